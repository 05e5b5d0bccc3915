package batch_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/onlinepack/onlinepack/binpack/batch"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

var queueLimits = batch.Limits{Capacity: 256 << 10, MaxItems: 10}

func TestSenderIdleTimeout(t *testing.T) {
	const delay = 16 * time.Second
	for name, test := range map[string]struct {
		delay, gap time.Duration
		sizes      []int64
		expected   time.Duration
	}{
		"full":                   {delay, 0, []int64{600, 600}, time.Second},
		"full by count":          {delay, 0, testutil.Repeat(200, 4), time.Second},
		"full of tiny values":    {delay, 0, testutil.Repeat(199, 6), time.Second},
		"no space for another":   {delay, 0, []int64{300, 300, 300}, time.Second},
		"space for another":      {delay, 0, []int64{400, 400, 100}, delay},
		"one large value":        {delay, 0, []int64{900}, delay},
		"after a longer gap":     {delay, 3 * time.Second, []int64{600, 600}, 12 * time.Second},
		"capped by the deadline": {delay, 10 * time.Second, []int64{600, 600}, 6 * time.Second},
		"NoDelay":                {batch.NoDelay, 0, []int64{1}, 0},
	} {
		runWithFakeClock(t, name, func(t *testing.T) {
			calls := make(chan time.Time, 2)
			options := senderOptions{Capacity: 1000, MaxItems: 200, MaxDelay: test.delay, Key: keyByIDModulo(2)}
			s := newSender(t, options, func(_ context.Context, b batch.Batch[value]) error {
				if b.Values[0].ID == 0 {
					calls <- time.Now()
				}
				return nil
			})
			for _, size := range test.sizes {
				time.Sleep(test.gap)
				submitValues(s, nil, value{0, size})
			}
			lastArrival := time.Now()
			for range 200 { // another key's values must not reset the timeout
				submitValues(s, nil, value{1, 1})
				time.Sleep(100 * time.Millisecond)
			}
			if actual := (<-calls).Sub(lastArrival); actual != test.expected {
				t.Errorf("actual delay after the last value %v, expected %v", actual, test.expected)
			}
		})
	}
}

func TestSenderDoesNotDelaySynchronousCallersByMaxDelay(t *testing.T) {
	for _, callerCount := range []int{4, 5, 16, 160} {
		runWithFakeClock(t, fmt.Sprint(callerCount), func(t *testing.T) {
			options := senderOptions{Limits: queueLimits, MaxInFlight: 64}
			s, start := newSender(t, options, sendWithLatency(time.Millisecond)), time.Now()
			elapsed := make(chan time.Duration, callerCount)
			runParallel(callerCount, func(int) {
				for range 100 {
					testutil.Must(0, s.Send(t.Context(), value{0, 60_000}))
				}
				elapsed <- time.Since(start)
			})
			if shortest := <-elapsed; shortest > 250*time.Millisecond { // the last callers no longer fill a batch
				t.Errorf("actual time for 100 rounds %v, expected at most 250ms (1.1s if each waits for MaxDelay)", shortest)
			}
		})
	}
}

// Two values fill a batch, and an earlier call completes while the Sender waits for a third.
func TestSenderResultDoesNotRestartIdleTimeout(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		calls := make(chan time.Time, 3)
		options := senderOptions{Capacity: 1000, MaxDelay: 16 * time.Second, MaxInFlight: 2}
		s := newSender(t, options, func(context.Context, batch.Batch[value]) error {
			calls <- time.Now()
			time.Sleep(4 * time.Second)
			return nil
		})
		submitValues(s, nil, value{0, 1000})
		<-calls
		for range 2 {
			time.Sleep(time.Second)
			submitValues(s, nil, value{0, 600})
		}
		lastArrival := time.Now()
		actual := (<-calls).Sub(lastArrival)
		if testutil.Must(0, s.Close(t.Context())); actual != 4*time.Second {
			t.Errorf("actual delay after the last value %v, expected 4s (four times the gap)", actual)
		}
	})
}

