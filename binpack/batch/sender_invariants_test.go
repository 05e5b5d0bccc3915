package batch_test

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"pgregory.net/rapid"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/batch"
)

// This file has the invariants that the state machine checks after each step.

func sumSizes(values []*trackedValue) (total int64) {
	for _, v := range values {
		total += v.size
	}
	return total
}

func (m *stateMachine) filterBuffered(predicate func(*trackedValue) bool) []*trackedValue {
	return m.filterValues(func(v *trackedValue) bool {
		return (v.state == stateQueued || v.state == stateInFlight) && predicate(v)
	})
}

func fitsWithinLimit(limit int64, others []*trackedValue, v *trackedValue) bool {
	return limit == 0 || v.size == 0 || sumSizes(others) == 0 || sumSizes(others)+v.size <= limit
}

func (m *stateMachine) hasBufferSpace(v *trackedValue) bool {
	zeroSizeValues := m.filterBuffered(func(other *trackedValue) bool { return other.size == 0 })
	return fitsWithinLimit(m.options.MaxBuffered, m.filterByState(stateQueued, stateInFlight), v) &&
		(v.size > 0 || len(zeroSizeValues) < maxZeroSizeCount)
}

func (m *stateMachine) hasKeySpace(v *trackedValue) bool {
	keyValues := m.filterBuffered(func(other *trackedValue) bool { return other.key == v.key })
	return fitsWithinLimit(m.options.MaxBufferedPerKey, keyValues, v)
}

func (m *stateMachine) isAtMaxUnreported() bool {
	return m.options.MaxUnreported > 0 && len(m.listUnreported()) >= m.options.MaxUnreported
}

func (m *stateMachine) countCalls(key string) (n int) {
	for _, c := range m.calls {
		if c.values[0].key == key {
			n++
		}
	}
	return n
}

// listEligible returns the queued values that no buffered value of their group precedes.
func (m *stateMachine) listEligible() []*trackedValue {
	bufferedValues := m.filterByState(stateQueued, stateInFlight)
	return slices.DeleteFunc(m.filterByState(stateQueued), func(v *trackedValue) bool {
		return slices.ContainsFunc(bufferedValues, func(other *trackedValue) bool { return other.precedes(v) })
	})
}

func (m *stateMachine) isUrgent(v *trackedValue) bool {
	isFlushed := slices.ContainsFunc(m.flushes, func(f *mockFlush) bool { return slices.Contains(f.earlierValues, v) })
	return isFlushed || time.Since(v.acceptTime) >= m.options.MaxDelay
}

func (m *stateMachine) checkSubmitResults(t *rapid.T) {
	var skipped []*trackedValue
	for _, v := range m.filterByState(stateBlocked) {
		err, hasResult := m.submitResults[v]
		var expected error
		switch {
		case v.size < 0 || v.size > m.options.Capacity && !m.options.AllowOversized:
			expected = binpack.ErrSize
		case m.isClosed:
			expected = batch.ErrClosed
		case v.ctx.Context.Err() != nil && (err != nil || !hasResult): // if it was accepted first, checkStats verifies that
			expected = context.Canceled
		}
		switch {
		case !hasResult && expected == nil:
			if !v.failsWithGroup {
				skipped = append(skipped, v)
			}
		case !hasResult || !errors.Is(err, expected):
			t.Fatalf("Submit(%+v): actual error %v, expected %v", v, err, expected)
		case err != nil:
			v.state = stateRejected
		case v.failsWithGroup:
			v.state = stateCompleted
		default:
			for _, other := range skipped {
				if other.key == v.key || m.options.MaxBufferedPerKey == 0 {
					t.Fatalf("%+v was accepted before an earlier blocked producer", v)
				}
				m.recordCoverage("producer accepted before one that another key's limit blocks", true)
			}
			v.state, v.acceptTime = stateQueued, time.Now()
		}
		if v.state >= stateQueued {
			m.acceptedCount++
			v.sequenceNumber = m.acceptedCount
		}
	}
	clear(m.submitResults)
}

func (m *stateMachine) checkReceivedBatches(t *rapid.T) {
	for _, v := range m.backlogged {
		keyBatches := slices.DeleteFunc(slices.Clone(m.receivedBatches), func(received receivedBatch) bool {
			return received.Values[0].key != v.key || received.Values[0].state != stateQueued
		})
		if len(keyBatches) == 0 || slices.ContainsFunc(m.filterByState(stateQueued), m.isUrgent) {
			continue
		}
		m.recordCoverage("backlogged group first in a window that has a value of size Capacity",
			v.size < m.options.Capacity && m.options.MaxOpen > 1 &&
				slices.ContainsFunc(m.listEligible(), func(other *trackedValue) bool {
					return other.key == v.key && other.size == m.options.Capacity
				}))
		if !slices.ContainsFunc(keyBatches, func(received receivedBatch) bool { return slices.Contains(received.Values, v) }) {
			t.Fatalf("%+v is not in its key's next batch, although its group is backlogged", v)
		}
	}
	for _, received := range m.receivedBatches {
		converted := batch.Batch[value]{Size: received.Size, Oversized: received.Oversized}
		for _, v := range received.Values {
			converted.Values = append(converted.Values, value{v.id, v.size})
		}
		if violation := findLimitViolation(m.options.Limits, converted); violation != "" {
			t.Fatalf("%+v has %s", converted, violation)
		}
		if received.Values[0].state == stateInFlight {
			m.checkRetry(t, received)
		} else {
			m.checkNewCall(t, received)
		}
	}
	m.receivedBatches = nil
	for _, c := range m.calls {
		if c.outcome == nil && !time.Now().Before(c.retryTime) {
			t.Fatalf("the retry of %+v is late", c.values[0])
		}
	}
}

