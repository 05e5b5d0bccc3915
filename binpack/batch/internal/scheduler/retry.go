package scheduler

// A retryEntry is a copy of a value for later attempts, since the caller owns Call.Values.
type retryEntry[T any] struct {
	value T
	size  int64

	// If lastResult.ShouldRetry is false, lastResult is final. The entry then stays in the call
	// only because an earlier value of its group does, whose callback must run first.
	lastResult AttemptResult
}

// A groupSet never contains the nil group, as values without a group are independent.
type groupSet[T any] map[*group[T]]bool

func (s groupSet[T]) add(g *group[T]) { s[g] = g != nil }

// recordResults stores results, which is parallel to c.Values, in c.retryEntries. A value
// that follows a permanent failure in its group is not retried, as that would break the order.
func (c *Call[T]) recordResults(results attemptResults) {
	failedGroups, resultIndex := groupSet[T]{}, 0
	for i := range c.retryEntries {
		result, g := &c.retryEntries[i].lastResult, c.groupAt(i)
		if wasSent := result.ShouldRetry; wasSent {
			*result = results.get(resultIndex)
			resultIndex++
		}
		if failedGroups[g] {
			result.ShouldRetry = false
		}
		if result.Err != nil && !result.ShouldRetry {
			failedGroups.add(g)
		}
	}
}

// splitForRetry splits c into the completed values, with their results, and the next attempt, or nil.
// For example, if a group has x, y and z in c and only y is to be retried, then x is completed,
// and retry sends y and defers the result of z.
func (c *Call[T]) splitForRetry() (completed *Call[T], results attemptResults, retry *Call[T]) {
	completed = &Call[T]{queue: c.queue}
	retry = &Call[T]{queue: c.queue, reasonCounter: c.reasonCounter, Attempt: c.Attempt + 1}
	retriedGroups := groupSet[T]{}
	for i, entry := range c.retryEntries {
		switch callback, g := c.callbacks[i], c.groupAt(i); {
		case entry.lastResult.ShouldRetry:
			retry.addRetryEntry(callback, g, entry)
			retry.Values, retry.Size = append(retry.Values, entry.value), retry.Size+entry.size
			retriedGroups.add(g)
		case retriedGroups[g]:
			retry.addRetryEntry(callback, g, entry)
		default:
			completed.addCallback(callback, g, entry.size)
			results = append(results, entry.lastResult)
		}
	}
	if retry.Values == nil {
		return completed, results, nil
	}
	return completed, results, retry
}

func (c *Call[T]) addRetryEntry(callback pendingCallback, g *group[T], entry retryEntry[T]) {
	c.addCallback(callback, g, entry.size)
	c.retryEntries = append(c.retryEntries, entry)
}

// StartRetry starts c, which FinishCall returned. The caller must first wait for the backoff.
func (s *Scheduler[T]) StartRetry(c *Call[T]) {
	c.SkipErr = s.abortErr
	if c.SkipErr == nil {
		s.stats.Retries++
		s.stats.RetriedValues += int64(len(c.Values))
	}
	s.recordAttempt(c)
}

// LastErrors returns the error of each element of c.Values in the previous attempt.
func (c *Call[T]) LastErrors() (errs []error) {
	for _, entry := range c.retryEntries {
		if entry.lastResult.ShouldRetry {
			errs = append(errs, entry.lastResult.Err)
		}
	}
	return errs
}
