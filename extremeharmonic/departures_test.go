package extremeharmonic_test

import (
	"slices"
	"testing"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/binpacktest"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

// Each test here is a counterexample to a statement in the paper, and checks
// the corrected statement. docs/algorithms.md explains them.

// Item sizes for testutil.SmallExtreme at capacity 840.
const (
	small      = 100
	lowMedium  = 281
	highMedium = 300
	large      = 559 // fits beside lowMedium only
)

// packAndCheck packs sizes at capacity 840, checks the invariants after each item, and returns the packing.
func packAndCheck(t *testing.T, table binpack.Table, sizes []int64) binpack.Packing {
	t.Helper()
	p := newRecordingPacker(840, table)
	if err := binpacktest.CheckStream(p, table, sizes); err != nil {
		t.Fatal(err)
	}
	return testutil.Must(p.Packing())
}

func countBins(packing binpack.Packing, predicate func(bin binpack.Bin, first binpack.Item) bool) (binCount int) {
	for _, bin := range packing.Bins {
		if predicate(bin, bin.Items[0]) {
			binCount++
		}
	}
	return binCount
}

func TestLargeItemJoinsSmallRedBin(t *testing.T) {
	packing := packAndCheck(t, testutil.SmallExtreme("1/6"), append(testutil.Repeat(4, small), large))
	if len(packing.Bins) != 2 || packing.Bins[1].Kind != binpack.Mixed {
		t.Errorf("actual bins %+v, expected the large item in the red item's bin", packing.Bins)
	}
}

func TestMarkingCreatesSeveralBlueOpenBins(t *testing.T) {
	packing := packAndCheck(t, testutil.SmallExtreme("1/6"), testutil.Repeat(4, lowMedium))
	open := countBins(packing, func(_ binpack.Bin, first binpack.Item) bool { return first.Color == binpack.Blue })
	if open != 3 {
		t.Errorf("%d blue-open bins, expected 3", open)
	}
}

func TestUnmarkedItemsAreUnbounded(t *testing.T) {
	packing := packAndCheck(t, testutil.SmallExtreme("1/6"), testutil.Repeat(50, lowMedium, large))
	unmarkedRed := func(_ binpack.Bin, first binpack.Item) bool {
		return first.Color == binpack.Red && first.Mark == binpack.NoMark
	}
	if n := countBins(packing, unmarkedRed); n != 50 {
		t.Errorf("%d unmarked red items, expected all 50", n)
	}
}

func TestMarkingCanViolateInvariant1(t *testing.T) {
	sizes := slices.Concat(testutil.Repeat(3, lowMedium), testutil.Repeat(16, small), testutil.Repeat(5, lowMedium))
	packing := packAndCheck(t, testutil.SmallExtreme("1/4"), sizes)
	countUnmixed := func(color binpack.Color, size int64) int {
		return countBins(packing, func(bin binpack.Bin, first binpack.Item) bool {
			return bin.Kind == binpack.Unmixed && first.Color == color && first.Size == size
		})
	}
	if red, blue := countUnmixed(binpack.Red, small), countUnmixed(binpack.Blue, lowMedium); red != 1 || blue != 1 {
		t.Errorf("%d unmixed red bins and %d compatible unmixed blue bins, expected 1 and 1", red, blue)
	}
}

// countMissedPairs counts the unpaired red items that fit beside an unpaired large item.
// The weight function v is valid only if there are none.
func countMissedPairs(packing binpack.Packing) int {
	countUnpaired := func(size int64, color binpack.Color) int {
		return countBins(packing, func(bin binpack.Bin, first binpack.Item) bool {
			return len(bin.Items) == 1 && first.Size == size && first.Color == color
		})
	}
	return min(countUnpaired(lowMedium, binpack.Red), countUnpaired(large, binpack.Blue))
}

func TestPrintedAlgorithmMissesPair(t *testing.T) {
	table := testutil.SmallExtreme("1/4")
	sizes := slices.Concat(testutil.Repeat(3, small), []int64{lowMedium}, testutil.Repeat(5, small),
		testutil.Repeat(5, highMedium),
		[]int64{large}, testutil.Repeat(4, small), []int64{lowMedium, highMedium, large, lowMedium})
	printed := newReference(table, 840)
	printed.omitsLargeItemCheck = true
	for _, size := range sizes {
		printed.add(size)
	}
	asPrinted, corrected := countMissedPairs(printed.packing()), countMissedPairs(packAndCheck(t, table, sizes))
	if asPrinted != 1 || corrected != 0 {
		t.Errorf("%d missed pairs as printed and %d as corrected, expected 1 and 0", asPrinted, corrected)
	}
}

// The additive constant cannot cover the missed pairs, since their number grows with the stream.
func TestPrintedAlgorithmMissesUnboundedPairs(t *testing.T) {
	table := testutil.SmallExtreme("1/6")
	for _, rounds := range []int{20, 40} {
		printed := newReference(table, 840)
		printed.omitsLargeItemCheck = true
		sizes := runMissedPairAdversary(printed, rounds)
		asPrinted, corrected := countMissedPairs(printed.packing()), countMissedPairs(packAndCheck(t, table, sizes))
		if asPrinted < rounds/6 || corrected != 0 {
			t.Errorf("%d rounds: %d missed pairs as printed and %d as corrected, expected at least %d and 0",
				rounds, asPrinted, corrected, rounds/6)
		}
	}
}

// runMissedPairAdversary adds items to r, and returns their sizes. It first accumulates unmarked blue pairs, by
// placing each medium item in a mixed bin. Mark B then colors every item red that opens a bin.
func runMissedPairAdversary(r *reference, rounds int) (sizes []int64) {
	medium := testutil.TypeOf(r.table, lowMedium, r.capacity)
	add := func(size int64) { sizes = append(sizes, size); r.add(size) }
	isNextRed := func() bool {
		c := r.countsFor(medium, binpack.NoMark)
		return c.red < r.redTarget(medium, c.n+1)
	}
	probe := &referenceItem{Size: lowMedium, Type: medium}
	for range rounds {
		for !isNextRed() {
			for r.findOpenBin(medium, binpack.Blue) == nil && r.findCompatible(probe, binpack.Blue) == nil {
				add(small)
			}
			add(lowMedium)
		}
		add(large)
		add(lowMedium)
	}
	for range rounds {
		add(large)
	}
	for range rounds / 4 {
		add(lowMedium) // a bonus item
		for !isNextRed() {
			add(highMedium)
		}
		add(lowMedium)
	}
	return sizes
}
