package certify_test

import (
	"errors"
	"math/big"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/binpacktest"
	"github.com/onlinepack/onlinepack/binpack/certify"
	"github.com/onlinepack/onlinepack/harmonic/advanced"
	"github.com/onlinepack/onlinepack/internal/containertable"
	"github.com/onlinepack/onlinepack/internal/rational"
	"github.com/onlinepack/onlinepack/internal/testutil"
	"github.com/onlinepack/onlinepack/internal/weights"
	advancedweights "github.com/onlinepack/onlinepack/internal/weights/advanced"
)

// A referenceCase is a case of internal/proofs/advanced, implemented without the verifier's code.
type referenceCase struct {
	table      binpack.Table
	x, y, w, u *big.Rat
}

func (r referenceCase) computeWeight(t int) *big.Rat {
	upperBound, isSand := r.table.Types[t-1].UpperBound, t == len(r.table.Types)
	weight, blueShare := new(big.Rat), rational.Int(1)
	for _, red := range r.table.RedShapes {
		volume, load, cost := rational.MulInt(red.Items, upperBound), rational.Int(red.Items), rational.Int(1)
		if int(red.Type) != t {
			continue
		} else if isSand {
			volume, load = red.Volume, rational.Sub(red.Volume, upperBound)
		}
		if volume.Cmp(r.x) <= 0 {
			cost = rational.OneMinus(r.w)
		}
		weight = rational.Add(weight, rational.Quo(rational.Mul(red.Share, cost), load))
		blueShare = rational.Sub(blueShare, red.Share)
	}
	load := rational.Int(rational.Floor(rational.Inv(upperBound)))
	if isSand {
		load = rational.OneMinus(upperBound)
	} else if rational.OneMinus(rational.Mul(load, upperBound)).Cmp(r.y) >= 0 {
		blueShare = rational.Mul(blueShare, r.w)
	}
	return rational.Add(weight, rational.Quo(blueShare, load))
}

// findHighWeight returns the minimum v that satisfies the constraint of the late potential (see Potential.v), by bisection.
func (r referenceCase) findHighWeight(t int) *big.Rat {
	s := new(big.Rat)
	for _, red := range r.table.RedShapes {
		if int(red.Type) == t {
			s = red.Share
		}
	}
	if s.Sign() == 0 {
		return r.u
	}
	low, high, one := r.u, rational.Int(1), rational.Int(1)
	for range 40 {
		v := rational.Mul(rational.Add(low, high), rational.New(1, 2))
		a := rational.Min(rational.Sub(r.u, rational.OneMinus(r.w)), rational.Sub(v, one))
		b := rational.Min(rational.Sub(rational.MulInt(2, r.u), r.w), rational.Sub(rational.Add(r.u, v), one))
		if rational.Add(rational.Mul(rational.MulInt(2, s), a), rational.Mul(rational.OneMinus(s), b)).Sign() >= 0 {
			high = v
		} else {
			low = v
		}
	}
	return high
}

// findMaxPatternWeight enumerates every multiset of items.
func (r referenceCase) findMaxPatternWeight() *big.Rat {
	type item struct{ lowerBound, weight *big.Rat }
	var low, high []item
	for t := 2; t < len(r.table.Types); t++ {
		lowerBound, weight := r.table.Types[t].UpperBound, r.computeWeight(t)
		if lowerBound.Cmp(rational.New(1, 3)) >= 0 && lowerBound.Cmp(r.x) <= 0 && r.y.Cmp(r.table.Types[t-1].UpperBound) <= 0 {
			weight, high = r.u, []item{{r.x, r.findHighWeight(t)}}
		}
		low = append(low, item{lowerBound, weight})
	}
	sandRate := r.computeWeight(len(r.table.Types))
	var findMaxWeight func(items []item, freeSpace *big.Rat) *big.Rat
	findMaxWeight = func(items []item, freeSpace *big.Rat) *big.Rat {
		maxWeight := rational.Mul(freeSpace, sandRate)
		for i, item := range items {
			if rational.Less(item.lowerBound, freeSpace) {
				remainingWeight := findMaxWeight(items[i:], rational.Sub(freeSpace, item.lowerBound))
				maxWeight = rational.Max(maxWeight, rational.Add(item.weight, remainingWeight))
			}
		}
		return maxWeight
	}
	allItems := append(high, low...)
	withMatched := rational.Add(r.w, findMaxWeight(allItems, rational.New(1, 2)))
	withUnmatched := rational.Add(rational.Int(1), findMaxWeight(low, r.y))
	return rational.Max(findMaxWeight(allItems, rational.Int(1)), rational.Max(withMatched, withUnmatched))
}

