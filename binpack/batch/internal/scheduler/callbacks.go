package scheduler

import "slices"

// A pendingCallback is the done function of an accepted value, until that has returned.
type pendingCallback struct {
	done           func(error) // may be nil
	sequenceNumber int64       // the number of values accepted before this one
}

// allocateSequenceNumber counts one more accepted value, and returns its sequence number.
func (s *Scheduler[T]) allocateSequenceNumber() int64 {
	s.stats.Submitted++
	s.stats.Unreported++
	s.unflushedCount++
	return s.stats.Submitted - 1
}

// A CallbackBatch is a list of callbacks to run in order, with their results.
// Its values all have the same group, or all have none.
type CallbackBatch[T any] struct {
	callbacks      []pendingCallback
	results        attemptResults
	completedCount int

	group            *group[T]
	clearsGroupError bool // the first result is the failure that set group.err
}

func (b *CallbackBatch[T]) add(callback pendingCallback, err error) {
	if err != nil && b.results == nil {
		b.results = make(attemptResults, len(b.callbacks), len(b.callbacks)+1)
	}
	b.callbacks = append(b.callbacks, callback)
	if b.results != nil {
		b.results = append(b.results, AttemptResult{Err: err})
	}
}

// Len returns the number of callbacks.
func (b *CallbackBatch[T]) Len() int { return len(b.callbacks) }

// RunCallback calls callback i with its result. Like Len, it does not access the Scheduler, so it needs no lock.
func (b *CallbackBatch[T]) RunCallback(i int) {
	if done := b.callbacks[i].done; done != nil {
		done(b.results.get(i).Err)
	}
}

// ClearsGroupError reports whether b must be passed to [Scheduler.ClearGroupError] before its first callback runs.
func (b *CallbackBatch[T]) ClearsGroupError() bool { return b.clearsGroupError }

// ClearGroupError clears the error of b's group, if b starts with the failure that set it. Call it as late
// as possible, to minimize the time in which the group accepts values while the failure is unreported.
func (s *Scheduler[T]) ClearGroupError(b *CallbackBatch[T]) {
	if b.clearsGroupError {
		b.clearsGroupError, b.group.err = false, nil
	}
}

// NextCallbackBatch returns callbacks that are ready, or nil. The caller must run them, and then call MarkCompleted.
func (s *Scheduler[T]) NextCallbackBatch() *CallbackBatch[T] {
	if s.callbackBatches.Len() == 0 {
		return nil
	}
	return s.callbackBatches.Pop()
}

// MarkCompleted records that the first count callbacks of b have returned.
func (s *Scheduler[T]) MarkCompleted(b *CallbackBatch[T], count int) {
	s.completeCallbacks(b, count)
	s.admitProducers()
}

// queueCallbackBatch queues b for NextCallbackBatch, or completes it immediately if all its done functions are nil.
func (s *Scheduler[T]) queueCallbackBatch(b *CallbackBatch[T]) {
	if slices.ContainsFunc(b.callbacks, func(callback pendingCallback) bool { return callback.done != nil }) {
		queued := *b // so that only this branch allocates
		s.callbackBatches.Push(&queued)
		s.needsDispatch = true
		return
	}
	s.ClearGroupError(b)
	s.completeCallbacks(b, b.Len())
}

// completeCallbacks is MarkCompleted without admitting producers.
func (s *Scheduler[T]) completeCallbacks(b *CallbackBatch[T], count int) {
	s.stats.Unreported -= count - b.completedCount
	s.advanceFlushes(b.callbacks[b.completedCount:count])
	b.completedCount = count
	if count == b.Len() && b.group != nil {
		b.group.hasCallbackBatch = false
		s.queueGroupCallbacks(b.group)
	}
}

// queueGroupCallbacks queues the next CallbackBatch of g, unless g already has one.
// A result that caused the group's error always starts a new CallbackBatch.
func (s *Scheduler[T]) queueGroupCallbacks(g *group[T]) {
	if g.hasCallbackBatch || g.results.Len() == 0 {
		s.deleteGroupIfIdle(g)
		return
	}
	b := CallbackBatch[T]{group: g, clearsGroupError: g.results.First().causedGroupError}
	for g.results.Len() > 0 && (b.callbacks == nil || !g.results.First().causedGroupError) {
		result := g.results.Pop()
		b.add(result.pendingCallback, result.err)
	}
	g.hasCallbackBatch = true
	s.queueCallbackBatch(&b)
}
