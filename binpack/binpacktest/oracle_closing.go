package binpacktest

import (
	"fmt"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/harmonictable"
)

// checkClosing checks that each typed bin is closed exactly when it can accept no item.
// A Batcher would never emit the values of a bin that wrongly stays open.
func (h *harmonicInvariants) checkClosing(a arrival) error {
	for binIndex, bin := range a.after {
		if !isTyped(bin) || binIndex < len(a.before) && a.before[binIndex].Closed {
			continue
		}
		switch mustBeOpen := h.mustBeOpen(bin, binIndex, a); {
		case mustBeOpen && bin.Closed:
			return fmt.Errorf("bin %d is closed, but can still accept an item", binIndex)
		case !mustBeOpen && !bin.Closed:
			return fmt.Errorf("bin %d can accept no more items, but was not reported closed", binIndex)
		}
	}
	return nil
}

func (h *harmonicInvariants) mustBeOpen(bin binpack.Bin, binIndex int, a arrival) bool {
	first, gap := bin.Items[0], h.capacity-bin.Load()
	if first.Type == h.table.Sand() {
		isSkipped := a.item.Type == first.Type && a.binIndex != binIndex
		return gap > 0 && !isSkipped
	}
	for _, item := range bin.Items {
		if item.Color != binpack.NoColor && h.countFreeSlots(bin, item.Type, item.Color) > 0 {
			return true
		}
	}
	return bin.Kind == binpack.Unmixed && h.hasCompatibleSize(first, gap)
}

// hasCompatibleSize reports whether some valid size is compatible with an unmixed bin, given its first item and its gap.
func (h *harmonicInvariants) hasCompatibleSize(first binpack.Item, gap int64) bool {
	row := &h.table.Types[first.Type]
	if h.table.UsesMarks(first.Type) && first.Color != binpack.Blue {
		return true // it can be paired with a large item, or is still uncolored
	}
	for t := h.table.Sand() - 1; t > 0; t-- {
		otherRow := &h.table.Types[t]
		var isCompatible bool
		switch {
		case first.Color == binpack.Red:
			isCompatible = row.Needs <= otherRow.Leaves
		case h.table.UsesMarks(t):
			isCompatible = first.Type == harmonictable.Large && h.MinSize(t) <= gap
		default:
			isCompatible = otherRow.HasReds() && otherRow.Needs <= row.Leaves
		}
		if isCompatible && h.HasSizes(t) {
			return true
		}
	}
	return false
}
