package thrifty_test

import (
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/binpacktest"
	"github.com/onlinepack/onlinepack/harmonic/thrifty"
	"github.com/onlinepack/onlinepack/internal/rational"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

// compareWithBestFit requires the same placements as Best Fit's for as long as that has at
// most 1.05 × volume + 30 bins. It returns the number of items for which that condition held.
func compareWithBestFit(t rapid.TB, capacity int64, sizes []int64) (itemCount int) {
	packer, bestFit := testutil.Must(thrifty.New(capacity)), testutil.Must(binpack.NewBestFit(capacity))
	var volume, scaledLimit, scaledBins big.Int // the last two are multiplied by 20
	for i, size := range sizes {
		expected := testutil.Must(bestFit.Add(size))
		volume.Add(&volume, big.NewInt(size))
		scaledLimit.Mul(&volume, big.NewInt(21))
		scaledBins.Mul(big.NewInt(20*int64(bestFit.Stats().Bins-30)), big.NewInt(capacity))
		if scaledBins.Cmp(&scaledLimit) > 0 {
			return i
		}
		if actual := testutil.Must(packer.Add(size)); !isSamePlacement(actual, expected) || packer.Diverted() > 0 {
			t.Fatalf("item %d: actual %+v with Diverted %d, expected %+v with 0", i, actual, packer.Diverted(), expected)
		}
	}
	return len(sizes)
}

func TestAddMatchesBestFitUnderCondition(t *testing.T) {
	var metCount, unmetCount int
	rapid.Check(t, func(t *rapid.T) {
		capacity := testutil.Capacities().Draw(t, "capacity")
		sizes := slices.Concat(
			binpacktest.Streams(capacity, thrifty.Table(), 600).Draw(t, "first phase"),
			binpacktest.Periodic(binpacktest.Thresholds(capacity, thrifty.Table()), 3000).Draw(t, "second phase"))
		if compareWithBestFit(t, capacity, sizes) == len(sizes) {
			metCount++
		} else {
			unmetCount++
		}
	})
	if min(metCount, unmetCount) < 15 {
		t.Errorf("%d streams met the condition and %d did not, expected at least 15 of each", metCount, unmetCount)
	}
}

// Neither size has a credit offset. A bin of six items just above 1/7 lowers the balance by 1/10.
func TestBalanceFromFullBinsCoversWastefulPhase(t *testing.T) {
	for _, capacity := range []int64{4200, math.MaxInt64 / 42 * 42} {
		const fullBins = 40_000
		sizes := slices.Concat(testutil.Repeat(6*fullBins, capacity/6), testutil.Repeat(6*fullBins, capacity/7+1))
		wastefulBins := compareWithBestFit(t, capacity, sizes)/6 - fullBins
		if wastefulBins < fullBins/2 || wastefulBins == fullBins {
			t.Errorf("capacity %d: the condition held for %d wasteful bins, expected at least half but not all",
				capacity, wastefulBins)
		}
	}
}

// No size has a credit offset, and the last item opens a bin with the minimum balance that allows it.
// With one item of size 1 fewer, the last item is a fallback item.
func TestCreditIsExactAtMaxCapacity(t *testing.T) {
	const capacity, binCount, unitItemCount = math.MaxInt64, 292, 1000
	const size, itemCount = capacity/7 + 1, 6 * binCount
	const minVolume = ((binCount+1-30)*capacity*20 + 20) / 21 // for one more bin, rounded up
	buildStream := func(n int) []int64 {
		const lastSize = minVolume - itemCount*size - unitItemCount
		return slices.Concat(testutil.Repeat(itemCount, size), testutil.Repeat(n, 1), []int64{lastSize})
	}
	if actual := compareWithBestFit(t, capacity, buildStream(unitItemCount)); actual != itemCount+unitItemCount+1 {
		t.Errorf("the condition held for %d items, expected %d", actual, itemCount+unitItemCount+1)
	}
	packer := testutil.Must(thrifty.New(capacity))
	if testutil.AddAll(t, packer, buildStream(unitItemCount-1)...); packer.Diverted() != 1 {
		t.Errorf("actual Diverted %d, expected 1", packer.Diverted())
	}
}

func TestOverheadMatchesDocumentation(t *testing.T) {
	const capacity = 1_000_000
	for percent, sizes := range map[int][]int64{
		12: testutil.Repeat(100_000, 340_000),
		30: testutil.Repeat(600_000, capacity/7+1),
		47: slices.Concat(testutil.Repeat(400_000, 364_486), testutil.Repeat(200_000, 252_040)),
	} {
		if actual := measureOverhead(capacity, sizes); math.Round(actual) != float64(percent) {
			t.Errorf("actual overhead %.2f%%, expected %d%%", actual, percent)
		}
	}
	if actual := measureOverhead(capacity, testutil.Repeat(1000, 360_000)); math.Round(500+5*actual) != 549 {
		t.Errorf("actual overhead %.2f%% on Best Fit's 500 bins, expected 549 bins", actual)
	}
}

// Three quarters of these items are above half a bin, so Best Fit exceeds 1.05 × volume + 30 bins.
func TestOverheadOnTruncatedLengthsMatchesDocumentation(t *testing.T) {
	const capacity = 256
	packer, bestFit := testutil.Must(thrifty.New(capacity)), testutil.Must(binpack.NewBestFit(capacity))
	for field := range strings.FieldsSeq(string(testutil.ReadExternalFile(t, "data", "squad-lengths.txt"))) {
		size := min(testutil.Must(strconv.ParseInt(field, 10, 64)), capacity)
		testutil.Must(packer.Add(size))
		testutil.Must(bestFit.Add(size))
	}
	if actual, baseline := packer.Stats().Bins, bestFit.Stats().Bins; actual != 15_325 || baseline != 15_259 {
		t.Errorf("actual bins %d against Best Fit's %d, expected 15325 against 15259", actual, baseline)
	}
}

// A type's minimum size has its minimum credit, and Best Fit's bins change only at the sizes 1/n.
func TestOverheadOnOneSizeIsAtMost30Percent(t *testing.T) {
	const capacity, bins = 1_000_000, 2000
	var sizes []int64
	for n := int64(2); n < 22; n++ {
		sizes = append(sizes, capacity/n, capacity/n+1)
	}
	for _, row := range thrifty.Table().Types[1:] {
		sizes = append(sizes, int64(capacity*rational.Float(row.UpperBound))+1)
	}
	for _, size := range sizes {
		if actual := measureOverhead(capacity, testutil.Repeat(int(bins*capacity/size), size)); actual > 30 {
			t.Errorf("size %d: actual overhead %.2f%%, expected at most 30%%", size, actual)
		}
	}
}

// measureOverhead returns Thrifty's extra bins, in percent of Best Fit's.
func measureOverhead(capacity int64, sizes []int64) (percent float64) {
	packer, bestFit := testutil.Must(thrifty.New(capacity)), testutil.Must(binpack.NewBestFit(capacity))
	for _, size := range sizes {
		testutil.Must(packer.Add(size))
		testutil.Must(bestFit.Add(size))
	}
	return 100*float64(packer.Stats().Bins)/float64(bestFit.Stats().Bins) - 100
}
