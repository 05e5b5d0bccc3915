package batch

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/batch/internal/scheduler"
)

// A Sender batches values from any number of goroutines, sends the batches in
// concurrent calls, and delivers each value's result to its callback. It chooses
// a batch as [NewLookahead] does, and only when a call can start, so that a slow
// service receives fuller batches.
//
// The size, Key and Group functions run once for each value, on the goroutine
// of Submit. If one panics, so does Submit, and the value is not accepted. The send,
// Retry and done functions run on goroutines that the Sender starts, with no lock held.
// They must not wait for Send, Flush or Close, which would deadlock.
//
// A panic in send becomes the error of every value in its batch. A panic in
// Retry ends the batch's retries, and is added to its errors. A panic in done is
// written to the standard logger. In each case, the Sender continues.
type Sender[T any] struct {
	options SenderOptions[T]
	size    func(T) int64
	send    func(context.Context, Batch[T]) error
	epoch   time.Time       // the origin of scheduler.Time
	ctx     context.Context // passed to send
	cancel  context.CancelCauseFunc

	mu            sync.Mutex // guards the fields below
	scheduler     *scheduler.Scheduler[T]
	isClosed      bool
	timer         *time.Timer
	isTimerSet    bool
	timerWakeTime scheduler.Time
	isYielding    bool // a yieldAndStartCalls goroutine is pending
}

// NewSender returns a Sender that calls send with each batch. size returns the
// size of a value, which must be at least 0. An idle Sender has no goroutine.
//
// An error from send is the result of every value in the batch, unless it is [Failures].
// send may retain the batch. Its context is cancelled only if the context of Close ends first.
func NewSender[T any](
	options SenderOptions[T], size func(T) int64, send func(context.Context, Batch[T]) error,
) (*Sender[T], error) {
	var err error
	if options.Limits, err = validateLimits(options.Limits, size); err != nil {
		return nil, err
	}
	if err := options.validate(); err != nil {
		return nil, err
	}
	if send == nil {
		return nil, fmt.Errorf("%w: send is nil", binpack.ErrParams)
	}
	s := &Sender[T]{options: options, size: size, send: send, epoch: time.Now()}
	s.scheduler = scheduler.New[T](options.schedulerConfig())
	s.ctx, s.cancel = context.WithCancelCause(context.Background())
	return s, nil
}

// validateCall returns an error if s is the zero Sender or ctx is nil.
func (s *Sender[T]) validateCall(ctx context.Context) error {
	switch {
	case s.send == nil:
		return fmt.Errorf("%w: uninitialized Sender: use NewSender", binpack.ErrParams)
	case ctx == nil:
		return fmt.Errorf("%w: ctx is nil", binpack.ErrParams)
	}
	return nil
}

// Submit enqueues value. It blocks while accepting value would exceed MaxBuffered,
// MaxBufferedPerKey or MaxUnreported. Blocked callers resume in order of arrival,
// but none waits behind one that another key's limit blocks. ctx bounds only that wait.
//
// If Submit returns an error, it has not accepted value and never calls done. That
// happens for an invalid size, if ctx has ended, and after Close. Otherwise done is
// called exactly once, with the value's error or nil. done may be nil.
//
// A value occupies neither a call nor buffer space while its done runs, so done may
// call Submit. Several done functions can run concurrently, but those of one group
// run one at a time, in order. They block no producer, unless MaxUnreported is set.
func (s *Sender[T]) Submit(ctx context.Context, value T, done func(error)) error {
	producer, err := s.enqueue(ctx, value, done, true)
	if producer == nil {
		return err
	}
	select {
	case <-producer.Done:
		return producer.Err
	case <-ctx.Done():
	}
	err = ctx.Err()
	s.update(func() { s.scheduler.CancelProducer(producer, err) })
	return producer.Err // nil if the value was accepted before CancelProducer
}

// TrySubmit is like Submit, but returns [ErrFull] instead of blocking.
func (s *Sender[T]) TrySubmit(value T, done func(error)) error {
	_, err := s.enqueue(context.Background(), value, done, false)
	return err
}

