package guarded

import (
	"cmp"

	"github.com/onlinepack/onlinepack/internal/fit"
	"github.com/onlinepack/onlinepack/internal/packerstate"
)

// bestFit is the built-in heuristic, with the gap credits of its open bins.
type bestFit struct {
	fit.Best
	gapCreditFunction

	// Updating gapCredits costs a second search for each item, and most streams never
	// use them. They are valid only once computeGapCredits has set tracksGapCredits.
	gapCredits       [thresholdCount]balance
	tracksGapCredits bool
}

// A gapCreditFunction gives the credit that filling a gap down to each threshold earns: the weight as
// sand of the part above the threshold. That part is filled before any item up to the threshold is diverted.
type gapCreditFunction struct {
	sand       sandScale
	thresholds [thresholdCount]int64 // as sizes, rounded down; 0 without conditional credits
}

func (c *config) newGapCreditFunction(sand sandScale, capacity int64) gapCreditFunction {
	function := gapCreditFunction{sand: sand}
	for i, threshold := range c.thresholds {
		function.thresholds[i] = threshold.MulFloor(capacity)
	}
	return function
}

// updateGapCredits updates gapCredits for a bin whose gap changes from oldGap to newGap. For a new bin, oldGap is 0.
func (f *gapCreditFunction) updateGapCredits(gapCredits *[thresholdCount]balance, oldGap, newGap int64) {
	for i, threshold := range f.thresholds {
		gapCredits[i] = gapCredits[i].add(f.sand.weight(max(newGap-threshold, 0)) - f.sand.weight(max(oldGap-threshold, 0)))
	}
}

// computeGapCredits returns the gap credits of the open bins and of one more bin with extraGap.
func (b *bestFit) computeGapCredits(extraGap int64) [thresholdCount]balance {
	if !b.tracksGapCredits {
		b.tracksGapCredits, b.gapCredits = true, [thresholdCount]balance{}
		for _, gap := range b.All() {
			b.updateGapCredits(&b.gapCredits, 0, gap)
		}
	}
	gapCredits := b.gapCredits
	b.updateGapCredits(&gapCredits, 0, extraGap)
	return gapCredits
}

// tryPlace places an item of size by Best Fit. It returns false if that needs a new bin and mayOpen is false.
func (b *bestFit) tryPlace(tracker *packerstate.Tracker, size int64, mayOpen bool) (bin int, ok bool) {
	if b.tracksGapCredits || !mayOpen {
		switch gap := b.FindBestFit(size); {
		case gap == 0 && !mayOpen:
			return 0, false
		case b.tracksGapCredits:
			b.updateGapCredits(&b.gapCredits, gap, cmp.Or(gap, tracker.Capacity())-size)
		}
	}
	return b.Place(tracker, size), true
}

// acceptBin implements binReceiver. It accepts only a bin that Best Fit will then choose for size.
func (b *bestFit) acceptBin(_, gap, size int64) bool {
	bestGap := b.FindBestFit(size)
	return bestGap == 0 || gap < bestGap
}

// insertBin implements binReceiver.
func (b *bestFit) insertBin(_, gap int64, bin int) {
	b.InsertBin(gap, bin)
	b.updateGapCredits(&b.gapCredits, 0, gap)
}

func (b *bestFit) reset() {
	b.Reset()
	b.tracksGapCredits = false
}
