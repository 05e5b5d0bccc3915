package batch_test

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/onlinepack/onlinepack/binpack/batch"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

func sendWithError(err error) func(context.Context, batch.Batch[value]) error {
	return func(context.Context, batch.Batch[value]) error { return err }
}

func retryAlways(backoff time.Duration) func(error, int) (time.Duration, bool) {
	return func(error, int) (time.Duration, bool) { return backoff, true }
}

func TestSenderCallsRetryOncePerError(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		errShort, errLong, start := errors.New("1s"), errors.New("5s"), time.Now()
		var events []string
		options := senderOptions{Capacity: 10}
		options.Retry = func(err error, attempt int) (time.Duration, bool) {
			events = append(events, fmt.Sprintf("Retry %v %d", err, attempt))
			backoff, parseErr := time.ParseDuration(err.Error())
			return backoff, parseErr == nil
		}
		results := []error{errShort, batch.Failures{0: errLong, 1: errUnavailable, 3: errShort}, nil}
		s := newSender(t, options, func(_ context.Context, b batch.Batch[value]) (err error) {
			events = append(events, fmt.Sprint("sent ", collectIDs(b.Values), " of ", b.Size, " at ", time.Since(start)))
			err, results = results[0], results[1:]
			return err
		})
		submitValues(s, nil, makeValues(1, 2, 3, 4)...)
		testutil.Must(0, s.Flush(t.Context()))
		expected := []string{
			"sent [0 1 2 3] of 10 at 0s", "Retry 1s 1",
			"sent [0 1 2 3] of 10 at 1s", "Retry 5s 2", "Retry service unavailable 2", "Retry 1s 2",
			"sent [0 3] of 5 at 6s",
		}
		expectedStats := batch.SenderStats{
			Submitted: 4, Succeeded: 3, Failed: 1, Calls: 3, FailedCalls: 2, MeanFill: 2.5 / 3, LeftFlushed: 3,
			Retries: 2, RetriedValues: 6,
		}
		if !slices.Equal(events, expected) || s.Stats() != expectedStats {
			t.Errorf("actual %q and %+v, expected %q and %+v", events, s.Stats(), expected, expectedStats)
		}
	})
}

func TestSenderStopsRetryingAfterPanicInRetry(t *testing.T) {
	for expected, abort := range map[string]func(){
		"Retry panicked: injected":    func() { panic("injected") },
		"Retry called runtime.Goexit": runtime.Goexit,
	} {
		runWithFakeClock(t, expected, func(t *testing.T) {
			options := senderOptions{Capacity: 10}
			options.Retry = func(error, int) (time.Duration, bool) { abort(); return 0, true }
			s := newSender(t, options, sendWithError(errUnavailable))
			for range 2 {
				err := s.Send(t.Context(), value{0, 1})
				if !errors.Is(err, errUnavailable) || !strings.Contains(err.Error(), expected) {
					t.Errorf("actual error %v, expected %v with %q", err, errUnavailable, expected)
				}
			}
		})
	}
}

// A reentrantError acquires the Sender's lock in its Error method.
type reentrantError struct{ sender *batch.Sender[value] }

func (e *reentrantError) Error() string { return fmt.Sprint("failure ", e.sender.Stats().Failed) }

func TestSenderCallsErrorMethodsWithoutLock(t *testing.T) {
	failure := new(reentrantError)
	failure.sender = newSender(t, senderOptions{Capacity: 10, Group: keyByIDModulo(1)}, sendWithError(failure))
	if err := failure.sender.Send(t.Context(), value{0, 10}); err.Error() != "failure 1" {
		t.Errorf("actual error %q, expected %q", err, "failure 1")
	}
}

func TestSenderCloseTimeoutInterruptsBackoffAndKeepsLastError(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := newSender(t, senderOptions{Capacity: 10, Retry: retryAlways(time.Hour)}, sendWithError(errUnavailable))
		var actual error
		submitValues(s, func(err error) { actual = err }, value{0, 1})
		start := time.Now()
		ctx, cancel := context.WithTimeout(t.Context(), 90*time.Minute)
		defer cancel()
		if err := s.Close(ctx); !errors.Is(err, context.DeadlineExceeded) || time.Since(start) != 90*time.Minute ||
			!errors.Is(actual, batch.ErrClosed) || !errors.Is(actual, errUnavailable) || s.Stats().Calls != 2 {
			t.Errorf("actual Close error %v after %v, result %v; expected a timeout after 90m, and ErrClosed with the last error",
				err, time.Since(start), actual)
		}
	})
}

