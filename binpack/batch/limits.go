package batch

import (
	"cmp"
	"fmt"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/batch/internal/lookahead"
	"github.com/onlinepack/onlinepack/internal/packerstate"
)

const (
	defaultMaxOpen          = 8
	defaultMaxZeroSizeCount = 1024
)

// Limits bounds the contents of one batch, and the number of pending batches.
type Limits struct {
	// Capacity is the maximum total size of a batch. It must be at least 1.
	Capacity int64

	// MaxItems is the maximum number of values in a batch. 0 means no limit, except
	// on values of size 0, which would never fill one: a batch is then emitted
	// with min(1024, Capacity) of those.
	MaxItems int

	// MaxOpen is the maximum number of open batches or, with lookahead, the buffered
	// volume in batches. Up to about 64, a larger MaxOpen usually needs fewer batches.
	// 1 keeps all values in order. 0 means 8.
	MaxOpen int

	// AllowOversized emits a value above Capacity immediately, alone in a batch that
	// is marked Oversized. Otherwise such a value is rejected with [ErrOversized].
	AllowOversized bool
}

// validateLimits checks a constructor's arguments, and returns l with the default MaxOpen filled in.
func validateLimits[T any](l Limits, size func(T) int64) (Limits, error) {
	err := packerstate.CheckCapacity(l.Capacity)
	switch {
	case err != nil:
	case l.MaxItems < 0:
		err = fmt.Errorf("%w: MaxItems is %d: must be at least 1, or 0 for no limit", binpack.ErrParams, l.MaxItems)
	case l.MaxOpen < 0:
		err = fmt.Errorf("%w: MaxOpen is %d: must be at least 1, or 0 for the default", binpack.ErrParams, l.MaxOpen)
	case size == nil:
		err = fmt.Errorf("%w: the size function is nil", binpack.ErrParams)
	}
	l.MaxOpen = cmp.Or(l.MaxOpen, defaultMaxOpen)
	return l, err
}

func (l *Limits) checkSize(size int64) error {
	switch {
	case size < 0:
		return fmt.Errorf("%w %d: must not be negative", binpack.ErrSize, size)
	case size > l.Capacity && !l.AllowOversized:
		return fmt.Errorf("%w: %w %d: above the capacity %d", ErrOversized, binpack.ErrSize, size, l.Capacity)
	}
	return nil
}

// maxZeroSizeCount returns the number of values of size 0 that complete a batch.
func (l *Limits) maxZeroSizeCount() int {
	return cmp.Or(l.MaxItems, int(min(l.Capacity, defaultMaxZeroSizeCount)))
}

// canAppend reports whether a batch of count values and totalSize can take a value of size.
func (l *Limits) canAppend(count int, totalSize, size int64) bool {
	return count == 0 || size <= l.Capacity-totalSize && count != l.MaxItems
}

func (l *Limits) newChooser() *lookahead.Chooser {
	return lookahead.NewChooser(l.Capacity, l.MaxItems, l.maxZeroSizeCount(), l.MaxOpen)
}
