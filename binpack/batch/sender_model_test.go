package batch_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"testing/synctest"
	"time"

	"pgregory.net/rapid"

	"github.com/onlinepack/onlinepack/binpack/batch"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

const (
	tickDuration     = time.Second
	modelMaxDelay    = 3 * tickDuration
	maxAttempts      = 3
	maxZeroSizeCount = 2
)

var errTransient = errors.New("transient failure")

// A trackedValue is a value for a Sender, with its state in the model.
type trackedValue struct {
	id              int
	size            int64
	key, group      string
	hasSlowCallback bool // its callback blocks on releaseCallback

	ctx               *delayedErrContext
	state             valueState
	failsWithGroup    bool // its group failed before it was accepted
	acceptTime        time.Time
	sequenceNumber    int   // among the accepted values
	eligibleSinceStep int   // the first step at which no earlier value of its group was buffered
	expected          error // its result, once that is determined
	isInAttempt       bool  // the current or next attempt of its call sends it
	results           []error
	releaseCallback   chan bool // unblocks its callback, which panics on true
	hasReturned       bool      // from its callback

	causedGroupError  bool
	failureAfterPanic *trackedValue // a later failure in its group that was unreported when its callback panicked
}

type valueState int

const (
	stateBlocked valueState = iota
	stateRejected
	stateQueued
	stateInFlight
	stateCompleted
)

// A delayedErrContext blocks in Err after cancellation, until releaseErr is closed.
// That pauses Submit between observing the cancellation and handling it.
type delayedErrContext struct {
	context.Context
	cancel     context.CancelFunc
	releaseErr chan struct{}
}

func (c *delayedErrContext) Err() error {
	err := c.Context.Err()
	if err != nil {
		<-c.releaseErr
	}
	return err
}

// A mockCall blocks until it receives its outcome, or is cancelled. Between attempts, outcome is nil.
type mockCall struct {
	values    []*trackedValue
	attempt   int
	outcome   chan func() error
	retryTime time.Time
}

type receivedBatch struct {
	batch.Batch[*trackedValue]
	outcome chan func() error
}

type mockFlush struct {
	earlierValues []*trackedValue
	hasReturned   bool
	err           error
}

// A stateMachine drives a Sender on a fake clock, and checks every invariant against a model after each step.
type stateMachine struct {
	options                  batch.SenderOptions[*trackedValue]
	sender                   *batch.Sender[*trackedValue]
	sizes                    []int64 // to draw from; nil means any size
	coverage                 map[string]int
	stepCount, acceptedCount int

	sync.Mutex               // guards the fields below, and the tracked values
	values                   []*trackedValue
	submitResults            map[*trackedValue]error // from Submit, since the last check
	receivedBatches          []receivedBatch         // by send, since the last check
	calls                    []*mockCall
	totalCalls, totalRetries int64
	groupFailures            map[string]*trackedValue // the last value that set each group's error
	backlogged               []*trackedValue          // must be in the next batch of their keys
	flushes                  []*mockFlush
	reported                 []*trackedValue
	isClosed                 bool
}

func drawOneOf[V any](t *rapid.T, name string, values ...V) V {
	return rapid.SampledFrom(values).Draw(t, name)
}

