package guarded

import (
	"context"
	"math/big"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/certify"
	"github.com/onlinepack/onlinepack/extremeharmonic"
	"github.com/onlinepack/onlinepack/internal/rational"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

// The small table has 14 types, and a constant of 60 bins.
const smallTableRatio = "1.63"

var (
	smallCertificate = sync.OnceValue(func() *certify.Certificate {
		params := testutil.Must(extremeharmonic.Generate(extremeharmonic.Recipe{
			Target: rational.MustParse(smallTableRatio), SandSize: rational.New(1, 10), SparseBelow: rational.New(1, 10),
			TinySize: rational.New(1, 12), TinyRedSpace: rational.New(2, 7),
			Rows: []extremeharmonic.Row{
				{LowerBound: rational.New(1, 4), RedFraction: rational.New(1, 10)},
				{LowerBound: rational.New(1, 5), RedFraction: rational.New(1, 12)},
			},
		}))
		return testutil.Must(certify.Find(context.Background(), params.Table(), rational.MustParse(smallTableRatio)))
	})
	withSmallTable = sync.OnceValue(func() Option { return WithCertificate(smallCertificate()) })
)

// A binPerItemHeuristic opens a bin for each item. It reclaims the bins of large
// items and never adds to them, which is the worst case for the balance.
type binPerItemHeuristic struct{ binCount int }

func (h *binPerItemHeuristic) WouldOpen(int64) bool { return true }
func (h *binPerItemHeuristic) Reset()               { h.binCount = 0 }

func (h *binPerItemHeuristic) Add(int64) (binpack.Placement, error) {
	h.binCount++
	return binpack.Placement{Bin: h.binCount - 1, Opened: true}, nil
}

// listHeuristicOptions returns an Option for each of four heuristics, the built-in one first.
func listHeuristicOptions(capacity int64) []Option {
	return []Option{
		nil,
		WithHeuristic(new(binPerItemHeuristic)),
		WithHeuristic(testutil.Must(binpack.NewFirstFit(capacity))),
		WithHeuristic(testutil.Must(binpack.NewNextFit(capacity))),
	}
}

// newWithZeroBalance is New at capacity 840 without initialBalance, which would hide what happens on short streams.
func newWithZeroBalance(opts ...Option) *Packer {
	packer := testutil.Must(New(840, opts...))
	packer.credits = creditState{}
	return packer
}

// drawLowCreditSizes returns sizes at capacity 840 that keep the balance low.
func drawLowCreditSizes(t *rapid.T) (sizes []int64) {
	random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
	for range 6 {
		for range random.IntN(80) {
			sizes = append(sizes, 421+random.Int64N(140))
		}
		sizes = slices.Concat(sizes, testutil.GeneratePhasedSizes(random, 60, 10), testutil.Repeat(random.IntN(100), 281))
	}
	return sizes
}

// countGrantedBins returns the initial balance plus the doubling credits for fallbackCount, as docs/guard.md states them.
func countGrantedBins(fallbackCount int64) int {
	bins := 64
	for power := int64(64); 0 < power && power <= fallbackCount; power *= 2 {
		bins += 8
	}
	return bins
}

// splitBins partitions the recorded bins of packer.
func splitBins(packer *Packer) (heuristicBins, fallbackBins []binpack.Bin) {
	for _, bin := range testutil.Must(packer.Packing()).Bins {
		if bin.Items[0].Type == binpack.Untyped {
			heuristicBins = append(heuristicBins, bin)
		} else {
			fallbackBins = append(fallbackBins, bin)
		}
	}
	return heuristicBins, fallbackBins
}

// countSizes returns the number of items of each size in bins.
func countSizes(bins []binpack.Bin) map[int64]int {
	counts := make(map[int64]int)
	for _, bin := range bins {
		for _, item := range bin.Items {
			counts[item.Size]++
		}
	}
	return counts
}

// sumCredits returns initial plus the sum of counts[size] * computeCredit(size).
func sumCredits(initial int, counts map[int64]int, computeCredit func(size int64) *big.Rat) *big.Rat {
	total := rational.Int(initial)
	for size, count := range counts {
		total.Add(total, rational.MulInt(count, computeCredit(size)))
	}
	return total
}

func TestHeuristicBinsStayWithinCredits(t *testing.T) {
	negativeBalanceCount := 0
	rapid.Check(t, func(t *rapid.T) {
		heuristicIndex := rapid.IntRange(0, 3).Draw(t, "heuristic")
		tableOption := rapid.SampledFrom([]Option{withSmallTable(), nil}).Draw(t, "table")
		packer := newWithZeroBalance(tableOption, listHeuristicOptions(840)[heuristicIndex], WithRecording())
		minBalance := -balanceOffset
		if isBuiltIn := heuristicIndex == 0; isBuiltIn {
			minBalance = 0
		}
		for chunk := range slices.Chunk(drawLowCreditSizes(t), 97) {
			testutil.AddAll(t, packer, chunk...)
			heuristicBins, _ := splitBins(packer)
			grantedMinusCharged := countGrantedBins(packer.fallbackCount) - countGrantedBins(0) - len(heuristicBins)
			balance := sumCredits(grantedMinusCharged, countSizes(heuristicBins), func(size int64) *big.Rat {
				return computeReferenceCredit(packer.config, size, 840)
			})
			if rational.Less(balance, rational.Int(minBalance)) {
				t.Fatalf("%d bins: actual balance %s, expected at least %d",
					len(heuristicBins), balance.FloatString(3), minBalance)
			}
			if balance.Sign() < 0 {
				negativeBalanceCount++
			}
		}
	})
	if negativeBalanceCount == 0 {
		t.Error("no stream reached a negative balance")
	}
}

func TestFallbackMatchesRunWithoutReclaimedItems(t *testing.T) {
	params := testutil.Must(extremeharmonic.NewParams(smallCertificate().Table()))
	var reclaimedCounts [4]int64 // by heuristic
	rapid.Check(t, func(t *rapid.T) {
		heuristicIndex := rapid.IntRange(0, 3).Draw(t, "heuristic")
		packer := newWithZeroBalance(withSmallTable(), listHeuristicOptions(840)[heuristicIndex], WithRecording())
		sizes := drawLowCreditSizes(t)
		testutil.AddAll(t, packer, sizes...)
		reclaimedCounts[heuristicIndex] += packer.fallbackCount - packer.divertedCount

		_, actual := splitBins(packer)
		var divertedIndexes []int
		for _, bin := range actual {
			for _, item := range bin.Items {
				divertedIndexes = append(divertedIndexes, item.Index)
			}
		}
		slices.Sort(divertedIndexes)
		unguarded := testutil.Must(extremeharmonic.New(840, params, binpack.WithRecording()))
		for _, index := range divertedIndexes {
			testutil.AddAll(t, unguarded, sizes[index])
		}
		expected := testutil.Must(unguarded.Packing()).Bins
		for _, bin := range expected {
			for i := range bin.Items {
				bin.Items[i].Index = divertedIndexes[bin.Items[i].Index]
			}
		}
		isSameBin := func(a, b binpack.Bin) bool {
			return a.Kind == b.Kind && a.Closed == b.Closed && slices.Equal(a.Items, b.Items)
		}
		if !slices.EqualFunc(expected, actual, isSameBin) || packer.Diverted() != int64(len(divertedIndexes)) {
			t.Fatalf("actual Diverted %d, expected %d; bins (-expected +actual):\n%s",
				packer.Diverted(), len(divertedIndexes), cmp.Diff(expected, actual))
		}
	})
	if slices.Min(reclaimedCounts[:]) < 100 {
		t.Errorf("actual reclaimed bins by heuristic %v, expected at least 100 each", reclaimedCounts)
	}
}

// A referenceGuard implements docs/guard.md for Best Fit at capacity 840, without conditional credits.
type referenceGuard struct {
	computeCredit func(size int64) *big.Rat
	balance       *big.Rat
	fallbackCount int64
	binCount      int

	// Each is in order of last change.
	heuristicBins, unpairedLargeBins []referenceBin
}

type referenceBin struct {
	index int
	gap   int64
}

// findBestFit returns the index in bins of the first smallest gap >= size, or -1 if there is none.
func findBestFit(bins []referenceBin, size int64) int {
	best := -1
	for i, bin := range bins {
		if size <= bin.gap && (best < 0 || bin.gap < bins[best].gap) {
			best = i
		}
	}
	return best
}

// add returns the expected bin for an item of size. It uses actual, the packer's placement, only for a diverted item.
func (g *referenceGuard) add(size int64, actual binpack.Placement) (binIndex int) {
	balance := rational.Add(g.balance, g.computeCredit(size))
	best, bestUnpaired := findBestFit(g.heuristicBins, size), findBestFit(g.unpairedLargeBins, size)
	if bestUnpaired >= 0 && (best < 0 || g.unpairedLargeBins[bestUnpaired].gap < g.heuristicBins[best].gap) {
		bin := g.unpairedLargeBins[bestUnpaired]
		newBalance := rational.Add(balance, rational.Sub(g.computeCredit(840-bin.gap), rational.Int(1)))
		if newBalance.Sign() >= 0 {
			balance, best, g.heuristicBins = newBalance, len(g.heuristicBins), append(g.heuristicBins, bin)
			g.unpairedLargeBins = slices.Delete(g.unpairedLargeBins, bestUnpaired, bestUnpaired+1)
		}
	}
	if best < 0 && !rational.Less(balance, rational.Int(1)) {
		balance, best = rational.Sub(balance, rational.Int(1)), len(g.heuristicBins)
		g.heuristicBins = append(g.heuristicBins, referenceBin{g.binCount, 840})
	}
	binIndex = actual.Bin
	if best >= 0 {
		bin := referenceBin{g.heuristicBins[best].index, g.heuristicBins[best].gap - size}
		g.balance, g.heuristicBins, binIndex = balance, append(slices.Delete(g.heuristicBins, best, best+1), bin), bin.index
	} else {
		g.fallbackCount++
		g.balance = rational.Add(g.balance, rational.Int(countGrantedBins(g.fallbackCount)-countGrantedBins(g.fallbackCount-1)))
		g.unpairedLargeBins = slices.DeleteFunc(g.unpairedLargeBins, func(bin referenceBin) bool { return bin.index == binIndex })
		if actual.Opened && 420 < size && size <= 560 {
			g.unpairedLargeBins = append(g.unpairedLargeBins, referenceBin{binIndex, 840 - size})
		}
	}
	g.binCount = max(g.binCount, binIndex+1)
	return binIndex
}

func TestAddMatchesReference(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		packer := testutil.Must(New(840, rapid.SampledFrom([]Option{withSmallTable(), nil, WithStrictRatio()}).Draw(t, "table")))
		reference := referenceGuard{
			computeCredit: func(size int64) *big.Rat { return packer.creditFunction.evaluate(size).toRat() },
			balance:       rational.Int(countGrantedBins(0)),
		}
		sizes := append(testutil.Repeat(270, 421), drawLowCreditSizes(t)...)
		if rapid.Bool().Draw(t, "zero balance") {
			packer.credits, reference.balance, sizes = creditState{}, rational.Int(0), sizes[270:]
		}
		for i, size := range sizes {
			actual := testutil.Must(packer.Add(size))
			expectedBin := reference.add(size, actual)
			balance := packer.credits.balance.toRat()
			hasSameState := packer.fallbackCount == reference.fallbackCount && rational.Equal(balance, reference.balance)
			if actual.Bin != expectedBin || !hasSameState {
				t.Fatalf("item %d: actual bin %d and balance %v, expected %d and %v",
					i, actual.Bin, balance, expectedBin, reference.balance)
			}
		}
	})
}