func TestContainerCasesMatchBruteForce(t *testing.T) {
	thresholdCount := 0
	rapid.Check(t, func(t *rapid.T) {
		table := testutil.ContainerTables().Draw(t, "table")
		cases := advancedweights.Cases(testutil.Must(containertable.New(table)))
		i := len(cases) - 1 - rapid.IntRange(0, len(cases)-1).Draw(t, "case from the last")
		point := cases[i].RaiseU(weights.Point{
			W: rational.New(rapid.IntRange(75, 100).Draw(t, "w"), 100),
			U: rational.New(rapid.IntRange(30, 70).Draw(t, "u"), 100),
		})
		thresholdCount += point.U.Sign()
		actual := certify.FindMaxContainerWeight(table, i, certify.Dual{W: point.W, U: point.U})
		expected := referenceCase{table, cases[i].From, cases[i].To, point.W, point.U}.findMaxPatternWeight()
		difference := rational.Sub(expected, actual)
		if difference.Sign() < 0 || rational.Less(rational.MustParse("1e-11"), difference) {
			t.Fatalf("actual maximum weight %v, expected %v", rational.Float(actual), rational.Float(expected))
		}
	})
	if thresholdCount < 20 || thresholdCount > 90 {
		t.Errorf("%d cases had a threshold type, expected 20 to 90", thresholdCount)
	}
}

func TestContainerPresetBoundsAreTight(t *testing.T) {
	const n, slack = 2000, 12 // these inputs have few types, so they use little of the additive constant
	for params, constant := range map[*advanced.Params]int{advanced.Tight(): 233, advanced.Lean(): 61} {
		table, packer := params.Table(), testutil.Must(advanced.New(binpacktest.HardCapacity, params))
		certificate := getCertificate(params)
		if !rational.Equal(certificate.Constant(), rational.Int(constant)) {
			t.Errorf("actual constant %v, expected %d", certificate.Constant(), constant)
		}
		sandItemsPerBin := rational.Floor(rational.Inv(table.Types[len(table.Types)-1].UpperBound))
		inputs, maxBinCount := []binpacktest.Input{binpacktest.Classic(n), binpacktest.Critical(n)}, 0
		for _, pattern := range certify.FindMaxPatternByCase(certificate) {
			inputs = append(inputs, testutil.Must(binpacktest.FromPattern(pattern, n, sandItemsPerBin)))
		}
		for _, input := range inputs {
			packer.Reset()
			maxBinCount = max(maxBinCount, testutil.Must(input.Pack(packer)))
		}
		bound := rational.Floor(rational.MulInt(n, params.Ratio()))
		if maxBinCount > bound+slack || maxBinCount < bound-n/500 {
			t.Errorf("actual maximum of %d bins, expected about %d", maxBinCount, bound)
		}
	}
}

func TestAnalyzeBoundsContainerPacker(t *testing.T) {
	params := advanced.Lean()
	certificate := getCertificate(params)
	packer := testutil.Must(advanced.New(binpacktest.HardCapacity, params, binpack.WithRecording()))
	input := binpacktest.Classic(2000)
	bins := testutil.Must(input.Pack(packer))
	analysis := testutil.Must(certificate.Analyze(testutil.Must(packer.Packing())))
	if analysis.Bins != bins || rational.Less(rational.Add(analysis.Weight, certificate.Constant()), rational.Int(bins)) ||
		rational.Less(rational.MulInt(input.Optimum, params.Ratio()), analysis.Weight) {
		t.Errorf("%d bins, counted as %d, weigh %v", bins, analysis.Bins, rational.Float(analysis.Weight))
	}
}

func TestVerifyRejectsInvalidContainerDuals(t *testing.T) {
	table, ratio := advanced.Lean().Table(), advanced.Lean().Ratio()
	duals := getCertificate(advanced.Lean()).Duals()
	testutil.Must(certify.Verify(ctx, table, ratio, duals))
	for expected, w := range map[string]*big.Rat{
		"weight exceeds it": rational.New(3, 4), "w must be at least 3/4": rational.New(749, 1000), "invalid w 0": nil,
		"both at most 1": rational.New(5, 4),
	} {
		duals[len(duals)-1].W = w
		if _, err := certify.Verify(ctx, table, ratio, duals); err == nil || !strings.Contains(err.Error(), expected) {
			t.Errorf("w = %v: actual error %v, expected %q", w, err, expected)
		}
	}
	if _, err := certify.Verify(ctx, table, ratio, duals[1:]); err == nil {
		t.Error("Verify accepted too few dual values")
	}
}

