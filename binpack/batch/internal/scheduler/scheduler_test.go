package scheduler

import (
	"container/heap"
	"errors"
	"math"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/onlinepack/onlinepack/binpack/batch/internal/lookahead"
	_ "github.com/onlinepack/onlinepack/internal/testutil" // for its seed
)

var errUnavailable = errors.New("unavailable")

func newSmallConfig() Config {
	return Config{
		Capacity: 10, Chooser: lookahead.NewChooser(10, 0, 10, 2), HasGroups: true, HasRetries: true,
		MaxDelay: time.Second, MaxInFlight: 2, MaxInFlightPerKey: math.MaxInt,
		MaxBuffered: Usage{30, math.MaxInt64, 2}, MaxUnreported: math.MaxInt,
		NewGroupError: func(cause error) error { return cause },
	}
}

func TestSchedulerSendsRetriesAndCompletesValue(t *testing.T) {
	s := New[string](newSmallConfig())
	var results []error
	s.TryEnqueue(&Value[string]{Value: "a", Size: 1, Done: func(err error) { results = append(results, err) }}, 0)
	earlyCall := s.NextCall()
	wakeTime, _ := s.NextWakeTime()
	s.SetTime(wakeTime)
	retry := s.FinishCall(s.NextCall(), []AttemptResult{{errUnavailable, true}})
	s.StartRetry(retry)
	if earlyCall != nil || wakeTime != time.Second || retry.Attempt != 2 || s.NextCallbackBatch() != nil {
		t.Fatalf("actual early call %v, wake time %v, retry %+v; expected nil, 1s, attempt 2 and no callbacks",
			earlyCall, wakeTime, retry)
	}
	s.FinishCall(retry, nil)
	callbacks := s.NextCallbackBatch()
	callbacks.RunCallback(0)
	if s.MarkCompleted(callbacks, 1); !slices.Equal(results, []error{nil}) || s.Stats().Unreported != 0 {
		t.Errorf("actual results %v, stats %+v; expected one nil result and Unreported 0", results, s.Stats())
	}
}

func TestTryEnqueueFastPreconditions(t *testing.T) {
	const valueCount = 65
	for name, test := range map[string]struct {
		modify   func(*Scheduler[int], *Value[int])
		expected bool
	}{
		"eligible value":     {func(*Scheduler[int], *Value[int]) {}, true},
		"another key":        {func(_ *Scheduler[int], v *Value[int]) { v.Key = "k" }, false},
		"a group":            {func(_ *Scheduler[int], v *Value[int]) { v.Group = "g" }, false},
		"size 0":             {func(_ *Scheduler[int], v *Value[int]) { v.Size = 0 }, false},
		"buffer size limit":  {func(s *Scheduler[int], _ *Value[int]) { s.config.MaxBuffered.Size = valueCount }, false},
		"buffer count limit": {func(s *Scheduler[int], _ *Value[int]) { s.config.MaxBuffered.Count = valueCount }, false},
		"key limit": {func(s *Scheduler[int], _ *Value[int]) {
			s.config.MaxBufferedPerKey = Usage{valueCount, 99, 99}
		}, false},
		"MaxUnreported":    {func(s *Scheduler[int], _ *Value[int]) { s.config.MaxUnreported = valueCount }, false},
		"blocked producer": {func(s *Scheduler[int], _ *Value[int]) { s.Block(&Value[int]{Size: 1000}) }, false},
		"16th value": {func(s *Scheduler[int], v *Value[int]) {
			for range 15 {
				s.TryEnqueueFast(v)
			}
		}, false},
	} {
		config := newSmallConfig()
		config.Capacity, config.Chooser, config.MaxBuffered.Size = 1000, lookahead.NewChooser(1000, 0, 10, 2), 1000
		s, v := New[int](config), &Value[int]{Size: 1}
		for range valueCount {
			s.TryEnqueue(v, 0)
		}
		if test.modify(s, v); s.TryEnqueueFast(v) != test.expected {
			t.Errorf("%s: actual %t, expected %t", name, !test.expected, test.expected)
		}
	}
}

func TestNextCallMixesBackloggedGroupsOnlyIfCallsAreLimited(t *testing.T) {
	for maxInFlight, expected := range map[int]int{1: 2, 2: 1} {
		config := newSmallConfig()
		config.MaxInFlight = maxInFlight
		s := New[int](config)
		for _, size := range []int64{4, 7} {
			s.TryEnqueue(&Value[int]{Size: size, Group: "a"}, 0)
			s.TryEnqueue(&Value[int]{Size: size, Group: "b"}, 0)
		}
		if actual := len(s.NextCall().Values); actual != expected {
			t.Errorf("MaxInFlight %d: actual %d values in the first call, expected %d", maxInFlight, actual, expected)
		}
	}
}