// The gaps here are above the minimum idle timeout, MaxDelay/16.
func TestSenderSavesCallsOnSlowStream(t *testing.T) {
	values := generateLognormalValues(3000, 50_000)
	nextFitCalls := len(packAll(newBounded(batch.Limits{Capacity: 256 << 10, MaxItems: 10, MaxOpen: 1}), values))
	for name, gap := range map[string]func(*rand.Rand) float64{
		"steady": func(*rand.Rand) float64 { return 1 },
		"random": (*rand.Rand).ExpFloat64,
	} {
		runWithFakeClock(t, name, func(t *testing.T) {
			s, rng := newSender(t, senderOptions{Limits: queueLimits, MaxInFlight: 8}, discardBatch), rand.New(rand.NewPCG(1, 2))
			for _, v := range values {
				submitValues(s, nil, v)
				time.Sleep(time.Duration(gap(rng) * float64(time.Millisecond)))
			}
			testutil.Must(0, s.Close(t.Context()))
			if calls := int(s.Stats().Calls); calls*100 > nextFitCalls*86 {
				t.Errorf("actual %d calls, expected at most 86%% of Next Fit's %d", calls, nextFitCalls)
			}
		})
	}
}

func TestSenderSavesCallsOnBursts(t *testing.T) {
	values := generateLognormalValues(3000, 50_000)
	nextFitCalls := len(packAll(newBounded(batch.Limits{Capacity: 256 << 10, MaxItems: 10, MaxOpen: 1}), values))
	for _, burstLen := range []int{4, 12, 20} {
		for _, latency := range []time.Duration{time.Millisecond, 20 * time.Millisecond} {
			runWithFakeClock(t, fmt.Sprint(burstLen, "/", latency), func(t *testing.T) {
				options := senderOptions{Limits: queueLimits, MaxInFlight: 64, MaxDelay: 50 * time.Millisecond}
				s := newSender(t, options, sendWithLatency(latency))
				for burstValues := range slices.Chunk(values, burstLen) {
					submitValues(s, nil, burstValues...)
					time.Sleep(time.Duration(burstLen) * time.Millisecond)
				}
				testutil.Must(0, s.Close(t.Context()))
				if calls := int(s.Stats().Calls); calls*100 > nextFitCalls*82 {
					t.Errorf("actual %d calls, expected at most 82%% of Next Fit's %d", calls, nextFitCalls)
				}
			})
		}
	}
}

func TestSenderWithBackloggedGroupsMatchesSeparateSenders(t *testing.T) {
	measureTime := func(values []value, maxInFlight int) (elapsed time.Duration) {
		synctest.Test(t, func(t *testing.T) {
			options := senderOptions{Limits: queueLimits, MaxInFlight: maxInFlight, MaxBuffered: 1 << 40, Group: keyByIDModulo(8)}
			s, start := newSender(t, options, sendWithLatency(20*time.Millisecond)), time.Now()
			submitValues(s, nil, values...)
			testutil.Must(0, s.Close(t.Context()))
			elapsed = time.Since(start)
		})
		return elapsed
	}
	for _, median := range []float64{5000, 17_000, 50_000} {
		values, slowest := generateLognormalValues(4000, median), time.Duration(0)
		for group := range 8 {
			var groupValues []value
			for i := group; i < len(values); i += 8 {
				groupValues = append(groupValues, values[i])
			}
			slowest = max(slowest, measureTime(groupValues, 1))
		}
		if sharedTime := measureTime(values, 8); sharedTime > slowest*105/100 {
			t.Errorf("median size %v: actual time %v, expected within 5%% of the %v of separate Senders",
				median, sharedTime, slowest)
		}
	}
}

func TestSenderKeepsBatchesFullWithSlowCallback(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		options := senderOptions{Limits: queueLimits, MaxInFlight: 8, MaxUnreported: 100, MaxDelay: time.Second}
		s, semaphore := newSender(t, options, discardBatch), make(chan struct{}, 1)
		submitValues(s, func(error) {
			semaphore <- struct{}{}
			time.Sleep(time.Millisecond)
			<-semaphore
		}, makeValues(testutil.Repeat(2000, 100)...)...)
		if testutil.Must(0, s.Close(t.Context())); s.Stats().Calls > 210 {
			t.Errorf("actual %+v, expected at most 210 Calls", s.Stats())
		}
	})
}
