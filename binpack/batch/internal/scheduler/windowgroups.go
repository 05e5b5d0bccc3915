package scheduler

import (
	"slices"

	"github.com/onlinepack/onlinepack/internal/collections"
)

// windowGroups has the groups in one window that need priority, so that a choice does not scan the window for them.
type windowGroups[T any] struct {
	// backlogged has the groups with isBacklogged set, in window order.
	backlogged []*group[T]

	// resumed has the groups that returned from a call. Only their values can be older than the first in the window.
	resumed groupHeap[T]
}

func (q *keyQueue[T]) getOrCreateGroups() *windowGroups[T] {
	if q.groups == nil {
		q.groups = new(windowGroups[T])
	}
	return q.groups
}

func (q *keyQueue[T]) hasBackloggedGroup() bool {
	return q.groups != nil && len(q.groups.backlogged) > 0
}

// setBacklogged sets g.isBacklogged, and keeps windowGroups.backlogged in step. g must be in a window.
func (g *group[T]) setBacklogged(isBacklogged bool) {
	if g.isBacklogged == isBacklogged {
		return
	}
	g.isBacklogged = isBacklogged
	groups := g.windowOwner.getOrCreateGroups()
	i, _ := slices.BinarySearchFunc(groups.backlogged, g, func(a, b *group[T]) int { return a.firstIndex - b.firstIndex })
	if isBacklogged {
		groups.backlogged = slices.Insert(groups.backlogged, i, g)
	} else {
		groups.backlogged = slices.Delete(groups.backlogged, i, i+1)
	}
}

// renumberGroups updates firstIndex and lastIndex of each group in q.window.
func (q *keyQueue[T]) renumberGroups() {
	for i, entry := range q.window.All() {
		if g := entry.group; g != nil {
			if entry.sequenceNumber == g.getFirstSequenceNumber() {
				g.firstIndex = i
			}
			g.lastIndex = i
		}
	}
}

// A groupHeap is a min-heap of groups by the sequence number of their first queued value. It implements heap.Interface.
type groupHeap[T any] []*group[T]

func (h groupHeap[T]) Len() int { return len(h) }

func (h groupHeap[T]) Less(i, j int) bool {
	return h[i].getFirstSequenceNumber() < h[j].getFirstSequenceNumber()
}

func (h groupHeap[T]) Swap(i, j int) {
	h[i], h[j] = h[j], h[i]
	h[i].heapIndex, h[j].heapIndex = i, j
}

func (h *groupHeap[T]) Push(x any) {
	g := x.(*group[T])
	g.heapIndex = len(*h)
	*h = append(*h, g)
}

func (h *groupHeap[T]) Pop() any { return collections.PopLast((*[]*group[T])(h)) }
