package guarded

import (
	"errors"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/binpacktest"
	"github.com/onlinepack/onlinepack/internal/rational"
	"github.com/onlinepack/onlinepack/internal/testutil"
	harmonicweights "github.com/onlinepack/onlinepack/internal/weights/harmonic"
)

// listExtraItemSets returns the extra items of the four proofs, from the intervals that
// the packer uses: those of the credits, and then those of each conditional credit.
func (c *config) listExtraItemSets() [][]harmonicweights.ExtraItem {
	sets := [][]harmonicweights.ExtraItem{c.listExtraItems()}
	for i, conditional := range c.conditionalCredits {
		var extraItems []harmonicweights.ExtraItem
		for _, interval := range c.intervals {
			if interval.conditionalCredits[i] > 0 {
				extraItems = append(extraItems, harmonicweights.ExtraItem{
					LowerBound: interval.lowerBound,
					Weight:     interval.conditionalCredits[i].toRat(),
					IsSmallest: rational.Equal(interval.lowerBound, conditional.threshold),
				})
			}
		}
		sets = append(sets, extraItems)
	}
	return sets
}

func TestVerifierProvesConditionalCredits(t *testing.T) {
	config := testutil.Must(NewBestFit(1000)).config
	sets := config.listExtraItemSets()
	if len(sets) != 4 || !rational.Equal(config.ratio, rational.MustParse("1.59")) {
		t.Fatalf("actual %d sets of extra items at ratio %v, expected 4 at 1.59", len(sets), config.ratio)
	}
	for i, extraItems := range sets {
		certificate, err := config.proveRatio(t.Context(), extraItems)
		if err != nil {
			t.Fatalf("set %d: %v", i, err)
		}
		if actual := computeAdditiveConstant(certificate); actual != 804 {
			t.Errorf("set %d: actual additive constant %d, expected 804", i, actual)
		}
		// The verifier keeps a type that spans the threshold, but gives all sand the weight 0.
		if i > 0 && rational.Less(config.conditionalCredits[i-1].threshold, config.table.SandSize()) {
			t.Errorf("set %d omits sand that is above its threshold", i)
		}
	}
}

func TestVerifierRejectsHigherConditionalCredit(t *testing.T) {
	config := testutil.Must(NewBestFit(1000)).config
	for i, lowerBound := range rational.MustParseAll("1/3 0.3 1/3 1/3") {
		config.checkIncreaseIsRejected(t, config.listExtraItemSets()[i], lowerBound)
	}
}

// lowInitialBalance replaces initialBalance, which would hide what happens on short streams.
const lowInitialBalance = 2

// newConditionalCreditPacker is NewBestFit with lowInitialBalance.
func newConditionalCreditPacker(capacity int64, opts ...Option) *Packer {
	packer := testutil.Must(NewBestFit(capacity, opts...))
	packer.credits.addBins(lowInitialBalance - initialBalance)
	return packer
}

// generateDisablingSizes returns sizes at capacity 840 that make the balance negative, and then disable the
// conditional credit with thresholdIndex. Random streams almost never do, so it adapts to a packer's state.
func generateDisablingSizes(random *rand.Rand, thresholdIndex int) (sizes []int64) {
	packer := newConditionalCreditPacker(840)
	addUntil := func(minSize, maxSize int64, isDone func() bool) {
		for n := 0; n < 50_000 && !isDone(); n++ {
			sizes = append(sizes, minSize+random.Int64N(maxSize-minSize+1))
			testutil.Must(packer.Add(sizes[len(sizes)-1]))
		}
	}
	size := []int64{281, 211, 169, 143}[random.IntN(4)] // each leaves large gaps
	debt := random.Int64N(2)
	addUntil(size, size+1, func() bool { return packer.credits.balance.bins < -debt })
	if thresholdIndex == 0 { // also reclaim bins while the balance is negative
		addUntil(421, 430, func() bool { return packer.divertedCount > 0 })
		addUntil(460, 500, func() bool { return packer.divertedCount > 4 })
		addUntil(300, 340, func() bool { return packer.divertedCount < 2 || random.IntN(9) == 0 })
	}
	// Sand fills the gaps, which repays the debt, and then makes the conditional balances negative.
	balances := &packer.credits.conditionalBalances
	addUntil(50, 56, func() bool {
		return max(balances[0].bins, balances[1].bins, balances[2].bins) < 0 && !packer.bestFit.Fits(57)
	})
	size = []int64{121, 77}[thresholdIndex] // a full bin of these has credits below 1
	addUntil(size, size, func() bool { return packer.credits.disabled[thresholdIndex] })
	addUntil(100, 430, func() bool { return random.IntN(100) == 0 }) // uses the other conditional credits
	return sizes
}