// The weight of a low item must cover the cost of its container, for any U that the caller passes.
func TestVerifyRaisesUToLowerBound(t *testing.T) {
	table, duals := advanced.Lean().Table(), getCertificate(advanced.Lean()).Duals()
	index := slices.IndexFunc(duals, func(d certify.Dual) bool { return d.U.Sign() > 0 })
	duals[index].U = nil
	certificate, err := certify.Verify(ctx, table, rational.Int(2), duals)
	if err != nil || rational.Less(rational.MulInt(2, certificate.Duals()[index].U), duals[index].W) {
		t.Errorf("u is below w/2, or the error is %v", err)
	}
}

func TestBestContainerDualsPassVerify(t *testing.T) {
	table := advanced.Lean().Table()
	best := testutil.Must(certify.Best(ctx, table, rational.MustParse("0.001")))
	_, err := certify.Verify(ctx, table, best.Ratio(), best.Duals())
	if err != nil || !rational.Equal(best.Ratio(), rational.MustParse("1.575")) {
		t.Errorf("actual ratio %v and error %v, expected 1.575", best.Ratio(), err)
	}
}

func TestFindProvesPublishedContainerRatio(t *testing.T) {
	content := testutil.ReadExternalFile(t, "tables", "advanced-published.table")
	table := testutil.Must(containertable.Parse(string(content))).ToPublic()
	if _, err := certify.Find(ctx, table, rational.MustParse("10060574276093395247/6374352691333693440")); err != nil {
		t.Error(err)
	}
	_, err := certify.Find(ctx, table, rational.MustParse("1.578289"))
	requireRatioExceeded(t, err)
}

func TestFindVerifiesSearchResults(t *testing.T) {
	table, ratio := advanced.Lean().Table(), rational.Int(3)
	_, err := certify.FindWithFixedDual(table, ratio, certify.Dual{W: rational.New(7, 10)})
	if !errors.Is(err, binpack.ErrParams) {
		t.Errorf("w = 7/10: actual error %v, expected ErrParams", err)
	}
	duals := testutil.Must(certify.FindWithFixedDual(table, ratio, certify.Dual{W: rational.Int(1)})).Duals()
	if u := duals[len(duals)-1].U; rational.Less(u, rational.New(1, 2)) {
		t.Errorf("actual u %v, expected at least 1/2", u)
	}
	for _, table := range []binpack.Table{testutil.ThriftyTables().Example(0), testutil.SmallExtreme("1/6")} {
		_, err := certify.FindWithFixedDual(table, ratio, certify.Dual{W: rational.Int(2), Y3: rational.Int(1)})
		if !errors.Is(err, binpack.ErrParams) {
			t.Errorf("%v: actual error %v, expected ErrParams", table.Framework, err)
		}
	}
}

// Otherwise Find could fail in the exact check, although feasible values exist.
func TestSearchSatisfiesLowerBoundsOnU(t *testing.T) {
	table := advanced.Lean().Table()
	cases := advancedweights.Cases(testutil.Must(containertable.New(table)))
	for i, dual := range certify.SearchDuals(table, rational.Int(1000)) {
		if raised := cases[i].RaiseU(weights.Point{W: dual.W, U: dual.U}); !rational.Equal(raised.U, dual.U) {
			t.Errorf("case %d: actual u %v, expected %v", i, dual.U, raised.U)
		}
	}
}

func TestAnalyzeRejectsAlteredStatus(t *testing.T) {
	params := advanced.Lean()
	certificate := getCertificate(params)
	packer := testutil.Must(advanced.New(1000, params, binpack.WithRecording()))
	testutil.AddAll(t, packer, 600, 390, 5, 900, 50, 340, 340, 340, 260, 260, 150, 150, 30, 700)
	for binIndex, bin := range testutil.Must(packer.Packing()).Bins {
		for i, item := range bin.Items {
			for _, status := range []binpack.Status{binpack.Bonus, binpack.Reduced} {
				packing := testutil.Must(packer.Packing())
				packing.Bins[binIndex].Items[i].Status = status
				_, err := certificate.Analyze(packing)
				checkErr := binpacktest.CheckPacking(packing, params.Table())
				isAltered := status != item.Status
				if isAltered != errors.Is(err, binpack.ErrParams) || isAltered != (checkErr != nil) {
					t.Errorf("%+v as %v: Analyze returns %v, and CheckPacking %v", item, status, err, checkErr)
				}
			}
		}
	}
}
