package certify_test

import (
	"errors"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/binpacktest"
	"github.com/onlinepack/onlinepack/binpack/certify"
	"github.com/onlinepack/onlinepack/extremeharmonic"
	"github.com/onlinepack/onlinepack/internal/harmonictable"
	"github.com/onlinepack/onlinepack/internal/rational"
	"github.com/onlinepack/onlinepack/internal/testutil"
	"github.com/onlinepack/onlinepack/superharmonic"
)

// certifyWithY3 uses y3 in every case, and the ratio 100, since the bound on the bin count must hold for every valid y3.
func certifyWithY3(table binpack.Table, y3 *big.Rat) *certify.Certificate {
	duals := slices.Repeat([]certify.Dual{{Y3: y3}}, len(table.RedSpaces))
	return testutil.Must(certify.Verify(ctx, table, rational.Int(100), duals))
}

func recordPacking(t rapid.TB, table binpack.Table, capacity int64, sizes []int64) binpack.Packing {
	var packer binpack.Recorder
	if table.Framework == binpack.ExtremeHarmonic {
		params := testutil.Must(extremeharmonic.NewParams(table))
		packer = testutil.Must(extremeharmonic.New(capacity, params, binpack.WithRecording()))
	} else {
		params := testutil.Must(superharmonic.NewParams(table))
		packer = testutil.Must(superharmonic.New(capacity, params, binpack.WithRecording()))
	}
	testutil.AddAll(t, packer, sizes...)
	return testutil.Must(packer.Packing())
}

func isWithinBound(c *certify.Certificate, analysis *certify.Analysis) bool {
	return !rational.Less(rational.Add(analysis.Weight, c.Constant()), rational.Int(analysis.Bins))
}

// The additive constant is about 100 bins here, and the streams use thousands.
func TestAnalyzeBoundsExtremeHarmonic(t *testing.T) {
	seen := make(map[string]bool)
	rapid.Check(t, func(t *rapid.T) {
		table := testutil.ExtremeTables().Draw(t, "table")
		certificate := certifyWithY3(table, rational.New(rapid.IntRange(0, 4).Draw(t, "y3"), 12))
		sizes := testutil.GeneratePhasedSizes(rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0)), 8000,
			rapid.SampledFrom([]int{4000, 1500, 10, 16_000}).Draw(t, "phase"))
		packing := recordPacking(t, table, 840, sizes)
		analysis := testutil.Must(certificate.Analyze(packing))
		if !isWithinBound(certificate, analysis) || analysis.Bins != len(packing.Bins) ||
			rational.Less(certificate.Constant(), rational.Int(len(analysis.SetAside))) {
			t.Fatalf("%d bins, %d removed, weight %s, constant %v",
				analysis.Bins, len(analysis.SetAside), analysis.Weight.FloatString(1), certificate.Constant())
		}
		checkNoItemGrows(t, packing, analysis.Packing)
		checkPackingProperties(t, table, analysis)
		seen["surplus"] = seen["surplus"] || len(analysis.Surplus) > 100
		switch {
		case analysis.SmallestRed == nil:
			seen["all mixed"] = true
		case analysis.Class > 5:
			seen["medium"] = true
		default:
			seen["small"] = true
		}
	})
	expected := map[string]bool{"surplus": true, "small": true, "medium": true, "all mixed": true}
	if !cmp.Equal(seen, expected) {
		t.Errorf("actual final cases %v, expected %v", seen, expected)
	}
}

func checkNoItemGrows(t *rapid.T, before, after binpack.Packing) {
	for binIndex, bin := range after.Bins {
		remainingSize := make(map[int]int64)
		for _, item := range before.Bins[binIndex].Items {
			remainingSize[item.Index] = item.Size
		}
		for _, item := range bin.Items {
			remainingSize[item.Index] -= item.Size
			if remainingSize[item.Index] < 0 || item.Status != binpack.Regular {
				t.Fatalf("bin %d changed from %+v to %+v", binIndex, before.Bins[binIndex], bin)
			}
		}
	}
}

