package binpacktest

import (
	"errors"
	"fmt"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/harmonictable"
	"github.com/onlinepack/onlinepack/internal/packerstate"
)

// typeCounts counts the items and bins of one type.
type typeCounts struct {
	byMark [binpack.MarkR + 1]harmonictable.Count // colored items; a reduced item counts as RedFit red items

	uncoloredItems, bonusItems int
	openBlueBins, openRedBins  int
	unmixedRedBins             int
	unmixedBlueBins            int   // excludes the bins of uncolored items
	markedUnmixedBlueBins      int   // the subset whose items are marked
	minUnpairedSize            int64 // over the unpaired items that are large or not blue
}

// binParts holds the items of a bin by color. Uncolored and bonus items are in the red part.
type binParts struct {
	blue, red []binpack.Item
}

// countBin checks the invariants that involve only bin, and adds it to the counts of its types.
func (h *harmonicInvariants) countBin(bin binpack.Bin, countsByType map[binpack.Type]*typeCounts) error {
	parts, err := h.splitByColor(bin)
	if err != nil {
		return err
	}
	if err := h.checkKind(bin, parts); err != nil {
		return err
	}
	for _, part := range [][]binpack.Item{parts.blue, parts.red} {
		if len(part) == 0 {
			continue
		}
		t := part[0].Type
		if countsByType[t] == nil {
			countsByType[t] = &typeCounts{minUnpairedSize: h.capacity}
		}
		if err := h.checkLabels(bin, parts, part); err != nil {
			return err
		}
		if err := h.countPart(bin, part, countsByType[t]); err != nil {
			return err
		}
	}
	return nil
}

// splitByColor returns the parts of bin. It checks each item's type, and that each part has one type.
func (h *harmonicInvariants) splitByColor(bin binpack.Bin) (parts binParts, err error) {
	for _, item := range bin.Items {
		t := h.Classify(item.Size)
		hasSmallType := h.table.FirstSmall <= item.Type && item.Type < h.table.Sand()
		if item.Status == binpack.Reduced && h.table.UsesMarks(t) && hasSmallType {
			t = item.Type
		}
		if item.Type != t || item.Mark > binpack.MarkR {
			return parts, fmt.Errorf("item %d has %v and mark %v, but its size has %v", item.Index, item.Type, item.Mark, t)
		}
		part := &parts.red
		if item.Color == binpack.Blue {
			part = &parts.blue
		}
		if len(*part) > 0 && (*part)[0].Type != t {
			return parts, fmt.Errorf("it has %v and %v, but a bin has at most two types, one of each color", (*part)[0].Type, t)
		}
		*part = append(*part, item)
	}
	return parts, nil
}

// checkKind checks that parts are compatible, and that they imply bin.Kind.
func (h *harmonicInvariants) checkKind(bin binpack.Bin, parts binParts) error {
	expected := binpack.Unmixed
	switch {
	case len(parts.blue) > 0 && len(parts.red) > 0:
		expected = binpack.Mixed
		blue, red := parts.blue[0].Type, parts.red[0].Type
		isPairedBySize := blue == harmonictable.Large && h.table.UsesMarks(red)
		if !isPairedBySize && h.table.Types[red].Needs > h.table.Types[blue].Leaves {
			return fmt.Errorf("red items of %v are not compatible with blue items of %v", red, blue)
		}
	case len(parts.blue) > 0 && h.table.Types[parts.blue[0].Type].Leaves == 0:
		expected = binpack.PureBlue
	}
	if bin.Kind != expected {
		return fmt.Errorf("its kind is %v, expected %v", bin.Kind, expected)
	}
	return nil
}

