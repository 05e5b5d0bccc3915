package batch_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"testing"
	"testing/synctest"
	"time"

	"github.com/onlinepack/onlinepack/binpack/batch"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

func runWithFakeClock(t *testing.T, name string, test func(*testing.T)) {
	t.Run(name, func(t *testing.T) { synctest.Test(t, test) })
}

func sendWithLatency(latency time.Duration) func(context.Context, batch.Batch[value]) error {
	return func(context.Context, batch.Batch[value]) error { time.Sleep(latency); return nil }
}

func sendUntilCancelled(ctx context.Context, _ batch.Batch[value]) error {
	<-ctx.Done()
	return ctx.Err()
}

func TestSenderMakesFewerCallsThanNextFit(t *testing.T) {
	values := generateLognormalValues(3000, 50_000)
	limits := batch.Limits{Capacity: 256 << 10, MaxItems: 10}
	nextFitCalls := len(packAll(newBounded(batch.Limits{Capacity: 256 << 10, MaxItems: 10, MaxOpen: 1}), values))
	for name, test := range map[string]struct {
		options    senderOptions
		gap        time.Duration
		maxPercent int
	}{
		"steady":       {senderOptions{MaxInFlight: 16}, time.Millisecond, 81},
		"backlog":      {senderOptions{}, 0, 81},
		"groups":       {senderOptions{MaxInFlight: 16, Group: keyByIDModulo(100)}, time.Millisecond, 82},
		"keys":         {senderOptions{MaxInFlight: 16, Key: keyByIDModulo(4)}, time.Millisecond, 84},
		"one group":    {senderOptions{MaxInFlight: 4, Group: keyByIDModulo(1)}, 0, 100},
		"small buffer": {senderOptions{MaxInFlight: 16, MaxBuffered: 3 * limits.Capacity}, 0, 100},
	} {
		runWithFakeClock(t, name, func(t *testing.T) {
			test.options.Limits, test.options.MaxDelay = limits, 50*time.Millisecond
			s := newSender(t, test.options, sendWithLatency(20*time.Millisecond))
			for _, v := range values {
				submitValues(s, nil, v)
				time.Sleep(test.gap)
			}
			testutil.Must(0, s.Close(t.Context()))
			if calls := int(s.Stats().Calls); calls*100 > nextFitCalls*test.maxPercent {
				t.Errorf("actual %d calls, expected at most %d%% of Next Fit's %d", calls, test.maxPercent, nextFitCalls)
			}
		})
	}
}

func TestSenderSendsTinyValuesInFullBatchesByDeadline(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		start := time.Now()
		s := newSender(t, senderOptions{Capacity: 1000}, func(_ context.Context, b batch.Batch[value]) error {
			if delay := time.Since(start) - time.Duration(b.Values[0].ID)*8*time.Microsecond; delay > 10*time.Millisecond {
				t.Errorf("value %d: actual delay %v, expected at most 10ms", b.Values[0].ID, delay)
			}
			return nil
		})
		for id := range 10_000 {
			submitValues(s, nil, value{id, 1})
			time.Sleep(8 * time.Microsecond)
		}
		time.Sleep(time.Second)
		if stats := s.Stats(); stats.Calls != 10 {
			t.Errorf("actual %+v, expected Calls 10", stats)
		}
	})
}

func TestSenderDoesNotStarveLowRateKey(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		options := senderOptions{Capacity: 10, MaxBuffered: 10_000,
			Key: func(v value) string { return fmt.Sprint(v.Size) }}
		s, start := newSender(t, options, sendWithLatency(time.Second)), time.Now()
		submitValues(s, nil, makeValues(testutil.Repeat(200, 9)...)...)
		var elapsed time.Duration
		submitValues(s, func(error) { elapsed = time.Since(start) }, value{200, 1})
		testutil.Must(0, s.Close(t.Context()))
		if elapsed > 3*time.Second {
			t.Errorf("actual latency of the low-rate key %v, expected at most 3s", elapsed)
		}
	})
}

func TestSenderSendsBackloggedGroupImmediately(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := newSender(t, senderOptions{Capacity: 10, MaxDelay: time.Hour, Group: keyByIDModulo(2)}, discardBatch)
		submitValues(s, nil, value{1, 7}, value{2, 6}, value{4, 6})
		synctest.Wait()
		if stats := s.Stats(); stats.Calls != 1 || stats.BufferedSize != 13 {
			t.Errorf("actual %+v, expected Calls 1 and BufferedSize 13", stats)
		}
	})
}

