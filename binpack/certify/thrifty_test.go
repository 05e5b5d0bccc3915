package certify_test

import (
	"context"
	"errors"
	"fmt"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/binpacktest"
	"github.com/onlinepack/onlinepack/binpack/certify"
	"github.com/onlinepack/onlinepack/harmonic/advanced"
	"github.com/onlinepack/onlinepack/harmonic/thrifty"
	"github.com/onlinepack/onlinepack/internal/containertable"
	"github.com/onlinepack/onlinepack/internal/rational"
	"github.com/onlinepack/onlinepack/internal/testutil"
	"github.com/onlinepack/onlinepack/internal/weights"
	thriftyweights "github.com/onlinepack/onlinepack/internal/weights/thrifty"
)

func getThriftyCertificate() *certify.Certificate {
	return getCertificate(tableWithRatio{thrifty.Table(), rational.MustParse("1.57")})
}

func TestFindProvesThriftyRatioAndConstant(t *testing.T) {
	if constant := getThriftyCertificate().Constant(); !rational.Equal(constant, rational.Int(148)) {
		t.Errorf("actual constant %v, expected 148", constant)
	}
	_, err := certify.Find(ctx, thrifty.Table(), rational.MustParse("1.5697"))
	requireRatioExceeded(t, err)
}

func TestThriftyBoundIsTight(t *testing.T) {
	const n = 2000
	certificate, maxBinCount := getThriftyCertificate(), 0
	inputs := []binpacktest.Input{binpacktest.Classic(n), binpacktest.Critical(n)}
	for i, pattern := range certify.FindMaxPatternByCase(certificate) {
		if i%6 == 0 {
			inputs = append(inputs, testutil.Must(binpacktest.FromPattern(pattern, n, 19)))
		}
	}
	for _, input := range inputs {
		packer := testutil.Must(thrifty.New(binpacktest.HardCapacity, binpack.WithRecording()))
		bins := testutil.Must(input.Pack(packer))
		analysis := testutil.Must(certificate.Analyze(testutil.Must(packer.Packing())))
		if analysis.Bins != bins || rational.Less(rational.Add(analysis.Weight, certificate.Constant()), rational.Int(bins)) ||
			rational.Less(rational.MulInt(input.Optimum, certificate.Ratio()), analysis.Weight) {
			t.Errorf("%d bins, counted as %d, weigh %v in case %d",
				bins, analysis.Bins, rational.Float(analysis.Weight), analysis.Class)
		}
		maxBinCount = max(maxBinCount, bins)
	}
	if maxBinCount < 1.569*n {
		t.Errorf("actual maximum of %d bins, expected a ratio of at least 1.569", maxBinCount)
	}
}

// findReferenceMaxWeights returns, by brute force, the maximum weight of a bin without and with an unmatched item.
func findReferenceMaxWeights(
	table *containertable.Table, k thriftyweights.Case, point weights.Point,
) (withoutUnmatched, withUnmatched *big.Rat) {
	weights := make([]*big.Rat, len(table.Types))
	for itemType := containertable.Large; itemType <= table.Sand(); itemType++ {
		weights[itemType] = k.Constraints(itemType).Weight(point, thriftyweights.Phi(point))
	}
	var findMaxWeight func(first binpack.Type, freeSpace *big.Rat) *big.Rat
	findMaxWeight = func(first binpack.Type, freeSpace *big.Rat) *big.Rat {
		maxWeight := rational.Mul(freeSpace, weights[table.Sand()])
		for itemType := first; itemType < table.Sand(); itemType++ {
			if lowerBound := table.Types[itemType].LowerBound; rational.Less(lowerBound, freeSpace) {
				remainingWeight := findMaxWeight(itemType, rational.Sub(freeSpace, lowerBound))
				maxWeight = rational.Max(maxWeight, rational.Add(weights[itemType], remainingWeight))
			}
		}
		return maxWeight
	}
	one := rational.Int(1)
	return findMaxWeight(containertable.Large, one), rational.Add(one, findMaxWeight(containertable.Large, k.To))
}

