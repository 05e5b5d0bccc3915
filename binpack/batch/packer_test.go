package batch_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/batch"
	"github.com/onlinepack/onlinepack/harmonic/thrifty"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

const mixedCapacity = 1 << 20

// generateMixedSizes returns a size function for the values 0 to valueCount-1. About eight of them fill a batch.
func generateMixedSizes(valueCount int) func(value int) int64 {
	random, sizes := rand.New(rand.NewPCG(1, 2)), make([]int64, valueCount)
	for i := range sizes {
		sizes[i] = 1 + random.Int64N(mixedCapacity>>random.IntN(8))
	}
	return func(value int) int64 { return sizes[value] }
}

func TestLookaheadBuffersFewerValuesThanThrifty(t *testing.T) {
	const valueCount = 20_000
	mixedSize := generateMixedSizes(valueCount)
	size := func(value int) int64 { return mixedCapacity/8 + mixedSize(value)/2 }
	measure := func(b *batch.Batcher[int]) (batchCount, peakPending int) {
		pendingCount := 0
		for i := range valueCount {
			pendingCount++
			for _, emitted := range testutil.Must(b.Add(i)) {
				batchCount, pendingCount = batchCount+1, pendingCount-len(emitted.Values)
			}
			peakPending = max(peakPending, pendingCount)
		}
		return batchCount + len(b.Flush()), peakPending
	}
	batchCount, peakPending := measure(testutil.Must(batch.NewLookahead(batch.Limits{Capacity: mixedCapacity}, size)))
	thriftyBatchCount, thriftyPeakPending := measure(batch.New(testutil.Must(thrifty.New(mixedCapacity)), size))
	if batchCount >= thriftyBatchCount || peakPending > 300 || thriftyPeakPending < valueCount/2 {
		t.Errorf("lookahead: %d batches and %d pending values; Thrifty: %d and %d",
			batchCount, peakPending, thriftyBatchCount, thriftyPeakPending)
	}
}

// A plainPacker hides every method that is not in binpack.Packer, such as CloseBins.
type plainPacker struct{ binpack.Packer }

// checkEarlyClosingCost compares batch counts with those in docs/batching.md.
// countBatches must emit each value before more than maxWait others have arrived.
func checkEarlyClosingCost(t *testing.T, countBatches func(b *batch.Batcher[int], valueCount, maxWait int) int) {
	const valueCount = 20_000
	size := generateMixedSizes(valueCount)
	for maxWait, expected := range map[int][3]int{10: {2944, 2944, 8933}, 100: {2487, 2487, 4172}} {
		actual := [3]int{
			countBatches(testutil.Must(batch.NewBounded(batch.Limits{Capacity: mixedCapacity}, size)), valueCount, maxWait),
			countBatches(batch.New(testutil.Must(binpack.NewBestFit(mixedCapacity)), size), valueCount, maxWait),
			countBatches(batch.New(plainPacker{testutil.Must(binpack.NewBestFit(mixedCapacity))}, size), valueCount, maxWait),
		}
		if actual != expected {
			t.Errorf("maxWait %d: NewBounded, Best Fit and Best Fit without CloseBins: actual %v batches, expected %v",
				maxWait, actual, expected)
		}
	}
}

func TestCloseOldestClosesPackerBin(t *testing.T) {
	checkEarlyClosingCost(t, func(b *batch.Batcher[int], valueCount, maxWait int) (batchCount int) {
		isEmitted := make([]bool, valueCount)
		record := func(emitted ...batch.Batch[int]) {
			for _, e := range emitted {
				batchCount++
				for _, i := range e.Values {
					isEmitted[i] = true
				}
			}
		}
		for i := range valueCount {
			record(testutil.Must(b.Add(i))...)
			for i >= maxWait && !isEmitted[i-maxWait] {
				oldest, _ := b.CloseOldest()
				record(oldest)
			}
		}
		return batchCount + len(b.Flush())
	})
}

// After the flush resets the packer, a batch that is still pending has the bin index of a new, unrelated bin.
func TestCloseOldestAfterResetKeepsNewBinOpen(t *testing.T) {
	b := batch.New(testutil.Must(binpack.NewBestFit(10)), sizeOf)
	for first, err := range b.Pack(slices.Values(makeValues(6, 7))) {
		testutil.Must(first, err)
		break
	}
	testutil.Must(b.Add(value{2, 9}))
	testutil.Must(b.Add(value{3, 8}))
	b.CloseOldest()
	if actual := collectBatchIDs(testutil.Must(b.Add(value{4, 2}))); !slices.Equal(actual, []int{3, 4}) {
		t.Errorf("actual %v, expected [3 4]", actual)
	}
}
