package binpacktest_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/onlinepack/onlinepack/binpack/binpacktest"
)

// An Optimum that is too low would make CheckRatio reject a true claim. The volume of each input
// must round up to Optimum, and the short inputs must have a packing in that many bins.
func TestSearchInputsHaveExactOptimum(t *testing.T) {
	const maxExhaustiveItems = 20
	featureCounts := map[string]int{"first ": 0, " - d": 0, "; then ": 0, " times (": 0, "after each item": 0}
	for _, capacity := range []int64{1, 2, 7, 100, 8192, hardCapacity, math.MaxInt64} {
		for _, input := range slices.Concat(
			binpacktest.GenerateSearchInputs(capacity, 4), binpacktest.GenerateSearchInputs(capacity, 130)) {
			sizes := slices.Collect(input.Sizes())
			minBins, gap := 0, int64(0)
			for _, size := range sizes {
				if size < 1 || size > capacity {
					t.Fatalf("capacity %d: %s has the invalid size %d", capacity, input.Name, size)
				}
				if gap -= size; gap < 0 {
					minBins, gap = minBins+1, gap+capacity
				}
			}
			if minBins != input.Optimum {
				t.Fatalf("capacity %d: %s has Optimum %d, expected %d by volume", capacity, input.Name, input.Optimum, minBins)
			}
			if len(sizes) > maxExhaustiveItems {
				continue
			}
			if gap > 0 {
				sizes = append(sizes, gap)
			}
			if !hasPerfectPacking(sizes, capacity) {
				t.Fatalf("capacity %d: %s does not fit in %d bins", capacity, input.Name, input.Optimum)
			}
			for feature := range featureCounts {
				featureCounts[feature] += strings.Count(input.Name, feature)
			}
		}
	}
	for feature, count := range featureCounts {
		if count < 20 {
			t.Errorf("%d short inputs have %q, expected at least 20", count, feature)
		}
	}
}
