package binpack_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/binpacktest"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

type referenceBin struct {
	index int
	gap   int64
}

// A referencePolicy returns an index in open, which is in order of last modification, or -1 for a new bin.
type referencePolicy func(open []referenceBin, size, capacity int64) int

// findCheapestBin returns the index of the first bin of minimum cost that size fits, or -1.
func findCheapestBin(open []referenceBin, size int64, cost func(referenceBin) int64) int {
	choice := -1
	for i, b := range open {
		if size <= b.gap && (choice < 0 || cost(b) < cost(open[choice])) {
			choice = i
		}
	}
	return choice
}

func chooseFirstFit(open []referenceBin, size, _ int64) int {
	return findCheapestBin(open, size, func(b referenceBin) int64 { return int64(b.index) })
}

func chooseBestFit(open []referenceBin, size, _ int64) int {
	return findCheapestBin(open, size, func(b referenceBin) int64 { return b.gap })
}

func chooseSumOfSquares(open []referenceBin, size, capacity int64) int {
	cost := func(chosen referenceBin) (sum int64) {
		counts := map[int64]int64{chosen.gap - size: 1}
		for _, b := range open {
			if b != chosen {
				counts[b.gap]++
			}
		}
		for gap, n := range counts {
			sum += n * n * min(gap, 1)
		}
		return sum*(capacity+1) + chosen.gap
	}
	withNewBin := append(slices.Clone(open), referenceBin{-1, capacity})
	return slices.Index(open, withNewBin[findCheapestBin(withNewBin, size, cost)])
}

func checkMatchesReference(t rapid.TB, p binpack.Packer, choose referencePolicy, maxOpen int, sizes []int64) {
	t.Helper()
	var open []referenceBin
	capacity, binCount := p.Stats().Capacity, 0
	for itemIndex, actual := range testutil.AddAll(t, p, sizes...) {
		b, closed := referenceBin{binCount, capacity}, []int(nil)
		if i := choose(open, sizes[itemIndex], capacity); i >= 0 {
			b = open[i]
			open = slices.Delete(open, i, i+1)
		} else {
			binCount++
		}
		b.gap -= sizes[itemIndex]
		if b.gap == 0 {
			closed = []int{b.index}
		} else {
			if len(open) == maxOpen {
				fullest := chooseBestFit(open, 1, capacity)
				closed = []int{open[fullest].index}
				open = slices.Delete(open, fullest, fullest+1)
			}
			open = append(open, b)
		}
		if actual.Bin != b.index || !slices.Equal(actual.Closed, closed) {
			t.Fatalf("%T: item %d: actual %+v, expected bin %d closing %v", p, itemIndex, actual, b.index, closed)
		}
	}
}

func TestFitPackersMatchReference(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		capacity, maxOpen := testutil.Capacities().Draw(t, "capacity"), rapid.IntRange(1, 6).Draw(t, "max open")
		sizes := binpacktest.Streams(capacity, binpack.Table{}, 400).Draw(t, "sizes")
		checkMatchesReference(t, testutil.Must(binpack.NewFirstFit(capacity)), chooseFirstFit, -1, sizes)
		checkMatchesReference(t, testutil.Must(binpack.NewBestFit(capacity)), chooseBestFit, -1, sizes)
		checkMatchesReference(t, testutil.Must(binpack.NewBoundedBestFit(capacity, maxOpen)), chooseBestFit, maxOpen, sizes)
		if p, err := binpack.NewSumOfSquares(capacity); err == nil {
			checkMatchesReference(t, p, chooseSumOfSquares, -1, sizes[:min(len(sizes), 80)])
		}
	})
}

// Long streams make First Fit rebuild its groups and Best Fit's tree grow.
func TestFitPackersMatchReferenceOnLongStreams(t *testing.T) {
	for _, capacity := range []int64{100, 8192, 1 << 17, 1<<17 + 1, math.MaxInt64} {
		random, sizes := rand.New(rand.NewPCG(1, 2)), make([]int64, 8000)
		for i := range sizes {
			sizes[i] = 1 + random.Int64N(capacity/int64(1+i/5000))
		}
		checkMatchesReference(t, testutil.Must(binpack.NewFirstFit(capacity)), chooseFirstFit, -1, sizes)
		checkMatchesReference(t, testutil.Must(binpack.NewBestFit(capacity)), chooseBestFit, -1, sizes)
	}
}

func TestNextFitMatchesReference(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		capacity := testutil.Capacities().Draw(t, "capacity")
		sizes := binpacktest.Streams(capacity, binpack.Table{}, 200).Draw(t, "sizes")
		bin, gap := -1, int64(0)
		for item, actual := range testutil.AddAll(t, testutil.Must(binpack.NewNextFit(capacity)), sizes...) {
			var closed []int
			if sizes[item] > gap {
				if gap > 0 {
					closed = append(closed, bin)
				}
				bin, gap = bin+1, capacity
			}
			gap -= sizes[item]
			if gap == 0 {
				closed = append(closed, bin)
			}
			if actual.Bin != bin || !slices.Equal(actual.Closed, closed) {
				t.Fatalf("item %d: actual %+v, expected bin %d closing %v", item, actual, bin, closed)
			}
		}
	})
}

func TestStatsLowerBound(t *testing.T) {
	for _, test := range []struct {
		capacity int64
		sizes    []int64
		expected int
	}{
		{10, []int64{5, 5, 1}, 2},
		{10, []int64{6, 6, 6, 6}, 4},
		{11, []int64{5, 5, 6, 6}, 2},
		{math.MaxInt64, testutil.Repeat(1000, math.MaxInt64/2), 500},
		{math.MaxInt64, append(testutil.Repeat(1000, math.MaxInt64), 1), 1001},
	} {
		p := testutil.Must(binpack.NewNextFit(test.capacity))
		testutil.AddAll(t, p, test.sizes...)
		if p.Stats().LowerBound != test.expected {
			t.Errorf("actual %+v, expected lower bound %d", p.Stats(), test.expected)
		}
	}
}

func TestErrorsNameInvalidValue(t *testing.T) {
	p := testutil.Must(binpack.NewNextFit(10, nil))
	_, negative := p.Add(-3)
	_, oversized := p.Add(11)
	_, unrecorded := p.Packing()
	_, capacity := binpack.NewFirstFit(-7)
	_, limit := binpack.NewSumOfSquares(binpack.MaxSumOfSquaresCapacity + 1)
	_, open := binpack.NewBoundedBestFit(10, 0)
	for _, test := range []struct {
		actual, expected error
		text             string
	}{
		{negative, binpack.ErrSize, "-3"},
		{oversized, binpack.ErrSize, "11"},
		{unrecorded, binpack.ErrNotRecorded, "WithRecording"},
		{capacity, binpack.ErrCapacity, "-7"},
		{limit, binpack.ErrCapacity, "65537"},
		{open, binpack.ErrParams, "maxOpen 0"},
	} {
		if !errors.Is(test.actual, test.expected) || !strings.Contains(test.actual.Error(), test.text) {
			t.Errorf("actual %v, expected %v with %q", test.actual, test.expected, test.text)
		}
	}
}
