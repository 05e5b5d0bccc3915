package scheduler

import "github.com/onlinepack/onlinepack/internal/collections"

// A timerHeap is a min-heap of key queues by wakeTime. It implements heap.Interface.
type timerHeap[T any] []*keyQueue[T]

func (h timerHeap[T]) Len() int           { return len(h) }
func (h timerHeap[T]) Less(i, j int) bool { return h[i].wakeTime < h[j].wakeTime }

func (h timerHeap[T]) Swap(i, j int) {
	h[i], h[j] = h[j], h[i]
	h[i].heapIndex, h[j].heapIndex = i, j
}

func (h *timerHeap[T]) Push(x any) {
	q := x.(*keyQueue[T])
	q.hasTimer, q.heapIndex = true, len(*h)
	*h = append(*h, q)
}

func (h *timerHeap[T]) Pop() any {
	q := collections.PopLast((*[]*keyQueue[T])(h))
	q.hasTimer = false
	return q
}
