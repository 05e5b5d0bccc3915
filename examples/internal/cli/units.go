package cli

import (
	"math/big"
	"strings"

	"github.com/onlinepack/onlinepack/internal/rational"
)

// ByteUnits lists the units of [CutByteUnit], for a flag's usage text.
const ByteUnits = "kB, MB, GB, TB, KiB, MiB, GiB or TiB"

var bytesPerUnit = map[string]int64{
	"b": 1, "kb": 1e3, "mb": 1e6, "gb": 1e9, "tb": 1e12, "kib": 1 << 10, "mib": 1 << 20, "gib": 1 << 30, "tib": 1 << 40,
}

// CutByteUnit splits text, such as 1.5GiB, into its number and the bytes per unit. Without a known unit it returns text and 1.
func CutByteUnit(text string) (number string, unitBytes int64) {
	number = strings.TrimRight(text, "kmgtibKMGTIB")
	unitBytes, isKnown := bytesPerUnit[strings.ToLower(text[len(number):])]
	if !isKnown {
		return text, 1
	}
	return strings.TrimSpace(number), unitBytes
}

// expandByteUnit converts a decimal with a unit, such as 1.5KiB, to a number of bytes. It only trims any other text.
func expandByteUnit(text string) string {
	number, unitBytes := CutByteUnit(strings.TrimSpace(text))
	if unitBytes == 1 {
		return number
	}
	value, ok := rational.Parse(number)
	if !ok {
		return text
	}
	return rational.FormatExact(rational.Mul(value, big.NewRat(unitBytes, 1)))
}
