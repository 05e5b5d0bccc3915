package batch

import (
	"errors"
	"fmt"
	"runtime"
	"runtime/debug"
	"slices"
	"time"

	"github.com/onlinepack/onlinepack/binpack/batch/internal/scheduler"
)

// runCalls runs c, and then further calls while any is ready. One goroutine for each call
// would double the time for a large value. If send panics or exits, it continues in a new goroutine.
func (s *Sender[T]) runCalls(c *scheduler.Call[T]) {
	growStack()
	isInSend := false
	defer func() {
		if isInSend {
			err := newPanicError("send", recover())
			go func() { s.runCalls(s.finishCall(c, err)) }()
		}
	}()
	for c != nil {
		var err error
		if c.SkipErr == nil {
			isInSend = true
			err = s.send(s.ctx, Batch[T]{c.Values, c.Size, c.Size > s.options.Capacity})
			isInSend = false
		}
		c = s.finishCall(c, err)
	}
}

// growStack grows a new goroutine's stack while it is nearly empty and cheap to copy.
// Growing it deep in the scheduler, under the lock, would add about half to the time
// for a small batch in BenchmarkSubmit.
//
//go:noinline
func growStack() {
	var frame [1500]byte
	runtime.KeepAlive(&frame)
}

// finishCall ends c with err, the result of send. It returns the next call for this
// goroutine: a retry (after waiting for its backoff), a new call, or nil.
func (s *Sender[T]) finishCall(c *scheduler.Call[T], err error) (next *scheduler.Call[T]) {
	var results []scheduler.AttemptResult
	var backoff time.Duration
	if c.SkipErr != nil {
		results = makeSkippedResults(c)
	} else if err != nil {
		results, backoff = s.classifyError(err, len(c.Values), c.Attempt)
	}
	var retry *scheduler.Call[T]
	s.update(func() {
		retry = s.scheduler.FinishCall(c, results)
		if retry == nil {
			next = s.scheduler.NextCall()
		}
	})
	if retry == nil {
		return next
	}
	timer := time.NewTimer(backoff)
	defer timer.Stop()
	select {
	case <-timer.C:
	case <-s.ctx.Done():
	}
	s.update(func() { s.scheduler.StartRetry(retry) })
	return retry
}

// makeSkippedResults fails each value of c with c.SkipErr and, for a retry, the value's previous error.
func makeSkippedResults[T any](c *scheduler.Call[T]) []scheduler.AttemptResult {
	results := makeFailedResults(c.SkipErr, len(c.Values))
	if c.Attempt > 1 {
		for i, lastErr := range c.LastErrors() {
			results[i].Err = &causeError{c.SkipErr, lastErr}
		}
	}
	return results
}

func makeFailedResults(err error, valueCount int) []scheduler.AttemptResult {
	return slices.Repeat([]scheduler.AttemptResult{{Err: err}}, valueCount)
}

// classifyError converts err, the error from send, to a result for each of valueCount values.
// backoff is the longest that Retry returned.
func (s *Sender[T]) classifyError(err error, valueCount, attempt int) (results []scheduler.AttemptResult, backoff time.Duration) {
	failures, callErr := parseSendError(err)
	if callErr != nil {
		callResult := makeFailedResults(callErr, 1) // Retry is called once for an error of the whole call
		backoff = s.applyRetryPolicy(callResult, attempt)
		return slices.Repeat(callResult, valueCount), backoff
	}
	if indexErr := failures.checkIndexes(valueCount); indexErr != nil {
		return makeFailedResults(indexErr, valueCount), 0
	}
	results = make([]scheduler.AttemptResult, valueCount)
	for i, err := range failures {
		results[i].Err = err
	}
	return results, s.applyRetryPolicy(results, attempt)
}

// parseSendError returns the Failures in err or, if there are none, an error for the whole call.
func parseSendError(err error) (failures Failures, callErr error) {
	failures, found := err.(Failures) //nolint:errorlint // unwrapping runs user code, so it needs callWithRecover
	if found {
		return failures, nil
	}
	panicErr := callWithRecover("the error from send", func() { failures, found = findFailures(err) })
	if found {
		return failures, nil
	}
	if panicErr != nil {
		return nil, panicErr
	}
	return nil, err
}

// applyRetryPolicy calls Retry for each error in results, sets ShouldRetry, and returns the longest backoff.
func (s *Sender[T]) applyRetryPolicy(results []scheduler.AttemptResult, attempt int) (maxBackoff time.Duration) {
	if s.options.Retry == nil || s.ctx.Err() != nil {
		return 0
	}
	panicErr := callWithRecover("Retry", func() {
		for i, result := range results {
			if result.Err == nil {
				continue
			}
			if backoff, shouldRetry := s.options.Retry(result.Err, attempt); shouldRetry {
				results[i].ShouldRetry, maxBackoff = true, max(maxBackoff, backoff)
			}
		}
	})
	for i, result := range results {
		if panicErr != nil && result.Err != nil {
			results[i] = scheduler.AttemptResult{Err: &causeError{result.Err, panicErr}}
		}
	}
	return maxBackoff
}

// callWithRecover runs call, which is user code, in a new goroutine and waits for it.
// It returns an error that includes name if call panics or calls runtime.Goexit.
func callWithRecover(name string, call func()) error {
	errCh := make(chan error)
	go func() {
		hasReturned := false
		defer func() {
			if !hasReturned {
				errCh <- newPanicError(name, recover())
			}
			close(errCh)
		}()
		call()
		hasReturned = true
	}()
	return <-errCh
}

// newPanicError returns the error for the function called name. panicValue is the result of recover: nil after runtime.Goexit.
func newPanicError(name string, panicValue any) error {
	switch p := panicValue.(type) {
	case nil:
		return errors.New(name + " called runtime.Goexit")
	case error:
		return fmt.Errorf("%s panicked: %w\n%s", name, p, debug.Stack())
	}
	return fmt.Errorf("%s panicked: %v\n%s", name, panicValue, debug.Stack())
}
