package certify_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/binpacktest"
	"github.com/onlinepack/onlinepack/binpack/certify"
	"github.com/onlinepack/onlinepack/extremeharmonic"
	"github.com/onlinepack/onlinepack/internal/rational"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

// searchedPresets are the presets from a numerical search.
var searchedPresets = []struct {
	params   func() *extremeharmonic.Params
	ratio    string
	constant int
}{{extremeharmonic.GrandsonOfHarmonic, "1.581", 24_230}, {extremeharmonic.Balanced, "1.5811", 4199},
	{extremeharmonic.Lean, "1.582", 661}}

func TestSearchedPresetRatiosAreMinimal(t *testing.T) {
	for _, preset := range searchedPresets {
		table, ratio := preset.params().Table(), rational.MustParse(preset.ratio)
		certificate := getCertificate(tableWithRatio{table, ratio})
		if constant := rational.Floor(certificate.Constant()); constant != preset.constant {
			t.Errorf("%s: actual constant %d, expected %d", preset.ratio, constant, preset.constant)
		}
		for _, dual := range certificate.Duals() {
			maxValue := rational.Max(rational.CopyOrZero(dual.Y1), rational.CopyOrZero(dual.Y2))
			if rational.Less(rational.MustParse("0.02"), maxValue) {
				t.Errorf("%s: %v is above 0.02", preset.ratio, dual)
			}
		}
		_, err := certify.Find(ctx, table, rational.Sub(ratio, epsilon))
		requireRatioExceeded(t, err)
	}
}

func TestVerifyAcceptsSearchedPresetDuals(t *testing.T) {
	for _, preset := range searchedPresets {
		vp := testutil.ReadTestdataVP(preset.ratio + ".vp")
		if _, err := certify.Verify(ctx, preset.params().Table(), rational.MustParse(preset.ratio), vp.Duals); err != nil {
			t.Errorf("%s: %v", preset.ratio, err)
		}
	}
}

// findTopPatterns returns up to 8 patterns of certificate with distinct items, by decreasing weight.
func findTopPatterns(certificate *certify.Certificate) []certify.Pattern {
	patterns, seen := certify.FindMaxPatternByCase(certificate), make(map[string]bool)
	slices.SortStableFunc(patterns, func(a, b certify.Pattern) int { return b.Weight.Cmp(a.Weight) })
	patterns = slices.DeleteFunc(patterns, func(pattern certify.Pattern) bool {
		items := fmt.Sprint(pattern.Items)
		isDuplicate := seen[items]
		seen[items] = true
		return isDuplicate
	})
	return patterns[:min(len(patterns), 8)]
}

// These inputs have few types, so a slack far below the additive constant is enough.
func TestSearchedPresetBoundsAreTight(t *testing.T) {
	const n, slack = 1000, 15
	for _, preset := range searchedPresets {
		params := preset.params()
		table, packer := params.Table(), testutil.Must(extremeharmonic.New(binpacktest.HardCapacity, params))
		sandItemsPerBin := rational.Floor(rational.Inv(table.Types[len(table.Types)-1].UpperBound))
		inputs := testutil.HardInputs(packer, n, sandItemsPerBin)
		for _, pattern := range findTopPatterns(getCertificate(params)) {
			inputs = append(inputs, testutil.Must(binpacktest.FromPattern(pattern, n, sandItemsPerBin)))
		}
		maxRatio := 0.0
		for _, input := range inputs {
			packer.Reset()
			bins := testutil.Must(input.Pack(packer))
			maxBinCount := rational.Floor(rational.MulInt(input.Optimum, params.Ratio())) + slack
			if bins > maxBinCount {
				t.Errorf("%s on %s: %d bins, expected at most %d", preset.ratio, input.Name, bins, maxBinCount)
			}
			maxRatio = max(maxRatio, float64(bins)/float64(input.Optimum))
		}
		if maxRatio < 1.58 {
			t.Errorf("%s: actual maximum ratio %.4f, expected at least 1.58", preset.ratio, maxRatio)
		}
	}
}

// The verifier assumes that the bin count is at most the weight plus a constant. This tests it on a table with
// an independent RedFit for each type, on phases of a few types, with only those types' part of the constant.
func TestAnalyzeBoundsBinCountWithArbitraryRedFit(t *testing.T) {
	const capacity, typeCount, constantPerType = 1 << 30, 5, 4
	params := extremeharmonic.Lean()
	table := params.Table()
	certificate := getCertificate(params)
	rapid.Check(t, func(t *rapid.T) {
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		sizes := []int64{capacity/2 + 1 + rng.Int64N(capacity/6)}
		for len(sizes) < typeCount {
			sizes = append(sizes, rational.MulFloor(table.Types[2+rng.IntN(45)].UpperBound, capacity))
		}
		packer := testutil.Must(extremeharmonic.New(capacity, params, binpack.WithRecording()))
		for range 6 {
			phaseSizes := []int64{sizes[rng.IntN(typeCount)], sizes[rng.IntN(typeCount)]}
			for range rng.IntN(800) {
				testutil.Must(packer.Add(phaseSizes[rng.IntN(2)]))
			}
		}
		analysis := testutil.Must(certificate.Analyze(testutil.Must(packer.Packing())))
		if analysis.Bins > rational.Floor(analysis.Weight)+typeCount*constantPerType {
			t.Fatalf("%d bins weigh %s", analysis.Bins, analysis.Weight.FloatString(1))
		}
	})
}
