package batch_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"net/url"
	"os"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/batch"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

type senderOptions = batch.SenderOptions[value]

var errUnavailable = errors.New("service unavailable")

// keyByIDModulo returns a Key or Group function that maps a value to its ID modulo keyCount.
func keyByIDModulo(keyCount int) func(value) string {
	return func(v value) string { return strconv.Itoa(v.ID % keyCount) }
}

func newCancelledContext() context.Context {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	return ctx
}

func closeImmediately[T any](s *batch.Sender[T]) error { return s.Close(newCancelledContext()) }

func newSender(t *testing.T, options senderOptions, send func(context.Context, batch.Batch[value]) error) *batch.Sender[value] {
	s := testutil.Must(batch.NewSender(options, sizeOf, send))
	t.Cleanup(func() { _ = closeImmediately(s) })
	return s
}

func submitValues(s *batch.Sender[value], done func(error), values ...value) {
	for _, v := range values {
		testutil.Must(0, s.Submit(context.Background(), v, done))
	}
}

func submitUntilSuccess(s *batch.Sender[value], v value, onSuccess func()) {
	submitValues(s, func(err error) {
		if err != nil {
			submitUntilSuccess(s, v, onSuccess)
		} else {
			onSuccess()
		}
	}, v)
}

// This test is meant for the race detector. The buffer is always full.
func TestSenderAllowsResubmitFromCallbackWithManyProducers(t *testing.T) {
	for _, options := range []senderOptions{{}, {Key: keyByIDModulo(5)}, {Group: keyByIDModulo(7), Key: keyByIDModulo(2)}} {
		options.Capacity, options.MaxBuffered, options.MaxInFlight, options.MaxDelay = 100, 200, 3, 100*time.Microsecond
		var callCount atomic.Int64
		var mu sync.Mutex
		var receivedIDs []int
		s := newSender(t, options, func(_ context.Context, b batch.Batch[value]) error {
			if callCount.Add(1)%20 == 0 {
				return errUnavailable
			}
			mu.Lock()
			defer mu.Unlock()
			receivedIDs = append(receivedIDs, collectIDs(b.Values)...)
			return nil
		})
		var pending sync.WaitGroup
		pending.Add(producerCount * valuesPerProducer)
		runProducers(func(v value) {
			if submitUntilSuccess(s, v, pending.Done); v.ID%500 == 0 {
				testutil.Must(s.Stats(), s.Flush(t.Context()))
			}
		})
		pending.Wait()
		checkEachIDOnce(t, receivedIDs, producerCount*valuesPerProducer)
	}
}

func TestSenderKeepsGroupOrderOnResubmitFromCallback(t *testing.T) {
	const valueCount = 60
	var receivedIDs []int
	callCount, submitted := 0, make(chan struct{})
	options := senderOptions{Capacity: 10, MaxBuffered: 3 * valueCount, MaxInFlight: 4, MaxDelay: time.Microsecond}
	options.Group = keyByIDModulo(1)
	s := newSender(t, options, func(_ context.Context, b batch.Batch[value]) error {
		<-submitted
		if callCount++; callCount%3 != 0 {
			return errUnavailable
		}
		receivedIDs = append(receivedIDs, collectIDs(b.Values)...)
		return nil
	})
	var pending sync.WaitGroup
	pending.Add(valueCount)
	for id := range valueCount {
		submitUntilSuccess(s, value{id, 3}, pending.Done)
	}
	close(submitted)
	pending.Wait()
	if len(receivedIDs) != valueCount || !slices.IsSorted(receivedIDs) {
		t.Errorf("actual IDs %v, expected %d in ascending order", receivedIDs, valueCount)
	}
}

// A goexitError calls runtime.Goexit when it is unwrapped.
type goexitError struct{}

func (goexitError) Error() string { return "exiting" }
func (goexitError) Unwrap() error { runtime.Goexit(); return nil }

