package binpacktest

import (
	"errors"
	"fmt"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/harmonictable"
	"github.com/onlinepack/onlinepack/internal/packerstate"
)

// A placementOracle maintains the paper's counters independently, and checks each arrival
// against Algorithms 1 to 4. Where they allow several bins, it accepts any. It detects a
// wrong step immediately, long before that would violate an invariant.
type placementOracle struct {
	*harmonicInvariants
	counts map[binpack.Type]*harmonictable.Count
}

// A binPriority ranks a bin for an item. The algorithms choose a bin of the highest priority.
type binPriority int

const (
	ineligibleBin binPriority = iota
	newBin
	compatibleBin
	openBin
)

func (b binPriority) String() string {
	return [...]string{"an ineligible bin", "a new bin", "a compatible bin", "an open bin of its type and color"}[b]
}

func (p *placementOracle) checkArrival(a arrival) error {
	if err := p.checkPlacement(a); err != nil {
		return err
	}
	return p.checkClosing(a)
}

func (p *placementOracle) checkPlacement(a arrival) error {
	if a.item.Type == binpack.Untyped {
		return nil
	}
	t := p.Classify(a.item.Size)
	if p.counts[t] == nil {
		p.counts[t] = new(harmonictable.Count)
	}
	color, usesBonus, isBonus := p.chooseColor(a, t)
	if err := p.checkBinPriority(a, t, color); err != nil {
		return err
	}
	isColorPostponed := a.binIndex == len(a.before) && p.table.UsesMarks(t) // a medium item in a new bin is uncolored
	isMarkedImmediately := a.item.Color == binpack.Red && a.item.Mark == binpack.MarkR
	switch {
	case isBonus && a.item.Status != binpack.Bonus && !isMarkedImmediately:
		return errors.New("paired with a large item without a red deficit, but it is not a bonus item")
	case !isBonus && a.item.Color != color && !isColorPostponed:
		return fmt.Errorf("its color is %v, expected %v", a.item.Color, color)
	}
	return p.checkBonusItems(a, t, usesBonus)
}

// chooseColor implements Algorithms 1 and 3. It counts the item of a, of type t, and returns its
// expected color, whether an existing bonus item is counted as red, and whether it is a bonus item.
func (p *placementOracle) chooseColor(a arrival, t binpack.Type) (color binpack.Color, usesBonus, isBonus bool) {
	row, count, isMedium := &p.table.Types[t], p.counts[t], p.table.UsesMarks(t)
	fitsLarge := isMedium && p.findMaxPriority(a, t, binpack.Red) == compatibleBin
	count.Items++
	switch hasRedDeficit := row.Fraction.HasRedDeficit(*count, 0); {
	case !hasRedDeficit && fitsLarge:
		count.Items--
		return binpack.Red, false, true
	case !hasRedDeficit:
		return binpack.Blue, false, false
	}
	wouldLeaveLargeUnpaired := fitsLarge && p.findMaxPriority(a, t, binpack.Blue) == newBin
	if hasBonusFor(a.before, t, isMedium) && !wouldLeaveLargeUnpaired {
		count.Add(int64(row.RedFit), int64(row.RedFit))
		return binpack.Blue, true, false
	}
	count.Reds++
	return binpack.Red, false, false
}

// hasBonusFor reports whether bins have a bonus item that can be counted as red items of
// type t. For a small type any can, and for a medium type only one of that type.
func hasBonusFor(bins []binpack.Bin, t binpack.Type, isMedium bool) bool {
	for _, bin := range bins {
		for _, item := range bin.Items {
			if item.Status == binpack.Bonus && (!isMedium || item.Type == t) {
				return true
			}
		}
	}
	return false
}

// checkBinPriority checks the bin of a against Algorithms 2 and 4.
func (p *placementOracle) checkBinPriority(a arrival, t binpack.Type, color binpack.Color) error {
	actual := newBin
	if a.binIndex < len(a.before) {
		actual = p.rankBin(a.before[a.binIndex], a.item.Size, t, color)
	}
	if expected := p.findMaxPriority(a, t, color); actual != expected {
		return fmt.Errorf("a %v item of %v was placed in %v, expected %v", color, t, actual, expected)
	}
	return nil
}

// findMaxPriority returns the highest priority of any bin for the item of a, with type t and color.
func (p *placementOracle) findMaxPriority(a arrival, t binpack.Type, color binpack.Color) binPriority {
	maxPriority := newBin
	for binIndex, bin := range a.before {
		if isTyped(a.after[binIndex]) { // a guarded packer may have reclaimed the bin
			maxPriority = max(maxPriority, p.rankBin(bin, a.item.Size, t, color))
		}
	}
	return maxPriority
}

// rankBin returns the priority of bin for an item of size, type t and color.
func (p *placementOracle) rankBin(bin binpack.Bin, size int64, t binpack.Type, color binpack.Color) binPriority {
	first, types := bin.Items[0], p.table.Types
	fits := size <= p.capacity-bin.Load()
	var isCompatible bool
	switch {
	case bin.Closed || !isTyped(bin):
	case t == p.table.Sand():
		if first.Type == t && fits {
			return openBin
		}
	case p.countFreeSlots(bin, t, color) > 0:
		return openBin
	case bin.Kind != binpack.Unmixed || first.Color == color:
	case p.table.UsesMarks(t) && color == binpack.Red:
		isCompatible = first.Type == harmonictable.Large && fits
	case p.table.UsesMarks(first.Type) && color == binpack.Blue:
		isCompatible = t == harmonictable.Large && fits
	case color == binpack.Red:
		isCompatible = types[t].Needs <= types[first.Type].Leaves
	default:
		isCompatible = types[first.Type].Needs <= types[t].Leaves
	}
	if isCompatible {
		return compatibleBin
	}
	return ineligibleBin
}

// countFreeSlots returns how many more items of type t and color bin accepts, or 0 if it has none of them.
func (h *harmonicInvariants) countFreeSlots(bin binpack.Bin, t binpack.Type, color binpack.Color) int {
	itemCount := 0
	for _, item := range bin.Items {
		itemCount += packerstate.BoolToInt(item.Type == t && item.Color == color && item.Status == binpack.Regular)
	}
	switch {
	case itemCount == 0:
		return 0
	case color == binpack.Red:
		return h.table.Types[t].RedFit - itemCount
	}
	return h.table.Types[t].BlueFit - itemCount
}

// checkBonusItems checks that a counted one bonus item as type t if usesBonus is set.
// Any other item may lose its bonus status only by receiving mark R.
func (p *placementOracle) checkBonusItems(a arrival, t binpack.Type, usesBonus bool) error {
	countedAsType, countedWithoutMarkR := 0, 0
	for binIndex, bin := range a.before {
		for i, previous := range bin.Items {
			if current := a.after[binIndex].Items[i]; previous.Status == binpack.Bonus && current.Status != binpack.Bonus {
				countedAsType += packerstate.BoolToInt(current.Type == t)
				countedWithoutMarkR += packerstate.BoolToInt(current.Mark != binpack.MarkR)
			}
		}
	}
	switch limit := packerstate.BoolToInt(usesBonus); {
	case usesBonus && countedAsType == 0:
		return fmt.Errorf("%v had a red deficit, but no bonus item was counted as red", t)
	case countedWithoutMarkR > limit:
		return fmt.Errorf("%d bonus items were counted as red, expected at most %d", countedWithoutMarkR, limit)
	}
	return nil
}

func isTyped(bin binpack.Bin) bool { return bin.Items[0].Type != binpack.Untyped }
