package binpacktest

import (
	"fmt"
	"math/big"
	"slices"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/packerstate"
)

// An observer records every item and its placement, and checks what the packer reports against that record.
type observer struct {
	binTracker
	items  []observedItem
	volume big.Int
}

type observedItem struct {
	size int64
	bin  int
}

func newObserver(capacity int64) observer {
	return observer{capacity: capacity}
}

// addItem adds size, which must be valid, to packer, and checks the placement and the Stats.
func (o *observer) addItem(packer binpack.Packer, size int64) (binpack.Placement, error) {
	placement, err := o.binTracker.addItem(packer, size)
	if err != nil {
		return placement, err
	}
	o.items = append(o.items, observedItem{size, placement.Bin})
	o.volume.Add(&o.volume, big.NewInt(size))
	return placement, o.checkStats(packer.Stats())
}

func (o *observer) checkStats(stats binpack.Stats) error {
	expected := binpack.Stats{Capacity: o.capacity, Items: int64(len(o.items)), Bins: len(o.gaps), LowerBound: stats.LowerBound}
	if stats != expected {
		return fmt.Errorf("the Stats are %+v, expected %+v", stats, expected)
	}
	maxVolume := new(big.Int).Mul(big.NewInt(int64(stats.LowerBound)), big.NewInt(o.capacity))
	if maxVolume.Cmp(&o.volume) < 0 || stats.LowerBound > stats.Bins {
		return fmt.Errorf("the LowerBound is %d, for a volume of %v in %d bins", stats.LowerBound, &o.volume, stats.Bins)
	}
	return nil
}

// checkRecording compares packing with the observed placements.
func (o *observer) checkRecording(packing binpack.Packing) error {
	if packing.Capacity != o.capacity || len(packing.Bins) != len(o.gaps) {
		return fmt.Errorf("the recording has %d bins of capacity %d, expected %d of %d",
			len(packing.Bins), packing.Capacity, len(o.gaps), o.capacity)
	}
	if err := checkBins(packing); err != nil {
		return err
	}
	itemCount := 0
	for binIndex, bin := range packing.Bins {
		if bin.Closed != o.closed[binIndex] {
			return fmt.Errorf("bin %d is recorded with Closed %t, expected %t", binIndex, bin.Closed, o.closed[binIndex])
		}
		if !slices.IsSortedFunc(bin.Items, func(a, b binpack.Item) int { return a.Index - b.Index }) {
			return fmt.Errorf("the items of bin %d are not in order of arrival", binIndex)
		}
		for _, item := range bin.Items {
			itemCount++
			if item.Index >= len(o.items) || o.items[item.Index] != (observedItem{item.Size, binIndex}) {
				return fmt.Errorf("item %d has moved or changed: it is recorded in bin %d with size %d",
					item.Index, binIndex, item.Size)
			}
		}
	}
	if itemCount != len(o.items) {
		return fmt.Errorf("items are missing: %d of %d are recorded", itemCount, len(o.items))
	}
	return nil
}

// checkBins checks that no bin of packing is empty or overfull, and that each item index occurs once.
func checkBins(packing binpack.Packing) error {
	if err := packerstate.CheckCapacity(packing.Capacity); err != nil {
		return err
	}
	itemCount := 0
	for _, bin := range packing.Bins {
		itemCount += len(bin.Items)
	}
	seen := make([]bool, itemCount)
	for binIndex, bin := range packing.Bins {
		if len(bin.Items) == 0 {
			return fmt.Errorf("bin %d is empty", binIndex)
		}
		gap := packing.Capacity
		for _, item := range bin.Items {
			if item.Size < 1 || item.Size > gap {
				return fmt.Errorf("bin %d: item %d has size %d: must be from 1 to the free space %d",
					binIndex, item.Index, item.Size, gap)
			}
			if item.Index < 0 || item.Index >= itemCount || seen[item.Index] {
				return fmt.Errorf("items are missing or duplicated: bin %d has item %d of %d", binIndex, item.Index, itemCount)
			}
			gap, seen[item.Index] = gap-item.Size, true
		}
	}
	return nil
}
