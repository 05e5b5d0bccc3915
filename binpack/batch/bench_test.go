package batch_test

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/batch"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

const (
	benchValueCount = 1 << 18
	benchCapacity   = 1 << 30
)

// benchSizes has the upper bounds of uniform sizes for about 2, 16 and 1,000 values a batch.
var benchSizes = []struct {
	name    string
	maxSize int64
}{{"large", benchCapacity}, {"small", benchCapacity / 8}, {"tiny", benchCapacity / 500}}

func generateUniformValues(n int, maxSize int64) []value {
	random, values := rand.New(rand.NewPCG(1, 2)), make([]value, n)
	for i := range values {
		values[i] = value{i, 1 + random.Int64N(maxSize)}
	}
	return values
}

func benchmarkAdd(b *testing.B, name string, batcher *batch.Batcher[value], values []value) {
	b.Run(name, func(b *testing.B) {
		b.ReportAllocs()
		for i := 0; b.Loop(); i++ {
			testutil.Must(batcher.Add(values[i%benchValueCount]))
		}
	})
}

func BenchmarkAdd(b *testing.B) {
	for _, sizes := range benchSizes {
		values := generateUniformValues(benchValueCount, sizes.maxSize)
		benchmarkAdd(b, sizes.name+"/over-next-fit", batch.New(testutil.Must(binpack.NewNextFit(benchCapacity)), sizeOf), values)
		for _, ctor := range constructors {
			benchmarkAdd(b, sizes.name+"/"+ctor.name, ctor.newBatcher(batch.Limits{Capacity: benchCapacity}), values)
		}
	}
}

func BenchmarkMaxOpen(b *testing.B) {
	for _, sizes := range benchSizes {
		values := generateUniformValues(benchValueCount, sizes.maxSize)
		for _, ctor := range constructors {
			for _, maxOpen := range []int{1, 64, 1024} {
				batcher := ctor.newBatcher(batch.Limits{Capacity: benchCapacity, MaxOpen: maxOpen})
				for _, v := range values[:40*maxOpen] { // reaches the steady state
					testutil.Must(batcher.Add(v))
				}
				benchmarkAdd(b, fmt.Sprint(sizes.name, "/", ctor.name, "/", maxOpen), batcher, values)
			}
		}
	}
}

// BenchmarkMemory reports the memory of a Batcher after a million values, and after the flush.
func BenchmarkMemory(b *testing.B) {
	report := func(name string, batcher *batch.Batcher[value], maxSize int64) {
		b.Run(name, func(b *testing.B) {
			values := generateUniformValues(1_000_000, maxSize)
			before := testutil.MeasureLiveHeap()
			for _, v := range values {
				testutil.Must(batcher.Add(v))
			}
			b.ReportMetric(float64(testutil.MeasureLiveHeap()-before)/1e6, "MB-pending")
			batcher.Flush()
			b.ReportMetric(float64(testutil.MeasureLiveHeap()-before)/1e6, "MB-flushed")
			runtime.KeepAlive(values)
		})
	}
	report("over-best-fit", batch.New(testutil.Must(binpack.NewBestFit(benchCapacity)), sizeOf), benchCapacity)
	for _, ctor := range constructors {
		report("burst/"+ctor.name, ctor.newBatcher(batch.Limits{Capacity: benchCapacity}), benchCapacity/100_000)
	}
}

// generateLognormalValues returns n values with lognormal sizes around median, for a capacity of 256 KiB.
func generateLognormalValues(n int, median float64) []value {
	random, values := rand.New(rand.NewPCG(1, 2)), make([]value, n)
	for id := range values {
		values[id] = value{id, min(256<<10, 1+int64(median*math.Exp(random.NormFloat64())))}
	}
	return values
}

// An addFunc adds a value, or flushes if that is nil, and returns the emitted batches.
type addFunc func(*value) batches

func adaptBatcher(b *batch.Batcher[value]) addFunc {
	return func(v *value) batches {
		if v == nil {
			return b.Flush()
		}
		return testutil.Must(b.Add(*v))
	}
}

// newChunkedBestFitDecreasing returns Best Fit Decreasing on 1,000 values at a time, as training loaders do it.
func newChunkedBestFitDecreasing(limits batch.Limits) addFunc {
	limits.MaxOpen = 1000
	b := newBounded(limits)
	var chunk []value
	return func(v *value) (emitted batches) {
		if v != nil {
			if chunk = append(chunk, *v); len(chunk) < 1000 {
				return nil
			}
		}
		slices.SortFunc(chunk, func(a, b value) int { return cmp.Compare(b.Size, a.Size) })
		emitted, chunk = packAll(b, chunk), chunk[:0]
		return emitted
	}
}

// benchmarkStream passes values to add and flushes. It reports the batches, the peak pending values and the time.
func benchmarkStream(b *testing.B, add addFunc, values []value) {
	var batchCount, pendingCount, peakPending int
	for b.Loop() {
		batchCount, pendingCount = 0, 0
		for i := range values {
			pendingCount++
			peakPending = max(peakPending, pendingCount)
			for _, emitted := range add(&values[i]) {
				batchCount, pendingCount = batchCount+1, pendingCount-len(emitted.Values)
			}
		}
		batchCount += len(add(nil))
	}
	b.ReportMetric(float64(batchCount), "batches")
	b.ReportMetric(float64(peakPending), "peak-pending")
	b.ReportMetric(float64(b.Elapsed())/float64(b.N*len(values)), "ns/value")
}

// BenchmarkCompare measures the table in docs/batching.md.
func BenchmarkCompare(b *testing.B) {
	for _, stream := range []struct {
		median   float64
		maxItems int
	}{{50_000, 0}, {17_000, 10}} {
		values := generateLognormalValues(100_000, stream.median)
		limits := batch.Limits{Capacity: 256 << 10, MaxItems: stream.maxItems}
		run := func(name string, add addFunc) {
			b.Run(fmt.Sprint(stream.median, "/", name), func(b *testing.B) { benchmarkStream(b, add, values) })
		}
		run("lookahead", adaptBatcher(newLookahead(limits)))
		run("bounded", adaptBatcher(newBounded(limits)))
		if stream.maxItems == 0 {
			run("over-best-fit", adaptBatcher(batch.New(testutil.Must(binpack.NewBestFit(limits.Capacity)), sizeOf)))
		}
		run("sorted-chunks", newChunkedBestFitDecreasing(limits))
		limits.MaxOpen = 1
		run("one-open", adaptBatcher(newBounded(limits)))
	}
}

// BenchmarkManyOpen keeps NewBounded at its limit, with gaps that differ and with gaps that are all equal.
func BenchmarkManyOpen(b *testing.B) {
	for _, maxOpen := range []int{10_000, 100_000} {
		for name, values := range map[string][]value{
			"varied": generateUniformValues(benchValueCount, benchCapacity),
			"equal":  makeValues(testutil.Repeat(benchValueCount, benchCapacity*2/5)...),
		} {
			batcher := newBounded(batch.Limits{Capacity: benchCapacity, MaxOpen: maxOpen})
			for i := range 4 * maxOpen {
				testutil.Must(batcher.Add(values[i%benchValueCount]))
			}
			benchmarkAdd(b, fmt.Sprint(name, "/", maxOpen), batcher, values)
		}
	}
}