// checkLabels checks that the color, mark and status of part, which is one of parts, are valid in bin.
func (h *harmonicInvariants) checkLabels(bin binpack.Bin, parts binParts, part []binpack.Item) error {
	first, isMixed := part[0], bin.Kind == binpack.Mixed
	for _, item := range part {
		if item.Mark != first.Mark || item.Color != first.Color || item.Status != first.Status {
			return fmt.Errorf("items %d and %d must have the same color, mark and status", first.Index, item.Index)
		}
	}
	isPairedWithLarge := h.table.IsExtreme() && isMixed && len(part) == 1 &&
		first.Color != binpack.Blue && parts.blue[0].Type == harmonictable.Large
	usesMarks, hasLabel := h.table.UsesMarks(first.Type), first.Color != binpack.NoColor || first.Mark != binpack.NoMark
	switch {
	case first.Status == binpack.Bonus && (!usesMarks || !isPairedWithLarge || hasLabel):
		return errors.New("a bonus item must be medium, without color or mark, and paired with a large item")
	case first.Status == binpack.Reduced && (!isPairedWithLarge || first.Color != binpack.Red):
		return errors.New("a reduced item must be red and paired with a large item")
	case first.Status != binpack.Regular:
		return nil
	case !usesMarks && (first.Mark != binpack.NoMark || first.Color == binpack.NoColor):
		return fmt.Errorf("items of %v must have a color and no mark", first.Type)
	case first.Color == binpack.NoColor && (len(bin.Items) > 1 || first.Mark != binpack.NoMark):
		return errors.New("an uncolored item must be unpaired and unmarked")
	case usesMarks && !isMixed && first.Color != binpack.NoColor && first.Mark == binpack.NoMark:
		return errors.New("a medium item in an unmixed bin cannot have a color without a mark")
	case first.Mark == binpack.MarkR && first.Color == binpack.Red && !isMixed:
		return errors.New("a red R-item must be in a mixed bin")
	case first.Mark == binpack.MarkB && first.Color == binpack.Blue && (!isMixed || len(part) != 2):
		return errors.New("blue B-items must be in pairs, in mixed bins")
	}
	return nil
}

// countPart checks the item count of part, which is in bin, and adds it to counts.
func (h *harmonicInvariants) countPart(bin binpack.Bin, part []binpack.Item, counts *typeCounts) error {
	first, itemCount := part[0], len(part)
	row := &h.table.Types[first.Type]
	if len(bin.Items) == 1 && (first.Color != binpack.Blue || first.Type == harmonictable.Large) {
		counts.minUnpairedSize = min(counts.minUnpairedSize, first.Size)
	}
	fit, openBins, unmixedBins := row.BlueFit, &counts.openBlueBins, &counts.unmixedBlueBins
	switch {
	case first.Type == h.table.Sand():
		counts.openBlueBins += packerstate.BoolToInt(bin.Load() < h.capacity-h.MaxSize(first.Type))
		return nil
	case first.Status == binpack.Bonus:
		counts.bonusItems++
		return nil
	case first.Color == binpack.NoColor:
		counts.uncoloredItems++
		return nil
	case first.Color == binpack.Red:
		fit, openBins, unmixedBins = row.RedFit, &counts.openRedBins, &counts.unmixedRedBins
	}
	if first.Status == binpack.Reduced {
		itemCount = fit
	}
	switch {
	case itemCount > fit:
		return fmt.Errorf("%d %v items of %v, expected at most %d", itemCount, first.Color, first.Type, fit)
	case itemCount < fit && bin.Closed:
		return fmt.Errorf("closed with %d %v items of %v, expected %d", itemCount, first.Color, first.Type, fit)
	}
	isUnmixed, isMarkedBlue := bin.Kind == binpack.Unmixed, first.Color == binpack.Blue && first.Mark != binpack.NoMark
	*openBins += packerstate.BoolToInt(itemCount < fit)
	*unmixedBins += packerstate.BoolToInt(isUnmixed)
	counts.markedUnmixedBlueBins += packerstate.BoolToInt(isUnmixed && isMarkedBlue)
	counts.byMark[first.Mark].Add(int64(itemCount), int64(itemCount*packerstate.BoolToInt(first.Color == binpack.Red)))
	return nil
}
