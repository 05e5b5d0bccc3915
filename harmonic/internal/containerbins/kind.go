package containerbins

import (
	"slices"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/containertable"
)

// ClassifyBin returns the kind of the recorded bin with items. It is pure blue if its first item is untyped
// or in an unmatchable container. Otherwise it is mixed once it has an item outside its first container.
func (s *ScaledTable) ClassifyBin(items []binpack.Item, minRedReserve int64) binpack.Kind {
	first := items[0]
	isOutsideFirstContainer := func(item binpack.Item) bool { return item.Type != first.Type || item.Color != first.Color }
	switch {
	case first.Type == binpack.Untyped || first.Color == binpack.Blue && s.computeGap(first) < minRedReserve:
		return binpack.PureBlue
	case slices.ContainsFunc(items, isOutsideFirstContainer):
		return binpack.Mixed
	}
	return binpack.Unmixed
}

// computeGap returns the capacity minus the reserved size of the container of blueItem.
func (s *ScaledTable) computeGap(blueItem binpack.Item) int64 {
	if blueItem.Type == containertable.Large {
		return s.Capacity - blueItem.Size
	}
	return s.Capacity - s.Table.Types[blueItem.Type].Specs[0].ReservedSize(&s.Classifier, blueItem.Type)
}
