package binpacktest

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/certify"
	"github.com/onlinepack/onlinepack/internal/rational"
)

// minSizeAbove returns the smallest size above 1/denominator of capacity.
func minSizeAbove(capacity, denominator int64) int64 { return capacity/denominator + 1 }

// These sizes are just above unit fractions of HardCapacity.
const (
	aboveHalf    = HardCapacity/2 + 1
	aboveThird   = HardCapacity/3 + 1
	aboveQuarter = HardCapacity/4 + 1
	aboveSeventh = HardCapacity/7 + 1
)

// makeRuns returns a run of itemCount items for each of sizes.
func makeRuns(itemCount int, sizes ...int64) (runs []run) {
	for _, size := range sizes {
		runs = append(runs, run{size: size, count: int64(itemCount)})
	}
	return runs
}

// Classic returns n items each of just over 1/43, 1/7, 1/3 and 1/2, which fit
// in n bins. Best Fit, First Fit and Harmonic use 1.69n.
func Classic(n int) Input {
	runs := makeRuns(n, minSizeAbove(HardCapacity, 43), aboveSeventh, aboveThird, aboveHalf)
	return Input{Name: "classic", Optimum: max(n, 0), runs: runs}
}

// Critical returns n items of just over 1/3, and then n that fill those bins
// exactly. Their types do not imply that they fit together, so Harmonic++ uses
// over 1.588n bins.
func Critical(n int) Input {
	return Input{Name: "critical", Optimum: max(n, 0), runs: makeRuns(n, aboveThird, HardCapacity-aboveThird)}
}

// FromPattern returns the items of n bins that are each packed as pattern, smallest
// first. Sand fills each bin, in items of at most 1/sandItemsPerBin of a bin. A table
// classifies them as sand only if that does not exceed its last upper bound.
func FromPattern(pattern certify.Pattern, n, sandItemsPerBin int) (Input, error) {
	var binRuns []run
	for _, item := range pattern.Items {
		if !isProperFraction(item.LowerBound) || item.Count < 0 {
			return Input{}, fmt.Errorf("%w: a pattern item has LowerBound %v and Count %d: must be in (0, 1) and at least 0",
				binpack.ErrParams, item.LowerBound, item.Count)
		}
		binRuns = append(binRuns, run{size: rational.MulFloor(item.LowerBound, HardCapacity) + 1, count: int64(item.Count)})
	}
	return buildFullBins("pattern", n, sandItemsPerBin, binRuns)
}

// buildFullBins returns the items of n bins that each hold binRuns and are filled with sand, smallest first.
func buildFullBins(name string, n, sandItemsPerBin int, binRuns []run) (Input, error) {
	if n < 0 || sandItemsPerBin < 1 || int64(sandItemsPerBin) > HardCapacity {
		return Input{}, fmt.Errorf("%w: n is %d and sandItemsPerBin is %d: must be at least 0, and from 1 to HardCapacity",
			binpack.ErrParams, n, sandItemsPerBin)
	}
	gap, sandSize := HardCapacity, HardCapacity/int64(sandItemsPerBin)
	for _, r := range binRuns {
		if r.count > gap/r.size {
			return Input{}, fmt.Errorf("%w: the pattern overfills a bin with %d items of size %d",
				binpack.ErrParams, r.count, r.size)
		}
		gap -= r.count * r.size
	}
	slices.SortFunc(binRuns, func(a, b run) int { return cmp.Compare(a.size, b.size) })
	sandRuns := []run{{size: gap % sandSize, count: min(gap%sandSize, 1)}, {size: sandSize, count: gap / sandSize}}
	input := Input{Name: name, Optimum: n}
	for _, r := range slices.Concat(sandRuns, binRuns) {
		if r.count > math.MaxInt64/max(int64(n), 1) {
			return Input{}, fmt.Errorf("%w: %d bins of %d items overflow the item count", binpack.ErrParams, n, r.count)
		}
		input.runs = append(input.runs, run{size: r.size, count: r.count * int64(n)})
	}
	return input, nil
}
