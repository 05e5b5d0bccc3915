package batch_test

import (
	"runtime"
	"sync/atomic"
	"testing"
	"time"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/batch"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

// A finalizedValue decrements a counter when it is garbage collected.
type finalizedValue struct {
	size int64
	_    [32]byte // the runtime may never finalize a tiny object
}

func newFinalizedValue(size int64, liveCount *atomic.Int64) *finalizedValue {
	v := &finalizedValue{size: size}
	liveCount.Add(1)
	runtime.SetFinalizer(v, func(*finalizedValue) { liveCount.Add(-1) })
	return v
}

func finalizedValueSize(v *finalizedValue) int64 { return v.size }

// waitForFinalizers collects garbage until liveCount is at most expected or 200 attempts have passed, and returns liveCount.
func waitForFinalizers(liveCount *atomic.Int64, expected int) int {
	for attempt := 0; attempt < 200 && liveCount.Load() > int64(expected); attempt++ {
		runtime.GC()
		time.Sleep(time.Millisecond)
	}
	return int(liveCount.Load())
}

func TestBatcherReleasesEmittedValues(t *testing.T) {
	limits := batch.Limits{Capacity: 100}
	for name, b := range map[string]*batch.Batcher[*finalizedValue]{
		"packer":    batch.New(testutil.Must(binpack.NewBestFit(100)), finalizedValueSize),
		"bounded":   testutil.Must(batch.NewBounded(limits, finalizedValueSize)),
		"lookahead": testutil.Must(batch.NewLookahead(limits, finalizedValueSize)),
	} {
		var liveCount atomic.Int64
		for i := range int64(500) {
			testutil.Must(b.Add(newFinalizedValue(1+i*37%60, &liveCount)))
		}
		b.CloseOldest()
		pendingCount := 0
		for _, pending := range b.Pending() {
			pendingCount += len(pending.Values)
		}
		if actual := waitForFinalizers(&liveCount, pendingCount); actual != pendingCount {
			t.Errorf("%s: %d values are reachable, expected the %d pending ones", name, actual, pendingCount)
		}
		b.Flush()
		if actual := waitForFinalizers(&liveCount, 0); actual != 0 {
			t.Errorf("%s: %d values are reachable after Flush", name, actual)
		}
		runtime.KeepAlive(b)
	}
}

// The burst takes megabytes, so any retained array exceeds the limit.
func TestBatcherReleasesMemoryAfterBurst(t *testing.T) {
	const capacity, burst = 100_000, 250_000
	limits := batch.Limits{Capacity: capacity}
	newNextFitBatcher := func() *batch.Batcher[value] { return batch.New(testutil.Must(binpack.NewNextFit(capacity)), sizeOf) }
	for name, endBurst := range map[string]func(*batch.Batcher[value]){
		"a flush": func(b *batch.Batcher[value]) { b.Flush() },
		"large values": func(b *batch.Batcher[value]) {
			for id := range 100 {
				testutil.Must(b.Add(value{id, capacity / 4}))
			}
		},
	} {
		for i, b := range []*batch.Batcher[value]{newNextFitBatcher(), newBounded(limits), newLookahead(limits)} {
			before := testutil.MeasureLiveHeap()
			for id := range burst {
				testutil.Must(b.Add(value{id, 1}))
			}
			endBurst(b)
			if retained := testutil.MeasureLiveHeap() - before; retained > burst {
				t.Errorf("Batcher %d retains %d bytes after %s", i, retained, name)
			}
			runtime.KeepAlive(b)
		}
	}
}