// drawDisablingSizes never draws the last threshold, which cannot be disabled: if no gap holds an item of 1/15,
// each bin's credits are at least 1 at the sand rate 15/14, so the initial balance pays for a new bin.
func drawDisablingSizes(t *rapid.T) (random *rand.Rand, thresholdIndex int, sizes []int64) {
	random = rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
	thresholdIndex = rapid.IntRange(0, 1).Draw(t, "threshold index")
	return random, thresholdIndex, generateDisablingSizes(random, thresholdIndex)
}

// referenceCredits are the sums of PROOF.md as exact fractions.
type referenceCredits struct {
	balance                         *big.Rat
	conditionalBalances, gapCredits [thresholdCount]*big.Rat
	disabled                        [thresholdCount]bool
}

// computeReferenceCredits computes the sums from the recording of packer, from newConditionalCreditPacker(840).
func computeReferenceCredits(packer *Packer) (r referenceCredits) {
	heuristicBins, fallbackBins := splitBins(packer)
	sizeCounts, gapCounts := countSizes(heuristicBins), make(map[int64]int)
	for _, bin := range heuristicBins {
		gapCounts[840-bin.Load()]++
	}
	grantedMinusCharged := lowInitialBalance + countGrantedBins(packer.fallbackCount) - countGrantedBins(0) - len(heuristicBins)
	r.balance = sumCredits(grantedMinusCharged, sizeCounts, func(size int64) *big.Rat {
		return computeReferenceCredit(packer.config, size, 840)
	})
	for i, threshold := range []int64{140, 84, 56} {
		r.conditionalBalances[i] = sumCredits(grantedMinusCharged, sizeCounts, func(size int64) *big.Rat {
			return packer.config.conditionalCredits[i].credits.findStep(big.NewRat(size, 840)).value
		})
		r.gapCredits[i] = sumCredits(0, gapCounts, func(gap int64) *big.Rat {
			return rational.Mul(rational.New(15, 14), big.NewRat(max(gap-threshold, 0), 840))
		})
		r.disabled[i] = slices.ContainsFunc(fallbackBins, func(bin binpack.Bin) bool {
			return slices.ContainsFunc(bin.Items, func(item binpack.Item) bool { return item.Size <= threshold })
		})
	}
	return r
}

// coversBins reports whether the invariant of PROOF.md holds: the credits pay
// for Best Fit's bins, or would in both outcomes of some threshold.
func (r referenceCredits) coversBins() bool {
	for i, disabled := range r.disabled {
		if !disabled && r.conditionalBalances[i].Sign() >= 0 && rational.Add(r.balance, r.gapCredits[i]).Sign() >= 0 {
			return true
		}
	}
	return r.balance.Sign() >= 0
}

// roundingTolerance bounds the rounding error that a balance accumulates in these tests.
var roundingTolerance = rational.MustParse("1e-12")

// coversBinsWithMargin is coversBins without the exact ties, which the packer may lose by rounding.
func (r referenceCredits) coversBinsWithMargin() bool {
	r.balance = rational.Sub(r.balance, roundingTolerance)
	for i := range r.conditionalBalances {
		r.conditionalBalances[i] = rational.Sub(r.conditionalBalances[i], roundingTolerance)
	}
	return r.coversBins()
}

