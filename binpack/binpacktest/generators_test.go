package binpacktest_test

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/binpacktest"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

func TestStreamsAreValid(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		capacity := rapid.SampledFrom([]int64{1, 2, 3, 840, math.MaxInt64}).Draw(t, "capacity")
		maxLen := rapid.IntRange(-1, 60).Draw(t, "max length")
		sizes := binpacktest.Streams(capacity, binpack.Table{Types: make([]binpack.TypeParams, 2)}, maxLen).Draw(t, "sizes")
		if len(sizes) > max(maxLen, 0) || len(sizes) < min(maxLen, 1) ||
			slices.ContainsFunc(sizes, func(size int64) bool { return size < 1 || size > capacity }) {
			t.Fatalf("actual %v, expected 1 to %d sizes from 1 to %d", sizes, maxLen, capacity)
		}
	})
}

func TestStreamsAreLong(t *testing.T) {
	streams, totalLength := binpacktest.Streams(840, binpack.Table{}, 200), 0
	for seed := range 100 {
		totalLength += len(streams.Example(seed))
	}
	if totalLength < 100*200/3 {
		t.Errorf("the mean length is %d of at most 200, expected at least a third", totalLength/100)
	}
}

func TestThresholdsDrawsEveryBoundAndAdjacentSizes(t *testing.T) {
	sizes := rapid.SliceOfN(binpacktest.Thresholds(840, testutil.SmallExtreme("1/6")), 5000, 5000).Example(1)
	for _, bound := range []int64{560, 420, 350, 315, 280, 240, 210, 140, 120, 70} {
		for size := bound - 1; size <= bound+1; size++ {
			if !slices.Contains(sizes, size) {
				t.Errorf("size %d was never drawn", size)
			}
		}
	}
}

func TestPairsSumsAreNearCapacity(t *testing.T) {
	excesses := make(map[int64]bool)
	for seed := range 200 {
		if pair := binpacktest.Pairs(1e9, 2).Example(seed); len(pair) == 2 {
			excesses[pair[0]+pair[1]-1e9] = true
		}
	}
	if !excesses[-1] || !excesses[0] || !excesses[1] || len(excesses) > 4 {
		t.Errorf("pairs exceed the capacity by %v, expected -1 to 2", excesses)
	}
}

func TestPeriodicRepeatsShortSequence(t *testing.T) {
	const maxPeriod = 30
	streams, multiSizeCount := binpacktest.Periodic(rapid.Int64Range(100, 200), 300), 0
	for seed := range 200 {
		sizes, period := streams.Example(seed), 1
		for period < len(sizes) && !slices.Equal(sizes[period:], sizes[:len(sizes)-period]) {
			period++
		}
		if len(sizes) > 300 || period > maxPeriod || slices.Min(sizes) < 100 || slices.Max(sizes) > 200 {
			t.Fatalf("actual %v, expected at most 300 sizes from 100 to 200, with a period of at most %d", sizes, maxPeriod)
		}
		if period > 1 && len(sizes) > 2*maxPeriod {
			multiSizeCount++
		}
	}
	if multiSizeCount < 80 {
		t.Errorf("only %d of 200 streams repeat several sizes", multiSizeCount)
	}
}
