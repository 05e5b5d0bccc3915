package scheduler

// A Value is a submitted value with its attributes.
type Value[T any] struct {
	Value      T
	Size       int64
	Key, Group string
	Done       func(error) // may be nil
}

// A Usage is the buffer space that a set of values occupies, or a limit on that space.
type Usage struct{ Size, Count, ZeroSizeCount int64 }

func (u *Usage) add(size int64) {
	u.Size += size
	u.Count++
	if size == 0 {
		u.ZeroSizeCount++
	}
}

func (u *Usage) subtract(other Usage) {
	*u = Usage{u.Size - other.Size, u.Count - other.Count, u.ZeroSizeCount - other.ZeroSizeCount}
}

// newUsage returns the Usage of one value.
func newUsage(size int64) (u Usage) {
	u.add(size)
	return u
}

// canAdd reports whether u stays within limit after add(size). A size above limit.Size is allowed if u.Size is 0.
func (u *Usage) canAdd(size int64, limit *Usage) bool {
	if size == 0 {
		return u.Count < limit.Count && u.ZeroSizeCount < limit.ZeroSizeCount
	}
	return u.Count < limit.Count && (size <= limit.Size-u.Size || u.Size == 0)
}

func (s *Scheduler[T]) hasBufferSpace(size int64) bool {
	return s.buffered.canAdd(size, &s.config.MaxBuffered)
}

func (s *Scheduler[T]) hasKeySpace(q *keyQueue[T], size int64) bool {
	limit := &s.config.MaxBufferedPerKey
	return limit.Size == 0 || q.reserved.canAdd(size, limit)
}

func (s *Scheduler[T]) canAddCallback() bool { return s.stats.Unreported < s.config.MaxUnreported }

// TryEnqueue sets the time to now and accepts v. It returns false if the producer of v must block instead.
func (s *Scheduler[T]) TryEnqueue(v *Value[T], now Time) (accepted bool) {
	s.now = now
	if !s.canAddCallback() {
		return false
	}
	if g := s.findGroup(v.Group); g != nil && g.err != nil {
		s.acceptAndFail(v, g.err)
		return true
	}
	if s.sharedWaiters.Len() > 0 || !s.hasBufferSpace(v.Size) {
		return false
	}
	q := s.getOrCreateKeyQueue(v.Key) // a new queue always has space, so it does not stay empty
	if q.waiters.Len() > 0 || !s.hasKeySpace(q, v.Size) {
		return false
	}
	q.reserved.add(v.Size)
	s.acceptValue(v, q)
	return true
}

// acceptValue buffers v, whose space must already be reserved in q.
func (s *Scheduler[T]) acceptValue(v *Value[T], q *keyQueue[T]) {
	callback := pendingCallback{v.Done, s.allocateSequenceNumber()}
	queued := queuedValue[T]{windowEntry[T]{value: v.Value, pendingCallback: callback, arrivalTime: s.now}, v.Size, q}
	s.buffered.add(v.Size)
	q.arrivals.recordArrival(s.now, s.config.MaxDelay)
	if v.Group == "" {
		s.addToKeyQueue(&queued)
	} else {
		s.addToGroup(s.getOrCreateGroup(v.Group), &queued)
	}
}

// acceptAndFail accepts v and fails it with groupErr. That needs no buffer space.
func (s *Scheduler[T]) acceptAndFail(v *Value[T], groupErr error) {
	g := s.getOrCreateGroup(v.Group)
	s.failUnsentValue(g, pendingCallback{v.Done, s.allocateSequenceNumber()}, groupErr)
	s.queueGroupCallbacks(g)
}

// releaseSpace frees usage, the space of completed values, in the shared buffer and in q.
func (s *Scheduler[T]) releaseSpace(q *keyQueue[T], usage Usage) {
	s.buffered.subtract(usage)
	s.releaseKeySpace(q, usage)
}

// releaseKeySpace frees usage in q, and deletes q if it is then unused.
func (s *Scheduler[T]) releaseKeySpace(q *keyQueue[T], usage Usage) {
	q.reserved.subtract(usage)
	s.promoteKeyWaiters(q)
	if q.reserved.Count == 0 {
		s.deleteKeyQueue(q)
	}
}