// checkCreditsMatchReference compares the credits of packer with computeReferenceCredits, and checks coversBins.
func checkCreditsMatchReference(t *rapid.T, packer *Packer) {
	checkRoundedDown := func(name string, actual balance, expected *big.Rat) {
		difference := rational.Sub(expected, actual.toRat())
		if difference.Sign() < 0 || rational.Less(roundingTolerance, difference) {
			t.Fatalf("actual %s %s, expected %s", name, actual.toRat().FloatString(6), expected.FloatString(6))
		}
	}
	expected := computeReferenceCredits(packer)
	checkRoundedDown("balance", packer.credits.balance, expected.balance)
	for i, gapCredit := range packer.bestFit.computeGapCredits(0) {
		checkRoundedDown("conditional balance", packer.credits.conditionalBalances[i], expected.conditionalBalances[i])
		checkRoundedDown("gap credit", gapCredit, expected.gapCredits[i])
	}
	if packer.credits.disabled != expected.disabled || expected.disabled[2] || !expected.coversBins() {
		t.Fatalf("actual disabled %v, with the reference credits %+v", packer.credits.disabled, expected)
	}
}

func TestConditionalCreditsMatchReference(t *testing.T) {
	reclaimedInDebtCount := 0
	rapid.Check(t, func(t *rapid.T) {
		random, thresholdIndex, sizes := drawDisablingSizes(t)
		packer, wasInDebt := newConditionalCreditPacker(840, WithRecording()), false
		for _, size := range sizes {
			disabledBefore, divertedBefore := packer.credits.disabled, packer.divertedCount
			testutil.AddAll(t, packer, size)
			isInDebt, reclaimed := packer.credits.balance.bins < 0, packer.divertedCount < divertedBefore
			wasInDebt = wasInDebt || isInDebt && !packer.credits.disabled[thresholdIndex]
			if isInDebt && reclaimed {
				reclaimedInDebtCount++
			}
			// The reference is slow, so it runs at each change of disabled, and at a sample of the other items.
			if packer.credits.disabled != disabledBefore || random.IntN(len(sizes)) <= 4 || reclaimed && random.IntN(20) == 0 {
				if random.IntN(3) == 0 {
					testutil.Must(0, packer.UnmarshalBinary(testutil.Must(packer.MarshalBinary())))
				}
				checkCreditsMatchReference(t, packer)
			}
		}
		err := binpacktest.CheckPacking(testutil.Must(packer.Packing()), packer.Table())
		if err != nil || !wasInDebt || !packer.credits.disabled[thresholdIndex] {
			t.Fatalf("was in debt: %t, disabled: %v, CheckPacking: %v", wasInDebt, packer.credits.disabled, err)
		}
	})
	if reclaimedInDebtCount < 20 {
		t.Errorf("actual %d bins reclaimed with a negative balance, expected at least 20", reclaimedInDebtCount)
	}
}

// This is the converse of the invariant in coversBins.
func TestAddDivertsOnlyIfNoCreditCoversBin(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		random, _, sizes := drawDisablingSizes(t)
		packer := newConditionalCreditPacker(840)
		var divertedIndexes []int
		for i, size := range sizes {
			fallbackCountBefore := packer.fallbackCount
			if testutil.AddAll(t, packer, size); packer.fallbackCount > fallbackCountBefore {
				divertedIndexes = append(divertedIndexes, i)
			}
		}
		// Replay the stream, and force a bin for one diverted item with a balance that the reference does not count.
		index, packer := divertedIndexes[random.IntN(len(divertedIndexes))], newConditionalCreditPacker(840, WithRecording())
		testutil.AddAll(t, packer, sizes[:index]...)
		packer.credits.addBins(1000)
		testutil.AddAll(t, packer, sizes[index])
		if credits := computeReferenceCredits(packer); credits.coversBinsWithMargin() {
			t.Fatalf("item %d was diverted, although a bin for it leaves %+v", index, credits)
		}
	})
}

