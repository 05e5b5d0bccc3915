package batch

import (
	"context"
	"fmt"
	"runtime"
	"time"

	"github.com/onlinepack/onlinepack/binpack"
)

// Serve batches the values from a channel, to which any number of goroutines may
// send, and calls send with each batch. When the channel is closed, it sends the
// pending values and returns no error.
//
// After Serve receives a value, that value waits no longer than maxDelay plus the
// time spent in the two callbacks. An overdue batch is first filled with the
// values that the channel has ready, without blocking.
//
// The callbacks run on the caller's goroutine, and Serve receives nothing
// meanwhile, so a slow send applies backpressure. They must not use b. If Add
// would reject a value, Serve passes it to reject with its error, and continues.
//
// If send fails or ctx is done, Serve returns that error and every value that
// it has received but not sent, the failed batch first. Values that are still
// in the channel stay there. In every case it leaves b empty, and leaks no goroutine
// or timer. To retry, pass unsent to [Batcher.Restore] and call Serve again.
//
// If a callback panics, the values that were not passed to it stay in b, and keep
// their deadlines for the next Serve.
func (b *Batcher[T]) Serve(
	ctx context.Context,
	values <-chan T,
	maxDelay time.Duration,
	send func(context.Context, Batch[T]) error,
	reject func(T, error),
) (unsent []Batch[T], err error) {
	switch {
	case b.policy == nil:
		return nil, errUninitialized
	case ctx == nil || values == nil || send == nil || reject == nil:
		return nil, fmt.Errorf("%w: Serve's ctx, values, send and reject must not be nil", binpack.ErrParams)
	case maxDelay < 0:
		return nil, fmt.Errorf("%w: maxDelay is %v: must be at least 0", binpack.ErrParams, maxDelay)
	}
	if b.epoch.IsZero() {
		b.epoch = time.Now()
	}
	s := server[T]{Batcher: b, values: values, maxDelay: maxDelay, reject: reject, timer: time.NewTimer(maxDelay)}
	defer s.timer.Stop()
	b.policy.setArrivalTimes(s.readClock())

	for s.values != nil {
		if err := ctx.Err(); err != nil {
			return b.Flush(), err
		}
		if batch, ok := s.runStep(ctx); ok {
			if err := send(ctx, batch); err != nil {
				return append([]Batch[T]{batch}, b.Flush()...), err
			}
		}
	}
	for batch := range b.policy.drain {
		if err = ctx.Err(); err == nil {
			err = send(ctx, batch)
		}
		if err != nil {
			return append([]Batch[T]{batch}, b.Flush()...), err
		}
	}
	return nil, nil
}

// A timestamp is the time since Batcher.epoch, plus 1 ns so that 0 can mean unset.
type timestamp = time.Duration

// A server is the state of one call of Serve.
type server[T any] struct {
	*Batcher[T]
	values   <-chan T // nil once the channel is closed
	maxDelay time.Duration
	reject   func(T, error)

	// The earliest deadline never decreases, so an armed timer never fires late.
	timer        *time.Timer
	isTimerArmed bool

	rejectedCount int // since the last accepted value
}

// maxConsecutiveRejects bounds how long a stream of invalid values can delay an overdue batch.
const maxConsecutiveRejects = 64

func (s *server[T]) readClock() timestamp { return 1 + time.Since(s.epoch) }

// runStep returns a batch to send, or else receives a value or waits for an event and returns false.
func (s *server[T]) runStep(ctx context.Context) (Batch[T], bool) {
	arrivalTime, isFillOver, hasValues := s.policy.peekOldest()
	remainingTime := s.maxDelay - (s.readClock() - arrivalTime)
	isOverdue := hasValues && remainingTime <= 0
	if isOverdue && isFillOver {
		return s.policy.popOldest()
	}
	if s.policy.hasReady() {
		return s.policy.popReady(), true
	}
	if isOverdue {
		if s.rejectedCount < maxConsecutiveRejects && s.tryReceive() {
			return Batch[T]{}, false
		}
		return s.policy.popOldest()
	}
	if hasValues && !s.isTimerArmed {
		s.timer.Reset(remainingTime)
		s.isTimerArmed = true
	}
	select {
	case <-ctx.Done():
	case <-s.timer.C:
		s.isTimerArmed = false
	case value, isOpen := <-s.values:
		s.handleReceive(value, isOpen)
	}
	return Batch[T]{}, false
}

// tryReceive receives from the channel without blocking, and reports whether it could.
func (s *server[T]) tryReceive() bool {
	for range 2 {
		select {
		case value, isOpen := <-s.values:
			s.handleReceive(value, isOpen)
			return true
		default:
			runtime.Gosched() // on an unbuffered channel, a producer that was just unblocked has yet to send its next value
		}
	}
	return false
}

func (s *server[T]) handleReceive(value T, isOpen bool) {
	if !isOpen {
		s.values = nil
	} else if err := s.add(value); err != nil {
		s.rejectedCount++
		s.reject(value, err)
	} else {
		s.rejectedCount = 0
		s.policy.setArrivalTimes(s.readClock())
	}
}
