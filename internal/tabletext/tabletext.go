// Package tabletext reads the lines of a .vp, .table or .duals file. Package
// certify depends on it, so it uses only the standard library.
package tabletext

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"iter"
	"strings"
	"unicode/utf16"
)

// MaxBytes is the maximum size of a file.
const MaxBytes = 16 << 20

// normalizer removes byte order marks and DOS end-of-file markers, and converts line endings to LF.
var normalizer = strings.NewReplacer("\uFEFF", "", "\x1A", "", "\r\n", "\n", "\r", "\n")

// ReadLines reads all of r, which is UTF-8, or UTF-16 with a byte order mark. It
// returns the lines as [strings.Lines] does, with each line ending converted to LF.
func ReadLines(r io.Reader) (iter.Seq[string], error) {
	data, err := io.ReadAll(io.LimitReader(r, MaxBytes+1))
	if err != nil {
		return nil, err
	}
	if len(data) > MaxBytes {
		return nil, fmt.Errorf("file size exceeds the limit of %d bytes", MaxBytes)
	}
	text := string(data)
	switch {
	case bytes.HasPrefix(data, []byte{0xFF, 0xFE}):
		text, err = decodeUTF16(data, binary.LittleEndian)
	case bytes.HasPrefix(data, []byte{0xFE, 0xFF}):
		text, err = decodeUTF16(data, binary.BigEndian)
	}
	return strings.Lines(normalizer.Replace(text)), err
}

func decodeUTF16(data []byte, order binary.ByteOrder) (string, error) {
	units := make([]uint16, (len(data)+1)/2)
	if _, err := binary.Decode(data, order, units); err != nil {
		return "", fmt.Errorf("invalid UTF-16 file of %d bytes: the last character is truncated", len(data))
	}
	return string(utf16.Decode(units)), nil
}
