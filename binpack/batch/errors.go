package batch

import (
	"errors"
	"fmt"

	"github.com/onlinepack/onlinepack/binpack"
)

// ErrOversized is the error for a value whose size exceeds the capacity. An error that
// wraps it also wraps [binpack.ErrSize].
var ErrOversized = errors.New("oversized value")

// ErrClosed is the error for a value that a [Sender] rejected or did not send because of Close.
var ErrClosed = errors.New("the Sender is closed")

// ErrFull is the error for a value that [Sender.TrySubmit] rejected because Submit would have blocked.
var ErrFull = errors.New("the Sender is full")

// ErrGroupFailed is the error for a value that a [Sender] did not send because an
// earlier value of its group failed. An error that wraps it also wraps the error
// of that earlier value.
var ErrGroupFailed = errors.New("an earlier value of the group failed")

// Failures is the error that a [Sender]'s send function returns if only some
// values of a batch failed. It maps an index in [Batch.Values] to that value's error.
// The other values succeeded, so an empty Failures means success. It may be wrapped or
// joined with nil, but joined with another error it fails every value.
type Failures map[int]error

func (f Failures) Error() string { return fmt.Sprintf("%d of the batch's values failed", len(f)) }

// findFailures returns the first Failures in err's chain. Unlike errors.As, it stops at a join of several errors.
func findFailures(err error) (_ Failures, found bool) {
	switch e := err.(type) { //nolint:errorlint // the recursion unwraps err
	case Failures:
		return e, true
	case interface{ Unwrap() error }:
		return findFailures(e.Unwrap())
	case interface{ Unwrap() []error }:
		if joined := e.Unwrap(); len(joined) == 1 {
			return findFailures(joined[0])
		}
	}
	return nil, false
}

// checkIndexes returns an error if f has an index outside [0, valueCount).
func (f Failures) checkIndexes(valueCount int) error {
	for i := range f {
		if i < 0 || i >= valueCount {
			return fmt.Errorf("%w: send returned Failures with index %d for a batch of %d values",
				binpack.ErrParams, i, valueCount)
		}
	}
	return nil
}

// A causeError wraps an error and its cause. Unlike fmt.Errorf, creating one calls
// none of their methods, so it is safe under a lock.
type causeError struct{ err, cause error }

func (e *causeError) Error() string   { return fmt.Sprintf("%v: %v", e.err, e.cause) }
func (e *causeError) Unwrap() []error { return []error{e.err, e.cause} }
