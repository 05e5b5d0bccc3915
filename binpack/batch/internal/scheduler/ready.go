package scheduler

import "container/heap"

// reschedule puts q in readyQueue or in timers after a change, or in neither if q cannot start a call.
func (s *Scheduler[T]) reschedule(q *keyQueue[T]) {
	switch {
	case q.isReady || !s.canStartCall(q):
		return
	case q.hasReadyBatch() || s.isFlushed(q):
		s.markReady(q, false)
	case q.mustFreeKeySpace():
		s.markReady(q, true)
	default:
		s.scheduleTimer(q)
	}
}

func (s *Scheduler[T]) canStartCall(q *keyQueue[T]) bool {
	return q.window.Len() > 0 && q.inFlightCalls < s.config.MaxInFlightPerKey
}

func (s *Scheduler[T]) isFlushed(q *keyQueue[T]) bool {
	return q.oldest.sequenceNumber < s.flushedBefore
}

// mustFreeKeySpace reports whether q should send a batch early, for a producer in q.waiters.
// A partial batch is not sent if a call in flight will free space anyway.
func (q *keyQueue[T]) mustFreeKeySpace() bool {
	return q.waiters.Len() > 0 && (q.inFlightCalls == 0 || q.window.FillsBatch())
}

// scheduleTimer adds q to timers, or moves its wakeTime earlier. A later send
// time is applied only when the timer expires, so most values need no heap operation.
func (s *Scheduler[T]) scheduleTimer(q *keyQueue[T]) {
	switch sendTime := s.computeSendTime(q); {
	case !q.hasTimer:
		q.wakeTime, s.needsDispatch = sendTime, true
		heap.Push(&s.timers, q)
	case sendTime < q.wakeTime:
		q.wakeTime, s.needsDispatch = sendTime, true
		heap.Fix(&s.timers, q.heapIndex)
	}
}

// markReady cancels the timer of q, and appends q to readyQueue.
func (s *Scheduler[T]) markReady(q *keyQueue[T], isForBackpressure bool) {
	if q.hasTimer {
		heap.Remove(&s.timers, q.heapIndex)
	}
	q.isReady, q.isReadyForBackpressure, s.needsDispatch = true, isForBackpressure, true
	s.readyQueue.Push(q)
}

// deadline returns the time at which the oldest value of q has waited for MaxDelay.
func (s *Scheduler[T]) deadline(q *keyQueue[T]) Time {
	return saturatingAdd(q.oldest.arrivalTime, s.config.MaxDelay)
}

// computeSendTime returns the time at which q sends a batch if no value arrives. With a
// full batch, q waits only for more candidates, so the idle timeout also applies.
func (s *Scheduler[T]) computeSendTime(q *keyQueue[T]) Time {
	if q.hasFullBatch() {
		return min(s.deadline(q), q.arrivals.idleDeadline(s.config.MaxDelay))
	}
	return s.deadline(q)
}

// NextCall starts and returns a call that is ready, or returns nil. The caller must pass it to FinishCall.
func (s *Scheduler[T]) NextCall() *Call[T] {
	if s.stats.InFlight == s.config.MaxInFlight {
		return nil
	}
	for len(s.timers) > 0 && s.timers[0].wakeTime <= s.now {
		q := s.timers[0]
		q.wakeTime = s.computeSendTime(q)
		if q.wakeTime <= s.now {
			s.markReady(q, false)
		} else {
			heap.Fix(&s.timers, q.heapIndex)
		}
	}
	if s.readyQueue.Len() == 0 && s.mustFreeBufferSpace() {
		s.markReady(s.timers[0], true)
	}
	if s.readyQueue.Len() == 0 {
		return nil
	}
	q := s.readyQueue.Pop()
	q.isReady = false
	return s.startCall(q)
}

// mustFreeBufferSpace reports whether timers[0] should send a batch early, for a producer in sharedWaiters.
// It should not if a call in flight will free space and the producer would add to that same
// partial batch, as batches would then shrink steadily.
func (s *Scheduler[T]) mustFreeBufferSpace() bool {
	if s.sharedWaiters.Len() == 0 || len(s.timers) == 0 {
		return false
	}
	if !s.canAddCallback() && int64(s.stats.Unreported) > 2*s.buffered.Count {
		return false // most values wait only for their callbacks, so sending more would not help
	}
	q := s.timers[0]
	return s.stats.InFlight == 0 || len(s.timers) > 1 || q != s.sharedWaiters.peek().queue || q.window.FillsBatch()
}

// NextWakeTime returns the time at which to call NextCall again if no event occurs; ok is
// false if there is none. Call it after NextCall has returned nil. It resets NeedsDispatch.
func (s *Scheduler[T]) NextWakeTime() (wakeTime Time, ok bool) {
	s.needsDispatch = false
	if len(s.timers) == 0 || s.stats.InFlight == s.config.MaxInFlight {
		return 0, false
	}
	return s.timers[0].wakeTime, true
}
