package engine

import (
	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/coloredbins"
	"github.com/onlinepack/onlinepack/internal/harmonictable"
	"github.com/onlinepack/onlinepack/internal/packerstate"
)

// packLarge is Algorithm 4 for a large item. It tries the largest red or uncolored
// medium item that size fits beside, then a bin of small red items, and then a new bin.
func (e *Engine) packLarge(tracker *packerstate.Tracker, size int64) int {
	var bin int
	switch redGap, uncoloredGap := e.unpairedRed.FindBestFit(size), e.uncolored.FindBestFit(size); {
	case redGap > 0 && (uncoloredGap == 0 || redGap <= uncoloredGap):
		_, bin = e.unpairedRed.PopBestFit(size)
		tracker.CloseCurrent()
	case uncoloredGap > 0:
		var mediumType binpack.Type
		mediumType, _, bin = e.popUncolored(size, coloredbins.Red)
		tracker.CloseCurrent()
		e.pushBin(&e.mediums[mediumType].redBins, bin)
		e.markAndColor(tracker, mediumType)
	default:
		if bin, ok := e.Bins.PlaceInCompatibleBin(tracker, harmonictable.Large, coloredbins.Blue); ok {
			return bin
		}
		bin = tracker.NextBin()
		if gap := e.capacity - size; gap >= e.minRedSize {
			e.unpairedLarge.Insert(gap, bin)
		} else {
			tracker.CloseCurrent()
		}
	}
	e.Bins.Label(bin).Types[coloredbins.Blue] = harmonictable.Large
	return bin
}

// packMediumBlue is Algorithm 4 for a medium item of type t whose planned color is blue.
func (e *Engine) packMediumBlue(tracker *packerstate.Tracker, size int64, t binpack.Type) int {
	if mark, ok := e.Bins.BlueOpenMark(t); ok {
		bin, _ := e.Bins.PlaceInOpenBin(tracker, t, coloredbins.Blue)
		e.markLateItem(t, bin, mark)
		return bin
	}
	if bin, ok := e.Bins.PlaceInCompatibleBin(tracker, t, coloredbins.Blue); ok {
		return bin
	}
	return e.openUncoloredBin(tracker, size, t)
}

// packMediumRed is Algorithm 4 for a medium item of type t whose planned color is red.
func (e *Engine) packMediumRed(tracker *packerstate.Tracker, size int64, t binpack.Type) int {
	if bin, ok := e.placeBesideLarge(tracker, size, t); ok {
		e.pushBin(&e.mediums[t].redBins, bin)
		return bin
	}
	return e.openUncoloredBin(tracker, size, t)
}

// packSmallRed is Algorithm 4 for a small red item of type t. Of the compatible bins
// it selects one that leaves the lowest class: a blue bin before an uncolored one of
// the same class, and last a bin with a large item, which leaves the highest class.
func (e *Engine) packSmallRed(tracker *packerstate.Tracker, size int64, t binpack.Type) int {
	if bin, ok := e.Bins.PlaceInOpenBin(tracker, t, coloredbins.Red); ok {
		return bin
	}
	types := e.Bins.Table.Types
	blueLeaves, hasBlueBin := e.Bins.FindCompatibleBlue(t)
	if minGap := e.minGapByClass[types[t].Needs]; minGap > 0 {
		gap := e.uncolored.FindBestFit(minGap)
		if gap > 0 && (!hasBlueBin || types[e.Bins.Classify(e.capacity-gap)].Leaves < blueLeaves) {
			mediumType, _, bin := e.popUncolored(gap, coloredbins.Blue)
			e.Bins.InsertMixedBin(tracker, bin, mediumType, t)
			return bin
		}
	}
	if !hasBlueBin && e.unpairedLarge.Len() > 0 {
		_, bin := e.unpairedLarge.PopBestFit(1)
		e.Bins.InsertMixedBin(tracker, bin, harmonictable.Large, t)
		return bin
	}
	return e.Bins.PackSimple(tracker, size, t, coloredbins.Red)
}

// placeBesideLarge places a medium item of type t beside the largest unpaired
// large item that leaves a gap >= size, if there is one, and closes that bin.
func (e *Engine) placeBesideLarge(tracker *packerstate.Tracker, size int64, t binpack.Type) (bin int, ok bool) {
	gap, bin := e.unpairedLarge.PopBestFit(size)
	if gap == 0 {
		return 0, false
	}
	tracker.CloseCurrent()
	e.Bins.Label(bin).Types[coloredbins.Red] = t
	return bin, true
}

// openUncoloredBin is lines 4 and 5 of Algorithm 4: it places a medium item of type t in a new bin, with no color.
func (e *Engine) openUncoloredBin(tracker *packerstate.Tracker, size int64, t binpack.Type) int {
	bin := tracker.NextBin()
	e.uncolored.Insert(e.capacity-size, bin)
	e.mediums[t].uncoloredCount++
	label := e.Bins.Label(bin)
	label.Types[coloredbins.Red], label.IsUncolored = t, true
	return bin
}

// popUncolored removes the uncolored bin with the smallest gap >= minGap, which
// must exist, and labels its item with color. It returns the item's type too.
func (e *Engine) popUncolored(minGap int64, color coloredbins.Color) (t binpack.Type, gap int64, bin int) {
	gap, bin = e.uncolored.PopBestFit(minGap)
	t = e.Bins.Classify(e.capacity - gap)
	e.mediums[t].uncoloredCount--
	label := e.Bins.Label(bin)
	*label = coloredbins.Label{}
	label.Types[color] = t
	return t, gap, bin
}
