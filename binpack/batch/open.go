package batch

import (
	"container/heap"
	"math"

	"github.com/onlinepack/onlinepack/internal/collections"
	"github.com/onlinepack/onlinepack/internal/gapindex"
)

// openBatches is a set of incomplete batches. It finds the best fit for a size, and among equal
// gaps the oldest batch, in logarithmic time.
type openBatches[T any] struct {
	capacity     int64
	count        int
	gaps         gapindex.Index // has each distinct gap once, with a slot of heaps as its bin
	heaps        collections.Slab[ageHeap[T]]
	zeroSizeHeap ageHeap[T] // the batches of size 0, whose gap is outside the range of a gapindex.Index
}

func newOpenBatches[T any](capacity int64) openBatches[T] {
	// Given a small capacity, the index would build a table whose memory is proportional to that, and not to MaxOpen.
	return openBatches[T]{capacity: capacity, gaps: gapindex.New(math.MaxInt64)}
}

// insert adds b, whose size must be below the capacity and must not change until it is removed.
func (o *openBatches[T]) insert(b *pendingBatch[T]) {
	o.count++
	if b.size == 0 {
		o.zeroSizeHeap.insert(b)
		return
	}
	var slot int
	gap := o.capacity - b.size
	if o.gaps.FindBestFit(gap) == gap {
		_, slot = o.gaps.PopBestFit(gap)
	} else {
		slot = int(o.heaps.New())
	}
	o.heaps.At(collections.Slot(slot)).insert(b)
	o.gaps.Insert(gap, slot)
}

// popBestFit removes and returns the oldest batch with the smallest gap >= size, or nil if there is none.
func (o *openBatches[T]) popBestFit(size int64) *pendingBatch[T] {
	batches := &o.zeroSizeHeap
	if gap, slot := o.gaps.PopBestFit(max(size, 1)); gap != 0 {
		if batches = o.heaps.At(collections.Slot(slot)); batches.Len() > 1 {
			o.gaps.Insert(gap, slot)
		} else {
			o.heaps.Free(collections.Slot(slot))
		}
	} else if batches.Len() == 0 || size > o.capacity {
		return nil
	}
	o.count--
	return batches.popOldest()
}

// An ageHeap is a [heap.Interface] with the oldest batch on top.
type ageHeap[T any] []*pendingBatch[T]

// insert and popOldest bypass package heap for a heap of one batch, which is the usual case.
// That saves about 15% of the time in BenchmarkAdd/small/bounded.
func (h *ageHeap[T]) insert(b *pendingBatch[T]) {
	if len(*h) == 0 {
		*h = append(*h, b)
	} else {
		heap.Push(h, b)
	}
}

func (h *ageHeap[T]) popOldest() (b *pendingBatch[T]) {
	if len(*h) > 1 {
		return heap.Pop(h).(*pendingBatch[T])
	}
	b, (*h)[0], *h = (*h)[0], nil, (*h)[:0]
	return b
}

func (h *ageHeap[T]) Len() int           { return len(*h) }
func (h *ageHeap[T]) Less(i, j int) bool { return (*h)[i].index < (*h)[j].index }
func (h *ageHeap[T]) Swap(i, j int)      { (*h)[i], (*h)[j] = (*h)[j], (*h)[i] }
func (h *ageHeap[T]) Push(b any)         { *h = append(*h, b.(*pendingBatch[T])) }
func (h *ageHeap[T]) Pop() any           { return collections.PopLast((*[]*pendingBatch[T])(h)) }
