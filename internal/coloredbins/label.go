package coloredbins

import (
	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/harmonictable"
	"github.com/onlinepack/onlinepack/internal/packerstate"
)

// A Label holds the recorded attributes of a bin's items. One Mark and one Status
// suffice, because a bin has at most one medium type, whose items share both.
// A bin that another algorithm packed has the zero Label.
type Label struct {
	Types       [2]binpack.Type // by Color; an uncolored or a bonus item counts as red
	Mark        binpack.Mark
	Status      binpack.Status
	IsUncolored bool
}

// Label returns the label of the bin binIndex, for writing. Unless s is recording, writes have no effect.
func (s *Set) Label(binIndex int) *Label {
	if !s.isRecording {
		return &s.scratchLabel
	}
	for len(s.labels) <= binIndex {
		s.labels = append(s.labels, Label{})
	}
	return &s.labels[binIndex]
}

// IsRecording reports whether s stores labels.
func (s *Set) IsRecording() bool { return s.isRecording }

// Packing returns the bins that tracker has recorded, with the attributes from their labels.
func (s *Set) Packing(tracker *packerstate.Tracker) (binpack.Packing, error) {
	bins, err := packerstate.BuildBins(tracker, s.buildItem, func(binIndex int, items []binpack.Item, closed bool) binpack.Bin {
		return binpack.Bin{Items: items, Kind: s.classifyBin(s.labelOrZero(binIndex)), Closed: closed}
	})
	return binpack.Packing{Capacity: tracker.Capacity(), Bins: bins}, err
}

func (s *Set) labelOrZero(binIndex int) Label {
	if binIndex >= len(s.labels) {
		return Label{}
	}
	return s.labels[binIndex]
}

func (s *Set) buildItem(itemIndex int, size int64, binIndex int) binpack.Item {
	item, label := binpack.Item{Index: itemIndex, Size: size, Color: binpack.Blue}, s.labelOrZero(binIndex)
	if label == (Label{}) {
		return item
	}
	item.Type = s.Classify(size)
	if harmonictable.FirstMedium <= item.Type && item.Type < s.Table.FirstSmall {
		item.Mark = label.Mark
	}
	if item.Type != label.Types[Blue] {
		item.Type, item.Color, item.Status = label.Types[Red], binpack.Red, label.Status
		if label.IsUncolored || label.Status == binpack.Bonus {
			item.Color = binpack.NoColor
		}
	}
	return item
}

func (s *Set) classifyBin(label Label) binpack.Kind {
	switch blueType, redType := label.Types[Blue], label.Types[Red]; {
	case blueType != binpack.Untyped && redType != binpack.Untyped:
		return binpack.Mixed
	case redType == binpack.Untyped && s.Table.Types[blueType].Leaves == 0:
		return binpack.PureBlue
	}
	return binpack.Unmixed
}