// checkPackingProperties checks Packing Properties 1 and 2, Invariant 1,
// Definition 5 and Lemma 4, for a table of testutil.ExtremeTables.
func checkPackingProperties(t *rapid.T, table binpack.Table, analysis *certify.Analysis) {
	var counts [6][binpack.MarkR + 1]harmonictable.Count
	minClass, belowSmallestCount := len(table.RedSpaces), int64(0)
	for binIndex, bin := range analysis.Packing.Bins {
		_, isSurplus := slices.BinarySearch(analysis.Surplus, binIndex)
		if isSurplus || slices.Contains(analysis.SetAside, binIndex) {
			continue
		}
		first, isMixed := bin.Items[0], bin.Kind == binpack.Mixed
		switch row := table.Types[first.Type-1]; {
		case first.Type == 11 && bin.Load() < 770:
			t.Fatalf("bin %d has too little sand: %+v", binIndex, bin)
		case !isMixed && first.Color == binpack.Red:
			minClass = min(minClass, row.Needs)
		case !isMixed && (row.Leaves >= analysis.Class ||
			first.Type == 2 && analysis.SmallestRed != nil && first.Size+analysis.SmallestRed.Size <= 840):
			t.Fatalf("unmixed bin %d has space for the red item %+v: %+v", binIndex, analysis.SmallestRed, bin)
		}
		for _, item := range bin.Items {
			if item.Type != 4 && item.Type != 5 || table.Types[item.Type-1].RedFit == 0 {
				continue
			}
			red, sameTypeCount := item.Color == binpack.Red, len(slices.DeleteFunc(slices.Clone(bin.Items),
				func(other binpack.Item) bool { return other.Type != item.Type }))
			mustMix := item.Mark == binpack.MarkB && !red || item.Mark == binpack.MarkR && red
			mayMix := mustMix || item.Mark == binpack.MarkR
			if item.Mark == binpack.NoMark || !red && sameTypeCount != 2 || mustMix && !isMixed || isMixed && !mayMix {
				t.Fatalf("bin %d violates a packing property: %+v", binIndex, bin)
			}
			var redCount int64
			if red {
				redCount = 1
			}
			counts[item.Type][item.Mark].Add(1, redCount)
			smallestRed := analysis.SmallestRed
			if smallestRed != nil && item.Type == smallestRed.Type &&
				item.Mark == binpack.MarkN && item.Size < smallestRed.Size {
				belowSmallestCount++
			}
		}
	}
	if minClass != analysis.Class {
		t.Fatalf("class %d, but the lowest unmixed red bin has %d", analysis.Class, minClass)
	}
	for itemType := 4; itemType <= 5; itemType++ {
		red := rational.Float(table.Types[itemType-1].RedFraction)
		for mark, c := range counts[itemType] {
			if excess := float64(c.Reds) - red*float64(c.Items); excess < -5 || excess > 5 {
				t.Fatalf("type %d, mark %v: %+v for the red fraction %v", itemType, binpack.Mark(mark), c, red)
			}
		}
		maxCount := (1-red)/2*float64(counts[itemType][binpack.MarkN].Items+counts[itemType][binpack.MarkR].Items) + 5
		if analysis.SmallestRed != nil && int(analysis.SmallestRed.Type) == itemType && float64(belowSmallestCount) > maxCount {
			t.Fatalf("%d N-items are below the smallest red one, expected at most %.1f", belowSmallestCount, maxCount)
		}
	}
}

