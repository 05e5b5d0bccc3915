package binpacktest_test

import (
	"errors"
	"math"
	"math/big"
	"slices"
	"testing"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/binpacktest"
	"github.com/onlinepack/onlinepack/binpack/certify"
	"github.com/onlinepack/onlinepack/extremeharmonic"
	"github.com/onlinepack/onlinepack/internal/rational"
	"github.com/onlinepack/onlinepack/internal/testutil"
	"github.com/onlinepack/onlinepack/superharmonic"
)

func measureRatio(packer binpack.Packer, input binpacktest.Input) float64 {
	defer packer.Reset()
	return float64(testutil.Must(input.Pack(packer))) / float64(input.Optimum)
}

// A packing with as many bins as the lower bound shows that Optimum is correct.
// Best Fit on the sorted input finds one, apart from how it distributes the sand.
func TestHardInputsHaveCorrectOptimum(t *testing.T) {
	packer := testutil.Must(extremeharmonic.New(hardCapacity, extremeharmonic.Compact()))
	for _, input := range testutil.HardInputs(packer, 42, 100) {
		offline := testutil.Must(binpack.NewBestFit(hardCapacity))
		sizes := slices.Sorted(input.Sizes())
		slices.Reverse(sizes)
		testutil.AddAll(t, offline, sizes...)
		if stats := offline.Stats(); stats.LowerBound != input.Optimum || stats.Bins > input.Optimum*11/9+1 {
			t.Errorf("%s: optimum %d, but lower bound %d and %d bins offline",
				input.Name, input.Optimum, stats.LowerBound, stats.Bins)
		}
	}
}

// newLowerBoundPacker returns a packer with the red fractions of section 8 for 1/3+, 1/4+ and 1/7+.
func newLowerBoundPacker(third, quarter, seventh string, redFit int) binpack.Packer {
	table := binpack.Table{Framework: binpack.ExtremeHarmonic, RedSpaces: rational.MustParseAll("0 0.15 0.26 0.3 1/3 0.34")}
	for _, bound := range rational.MustParseAll("1 2/3 1/2 0.34 1/3 0.26 1/4 0.15 1/7 1/100") {
		table.Types = append(table.Types, binpack.TypeParams{UpperBound: bound})
	}
	for t, red := range map[int]string{3: third, 5: quarter, 7: seventh} {
		table.Types[t].RedFraction, table.Types[t].RedFit = rational.MustParse(red), 1
	}
	table.Types[7].RedFit = redFit
	if redFit < 3 {
		return testutil.Must(extremeharmonic.New(hardCapacity, testutil.Must(extremeharmonic.NewParams(table))))
	}
	// Extreme Harmonic lets small red items occupy 1/3 at most.
	table.Framework, table.RedSpaces = binpack.SuperHarmonic, append(table.RedSpaces, rational.New(45, 100))
	table.Types[1].UpperBound = rational.New(55, 100)
	return testutil.Must(superharmonic.New(hardCapacity, testutil.Must(superharmonic.NewParams(table))))
}

func measureLowerBoundRatios(packer binpack.Packer, redFit int) (ratios []float64) {
	for _, input := range testutil.Must(binpacktest.LowerBound(packer, redFit, 20_000, 100)) {
		ratios = append(ratios, measureRatio(packer, input))
	}
	return ratios
}

func isNear(actual, expected []float64, tolerance float64) bool {
	return slices.EqualFunc(actual, expected, func(a, b float64) bool { return math.Abs(a-b) <= tolerance })
}

// computeWeightedMean averages the bins used per main pattern, of weight 1, and per critical pattern, of weight share.
func computeWeightedMean(main, critical, share float64) float64 {
	return (main + critical*share) / (1 + share)
}

func TestLowerBoundTableForTwoRedItems(t *testing.T) {
	const r2, r3, r4 = 0.18, 0.1276, 0.1428
	table := []float64{
		31.0/28 + 2*r3 + (1-r4)/6 + r4/2,
		1 + (1-r2)/2 + 1.0/6,
		1 + (1-r2)/2 + (1-r4)/6 + 1.0/42,
		computeWeightedMean(1+r2+(1-r3)/3+1.0/12, 1+(1+r2)/2, 2*(1-r2-r2*r3)/(1+r2)+2*r3),
	}
	actual := measureLowerBoundRatios(newLowerBoundPacker("0.18", "0.1276", "0.1428", 2), 2)
	expected := []float64{1.57661, 1.57667, 1.57668, 1.57624}
	if !isNear(table, expected, 5e-6) || !isNear(actual, expected, 2e-4) {
		t.Errorf("the table gives %v and the packer %v, expected %v", table, actual, expected)
	}
}