// generatePerfectPacking returns sizes that fill binCount bins exactly, so that binCount is the optimum. Most
// of each bin has sizes just above 1/k, which are the hard ones, and the remainder has items up to paddingSize.
func generatePerfectPacking(random *rand.Rand, capacity int64, binCount int, paddingSize int64) (sizes []int64) {
	patternCount := 1 + random.IntN(3)
	for range patternCount {
		var pattern []int64
		gap := capacity
		for _, k := range []int64{2, 3, 3, 4, 5, 6, 7, 7, 13, 43} {
			if size := capacity/k + 1 + random.Int64N(2)*random.Int64N(capacity/200); size <= gap && random.IntN(4) > 0 {
				pattern, gap = append(pattern, size), gap-size
			}
		}
		for ; gap > 0; gap -= pattern[len(pattern)-1] {
			pattern = append(pattern, min(gap, paddingSize))
		}
		sizes = append(sizes, testutil.Repeat(binCount/patternCount, pattern...)...)
	}
	return sizes
}

// generateOrders returns four permutations of sizes, by name.
func generateOrders(random *rand.Rand, sizes []int64) map[string][]int64 {
	ascending := slices.Sorted(slices.Values(sizes))
	descending := slices.Clone(ascending)
	slices.Reverse(descending)
	phases := slices.Collect(slices.Chunk(ascending, len(sizes)/7))
	random.Shuffle(len(phases), func(i, j int) { phases[i], phases[j] = phases[j], phases[i] })
	return map[string][]int64{
		"bin by bin": sizes, "ascending": ascending, "descending": descending, "in phases": slices.Concat(phases...),
	}
}