func TestAnalyzeBoundsSuperHarmonic(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		table := testutil.SuperTables().Draw(t, "table")
		certificate := certifyWithY3(table, rational.New(rapid.IntRange(0, 4).Draw(t, "y3"), 4))
		analysis := testutil.Must(certificate.Analyze(recordPacking(t, table, 6000,
			binpacktest.Phased(binpacktest.Sizes(6000, table), 5000).Draw(t, "sizes"))))
		if !isWithinBound(certificate, analysis) {
			t.Fatalf("%d bins, weight %s, constant %v", analysis.Bins, analysis.Weight.FloatString(1), certificate.Constant())
		}
	})
}

func TestAnalyzeWeightIsAtMostRatioTimesOptimum(t *testing.T) {
	params := extremeharmonic.Compact()
	certificate := getCertificate(params)
	packer := testutil.Must(extremeharmonic.New(binpacktest.HardCapacity, params))
	for _, input := range testutil.HardInputs(packer, 2000, 100) {
		packing := recordPacking(t, params.Table(), binpacktest.HardCapacity, slices.Collect(input.Sizes()))
		analysis := testutil.Must(certificate.Analyze(packing))
		weight := rational.Float(analysis.Weight)
		if weight > 1.583*float64(input.Optimum)+1 || weight < float64(analysis.Bins)-10 {
			t.Errorf("%s: %d bins and weight %.1f for the optimum %d", input.Name, analysis.Bins, weight, input.Optimum)
		}
	}
}

// The paper's theorem also bounds the bin count by v alone. On this stream, v is 0 for a large item, and 7/12
// for the medium item in its bin.
func TestWeightVAloneDoesNotBoundBinCount(t *testing.T) {
	table := testutil.SmallExtreme("1/6")
	packing := recordPacking(t, table, 840, append(testutil.Repeat(1000, 281, 421), testutil.Repeat(100, 121)...))
	w := testutil.Must(certifyWithY3(table, rational.Int(0)).Analyze(packing))
	mixed := testutil.Must(certifyWithY3(table, rational.New(1, 3)).Analyze(packing))
	v := rational.Sub(rational.MulInt(3, mixed.Weight), rational.MulInt(2, w.Weight))
	if rational.Floor(v) > w.Bins*2/3 || rational.Floor(mixed.Weight) < w.Bins || len(mixed.Surplus) != 1000 {
		t.Errorf("%d bins, %d surplus: v is %s and the mixed weight %s",
			w.Bins, len(mixed.Surplus), v.FloatString(0), mixed.Weight.FloatString(0))
	}
}

func TestAnalyzeBoundFailsForSplitBins(t *testing.T) {
	table := testutil.SmallExtreme("1/6")
	certificate, packing := certifyWithY3(table, rational.New(1, 4)), recordPacking(t, table, 840, testutil.Repeat(1000, 400))
	for binIndex, bin := range packing.Bins[:100] {
		packing.Bins[binIndex].Items = bin.Items[:1]
		packing.Bins = append(packing.Bins, binpack.Bin{Items: bin.Items[1:]})
	}
	if analysis := testutil.Must(certificate.Analyze(packing)); isWithinBound(certificate, analysis) {
		t.Errorf("%d bins satisfy the bound with weight %v", analysis.Bins, analysis.Weight)
	}
}

func TestAnalyzeCopiesPackingAndRejectsOtherTable(t *testing.T) {
	table := testutil.SmallExtreme("1/6")
	sizes := testutil.GeneratePhasedSizes(rand.New(rand.NewPCG(1, 2)), 500, 30)
	packing := recordPacking(t, table, 840, sizes)
	analysis := testutil.Must(certifyWithY3(table, rational.Int(0)).Analyze(packing))
	if cmp.Equal(analysis.Packing, packing) || !cmp.Equal(packing, recordPacking(t, table, 840, sizes)) {
		t.Error("expected a changed copy and an unchanged original")
	}
	_, err := certifyWithY3(extremeharmonic.Compact().Table(), rational.Int(0)).Analyze(packing)
	if !errors.Is(err, binpack.ErrParams) {
		t.Errorf("with another table: actual error %v, expected ErrParams", err)
	}
}
