package extremeharmonic_test

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/binpacktest"
	"github.com/onlinepack/onlinepack/extremeharmonic"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

func newRecordingPacker(capacity int64, table binpack.Table) *extremeharmonic.Packer {
	params := testutil.Must(extremeharmonic.NewParams(table))
	return testutil.Must(extremeharmonic.New(capacity, params, binpack.WithRecording()))
}

// assertMatchesReference compares the packer with r on every placement of sizes, and on the final labels.
func assertMatchesReference(t rapid.TB, r *reference, sizes []int64) {
	t.Helper()
	p := newRecordingPacker(r.capacity, r.table)
	for itemIndex, actual := range testutil.PackIntoBins(t, p, sizes...) {
		if expected := r.add(sizes[itemIndex]); actual != expected {
			t.Fatalf("last item of %v: actual bin %d, expected %d", sizes[:itemIndex+1], actual, expected)
		}
	}
	actual, expected := testutil.Must(p.Packing()), r.packing()
	for binIndex, bin := range actual.Bins {
		if !slices.Equal(bin.Items, expected.Bins[binIndex].Items) || bin.Kind != expected.Bins[binIndex].Kind {
			t.Fatalf("after %v, bin %d (-expected +actual):\n%s", sizes, binIndex, cmp.Diff(expected.Bins[binIndex], bin))
		}
	}
}

func TestAddMatchesReference(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		table, capacity := testutil.ExtremeTables().Draw(t, "table"), testutil.Capacities().Draw(t, "capacity")
		assertMatchesReference(t, newReference(table, capacity), binpacktest.Streams(capacity, table, 200).Draw(t, "sizes"))
	})
}

func TestAddMatchesReferenceOnSmallPresets(t *testing.T) {
	for _, table := range []binpack.Table{extremeharmonic.Compact().Table(), extremeharmonic.Lean().Table()} {
		rapid.Check(t, func(t *rapid.T) {
			capacity := testutil.Capacities().Draw(t, "capacity")
			assertMatchesReference(t, newReference(table, capacity), binpacktest.Streams(capacity, table, 60).Draw(t, "sizes"))
		})
	}
}

func TestAddMatchesReferenceOnEveryBranch(t *testing.T) {
	branchCounts := make(map[string]int)
	for seed := range uint64(60) {
		r := newReference(testutil.SmallExtreme([]string{"1/6", "3/10", "1/5"}[seed%3]), 840)
		r.branchCounts = branchCounts
		smallFirst := testutil.Repeat(int(seed%2)*30, 100) // mark B requires unmixed red bins
		assertMatchesReference(t, r, append(smallFirst, testutil.GeneratePhasedSizes(rand.New(rand.NewPCG(seed, 0)), 150, 20)...))
	}
	expected := []string{
		"B with x items", "B with x+1 items", "N", "R with a bonus item", "R with a regular item",
		"blue large joins none medium", "blue large joins red medium", "blue large joins red other", "blue large opens",
		"blue medium fills", "blue medium joins red other", "blue medium opens",
		"blue other fills", "blue other joins red other", "blue other opens",
		"bonus becomes reduced", "bonus becomes regular", "bonus kept by the large item check",
		"late item marked N", "late item marked R", "new bonus",
		"red medium joins blue large", "red medium opens",
		"red other fills", "red other joins blue large", "red other joins blue medium", "red other joins blue other",
		"red other joins none medium", "red other opens",
	}
	if diff := cmp.Diff(expected, slices.Sorted(maps.Keys(branchCounts))); diff != "" {
		t.Errorf("branches (-expected +actual):\n%s", diff)
	}
}

// binpacktest.Streams must reach the rare branches often, even with red
// fractions as small as a preset's.
func TestStreamsReachRareBranches(t *testing.T) {
	table, streamCounts := testutil.SmallExtreme("1/7"), make(map[string]int)
	rapid.Check(t, func(t *rapid.T) {
		r := newReference(table, 1000)
		for _, size := range binpacktest.Streams(1000, table, 200).Draw(t, "sizes") {
			r.add(size)
		}
		for branch := range r.branchCounts {
			streamCounts[branch]++
		}
	})
	for _, branch := range []string{
		"N", "bonus kept by the large item check", "blue large joins red other", "bonus becomes reduced", "bonus becomes regular",
	} {
		if streamCounts[branch] < 8 {
			t.Errorf("%d streams reach %q, expected at least 8", streamCounts[branch], branch)
		}
	}
}

