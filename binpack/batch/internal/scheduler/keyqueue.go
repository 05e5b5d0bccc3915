package scheduler

import (
	"container/heap"
	"math"

	"github.com/onlinepack/onlinepack/binpack/batch/internal/lookahead"
	"github.com/onlinepack/onlinepack/internal/collections"
)

// A keyQueue is the state of one key. It exists while the key has values.
//
// Batches are chosen from window, whose values are all eligible to be sent. While
// window is full, further values go to overflow, so that a long backlog does not slow the choice.
type keyQueue[T any] struct {
	key           string
	reserved      Usage           // by buffered values, and by producers in Scheduler.sharedWaiters
	waiters       producerList[T] // blocked by MaxBufferedPerKey
	inFlightCalls int

	window   lookahead.Window[windowEntry[T]]
	overflow collections.ChunkedQueue[queuedValue[T]] // has only the first value of a group
	oldest   arrival                                  // of the oldest value in window
	minSize  int64                                    // in window; valid only while that does not fill a batch
	groups   *windowGroups[T]                         // nil until it is needed

	arrivals arrivalEstimator

	isReady                bool // in Scheduler.readyQueue
	isReadyForBackpressure bool // it was last marked ready to free space for a blocked producer
	hasTimer               bool // in Scheduler.timers
	heapIndex              int  // in Scheduler.timers
	wakeTime               Time // at most computeSendTime
}

// A windowEntry is a value in a window.
type windowEntry[T any] struct {
	value T
	pendingCallback
	arrivalTime Time
	group       *group[T]
}

// A queuedValue is a value in a group or an overflow queue.
type queuedValue[T any] struct {
	windowEntry[T]
	size  int64
	queue *keyQueue[T]
}

// An arrival is the order and the time in which a value was accepted.
type arrival struct {
	sequenceNumber int64
	arrivalTime    Time
}

func (s *Scheduler[T]) getOrCreateKeyQueue(key string) *keyQueue[T] {
	if s.lastKeyQueue == nil || s.lastKeyQueue.key != key {
		s.lastKeyQueue = s.keyQueues.get(key)
	}
	if s.lastKeyQueue != nil {
		return s.lastKeyQueue
	}
	q := s.unusedKeyQueue
	if q == nil {
		q = &keyQueue[T]{window: lookahead.NewWindow[windowEntry[T]](s.config.Chooser)}
	}
	q.key, q.arrivals = key, arrivalEstimator{lastArrival: s.now, gapStart: s.now}
	s.keyQueues.set(key, q)
	s.lastKeyQueue, s.unusedKeyQueue = q, nil
	return q
}

func (s *Scheduler[T]) deleteKeyQueue(q *keyQueue[T]) {
	s.keyQueues.delete(q.key)
	s.lastKeyQueue, s.unusedKeyQueue = nil, q
}

// isWindowFull reports whether a new value must go to q.overflow. hasTimer is a fast path: it implies that the window has space.
func (q *keyQueue[T]) isWindowFull() bool { return !q.hasTimer && q.window.IsFull() }

// addToKeyQueue adds v to v.queue. v must have no group, or be the first of a group with no value in flight.
func (s *Scheduler[T]) addToKeyQueue(v *queuedValue[T]) {
	if v.queue.isWindowFull() {
		*v.queue.overflow.Push() = *v
		return
	}
	s.addToWindow(v)
	s.reschedule(v.queue)
}

// addToWindow adds v to its window, with the following values of its group that fit in the same batch.
func (s *Scheduler[T]) addToWindow(v *queuedValue[T]) {
	if v.group == nil {
		v.queue.pushToWindow(v)
	} else {
		v.group.windowOwner = v.queue
		if v.group.isResumed {
			heap.Push(&v.queue.getOrCreateGroups().resumed, v.group)
		}
		s.extendWindowPrefix(v.group)
	}
}

// pushToWindow appends v to q.window. It can be the oldest value, as a group adds its values again after each call.
func (q *keyQueue[T]) pushToWindow(v *queuedValue[T]) {
	*q.window.Push(v.size) = v.windowEntry
	isFirst := q.window.Len() == 1
	if isFirst || v.sequenceNumber < q.oldest.sequenceNumber {
		q.oldest = arrival{v.sequenceNumber, v.arrivalTime}
	}
	if isFirst || v.size < q.minSize {
		q.minSize = v.size
	}
}

// findOldestIndex returns the index of the oldest value in q.window, which must not be empty.
func (q *keyQueue[T]) findOldestIndex() int {
	first := q.window.FirstIndex()
	if q.groups != nil && len(q.groups.resumed) > 0 {
		if g := q.groups.resumed[0]; g.getFirstSequenceNumber() < q.window.Entry(first).sequenceNumber {
			return g.firstIndex
		}
	}
	return first
}

// recomputeMinimums updates q.oldest and q.minSize after values were removed from q.window.
func (q *keyQueue[T]) recomputeMinimums() {
	if q.window.Len() == 0 {
		return
	}
	oldest := q.window.Entry(q.findOldestIndex())
	q.oldest = arrival{oldest.sequenceNumber, oldest.arrivalTime}
	if !q.window.FillsBatch() {
		q.minSize = math.MaxInt64
		for i := range q.window.All() {
			q.minSize = min(q.minSize, q.window.Size(i))
		}
	}
}

// hasReadyBatch reports whether q should send a batch without waiting for a timeout.
func (q *keyQueue[T]) hasReadyBatch() bool { return q.hasBackloggedGroup() || q.window.HasReadyBatch() }

// hasFullBatch reports whether the window fills a batch, or has several values and less free space than q.minSize.
func (q *keyQueue[T]) hasFullBatch() bool {
	return q.window.FillsBatch() || q.window.FreeSpace() < q.minSize && q.window.Len() > 1
}