func TestSenderDeliversSendErrorToValues(t *testing.T) {
	partialFailure := batch.Failures{1: errUnavailable, 2: nil}
	repeat := func(text string) [3]string { return [3]string{text, text, text} }
	for name, test := range map[string]struct {
		send     func() error
		expected [3]string
	}{
		"failures":        {func() error { return partialFailure }, [3]string{"<nil>", "unavailable", "<nil>"}},
		"no failures":     {func() error { return batch.Failures{} }, repeat("<nil>")},
		"joined":          {func() error { return errors.Join(partialFailure, errUnavailable) }, repeat("unavailable")},
		"joined with nil": {func() error { return errors.Join(partialFailure, nil) }, [3]string{"<nil>", "unavailable", "<nil>"}},
		"nil pointer":     {func() error { return (*url.Error)(nil) }, repeat("panicked")},
		"exit in Unwrap":  {func() error { return goexitError{} }, repeat("Goexit")},
		"out of range":    {func() error { return batch.Failures{3: errUnavailable} }, repeat("index 3 ")},
		"negative":        {func() error { return batch.Failures{-1: errUnavailable} }, repeat("index -1")},
		"panic":           {func() error { panic("fault") }, repeat("panicked: fault")},
		"exit":            {func() error { runtime.Goexit(); return nil }, repeat("Goexit")},
	} {
		options := senderOptions{Capacity: 10, MaxDelay: time.Hour}
		s := newSender(t, options, func(context.Context, batch.Batch[value]) error { return test.send() })
		for range 2 {
			var actual [3]error
			for id := range actual {
				submitValues(s, func(err error) { actual[id] = err }, value{id, 1})
			}
			testutil.Must(0, s.Flush(t.Context()))
			for id, err := range actual {
				if !strings.Contains(fmt.Sprint(err), test.expected[id]) {
					t.Errorf("%s: value %d: actual error %v, expected it to contain %q", name, id, err, test.expected[id])
				}
			}
		}
	}
}

func TestSenderContinuesAfterPanicInCallback(t *testing.T) {
	var logged strings.Builder
	defer log.SetOutput(log.Writer())
	log.SetOutput(&logged)
	group := func(v value) string { return []string{"g"}[v.ID] } // panics for ID 1
	for _, options := range []senderOptions{{}, {Group: group}} {
		options.Capacity, options.MaxDelay = 10, time.Hour
		s, resultCount := newSender(t, options, discardBatch), 0
		for _, abort := range []func(){func() { panic("fault") }, runtime.Goexit, func() {}, func() { panic("fault") }} {
			submitValues(s, func(error) { resultCount++; abort() }, value{0, 1})
		}
		if options.Group != nil {
			func() {
				defer func() { _ = recover() }()
				submitValues(s, nil, value{1, 1})
				t.Error("Submit did not panic")
			}()
		}
		if err := s.Close(t.Context()); err != nil || resultCount != 4 || s.Stats().Submitted != 4 {
			t.Errorf("actual %d results, stats %+v, error %v; expected 4, Submitted 4 and nil", resultCount, s.Stats(), err)
		}
	}
	if panicCount := strings.Count(logged.String(), "done panicked: fault"); panicCount != 4 {
		t.Errorf("actual %d panics logged, expected 4", panicCount)
	}
}

func TestSenderCloseWithCancelledContextSendsNothing(t *testing.T) {
	s := newSender(t, senderOptions{Capacity: 10, MaxDelay: time.Hour}, failOnSend(t))
	var actual error
	submitValues(s, func(err error) { actual = err }, value{0, 1})
	if err := closeImmediately(s); !errors.Is(err, context.Canceled) || !errors.Is(actual, batch.ErrClosed) ||
		s.Stats().FailedCalls != 0 {
		t.Errorf("actual Close error %v, result %v; expected Canceled, ErrClosed and no failed call", err, actual)
	}
}

