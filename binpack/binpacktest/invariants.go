package binpacktest

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/harmonictable"
	"github.com/onlinepack/onlinepack/internal/packerstate"
	"github.com/onlinepack/onlinepack/internal/rational"
)

// harmonicInvariants checks the invariants of Super or Extreme Harmonic, for one table at one capacity.
type harmonicInvariants struct {
	harmonictable.Classifier
	table    *harmonictable.Table // nil for the empty table
	capacity int64
}

func newHarmonicInvariants(capacity int64, publicTable binpack.Table) (*harmonicInvariants, error) {
	if err := packerstate.CheckCapacity(capacity); err != nil {
		return nil, err
	}
	if len(publicTable.Types) == 0 {
		return &harmonicInvariants{capacity: capacity}, nil
	}
	table, err := harmonictable.New(publicTable)
	if err != nil {
		return nil, err
	}
	return &harmonicInvariants{table.Classifier(capacity), table, capacity}, nil
}

func (h *harmonicInvariants) checkPacking(packing binpack.Packing) error {
	countsByType := make(map[binpack.Type]*typeCounts)
	for binIndex, bin := range packing.Bins {
		if !slices.ContainsFunc(bin.Items, func(item binpack.Item) bool { return item.Type != binpack.Untyped }) {
			continue
		}
		if h.table == nil {
			return fmt.Errorf("%w: bin %d has typed items, but the table is empty", binpack.ErrParams, binIndex)
		}
		if err := h.countBin(bin, countsByType); err != nil {
			return fmt.Errorf("bin %d: %w", binIndex, err)
		}
	}
	types := slices.Sorted(maps.Keys(countsByType))
	for _, t := range types {
		if err := h.checkType(t, countsByType[t]); err != nil {
			return fmt.Errorf("%v: %w", t, err)
		}
	}
	if err := h.checkInvariant1(types, countsByType); err != nil {
		return err
	}
	return h.checkPairing(types, countsByType)
}

// checkType checks the number of open bins and of red items of type t.
func (h *harmonicInvariants) checkType(t binpack.Type, counts *typeCounts) error {
	row := &h.table.Types[t]
	switch {
	case h.table.UsesMarks(t):
		return h.checkMediumType(t, counts)
	case t == h.table.Sand() && counts.openBlueBins > 1:
		return fmt.Errorf("%d bins of sand have a gap above its largest size, expected at most 1", counts.openBlueBins)
	case counts.openBlueBins > 1 || counts.openRedBins > 1:
		return fmt.Errorf("%d blue and %d red bins are open, expected at most 1 of each", counts.openBlueBins, counts.openRedBins)
	case h.table.IsExtreme() && row.HasReds():
		return checkRedFraction(row, counts.byMark[binpack.NoMark], 1, int64(row.RedFit))
	}
	return checkRedFraction(row, counts.byMark[binpack.NoMark], 0, 0)
}

// checkRedFraction checks that count.Reds is at most maxDeficit below, and at most maxSurplus
// above, floor(row.RedFraction * count.Items).
func checkRedFraction(row *harmonictable.Type, count harmonictable.Count, maxDeficit, maxSurplus int64) error {
	expected := rational.MulFloor(row.RedFraction, count.Items)
	if count.Reds < expected-maxDeficit || count.Reds > expected+maxSurplus {
		return fmt.Errorf("%d of %d items are red, but the red fraction %s requires %d to %d",
			count.Reds, count.Items, row.RedFraction.RatString(), expected-maxDeficit, expected+maxSurplus)
	}
	return nil
}

// checkMediumType checks the number of unpaired items of type t, and of red items per mark.
func (h *harmonicInvariants) checkMediumType(t binpack.Type, counts *typeCounts) error {
	row := &h.table.Types[t]
	if rational.Less(rational.Inv(row.RedFraction), rational.Int(counts.uncoloredItems)) {
		return fmt.Errorf("%d items are uncolored, more than the inverse of the red fraction %s",
			counts.uncoloredItems, row.RedFraction.RatString())
	}
	if limit := h.table.MaxUnpairedItems(t); rational.Less(limit, rational.Int(counts.uncoloredItems+counts.openBlueBins)) {
		return fmt.Errorf("%d uncolored and %d blue items are unpaired, expected at most %s in total",
			counts.uncoloredItems, counts.openBlueBins, limit.RatString())
	}
	for mark := binpack.MarkN; mark <= binpack.MarkR; mark++ {
		// Marks N and R assign their red item before all of its blue items have arrived.
		if err := checkRedFraction(row, counts.byMark[mark], 0, int64(packerstate.BoolToInt(mark != binpack.MarkB))); err != nil {
			return fmt.Errorf("mark %v: %w", mark, err)
		}
	}
	// The number of unmarked red items has only a lower bound.
	unmarked := counts.byMark[binpack.NoMark]
	redsPerBlue := rational.Quo(row.RedFraction, rational.OneMinus(row.RedFraction))
	expectedReds := rational.MulInt(int(unmarked.Items-unmarked.Reds), redsPerBlue)
	if rational.Less(rational.Add(rational.Int(int(unmarked.Reds)), h.table.MaxRedDeficit(t)), expectedReds) {
		return fmt.Errorf("only %d of %d unmarked items are red, too few for the red fraction %s",
			unmarked.Reds, unmarked.Items, row.RedFraction.RatString())
	}
	return nil
}

// checkInvariant1 checks that no unmixed red bin is compatible with an unmixed
// blue bin or with a bonus item. The bins of uncolored items are exempt.
func (h *harmonicInvariants) checkInvariant1(types []binpack.Type, countsByType map[binpack.Type]*typeCounts) error {
	minNeeds, redType := math.MaxInt, binpack.Untyped
	for _, t := range types {
		if needs := h.table.Types[t].Needs; countsByType[t].unmixedRedBins > 0 && needs < minNeeds {
			minNeeds, redType = needs, t
		}
	}
	for _, t := range types {
		counts := countsByType[t]
		var exemptBins int
		if counts.markedUnmixedBlueBins > 0 {
			exemptBins = rational.Floor(rational.Min(rational.Int(counts.markedUnmixedBlueBins), h.table.MaxLateUnmixed(t)))
		}
		if h.table.Types[t].Leaves >= minNeeds && (counts.bonusItems > 0 || counts.unmixedBlueBins > exemptBins) {
			return fmt.Errorf("violation of Invariant 1: %v has an unmixed red bin, %v has %d unmixed blue bins, %d bonus items",
				redType, t, counts.unmixedBlueBins, counts.bonusItems)
		}
	}
	return nil
}

// checkPairing checks Invariant 1 for exact sizes: no unpaired medium item fits with an unpaired large one.
func (h *harmonicInvariants) checkPairing(types []binpack.Type, countsByType map[binpack.Type]*typeCounts) error {
	large := countsByType[harmonictable.Large]
	for _, t := range types {
		if large != nil && h.table.UsesMarks(t) && countsByType[t].minUnpairedSize <= h.capacity-large.minUnpairedSize {
			return fmt.Errorf("a medium item of size %d and a large one of size %d are unpaired, but fit together",
				countsByType[t].minUnpairedSize, large.minUnpairedSize)
		}
	}
	return nil
}
