package batch_test

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/batch"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

func failOnReject(t testing.TB) func(value, error) {
	return func(v value, err error) { t.Errorf("value %d was rejected: %v", v.ID, err) }
}

func failOnSend(t testing.TB) func(context.Context, batch.Batch[value]) error {
	return func(_ context.Context, b batch.Batch[value]) error {
		t.Errorf("%v was sent", b)
		return nil
	}
}

func TestServeLosesNoValueOnError(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		limits := drawLimits(t)
		b := drawConstructor(t).newBatcher(limits)
		if rapid.Bool().Draw(t, "use a packer") {
			b = batch.New(testutil.Must(binpack.NewBoundedBestFit(limits.Capacity, limits.MaxOpen)), sizeOf)
		}
		values := make(chan value, 40)
		for id := range cap(values) {
			values <- value{id, drawSize(t, limits.Capacity)}
		}
		close(values)

		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		expectedErr := rapid.SampledFrom([]error{errUnavailable, context.Canceled}).Draw(t, "expectedErr")
		remainingSends := rapid.IntRange(0, 30).Draw(t, "sends")
		var seenIDs []int
		var failed batch.Batch[value]
		unsent, err := b.Serve(ctx, values, time.Hour, func(_ context.Context, emitted batch.Batch[value]) error {
			remainingSends--
			switch {
			case remainingSends < -1:
				t.Fatal("send was called after the failure")
			case remainingSends < 0 && errors.Is(expectedErr, errUnavailable):
				failed = emitted
				return errUnavailable
			case remainingSends < 0:
				cancel()
			}
			seenIDs = append(seenIDs, collectIDs(emitted.Values)...)
			return nil
		}, func(v value, err error) {
			if !errors.Is(err, binpack.ErrSize) {
				t.Fatal(err)
			}
			seenIDs = append(seenIDs, v.ID)
		})

		if err != nil && !errors.Is(err, expectedErr) || err == nil && len(unsent)+len(values) > 0 || b.Pending() != nil {
			t.Fatalf("Serve returned %v, with %v unsent and %v pending", err, unsent, b.Pending())
		}
		if failed.Values != nil && (err == nil || !slices.Equal(unsent[0].Values, failed.Values)) {
			t.Fatalf("%v failed, but Serve returned %v and %v", failed, unsent, err)
		}
		for v := range values {
			seenIDs = append(seenIDs, v.ID)
		}
		checkEachIDOnce(t, append(seenIDs, collectBatchIDs(unsent)...), cap(values))
	})
}

// This test and the next are for the race detector.
func TestServeWithManyProducers(t *testing.T) {
	values := make(chan value)
	go func() {
		runProducers(func(v value) { values <- v })
		close(values)
	}()
	var sent batches
	b := newBounded(batch.Limits{Capacity: 100, MaxItems: 4})
	testutil.Must(b.Serve(t.Context(), values, 50*time.Microsecond,
		func(_ context.Context, emitted batch.Batch[value]) error {
			if emitted.Size > 100 || len(emitted.Values) > 4 {
				t.Errorf("%v violates the limits", emitted)
			}
			sent = append(sent, emitted)
			return nil
		}, failOnReject(t)))
	checkEachIDOnce(t, collectBatchIDs(sent), producerCount*valuesPerProducer)
}

func TestAddResultIsSafeAfterUnlock(t *testing.T) {
	nextFitBatcher := batch.New(testutil.Must(binpack.NewNextFit(100)), sizeOf)
	for _, b := range []*batch.Batcher[value]{nextFitBatcher, newBounded(batch.Limits{Capacity: 100})} {
		var mu sync.Mutex
		results := make(chan batches, producerCount*valuesPerProducer)
		runProducers(func(v value) {
			mu.Lock()
			emitted := testutil.Must(b.Add(v))
			mu.Unlock()
			results <- emitted
		})
		close(results)
		sent := b.Flush()
		for emitted := range results {
			sent = append(sent, emitted...)
		}
		checkEachIDOnce(t, collectBatchIDs(sent), producerCount*valuesPerProducer)
	}
}

const producerCount, valuesPerProducer = 32, 200

// runProducers calls add from many goroutines at once, and waits for them.
func runProducers(add func(value)) {
	runParallel(producerCount, func(producer int) {
		for i := range valuesPerProducer {
			id := producer*valuesPerProducer + i
			add(value{id, int64(1 + id*37%80)})
		}
	})
}

func runParallel(goroutineCount int, work func(int)) {
	var group sync.WaitGroup
	for i := range goroutineCount {
		group.Go(func() { work(i) })
	}
	group.Wait()
}

