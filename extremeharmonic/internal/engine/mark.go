package engine

import (
	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/coloredbins"
	"github.com/onlinepack/onlinepack/internal/packerstate"
)

// markLateItem is the first step of Algorithm 5: the second blue item of type t in bin, the paper's late
// item, inherits mark from the first. An unmarked pair becomes a candidate for mark B.
func (e *Engine) markLateItem(t binpack.Type, bin int, mark binpack.Mark) {
	if medium := &e.mediums[t]; mark == binpack.NoMark {
		e.pushBin(&medium.bluePairBins, bin)
	} else {
		medium.marked[mark].Items++
	}
}

// markAndColor is the other three steps of Algorithm 5, for type t. Each marks one
// red item, and as many blue items as maintain the red fraction of its mark. The paper
// runs it for every type after every item, but it has an effect only on a type whose items changed.
func (e *Engine) markAndColor(tracker *packerstate.Tracker, t binpack.Type) {
	medium := &e.mediums[t]
	if medium.uncoloredCount == 0 {
		return
	}

	// Mark R: a red or bonus item beside a large item, and uncolored items that become blue.
	if medium.bonusBins.count+medium.redBins.count > 0 && e.hasEnoughBlueBins(t, binpack.MarkR, medium.uncoloredCount) {
		if medium.bonusBins.count > 0 {
			e.Bins.Label(e.popBonus(t)).Mark = binpack.MarkR
		} else {
			e.Bins.Label(e.popBin(&medium.redBins)).Mark = binpack.MarkR
		}
		e.colorLargestBlue(tracker, t, binpack.MarkR)
	}

	// Mark B: blue pairs beside small red items, and an uncolored item that becomes red.
	if medium.uncoloredCount > 0 && medium.bluePairBins.count > 0 &&
		e.hasEnoughBlueBins(t, binpack.MarkB, medium.bluePairBins.count) {
		pairCount := e.minBlueBins(t, binpack.MarkB)
		for range pairCount {
			e.Bins.Label(e.popBin(&medium.bluePairBins)).Mark = binpack.MarkB
		}
		medium.marked[binpack.MarkB].Add(2*pairCount+1, 1)
		e.colorSmallestRed(t, binpack.MarkB)
	}

	// Mark N: uncolored items only.
	if medium.uncoloredCount > 0 && e.hasEnoughBlueBins(t, binpack.MarkN, medium.uncoloredCount-1) {
		e.colorLargestBlue(tracker, t, binpack.MarkN)
		e.colorSmallestRed(t, binpack.MarkN)
	}
}

// hasEnoughBlueBins reports whether floor((n(mark) + 2*binCount + 1) * red) > n_red(mark) for type t:
// whether binCount more bins of two blue items justify one more red item with mark.
func (e *Engine) hasEnoughBlueBins(t binpack.Type, mark binpack.Mark, binCount int64) bool {
	return e.Bins.TypeState(t).RedFraction.HasRedDeficit(e.mediums[t].marked[mark], 2*binCount+1)
}

// minBlueBins returns the smallest binCount that satisfies hasEnoughBlueBins for t and mark: x_N, x_R or x'_B/2 in the paper.
func (e *Engine) minBlueBins(t binpack.Type, mark binpack.Mark) int64 {
	var binCount int64
	for !e.hasEnoughBlueBins(t, mark, binCount) {
		binCount++
	}
	return binCount
}

// colorLargestBlue assigns mark and the color blue to the minBlueBins largest uncolored
// items of type t, the paper's early items. It counts them and their group's red item.
func (e *Engine) colorLargestBlue(tracker *packerstate.Tracker, t binpack.Type, mark binpack.Mark) {
	earlyCount := e.minBlueBins(t, mark)
	for range earlyCount {
		_, _, bin := e.popUncolored(e.capacity-e.Bins.MaxSize(t), coloredbins.Blue)
		e.Bins.InsertBin(tracker, bin, t, coloredbins.Blue, mark)
		e.Bins.Label(bin).Mark = mark
	}
	e.mediums[t].marked[mark].Add(earlyCount+1, 1)
}

// colorSmallestRed assigns mark and the color red to the smallest uncolored item of type t.
// The scan is amortized over the group's blue items, which are at least as many as the uncolored ones.
func (e *Engine) colorSmallestRed(t binpack.Type, mark binpack.Mark) {
	smallestItemGap, maxTypeGap := e.capacity-e.Bins.MaxSize(t), e.capacity-e.Bins.MinSize(t)
	for gap := e.uncolored.FindBestFit(smallestItemGap); 0 < gap && gap <= maxTypeGap; gap = e.uncolored.FindBestFit(gap + 1) {
		smallestItemGap = gap
	}
	_, gap, bin := e.popUncolored(smallestItemGap, coloredbins.Red)
	e.unpairedRed.Insert(gap, bin)
	e.Bins.Label(bin).Mark = mark
}
