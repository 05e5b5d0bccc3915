package sizefile

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode"

	"golang.org/x/net/html/charset"
)

const maxRowBytes = 1 << 20

type line struct {
	number int // from 1, or 0 past the end of the input
	text   string
}

// A lineReader reads the non-blank lines of a file as UTF-8, with lookahead.
type lineReader struct {
	scanner    *bufio.Scanner
	lineNumber int    // of the last line scanned
	lookahead  []line // scanned but not yet consumed
	err        error  // the read error that ended the input, if any
}

func newLineReader(input io.Reader) *lineReader {
	text, err := decodeText(bufio.NewReader(input))
	if errors.Is(err, io.EOF) {
		text, err = strings.NewReader(""), nil
	}
	scanner := bufio.NewScanner(text)
	scanner.Buffer(make([]byte, 64<<10), maxRowBytes+len("\r\n"))
	scanner.Split(splitLines)
	return &lineReader{scanner: scanner, err: err}
}

// decodeText decompresses input if it is gzip, and converts it to UTF-8. It returns io.EOF if there is no text.
func decodeText(input *bufio.Reader) (io.Reader, error) {
	magic, _ := input.Peek(2) // a read error recurs below
	if string(magic) != "\x1F\x8B" {
		return charset.NewReader(input, "text/plain")
	}
	decompressed, err := gzip.NewReader(input)
	if err != nil {
		return nil, fmt.Errorf("invalid gzip header: %w", err)
	}
	text, err := charset.NewReader(decompressed, "text/plain")
	return io.MultiReader(text, decompressed), err // charset drops the error of a short, truncated file; gzip repeats it
}

// splitLines is a bufio.SplitFunc for lines that end with LF, CRLF or CR.
func splitLines(data []byte, atEOF bool) (advance int, token []byte, err error) {
	for i, b := range data {
		endsWithCR := b == '\r' && i+1 < len(data) && data[i+1] != '\n'
		if b == '\n' || endsWithCR {
			return i + 1, bytes.TrimSuffix(data[:i], []byte("\r")), nil
		}
	}
	return bufio.ScanLines(data, atEOF)
}

// scan returns the line that follows the lookahead, or the zero line at the end of the input or after an error.
func (l *lineReader) scan() line {
	for l.err == nil {
		l.lineNumber++
		hasLine := l.scanner.Scan()
		text := strings.TrimPrefix(l.scanner.Text(), "\uFEFF") // concatenated files have one on any line
		err := l.scanner.Err()
		switch {
		case len(text) > maxRowBytes || errors.Is(err, bufio.ErrTooLong):
			l.err = fmt.Errorf("line %d: exceeds the limit of %d bytes", l.lineNumber, maxRowBytes)
		case err != nil:
			l.err = fmt.Errorf("line %d: read failed: %w", l.lineNumber, err)
		case !hasLine:
			return line{}
		case strings.Contains(text, "\x00"):
			l.err = fmt.Errorf("line %d: NUL byte: the file must be text, and UTF-16 requires a byte-order mark", l.lineNumber)
		case trimSpace(text) != "":
			return line{l.lineNumber, text}
		}
	}
	return line{}
}

// peek returns the unconsumed line at index, or the zero line if there is none.
func (l *lineReader) peek(index int) line {
	for index >= len(l.lookahead) {
		l.lookahead = append(l.lookahead, l.scan())
	}
	return l.lookahead[index]
}

func (l *lineReader) next() line {
	if len(l.lookahead) == 0 {
		return l.scan()
	}
	first := l.lookahead[0]
	l.lookahead = l.lookahead[1:]
	return first
}

// trimSpace removes leading and trailing white space, including the zero-width characters of pasted text.
func trimSpace(text string) string {
	if text != "" && min(text[0], text[len(text)-1]) > ' ' && max(text[0], text[len(text)-1]) <= '~' {
		return text // both ends are graphic ASCII
	}
	return strings.TrimFunc(text, func(r rune) bool { return r <= ' ' || r > '~' && unicode.In(r, unicode.Z, unicode.Cf) })
}