// TestSenderStateMachine checks the invariants through the public API, with a callback for each value.
// This test also has nil callbacks, and checks the internal state for leaks.
func TestSchedulerIsEmptyAfterAllCallbacks(t *testing.T) {
	failedProducerSteps := 0
	rapid.Check(t, func(t *rapid.T) {
		config := newSmallConfig()
		config.MaxBufferedPerKey = rapid.SampledFrom([]Usage{{}, {10, 3, 1}}).Draw(t, "MaxBufferedPerKey")
		config.MaxUnreported = rapid.SampledFrom([]int{4, math.MaxInt}).Draw(t, "MaxUnreported")
		s, name := New[int](config), rapid.SampledFrom([]string{"a", "", "b"})
		anyResult := rapid.SampledFrom([]AttemptResult{{}, {errUnavailable, false}, {errUnavailable, true}})
		var calls []*Call[int]
		var producers []*Producer[int]
		finishFirstCall := func() {
			results := make([]AttemptResult, len(calls[0].Values))
			for i := range results {
				results[i] = anyResult.Draw(t, "result")
			}
			if retry := s.FinishCall(calls[0], results); retry != nil {
				calls = append(calls, retry)
			}
			calls = calls[1:]
		}
		steps := rapid.SliceOfN(rapid.IntRange(0, 6), 50, 100).Draw(t, "steps")
		for i := 0; i < len(steps) || s.stats.Unreported+s.allProducers.Len() > 0; i++ {
			step := 4 + i%2
			if i < len(steps) {
				step = steps[i]
			} else if s.Flush(); i > 10_000 {
				t.Fatalf("no progress after 10,000 steps: %+v", s.Stats())
			}
			switch {
			case step < 4:
				v := Value[int]{Size: rapid.Int64Range(0, 10).Draw(t, "size")}
				v.Key, v.Group = name.Draw(t, "key"), name.Draw(t, "group")
				if step == 0 {
					v.Done = func(error) {}
				}
				if !s.TryEnqueue(&v, Time(i)*time.Second/8) {
					producers = append(producers, s.Block(&v))
				}
			case step == 4 && len(calls) > 0:
				finishFirstCall()
			case step == 5 && s.callbackBatches.Len() > 0:
				callbacks := s.NextCallbackBatch()
				s.ClearGroupError(callbacks)
				s.MarkCompleted(callbacks, callbacks.Len())
			case step == 6 && len(producers) > 0:
				s.CancelProducer(rapid.SampledFrom(producers).Draw(t, "producer"), errUnavailable)
			}
			if s.failedProducers.Len() > 0 {
				failedProducerSteps++
			}
			for c := s.NextCall(); c != nil; c = s.NextCall() {
				calls = append(calls, c)
			}
		}
		leakCount := s.keyQueues.len() + s.groups.len() + len(s.timers) + s.readyQueue.Len() + s.flushes.Len() + s.unflushedCount
		if leakCount != 0 || s.buffered != (Usage{}) || s.stats.Submitted != s.stats.Succeeded+s.stats.Failed {
			t.Fatalf("actual state %+v, expected an empty Scheduler", s)
		}
	})
	if failedProducerSteps == 0 {
		t.Error("the generator never reached a producer in failedProducers")
	}
}

func TestTimerHeapMaintainsIndexes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var h timerHeap[int]
		queues := make([]keyQueue[int], 20)
		for range 200 {
			q := &queues[rapid.IntRange(0, len(queues)-1).Draw(t, "queue")]
			switch q.wakeTime = Time(rapid.IntRange(0, 30).Draw(t, "time")); {
			case !q.hasTimer:
				heap.Push(&h, q)
			case q.wakeTime%3 == 0:
				heap.Remove(&h, q.heapIndex)
			default:
				heap.Fix(&h, q.heapIndex)
			}
			for i, q := range h {
				if !q.hasTimer || q.heapIndex != i || h.Less(i, 0) {
					t.Fatalf("element %d violates the heap invariant: hasTimer %t, heapIndex %d", i, q.hasTimer, q.heapIndex)
				}
			}
		}
	})
}

