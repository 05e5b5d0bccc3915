package advanced

import (
	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/harmonic/internal/containerbins"
	"github.com/onlinepack/onlinepack/internal/containertable"
	"github.com/onlinepack/onlinepack/internal/packerstate"
)

// An algorithm is the placement logic of a Packer. Rule 1 is [containerbins.Set.PlaceContainer].
type algorithm struct {
	*scaledTable
	bins      containerbins.Set
	specLoads []int64 // by spec: the total MinLoad of its containers; for a medium type's pair, the item count
	typeLoads []int64 // by type: the total load of its specs
	roles     []role  // by item, if recording
}

// A role records how an item was placed. Its values are part of saved state.
type role uint8

const (
	roleBlue      = role(containerbins.Blue)
	roleRed       = role(containerbins.Red)
	roleSingleton = role(containerbins.Singleton) // red, unless it has since become a pair
	roleBonus     = roleSingleton + 1
	roleBestFit   = roleBonus + 1
)

func newAlgorithm(table *scaledTable) algorithm {
	return algorithm{
		scaledTable: table,
		bins:        containerbins.New(table.Capacity, table.minRedReserve, len(table.specRanges)),
		specLoads:   make([]int64, len(table.specs)),
		typeLoads:   make([]int64, len(table.specRanges)),
	}
}

func (a *algorithm) reset() {
	a.bins.Reset()
	clear(a.specLoads)
	clear(a.typeLoads)
	a.roles = a.roles[:0]
}

// place places an item of size by the first heuristic or rule that applies.
func (a *algorithm) place(tracker *packerstate.Tracker, size int64) (binIndex int, itemRole role) {
	if binIndex, ok := a.placeInResidualSpace(tracker, size); ok {
		return binIndex, roleBestFit
	}
	if binIndex, ok := a.placeBonusItem(tracker, size); ok {
		return binIndex, roleBonus
	}
	switch t := a.Classify(size); {
	case t == containertable.Large:
		return a.bins.AddLastItem(tracker, a.bins.PlaceContainer(tracker, containerbins.Blue, size), size), roleBlue
	case t < a.Table.FirstSmall:
		return a.placeMedium(tracker, t, size)
	default:
		return a.placeSmall(tracker, t, size)
	}
}

// placeInResidualSpace is the Best Fit heuristic. It places an item in the finalized bin with the least free space >= size.
func (a *algorithm) placeInResidualSpace(tracker *packerstate.Tracker, size int64) (binIndex int, ok bool) {
	return a.bins.PlaceInFinalizedBin(tracker, size)
}

// placeBonusItem is the bonus item heuristic. If size is in (1/4, 1/2] of a bin, it places
// the item beside the unmatched blue container with the least gap >= size.
func (a *algorithm) placeBonusItem(tracker *packerstate.Tracker, size int64) (binIndex int, ok bool) {
	if size <= a.Capacity/4 || size > a.Capacity/2 {
		return 0, false
	}
	slot, ok := a.bins.MatchBlue(size)
	if !ok {
		return 0, false
	}
	return a.bins.AddLastItem(tracker, slot, size), true
}

// placeSmall is rule 2, for a small type or sand. It adds the item to the open
// container of t, after replacing that if the item does not fit.
func (a *algorithm) placeSmall(tracker *packerstate.Tracker, t binpack.Type, size int64) (binIndex int, itemRole role) {
	container, units := a.bins.OpenContainer(t), a.ItemUnits(t, size)
	if container.RemainingUnits < units {
		a.bins.ReplaceContainer(tracker, container, a.selectSpec(t))
	}
	return a.bins.AddToContainer(tracker, container, size, units), role(container.Color)
}

// selectSpec returns the first spec of t whose load is at most its share, and adds its MinLoad
// to the loads. The shares add up to 1, so the last spec qualifies if no other does.
func (a *algorithm) selectSpec(t binpack.Type) *containerbins.Spec {
	i := a.specRanges[t].first
	for i < a.specRanges[t].last && !a.specs[i].share.IsAtLeast(a.specLoads[i], a.typeLoads[t]) {
		i++
	}
	a.specLoads[i] += a.specs[i].MinLoad
	a.typeLoads[t] += a.specs[i].MinLoad
	return &a.specs[i].Spec
}

// placeMedium is rule 3. It places an item of the medium type t by the first of five steps that applies.
func (a *algorithm) placeMedium(tracker *packerstate.Tracker, t binpack.Type, size int64) (binIndex int, itemRole role) {
	container := a.bins.OpenContainer(t)
	pair, pairedItemCount := &a.specs[a.specRanges[t].first], &a.specLoads[a.specRanges[t].first]
	a.typeLoads[t]++
	*pairedItemCount++

	// 1. Complete the pair that has only one item.
	if container.RemainingUnits > 0 {
		container.RemainingUnits = 0
		return a.bins.AddLastItem(tracker, container.Slot, size), roleBlue
	}
	// 2. Form a singleton if singletons are below their share, that is, if pairs would exceed theirs.
	if !pair.share.IsAtLeast(*pairedItemCount, a.typeLoads[t]) {
		*pairedItemCount--
		return a.bins.AddLastItem(tracker, a.bins.PlaceContainer(tracker, containerbins.Singleton, size), size), roleSingleton
	}
	// 3. Start a pair beside an unmatched red container.
	if slot, ok := a.bins.MatchRed(pair.ReservedSize); ok {
		container.Slot, container.RemainingUnits = slot, 1
		return a.bins.AddItem(slot, size), roleBlue
	}
	// 4. Join the largest unmatched singleton, which becomes an unmatched pair.
	if slot, ok := a.bins.MatchLargestSingleton(a.MinSize(t), a.MaxSize(t)); ok {
		*pairedItemCount++
		a.bins.AddUnmatched(slot, containerbins.Blue, pair.ReservedSize)
		return a.bins.AddLastItem(tracker, slot, size), roleBlue
	}
	// 5. Start a pair in a new bin.
	container.Slot, container.RemainingUnits = a.bins.PlaceContainer(tracker, containerbins.Blue, pair.ReservedSize), 1
	return a.bins.AddItem(container.Slot, size), roleBlue
}
