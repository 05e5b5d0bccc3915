package guarded

import (
	"math/big"
	"math/bits"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/harmonictable"
	"github.com/onlinepack/onlinepack/internal/rational"
)

// A credit is an amount in units of 2^-creditBits bins. It is always rounded down, and less than 8 bins.
type credit int64

const creditBits = 60

func toCredit(bins *big.Rat) credit { return credit(rational.MulFloor(bins, 1<<creditBits)) }

// A sizeInterval is a range of sizes with one formula for the credit: the
// larger of minWeight, and offset plus the item's weight as sand.
type sizeInterval struct {
	lowerBound         *big.Rat // exclusive
	minWeight, offset  credit
	conditionalCredits [thresholdCount]credit
}

// A creditFunction gives the credit of each size at one capacity (u in PROOF.md).
type creditFunction struct {
	classifier harmonictable.Classifier // maps a size to 1 plus its index in intervals
	intervals  []sizeInterval
	sand       sandScale
}

func (c *config) newCreditFunction(capacity int64) creditFunction {
	shift := bits.LeadingZeros64(uint64(capacity))
	rate, _ := bits.Div64(uint64(toCredit(c.sandRate)), 0, uint64(capacity)<<shift)
	return creditFunction{harmonictable.NewClassifier(c.upperBounds, capacity), c.intervals, sandScale{uint8(shift), rate}}
}

// evaluate returns the credit of an item of size. Packer.Add repeats these
// steps, which are inlined there, to save a call for each item.
func (f *creditFunction) evaluate(size int64) credit {
	return f.evaluateIn(f.interval(f.classifier.Classify(size)), size)
}

// interval returns the interval for class, a result of f.classifier.
func (f *creditFunction) interval(class binpack.Type) *sizeInterval { return &f.intervals[class-1] }

// evaluateIn returns the credit of an item of size, which must lie in interval.
func (f *creditFunction) evaluateIn(interval *sizeInterval, size int64) credit {
	return max(interval.minWeight, interval.offset+f.sand.weight(size))
}

// A sandScale multiplies by the sand rate and divides by the capacity, in fixed point.
type sandScale struct {
	shift uint8  // moves the capacity's highest set bit to bit 63
	rate  uint64 // the weight of a shifted size of 2^64
}

// weight returns the weight of size as sand.
func (s sandScale) weight(size int64) credit {
	weight, _ := bits.Mul64(uint64(size)<<s.shift, s.rate)
	return credit(weight)
}
