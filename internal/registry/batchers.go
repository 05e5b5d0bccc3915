package registry

import (
	"math"
	"slices"

	"github.com/onlinepack/onlinepack/binpack/batch"
)

// LookaheadNotice is a message that explains how lookahead differs from a packer.
const LookaheadNotice = "not online: it buffers items up to the volume of 8 bins"

// Lookahead describes batch.NewLookahead. It is not a packer, so its New is nil.
func Lookahead() Algorithm {
	return Algorithm{Name: "lookahead", Ratio: "none", MaxCapacity: math.MaxInt64, MaxOpen: 8}
}

// WithLookahead returns All and then Lookahead.
func WithLookahead() []Algorithm { return append(All(), Lookahead()) }

// Batchers returns the algorithms that support a limit on the number of items per bin.
func Batchers() []Algorithm {
	return slices.DeleteFunc(WithLookahead(), func(a Algorithm) bool { return a.MaxOpen == 0 })
}

// IsOnline reports whether each item gets its bin on arrival.
func (a Algorithm) IsOnline() bool { return a.New != nil }

// NewBatcher returns a Batcher for a, which must be one of Batchers. A maxItems of 0 means no limit.
func NewBatcher[T any](a Algorithm, capacity int64, maxItems int, size func(T) int64) (*batch.Batcher[T], error) {
	limits := batch.Limits{Capacity: capacity, MaxItems: maxItems, MaxOpen: a.MaxOpen}
	if a.IsOnline() {
		return batch.NewBounded(limits, size)
	}
	return batch.NewLookahead(limits, size)
}
