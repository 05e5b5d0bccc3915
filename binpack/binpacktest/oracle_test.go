package binpacktest_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/binpacktest"
	"github.com/onlinepack/onlinepack/extremeharmonic"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

// A wrongLastStepPacker delegates to Packer, and applies mutate to the bins once it has itemCount items.
type wrongLastStepPacker struct {
	*extremeharmonic.Packer
	itemCount int64
	mutate    func(bins []binpack.Bin, binIndex int) []binpack.Bin
	bins      []binpack.Bin
}

func (w *wrongLastStepPacker) Add(size int64) (binpack.Placement, error) {
	placement, err := w.Packer.Add(size)
	before := w.bins
	w.bins = testutil.Must(w.Packer.Packing()).Bins
	if w.Packer.Stats().Items < w.itemCount {
		return placement, err
	}
	w.bins = w.mutate(w.bins, placement.Bin)
	placement = binpack.Placement{}
	for binIndex, bin := range w.bins {
		if bin.Items[len(bin.Items)-1].Index == int(w.itemCount-1) {
			placement.Bin, placement.Opened = binIndex, binIndex == len(before)
		}
		if bin.Closed && (binIndex == len(before) || !before[binIndex].Closed) {
			placement.Closed = append(placement.Closed, binIndex)
		}
	}
	return placement, err
}

func (w *wrongLastStepPacker) Stats() binpack.Stats {
	stats := w.Packer.Stats()
	stats.Bins = len(w.bins)
	return stats
}

func (w *wrongLastStepPacker) Packing() (binpack.Packing, error) {
	return binpack.Packing{Capacity: w.Stats().Capacity, Bins: w.bins}, nil
}

func flipClosed(bins []binpack.Bin, binIndex int) []binpack.Bin {
	bins[binIndex].Closed = !bins[binIndex].Closed
	return bins
}

// moveToNewBin moves the last item to a new bin, uncolored, and leaves the other item of its bin unchanged.
func moveToNewBin(bins []binpack.Bin, binIndex int) []binpack.Bin {
	item := bins[binIndex].Items[1]
	item.Color, item.Mark = binpack.NoColor, binpack.NoMark
	bins[binIndex].Items, bins[binIndex].Kind, bins[binIndex].Closed = bins[binIndex].Items[:1], binpack.Unmixed, false
	return append(bins, binpack.Bin{Items: []binpack.Item{item}, Kind: binpack.Unmixed})
}

func TestCheckStreamDetectsWrongSteps(t *testing.T) {
	table, repeat := testutil.SmallExtreme("1/6"), testutil.Repeat
	for _, test := range []struct {
		capacity int64
		sizes    []int64
		mutate   func(bins []binpack.Bin, binIndex int) []binpack.Bin
		expected string
	}{
		{3, []int64{2}, flipClosed, "bin 0 can accept no more items"},
		{840, []int64{500, 300}, flipClosed, "bin 0 can accept no more items"},
		{840, []int64{840}, flipClosed, "bin 0 can accept no more items"},
		{840, repeat(12, 70), flipClosed, "bin 0 can accept no more items"},
		{840, []int64{500}, flipClosed, "bin 0 is closed, but can still accept an item"},
		{840, []int64{300}, flipClosed, "bin 0 is closed, but can still accept an item"},
		{840, repeat(4, 100), flipClosed, "bin 1 is closed, but can still accept an item"},
		{840, []int64{70}, flipClosed, "bin 0 is closed, but can still accept an item"},
		{840, repeat(5, 300), moveToNewBin, "placed in a new bin, expected an open bin of its type and color"},
		{840, []int64{500, 300}, func(bins []binpack.Bin, _ int) []binpack.Bin {
			bins[0].Items[1].Color, bins[0].Items[1].Status = binpack.Red, binpack.Regular
			return bins
		}, "without a red deficit, but it is not a bonus item"},
		{840, slices.Concat([]int64{500, 300}, repeat(4, 100)), func(bins []binpack.Bin, _ int) []binpack.Bin {
			bins[0].Items[1] = binpack.Item{Index: 1, Size: 300, Type: 5, Status: binpack.Bonus}
			return bins
		}, "no bonus item was counted as red"},
		{840, []int64{500, 300, 840}, func(bins []binpack.Bin, _ int) []binpack.Bin {
			bins[0].Items[1].Color, bins[0].Items[1].Status = binpack.Red, binpack.Regular
			return bins
		}, "1 bonus items were counted as red, expected at most 0"},
		{840, repeat(4, 100), func(bins []binpack.Bin, _ int) []binpack.Bin {
			item := bins[1].Items[0]
			item.Color = binpack.Blue
			bins[0].Items = append(bins[0].Items, item)
			return bins[:1]
		}, "a red item of type 10 was placed in an ineligible bin, expected a new bin"},
		{840, []int64{100}, func(bins []binpack.Bin, _ int) []binpack.Bin {
			bins[0].Items[0].Color, bins[0].Kind = binpack.Red, binpack.Unmixed
			return bins
		}, "its color is red, expected blue"},
	} {
		params := testutil.Must(extremeharmonic.NewParams(table))
		packer := &wrongLastStepPacker{Packer: testutil.Must(extremeharmonic.New(test.capacity, params, binpack.WithRecording()))}
		packer.itemCount, packer.mutate = int64(len(test.sizes)), test.mutate
		if err := binpacktest.CheckStream(packer, table, test.sizes); !strings.Contains(fmt.Sprint(err), test.expected) {
			t.Errorf("%v: actual %v, expected %q", test.sizes, err, test.expected)
		}
	}
}
