package binpacktest_test

import (
	"flag"
	"math/big"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/binpacktest"
	"github.com/onlinepack/onlinepack/harmonic/thrifty"
	"github.com/onlinepack/onlinepack/internal/rational"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

// hasPerfectPacking reports whether sizes exactly fill bins of capacity, by exhaustive search.
func hasPerfectPacking(sizes []int64, capacity int64) bool {
	// canFill fills the gap of the current bin from remaining[start:], and then further bins from all of remaining.
	var canFill func(remaining []int64, start int, gap int64) bool
	canFill = func(remaining []int64, start int, gap int64) bool {
		if gap == 0 {
			return len(remaining) == 0 || canFill(remaining[1:], 0, capacity-remaining[0])
		}
		for i := start; i < len(remaining); i++ {
			size, isDuplicate := remaining[i], i > start && remaining[i] == remaining[i-1]
			if size <= gap && !isDuplicate && canFill(slices.Concat(remaining[:i], remaining[i+1:]), i, gap-size) {
				return true
			}
		}
		return false
	}
	descending := slices.Sorted(slices.Values(sizes))
	slices.Reverse(descending)
	return canFill(descending, 0, 0)
}

func TestPerfectStreamsHavePerfectPacking(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		capacity := rapid.OneOf(testutil.Capacities(), rapid.Int64Range(1, 3)).Draw(t, "capacity")
		sizes := binpacktest.Perfect(capacity, binpack.Table{}, 3).Draw(t, "sizes")
		packer := testutil.Must(binpack.NewNextFit(capacity))
		testutil.AddAll(t, packer, sizes...)
		if bins := packer.Stats().LowerBound; bins < 1 || bins > 3 || !hasPerfectPacking(sizes, capacity) {
			t.Fatalf("the lower bound is %d, or the sizes have no perfect packing", bins)
		}
	})
}

func TestPerfectDrawsEachOrderAndTableThresholds(t *testing.T) {
	const capacity = 1_000_000_007
	table, counts := thrifty.Table(), make(map[string]int)
	streams := binpacktest.Perfect(capacity, table, 100)
	for seed := range 300 {
		sizes := streams.Example(seed)
		distinct, reversed := slices.Compact(slices.Sorted(slices.Values(sizes))), slices.Clone(sizes)
		slices.Reverse(reversed)
		switch {
		case len(distinct) < 4 || len(sizes) < 40:
		case slices.IsSorted(sizes):
			counts["ascending"]++
		case slices.IsSorted(reversed):
			counts["descending"]++
		case len(slices.Compact(reversed)) == len(distinct):
			counts["grouped by size"]++
		default:
			counts["shuffled"]++
		}
		for _, row := range table.Types {
			isTableSpecific := row.UpperBound.Denom().Cmp(big.NewInt(7)) > 0
			if isTableSpecific && slices.Contains(distinct, rational.MulFloor(row.UpperBound, capacity)+1) {
				counts["just above a bound of the table"]++
			}
		}
	}
	for _, kind := range []string{"ascending", "descending", "grouped by size", "shuffled", "just above a bound of the table"} {
		if counts[kind] < 10 {
			t.Errorf("only %d streams were %s", counts[kind], kind)
		}
	}
}

// A nonFailingT lets a property fail without failing the test.
type nonFailingT struct{ rapid.TB }

func (nonFailingT) Errorf(string, ...any) {}
func (nonFailingT) Logf(string, ...any)   {}
func (nonFailingT) FailNow()              {}

// The claim is that Next Fit is optimal. Four items are the fewest that refute it.
func TestPerfectShrinksToMinimalCounterexample(t *testing.T) {
	previousFlag := flag.Lookup("rapid.nofailfile").Value.String()
	testutil.Must(0, flag.Set("rapid.nofailfile", "true"))
	defer func() { testutil.Must(0, flag.Set("rapid.nofailfile", previousFlag)) }()
	var counterexample []int64
	rapid.Check(nonFailingT{t}, func(t *rapid.T) {
		packer, sizes := testutil.Must(binpack.NewNextFit(840)), binpacktest.Perfect(840, binpack.Table{}, 200).Draw(t, "sizes")
		if testutil.AddAll(t, packer, sizes...); packer.Stats().Bins > packer.Stats().LowerBound {
			counterexample = sizes
			t.Fatal("refuted")
		}
	})
	if len(counterexample) != 4 {
		t.Errorf("the stream shrank to %v, expected 4 items", counterexample)
	}
}