func TestServeRejectsInvalidArguments(t *testing.T) {
	b, ctx, values := newBounded(batch.Limits{Capacity: 10}), t.Context(), make(chan value)
	testutil.Must(b.Add(value{0, 1}))
	getError := func(_ batches, err error) error { return err }
	for i, err := range []error{
		getError(b.Serve(ctx, nil, 0, failOnSend(t), failOnReject(t))),
		getError(b.Serve(ctx, values, -1, failOnSend(t), failOnReject(t))),
		getError(b.Serve(ctx, values, 0, nil, failOnReject(t))),
		getError(b.Serve(ctx, values, 0, failOnSend(t), nil)),
		getError(new(batch.Batcher[value]).Serve(ctx, values, 0, failOnSend(t), failOnReject(t))),
	} {
		if !errors.Is(err, binpack.ErrParams) || len(b.Pending()) != 1 {
			t.Errorf("call %d: actual %v with %v pending, expected ErrParams and one batch", i, err, b.Pending())
		}
	}
}

func newFilledChannel(values []value) <-chan value {
	channel := make(chan value, len(values))
	for _, v := range values {
		channel <- v
	}
	close(channel)
	return channel
}

func TestRestoreAcceptsUnsentBatches(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		limits := drawLimits(t)
		limits.AllowOversized = true
		var sizes []int64
		for range 60 {
			sizes = append(sizes, max(0, drawSize(t, limits.Capacity)))
		}
		b, values, remainingFailures := drawConstructor(t).newBatcher(limits), newFilledChannel(makeValues(sizes...)), 30
		var sent batches
		send := func(_ context.Context, emitted batch.Batch[value]) error {
			if remainingFailures > 0 && rapid.Bool().Draw(t, "fails") {
				remainingFailures--
				return errUnavailable
			}
			sent = append(sent, emitted)
			return nil
		}
		for {
			unsent, err := b.Serve(t.Context(), values, time.Hour, send, func(value, error) {})
			if err == nil {
				break
			}
			if err := b.Restore(unsent); err != nil {
				t.Fatal(err)
			}
		}
		if limits.MaxOpen == 1 && !slices.IsSorted(collectBatchIDs(sent)) {
			t.Fatalf("with MaxOpen 1, the values were sent as %v", collectBatchIDs(sent))
		}
		checkEachIDOnce(t, collectBatchIDs(sent), len(sizes))
	})
}

// With a delay of 0, every batch is overdue at once.
func TestServeFillsOverdueBatchesFromChannel(t *testing.T) {
	someFull := workload{"some full", batch.Limits{Capacity: 100}, func(r *rand.PCG, _ int) int64 {
		return min(100, uniformSizes(1, 105)(r, 0))
	}}
	for _, w := range slices.Concat(variedWorkloads[:3], noGainWorkloads, []workload{someFull}) {
		oneOpen := w.limits
		oneOpen.MaxOpen = 1
		for _, ctor := range constructors {
			for _, limits := range []batch.Limits{oneOpen, w.limits} {
				callCount, nextFitCount := 0, len(packAll(newBounded(oneOpen), w.generateValues()))
				countCall := func(context.Context, batch.Batch[value]) error { callCount++; return nil }
				values := newFilledChannel(w.generateValues())
				testutil.Must(ctor.newBatcher(limits).Serve(t.Context(), values, 0, countCall, failOnReject(t)))
				if callCount > nextFitCount || (w.name == "medium" || w.name == someFull.name) && limits.MaxOpen != 1 &&
					callCount > nextFitCount*85/100 {
					t.Errorf("%s, %s, MaxOpen %d: %d calls, and one open batch needs %d", w.name, ctor.name, limits.MaxOpen,
						callCount, nextFitCount)
				}
			}
		}
	}
}

func TestServeSendsOverdueValueDespiteBusyChannel(t *testing.T) {
	for _, laterSize := range []int64{5, 10, 6, 11} { // none fits beside the first value
		for i, b := range newBatcherOfEachKind(batch.Limits{Capacity: 10}) {
			values := newFilledChannel(makeValues(append([]int64{7}, testutil.Repeat(1000, laterSize)...)...))
			send := func(_ context.Context, emitted batch.Batch[value]) error {
				if emitted.Values[0].ID == 0 && len(values) < 900 {
					t.Errorf("Batcher %d received %d values of size %d before it sent the overdue value",
						i, 1000-len(values), laterSize)
				}
				return nil
			}
			testutil.Must(b.Serve(t.Context(), values, 0, send, func(value, error) {}))
		}
	}
}

func TestServeResetsPacker(t *testing.T) {
	p := testutil.Must(binpack.NewBestFit(10))
	values := newFilledChannel(makeValues(6, 7))
	testutil.Must(batch.New(p, sizeOf).Serve(t.Context(), values, time.Hour, discardBatch, failOnReject(t)))
	if stats := p.Stats(); stats.Items != 0 {
		t.Errorf("actual %+v, expected a reset packer", stats)
	}
}

func TestServeRejectedValuesAddNoCalls(t *testing.T) {
	callCount, values := 0, newFilledChannel(makeValues(testutil.Repeat(600, 3, 11)...))
	countCall := func(context.Context, batch.Batch[value]) error { callCount++; return nil }
	testutil.Must(newBounded(batch.Limits{Capacity: 10}).Serve(t.Context(), values, 0, countCall, func(value, error) {}))
	if callCount != 200 {
		t.Errorf("%d calls, expected 200", callCount)
	}
}
