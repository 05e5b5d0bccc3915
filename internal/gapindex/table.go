package gapindex

import (
	"github.com/onlinepack/onlinepack/internal/collections"

	"github.com/onlinepack/onlinepack/internal/packerstate"
)

// A table has a FIFO queue of bins for each possible gap. The queue of gap 0, where
// full bins arrive, is the free list of slots.
//
// Whether a queue is empty is unpredictable, so pop and push are branchless. Together
// with Bitset.RemoveIf, that saves Best Fit 5 to 10% in BenchmarkAdd.
type table struct {
	queues   []queue // by gap
	bins     collections.Slab[int]
	next     []collections.Slot // by slot; separate from bins so that it stays in cache
	occupied collections.Bitset // the gaps of non-empty queues; the sentinel is the gap of a new bin
}

// A queue is empty when its tail is 0.
type queue struct {
	head, tail collections.Slot
}

func newTable(capacity int) *table {
	return &table{
		queues:   make([]queue, capacity),
		next:     make([]collections.Slot, 1),
		occupied: collections.NewBitset(capacity - 1),
	}
}

func (q *queue) pop(next []collections.Slot) (oldest collections.Slot, isEmpty bool) {
	oldest, isEmpty = q.head, q.head == q.tail
	*q = queue{head: next[oldest], tail: selectSlot(isEmpty, 0, q.tail)}
	return oldest, isEmpty
}

func (q *queue) push(next []collections.Slot, newest collections.Slot) {
	next[q.tail] = newest // for an empty queue, this writes to the unused next[0]
	*q = queue{head: selectSlot(q.tail == 0, newest, q.head), tail: newest}
}

// selectSlot returns ifTrue if condition is true and otherwise ifFalse, without a branch.
func selectSlot(condition bool, ifTrue, ifFalse collections.Slot) collections.Slot {
	mask := -collections.Slot(packerstate.BoolToInt(condition))
	return ifFalse ^ (ifFalse^ifTrue)&mask
}

func (t *table) reset() {
	for gap := range t.occupied.Drain() {
		t.queues[gap] = queue{}
	}
	t.queues[0] = queue{}
	t.bins.Reset()
}

func (t *table) newSlot(bin int) (slot collections.Slot) {
	if unused := &t.queues[0]; unused.tail != 0 {
		slot, _ = unused.pop(t.next)
	} else {
		slot = t.bins.New()
	}
	if int(slot) == len(t.next) {
		t.next = append(t.next, make([]collections.Slot, slot)...)
	}
	*t.bins.At(slot) = bin
	return slot
}

func (t *table) insert(gap, bin int) {
	slot := t.newSlot(bin)
	t.queues[gap].push(t.next, slot)
	t.occupied.Add(gap)
}

func (t *table) findBestFit(size int) (gap int64) {
	if found, ok := t.occupied.Next(size); ok {
		gap = int64(found)
	}
	return gap
}

func (t *table) peekBestFit(size int) entry {
	if gap, ok := t.occupied.Next(size); ok {
		return entry{int64(gap), *t.bins.At(t.queues[gap].head)}
	}
	return entry{}
}

func (t *table) popBestFit(size int) (gap int64, bin int) {
	found, ok := t.occupied.Next(size)
	if !ok {
		return 0, 0
	}
	slot, isEmpty := t.queues[found].pop(t.next)
	t.occupied.RemoveIf(isEmpty, found)
	t.queues[0].push(t.next, slot)
	return int64(found), *t.bins.At(slot)
}

func (t *table) yieldAll(yield func(int64, int) bool) {
	for gap, ok := t.occupied.Next(1); ok; gap, ok = t.occupied.Next(gap + 1) {
		for q := t.queues[gap]; q.tail != 0; {
			slot, _ := q.pop(t.next) // from a copy of the queue
			if !yield(int64(gap), *t.bins.At(slot)) {
				return
			}
		}
	}
}
