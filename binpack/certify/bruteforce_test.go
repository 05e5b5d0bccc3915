package certify_test

import (
	"errors"
	"math/big"
	"testing"

	"pgregory.net/rapid"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/certify"
	"github.com/onlinepack/onlinepack/internal/harmonictable"
	"github.com/onlinepack/onlinepack/internal/rational"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

// A referenceItem is a row of the paper's Tables 1 and 2. The reference implementation shares no formula with the verifier.
type referenceItem struct {
	size, weight *big.Rat
	isTooLarge   bool
	isCritical   bool // the medium type of the case, with mark N or B
}

func listReferenceItems(table binpack.Table, k int, dual certify.Dual) (items []referenceItem) {
	y1, y2, y3 := rational.CopyOrZero(dual.Y1), rational.CopyOrZero(dual.Y2), rational.CopyOrZero(dual.Y3)
	var medium *binpack.TypeParams
	for i, row := range table.Types {
		if table.Framework == binpack.ExtremeHarmonic && row.Needs == k && rational.Less(rational.New(1, 3), row.UpperBound) {
			medium = &table.Types[i]
		}
	}
	for i, row := range table.Types[:len(table.Types)-1] {
		size := table.Types[i+1].UpperBound
		blue := rational.Quo(rational.OneMinus(row.RedFraction), rational.Int(row.BlueFit))
		red := rational.Quo(row.RedFraction, rational.Int(max(row.RedFit, 1)))
		mix := func(w, v *big.Rat) *big.Rat {
			return rational.Add(rational.Mul(rational.OneMinus(y3), w), rational.Mul(y3, v))
		}
		both := rational.Add(blue, red)
		w, v := blue, red
		if row.Needs >= k {
			w = both
		}
		if row.Leaves < k {
			v = both
		}
		switch {
		case medium != nil && i == 1:
			items = append(items, referenceItem{size: size, weight: rational.OneMinus(y3)},
				referenceItem{size: rational.OneMinus(medium.UpperBound), weight: rational.Int(1), isTooLarge: true})
		case medium == &table.Types[i]:
			onePlusRed := rational.Add(rational.Int(1), row.RedFraction)
			extra := rational.Mul(y1, rational.Quo(rational.OneMinus(row.RedFraction), onePlusRed))
			items = append(items, referenceItem{size: size, weight: rational.Add(mix(w, v), extra), isCritical: true},
				referenceItem{size: size, weight: rational.Add(mix(blue, v), extra)})
		case medium != nil && 0 < row.Needs && row.Needs <= medium.Leaves:
			items = append(items, referenceItem{size: size, weight: rational.Add(mix(w, v), rational.Mul(y2, red))})
		default:
			items = append(items, referenceItem{size: size, weight: mix(w, v)})
		}
	}
	return items
}

// findReferenceMaxWeight enumerates every pattern except q1 and q2, without pruning.
func findReferenceMaxWeight(items []referenceItem, freeSpace, sandRate *big.Rat, hasTooLarge bool) *big.Rat {
	maxWeight := rational.Mul(freeSpace, sandRate)
	for i, item := range items {
		if rational.Less(item.size, freeSpace) && (!item.isCritical || !hasTooLarge) {
			remainingSpace := rational.Sub(freeSpace, item.size)
			remainingWeight := findReferenceMaxWeight(items[i:], remainingSpace, sandRate, hasTooLarge || item.isTooLarge)
			maxWeight = rational.Max(maxWeight, rational.Add(item.weight, remainingWeight))
		}
	}
	return maxWeight
}

func findReferenceCaseWeight(table binpack.Table, class int, dual certify.Dual) *big.Rat {
	return findReferenceMaxWeight(listReferenceItems(table, class, dual), rational.Int(1), computeSandRate(table), false)
}

func computeSandRate(table binpack.Table) *big.Rat {
	return rational.Inv(rational.OneMinus(table.Types[len(table.Types)-1].UpperBound))
}

// checkTight checks that duals prove ratio but not ratio - epsilon, and returns the maximum-weight pattern.
func checkTight(t rapid.TB, table binpack.Table, duals []certify.Dual, ratio *big.Rat) certify.Pattern {
	t.Helper()
	certificate, err := certify.Verify(ctx, table, ratio, duals)
	if err != nil || !rational.Equal(certificate.Tightest().Weight, ratio) {
		t.Fatalf("actual error %v, expected a certificate that is tight at %v", err, ratio)
	}
	_, err = certify.Verify(ctx, table, rational.Sub(ratio, epsilon), duals)
	if !errors.As(err, new(*certify.TooHeavyError)) {
		t.Fatalf("just below %v: actual error %v, expected a TooHeavyError", ratio, err)
	}
	return certificate.Tightest()
}

func findReferenceRatio(table binpack.Table, duals []certify.Dual) *big.Rat {
	maxWeight := findReferenceCaseWeight(table, len(duals), certify.Dual{})
	for class, dual := range duals {
		if dual.Y3 != nil {
			maxWeight = rational.Max(maxWeight, findReferenceCaseWeight(table, class, dual))
		}
	}
	return maxWeight
}

func newHarmonicTable(upperBounds ...*big.Rat) (table binpack.Table) {
	for _, bound := range upperBounds {
		table.Types = append(table.Types, binpack.TypeParams{UpperBound: bound})
	}
	return testutil.Must(harmonictable.New(table)).ToPublic()
}

// Floating point cannot decide whether these patterns fit, so the search must not prune them.
func TestVerifyFindsPatternsThatFitWithinEpsilon(t *testing.T) {
	table := newHarmonicTable(rational.MustParseAll("1 1/2 1/3 1/4 0.166666666666 1/7")...)
	actual := testutil.Must(certify.Best(ctx, table, rational.MustParse("0.0001"))).Ratio()
	if !rational.Equal(actual, rational.MustParse("1.7501")) {
		t.Errorf("actual ratio %v, expected 1.7501", actual.FloatString(4))
	}
	nearlyFullCount := 0
	rapid.Check(t, func(t *rapid.T) {
		// Many sums of these bounds are exactly 1, before the perturbation.
		bounds := rational.MustParseAll(rapid.SampledFrom([]string{
			"1 1/2 1/3 1/4 1/6 1/7", "1 1/2 1/3 1/6", "1 1/2 1/3 1/4 1/5", "1 1/2 2/5 3/10 1/5 1/10", "1 2/3 1/2 1/3 1/4 1/5 1/6",
		}).Draw(t, "bounds"))
		index := rapid.IntRange(1, len(bounds)-1).Draw(t, "index")
		offset := rapid.SampledFrom(rational.MustParseAll("1e-12 1e-13 1e-17 1e-30 -1e-12 -1e-17")).Draw(t, "offset")
		bounds[index] = rational.Sub(bounds[index], offset)
		table := newHarmonicTable(bounds...)
		duals := make([]certify.Dual, 1)
		if rational.Less(checkTight(t, table, duals, findReferenceRatio(table, duals)).Sand, rational.MustParse("1e-11")) {
			nearlyFullCount++
		}
	})
	if nearlyFullCount < 20 {
		t.Errorf("only %d maximum-weight patterns have less than 1e-11 of sand, expected at least 20", nearlyFullCount)
	}
}

// With a wide medium type, a critical pattern has much sand, and can have the maximum weight. No dual value
// discounts pattern q3.
func TestVerifyChecksPatternQ3(t *testing.T) {
	q3Count := 0
	rapid.Check(t, func(t *rapid.T) {
		table := newHarmonicTable(rational.MustParseAll("1 2/3 1/2 1/3 1/4 1/5 1/6")...)
		red := rational.New(rapid.IntRange(1, 12).Draw(t, "red fraction"), 100)
		table.Framework, table.RedSpaces = binpack.ExtremeHarmonic, rational.MustParseAll("0 1/3 1/2")
		table.Types[2].RedFraction, table.Types[2].RedFit = red, 1
		table = testutil.Must(harmonictable.New(table)).ToPublic()
		// y1 and y2 are large enough that q1 and q2 weigh less than the maximum of case K+1.
		y1 := rational.Add(red, rational.New(rapid.IntRange(0, 5).Draw(t, "y1"), 100))
		duals := []certify.Dual{2: {Y1: y1, Y2: rational.MulInt(2, y1), Y3: rational.New(rapid.IntRange(1, 4).Draw(t, "y3"), 8)}}
		items := checkTight(t, table, duals, findReferenceRatio(table, duals)).Items
		if items[len(items)-1].Mark == binpack.MarkR {
			q3Count++
		}
	})
	if q3Count < 20 {
		t.Errorf("q3 had the maximum weight %d times, expected at least 20", q3Count)
	}
}

func TestKnapsackMatchesBruteForce(t *testing.T) {
	tables := rapid.OneOf(testutil.ExtremeTables(), testutil.SuperTables())
	rapid.Check(t, func(t *rapid.T) {
		table := tables.Draw(t, "table")
		if table.Framework == binpack.ExtremeHarmonic {
			table = coarsenTable(t, table)
		}
		duals := make([]certify.Dual, len(table.RedSpaces))
		for _, row := range table.Types {
			if dual := &duals[row.Needs]; row.Needs > 0 && dual.Y3 == nil {
				dual.Y3 = rational.New(rapid.IntRange(0, 8).Draw(t, "y3"), 24)
				if table.Framework == binpack.ExtremeHarmonic && rational.Less(rational.New(1, 3), row.UpperBound) {
					dual.Y1 = rational.New(rapid.IntRange(3, 9).Draw(t, "y1"), 8)
					dual.Y2 = rational.New(rapid.IntRange(6, 9).Draw(t, "y2"), 8)
				}
			}
		}
		checkTight(t, table, duals, findReferenceRatio(table, duals))
	})
}

// computeUndiscountedWeight returns the weight of q1 and q2 with y1 = y2 = 0.
func computeUndiscountedWeight(table binpack.Table, class int, y3 *big.Rat) *big.Rat {
	weight, freeSpace := new(big.Rat), rational.Int(1)
	for _, item := range listReferenceItems(table, class, certify.Dual{Y3: y3}) {
		if item.isCritical || item.isTooLarge {
			weight, freeSpace = rational.Add(weight, item.weight), rational.Sub(freeSpace, item.size)
		}
	}
	return rational.Add(weight, rational.Mul(freeSpace, computeSandRate(table)))
}

func TestMediumCasesMatchBruteForce(t *testing.T) {
	dualValues := rapid.SampledFrom(rational.MustParseAll("0 1/100 1/10 1"))
	rapid.Check(t, func(t *rapid.T) {
		table := coarsenTable(t, testutil.ExtremeTables().Draw(t, "table"))
		for _, medium := range table.Types[3:5] {
			if medium.RedFit == 0 {
				continue
			}
			y3 := rational.New(rapid.IntRange(0, 8).Draw(t, "y3"), 24)
			dual := certify.Dual{Y1: dualValues.Draw(t, "y1"), Y2: dualValues.Draw(t, "y2"), Y3: y3}
			expected := findReferenceCaseWeight(table, medium.Needs, dual)
			if dual.Y1.Sign() == 0 || dual.Y2.Sign() == 0 {
				expected = rational.Max(expected, computeUndiscountedWeight(table, medium.Needs, y3))
			}
			actual := testutil.Must(certify.FindMaxHarmonicWeight(table, medium.Needs, dual))
			if !rational.Equal(actual, expected) {
				t.Fatalf("case %d: actual maximum weight %v, expected %v", medium.Needs, actual, expected)
			}
		}
	})
}

// coarsenTable merges the smallest types into sand. Their wide ranges would dominate the weight of the medium
// cases, and make brute force slow.
func coarsenTable(t *rapid.T, table binpack.Table) binpack.Table {
	sandIndex := rapid.IntRange(7, 9).Draw(t, "sand")
	table.Types = append(table.Types[:sandIndex], binpack.TypeParams{UpperBound: table.Types[sandIndex].UpperBound})
	return table
}