// Every type here has the density of sand, except for a credit offset below floating-point precision.
func TestKnapsackIncludesTypeSlightlyDenserThanSand(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 10 {
		text := "1/2 0\n"
		for lowerBound := range strings.FieldsSeq("5/14 1/3 1/4 1/5 1/6 1/7 1/8 1/9") {
			text += fmt.Sprintf("%s 0.00000000000000000%d 0 0\n", lowerBound, rng.IntN(10))
		}
		table := containertable.MustParse(text + "sand 0 0 0")
		point := weights.Point{W: rational.New(2, 3), P: rational.Int(0), Q: rational.Int(0)}
		expected, _ := findReferenceMaxWeights(table, thriftyweights.Cases(table)[0], point)
		actual := certify.FindMaxContainerWeight(table.ToPublic(), 0, certify.Dual{W: point.W})
		if !rational.Equal(actual, expected) {
			t.Errorf("actual maximum weight %v, expected %v, on the table\n%v", actual, expected, table)
		}
	}
}

// A pair of the type up to 3/8 leaves exactly 1/4, and so does a large item of 3/4.
func TestThriftyGapOfOneQuarterIsUnmatchable(t *testing.T) {
	table := containertable.MustParse("1/2 0\n3/8 0 0 0\n1/3 0 0 0\n1/4 0 0 0\nsand 0 0 0")
	k := thriftyweights.Cases(table)[0]
	point := weights.Point{W: rational.New(3, 4), P: rational.Int(0), Q: rational.Int(0)}
	if weight := k.Constraints(3).Weight(point, thriftyweights.Phi(point)); !rational.Equal(weight, rational.New(1, 2)) {
		t.Errorf("item of the pair: actual weight %v, expected 1/2", weight)
	}
	large := binpack.Packing{Capacity: 4, Bins: []binpack.Bin{{Items: []binpack.Item{{Size: 3, Type: containertable.Large}}}}}
	if weight := k.TotalWeight(large, new(big.Rat), point); !rational.Equal(weight, rational.Int(1)) {
		t.Errorf("large item: actual weight %v, expected 1", weight)
	}
}

func TestAnalyzeSelectsCaseOfNonPositiveDebt(t *testing.T) {
	certificate := getThriftyCertificate()
	for items, positiveDebt := range map[int]containertable.Debt{10: containertable.SmallDebt, 5000: containertable.MediumDebt} {
		packer := testutil.Must(thrifty.New(1000, binpack.WithRecording()))
		testutil.AddAll(t, packer, testutil.Repeat(items, 334)...)
		class := testutil.Must(certificate.Analyze(testutil.Must(packer.Packing()))).Class
		inFirstSeries := class < len(certificate.Duals())/2
		if inFirstSeries != (positiveDebt == containertable.MediumDebt) {
			t.Errorf("positive %v debt: actual case %d, expected one of the other series", positiveDebt, class)
		}
	}
}

// Package thrifty tests the weights themselves against the documentation.
func TestThriftyKnapsacksMatchBruteForce(t *testing.T) {
	unmatchedCount := 0
	rapid.Check(t, func(t *rapid.T) {
		publicTable := testutil.ThriftyTables().Draw(t, "table")
		table := testutil.Must(containertable.New(publicTable))
		cases, tenths := thriftyweights.Cases(table), rapid.IntRange(0, 10)
		i := len(cases) - 1 - rapid.IntRange(0, len(cases)-1).Draw(t, "case from the last")
		point := weights.Point{
			W: rational.New(70+3*tenths.Draw(t, "w"), 100),
			P: rational.New(tenths.Draw(t, "p"), 10), Q: rational.New(tenths.Draw(t, "q"), 10),
		}
		withoutUnmatched, withUnmatched := findReferenceMaxWeights(table, cases[i], point)
		if rational.Less(withoutUnmatched, withUnmatched) {
			unmatchedCount++
		}
		actual := certify.FindMaxContainerWeight(publicTable, i, certify.Dual{W: point.W, P: point.P, Q: point.Q})
		if !rational.Equal(actual, rational.Max(withoutUnmatched, withUnmatched)) {
			t.Fatalf("actual maximum weight %v, expected the larger of %v and %v", actual, withoutUnmatched, withUnmatched)
		}
	})
	if unmatchedCount < 5 || unmatchedCount > 95 {
		t.Errorf("%d maximum-weight bins had an unmatched item, expected 5 to 95", unmatchedCount)
	}
}