func TestSenderBufferLimits(t *testing.T) {
	for name, test := range map[string]struct {
		options  senderOptions
		size     int64
		expected int64
	}{
		"default":    {senderOptions{Capacity: 10, MaxOpen: 3, MaxInFlight: 2}, 5, 40},
		"size 0":     {senderOptions{Capacity: 10, MaxBuffered: math.MaxInt64}, 0, 65_536},
		"count only": {senderOptions{Capacity: math.MaxInt64, MaxItems: 2000}, 1, 72_000},
		"oversized":  {senderOptions{Capacity: 10, AllowOversized: true, MaxBuffered: 10}, 99, 1},
		"huge": {senderOptions{Capacity: math.MaxInt64, MaxOpen: math.MaxInt, MaxInFlight: math.MaxInt},
			math.MaxInt64 / 3, 3},
	} {
		runWithFakeClock(t, name, func(t *testing.T) {
			s := newSender(t, test.options, sendUntilCancelled)
			ctx, cancel := context.WithTimeout(t.Context(), time.Hour)
			defer cancel()
			var acceptedCount int64
			for acceptedCount <= test.expected && s.Submit(ctx, value{0, test.size}, nil) == nil {
				acceptedCount++
			}
			if acceptedCount != test.expected {
				t.Errorf("actual %d values accepted, expected %d", acceptedCount, test.expected)
			}
		})
	}
}

func TestSenderStatsCountSendReasons(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		options := senderOptions{Capacity: 8, MaxItems: 4, MaxBuffered: 8}
		s := newSender(t, options, func(_ context.Context, b batch.Batch[value]) error {
			if b.Size == 6 {
				return errUnavailable
			}
			return nil
		})
		submitValues(s, nil, value{0, 8}, value{1, 6}, value{2, 4})
		time.Sleep(time.Second)
		submitValues(s, nil, value{3, 0})
		testutil.Must(0, s.Flush(t.Context()))
		expected := batch.SenderStats{
			Submitted: 4, Succeeded: 3, Failed: 1, Calls: 4, FailedCalls: 1, MeanFill: (1 + 0.75 + 0.5 + 0.25) / 4,
			LeftFull: 1, LeftForRoom: 1, LeftOverdue: 1, LeftFlushed: 1,
		}
		if actual := s.Stats(); actual != expected {
			t.Errorf("actual %+v, expected %+v", actual, expected)
		}
	})
}

func TestSenderFlushTimeoutDoesNotCancelCalls(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := newSender(t, senderOptions{Capacity: 10}, sendWithLatency(time.Hour))
		submitValues(s, nil, value{0, 1})
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		if err := s.Flush(ctx); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("first Flush: actual error %v, expected DeadlineExceeded", err)
		}
		if err := s.Flush(t.Context()); err != nil || s.Stats().Succeeded != 1 {
			t.Errorf("second Flush: actual error %v, stats %+v; expected nil and Succeeded 1", err, s.Stats())
		}
	})
}

func TestSenderKeepsGroupErrorUntilItsCallback(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		options := senderOptions{Capacity: 10, MaxItems: 1, Group: keyByIDModulo(1)}
		s := newSender(t, options, func(_ context.Context, b batch.Batch[value]) error {
			if b.Values[0].ID == 1 {
				return errUnavailable
			}
			return nil
		})
		var actual []error
		recordResult := func(err error) { time.Sleep(time.Second); actual = append(actual, err) }
		submitValues(s, recordResult, value{0, 1}, value{1, 1})
		synctest.Wait()
		submitValues(s, recordResult, value{2, 1}) // value 1 has failed, but the done of value 0 still runs
		time.Sleep(1500 * time.Millisecond)
		submitValues(s, recordResult, value{3, 1})
		testutil.Must(0, s.Close(t.Context()))
		if len(actual) != 4 || actual[0] != nil || errors.Is(actual[1], batch.ErrGroupFailed) || actual[3] != nil ||
			!errors.Is(actual[2], batch.ErrGroupFailed) || !errors.Is(actual[2], errUnavailable) {
			t.Errorf("actual results %v, expected nil, the error from send, ErrGroupFailed and nil", actual)
		}
	})
}

func TestSenderKeepsDeadlineWhileGroupIsInFlight(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		options := senderOptions{Capacity: 10, MaxDelay: 10 * time.Second, MaxInFlight: 2, Group: keyByIDModulo(2)}
		s, start := newSender(t, options, sendWithLatency(2*time.Second)), time.Now()
		var elapsed time.Duration
		submitValues(s, nil, value{0, 10})
		submitValues(s, func(error) { elapsed = time.Since(start) }, value{2, 1})
		time.Sleep(time.Second)
		submitValues(s, nil, value{1, 1}) // sets the timer, for a later deadline
		time.Sleep(time.Minute)
		if testutil.Must(0, s.Flush(t.Context())); elapsed != 12*time.Second {
			t.Errorf("actual latency %v, expected 12s", elapsed)
		}
	})
}

func TestSenderSendsBatchAtMaxItemsOnBackpressure(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		options := senderOptions{Capacity: 10, MaxItems: 2, MaxDelay: time.Hour, MaxInFlight: 2, MaxBuffered: 16}
		s, start := newSender(t, options, func(ctx context.Context, b batch.Batch[value]) error {
			if b.Size == 10 {
				return sendUntilCancelled(ctx, b)
			}
			return nil
		}), time.Now()
		if submitValues(s, nil, makeValues(10, 3, 3, 3)...); time.Since(start) > 0 {
			t.Errorf("Submit blocked for %v, expected 0s", time.Since(start))
		}
	})
}
