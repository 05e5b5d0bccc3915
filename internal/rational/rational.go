// Package rational has big.Rat arithmetic in expression form. No function modifies its arguments.
package rational

import (
	"fmt"
	"math/big"
	"strings"
)

// New returns num/den.
func New(num, den int) *big.Rat { return big.NewRat(int64(num), int64(den)) }

// Int returns n.
func Int(n int) *big.Rat { return new(big.Rat).SetInt64(int64(n)) }

// MustParse returns the value of text, a constant such as "2/7" or "0.105".
func MustParse(text string) *big.Rat {
	r, ok := new(big.Rat).SetString(text)
	if !ok {
		panic("rational: invalid constant " + text)
	}
	return r
}

// MustParseAll returns the values of the constants in text, which spaces separate.
func MustParseAll(text string) []*big.Rat {
	var values []*big.Rat
	for field := range strings.FieldsSeq(text) {
		values = append(values, MustParse(field))
	}
	return values
}

// Copy returns a copy of a, or nil if a is nil.
func Copy(a *big.Rat) *big.Rat {
	if a == nil {
		return nil
	}
	return new(big.Rat).Set(a)
}

// CopyOrZero returns a copy of a, or 0 if a is nil.
func CopyOrZero(a *big.Rat) *big.Rat {
	if a == nil {
		return new(big.Rat)
	}
	return Copy(a)
}

// IsZero reports whether a is nil or 0.
func IsZero(a *big.Rat) bool { return a == nil || a.Sign() == 0 }

// Add returns a+b.
func Add(a, b *big.Rat) *big.Rat { return new(big.Rat).Add(a, b) }

// Sub returns a-b.
func Sub(a, b *big.Rat) *big.Rat { return new(big.Rat).Sub(a, b) }

// Mul returns a*b.
func Mul(a, b *big.Rat) *big.Rat { return new(big.Rat).Mul(a, b) }

// Quo returns a/b.
func Quo(a, b *big.Rat) *big.Rat { return new(big.Rat).Quo(a, b) }

// Neg returns -a.
func Neg(a *big.Rat) *big.Rat { return new(big.Rat).Neg(a) }

// Inv returns 1/a.
func Inv(a *big.Rat) *big.Rat { return new(big.Rat).Inv(a) }

// MulInt returns n*a.
func MulInt(n int, a *big.Rat) *big.Rat { return Mul(Int(n), a) }

// OneMinus returns 1-a.
func OneMinus(a *big.Rat) *big.Rat { return Sub(Int(1), a) }

// Less reports whether a < b.
func Less(a, b *big.Rat) bool { return a.Cmp(b) < 0 }

// Equal reports whether a = b.
func Equal(a, b *big.Rat) bool { return a.Cmp(b) == 0 }

// Min returns the lesser of a and b.
func Min(a, b *big.Rat) *big.Rat {
	if Less(b, a) {
		return b
	}
	return a
}

// Max returns the greater of a and b.
func Max(a, b *big.Rat) *big.Rat {
	if Less(a, b) {
		return b
	}
	return a
}

// Floor returns a rounded down, which must fit an int.
func Floor(a *big.Rat) int { return int(MulFloor(a, 1)) }

// MulFloor returns a*n rounded down, which must fit an int64.
func MulFloor(a *big.Rat, n int64) int64 {
	product := big.NewInt(n)
	product.Mul(product, a.Num())
	return product.Div(product, a.Denom()).Int64()
}

// Ceil returns a rounded up.
func Ceil(a *big.Rat) *big.Rat {
	n := new(big.Int).Neg(a.Num())
	n.Div(n, a.Denom())
	return new(big.Rat).SetInt(n.Neg(n))
}

// RoundUp returns the least multiple of step that is at least a.
func RoundUp(a, step *big.Rat) *big.Rat { return Mul(Ceil(Quo(a, step)), step) }

// CommonDenominator returns the smallest multiple of unit whose product with each of values is an integer.
func CommonDenominator(unit *big.Int, values ...*big.Rat) *big.Int {
	for _, a := range values {
		factor := new(big.Rat).SetFrac(unit, a.Denom()).Denom()
		unit = new(big.Int).Mul(unit, factor)
	}
	return unit
}

// Sum adds values over their common denominator. With many denominators that is
// far faster than Add, which reduces each partial sum.
func Sum(values ...*big.Rat) *big.Rat {
	unit, sum := CommonDenominator(big.NewInt(1), values...), new(big.Int)
	for _, a := range values {
		term := new(big.Int).Quo(unit, a.Denom())
		sum.Add(sum, term.Mul(term, a.Num()))
	}
	return new(big.Rat).SetFrac(sum, unit)
}

// Float returns the float64 nearest to a.
func Float(a *big.Rat) float64 {
	f, _ := a.Float64()
	return f
}

// FormatDecimal formats a exactly if its decimal expansion terminates. Otherwise it rounds
// up to digits decimals, so that an upper bound remains an upper bound.
func FormatDecimal(a *big.Rat, digits int) string {
	if exactDigits, exact := a.FloatPrec(); exact {
		return a.FloatString(exactDigits)
	}
	scale := new(big.Rat).SetInt(new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(digits)), nil))
	return Quo(Ceil(Mul(a, scale)), scale).FloatString(digits)
}

// FormatShort is like a.RatString, but rounds a number of more than 2048 bits. It is for error messages.
func FormatShort(a *big.Rat) string {
	if a == nil {
		return "<nil>"
	}
	if !isLong(a) {
		return a.RatString()
	}
	return fmt.Sprintf("about %.9g", Float(a))
}

// FormatShortDecimal is like FormatDecimal, but rounds a long number as FormatShort does.
func FormatShortDecimal(a *big.Rat, digits int) string {
	if isLong(a) {
		return FormatShort(a)
	}
	return FormatDecimal(a, digits)
}

func isLong(a *big.Rat) bool { return a.Num().BitLen()+a.Denom().BitLen() > 2048 }

// Parse parses an unsigned decimal without exponent, or a fraction of two such decimals.
// Unlike with SetString, its time is bounded by len(text), and 010 is ten.
func Parse(text string) (*big.Rat, bool) {
	num, den, isFraction := strings.Cut(text, "/")
	if !isFraction {
		den = "1"
	}
	var parts [2]big.Rat
	for i, part := range []string{num, den} {
		part = strings.TrimSpace(part)
		if strings.Trim(part, "0123456789.") != "" {
			return nil, false
		}
		if _, ok := parts[i].SetString(part); !ok {
			return nil, false
		}
	}
	if parts[1].Sign() == 0 {
		return nil, false
	}
	return Quo(&parts[0], &parts[1]), true
}

// FormatExact formats a as a decimal if its expansion terminates, and otherwise as a fraction.
func FormatExact(a *big.Rat) string {
	if digits, exact := a.FloatPrec(); exact {
		return a.FloatString(digits)
	}
	return a.RatString()
}
