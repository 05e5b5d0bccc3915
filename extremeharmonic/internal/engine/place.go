package engine

import (
	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/coloredbins"
	"github.com/onlinepack/onlinepack/internal/harmonictable"
	"github.com/onlinepack/onlinepack/internal/packerstate"
)

// Place is Algorithm 3. It places an item of size and type t, and returns the index of its bin.
func (e *Engine) Place(tracker *packerstate.Tracker, size int64, t binpack.Type) int {
	if !e.usesExactSize[t] {
		return e.placeByType(tracker, size, t)
	}
	if t == harmonictable.Large {
		return e.packLarge(tracker, size)
	}
	bin := e.placeMedium(tracker, size, t)
	e.markAndColor(tracker, t)
	return bin
}

// placeByType is Algorithm 3 for a type t whose exact sizes do not matter. Of these
// types only small ones have red items, and for blue items Algorithm 4 equals Algorithm 2.
func (e *Engine) placeByType(tracker *packerstate.Tracker, size int64, t binpack.Type) int {
	state := e.Bins.CountItem(t)
	if state.HasRedDeficit() {
		if e.bonusCount == 0 {
			state.Count.Reds++
			return e.packSmallRed(tracker, size, t)
		}
		// Reduce a bonus item: count it as redFit red items of type t.
		bonusType, _ := e.bonusTypes.Next(0)
		label := e.Bins.Label(e.popBonus(binpack.Type(bonusType)))
		label.Types[coloredbins.Red], label.Status = t, binpack.Reduced
		redFit := int64(e.Bins.Table.Types[t].RedFit)
		state.Count.Add(redFit, redFit)
	}
	return e.Bins.PackSimple(tracker, size, t, coloredbins.Blue)
}

// placeMedium is Algorithm 3, without its last line, for a medium type t that has red items.
func (e *Engine) placeMedium(tracker *packerstate.Tracker, size int64, t binpack.Type) int {
	state, medium := e.Bins.CountItem(t), &e.mediums[t]
	switch {
	case !state.HasRedDeficit():
		if bin, ok := e.placeBesideLarge(tracker, size, t); ok { // as a bonus item, which is not counted
			state.Count.Items--
			e.pushBonus(t, bin)
			return bin
		}
	case medium.bonusBins.count > 0 && !e.wouldSkipUnpairedLarge(size, t): // a bonus item becomes the red item
		e.pushBin(&medium.redBins, e.popBonus(t))
		state.Count.Add(1, 1)
	default:
		state.Count.Reds++
		return e.packMediumRed(tracker, size, t)
	}
	return e.packMediumBlue(tracker, size, t)
}

// wouldSkipUnpairedLarge reports whether type t has no blue-open bin, so that
// packMediumBlue could open a bin, although size fits beside an unpaired large item.
// Algorithm 3 as printed omits this check, but the paper's proof depends on it.
func (e *Engine) wouldSkipUnpairedLarge(size int64, t binpack.Type) bool {
	_, hasBlueOpenBin := e.Bins.BlueOpenMark(t)
	return !hasBlueOpenBin && e.unpairedLarge.FindBestFit(size) > 0
}
