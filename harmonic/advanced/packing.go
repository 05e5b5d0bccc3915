package advanced

import (
	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/packerstate"
)

// Packing implements [binpack.Recorder]. An item has its type and its container's
// color. An unmatched singleton has no color, since it can still become a pair. A
// bonus item has the status [binpack.Bonus] and no color, and a Best Fit item is
// [binpack.Untyped].
//
// A bin with two containers is mixed. One whose blue container leaves too little
// space for any red one is pure blue, and any other is unmixed.
func (p *Packer) Packing() (binpack.Packing, error) {
	a := &p.algorithm
	bins, err := packerstate.BuildBins(&p.tracker, a.buildItem, func(_ int, items []binpack.Item, closed bool) binpack.Bin {
		if a.roles[items[0].Index] == roleSingleton {
			items[0].Color = inferSingletonColor(items)
		}
		return binpack.Bin{Items: items, Kind: a.ClassifyBin(items, a.minRedReserve), Closed: closed}
	})
	return binpack.Packing{Capacity: p.tracker.Capacity(), Bins: bins}, err
}

func (a *algorithm) buildItem(index int, size int64, _ int) binpack.Item {
	item := binpack.Item{Index: index, Size: size, Type: a.Classify(size), Color: binpack.Blue}
	switch a.roles[index] {
	case roleRed, roleSingleton:
		item.Color = binpack.Red
	case roleBonus:
		item.Color, item.Status = binpack.NoColor, binpack.Bonus
	case roleBestFit:
		item.Type = binpack.Untyped
	}
	return item
}

// inferSingletonColor returns the color of items[0], a singleton, from the other items of its bin. A singleton
// is always first in its bin, since a medium item that fits beside an unmatched blue container is a bonus item.
func inferSingletonColor(items []binpack.Item) binpack.Color {
	switch {
	case len(items) == 1:
		return binpack.NoColor
	case items[1].Type == items[0].Type:
		return binpack.Blue
	}
	return binpack.Red
}
