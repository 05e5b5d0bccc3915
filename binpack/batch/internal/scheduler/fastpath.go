package scheduler

// TryEnqueueFast is a fast path of TryEnqueue, for a tiny value whose window already has many. If it
// returns false, call TryEnqueue. It saves reading the clock, which would add a third to the time
// for such a value in BenchmarkSubmit.
//
// v gets the arrival time of a recent value. One value in clockReadInterval is left
// to TryEnqueue, which updates the time.
func (s *Scheduler[T]) TryEnqueueFast(v *Value[T]) (accepted bool) {
	const clockReadInterval = 16
	q := s.lastKeyQueue
	if s.stats.Submitted%clockReadInterval == 0 || !q.allowsFastPath(v) || !s.canAdmitImmediately(q, v.Size) {
		return false
	}
	q.reserved.add(v.Size)
	s.buffered.add(v.Size)
	entry := q.pushEmptyEntry(v.Size)
	entry.value, entry.done, entry.sequenceNumber, entry.arrivalTime = v.Value, v.Done, s.allocateSequenceNumber(), s.now
	if s.maySendEarlier(q) {
		s.reschedule(q)
	}
	return true
}

// allowsFastPath reports whether q, which may be nil, is the queue of v and has many values, and v needs no special handling.
func (q *keyQueue[T]) allowsFastPath(v *Value[T]) bool {
	const fastPathMinLen = 64
	return q != nil && q.window.Len() >= fastPathMinLen && v.Key == q.key && v.Group == "" && v.Size > 0
}

// canAdmitImmediately reports whether no producer is blocked, and every limit allows one more value of size in q.
func (s *Scheduler[T]) canAdmitImmediately(q *keyQueue[T], size int64) bool {
	return s.allProducers.Len() == 0 && s.canAddCallback() && s.hasBufferSpace(size) && s.hasKeySpace(q, size)
}

// pushEmptyEntry adds an entry to q.overflow or to q.window, which must not be empty, and returns it for the caller to fill in.
func (q *keyQueue[T]) pushEmptyEntry(size int64) *windowEntry[T] {
	if q.isWindowFull() {
		v := q.overflow.Push()
		v.size, v.queue = size, q
		return &v.windowEntry
	}
	q.minSize = min(q.minSize, size)
	return q.window.Push(size)
}

// maySendEarlier reports whether the value just added to q may have moved its send time before q.wakeTime.
func (s *Scheduler[T]) maySendEarlier(q *keyQueue[T]) bool {
	return q.window.HasReadyBatch() || q.hasFullBatch() && q.arrivals.idleDeadline(s.config.MaxDelay) < q.wakeTime
}