func TestSenderRespectsMaxBufferedDuringOutage(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		options := senderOptions{Capacity: 10, MaxBuffered: 100, MaxInFlight: 4, Retry: retryAlways(time.Second)}
		s, acceptedCount := newSender(t, options, sendWithError(errUnavailable)), 0
		for range 1000 {
			if err := s.TrySubmit(value{0, 5}, nil); err == nil {
				acceptedCount++
			} else if !errors.Is(err, batch.ErrFull) {
				t.Fatal(err)
			}
			time.Sleep(time.Second)
		}
		if stats := s.Stats(); acceptedCount != 20 || stats.Submitted != 20 || stats.Failed > 0 || stats.Blocked > 0 {
			t.Errorf("actual %d values accepted, stats %+v; expected 20, with none failed or blocked", acceptedCount, stats)
		}
	})
}

func TestSenderSendTimeoutDoesNotCancelValue(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := newSender(t, senderOptions{Capacity: 10, MaxDelay: time.Hour}, discardBatch)
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		err := s.Send(ctx, value{0, 1})
		if testutil.Must(0, s.Flush(t.Context())); !errors.Is(err, context.DeadlineExceeded) || s.Stats().Succeeded != 1 {
			t.Errorf("actual error %v, stats %+v; expected DeadlineExceeded and Succeeded 1", err, s.Stats())
		}
	})
}

func TestSenderCountsRunningCallbackAsUnreported(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := newSender(t, senderOptions{Capacity: 10, MaxUnreported: 1}, discardBatch)
		var trySubmitErr, submitErr error
		submitValues(s, func(error) {
			trySubmitErr, submitErr = s.TrySubmit(value{1, 1}, nil), s.Submit(t.Context(), value{2, 1}, nil)
		}, value{0, 1})
		time.Sleep(time.Hour)
		testutil.Must(0, s.Close(t.Context()))
		if !errors.Is(trySubmitErr, batch.ErrFull) || !errors.Is(submitErr, batch.ErrClosed) {
			t.Errorf("inside done: actual errors %v and %v, expected ErrFull and ErrClosed", trySubmitErr, submitErr)
		}
	})
}

func TestSenderDoesNotRetryCallCancelledByClose(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		options := senderOptions{Capacity: 10}
		options.Retry = func(err error, _ int) (time.Duration, bool) {
			t.Errorf("unexpected call to Retry with %v", err)
			return 0, true
		}
		s := newSender(t, options, sendUntilCancelled)
		submitValues(s, nil, value{0, 10})
		synctest.Wait()
		if err := closeImmediately(s); err == nil || s.Stats().FailedCalls != 1 {
			t.Errorf("actual error %v, stats %+v; expected an error and FailedCalls 1", err, s.Stats())
		}
	})
}

func TestCloseReportsContextCause(t *testing.T) {
	errShutdown := errors.New("shutdown")
	for _, timeout := range []time.Duration{0, time.Second} {
		synctest.Test(t, func(t *testing.T) {
			send := func(ctx context.Context, _ batch.Batch[value]) error {
				<-ctx.Done()
				return context.Cause(ctx)
			}
			s := testutil.Must(batch.NewSender(senderOptions{Capacity: 10, MaxInFlight: 1}, sizeOf, send))
			errs := make([]error, 2) // of a value in flight, and of a queued one
			for i := range errs {
				testutil.Must(0, s.Submit(t.Context(), value{i, 10}, func(err error) { errs[i] = err }))
			}
			ctx, cancel := context.WithTimeoutCause(t.Context(), timeout, errShutdown)
			defer cancel()
			closeErr := s.Close(ctx)
			for i, err := range append(errs, closeErr) {
				if !errors.Is(err, errShutdown) || !errors.Is(err, context.DeadlineExceeded) {
					t.Errorf("timeout %v, error %d: actual %v, expected DeadlineExceeded with its cause", timeout, i, err)
				}
			}
		})
	}
}
