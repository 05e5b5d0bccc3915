package batch

import (
	"fmt"
	"iter"
	"slices"
	"time"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/packerstate"
)

// A Batch is a group of values to be sent together. The caller owns its memory.
type Batch[T any] struct {
	Values []T   // in order of arrival
	Size   int64 // the total size of Values

	// Oversized marks a batch of one value whose size exceeds the capacity.
	// Such a value is accepted only with [Limits.AllowOversized].
	Oversized bool
}

// A Batcher buffers values until their batch is complete.
//
// It is not safe for concurrent use, and must not be copied; go vet reports a
// copy. To add values from several goroutines, use [Batcher.Serve] or guard it with
// a mutex. The caller owns what its methods return, and may pass that to any
// goroutine.
type Batcher[T any] struct {
	_      packerstate.NoCopy
	policy policy[T]
	sizeOf func(T) int64
	epoch  time.Time // the origin of Serve's timestamps
}

// A policy buffers the values, and decides which of them form a batch and when it is emitted.
type policy[T any] interface {
	// add buffers value, or returns an error and changes nothing.
	add(value T, size int64) error

	// hasReady reports whether a batch can be emitted now, and popReady removes and returns it.
	hasReady() bool
	popReady() Batch[T]

	// popOldest removes and returns a batch that contains the oldest value, or false if there is no value.
	popOldest() (Batch[T], bool)

	// drain ends the stream. It removes each batch before it yields it, and returns
	// when all values that were pending at its start have been emitted.
	drain(yield func(Batch[T]) bool)

	// copyPending implements [Batcher.Pending].
	copyPending() []Batch[T]

	// setArrivalTimes sets the arrival time of each value that has none to now.
	setArrivalTimes(now timestamp)

	// peekOldest returns the arrival time of the oldest value, or ok == false if there is no value. isFillOver
	// reports whether so many values have arrived since then that an overdue batch should receive no more.
	peekOldest() (arrivalTime timestamp, isFillOver, ok bool)
}

var errUninitialized = fmt.Errorf("%w: uninitialized Batcher: it is the zero value, or New got a nil packer or size function",
	binpack.ErrParams)

// Add buffers value and returns the batches that are now complete. If it
// rejects value, it returns the error and changes nothing.
func (b *Batcher[T]) Add(value T) ([]Batch[T], error) {
	if err := b.add(value); err != nil {
		return nil, err
	}
	if !b.policy.hasReady() {
		return nil, nil
	}
	ready := []Batch[T]{b.policy.popReady()}
	for b.policy.hasReady() {
		ready = append(ready, b.policy.popReady())
	}
	return ready, nil
}

func (b *Batcher[T]) add(value T) error {
	if b.policy == nil {
		return errUninitialized
	}
	return b.policy.add(value, b.sizeOf(value))
}

// CloseOldest returns a batch that contains the oldest pending value, or false
// if no value is pending. [New] describes its effect on a packer.
func (b *Batcher[T]) CloseOldest() (Batch[T], bool) {
	if b.policy == nil {
		return Batch[T]{}, false
	}
	return b.policy.popOldest()
}

// Flush returns all pending values in batches, and leaves b empty.
//
// For a Batcher from [New], it resets the packer. The competitive ratio then holds
// separately for the values before and after the flush, each with its own additive
// constant. A flush therefore costs up to one batch for each bin that was open.
func (b *Batcher[T]) Flush() []Batch[T] {
	if b.policy == nil {
		return nil
	}
	return slices.Collect(b.policy.drain)
}

// Pack adds values, yields each batch as soon as it is complete, and flushes
// at the end. It yields a rejected value with its error, alone in a Batch of
// Size 0, and the loop can continue.
//
// If the loop stops early, Pack reads no more values. Those that it has read
// and not yielded stay in b, for Flush, Pending or a later Add or Pack.
//
// The loop body may use b. A value that it adds during the final flush stays in b,
// unless it joins a batch with an earlier value, so the loop always terminates.
//
// Each range over the result ranges over values again. If values restarts from
// its beginning, as [slices.Values] does, a second range therefore packs every
// value a second time. If values resumes where it stopped, so does Pack.
func (b *Batcher[T]) Pack(values iter.Seq[T]) iter.Seq2[Batch[T], error] {
	return func(yield func(Batch[T], error) bool) {
		if !b.yieldReady(yield) {
			return
		}
		for value := range values {
			if err := b.add(value); err != nil && !yield(Batch[T]{Values: []T{value}}, err) {
				return
			}
			if !b.yieldReady(yield) {
				return
			}
		}
		if b.policy != nil {
			b.policy.drain(func(batch Batch[T]) bool { return yield(batch, nil) })
		}
	}
}

// yieldReady yields each ready batch. It returns false as soon as yield does.
func (b *Batcher[T]) yieldReady(yield func(Batch[T], error) bool) bool {
	for b.policy != nil && b.policy.hasReady() {
		if !yield(b.policy.popReady(), nil) {
			return false
		}
	}
	return true
}
