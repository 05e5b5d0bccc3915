package batch_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/batch"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

// These tests run on a fake clock. synctest also fails any test that leaks a goroutine.

func TestServeMeetsMaxDelay(t *testing.T) {
	for seed := range uint64(60) {
		synctest.Test(t, func(t *testing.T) {
			random := rand.New(rand.NewPCG(seed, 0))
			maxDelay, sendTime := time.Duration(seed%5)*20*time.Millisecond, time.Duration(seed%3)*7*time.Millisecond
			var totalSendTime time.Duration // cumulative
			var receiptTimes [300]time.Time
			var sendTimeAtReceipt [300]time.Duration
			size := func(v value) int64 {
				receiptTimes[v.ID], sendTimeAtReceipt[v.ID] = time.Now(), totalSendTime
				return v.Size
			}
			b := testutil.Must(batch.NewBounded(batch.Limits{Capacity: 100, MaxItems: 6}, size))
			switch seed % 4 {
			case 0:
				b = batch.New(testutil.Must(binpack.NewBestFit(100)), size)
			case 1, 2:
				b = testutil.Must(batch.NewLookahead(batch.Limits{Capacity: 100, MaxItems: 6}, size))
			}
			values := make(chan value)
			go func() {
				defer close(values)
				for id := range receiptTimes {
					values <- value{id, 1 + random.Int64N(70)}
					time.Sleep(time.Duration(random.IntN(1+random.IntN(4)*random.IntN(40))) * time.Millisecond)
				}
			}()
			sent := 0
			_, err := b.Serve(t.Context(), values, maxDelay, func(_ context.Context, emitted batch.Batch[value]) error {
				for _, v := range emitted.Values {
					sent++
					if idle := time.Since(receiptTimes[v.ID]) - (totalSendTime - sendTimeAtReceipt[v.ID]); idle > maxDelay {
						t.Errorf("seed %d: value %d waited %v besides the sends, for a delay of %v", seed, v.ID, idle, maxDelay)
					}
				}
				time.Sleep(sendTime)
				totalSendTime += sendTime
				return nil
			}, failOnReject(t))
			if err != nil || sent != len(receiptTimes) {
				t.Errorf("seed %d: sent %d values: %v", seed, sent, err)
			}
		})
	}
}

func TestServeKeepsDeadlinePerBatch(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b, values, start := newBounded(batch.Limits{Capacity: 10}), make(chan value), time.Now()
		testutil.Must(b.Add(value{0, 6})) // counts as received when Serve starts
		go func() {
			for _, v := range []value{{1, 7}, {2, 1}, {3, 10}} {
				time.Sleep(3 * time.Second)
				values <- v
			}
			time.Sleep(time.Minute)
			values <- value{4, 1}
			time.Sleep(time.Second)
			close(values)
		}()
		var seconds []float64
		testutil.Must(b.Serve(t.Context(), values, 10*time.Second, func(context.Context, batch.Batch[value]) error {
			seconds = append(seconds, time.Since(start).Seconds())
			return nil
		}, failOnReject(t)))
		if expected := []float64{9, 10, 13, 70}; !slices.Equal(seconds, expected) {
			t.Errorf("batches were sent after %v seconds, expected %v", seconds, expected)
		}
	})
}

func TestServeAppliesBackpressure(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		values, start := make(chan value), time.Now()
		go func() {
			defer close(values)
			for id := range 10 {
				values <- value{id, 10}
				if actual, expected := time.Since(start), time.Duration(id)*time.Second; actual != expected {
					t.Errorf("value %d was received after %v, expected %v", id, actual, expected)
				}
			}
		}()
		sendSlowly := func(context.Context, batch.Batch[value]) error { time.Sleep(time.Second); return nil }
		testutil.Must(newBounded(batch.Limits{Capacity: 10}).Serve(t.Context(), values, time.Hour, sendSlowly, failOnReject(t)))
	})
}

func TestServeReturnsWhenContextEnds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), time.Hour)
		defer cancel()
		values := make(chan value, 1)
		values <- value{7, 1}
		unsent, err := newBounded(batch.Limits{Capacity: 10}).Serve(ctx, values, math.MaxInt64, failOnSend(t), failOnReject(t))
		if !errors.Is(err, context.DeadlineExceeded) || !slices.Equal(collectBatchIDs(unsent), []int{7}) {
			t.Errorf("actual %v and %v, expected value 7 and DeadlineExceeded", unsent, err)
		}
	})
}

func TestServeKeepsDeadlinesAfterPanic(t *testing.T) {
	for i, b := range newBatcherOfEachKind(batch.Limits{Capacity: 10}) {
		synctest.Test(t, func(t *testing.T) {
			values, start := make(chan value), time.Now()
			go func() {
				defer close(values)
				values <- value{0, 6}
				time.Sleep(2 * time.Second)
				values <- value{1, 7}
				time.Sleep(time.Minute)
			}()
			var seconds []float64
			send := func(_ context.Context, emitted batch.Batch[value]) error {
				if seconds = append(seconds, time.Since(start).Seconds()); emitted.Values[0].ID == 0 {
					panic("in send")
				}
				return t.Context().Err()
			}
			for range 2 {
				func() {
					defer func() { _ = recover() }()
					testutil.Must(b.Serve(t.Context(), values, 10*time.Second, send, failOnReject(t)))
				}()
			}
			if expected := []float64{10, 12}; !slices.Equal(seconds, expected) {
				t.Errorf("Batcher %d: batches were sent after %v seconds, expected %v", i, seconds, expected)
			}
		})
	}
}

