package scheduler

// A Call is one attempt to send a batch. The batch counts as in flight until its last attempt is finished.
type Call[T any] struct {
	Values  []T // owned by the caller
	Size    int64
	Attempt int   // starts at 1
	SkipErr error // if not nil, Values must not be sent, and fail with this error

	queue         *keyQueue[T]
	reasonCounter *int64 // the field of Stats for the reason that the batch was sent
	usage         Usage
	callbacks     []pendingCallback
	groups        []*group[T]     // parallel to callbacks, up to the last value that has a group
	retryEntries  []retryEntry[T] // parallel to callbacks, if Config.HasRetries
}

// An AttemptResult is the result of one attempt for one value.
type AttemptResult struct {
	Err         error
	ShouldRetry bool // the value is to be sent in the next attempt
}

// attemptResults has one element for each value, or is nil if all values succeeded.
type attemptResults []AttemptResult

func (r attemptResults) get(i int) AttemptResult {
	if r == nil {
		return AttemptResult{}
	}
	return r[i]
}

func (r attemptResults) countFailures() (count int64) {
	for _, result := range r {
		if result.Err != nil {
			count++
		}
	}
	return count
}

// addCallback records a value's callback, group g (or nil) and size in c.
func (c *Call[T]) addCallback(callback pendingCallback, g *group[T], size int64) {
	if g != nil {
		c.groups = append(append(c.groups, make([]*group[T], len(c.callbacks)-len(c.groups))...), g)
	}
	c.callbacks = append(c.callbacks, callback)
	c.usage.add(size)
}

// groupAt returns the group of c.callbacks[i], or nil.
func (c *Call[T]) groupAt(i int) *group[T] {
	if i < len(c.groups) {
		return c.groups[i]
	}
	return nil
}

// startCall removes a batch from q, which must be ready, and returns its first attempt.
func (s *Scheduler[T]) startCall(q *keyQueue[T]) *Call[T] {
	reasonCounter := s.selectReasonCounter(q)
	c := s.removeBatch(q, s.mustSendOldest(q))
	c.reasonCounter, c.SkipErr = reasonCounter, s.abortErr
	s.stats.InFlight++
	q.inFlightCalls++
	s.reschedule(q)
	s.recordAttempt(c)
	return c
}

func (s *Scheduler[T]) isOverdue(q *keyQueue[T]) bool { return s.deadline(q) <= s.now }

// selectReasonCounter returns the field of Stats that counts the next batch of q.
func (s *Scheduler[T]) selectReasonCounter(q *keyQueue[T]) *int64 {
	switch {
	case q.hasReadyBatch():
		return &s.stats.LeftFull
	case s.isFlushed(q):
		return &s.stats.LeftFlushed
	case s.isOverdue(q):
		return &s.stats.LeftOverdue
	case q.isReadyForBackpressure:
		return &s.stats.LeftForRoom
	}
	return &s.stats.LeftFull // the idle timeout expired
}

// mustSendOldest reports whether the next batch of q must include its oldest value. That
// value may stay queued only before its deadline, and only if more values are expected.
func (s *Scheduler[T]) mustSendOldest(q *keyQueue[T]) bool {
	expectsMoreValues := q.hasReadyBatch() || q.isReadyForBackpressure
	return s.isFlushed(q) || s.isOverdue(q) || !expectsMoreValues
}

// recordAttempt adds c to the statistics, unless it is skipped.
func (s *Scheduler[T]) recordAttempt(c *Call[T]) {
	if c.SkipErr != nil {
		return
	}
	*c.reasonCounter++
	s.stats.Calls++
	fill := min(1, float64(c.Size)/float64(s.config.Capacity))
	if s.config.MaxItems > 0 {
		fill = max(fill, float64(len(c.Values))/float64(s.config.MaxItems))
	}
	s.totalFill += fill
}

// FinishCall ends the attempt c. results is parallel to c.Values, or nil if all succeeded. If any
// value is to be retried, it returns the next attempt, which must be passed to [Scheduler.StartRetry].
func (s *Scheduler[T]) FinishCall(c *Call[T], results []AttemptResult) (retry *Call[T]) {
	if c.SkipErr == nil && attemptResults(results).countFailures() > 0 {
		s.stats.FailedCalls++
	}
	if c.retryEntries != nil && (results != nil || c.Attempt > 1) {
		c.recordResults(results)
		c, results, retry = c.splitForRetry()
	}
	if retry == nil {
		s.stats.InFlight--
		c.queue.inFlightCalls--
	}
	c.queue.arrivals.recordResult(s.now)
	s.completeValues(c, results)
	s.queueCallCallbacks(c, results)
	s.reschedule(c.queue) // it may have been at MaxInFlightPerKey
	if retry != nil {
		for _, g := range retry.groups { // they stay in flight, but their first values may be complete
			if g != nil {
				s.queueGroupCallbacks(g)
			}
		}
	}
	s.admitProducers()
	return retry
}

// completeValues counts the final results of c. It frees their space before any callback runs, so that a callback may Submit.
func (s *Scheduler[T]) completeValues(c *Call[T], results attemptResults) {
	failureCount := results.countFailures()
	s.stats.Succeeded += c.usage.Count - failureCount
	s.stats.Failed += failureCount
	s.releaseSpace(c.queue, c.usage)
}

// queueCallCallbacks passes each final result of c to its group, and queues those without a group as one CallbackBatch.
func (s *Scheduler[T]) queueCallCallbacks(c *Call[T], results attemptResults) {
	var ungrouped CallbackBatch[T]
	if c.groups == nil {
		ungrouped.callbacks, ungrouped.results = c.callbacks, results
	} else {
		for i, callback := range c.callbacks {
			if g := c.groupAt(i); g != nil {
				s.completeGroupValue(g, callback, results.get(i).Err)
			} else {
				ungrouped.add(callback, results.get(i).Err)
			}
		}
	}
	s.queueCallbackBatch(&ungrouped)
}
