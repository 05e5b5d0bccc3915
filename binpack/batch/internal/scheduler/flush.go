package scheduler

import (
	"cmp"
	"slices"
)

// A Flush waits for the callbacks of all values that were accepted before it.
type Flush struct {
	// Done is closed when those callbacks have returned.
	Done chan struct{}

	endSequenceNumber int64 // exclusive
	pendingCount      int   // pending callbacks of the values between the previous Flush and this one
	waiterCount       int
}

// Flush makes every accepted value ready to send. A caller that stops waiting
// before the result's Done is closed must call CancelFlush.
func (s *Scheduler[T]) Flush() *Flush {
	s.flushedBefore = s.stats.Submitted
	if s.unflushedCount > 0 || s.flushes.Len() == 0 {
		s.flushes.Push(&Flush{Done: make(chan struct{}), endSequenceNumber: s.stats.Submitted, pendingCount: s.unflushedCount})
		s.unflushedCount = 0
	}
	f := s.flushes.All()[s.flushes.Len()-1]
	f.waiterCount++
	for len(s.timers) > 0 {
		s.markReady(s.timers[0], false)
	}
	s.advanceFlushes(nil)
	return f
}

// CancelFlush removes one waiter from f. After the last one, f is merged into the next
// Flush, so that flushes do not accumulate behind a call that never returns.
func (s *Scheduler[T]) CancelFlush(f *Flush) {
	f.waiterCount--
	if f.waiterCount > 0 || !slices.Contains(s.flushes.All(), f) {
		return
	}
	s.flushes.DeleteFunc(func(other *Flush) bool { return other == f })
	*s.findPendingCounter(f.endSequenceNumber - 1) += f.pendingCount
}

// findPendingCounter returns the counter of pending callbacks whose range includes sequenceNumber.
func (s *Scheduler[T]) findPendingCounter(sequenceNumber int64) *int {
	flushes := s.flushes.All()
	i, _ := slices.BinarySearchFunc(flushes, sequenceNumber+1, func(f *Flush, target int64) int {
		return cmp.Compare(f.endSequenceNumber, target)
	})
	if i == len(flushes) {
		return &s.unflushedCount
	}
	return &flushes[i].pendingCount
}

// advanceFlushes subtracts completed from the pending counters, and ends the leading flushes whose counters are 0.
func (s *Scheduler[T]) advanceFlushes(completed []pendingCallback) {
	if s.flushes.Len() == 0 {
		s.unflushedCount -= len(completed)
		return
	}
	for _, callback := range completed {
		*s.findPendingCounter(callback.sequenceNumber)--
	}
	for s.flushes.Len() > 0 && s.flushes.First().pendingCount == 0 {
		close(s.flushes.Pop().Done)
	}
}