// With -v, this test prints the waits in docs/batching.md.
func TestServeTradesLatencyForCalls(t *testing.T) {
	measure := func(name string, b *batch.Batcher[value], maxDelay time.Duration) (callCount int, median time.Duration) {
		synctest.Test(t, func(t *testing.T) {
			values, start := make(chan value), time.Now()
			go func() {
				defer close(values)
				for _, v := range generateLognormalValues(10_000, 50_000) {
					values <- v
					time.Sleep(time.Millisecond)
				}
			}()
			var waits []time.Duration
			testutil.Must(b.Serve(t.Context(), values, maxDelay, func(_ context.Context, emitted batch.Batch[value]) error {
				callCount++
				for _, v := range emitted.Values {
					waits = append(waits, time.Since(start)-time.Duration(v.ID)*time.Millisecond)
				}
				return nil
			}, failOnReject(t)))
			slices.Sort(waits)
			median = waits[len(waits)/2]
			t.Logf("%s, delay %v: %d calls, median wait %v, longest %v", name, maxDelay, callCount, median, waits[len(waits)-1])
		})
		return callCount, median
	}
	limits := batch.Limits{Capacity: 256 << 10, MaxItems: 10}
	oneOpen := newBounded(batch.Limits{Capacity: 256 << 10, MaxItems: 10, MaxOpen: 1})
	nextFitCount, nextFitWait := measure("one open", oneOpen, time.Hour)
	for _, maxDelay := range []time.Duration{10 * time.Millisecond, 50 * time.Millisecond, time.Hour} {
		for _, ctor := range constructors {
			callCount, wait := measure(ctor.name, ctor.newBatcher(limits), maxDelay)
			if callCount >= nextFitCount || wait <= nextFitWait {
				t.Errorf("%s takes %d calls and waits %v", ctor.name, callCount, wait)
			}
		}
	}
}

func TestServeFillsBatchesForSlowSend(t *testing.T) {
	for _, sizes := range [][]int64{{3}, {3, 3, 3, 3, 3, 3, 10}} {
		values := makeValues(testutil.Repeat(300, sizes...)...)
		nextFitCount := len(packAll(newBounded(batch.Limits{Capacity: 10, MaxOpen: 1}), values))
		for _, ctor := range constructors {
			for _, maxOpen := range []int{1, 2, 8} {
				for _, maxDelay := range []time.Duration{10 * time.Millisecond, 50 * time.Millisecond} {
					synctest.Test(t, func(t *testing.T) {
						callCount := 0
						send := func(ctx context.Context, b batch.Batch[value]) error {
							callCount++
							return sendWithLatency(20*time.Millisecond)(ctx, b)
						}
						b := ctor.newBatcher(batch.Limits{Capacity: 10, MaxOpen: maxOpen})
						testutil.Must(b.Serve(t.Context(), newFilledChannel(values), maxDelay, send, failOnReject(t)))
						if callCount > nextFitCount {
							t.Errorf("%v, %s, MaxOpen %d, delay %v: %d calls, expected %d", sizes, ctor.name, maxOpen, maxDelay,
								callCount, nextFitCount)
						}
					})
				}
			}
		}
	}
}

func TestServeSetsDeadlinesOfRestoredSurplus(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		limits, emptyChannel := batch.Limits{Capacity: 100}, make(chan value)
		b, reject := newLookahead(limits), func(value, error) {}
		cancelledCtx, cancel := context.WithCancel(t.Context())
		cancel()
		_, _ = b.Serve(cancelledCtx, emptyChannel, time.Minute, discardBatch, reject) // sets the epoch
		time.Sleep(time.Hour)
		testutil.Must(0, b.Restore(packAll(newBounded(limits), makeValues(testutil.Repeat(500, 60)...))))
		timeoutCtx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		if unsent, _ := b.Serve(timeoutCtx, emptyChannel, time.Minute, discardBatch, reject); len(unsent) != 13 {
			t.Errorf("actual %d unsent batches, expected 13", len(unsent))
		}
	})
}

// One value arrives each millisecond.
func TestServeClosesPackerBin(t *testing.T) {
	checkEarlyClosingCost(t, func(b *batch.Batcher[int], valueCount, maxWait int) (batchCount int) {
		synctest.Test(t, func(t *testing.T) {
			values := make(chan int)
			go func() {
				defer close(values)
				for value := range valueCount {
					values <- value
					time.Sleep(time.Millisecond)
				}
			}()
			send := func(context.Context, batch.Batch[int]) error { batchCount++; return nil }
			maxDelay := time.Duration(maxWait)*time.Millisecond + time.Microsecond
			testutil.Must(b.Serve(t.Context(), values, maxDelay, send, func(int, error) {}))
		})
		return batchCount
	})
}