// The paper's share of q1 bins, 4(1-r2-r2*r3)/(1+r2), is more than its
// construction yields. Its own count for two red items, with twice the bins of
// small red items, gives 2(1-r2-2*r2*r3)/(1+r2), and so does the packer.
func TestLowerBoundTableForOneRedItem(t *testing.T) {
	const r2, r3 = 0.19, 0.0872
	computeAdaptiveRatio := func(q1 float64) float64 { return computeWeightedMean(1+r2+(1-r3)/3+1.0/21, 1+(1+r2)/2, q1+4*r3) }
	table := []float64{
		1 + (1-r2)/2 + (1-r3)/6 + 1.0/42,
		1 - r3 + 6*r3 + 1.0/7,
		computeAdaptiveRatio(4 * (1 - r2 - r2*r3) / (1 + r2)),
	}
	if expected := []float64{1.58094, 1.57886, 1.58177}; !isNear(table, expected, 5e-6) {
		t.Errorf("the table gives %v, expected %v", table, expected)
	}
	table[2] = computeAdaptiveRatio(2 * (1 - r2 - 2*r2*r3) / (1 + r2))
	if actual := measureLowerBoundRatios(newLowerBoundPacker("0.19", "0.1", "0.0872", 1), 1); !isNear(actual, table, 2e-4) {
		t.Errorf("the packer gives %v, expected %v", actual, table)
	}
}

func TestLowerBoundTableForThreeRedItems(t *testing.T) {
	for _, reds := range [][2]string{{"0.18", "0.14"}, {"0.05", "0.3"}} {
		actual := measureLowerBoundRatios(newLowerBoundPacker(reds[0], "0.1", reds[1], 3), 3)
		if mean := (2*actual[0] + actual[1]) / 3; math.Abs(mean-100.0/63) > 2e-4 {
			t.Errorf("red fractions %v: ratios %v, whose weighted mean should be 100/63", reds, actual)
		}
	}
}

func TestHardInputsApproachRatioOfSonOfHarmonic(t *testing.T) {
	params := extremeharmonic.SonOfHarmonic()
	packer := testutil.Must(extremeharmonic.New(hardCapacity, params))
	maxWeightPattern := testutil.Must(certify.Find(t.Context(), params.Table(), params.Ratio())).Tightest()
	const n, constant = 2000, 10 // these inputs have few types, so a small additive constant suffices
	maxRatio := 0.0
	patternInput := testutil.Must(binpacktest.FromPattern(maxWeightPattern, n, 4000))
	for _, input := range append(testutil.HardInputs(packer, n, 4000), patternInput) {
		actual := measureRatio(packer, input)
		maxRatio = max(maxRatio, actual-constant/float64(input.Optimum))
		if maxRatio > 1.5813 {
			t.Fatalf("%s: ratio %.5f", input.Name, actual)
		}
	}
	if maxRatio < 1.576 {
		t.Errorf("the highest ratio is %.5f after the constant, expected at least 1.576", maxRatio)
	}
}

func TestCriticalApproachesRatioOfHarmonicPlusPlus(t *testing.T) {
	packer := testutil.Must(superharmonic.New(hardCapacity, superharmonic.HarmonicPlusPlus()))
	if actual := measureRatio(packer, binpacktest.Critical(200_000)); actual <= 1.5881 || actual > 1.5888 {
		t.Errorf("ratio %.5f, expected above 1.5881 and at most 1.5888", actual)
	}
}

func TestHardInputsRejectInvalidArguments(t *testing.T) {
	packer, wrongCapacityPacker := testutil.Must(binpack.NewNextFit(hardCapacity)), testutil.Must(binpack.NewNextFit(10))
	halves := certify.Pattern{Items: []certify.PatternItem{{LowerBound: big.NewRat(1, 2), Count: 1},
		{LowerBound: big.NewRat(1, 2), Count: 1}}}
	var errs [7]error
	_, errs[0] = binpacktest.LowerBound(packer, 4, 10, 10)
	_, errs[1] = binpacktest.LowerBound(packer, 2, -1, 10)
	_, errs[2] = binpacktest.LowerBound(nil, 2, 10, 10)
	_, errs[3] = binpacktest.Classic(1).Pack(wrongCapacityPacker)
	_, errs[4] = binpacktest.FromPattern(halves, 1, 10)
	_, errs[5] = binpacktest.FromPattern(certify.Pattern{Items: make([]certify.PatternItem, 1)}, 1, 10)
	_, errs[6] = binpacktest.FromPattern(certify.Pattern{}, 1, 0)
	for i, err := range errs {
		if !errors.Is(err, binpack.ErrParams) {
			t.Errorf("call %d: actual %v, expected ErrParams", i, err)
		}
	}
}
