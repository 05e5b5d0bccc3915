package batch

import (
	"errors"
	"fmt"

	"github.com/onlinepack/onlinepack/binpack"
)

// Pending returns a copy of the batches that b has not emitted, oldest first, and
// changes nothing. Stored in any encoding, they are a checkpoint for [Batcher.Restore].
//
// A Batcher from [NewLookahead] has not chosen its batches yet. It returns its values
// in order of arrival, split into batches that respect the limits.
func (b *Batcher[T]) Pending() []Batch[T] {
	if b.policy == nil {
		return nil
	}
	return b.policy.copyPending()
}

// Restore loads pending, a result of [Batcher.Pending], into an empty Batcher from
// [NewLookahead] or [NewBounded]. With the same constructor, limits and size
// function, b then emits exactly the batches that the old Batcher would have.
//
// It also accepts the batches that [Batcher.Serve] could not send. If there are
// more than b may buffer, the next Add, Pack or Serve emits the surplus first,
// in time proportional to its length.
//
// Restore copies the batches and calls the size function on their values, so a
// checkpoint may omit Size. If a batch violates the limits, or its Size is wrong,
// the error wraps [binpack.ErrState]. After any error b is unchanged.
func (b *Batcher[T]) Restore(pending []Batch[T]) error {
	p, ok := b.policy.(restorer[T])
	if !ok {
		return fmt.Errorf("%w: Restore requires a Batcher from NewLookahead or NewBounded", binpack.ErrParams)
	}
	if _, _, hasValues := b.policy.peekOldest(); hasValues {
		return fmt.Errorf("%w: Restore requires a Batcher with no pending values", binpack.ErrParams)
	}
	batches := make([]measuredBatch[T], len(pending))
	for i, batch := range pending {
		batches[i] = measuredBatch[T]{batch.Values, make([]int64, len(batch.Values))}
		for j, value := range batch.Values {
			batches[i].sizes[j] = b.sizeOf(value)
		}
		if err := p.checkBatch(batches[i].sizes, batch.Size); err != nil {
			return fmt.Errorf("%w: batch %d: %w", binpack.ErrState, i, err)
		}
	}
	p.restore(batches)
	return nil
}

// A restorer is a policy that supports [Batcher.Restore].
type restorer[T any] interface {
	checkBatch(sizes []int64, storedSize int64) error
	restore([]measuredBatch[T])
}

// A measuredBatch is the values of a batch, with the size of each.
type measuredBatch[T any] struct {
	values []T
	sizes  []int64
}

// checkBatch returns an error if a batch of sizes violates l, or if storedSize is neither 0 nor their total.
func (l *Limits) checkBatch(sizes []int64, storedSize int64) error {
	var totalSize int64
	for i, size := range sizes {
		if err := l.checkSize(size); err != nil {
			return err
		}
		if i > 0 && size > l.Capacity-totalSize {
			return fmt.Errorf("the total size of Values is above the capacity %d", l.Capacity)
		}
		totalSize += size
	}
	switch {
	case len(sizes) == 0:
		return errors.New("len(Values) is 0: must be at least 1")
	case l.MaxItems > 0 && len(sizes) > l.MaxItems:
		return fmt.Errorf("len(Values) is %d: above MaxItems %d", len(sizes), l.MaxItems)
	case storedSize != 0 && storedSize != totalSize:
		return fmt.Errorf("the total size of Values is %d, but Size is %d", totalSize, storedSize)
	}
	return nil
}