func TestVerifyChecksEachThriftyCondition(t *testing.T) {
	table := testutil.ThriftyTables().Example(0)
	cases := len(thriftyweights.Cases(testutil.Must(containertable.New(table))))
	for values, expected := range map[string][2]string{ // for a non-positive small debt, and for a non-positive medium debt
		"1 1 1":       {"<nil>", "<nil>"},
		"2/3 0 0":     {"<nil>", "<nil>"},
		"1.01 0 0":    {"w at most 1", "w at most 1"},
		"1 1.01 0":    {"p at most 1", "p at most 1"},
		"1 0 1.01":    {"q at most 1", "q at most 1"},
		"1 -1 0":      {"<nil>", "the other debt's value at least 0"},
		"1 0 -1":      {"the other debt's value at least 0", "<nil>"},
		"1 -0.01 0":   {"<nil>", "the other debt's value at least 0"},
		"1 -1.01 0":   {"the non-positive debt's value at least -1", "the other debt"},
		"1 0 -1.01":   {"the other debt", "the non-positive debt's value at least -1"},
		"0.666 0 0.5": {"φ at most 4/3", "φ at most 4/3"},
		"0.76 0 -0.3": {"the other debt", "φ at most 4/3"},
	} {
		for debtIndex, caseIndex := range []int{0, cases - 1} {
			duals, v := make([]certify.Dual, cases), rational.MustParseAll(values)
			for i := range duals {
				duals[i].W = rational.Int(1)
			}
			duals[caseIndex] = certify.Dual{W: v[0], P: v[1], Q: v[2]}
			_, err := certify.Verify(ctx, table, rational.Int(100), duals)
			if !strings.Contains(fmt.Sprint(err), expected[debtIndex]) {
				t.Errorf("%s in case %d: actual error %v, expected %q", values, caseIndex, err, expected[debtIndex])
			}
		}
	}
	if _, err := certify.Verify(ctx, table, rational.Int(100), nil); !errors.Is(err, binpack.ErrParams) {
		t.Errorf("without dual values: actual error %v, expected ErrParams", err)
	}
}

func TestThriftySearchIsAtLeastAsGoodAsGridSearch(t *testing.T) {
	for seed := range 3 {
		table, maxOverCases := testutil.ThriftyTables().Example(seed), new(big.Rat)
		for i, k := range thriftyweights.Cases(testutil.Must(containertable.New(table))) {
			minOverGrid := rational.Int(100)
			for _, values := range []string{"2/3 0 0", "3/4 0 0", "1 0 0", "3/4 1/2 0", "3/4 0 1/2", "7/8 -1/2 0", "7/8 0 -1/2"} {
				if v := rational.MustParseAll(values); k.Check(weights.Point{W: v[0], P: v[1], Q: v[2]}) == nil {
					weight := certify.FindMaxContainerWeight(table, i, certify.Dual{W: v[0], P: v[1], Q: v[2]})
					minOverGrid = rational.Min(minOverGrid, weight)
				}
			}
			maxOverCases = rational.Max(maxOverCases, minOverGrid)
		}
		if _, err := certify.Find(ctx, table, rational.Add(maxOverCases, rational.MustParse("1e-7"))); err != nil {
			t.Errorf("seed %d: %v", seed, err)
		}
	}
}

func TestInvalidThriftyTableErrorNamesTypeAndField(t *testing.T) {
	negative := rational.New(-1, 100)
	for expected, mutate := range map[string]func(*binpack.Table){
		"type 1: Premium -1/100: must be from 0":    func(b *binpack.Table) { b.Types[0].Premium = negative },
		"type 4: Borrows -1/100: must be from 0":    func(b *binpack.Table) { b.Types[3].Borrows = negative },
		"type 5: Repays 101: must be from 0 to 100": func(b *binpack.Table) { b.Types[4].Repays = rational.Int(101) },
		"type 1: the large type has Borrows":        func(b *binpack.Table) { b.Types[0].Repays = rational.Int(1) },
		"type 39: sand has Premium 1":               func(b *binpack.Table) { b.Types[38].Premium = rational.Int(1) },
		"type 3: RedShape of volume 9/20 has":       func(b *binpack.Table) { b.RedShapes[0].RepayingShare = negative },
		"type 3: total Share 2: must be":            func(b *binpack.Table) { b.RedShapes[0].Share = rational.Int(2) },
		"type 3: total RepayingShare 2: must be":    func(b *binpack.Table) { b.RedShapes[0].RepayingShare = rational.Int(2) },
		"type 1: only Thrifty has Premium":          func(b *binpack.Table) { b.Framework = binpack.AdvancedHarmonic },
		"type 3: only Thrifty has a RepayingShare": func(b *binpack.Table) {
			*b = advanced.Lean().Table()
			b.RedShapes[0].RepayingShare = rational.Int(1)
		},
	} {
		table := thrifty.Table()
		mutate(&table)
		_, err := certify.Find(ctx, table, rational.Int(2))
		if !errors.Is(err, binpack.ErrParams) || !strings.Contains(err.Error(), expected) {
			t.Errorf("actual error %v, expected ErrParams with %q", err, expected)
		}
	}
	if _, err := advanced.NewParams(thrifty.Table()); !errors.Is(err, binpack.ErrParams) {
		t.Errorf("advanced.NewParams of Thrifty's table: actual error %v, expected ErrParams", err)
	}
}