func TestNextWakeTimeDoesNotOverflow(t *testing.T) {
	config := newSmallConfig()
	config.MaxDelay = math.MaxInt64
	for sizes, minWakeTime := range map[[2]int64]Time{{1, 1}: math.MaxInt64, {6, 6}: math.MaxInt64 / minIdleDivisor} {
		s := New[int](config)
		for _, size := range sizes {
			s.TryEnqueue(&Value[int]{Size: size}, time.Hour)
		}
		call := s.NextCall()
		if wakeTime, _ := s.NextWakeTime(); call != nil || wakeTime < minWakeTime {
			t.Errorf("sizes %v: actual call %v, wake time %v; expected nil, at least %v", sizes, call, wakeTime, minWakeTime)
		}
	}
}

// Some flushes are cancelled at random. Each of the others must end exactly when its values are complete.
func TestCancelFlushRemovesOnlyThatFlush(t *testing.T) {
	type waiter struct {
		*Flush
		values []int
	}
	mergeCount := 0
	rapid.Check(t, func(t *rapid.T) {
		config := newSmallConfig()
		config.MaxInFlight, config.MaxBuffered.Size = math.MaxInt, math.MaxInt64
		s := New[int](config)
		var calls []*Call[int]
		var waiters []waiter
		var unreported []int
		for id, step := range rapid.SliceOfN(rapid.IntRange(0, 4), 30, 100).Draw(t, "steps") {
			switch {
			case step < 2:
				s.TryEnqueue(&Value[int]{Value: id, Size: 10}, 0)
				calls, unreported = append(calls, s.NextCall()), append(unreported, id)
			case step == 2:
				waiters = append(waiters, waiter{s.Flush(), slices.Clone(unreported)})
			case step == 3 && len(calls) > 0:
				index := rapid.IntRange(0, len(calls)-1).Draw(t, "call")
				s.FinishCall(calls[index], nil)
				calls, unreported = slices.Delete(calls, index, index+1), slices.Delete(unreported, index, index+1)
			case step == 4 && len(waiters) > 0:
				index := rapid.IntRange(0, len(waiters)-1).Draw(t, "waiter")
				if waiters[index].pendingCount > 0 && s.flushes.Len() > 1 {
					mergeCount++
				}
				s.CancelFlush(waiters[index].Flush)
				waiters = slices.Delete(waiters, index, index+1)
			}
			for _, w := range waiters {
				hasPendingValue := slices.ContainsFunc(w.values, func(id int) bool { return slices.Contains(unreported, id) })
				if isDone(w.Flush) == hasPendingValue {
					t.Fatalf("flush of %v with %v unreported: actual done %t, expected %t",
						w.values, unreported, hasPendingValue, !hasPendingValue)
				}
			}
			if s.flushes.Len() > len(waiters) {
				t.Fatalf("actual %d flushes, expected at most the %d waiters", s.flushes.Len(), len(waiters))
			}
		}
	})
	if mergeCount < 50 {
		t.Errorf("actual %d flushes cancelled while others were pending, expected at least 50", mergeCount)
	}
}

func isDone(f *Flush) bool {
	select {
	case <-f.Done:
		return true
	default:
		return false
	}
}

func TestArrivalEstimatorTracksMaxGap(t *testing.T) {
	const maxDelay = 1600
	var estimator arrivalEstimator
	for _, step := range []struct {
		name                    string
		resultTime, arrivalTime Time // a resultTime of 0 means no result
		burstLen                int
		expected                Time // idle timeout
	}{
		{"a sixteenth of MaxDelay", 0, 10, 1, 100},
		{"four times the gap", 0, 330, 1, 1280},
		{"a short burst decays maxGap slightly", 0, 330, 2, 1244},
		{"a long burst decays maxGap further", 0, 330, 200, 252},
		{"a gap starts at the last result", 1000, 1100, 1, 400},
		{"a gap of MaxDelay is ignored", 0, 2700, 1, 396},
	} {
		if step.resultTime > 0 {
			estimator.recordResult(step.resultTime)
		}
		for range step.burstLen {
			estimator.recordArrival(step.arrivalTime, maxDelay)
		}
		if actual := estimator.idleDeadline(maxDelay) - step.arrivalTime; actual != step.expected {
			t.Errorf("%s: actual idle timeout %d, expected %d", step.name, actual, step.expected)
		}
	}
}

func TestNextCallIncludesOldestValueAfterIdleTimeout(t *testing.T) {
	s := New[int64](newSmallConfig())
	for _, size := range []int64{3, 5, 5} {
		s.TryEnqueue(&Value[int64]{Value: size, Size: size}, 0)
	}
	wakeTime, _ := s.NextWakeTime()
	s.SetTime(wakeTime)
	if c := s.NextCall(); wakeTime >= time.Second || !slices.Equal(c.Values, []int64{3, 5}) {
		t.Errorf("actual batch %v at %v, expected [3 5] before 1s", c.Values, wakeTime)
	}
}
