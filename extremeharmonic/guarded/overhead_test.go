package guarded_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/extremeharmonic/guarded"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

// BenchmarkOverhead reports the percentage of bins that each guard uses above Best Fit, on a million sizes.
func BenchmarkOverhead(b *testing.B) {
	const capacity, itemCount = 1_000_000, 1_000_000
	reportOverhead := func(name string, sizes []int64) {
		b.Run(name, func(b *testing.B) {
			bestFitBins := countNewBins(testutil.Must(binpack.NewBestFit(capacity)), sizes)
			for unit, packer := range map[string]*guarded.Packer{
				"%-best-fit": testutil.Must(guarded.NewBestFit(capacity)),
				"%-new":      testutil.Must(guarded.New(capacity)),
				"%-strict":   testutil.Must(guarded.New(capacity, guarded.WithStrictRatio())),
			} {
				b.ReportMetric(100*(countNewBins(packer, sizes)/bestFitBins-1), unit)
			}
			b.ReportMetric(0, "ns/op")
		})
	}
	for _, thousandths := range [][2]int64{
		{1, 1000}, {450, 550}, {30, 100}, {100, 300}, {250, 500}, {200, 260}, {300, 400}, {330, 360}, {140, 170}, {165, 175},
		{340, 340}, {260, 260}, {210, 210}, {170, 170},
	} {
		minSize, maxSize := 1000*thousandths[0], 1000*thousandths[1]
		random, sizes := rand.New(rand.NewPCG(1, 2)), make([]int64, itemCount)
		for i := range sizes {
			sizes[i] = minSize + random.Int64N(maxSize-minSize+1)
		}
		reportOverhead(fmt.Sprint(minSize, "-", maxSize, "/random"), sizes)
		if minSize < maxSize {
			slices.Sort(sizes)
			reportOverhead(fmt.Sprint(minSize, "-", maxSize, "/ascending"), sizes)
			slices.Reverse(sizes)
			reportOverhead(fmt.Sprint(minSize, "-", maxSize, "/descending"), sizes)
		}
	}
	for _, phases := range [][]phase{
		{{500_000, 142_858}, {500_000, 333_334}}, {{380_000, 333_400}, {160_000, 176_300}, {460_000, 77_200}},
		{{10_000, 50_000}, {990_000, 210_000}}, worstKnownPhases,
	} {
		reportOverhead(fmt.Sprint(phases), expandPhases(phases))
	}
}

// A phase is a run of items of one size.
type phase struct {
	itemCount int
	size      int64
}

var worstKnownPhases = []phase{{68_741, 10_000}, {464_179, 349_638}, {467_078, 143_190}}

func expandPhases(phases []phase) (sizes []int64) {
	for _, p := range phases {
		sizes = append(sizes, testutil.Repeat(p.itemCount, p.size)...)
	}
	return sizes
}

// countNewBins adds sizes to packer, and returns the number of bins that they open.
func countNewBins(packer binpack.Packer, sizes []int64) float64 {
	binsBefore := packer.Stats().Bins
	for _, size := range sizes {
		testutil.Must(packer.Add(size))
	}
	return float64(packer.Stats().Bins - binsBefore)
}

// measureOverhead returns the percentage of bins that NewBestFit opens for sizes
// above Best Fit, when both have packed prefix and, if reset is true, been reset.
func measureOverhead(capacity int64, prefix, sizes []int64, reset bool) float64 {
	countBins := func(packer binpack.Packer) float64 {
		countNewBins(packer, prefix)
		if reset {
			packer.Reset()
		}
		return countNewBins(packer, sizes)
	}
	bestFitBins := countBins(testutil.Must(binpack.NewBestFit(capacity)))
	return 100 * (countBins(testutil.Must(guarded.NewBestFit(capacity)))/bestFitBins - 1)
}

func TestOverheadAfterSmallItemsLastsUntilReset(t *testing.T) {
	smallSizes, equalSizes := testutil.Repeat(10_000, 50), testutil.Repeat(1_000_000, 210)
	initial := measureOverhead(1000, smallSizes, equalSizes, false)
	later := measureOverhead(1000, slices.Concat(smallSizes, equalSizes), equalSizes[:200_000], false)
	afterReset := measureOverhead(1000, smallSizes, equalSizes, true)
	if math.Round(initial) != 27 || later < 26 || afterReset != 0 {
		t.Errorf("actual overhead %.1f%%, later %.1f%%, after Reset %.1f%%; expected 27%%, at least 26%%, and 0",
			initial, later, afterReset)
	}
}

func TestOverheadOnWorstKnownInput(t *testing.T) {
	if actual := measureOverhead(1_000_000, nil, expandPhases(worstKnownPhases), false); math.Round(10*actual) != 545 {
		t.Errorf("actual overhead %.2f%%, expected 54.5%%", actual)
	}
}
