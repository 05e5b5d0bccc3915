package coloredbins

import (
	"iter"

	"github.com/onlinepack/onlinepack/internal/collections"
)

// A queue is an intrusive singly linked list of bins. It is empty if head is 0, regardless of tail.
type queue struct {
	head, tail collections.Slot
}

// A link is an index in bin.next. A bin has one link for each queue that it can be in.
type link uint8

const (
	blueOpenLink link = iota
	unmixedLink
)

// enqueue appends the bin at slot to q. The bin's next[nextLink] must be 0.
func (s *Set) enqueue(q *queue, nextLink link, slot collections.Slot) {
	if q.head == 0 {
		q.head = slot
	} else {
		s.bins.At(q.tail).next[nextLink] = slot
	}
	q.tail = slot
}

// queuedSlots yields the slots in q, from head to tail.
func (s *Set) queuedSlots(q queue, nextLink link) iter.Seq[collections.Slot] {
	return func(yield func(collections.Slot) bool) {
		for slot := q.head; slot != 0; slot = s.bins.At(slot).next[nextLink] {
			if !yield(slot) {
				return
			}
		}
	}
}