func TestRatioHoldsOnPerfectPackings(t *testing.T) {
	const capacity, optimum = 4_200_000, 6000
	random := rand.New(rand.NewPCG(1, 2))
	tables := []struct {
		option   Option
		constant int
	}{
		{withSmallTable(), rational.Floor(smallCertificate().Constant())},
		{nil, 0}, // few types occur, so the default table needs no constant
	}
	nearBoundCount := 0
	for round := range 12 {
		for order, sizes := range generateOrders(random, generatePerfectPacking(random, capacity, optimum, capacity/13)) {
			for _, table := range tables {
				packer := testutil.Must(New(capacity, table.option, listHeuristicOptions(capacity)[round%4]))
				for _, size := range sizes {
					testutil.Must(packer.Add(size))
				}
				constant := table.constant + countGrantedBins(packer.fallbackCount) + balanceOffset
				stats, maxBins := packer.Stats(), rational.Floor(rational.MulInt(optimum, packer.Ratio()))+constant
				if stats.LowerBound != optimum || stats.Bins > maxBins {
					t.Errorf("round %d, %s: actual %+v, expected at most %d bins", round, order, stats, maxBins)
				}
				if stats.Bins > maxBins-optimum/20 {
					nearBoundCount++
				}
			}
		}
	}
	if nearBoundCount < 5 {
		t.Errorf("actual %d streams near the bound, expected at least 5", nearBoundCount)
	}
}