func (m *stateMachine) checkRetry(t *rapid.T, received receivedBatch) {
	c := m.calls[slices.IndexFunc(m.calls, func(c *mockCall) bool { return slices.Contains(c.values, received.Values[0]) })]
	expected := slices.DeleteFunc(slices.Clone(c.values), func(v *trackedValue) bool { return !v.isInAttempt })
	if c.outcome != nil || !time.Now().Equal(c.retryTime) || !slices.Equal(received.Values, expected) {
		t.Fatalf("actual retry %v, expected %v at %v", received.Values, expected, c.retryTime)
	}
	c.outcome, c.attempt, m.totalRetries = received.outcome, c.attempt+1, m.totalRetries+1
}

func (m *stateMachine) checkNewCall(t *rapid.T, received receivedBatch) {
	for i, v := range received.Values {
		if v.state != stateQueued || v.key != received.Values[0].key {
			t.Fatalf("%+v was not queued, or has a different key from %+v in the same call", v, received.Values[0])
		}
		hasSameGroup := func(other *trackedValue) bool { return other != v && v.group != "" && other.group == v.group }
		for _, other := range m.filterBuffered(hasSameGroup) {
			if (other.precedes(v) || other.state == stateInFlight) && !slices.Contains(received.Values[:i], other) {
				t.Fatalf("%+v was sent without waiting for %+v", v, other)
			}
			m.recordCoverage("group with the sizes 0 and Capacity",
				other.precedes(v) && other.size == 0 && v.size == m.options.Capacity)
		}
		v.state, v.isInAttempt = stateInFlight, true
	}
	m.calls = append(m.calls, &mockCall{values: received.Values, attempt: 1, outcome: received.outcome})
}

func (m *stateMachine) checkResults(t *rapid.T) {
	for _, v := range m.values {
		if v.results != nil && (v.state != stateCompleted || len(v.results) != 1 || !errors.Is(v.results[0], v.expected)) {
			t.Fatalf("%+v: actual results %v, expected only %v, after completion", v, v.results, v.expected)
		}
		// A callback may wait only for a running callback with the same group, which may be "".
		isBlocking := func(other *trackedValue) bool {
			return other.group == v.group && other.results != nil && !other.hasReturned
		}
		if v.state == stateCompleted && v.results == nil && !slices.ContainsFunc(m.values, isBlocking) {
			t.Fatalf("%+v has no result", v)
		}
	}
	lastReported := map[string]*trackedValue{}
	for _, v := range m.reported {
		previous := lastReported[v.group]
		if previous != nil && v.group != "" && (v.precedes(previous) || !previous.hasReturned) {
			t.Fatalf("%+v received its result out of order", v)
		}
		lastReported[v.group] = v
	}
	for _, f := range m.flushes {
		hasPendingValue := slices.ContainsFunc(f.earlierValues, func(v *trackedValue) bool { return !v.hasReturned })
		if hasPendingValue && f.hasReturned || !hasPendingValue && !f.hasReturned && !m.isAnyCallbackRunning() {
			t.Fatalf("Flush has returned: actual %t, expected %t", f.hasReturned, !hasPendingValue)
		}
	}
}

func (m *stateMachine) isAnyCallbackRunning() bool {
	return slices.ContainsFunc(m.values, func(v *trackedValue) bool { return v.results != nil && !v.hasReturned })
}

func (m *stateMachine) checkLimits(t *rapid.T) {
	isWithinLimit := func(values []*trackedValue, limit int64) bool { // an oversized value may exceed the limit alone
		return limit == 0 || sumSizes(values) <= max(limit, m.options.Capacity+1)
	}
	if !isWithinLimit(m.filterByState(stateQueued, stateInFlight), m.options.MaxBuffered) ||
		len(m.calls) > m.options.MaxInFlight ||
		len(m.listUnreported()) > cmp.Or(m.options.MaxUnreported, math.MaxInt) ||
		len(m.filterBuffered(func(v *trackedValue) bool { return v.size == 0 })) > maxZeroSizeCount {
		t.Fatalf("a shared limit is exceeded: %+v", m.sender.Stats())
	}
	for _, key := range []string{"", "a", "b"} {
		if !isWithinLimit(m.filterBuffered(func(v *trackedValue) bool { return v.key == key }), m.options.MaxBufferedPerKey) ||
			m.countCalls(key) > cmp.Or(m.options.MaxInFlightPerKey, math.MaxInt) {
			t.Fatalf("a limit of key %q is exceeded", key)
		}
	}
}

