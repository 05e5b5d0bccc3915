package sizefile

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const (
	maxNumberBytes = 100
	maxExponent    = 100
	maxDigits      = 19 // the most that always fit in a uint64
)

var (
	errNotNumber     = errors.New("is not a number")
	errNegative      = errors.New("is negative")
	errZero          = errors.New("is zero")
	errAmbiguousMark = errors.New("could have decimals or a thousands separator: give -decimal point or -decimal comma")
	errNumberLimit   = fmt.Errorf("exceeds the limit of %d characters, %d significant digits or an exponent of ±%d",
		maxNumberBytes, maxDigits, maxExponent)
	// groupedDigits matches 1,234,567 with any separator, and the Indian 12,34,567.
	groupedDigits = regexp.MustCompile(`^[1-9](\d?(,\d\d)+,\d{3}|\d?\d?((,\d{3})+|(\.\d{3})+|(['’_\p{Zs}]\d{3})+))$`)
)

// A decimal is digits × 10^exponent. It is normalized, so == compares values.
type decimal struct {
	digits   uint64
	exponent int
}

// scale returns d × 10^power, rounded up. The result is valid if it fits, that is, if it is at most limit.
func (d decimal) scale(power int, limit int64) (result int64, isExact, fits bool) {
	digits, exponent := d.digits, d.exponent+power
	isExact = exponent >= 0 || digits == 0
	for ; exponent < 0; exponent++ {
		digits = (digits + 9) / 10
	}
	high, low := bits.Mul64(digits, uint64(math.Pow10(min(exponent, maxDigits))))
	return int64(low), isExact, high == 0 && low <= uint64(limit)
}

func (d decimal) toFloat() float64 { return float64(d.digits) * math.Pow10(d.exponent) }

// parseDecimal parses a non-negative number whose decimal mark is mark.
func parseDecimal(text string, mark byte) (decimal, error) {
	digits, exponent, fractionLength := splitNumber(text, mark)
	trimmed := strings.TrimRight(digits, "0")
	significant := strings.TrimLeft(trimmed, "0")
	switch {
	case !isDigits(digits):
		return decimal{}, errNotNumber
	case len(text) > maxNumberBytes || len(significant) > maxDigits || exponent < -maxExponent || exponent > maxExponent:
		return decimal{}, errNumberLimit
	case significant == "":
		return decimal{}, nil
	case strings.HasPrefix(text, "-") || strings.HasPrefix(text, "−"):
		return decimal{}, errNegative
	}
	value, err := strconv.ParseUint(significant, 10, 64)
	return decimal{value, exponent + len(digits) - len(trimmed) - fractionLength}, err
}

// splitNumber returns text without its sign, separators, mark and exponent. If text is a number, only digits remain.
func splitNumber(text string, mark byte) (digits string, exponent, fractionLength int) {
	if isDigits(text) {
		return text, 0, 0
	}
	mantissa, exponentText, hasExponent := strings.Cut(strings.Replace(text, "E", "e", 1), "e")
	exponent, err := strconv.Atoi(cmp.Or(exponentText, "0"))
	if hasExponent && exponentText == "" || errors.Is(err, strconv.ErrSyntax) {
		return "", 0, 0
	}
	integer, fraction, _ := strings.Cut(strings.TrimPrefix(strings.TrimLeft(mantissa, "-−"), "+"), string(rune(mark)))
	if !isDigits(integer) && groupedDigits.MatchString(integer) {
		integer = string(slices.DeleteFunc([]byte(integer), isNotDigit))
	}
	return integer + fraction, exponent, len(fraction)
}

// parseWithEitherMark parses text with preferredMark, or with the other mark if only that makes it a number.
func parseWithEitherMark(text string, preferredMark byte) (decimal, error) {
	d, err := parseDecimal(text, preferredMark)
	if errors.Is(err, errNotNumber) {
		return parseDecimal(text, otherMark(preferredMark))
	}
	return d, err
}

func otherMark(mark byte) byte  { return '.' + ',' - mark }
func isNotDigit(b byte) bool    { return b < '0' || b > '9' }
func isDigits(text string) bool { return text != "" && !slices.ContainsFunc([]byte(text), isNotDigit) }

// isNumber reports whether text is a number with either decimal mark, whatever its value.
func isNumber(text string) bool {
	if text == "" || 'A' <= text[0] && text[0] <= 'z' {
		return false
	}
	_, err := parseWithEitherMark(text, '.')
	return !errors.Is(err, errNotNumber)
}

// A Scale is the power of ten by which a file's numbers were multiplied to make them integers.
type Scale int

// Format returns size / 10^s in decimal notation.
func (s Scale) Format(size int64) string {
	digits := fmt.Sprintf("%0*d", s+1, size)
	integer, fraction := digits[:len(digits)-int(s)], digits[len(digits)-int(s):]
	return strings.TrimSuffix(integer+"."+strings.TrimRight(fraction, "0"), ".")
}

// inferMark sets r.DecimalMark if it is unknown and text is valid with only one mark, as 0.5 and 1,234,567 are.
func (r *reader) inferMark(text string) {
	_, pointErr := parseDecimal(text, '.')
	_, commaErr := parseDecimal(text, ',')
	switch {
	case pointErr == nil && commaErr != nil:
		r.DecimalMark = cmp.Or(r.DecimalMark, '.')
	case pointErr != nil && commaErr == nil:
		r.DecimalMark = cmp.Or(r.DecimalMark, ',')
	}
}

// parseNumber parses text. While the mark is unknown, limit decides a number that is valid with both:
// 4,808 is 4808 if that is at most limit, and 4.808 has decimals if 4808 is not. Other cases are errors.
func (r *reader) parseNumber(lineNumber int, text string, limit float64) (decimal, error) {
	if r.DecimalMark != 0 || isDigits(text) {
		return parseDecimal(text, r.DecimalMark)
	}
	r.inferMark(text)
	mark := cmp.Or(r.DecimalMark, r.defaultMark)
	d, err := parseDecimal(text, mark)
	other, _ := parseDecimal(text, otherMark(mark))
	if r.DecimalMark != 0 || d == other {
		return d, err
	}
	hasDecimals := d.toFloat() < other.toFloat()
	fitsAsInteger := max(d.toFloat(), other.toFloat()) <= limit
	if hasDecimals == fitsAsInteger {
		return decimal{}, errAmbiguousMark
	}
	r.DecimalMark = mark
	r.Note(lineNumber, fmt.Sprintf("read %s with the decimal mark %q; -decimal overrides that", text, mark))
	return d, nil
}

// estimateValue returns the approximate value of text, or 0 if it is not a number.
func (r *reader) estimateValue(text string) float64 {
	if text == "" {
		return 0
	}
	d, _ := parseWithEitherMark(text, cmp.Or(r.DecimalMark, r.defaultMark))
	return d.toFloat()
}