// enqueue accepts value, rejects it with err or, if mayBlock is set, returns a blocked producer to wait on.
func (s *Sender[T]) enqueue(
	ctx context.Context, value T, done func(error), mayBlock bool,
) (producer *scheduler.Producer[T], err error) {
	if err := s.validateCall(ctx); err != nil {
		return nil, err
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	var v scheduler.Value[T]
	v.Value, v.Size, v.Done = value, s.size(value), done
	if err := s.options.checkSize(v.Size); err != nil {
		return nil, err
	}
	if s.options.Key != nil {
		v.Key = s.options.Key(value)
	}
	if s.options.Group != nil {
		v.Group = s.options.Group(value)
	}

	s.mu.Lock()
	switch {
	case s.isClosed:
		err = ErrClosed
	case s.scheduler.TryEnqueueFast(&v), s.scheduler.TryEnqueue(&v, s.now()):
	case mayBlock:
		producer = s.scheduler.Block(&v)
	default:
		err = ErrFull
	}
	if s.scheduler.NeedsDispatch() {
		s.dispatchLocked()
	}
	s.mu.Unlock()
	return producer, err
}

// Send submits value and waits for its result.
//
// If ctx ends first, Send returns ctx.Err(). A value that was already accepted is
// not cancelled: it is still sent and retried, Flush and Close wait for it, and
// its result appears only in Stats.
func (s *Sender[T]) Send(ctx context.Context, value T) error {
	var result error
	done := make(chan struct{})
	if err := s.Submit(ctx, value, func(err error) { result = err; close(done) }); err != nil {
		return err
	}
	if err := waitForDone(ctx, done); err != nil {
		return err
	}
	return result
}

// Flush sends all previously accepted values without further delay, and returns when
// the done of each has returned, after any retries. Other goroutines may continue to
// submit. Failures are passed to done, so Flush fails only if ctx ends first.
func (s *Sender[T]) Flush(ctx context.Context) error {
	if err := s.validateCall(ctx); err != nil {
		return err
	}
	var flush *scheduler.Flush
	s.update(func() { flush = s.scheduler.Flush() })
	err := waitForDone(ctx, flush.Done)
	if err != nil {
		s.update(func() { s.scheduler.CancelFlush(flush) })
	}
	return err
}

// Close is like Flush, and also rejects all new and blocked values with [ErrClosed].
// It leaves no goroutine or timer running, and may be called more than once.
//
// If ctx ends first, Close cancels the calls in flight, interrupts retry backoffs,
// fails the queued values with ErrClosed, and returns ctx.Err(). If ctx has a custom
// [context.Cause], all of those errors wrap it too. Close still waits until every value
// has its result, so send must return when its context is cancelled.
func (s *Sender[T]) Close(ctx context.Context) error {
	if err := s.validateCall(ctx); err != nil {
		return err
	}
	var done <-chan struct{}
	err := getErrorWithCause(ctx)
	s.update(func() {
		s.isClosed = true
		s.scheduler.RejectProducers(ErrClosed)
		done = s.scheduler.Flush().Done
		if s.scheduler.Stats().Unreported == 0 {
			err = nil
		} else if err != nil {
			s.abortLocked(err) // before the flush starts any call
		}
	})
	if err == nil && waitForDone(ctx, done) != nil {
		err = getErrorWithCause(ctx)
		s.update(func() { s.abortLocked(err) })
	}
	<-done
	return err
}

// getErrorWithCause returns ctx.Err(), together with the cause of ctx if that is another error.
func getErrorWithCause(ctx context.Context) error {
	err := ctx.Err()
	if cause := context.Cause(ctx); err != nil && !errors.Is(err, cause) {
		return &causeError{err, cause}
	}
	return err
}

// abortLocked cancels the calls in flight, and fails all unsent values with ErrClosed and cause.
func (s *Sender[T]) abortLocked(cause error) {
	s.cancel(&causeError{ErrClosed, cause})
	s.scheduler.Abort(context.Cause(s.ctx))
}

// waitForDone waits until done is closed or ctx ends. It returns nil if done is closed, and otherwise ctx.Err().
func waitForDone(ctx context.Context, done <-chan struct{}) error {
	select {
	case <-done:
	case <-ctx.Done():
	}
	select {
	case <-done:
		return nil
	default:
		return ctx.Err()
	}
}
