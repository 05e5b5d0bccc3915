package guarded

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"pgregory.net/rapid"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/certify"
	"github.com/onlinepack/onlinepack/extremeharmonic"
	"github.com/onlinepack/onlinepack/internal/harmonictable"
	"github.com/onlinepack/onlinepack/internal/rational"
	"github.com/onlinepack/onlinepack/internal/testutil"
	harmonicweights "github.com/onlinepack/onlinepack/internal/weights/harmonic"
)

// This file checks "The additive constant" in PROOF.md, and uses its symbols.

// computeAdditiveConstant returns the additive constant of a guard whose ratio certificate proves:
// 520 + C + (2 y1 + 7/6 y2) (C + 2), rounded up, in the case that maximizes it.
func computeAdditiveConstant(certificate *certify.Certificate) int {
	c, dualTerm := certificate.Constant(), new(big.Rat)
	for _, dual := range certificate.Duals() {
		dualTerm = rational.Max(dualTerm, harmonicweights.MaxUncompensatedWeight(dual.Y1, dual.Y2, c))
	}
	return countGrantedBins(math.MaxInt64) + rational.Floor(rational.Ceil(rational.Add(c, dualTerm)))
}

// criticalCounts are the quantities in the two inequalities, for a run that ends in a medium case.
type criticalCounts struct {
	redFraction    *big.Rat // r
	smallN, smallB int      // X1 and X2 at most: items with that mark that are smaller than the smallest unmixed red item
	markedNOrR     int      // n
	redBinShares   *big.Rat // W
	redTypeCount   int      // J
}

func countCriticalItems(table *harmonictable.Table, analysis *certify.Analysis) criticalCounts {
	smallestRed := analysis.SmallestRed
	medium := &table.Types[smallestRed.Type]
	counts := criticalCounts{redFraction: medium.RedFraction, redBinShares: new(big.Rat)}
	itemCounts := make(map[binpack.Type]int)
	for _, bin := range analysis.Packing.Bins {
		for _, item := range bin.Items {
			itemCounts[item.Type]++
			if item.Type != smallestRed.Type {
				continue
			}
			if item.Mark == binpack.MarkN || item.Mark == binpack.MarkR {
				counts.markedNOrR++
			}
			if item.Size < smallestRed.Size && item.Mark == binpack.MarkN {
				counts.smallN++
			}
			if item.Size < smallestRed.Size && item.Mark == binpack.MarkB {
				counts.smallB++
			}
		}
	}
	for itemType := table.FirstSmall; itemType < table.Sand(); itemType++ {
		if row := &table.Types[itemType]; row.HasReds() && row.Needs <= medium.Leaves {
			counts.redTypeCount++
			counts.redBinShares.Add(counts.redBinShares, rational.MulInt(itemCounts[itemType], harmonicweights.SharesOf(row).Red))
		}
	}
	return counts
}

// computeExcesses returns X1 - (1-r)/2 n, and X2/2 - W. The paper drops both as constants.
func (c criticalCounts) computeExcesses() (excessN, excessB *big.Rat) {
	blueBinShare := rational.Mul(rational.OneMinus(c.redFraction), rational.New(1, 2))
	excessN = rational.Sub(rational.Int(c.smallN), rational.MulInt(c.markedNOrR, blueBinShare))
	return excessN, rational.Sub(rational.New(c.smallB, 2), c.redBinShares)
}

// generateCriticalSizes returns sizes at capacity 840 that maximize X1 and X2 for the medium type (1/3, 3/8]
// of params: an item of that type is smaller than every red one unless it opens a bin. Red items of
// size 200 fit beside two such items, and an item of size 500 fits beside any one of them.
func generateCriticalSizes(t *rapid.T, params *extremeharmonic.Params) (sizes []int64) {
	const mediumSize = 281
	random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
	largePerMille, smallPerMille := random.IntN(2)*random.IntN(20), random.IntN(2)*random.IntN(400)
	for range 50 + random.IntN(600) {
		switch draw := random.IntN(1000); {
		case draw < largePerMille:
			sizes = append(sizes, 500)
		case draw < largePerMille+smallPerMille:
			sizes = append(sizes, 200)
		default:
			sizes = append(sizes, mediumSize)
		}
	}
	for i, placement := range testutil.AddAll(t, testutil.Must(extremeharmonic.New(840, params)), sizes...) {
		if sizes[i] == mediumSize && placement.Opened {
			sizes[i] = 300 + random.Int64N(16)
		}
	}
	return sizes
}

func TestCriticalPatternCountsStayWithinDerivedBounds(t *testing.T) {
	var tightNCount, tightBCount int
	rapid.Check(t, func(t *rapid.T) {
		publicTable := testutil.SmallExtreme(rapid.SampledFrom([]string{"1/6", "1/20", "2/11", "3/10"}).Draw(t, "red fraction"))
		table, params := testutil.Must(harmonictable.New(publicTable)), testutil.Must(extremeharmonic.NewParams(publicTable))
		packer := testutil.Must(extremeharmonic.New(840, params, binpack.WithRecording()))
		testutil.AddAll(t, packer, generateCriticalSizes(t, params)...)
		certificate := testutil.Must(certify.Find(t.Context(), publicTable, rational.Int(5)))
		analysis := testutil.Must(certificate.Analyze(testutil.Must(packer.Packing())))
		if analysis.SmallestRed == nil || !table.UsesMarks(analysis.SmallestRed.Type) {
			return // y1 and y2 are 0
		}
		counts, s := countCriticalItems(table, analysis), len(analysis.SetAside)
		excessN, excessB := counts.computeExcesses()
		maxExcessN := rational.Add(rational.Int(s), rational.New(13, 12))
		maxExcessB := rational.Add(rational.New(s, 2), rational.Int(2*counts.redTypeCount))
		if rational.Less(maxExcessN, excessN) || rational.Less(maxExcessB, excessB) {
			t.Fatalf("actual excesses %v and %v, expected at most %v and %v", excessN, excessB, maxExcessN, maxExcessB)
		}
		if c := certificate.Constant(); rational.Less(c, rational.Int(max(s, 3*counts.redTypeCount))) {
			t.Fatalf("actual S = %d and J = %d, expected S and 3 J to be at most C = %v", s, counts.redTypeCount, c)
		}
		if counts.smallN > 20 && rational.Less(rational.Int(-2), excessN) {
			tightNCount++
		}
		if counts.smallB > 0 && rational.Less(rational.Int(-6), excessB) {
			tightBCount++
		}
	})
	if tightNCount < 3 || tightBCount < 3 {
		t.Errorf("actual %d runs near the bound for mark N and %d for mark B, expected at least 3 of each",
			tightNCount, tightBCount)
	}
}
