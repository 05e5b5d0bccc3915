package batch_test

import (
	"context"
	"errors"
	"io"
	"log"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/onlinepack/onlinepack/binpack/batch"
)

// shutDown closes the Sender, finishes some calls, and then cancels the context of Close.
func (m *stateMachine) shutDown(t *rapid.T) {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	var closing *mockFlush
	m.runStep(t, func(*rapid.T) { m.isClosed, closing = true, m.startFlush(ctx, m.sender.Close) })
	m.runStep(t, m.submitValue)
	m.runStep(t, m.releaseAllCallbacks)
	for range drawOneOf(t, "calls after Close", 0, 1, 3, 20) {
		m.runStep(t, m.finishCall)
	}
	var expected error
	m.runStep(t, func(*rapid.T) {
		for _, v := range m.filterByState(stateQueued, stateInFlight) {
			isBehindCall := slices.ContainsFunc(m.filterByState(stateInFlight), func(other *trackedValue) bool {
				return other.precedes(v)
			})
			m.recordCoverage("Close cancelled with a value queued behind its group's call",
				v.state == stateQueued && isBehindCall)
			isBeingSent := func(c *mockCall) bool {
				return c.outcome != nil && v.isInAttempt && slices.Contains(c.values, v)
			}
			if expected = context.Canceled; slices.ContainsFunc(m.calls, isBeingSent) {
				v.expected = context.Canceled
			} else if v.state == stateQueued || v.isInAttempt {
				v.expected = batch.ErrClosed
			}
		}
		for _, v := range m.filterByState(stateQueued, stateInFlight) {
			v.state = stateCompleted
		}
		m.recordCoverage("Close cancelled during a backoff",
			slices.ContainsFunc(m.calls, func(c *mockCall) bool { return c.outcome == nil }))
		m.calls = nil
		cancel()
	})
	if secondErr := m.sender.Close(ctx); !errors.Is(closing.err, expected) || secondErr != nil {
		t.Fatalf("Close twice: actual errors %v and %v, expected %v and nil", closing.err, secondErr, expected)
	}
}

// synctest also fails a run that leaves a goroutine blocked.
func TestSenderStateMachine(t *testing.T) {
	defer log.SetOutput(log.Writer())
	log.SetOutput(io.Discard)
	coverage := map[string]int{}
	for _, actionMix := range []string{
		"submit finish submit tick submit finish callback submit submit finish callback tick submit cancel flush",
		"submit finish submit finish submit finish submit callback",
		"submit submit tick finish callback callback submit cancel",
		"submit tick submit finish callback",
		"submit finish submit finish callback",
	} {
		rapid.Check(t, func(t *rapid.T) {
			rapid.SyncTest(t, func(t *rapid.T) {
				m := newStateMachine(t, coverage)
				defer func() { m.Lock(); m.releaseAllCallbacks(t); m.Unlock(); _ = closeImmediately(m.sender) }()
				actions := map[string]func(*rapid.T){
					"submit":   m.submitValue,
					"finish":   m.finishCall,
					"callback": m.finishCallback,
					"cancel":   m.cancelSubmit,
					"tick":     m.advanceClock,
					"flush":    func(*rapid.T) { m.startFlush(context.Background(), m.sender.Flush) },
				}
				for _, name := range rapid.SliceOfN(rapid.SampledFrom(strings.Fields(actionMix)), 80, 200).Draw(t, "steps") {
					m.runStep(t, actions[name])
				}
				m.shutDown(t)
			})
		})
	}
	for _, state := range []string{
		"context cancelled while its value is accepted",
		"value for a failed group with a full buffer",
		"value for a failed group at MaxUnreported",
		"value for a group that failed again after a panic in the first failure's callback",
		"failed group with a value of size 0",
		"group resumes with a value older than the window's",
		"backlogged group first in a window that has a value of size Capacity",
		"group with the sizes 0 and Capacity",
		"result deferred by a retry in its group",
		"retry prevented by a permanent failure in its group",
		"producer accepted before one that another key's limit blocks",
		"key at MaxInFlightPerKey",
		"Close cancelled with a value queued behind its group's call",
		"Close cancelled during a backoff",
	} {
		if coverage[state] == 0 {
			t.Errorf("the generator never reached the state %q", state)
		}
	}
}
