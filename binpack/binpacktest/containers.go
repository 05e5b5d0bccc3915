package binpacktest

import (
	"fmt"
	"slices"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/containertable"
	"github.com/onlinepack/onlinepack/internal/packerstate"
	"github.com/onlinepack/onlinepack/internal/rational"
	"github.com/onlinepack/onlinepack/internal/replay"
)

// containerInvariants is the invariantChecker of the container packer.
type containerInvariants struct {
	table    *containertable.Table
	capacity int64
}

// checkPacking relies on ReconstructContainers to reject two containers of one color
// in a bin, and a container of small items that violates its spec's share.
func (c containerInvariants) checkPacking(packing binpack.Packing) error {
	containers, err := replay.ReconstructContainers(c.table, packing)
	if err != nil {
		return err
	}
	if err := c.checkContainers(containers); err != nil {
		return err
	}
	for _, container := range containers {
		if container.IsBonus && container.ReservedSize <= c.capacity/4 {
			return fmt.Errorf("bin %d: its bonus item has size %d: must be above 1/4 of the capacity",
				container.Bin, container.ReservedSize)
		}
	}
	return c.checkSingletons(containers)
}

// checkContainers checks the invariants that the container packer shares with Thrifty.
func (c containerInvariants) checkContainers(containers []replay.Container) error {
	for _, check := range []func([]replay.Container) error{c.checkVolumes, c.checkUnmatched, c.checkOpenContainers} {
		if err := check(containers); err != nil {
			return err
		}
	}
	return nil
}

// checkVolumes checks that each container fits its items, and each bin its containers.
func (c containerInvariants) checkVolumes(containers []replay.Container) error {
	reservedByBin := make(map[int]int64)
	for _, container := range containers {
		spec := container.Spec
		hasTooManyItems := spec != nil && spec.ItemCount > 0 && len(container.Items) > spec.ItemCount
		if hasTooManyItems || (binpack.Bin{Items: container.Items}).Load() > container.ReservedSize {
			return fmt.Errorf("bin %d: the %v container of %v exceeds its volume %s",
				container.Bin, container.Color, container.Type, container.Volume.RatString())
		}
		if container.ReservedSize > c.capacity-reservedByBin[container.Bin] {
			return fmt.Errorf("bin %d: its two containers do not fit together", container.Bin)
		}
		reservedByBin[container.Bin] += container.ReservedSize
	}
	return nil
}

// checkUnmatched checks that no unmatched red container fits in a bin with an unmatched blue one.
func (c containerInvariants) checkUnmatched(containers []replay.Container) error {
	smallest := make(map[binpack.Color]replay.Container)
	for _, container := range containers {
		if other, ok := smallest[container.Color]; container.IsUnmatched && (!ok || container.ReservedSize < other.ReservedSize) {
			smallest[container.Color] = container
		}
	}
	red, blue := smallest[binpack.Red], smallest[binpack.Blue]
	if len(smallest) == 2 && red.ReservedSize <= c.capacity-blue.ReservedSize {
		return fmt.Errorf("the red container in bin %d and the blue one in bin %d are unmatched, but fit together",
			red.Bin, blue.Bin)
	}
	return nil
}

// checkOpenContainers checks that each container is full or closed early before its type opens another.
func (c containerInvariants) checkOpenContainers(containers []replay.Container) error {
	latest := make(map[binpack.Type]replay.Container)
	for _, container := range containers {
		if container.Spec == nil {
			continue
		}
		if previous, ok := latest[container.Type]; ok && !previous.ClosedEarly && !c.isFullFor(previous, container.Items[0]) {
			return fmt.Errorf("%v opened a container in bin %d, while the one in bin %d was still open",
				container.Type, container.Bin, previous.Bin)
		}
		latest[container.Type] = container
	}
	return nil
}

// isFullFor reports whether container could not accept nextItem, which has its type.
func (c containerInvariants) isFullFor(container replay.Container, nextItem binpack.Item) bool {
	items := container.Items
	if container.Type == c.table.Sand() {
		return nextItem.Size > container.ReservedSize-binpack.Bin{Items: items}.Load()
	}
	mayHaveBeenSingleton := !c.table.IsThrifty() && c.table.IsMedium(container.Type) // its second item can arrive later
	isFilledInTime := mayHaveBeenSingleton || items[len(items)-1].Index < nextItem.Index
	return len(items) == container.Spec.ItemCount && isFilledInTime
}

// checkSingletons checks that each medium type's singleton count is within 1 of its share.
func (c containerInvariants) checkSingletons(containers []replay.Container) error {
	itemCounts, singletonCounts := make([]int, c.table.FirstSmall), make([]int, c.table.FirstSmall)
	for _, container := range containers {
		if c.table.IsMedium(container.Type) && !container.IsBonus {
			itemCounts[container.Type] += len(container.Items)
			singletonCounts[container.Type] += packerstate.BoolToInt(container.Color == binpack.Red)
		}
	}
	for t := containertable.FirstMedium; t < c.table.FirstSmall; t++ {
		share := rational.OneMinus(c.table.Types[t].Specs[0].Share)
		excess := rational.Sub(rational.Int(singletonCounts[t]), rational.MulInt(itemCounts[t], share))
		if rational.Less(excess, rational.Int(-1)) || !rational.Less(excess, rational.Int(1)) {
			return fmt.Errorf("%v: %d of %d items are singletons, expected the share %s",
				t, singletonCounts[t], itemCounts[t], share.RatString())
		}
	}
	return nil
}

// checkArrival checks that a.item joins no container in a bin that has a Best Fit item, and then calls checkClosing.
func (c containerInvariants) checkArrival(a arrival) error {
	isUntyped := func(item binpack.Item) bool { return item.Type == binpack.Untyped }
	if a.binIndex < len(a.before) && !isUntyped(a.item) && slices.ContainsFunc(a.before[a.binIndex].Items, isUntyped) {
		return fmt.Errorf("placed in a container in bin %d, which received a Best Fit item before it was finalized", a.binIndex)
	}
	return c.checkClosing(a)
}

// checkClosing checks that each bin is closed exactly when it is full.
func (c containerInvariants) checkClosing(a arrival) error {
	for binIndex, bin := range a.after {
		if isFull := bin.Load() == c.capacity; isFull != bin.Closed {
			return fmt.Errorf("bin %d has load %d of %d, but has Closed %t", binIndex, bin.Load(), c.capacity, bin.Closed)
		}
	}
	return nil
}