func TestMarkingColorsSmallestItemRed(t *testing.T) {
	// Each run creates a mixed bin with a blue pair: an uncolored item, a small red item, and a second blue item.
	run := slices.Concat([]int64{300}, testutil.Repeat(4, 100), []int64{300})
	for mark, sizes := range map[binpack.Mark][]int64{
		binpack.MarkN: {300, 281, 310, 290},
		binpack.MarkB: slices.Concat([]int64{300, 281}, testutil.Repeat(3, run...)),
	} {
		packing := packAndCheck(t, testutil.SmallExtreme("1/7"), sizes)
		if itemIndex := packing.Bins[1].Items[0]; itemIndex.Color != binpack.Red || itemIndex.Mark != mark {
			t.Errorf("the smallest item is %+v, expected it to be red with mark %v", itemIndex, mark)
		}
	}
}

func TestLargeItemClosesBinIfNoRedItemFits(t *testing.T) {
	placement := testutil.AddAll(t, newRecordingPacker(3, extremeharmonic.Compact().Table()), 2)[0]
	if !slices.Equal(placement.Closed, []int{0}) {
		t.Errorf("actual placement %+v, expected bin 0 to close", placement)
	}
}

func TestLargeItemBinStaysOpenIfSmallestRedItemFitsExactly(t *testing.T) {
	table := testutil.SmallExtreme("1/6")
	for i := 5; i < len(table.Types); i++ { // the small types
		table.Types[i].RedFraction, table.Types[i].RedFit = nil, 0
	}
	if bins := testutil.PackIntoBins(t, newRecordingPacker(840, table), large, lowMedium); bins[1] != bins[0] {
		t.Errorf("actual bins %v, expected one bin", bins)
	}
}

// Four items of 300 create three blue bins, whose type leaves the red space 1/4.
// The type of the uncolored 340 leaves only 1/6.
func TestSmallRedItemPrefersUncoloredBinOfLowerClass(t *testing.T) {
	sizes := slices.Concat(testutil.Repeat(4, highMedium), []int64{340}, testutil.Repeat(4, small))
	if bins := testutil.PackIntoBins(t, newRecordingPacker(840, testutil.SmallExtreme("1/6")), sizes...); bins[8] != bins[4] {
		t.Errorf("actual bins %v, expected the last item beside the 340", bins)
	}
}

func TestInvariantsHoldOnRandomTables(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		table, capacity := testutil.ExtremeTables().Draw(t, "table"), testutil.Capacities().Draw(t, "capacity")
		err := binpacktest.CheckStream(newRecordingPacker(capacity, table), table,
			binpacktest.Streams(capacity, table, 300).Draw(t, "sizes"))
		if err != nil {
			t.Fatal(err)
		}
	})
}

func TestInvariantsHoldOnPhasedStreams(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		table := testutil.ExtremeTables().Draw(t, "table")
		sizes := testutil.GeneratePhasedSizes(rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0)), 300, 40)
		if err := binpacktest.CheckStream(newRecordingPacker(840, table), table, sizes); err != nil {
			t.Fatal(err)
		}
	})
}

func TestInvariantsHoldOnPresets(t *testing.T) {
	for _, preset := range presets {
		params := preset.params()
		table := params.Table()
		rapid.Check(t, func(t *rapid.T) {
			capacity := testutil.Capacities().Draw(t, "capacity")
			p := testutil.Must(extremeharmonic.New(capacity, params, binpack.WithRecording()))
			if err := binpacktest.CheckStream(p, table, binpacktest.Streams(capacity, table, 150).Draw(t, "sizes")); err != nil {
				t.Fatal(err)
			}
		})
	}
}
