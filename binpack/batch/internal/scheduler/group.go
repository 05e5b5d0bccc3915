package scheduler

import (
	"cmp"
	"container/heap"

	"github.com/onlinepack/onlinepack/internal/collections"
)

// A group is a sequence of values that must be sent in order. While none of them is in flight,
// its keyQueue has either the first value in overflow, or a prefix that fits in one batch in window.
type group[T any] struct {
	name          string
	producers     producerList[T] // blocked with a value of this group
	queued        collections.Queue[queuedValue[T]]
	inFlightCount int // of values

	windowOwner           *keyQueue[T] // has the prefix in its window; nil if none does
	windowUsage           Usage        // of the prefix
	firstIndex, lastIndex int          // of the prefix, in the window
	heapIndex             int          // in windowGroups.resumed
	isResumed             bool         // the first queued value waited for a call of the group
	isBacklogged          bool         // the next value cannot extend the prefix, so waiting only delays it

	results          collections.Queue[groupResult] // not yet in a CallbackBatch
	hasCallbackBatch bool                           // a CallbackBatch of the group is queued or running
	err              error                          // fails new values, from a failure until just before its callback
}

// A groupResult is the final result of one value of a group.
type groupResult struct {
	pendingCallback
	err              error
	causedGroupError bool
}

func (g *group[T]) getFirstSequenceNumber() int64 { return g.queued.All()[0].sequenceNumber }

// findGroup returns the group called name, or nil.
func (s *Scheduler[T]) findGroup(name string) *group[T] {
	if name == "" {
		return nil
	}
	return s.groups.get(name)
}

func (s *Scheduler[T]) getOrCreateGroup(name string) *group[T] {
	g := s.groups.get(name)
	if g == nil {
		g = &group[T]{name: name}
		s.groups.set(name, g)
	}
	return g
}

func (s *Scheduler[T]) deleteGroupIfIdle(g *group[T]) {
	if g.producers.Len() == 0 && g.queued.Len() == 0 && g.inFlightCount == 0 && !g.hasCallbackBatch {
		s.groups.delete(g.name)
	}
}

// addToGroup appends v to g, and passes it on to its keyQueue if the order of g allows.
func (s *Scheduler[T]) addToGroup(g *group[T], v *queuedValue[T]) {
	v.group = g
	g.queued.Push(*v)
	switch {
	case g.windowOwner != nil:
		s.extendWindowPrefix(g)
		s.reschedule(g.windowOwner)
	case g.inFlightCount == 0 && g.queued.Len() == 1:
		s.addToKeyQueue(v)
	}
}

// extendWindowPrefix adds the next values of g to the window while they fit in one batch with the prefix.
func (s *Scheduler[T]) extendWindowPrefix(g *group[T]) {
	for _, v := range g.queued.All()[g.windowUsage.Count:] {
		if g.windowUsage.Count > 0 && !s.canExtendWindowPrefix(g, &v) {
			g.setBacklogged(true)
			return
		}
		v.queue.pushToWindow(&v)
		window := &v.queue.window
		if g.windowUsage.Count == 0 {
			g.firstIndex = window.LastIndex()
		} else {
			window.LinkLast(g.lastIndex)
		}
		g.lastIndex = window.LastIndex()
		g.windowUsage.add(v.size)
	}
}

func (s *Scheduler[T]) canExtendWindowPrefix(g *group[T], v *queuedValue[T]) bool {
	fitsInBatch := v.size <= s.config.Capacity-g.windowUsage.Size && g.windowUsage.Count != int64(s.config.MaxItems)
	return v.queue == g.windowOwner && fitsInBatch && (v.size > 0 || !v.queue.window.IsFull())
}

// markInFlight records that the first queued value of g has moved into a call.
func (g *group[T]) markInFlight() {
	g.setBacklogged(false)
	if g.isResumed {
		heap.Remove(&g.windowOwner.groups.resumed, g.heapIndex)
	}
	g.queued.Pop()
	g.inFlightCount++
	g.windowOwner, g.windowUsage, g.isResumed = nil, Usage{}, false
}

// completeGroupValue records err as the final result of the first in-flight value of g.
// After the last in-flight value, the queued values of g resume, or fail if g.err is set.
func (s *Scheduler[T]) completeGroupValue(g *group[T], callback pendingCallback, err error) {
	causedGroupError := err != nil && g.err == nil
	if causedGroupError {
		g.err = s.config.NewGroupError(err)
	}
	g.results.Push(groupResult{callback, err, causedGroupError})
	g.inFlightCount--
	if g.inFlightCount > 0 {
		return
	}
	if g.err != nil {
		s.failRemainingValues(g)
	} else if g.queued.Len() > 0 {
		g.isResumed = true
		s.addToKeyQueue(&g.queued.All()[0])
	}
	s.queueGroupCallbacks(g)
}

// failRemainingValues fails the queued and blocked values of g with g.err, as sending them would break its order.
func (s *Scheduler[T]) failRemainingValues(g *group[T]) {
	for g.queued.Len() > 0 {
		v := g.queued.Pop()
		s.releaseSpace(v.queue, newUsage(v.size))
		s.failUnsentValue(g, v.pendingCallback, g.err)
	}
	for g.producers.Len() > 0 {
		s.markFailed(g.producers.peek(), g.err)
	}
}

// failUnsentValue records groupErr as the result for callback, or s.abortErr if that is set.
func (s *Scheduler[T]) failUnsentValue(g *group[T], callback pendingCallback, groupErr error) {
	s.stats.Failed++
	g.results.Push(groupResult{pendingCallback: callback, err: cmp.Or(s.abortErr, groupErr)})
}