// With built-in maps of keys and groups, the Sender would retain about 80 bytes for each past key.
func TestSenderReleasesMemoryWhenIdle(t *testing.T) {
	const keyCount = 30_000
	options := batch.SenderOptions[*finalizedValue]{Capacity: 1 << 20, MaxDelay: time.Hour}
	options.Key = func(v *finalizedValue) string { return strconv.FormatInt(max(v.size, 100), 10) }
	options.Group = func(v *finalizedValue) string { return strings.Repeat(options.Key(v), int(v.size%2)) }
	options.MaxBuffered = math.MaxInt64
	var liveCount atomic.Int64
	initialBytes := testutil.MeasureLiveHeap()
	send := func(context.Context, batch.Batch[*finalizedValue]) error { return nil }
	s := testutil.Must(batch.NewSender(options, finalizedValueSize, send))
	for size := range int64(keyCount) {
		testutil.Must(0, s.Submit(t.Context(), newFinalizedValue(size, &liveCount), nil))
	}
	testutil.Must(0, s.Flush(t.Context()))
	reachableCount := waitForFinalizers(&liveCount, 0)
	retainedBytes := testutil.MeasureLiveHeap() - initialBytes
	if reachableCount != 0 || retainedBytes > 5*keyCount {
		t.Errorf("actual %d values and %d bytes reachable, expected 0 and at most %d", reachableCount, retainedBytes, 5*keyCount)
	}
	runtime.KeepAlive(s)
}

// A running timer would keep the Sender reachable.
func TestSenderCloseStopsTimer(t *testing.T) {
	var liveCount atomic.Int64
	func() {
		captured := newFinalizedValue(1, &liveCount)
		options := senderOptions{Capacity: 10, MaxDelay: time.Hour}
		s := testutil.Must(batch.NewSender(options, func(value) int64 { return captured.size }, discardBatch))
		submitValues(s, nil, value{})
		testutil.Must(0, s.Close(t.Context()))
	}()
	if waitForFinalizers(&liveCount, 0) != 0 {
		t.Error("the Sender is still reachable after Close")
	}
}

func TestSenderRejectsInvalidArguments(t *testing.T) {
	limits := batch.Limits{Capacity: 10}
	extractError := func(_ *batch.Sender[value], err error) error { return err }
	s, ctx := newSender(t, senderOptions{Limits: limits}, failOnSend(t)), t.Context()
	var nilContext context.Context
	for expected, errs := range map[error][]error{
		binpack.ErrCapacity: {extractError(batch.NewSender(senderOptions{}, sizeOf, discardBatch))},
		binpack.ErrParams: {
			extractError(batch.NewSender(senderOptions{Limits: limits, MaxDelay: -1}, sizeOf, discardBatch)),
			extractError(batch.NewSender(senderOptions{Limits: limits, MaxInFlight: -1}, sizeOf, discardBatch)),
			extractError(batch.NewSender(senderOptions{Limits: limits, MaxBuffered: -1}, sizeOf, discardBatch)),
			extractError(batch.NewSender(senderOptions{Limits: limits, MaxBuffered: 9}, sizeOf, discardBatch)),
			extractError(batch.NewSender(senderOptions{Limits: limits, MaxInFlightPerKey: -1}, sizeOf, discardBatch)),
			extractError(batch.NewSender(senderOptions{Limits: limits, MaxBufferedPerKey: 9}, sizeOf, discardBatch)),
			extractError(batch.NewSender(senderOptions{Limits: limits, MaxUnreported: -1}, sizeOf, discardBatch)),
			new(batch.Sender[value]).TrySubmit(value{}, nil), s.Send(nilContext, value{}),
			extractError(batch.NewSender(senderOptions{Limits: limits}, nil, discardBatch)),
			extractError(batch.NewSender(senderOptions{Limits: limits}, sizeOf, nil)),
			new(batch.Sender[value]).Submit(ctx, value{}, nil), s.Flush(nilContext), s.Close(nilContext),
		},
		batch.ErrOversized: {s.Submit(ctx, value{0, 11}, nil)},
		context.Canceled:   {s.Submit(newCancelledContext(), value{0, 1}, nil)},
	} {
		for i, err := range errs {
			if !errors.Is(err, expected) {
				t.Errorf("call %d: actual error %v, expected %v", i, err, expected)
			}
		}
	}
}

func TestSenderExampleMatchesDocumentation(t *testing.T) {
	readFile := func(path string) string {
		return strings.ReplaceAll(string(testutil.Must(os.ReadFile(path))), "\r", "")
	}
	_, documented, _ := strings.Cut(readFile("../../docs/batching.md"), "```go\n")
	documented, _, _ = strings.Cut(documented, "```")
	if !strings.Contains(documented, "NewSender") || !strings.Contains(readFile("example_sender_test.go"), documented) {
		t.Errorf("the first code block of docs/batching.md is not in example_sender_test.go:\n%s", documented)
	}
}
