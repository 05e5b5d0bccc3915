package collections

import "slices"

// maxUnusedCapacity is the capacity up to which a slice is never shrunk.
const maxUnusedCapacity = 64

// A Queue is a FIFO queue whose memory is proportional to its length.
type Queue[E any] struct {
	items []E
	head  int
}

// Len returns the number of items.
func (q *Queue[E]) Len() int { return len(q.items) - q.head }

// All returns the items, first to last, without a copy.
func (q *Queue[E]) All() []E { return q.items[q.head:] }

// First returns the item that Pop would remove.
func (q *Queue[E]) First() E { return q.items[q.head] }

// Push adds an item at the end.
func (q *Queue[E]) Push(item E) { q.items = append(q.items, item) }

// Pop removes the first item, in amortized constant time.
func (q *Queue[E]) Pop() (item E) {
	item, q.items[q.head] = q.items[q.head], item
	q.head++
	switch remaining := q.All(); {
	case len(remaining) > q.head:
	case cap(q.items) > maxUnusedCapacity:
		q.items, q.head = append([]E(nil), remaining...), 0
	default:
		q.items, q.head = slices.Delete(q.items, 0, q.head), 0
	}
	return item
}

// DeleteFunc removes the items for which del is true, in linear time.
func (q *Queue[E]) DeleteFunc(del func(E) bool) {
	q.items = q.items[:q.head+len(slices.DeleteFunc(q.All(), del))]
}

// PopLast removes and returns the last element of *items. It reallocates the
// slice once its length is below a quarter of its capacity.
func PopLast[E any](items *[]E) (item E) {
	last := len(*items) - 1
	item, (*items)[last] = (*items)[last], item
	*items = (*items)[:last]
	if capacity := cap(*items); capacity > maxUnusedCapacity && last < capacity/4 {
		*items = append([]E(nil), *items...)
	}
	return item
}

// A ChunkedQueue is a FIFO queue that stores its items in chunks, so that it never copies
// them. With a Queue instead, the Sender takes up to 40% longer per tiny value in BenchmarkSubmit.
type ChunkedQueue[E any] struct{ chunks Queue[[]E] }

// Empty reports whether there is no item.
func (q *ChunkedQueue[E]) Empty() bool { return q.chunks.Len() == 0 }

// Push appends a zero item, and returns a pointer for the caller to set it.
func (q *ChunkedQueue[E]) Push() *E {
	chunks := q.chunks.All()
	if n := len(chunks); n == 0 || len(chunks[n-1]) == cap(chunks[n-1]) {
		q.chunks.Push(make([]E, 0, min(8*(n+1), 256)))
		chunks = q.chunks.All()
	}
	last := &chunks[len(chunks)-1]
	*last = (*last)[:len(*last)+1]
	return &(*last)[len(*last)-1]
}

// Pop removes the first item.
func (q *ChunkedQueue[E]) Pop() (item E) {
	chunk := &q.chunks.All()[0]
	item, (*chunk)[0] = (*chunk)[0], item
	if *chunk = (*chunk)[1:]; len(*chunk) == 0 {
		q.chunks.Pop()
	}
	return item
}