// With lowInitialBalance and few types in use, the additive constant is too small to hide a violation.
func TestRatioHoldsWithConditionalCredits(t *testing.T) {
	const capacity, optimum, maxOpenBins = 4_200_000, 6000, 12
	random, nearBoundCount, highDebtCount := rand.New(rand.NewPCG(3, 4)), 0, 0
	for round := range 30 {
		paddingSize := capacity / []int64{13, 16, 9, 50}[round%4]
		for order, sizes := range generateOrders(random, generatePerfectPacking(random, capacity, optimum, paddingSize)) {
			packer, maxDebt := newConditionalCreditPacker(capacity), int64(0)
			for _, size := range sizes {
				testutil.Must(packer.Add(size))
				maxDebt = max(maxDebt, -packer.credits.balance.bins)
			}
			grantedBins := lowInitialBalance + countGrantedBins(packer.fallbackCount) - countGrantedBins(0)
			stats, maxBins := packer.Stats(), optimum*159/100+grantedBins+maxOpenBins
			if stats.LowerBound != optimum || stats.Bins > maxBins {
				t.Errorf("round %d, %s: actual %+v, expected at most %d bins", round, order, stats, maxBins)
			}
			if stats.Bins > maxBins-optimum/20 {
				nearBoundCount++
			}
			if maxDebt > 100 {
				highDebtCount++
			}
		}
	}
	if nearBoundCount < 10 || highDebtCount < 10 {
		t.Errorf("actual %d streams near the bound and %d with a high debt, expected at least 10 of each",
			nearBoundCount, highDebtCount)
	}
}

// With lowInitialBalance, a size whose credits did not pay for its bins would soon be diverted.
func TestNewBestFitHasNoOverheadOnOneSize(t *testing.T) {
	for _, capacity := range []int64{37, 100, 1000} {
		packer := testutil.Must(NewBestFit(capacity))
		for size := int64(1); size <= capacity; size++ {
			packer.Reset()
			packer.credits.addBins(lowInitialBalance - initialBalance)
			itemsPerBin := capacity / size
			for range min(200*itemsPerBin, 5000) {
				testutil.Must(packer.Add(size))
			}
			stats := packer.Stats()
			if expected := (stats.Items-1)/itemsPerBin + 1; int64(stats.Bins) != expected {
				t.Errorf("size %d: actual %+v, expected %d bins", size, stats, expected)
			}
		}
	}
}

func TestTableMatchesFallbackPacking(t *testing.T) {
	for _, packer := range []*Packer{
		testutil.Must(NewBestFit(840, WithRecording())), testutil.Must(New(840, WithRecording())),
		testutil.Must(New(840, WithRecording(), WithStrictRatio())), testutil.Must(New(840, WithRecording(), withSmallTable())),
	} {
		testutil.AddAll(t, packer, slices.Concat(testutil.Repeat(1500, 121), testutil.Repeat(1500, 281))...)
		err := binpacktest.CheckPacking(testutil.Must(packer.Packing()), packer.Table())
		if err != nil || packer.Diverted() == 0 {
			t.Errorf("actual %d diverted items and error %v, expected some items and nil", packer.Diverted(), err)
		}
	}
	if types := new(Packer).Table().Types; types != nil {
		t.Errorf("zero Packer: actual types %v, expected nil", types)
	}
}

func TestNewBestFitRejectsOtherHeuristicsAndTables(t *testing.T) {
	for i, option := range append(listHeuristicOptions(840)[1:], WithHeuristic(nil), WithStrictRatio(), withSmallTable()) {
		if _, err := NewBestFit(840, option); !errors.Is(err, binpack.ErrParams) || !strings.Contains(err.Error(), "use New") {
			t.Errorf("option %d: actual error %v, expected ErrParams that names New", i, err)
		}
	}
}

// Five items of 143 leave a gap below 1/6, which has no gap credit for that threshold.
func TestConditionalBalanceOpensNoBinWithoutGapCredit(t *testing.T) {
	packer := newConditionalCreditPacker(840)
	packer.credits.conditionalBalances = [thresholdCount]balance{{bins: 1000}, {bins: -1000}, {bins: -1000}}
	for range 2000 {
		if testutil.AddAll(t, packer, 143); !packer.bestFit.Fits(141) && packer.credits.balance.bins < 0 {
			t.Fatalf("actual balance %v, expected at least 0", packer.credits.balance)
		}
	}
}

func TestResetClearsGapCredits(t *testing.T) {
	packer := newConditionalCreditPacker(840)
	testutil.AddAll(t, packer, testutil.Repeat(100, 281)...)
	packer.Reset()
	if actual := packer.bestFit.computeGapCredits(0); actual != [thresholdCount]balance{} {
		t.Errorf("actual gap credits %v, expected 0", actual)
	}
}