// A pollLimitContext expires after remainingPolls calls of Err. The knapsack search polls every 1024 nodes, and
// validation once for each type, so it bounds the work without a clock.
type pollLimitContext struct {
	context.Context
	remainingPolls int
}

func (p *pollLimitContext) Err() error {
	if p.remainingPolls--; p.remainingPolls < 0 {
		return context.DeadlineExceeded
	}
	return nil
}

// Each type below 1/4 weighs φ times its credit, as sand does.
func TestKnapsackPrunesTypesAsDenseAsSand(t *testing.T) {
	var text strings.Builder
	text.WriteString("1/2 0\n")
	for perBin := 3; perBin <= 60; perBin++ {
		fmt.Fprintf(&text, "1/%d 0 0 0\n", perBin)
	}
	table := containertable.MustParse(text.String() + "sand 0 0 0")
	duals := slices.Repeat([]certify.Dual{{W: rational.Int(1), P: rational.Int(1)}}, len(thriftyweights.Cases(table)))
	limitedCtx := &pollLimitContext{ctx, 300 + len(table.Types)}
	if _, err := certify.Verify(limitedCtx, table.ToPublic(), rational.Int(2), duals); err != nil {
		t.Error(err)
	}
}

func TestBestMatchesModifiedHarmonicRatio(t *testing.T) {
	vp := testutil.ReadTestdataVP("modified-harmonic.vp")
	certificate, err := certify.Best(&pollLimitContext{ctx, 200}, vp.Table, rational.New(1, 333_000))
	if err != nil || !rational.Equal(certificate.Ratio(), rational.New(538, 333)) {
		t.Errorf("actual certificate %v and error %v, expected the ratio 538/333", certificate, err)
	}
}

func TestAnalyzeDoesNotPanicOnAlteredPackings(t *testing.T) {
	lean := getCertificate(advanced.Lean())
	rejectedCount := 0
	for certificate, packer := range map[*certify.Certificate]binpack.Recorder{
		getThriftyCertificate(): testutil.Must(thrifty.New(840, binpack.WithRecording())),
		lean:                    testutil.Must(advanced.New(840, advanced.Lean(), binpack.WithRecording())),
	} {
		rng := rand.New(rand.NewPCG(1, 2))
		testutil.AddAll(t, packer, append(testutil.Repeat(180, 631), testutil.GeneratePhasedSizes(rng, 60, 5)...)...)
		for range 100 {
			packing := testutil.Must(packer.Packing())
			items := packing.Bins[180+rng.IntN(len(packing.Bins)-180)].Items
			item := &items[rng.IntN(len(items))]
			[]func(){
				func() { item.Type = binpack.Type(rng.IntN(3) - 1) },
				func() { item.Color = binpack.Color(rng.IntN(4)) },
				func() { item.Status, item.Color = binpack.Bonus, binpack.NoColor },
				func() { item.Size = rng.Int64N(3)*841 - 841 },
				func() { item.Index = rng.IntN(300) - 10 },
				func() { slices.Reverse(items) },
			}[rng.IntN(6)]()
			_, err := certificate.Analyze(packing)
			if checkErr := binpacktest.CheckPacking(packing, certificate.Table()); err != nil && checkErr == nil {
				t.Errorf("CheckPacking accepts %+v, which Analyze rejects: %v", items, err)
			} else if err != nil {
				rejectedCount++
			}
		}
	}
	if rejectedCount < 50 {
		t.Errorf("%d altered packings were rejected, expected at least 50", rejectedCount)
	}
}
