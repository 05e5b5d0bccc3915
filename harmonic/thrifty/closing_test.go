package thrifty_test

import (
	"cmp"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/binpacktest"
	"github.com/onlinepack/onlinepack/harmonic/thrifty"
	"github.com/onlinepack/onlinepack/internal/containertable"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

// listOpenBins returns the indexes of the open bins, in the documented order of OpenBins.
func (r *reference) listOpenBins() (binIndexes []int) {
	rank := func(binIndex int) []int64 {
		b := r.bins[binIndex]
		switch {
		case b.isFinalized():
			return []int64{0, b.freeSpace, int64(b.timestamp)}
		case b.isUnmatched:
			return []int64{int64(b.containers[0].color), r.capacity - b.containers[0].reservedSize, int64(b.timestamp)}
		}
		firstType := r.sand()
		for t, state := range r.types {
			if c := state.latestContainer; c != nil && c.bin == b && !c.isFinished {
				firstType = min(firstType, t)
			}
		}
		return []int64{3, int64(firstType)}
	}
	for binIndex, b := range r.bins {
		if b.freeSpace > 0 && !b.isClosed {
			binIndexes = append(binIndexes, binIndex)
		}
	}
	slices.SortFunc(binIndexes, func(a, b int) int { return slices.Compare(rank(a), rank(b)) })
	return binIndexes
}

func TestCloseBinsMatchesReference(t *testing.T) {
	t.Parallel()
	// The key is whether the bin has an unmatched container, and whether its first and its second container are open.
	closedCounts := make(map[[3]bool]int)
	rapid.Check(t, func(t *rapid.T) {
		packer, table, sizes := drawZeroBalancePacker(t, 300)
		ref := newReference(packer.Stats().Capacity, table, 0, noMutation)
		for chunk := range slices.Chunk(sizes, rapid.IntRange(5, 40).Draw(t, "items between closings")) {
			compareWithReference(t, packer, ref, chunk)
			var openBins []int
			for bin := range packer.OpenBins() {
				openBins = append(openBins, bin)
			}
			if expected := ref.listOpenBins(); !slices.Equal(openBins, expected) {
				t.Fatalf("actual open bins %v, expected %v", openBins, expected)
			}
			if len(openBins) > 0 {
				binIndex := openBins[len(openBins)-1-rapid.IntRange(0, len(openBins)-1).Draw(t, "offset from the last bin")]
				state := [3]bool{ref.bins[binIndex].isUnmatched}
				for i, c := range ref.bins[binIndex].containers {
					state[1+i] = !c.isFinished
				}
				closedCounts[state]++
				ref.closeBin(binIndex)
				testutil.Must(0, packer.CloseBins(binIndex))
			}
		}
		if err := binpacktest.CheckPacking(testutil.Must(packer.Packing()), table); err != nil {
			t.Fatal(err)
		}
	})
	if len(closedCounts) < 5 {
		t.Errorf("closed bins by state: %v, expected at least 5 states", closedCounts)
	}
}

func TestPackerContractWithZeroBalance(t *testing.T) {
	t.Parallel()
	table := testutil.Must(containertable.New(thrifty.Table()))
	if err := binpacktest.TestPacker(func(capacity int64) (*thrifty.Packer, error) {
		if capacity < 1 {
			return thrifty.New(capacity)
		}
		return thrifty.NewWithZeroBalance(capacity, table), nil
	}); err != nil {
		t.Error(err)
	}
}

// A closingPacker closes some bins after Add, in Packer and in ref. It uses ref to find whether a bin is finalized.
type closingPacker struct {
	*thrifty.Packer
	ref                                         *reference
	random                                      *rand.Rand
	closesAnyBin                                bool
	finalizedCount, nearlyFullCount, otherCount int
}

func (c *closingPacker) Add(size int64) (binpack.Placement, error) {
	binIndex := testutil.Must(c.ref.Add(size)).Bin
	placement, err := c.Packer.Add(size)
	switch b := c.ref.bins[binIndex]; {
	case b.freeSpace == 0:
		return placement, err
	case b.isFinalized() && c.random.IntN(2) == 0:
		c.finalizedCount++
	case !b.isFinalized() && b.freeSpace <= trialCapacity/100:
		c.nearlyFullCount++
	case !b.isFinalized() && c.closesAnyBin && c.random.IntN(50) == 0:
		c.otherCount++
	default:
		return placement, err
	}
	c.ref.closeBin(binIndex)
	return placement, cmp.Or(err, c.CloseBins(binIndex))
}

func TestCloseBinsCostsAtMostTwoBins(t *testing.T) {
	t.Parallel()
	var finalizedCount, nearlyFullCount, otherCount int
	for seed := range 3 * scenarioCount {
		trial := newTrial(seed, noMutation)
		c := &closingPacker{
			Packer: trial.recordingPacker.(*thrifty.Packer), random: trial.random, closesAnyBin: seed < scenarioCount,
		}
		c.ref, trial.recordingPacker = newReference(trialCapacity, trial.table.ToPublic(), 0, noMutation), c
		for _, phase := range append(trial.generatePhases(), func() { trial.addItems(400, 41+int64(seed)) }) {
			if phase(); trial.computeSlack() < float64(-2*c.otherCount) {
				t.Fatalf("seed %d: slack %.2f after %d costly closings", seed, trial.computeSlack(), c.otherCount)
			}
		}
		finalizedCount += c.finalizedCount
		nearlyFullCount += c.nearlyFullCount
		otherCount += c.otherCount
	}
	if min(finalizedCount, nearlyFullCount, otherCount) < 20 {
		t.Errorf("closed %d finalized, %d nearly full and %d other bins, expected at least 20 of each",
			finalizedCount, nearlyFullCount, otherCount)
	}
}

func TestOpenBinsYieldsBinWithTwoOpenContainersOnce(t *testing.T) {
	table := containertable.MustParse("1/2 0\n7/20 0 0 0\n1/3 0 0 0\n1/4 0 0 0\n1/10 0 0 0\nsand 0 0 0 24:1:1")
	packer := thrifty.NewWithZeroBalance(120, table)
	bins := testutil.PackIntoBins(t, packer, 12, 12, 12, 12, 12, 12, 12, 12, 12, 12, 41, 12)
	if !slices.Equal(bins[9:], []int{0, 1, 1}) {
		t.Fatalf("actual bins %v, expected the last three to be 0, 1, 1", bins)
	}
	for bin, freeSpace := range packer.OpenBins() {
		if err := packer.CloseBins(bin); err != nil || bin != 1 || freeSpace != 67 {
			t.Errorf("actual bin %d, freeSpace %d and CloseBins error %v; expected 1, 67 and nil", bin, freeSpace, err)
		}
	}
	if bins := testutil.PackIntoBins(t, packer, 41, 12); !slices.Equal(bins, []int{2, 2}) {
		t.Errorf("actual bins %v after CloseBins, expected [2 2]", bins)
	}
}

// Each stream has random sizes from a range, after enough large items to exhaust the balance.
func TestCloseBinsHardLimitMatchesDocumentation(t *testing.T) {
	const capacity = 10_000
	fullest := func(_ int, freeSpace int64) int64 { return freeSpace }
	oldest := func(bin int, _ int64) int64 { return int64(bin) }
	for _, test := range []struct {
		minSize, maxSize int64
		maxOpen          int
		rank             func(bin int, freeSpace int64) int64 // the bin with the lowest rank is closed
		expected         string
	}{
		{1400, 1600, 8, fullest, "3.7"},
		{1400, 1600, 8, oldest, "1.5"},
		{500, 2000, 2, fullest, "7.1"},
	} {
		packer := testutil.Must(thrifty.New(capacity))
		bounded := testutil.Must(binpack.NewBoundedBestFit(capacity, test.maxOpen))
		random, sizes := rand.New(rand.NewPCG(1, 2)), testutil.Repeat(300, 8000)
		for range 100_000 {
			sizes = append(sizes, test.minSize+random.Int64N(test.maxSize-test.minSize+1))
		}
		for _, size := range sizes {
			testutil.Must(bounded.Add(size))
			if !testutil.Must(packer.Add(size)).Opened {
				continue
			}
			if freeSpace := maps.Collect(packer.OpenBins()); len(freeSpace) > test.maxOpen {
				testutil.Must(0, packer.CloseBins(slices.MinFunc(slices.Sorted(maps.Keys(freeSpace)), func(a, b int) int {
					return cmp.Compare(test.rank(a, freeSpace[a]), test.rank(b, freeSpace[b]))
				})))
			}
		}
		actual := fmt.Sprintf("%.1f", float64(packer.Stats().Bins)/float64(bounded.Stats().Bins))
		if actual != test.expected {
			t.Errorf("sizes from %d: actual ratio to bounded Best Fit %s, expected %s", test.minSize, actual, test.expected)
		}
	}
}
