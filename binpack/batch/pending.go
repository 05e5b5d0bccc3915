package batch

import (
	"slices"

	"github.com/onlinepack/onlinepack/internal/collections"
)

// A pendingBatch is a batch that has not been emitted yet.
type pendingBatch[T any] struct {
	values        []T
	size          int64
	zeroSizeCount int
	index         int64 // the order of opening; for a packer, the bin index
	arrivalTime   timestamp
	older, newer  *pendingBatch[T]
}

func (b *pendingBatch[T]) appendValue(value T, size int64) {
	b.values = append(b.values, value)
	b.size += size
	if size == 0 {
		b.zeroSizeCount++
	}
}

// A pendingList is the state shared by the policies that assign a value to a batch on arrival: a
// linked list of batches, in the order of their first values. A batch stays in the list from
// openBatch to removeBatch, even after it is marked ready.
type pendingList[T any] struct {
	capacity       int64
	oldest, newest *pendingBatch[T]
	ready          collections.Queue[*pendingBatch[T]] // in order of closing
	cached         *pendingBatch[T]                    // a removed batch, whose memory openBatch reuses
}

// maxCachedLen bounds cap(cached.values), so that a burst of tiny values retains no memory.
const maxCachedLen = 1024

// openBatch appends an empty batch with the given index.
func (l *pendingList[T]) openBatch(index int64) *pendingBatch[T] {
	b := l.cached
	if b == nil {
		b = new(pendingBatch[T])
	}
	l.cached, b.index, b.older = nil, index, l.newest
	if l.newest == nil {
		l.oldest = b
	} else {
		l.newest.newer = b
	}
	l.newest = b
	return b
}

// markReady queues b for popReady. The policy must have removed b from its open batches.
func (l *pendingList[T]) markReady(b *pendingBatch[T]) { l.ready.Push(b) }

func (l *pendingList[T]) hasReady() bool     { return l.ready.Len() > 0 }
func (l *pendingList[T]) popReady() Batch[T] { return l.removeBatch(l.ready.Pop()) }

// removeOldest removes and returns the oldest batch, or false if l is empty.
// detach must remove its argument from the policy's open batches, and report whether it was there.
func (l *pendingList[T]) removeOldest(detach func(*pendingBatch[T]) (wasOpen bool)) (Batch[T], bool) {
	switch {
	case l.oldest == nil:
		return Batch[T]{}, false
	case l.hasReady() && l.ready.First() == l.oldest:
		l.ready.Pop()
	case !detach(l.oldest):
		l.ready.DeleteFunc(func(b *pendingBatch[T]) bool { return b == l.oldest })
	}
	return l.removeBatch(l.oldest), true
}

// removeBatch unlinks b and returns its contents.
func (l *pendingList[T]) removeBatch(b *pendingBatch[T]) Batch[T] {
	if b.older == nil {
		l.oldest = b.newer
	} else {
		b.older.newer = b.newer
	}
	if b.newer == nil {
		l.newest = b.older
	} else {
		b.newer.older = b.older
	}
	batch := Batch[T]{b.values, b.size, b.size > l.capacity}
	// With the cache, a batch costs one allocation, which halves the time in BenchmarkAdd.
	if l.cached == nil && cap(b.values) <= maxCachedLen {
		batch.Values = make([]T, len(b.values))
		copy(batch.Values, b.values)
		clear(b.values)
		*b, l.cached = pendingBatch[T]{values: b.values[:0]}, b
	}
	return batch
}

func (l *pendingList[T]) copyPending() (batches []Batch[T]) {
	for b := l.oldest; b != nil; b = b.newer {
		batches = append(batches, Batch[T]{slices.Clone(b.values), b.size, b.size > l.capacity})
	}
	return batches
}

func (l *pendingList[T]) setArrivalTimes(now timestamp) {
	for b := l.newest; b != nil && b.arrivalTime == 0; b = b.older {
		b.arrivalTime = now
	}
}

// peekOldestBatch implements policy.peekOldest. isFillOver is true if the oldest batch's index is at most maxIndex.
func (l *pendingList[T]) peekOldestBatch(maxIndex int64) (arrivalTime timestamp, isFillOver, ok bool) {
	if l.oldest == nil {
		return 0, false, false
	}
	return l.oldest.arrivalTime, l.oldest.index <= maxIndex, true
}
