package harmonictable

import (
	"math/bits"

	"github.com/onlinepack/onlinepack/binpack"
)

const bucketBits = 13

// A Classifier maps the sizes at one capacity to their types. It is immutable.
// It partitions the sizes into buckets of equal width, most of which contain one type.
type Classifier struct {
	maxSizes   []int64  // by type, followed by a 0
	firstTypes []uint16 // by bucket: the type of its largest size
	shift      uint8    // log2 of the bucket width
}

// Classifier returns the Classifier for the types of t. capacity must be positive.
func (t *Table) Classifier(capacity int64) Classifier {
	return NewClassifier(t.upperBounds, capacity)
}

// NewClassifier returns a Classifier for capacity. upperBounds[t-1] is the upper
// bound of type t, and the bounds must decrease from 1.
func NewClassifier(upperBounds []Fraction, capacity int64) Classifier {
	maxSizes := make([]int64, len(upperBounds)+2)
	for i, bound := range upperBounds {
		maxSizes[i+1] = bound.MulFloor(capacity)
	}
	shift := uint8(max(bits.Len64(uint64(capacity-1))-bucketBits, 0))
	firstTypes := make([]uint16, (capacity-1)>>shift+1)
	bucket := 0
	for t := len(upperBounds); t > 0; t-- {
		end := int(maxSizes[t] >> shift) // the buckets before end have no size above maxSizes[t]
		if t == 1 {
			end = len(firstTypes)
		}
		for ; bucket < end; bucket++ {
			firstTypes[bucket] = uint16(t)
		}
	}
	return Classifier{maxSizes, firstTypes, shift}
}

// Classify returns the type of size, which must be from 1 to the capacity.
func (c *Classifier) Classify(size int64) binpack.Type {
	t := binpack.Type(c.firstTypes[(size-1)>>c.shift])
	if size > c.maxSizes[t+1] {
		return t
	}
	return c.searchBucket(size)
}

// searchBucket returns the type of size, by binary search among the types in its bucket.
func (c *Classifier) searchBucket(size int64) binpack.Type {
	bucket := (size - 1) >> c.shift
	low, high := int(c.firstTypes[bucket])+1, len(c.maxSizes)-2
	if bucket > 0 {
		high = int(c.firstTypes[bucket-1])
	}
	for low < high {
		if middle := (low + high) / 2; size > c.maxSizes[middle+1] {
			high = middle
		} else {
			low = middle + 1
		}
	}
	return binpack.Type(low)
}

// Capacity returns the size of a bin.
func (c *Classifier) Capacity() int64 { return c.maxSizes[1] }

// MaxSize returns the largest size whose type is t or higher.
func (c *Classifier) MaxSize(t binpack.Type) int64 { return c.maxSizes[t] }

// MinSize returns the smallest size whose type is t or lower.
func (c *Classifier) MinSize(t binpack.Type) int64 { return c.maxSizes[t+1] + 1 }

// HasSizes reports whether any integer size has type t.
func (c *Classifier) HasSizes(t binpack.Type) bool { return c.maxSizes[t] > c.maxSizes[t+1] }