func newStateMachine(t *rapid.T, coverage map[string]int) *stateMachine {
	m := &stateMachine{coverage: coverage, submitResults: map[*trackedValue]error{}, groupFailures: map[string]*trackedValue{}}
	m.options = batch.SenderOptions[*trackedValue]{
		Limits:            drawLimits(t),
		MaxDelay:          drawOneOf(t, "MaxDelay", modelMaxDelay, modelMaxDelay, modelMaxDelay, batch.NoDelay),
		MaxInFlight:       drawOneOf(t, "MaxInFlight", 2, 1, 3),
		MaxBuffered:       drawOneOf[int64](t, "MaxBuffered", 60, 20, 500),
		MaxInFlightPerKey: drawOneOf(t, "MaxInFlightPerKey", 0, 0, 1, 2),
		MaxBufferedPerKey: drawOneOf[int64](t, "MaxBufferedPerKey", 0, 0, 20, 30),
		MaxUnreported:     drawOneOf(t, "MaxUnreported", 0, 0, 3, 8),
		Key:               drawOneOf(t, "keys", nil, func(v *trackedValue) string { return v.key }),
	}
	m.options.Capacity, m.sizes = 20, drawOneOf(t, "sizes", nil, []int64{0, 20, 1}, []int64{2, 1, 3, 19})
	unconstrained := batch.SenderOptions[*trackedValue]{Capacity: 20, MaxOpen: 8, MaxBuffered: 5000}
	switch {
	case drawOneOf(t, "one call and no other limit", false, true, false, false):
		unconstrained.MaxInFlight, unconstrained.MaxDelay = 1, time.Hour
		m.options, m.sizes = unconstrained, []int64{11, 20, 11}
	case drawOneOf(t, "only deadlines", false, true, false):
		unconstrained.MaxInFlight, unconstrained.MaxDelay = 9, modelMaxDelay
		m.options, m.sizes = unconstrained, []int64{1}
	}
	if drawOneOf(t, "groups", true, true, true, false) {
		m.options.Group = func(v *trackedValue) string { return v.group }
	}
	if rapid.Bool().Draw(t, "retries") {
		m.options.Retry = func(err error, attempt int) (time.Duration, bool) {
			return tickDuration, errors.Is(err, errTransient) && attempt < maxAttempts
		}
	}
	m.sender = testutil.Must(batch.NewSender(m.options, func(v *trackedValue) int64 { return v.size }, m.send))
	m.sender.SetMaxZeroSizeCount(maxZeroSizeCount)
	return m
}

func (m *stateMachine) recordCoverage(state string, isReached bool) {
	if isReached {
		m.coverage[state]++
	}
}

