package scheduler

import "github.com/onlinepack/onlinepack/binpack/batch/internal/lookahead"

// chooseBatch marks a batch in q.window. The batch includes the oldest value if includeOldest
// is set, and otherwise the first value of the first backlogged group, if there is one.
func (s *Scheduler[T]) chooseBatch(q *keyQueue[T], includeOldest bool) lookahead.Choice {
	var requiredIndex int
	switch {
	case includeOldest:
		requiredIndex = q.findOldestIndex()
	case q.hasBackloggedGroup():
		requiredIndex = q.groups.backlogged[0].firstIndex
	default:
		return q.window.ChooseBest()
	}
	if q.hasBackloggedGroup() {
		q.excludeBackloggedGroups(q.window.Entry(requiredIndex).group, s.countAvailableCalls(q)-1)
	}
	return q.window.ChooseWith(requiredIndex)
}

func (s *Scheduler[T]) countAvailableCalls(q *keyQueue[T]) int {
	return min(s.config.MaxInFlight-s.stats.InFlight, s.config.MaxInFlightPerKey-q.inFlightCalls)
}

// excludeBackloggedGroups excludes the backlogged groups other than required from the next batch, if availableCalls
// is enough for one call each. A group that only filled a gap would block its whole backlog during the call.
func (q *keyQueue[T]) excludeBackloggedGroups(required *group[T], availableCalls int) {
	otherCount := len(q.groups.backlogged)
	if required != nil && required.isBacklogged {
		otherCount--
	}
	if otherCount > availableCalls {
		return
	}
	for _, g := range q.groups.backlogged {
		if g != required {
			q.window.Exclude(g.firstIndex)
		}
	}
}

// removeBatch chooses a batch, moves it from q.window to a new Call, and refills the window from q.overflow.
// The unchosen values of the batch's groups are also removed from the window, until the call completes.
func (s *Scheduler[T]) removeBatch(q *keyQueue[T], includeOldest bool) *Call[T] {
	choice := s.chooseBatch(q, includeOldest)
	c := &Call[T]{
		Values: make([]T, 0, choice.Count), Size: choice.Size, Attempt: 1,
		queue: q, callbacks: make([]pendingCallback, 0, choice.Count),
	}
	isRenumbered := q.window.RemoveChosen(func(entry *windowEntry[T], size int64) {
		if entry.group != nil {
			entry.group.markInFlight()
		}
		c.Values = append(c.Values, entry.value)
		c.addCallback(entry.pendingCallback, entry.group, size)
		if s.config.HasRetries {
			c.retryEntries = append(c.retryEntries, retryEntry[T]{entry.value, size, AttemptResult{ShouldRetry: true}})
		}
	})
	if isRenumbered && s.config.HasGroups {
		q.renumberGroups()
	}
	q.recomputeMinimums()
	for !q.overflow.Empty() && !q.window.IsFull() {
		queued := q.overflow.Pop()
		s.addToWindow(&queued)
	}
	return c
}
