package harmonictable

import (
	"math"
	"math/big"
	"math/bits"

	"github.com/onlinepack/onlinepack/internal/packerstate"
)

// A Fraction is a rational number in [0, 1] whose arithmetic needs no math/big.
type Fraction struct {
	num, den uint64
}

// NewFraction returns a Fraction f with floor(f*n) = floor(r*n) for every int64 n >= 0: r itself
// if its denominator fits an int64, and otherwise the largest such fraction below r.
func NewFraction(r *big.Rat) Fraction {
	if r.Denom().IsInt64() {
		return Fraction{r.Num().Uint64(), r.Denom().Uint64()}
	}
	// The convergents of r's continued fraction alternate between below and above r.
	num, den := new(big.Int).Set(r.Num()), new(big.Int).Set(r.Denom())
	previous, current := Fraction{1, 0}, Fraction{0, 1}
	for currentIsBelow := true; ; currentIsBelow = !currentIsBelow {
		term, remainder := new(big.Int).QuoRem(den, num, new(big.Int))
		num, den = remainder, num
		nextConvergent := func(term uint64) Fraction {
			return Fraction{previous.num + term*current.num, previous.den + term*current.den}
		}
		maxTerm := (math.MaxInt64 - previous.den) / current.den
		switch {
		case term.IsUint64() && term.Uint64() <= maxTerm:
			previous, current = current, nextConvergent(term.Uint64())
		case currentIsBelow:
			return current
		default:
			return nextConvergent(maxTerm)
		}
	}
}

// MulFloor returns f*n rounded down. n must not be negative.
func (f Fraction) MulFloor(n int64) int64 {
	high, low := bits.Mul64(uint64(n), f.num)
	product, _ := bits.Div64(high, low, f.den)
	return int64(product)
}

// IsAtLeast reports whether part <= f*total. Neither argument may be negative.
func (f Fraction) IsAtLeast(part, total int64) bool {
	limitHigh, limitLow := bits.Mul64(uint64(total), f.num)
	partHigh, partLow := bits.Mul64(uint64(part), f.den)
	_, borrow := bits.Sub64(limitLow, partLow, 0)
	_, borrow = bits.Sub64(limitHigh, partHigh, borrow)
	return borrow == 0
}

// A Count is a number of items (n in the paper) and the number of red items among them (n_red).
type Count struct {
	Items, Reds int64
}

// HasRedDeficit reports whether c.Reds < floor(f * (c.Items+extraItems)).
func (f Fraction) HasRedDeficit(c Count, extraItems int64) bool {
	return f.IsAtLeast(c.Reds+1, c.Items+extraItems)
}

// Add adds items to c.Items and reds to c.Reds.
func (c *Count) Add(items, reds int64) {
	c.Items += items
	c.Reds += reds
}

// Save writes c to encoder.
func (c *Count) Save(encoder *packerstate.Encoder) {
	encoder.Int64(c.Items)
	encoder.Int64(c.Reds)
}

// Load reads the output of Save into c.
func (c *Count) Load(decoder *packerstate.Decoder) {
	c.Items = decoder.Int64("item count", 0, packerstate.MaxCount)
	c.Reds = decoder.Int64("red item count", 0, c.Items)
}
