package superharmonic_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/binpacktest"
	"github.com/onlinepack/onlinepack/internal/rational"
	"github.com/onlinepack/onlinepack/internal/testutil"
	"github.com/onlinepack/onlinepack/superharmonic"
)

// reference implements Algorithms 1 and 2 as printed, in rational arithmetic and with a scan of all bins.
type reference struct {
	table           binpack.Table
	capacity        int64
	bins            []referenceBin
	n, nRed         map[binpack.Type]int
	reachedBranches map[string]bool
}

type referenceBin struct {
	types  [binpack.Red + 1]binpack.Type // by color
	counts [binpack.Red + 1]int
	load   int64
}

// add is Algorithm 1. It returns the index of the item's bin.
func (r *reference) add(size int64) int {
	i, color := testutil.TypeOf(r.table, size, r.capacity), binpack.Blue
	r.n[i]++
	if r.nRed[i] < rational.Floor(rational.MulInt(r.n[i], r.table.Types[i-1].RedFraction)) {
		r.nRed[i]++
		color = binpack.Red
	}
	binIndex, branch := r.selectBin(size, i, color)
	r.reachedBranches[color.String()+" "+branch] = true
	if binIndex == len(r.bins) {
		r.bins = append(r.bins, referenceBin{})
	}
	b := &r.bins[binIndex]
	b.types[color], b.counts[color], b.load = i, b.counts[color]+1, b.load+size
	return binIndex
}

// selectBin is Algorithm 2, for an item of type i. binIndex is len(r.bins) for a new bin.
func (r *reference) selectBin(size int64, i binpack.Type, color binpack.Color) (binIndex int, branch string) {
	row, oppositeColor := r.table.Types[i-1], binpack.Blue+binpack.Red-color
	if int(i) == len(r.table.Types) {
		for binIndex, b := range slices.Backward(r.bins) {
			if b.types[color] == i && size <= r.capacity-b.load {
				return binIndex, "sand fits"
			} else if b.types[color] == i {
				break
			}
		}
		return len(r.bins), "sand opens"
	}
	fit := row.BlueFit
	if color == binpack.Red {
		fit = row.RedFit
	}
	bestBin, minSlack := len(r.bins), len(r.table.RedSpaces)
	for binIndex, b := range r.bins {
		if b.types[color] == i && b.counts[color] < fit {
			return binIndex, "fills"
		}
		if b.counts[color] == 0 {
			b.types[color] = i
			slack := r.table.Types[b.types[binpack.Blue]-1].Leaves - r.table.Types[b.types[binpack.Red]-1].Needs
			if b.counts[oppositeColor] > 0 && 0 <= slack && slack < minSlack {
				bestBin, minSlack = binIndex, slack
			}
		}
	}
	if bestBin == len(r.bins) {
		return bestBin, "opens"
	}
	return bestBin, "joins"
}

func newTableGenerator() *rapid.Generator[binpack.Table] {
	presets := rapid.SampledFrom([]binpack.Table{superharmonic.HarmonicPlusPlus().Table(), superharmonic.Improved().Table()})
	return rapid.OneOf(testutil.SuperTables(), presets, testutil.SuperTables())
}

// assertMatchesReference compares the packer with the reference on every placement of sizes, and returns the branches taken.
func assertMatchesReference(t rapid.TB, table binpack.Table, capacity int64, sizes []int64) map[string]bool {
	r := reference{table, capacity, nil, map[binpack.Type]int{}, map[binpack.Type]int{}, map[string]bool{}}
	p := testutil.Must(superharmonic.New(capacity, testutil.Must(superharmonic.NewParams(table))))
	for itemIndex, actual := range testutil.PackIntoBins(t, p, sizes...) {
		if expected := r.add(sizes[itemIndex]); actual != expected {
			t.Fatalf("item %d: actual bin %d, expected %d", itemIndex, actual, expected)
		}
	}
	return r.reachedBranches
}

func TestAddMatchesReference(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		table, capacity := newTableGenerator().Draw(t, "table"), testutil.Capacities().Draw(t, "capacity")
		sizes := binpacktest.Streams(capacity, table, 300).Draw(t, "sizes")
		if rapid.Bool().Draw(t, "ascending") {
			slices.Sort(sizes) // red items then arrive before the compatible blue ones
		}
		assertMatchesReference(t, table, capacity, sizes)
	})
}

func TestAddMatchesReferenceOnEveryBranch(t *testing.T) {
	table := testutil.SmallExtreme("1/6")
	table.Framework = binpack.SuperHarmonic
	sizes := testutil.GeneratePhasedSizes(rand.New(rand.NewPCG(1, 2)), 3000, 60)
	if reached := assertMatchesReference(t, table, 840, sizes); len(reached) != 8 {
		t.Errorf("actual branches %v, expected 8", reached)
	}
}

func TestInvariantsHoldOnRandomTables(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		table, capacity := newTableGenerator().Draw(t, "table"), testutil.Capacities().Draw(t, "capacity")
		p := testutil.Must(superharmonic.New(capacity, testutil.Must(superharmonic.NewParams(table)), binpack.WithRecording()))
		if err := binpacktest.CheckStream(p, table, binpacktest.Streams(capacity, table, 250).Draw(t, "sizes")); err != nil {
			t.Fatal(err)
		}
	})
}

func TestAddClosesBinIfNoTypeIsCompatible(t *testing.T) {
	// Seven items up to 11/83 leave class 1, which no type of this preset needs.
	p := testutil.Must(superharmonic.New(83, superharmonic.Improved()))
	if last := testutil.AddAll(t, p, testutil.Repeat(7, 11)...)[6]; len(last.Closed) != 1 {
		t.Errorf("seventh item: actual placement %+v, expected its bin to close", last)
	}
}