func (m *stateMachine) send(ctx context.Context, b batch.Batch[*trackedValue]) error {
	outcome, batchCopy := make(chan func() error, 1), b
	batchCopy.Values = slices.Clone(b.Values)
	clear(b.Values) // send owns the batch, so a retry must not rely on it
	m.Lock()
	m.receivedBatches, m.totalCalls = append(m.receivedBatches, receivedBatch{batchCopy, outcome}), m.totalCalls+1
	m.Unlock()
	select {
	case getResult := <-outcome:
		return getResult()
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (m *stateMachine) runCallback(v *trackedValue, err error) {
	m.Lock()
	v.results, m.reported = append(v.results, err), append(m.reported, v)
	hasSlowCallback := v.hasSlowCallback
	v.hasReturned = !hasSlowCallback
	m.Unlock()
	if hasSlowCallback && <-v.releaseCallback {
		panic("fault")
	}
}

func (m *stateMachine) filterValues(predicate func(*trackedValue) bool) []*trackedValue {
	return slices.DeleteFunc(slices.Clone(m.values), func(v *trackedValue) bool { return !predicate(v) })
}

func (m *stateMachine) filterByState(states ...valueState) []*trackedValue {
	return m.filterValues(func(v *trackedValue) bool { return slices.Contains(states, v.state) })
}

func (m *stateMachine) listUnreported() []*trackedValue {
	return m.filterValues(func(v *trackedValue) bool { return v.state >= stateQueued && !v.hasReturned })
}

func (m *stateMachine) hasGroupError(group string) bool {
	return m.groupFailures[group] != nil && m.groupFailures[group].results == nil
}

func (m *stateMachine) submitValue(t *rapid.T) {
	ctx, cancel := context.WithCancel(context.Background())
	v := &trackedValue{
		id: len(m.values), size: drawSize(t, m.options.Capacity),
		hasSlowCallback: drawOneOf(t, "slow callback", false, true, false) && !m.isClosed,
		ctx:             &delayedErrContext{ctx, cancel, make(chan struct{})}, releaseCallback: make(chan bool, 1),
	}
	if m.sizes != nil {
		v.size = drawOneOf(t, "size", m.sizes...)
	}
	if m.options.Key != nil {
		v.key = drawOneOf(t, "key", "", "", "a", "b")
	}
	if m.options.Group != nil {
		v.group = drawOneOf(t, "group", "x", "x", "", "y", "z")
	}
	for _, other := range m.filterByState(stateBlocked) {
		if m.options.MaxBufferedPerKey > 0 && v.group != "" && other.group == v.group {
			v.key = other.key // otherwise the model could not observe which of the two is accepted first
		}
	}
	if v.failsWithGroup = m.hasGroupError(v.group); v.failsWithGroup {
		v.expected = batch.ErrGroupFailed
		m.recordCoverage("value for a failed group with a full buffer", v.size > 0 && !m.hasBufferSpace(v))
		m.recordCoverage("value for a failed group at MaxUnreported", m.isAtMaxUnreported())
		m.recordCoverage("value for a group that failed again after a panic in the first failure's callback",
			slices.ContainsFunc(m.values, func(other *trackedValue) bool {
				return other.failureAfterPanic == m.groupFailures[v.group]
			}))
	}
	m.values = append(m.values, v)
	go func() {
		err := m.sender.Submit(v.ctx, v, func(err error) { m.runCallback(v, err) })
		m.Lock()
		defer m.Unlock()
		m.submitResults[v] = err
	}()
}

// cancelSubmit cancels a blocked producer's context, and sometimes finishes a call before Submit handles that.
func (m *stateMachine) cancelSubmit(t *rapid.T) {
	blockedValues := m.filterByState(stateBlocked)
	if len(blockedValues) == 0 {
		return
	}
	v := blockedValues[rapid.IntRange(0, len(blockedValues)-1).Draw(t, "producer")]
	v.ctx.cancel()
	if rapid.Bool().Draw(t, "finish a call first") {
		m.waitUntilIdle()
		m.finishCall(t)
		m.waitUntilIdle()
	}
	close(v.ctx.releaseErr)
	m.waitUntilIdle()
	err, hasResult := m.submitResults[v]
	m.recordCoverage("context cancelled while its value is accepted", hasResult && err == nil)
}

// waitUntilIdle releases the lock until every other goroutine is blocked.
func (m *stateMachine) waitUntilIdle() {
	m.Unlock()
	defer m.Lock()
	synctest.Wait()
}

func (m *stateMachine) finishCallback(t *rapid.T) {
	running := m.filterValues(func(v *trackedValue) bool { return v.results != nil && !v.hasReturned })
	if len(running) == 0 {
		return
	}
	v := running[rapid.IntRange(0, len(running)-1).Draw(t, "callback")]
	shouldPanic := rapid.Bool().Draw(t, "panics")
	if shouldPanic && v.causedGroupError && m.hasGroupError(v.group) {
		v.failureAfterPanic = m.groupFailures[v.group]
	}
	v.hasReturned = true
	v.releaseCallback <- shouldPanic
}

func (m *stateMachine) finishCall(t *rapid.T) {
	activeCalls := slices.DeleteFunc(slices.Clone(m.calls), func(c *mockCall) bool { return c.outcome == nil })
	if len(activeCalls) == 0 {
		return
	}
	c := activeCalls[rapid.IntRange(0, len(activeCalls)-1).Draw(t, "call")]
	outcomeName := drawOneOf(t, "outcome", "ok", "partial", "ok", "permanent", "transient", "partial", "panic")
	failures, batchIndex := batch.Failures{}, 0
	for _, v := range c.values {
		if v.isInAttempt {
			switch outcomeName {
			case "ok":
				v.expected = nil
			case "permanent", "panic":
				v.expected = errUnavailable
			case "transient":
				v.expected = errTransient
			case "partial":
				v.expected = drawOneOf(t, "result", errTransient, nil, errUnavailable)
			}
			failures[batchIndex] = v.expected
			batchIndex++
		}
	}
	c.outcome <- map[string]func() error{
		"ok":        func() error { return nil },
		"partial":   func() error { return errors.Join(fmt.Errorf("wrapped: %w", failures), nil) },
		"permanent": func() error { return errUnavailable },
		"transient": func() error { return errTransient },
		"panic":     func() error { panic(errUnavailable) },
	}[outcomeName]
	m.recordAttemptResults(c)
}

// recordAttemptResults completes the values of c that have a final result, and retains the others for a retry.
func (m *stateMachine) recordAttemptResults(c *mockCall) {
	var retained []*trackedValue
	for i, v := range c.values {
		isEarlierFailure := func(other *trackedValue) bool {
			return other.precedes(v) && other.expected != nil && !other.isInAttempt
		}
		isRetryable := m.options.Retry != nil && errors.Is(v.expected, errTransient) && c.attempt < maxAttempts
		v.isInAttempt = v.isInAttempt && isRetryable
		if v.isInAttempt && slices.ContainsFunc(c.values[:i], isEarlierFailure) {
			m.recordCoverage("retry prevented by a permanent failure in its group", true)
			v.isInAttempt = false
		}
		if v.isInAttempt || slices.ContainsFunc(retained, func(other *trackedValue) bool { return other.precedes(v) }) {
			m.recordCoverage("result deferred by a retry in its group", !v.isInAttempt)
			retained = append(retained, v)
		} else {
			m.markCompleted(v)
		}
	}
	if c.values, c.outcome, c.retryTime = retained, nil, time.Now().Add(tickDuration); retained == nil {
		m.calls = slices.DeleteFunc(m.calls, func(call *mockCall) bool { return call == c })
	}
}

// precedes reports whether v and other are in the same group, and v was accepted first.
func (v *trackedValue) precedes(other *trackedValue) bool {
	return v.group != "" && v.group == other.group && v.sequenceNumber < other.sequenceNumber
}

// markCompleted completes v. If v is the first failure of its group, the group's queued and blocked values fail too.
func (m *stateMachine) markCompleted(v *trackedValue) {
	v.state = stateCompleted
	if v.expected == nil || v.group == "" || m.hasGroupError(v.group) {
		return
	}
	m.groupFailures[v.group], v.causedGroupError = v, true
	for _, other := range m.filterByState(stateQueued, stateBlocked) {
		if other.group == v.group {
			m.recordCoverage("failed group with a value of size 0", other.state == stateQueued && other.size == 0)
			if other.expected, other.failsWithGroup = batch.ErrGroupFailed, true; other.state == stateQueued {
				other.state = stateCompleted
			}
		}
	}
}

// startFlush runs call, which is Flush or Close, in a new goroutine.
func (m *stateMachine) startFlush(ctx context.Context, call func(context.Context) error) *mockFlush {
	f := &mockFlush{earlierValues: m.listUnreported()}
	m.flushes = append(m.flushes, f)
	go func() {
		err := call(ctx)
		m.Lock()
		defer m.Unlock()
		f.hasReturned, f.err = true, err
	}()
	return f
}

// runStep runs action, waits until the Sender is idle, and checks the invariants.
func (m *stateMachine) runStep(t *rapid.T, action func(*rapid.T)) {
	m.Lock()
	defer m.Unlock()
	m.stepCount++
	action(t)
	m.waitUntilIdle()
	m.checkSubmitResults(t)
	m.checkReceivedBatches(t)
	m.checkResults(t)
	m.checkLimits(t)
	m.checkProducers(t)
	m.checkProgress(t)
	m.checkStats(t)
}

func (m *stateMachine) advanceClock(*rapid.T) {
	m.Unlock()
	defer m.Lock()
	time.Sleep(tickDuration)
}

func (m *stateMachine) releaseAllCallbacks(*rapid.T) {
	for _, v := range m.values {
		if v.hasSlowCallback && !v.hasReturned {
			v.hasSlowCallback, v.hasReturned = false, v.results != nil
			v.releaseCallback <- false
		}
	}
}