// listSharedQueueHeads returns the blocked values that may be first in the queue for the shared limits.
func (m *stateMachine) listSharedQueueHeads() (heads []*trackedValue) {
	seen := map[string]bool{}
	for _, v := range m.filterByState(stateBlocked) {
		if !v.failsWithGroup && !seen[v.key] && m.hasKeySpace(v) && (heads == nil || m.options.MaxBufferedPerKey > 0) {
			heads = append(heads, v)
		}
		seen[v.key] = seen[v.key] || !v.failsWithGroup
	}
	return heads
}

func (m *stateMachine) checkProducers(t *rapid.T) {
	if m.isAtMaxUnreported() {
		return
	}
	heads := m.listSharedQueueHeads()
	if slices.ContainsFunc(m.filterByState(stateBlocked), func(v *trackedValue) bool { return v.failsWithGroup }) ||
		heads != nil && !slices.ContainsFunc(heads, func(v *trackedValue) bool { return !m.hasBufferSpace(v) }) {
		t.Fatalf("a producer is blocked although no limit is reached: %+v", m.sender.Stats())
	}
}

// checkProgress checks that no value stays queued if it must be sent and a call can start.
func (m *stateMachine) checkProgress(t *rapid.T) {
	eligible, heads := m.listEligible(), m.listSharedQueueHeads()
	for _, v := range eligible {
		v.eligibleSinceStep = cmp.Or(v.eligibleSinceStep, m.stepCount)
	}
	m.backlogged = nil
	for _, v := range eligible {
		others := slices.DeleteFunc(slices.Clone(eligible), func(other *trackedValue) bool {
			return other == v || other.key != v.key
		})
		backlog := m.filterBuffered(func(other *trackedValue) bool { return other == v || v.precedes(other) })
		isBacklogged := sumSizes(backlog) > m.options.Capacity
		if v.group != "" && isBacklogged && v.size <= m.options.Capacity &&
			!slices.ContainsFunc(others, func(other *trackedValue) bool {
				return other.eligibleSinceStep <= v.eligibleSinceStep
			}) {
			m.backlogged = append(m.backlogged, v)
		}
		if len(m.calls) == m.options.MaxInFlight {
			continue
		}
		if m.countCalls(v.key) == cmp.Or(m.options.MaxInFlightPerKey, -1) {
			m.recordCoverage("key at MaxInFlightPerKey", m.isUrgent(v))
			continue
		}
		m.recordCoverage("group resumes with a value older than the window's", m.options.MaxDelay == modelMaxDelay &&
			slices.ContainsFunc(others, func(other *trackedValue) bool {
				return other.eligibleSinceStep < v.eligibleSinceStep && other.acceptTime.After(v.acceptTime)
			}))
		if m.isUrgent(v) || v.size >= m.options.Capacity || isBacklogged {
			t.Fatalf("%+v is still queued although a call can start", v)
		}
		fillsABatch := v.size+sumSizes(others) >= m.options.Capacity
		hasSameKey := func(other *trackedValue) bool { return other.key == v.key }
		isKeyBlocked := slices.ContainsFunc(m.filterByState(stateBlocked), func(other *trackedValue) bool {
			return !other.failsWithGroup && hasSameKey(other) && !m.hasKeySpace(other)
		})
		areCallbacksSlow := m.isAtMaxUnreported() && len(m.listUnreported()) > 2*len(m.filterByState(stateQueued, stateInFlight))
		mustFreeKeySpace := isKeyBlocked && (m.countCalls(v.key) == 0 || fillsABatch)
		mustFreeBufferSpace := heads != nil && !areCallbacksSlow &&
			(len(m.calls) == 0 || fillsABatch || !slices.ContainsFunc(heads, hasSameKey))
		if mustFreeKeySpace || mustFreeBufferSpace {
			t.Fatalf("%+v blocks a producer although a call can start", v)
		}
	}
}

func (m *stateMachine) checkStats(t *rapid.T) {
	actual, bufferedValues := m.sender.Stats(), m.filterByState(stateQueued, stateInFlight)
	expected := actual
	expected.Submitted = int64(len(m.filterByState(stateQueued, stateInFlight, stateCompleted)))
	expected.Succeeded, expected.Failed = 0, 0
	for _, v := range m.filterByState(stateCompleted) {
		if v.expected == nil {
			expected.Succeeded++
		} else {
			expected.Failed++
		}
	}
	expected.BufferedValues, expected.BufferedSize = int64(len(bufferedValues)), sumSizes(bufferedValues)
	expected.Calls, expected.Retries = m.totalCalls, m.totalRetries
	expected.InFlight, expected.Blocked = len(m.calls), len(m.filterByState(stateBlocked))
	expected.LeftFull = expected.Calls - actual.LeftOverdue - actual.LeftFlushed - actual.LeftForRoom
	if m.options.MaxUnreported > 0 || !m.isAnyCallbackRunning() {
		expected.Unreported = len(m.listUnreported())
	}
	if actual != expected {
		t.Fatalf("actual %+v\nexpected %+v", actual, expected)
	}
}
