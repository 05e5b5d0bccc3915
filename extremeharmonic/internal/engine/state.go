package engine

import (
	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/gapindex"
	"github.com/onlinepack/onlinepack/internal/harmonictable"
	"github.com/onlinepack/onlinepack/internal/packerstate"
)

// Save writes e to encoder.
func (e *Engine) Save(encoder *packerstate.Encoder) {
	e.Bins.Save(encoder)
	e.unpairedLarge.Save(encoder)
	e.unpairedRed.Save(encoder)
	e.uncolored.Save(encoder)

	var nonEmptyTypes []int
	for t, medium := range e.mediums {
		if medium.bonusBins.count+medium.redBins.count+medium.bluePairBins.count > 0 || medium.marked != (mediumState{}).marked {
			nonEmptyTypes = append(nonEmptyTypes, t)
		}
	}
	encoder.Int(len(nonEmptyTypes))
	for _, t := range nonEmptyTypes {
		medium := &e.mediums[t]
		encoder.Int(t)
		for _, stack := range medium.stacks() {
			encoder.Int64(stack.count)
			for _, bin := range stack.bins {
				encoder.Int(bin)
			}
		}
		for mark := binpack.MarkN; mark <= binpack.MarkR; mark++ {
			medium.marked[mark].Save(encoder)
		}
	}
}

// Load reads the output of Save into e, which must be empty.
func (e *Engine) Load(decoder *packerstate.Decoder) {
	e.Bins.Load(decoder)
	gapindex.LoadBins(decoder, func(gap int64, bin int) {
		if size := e.capacity - gap; e.Bins.Classify(size) != harmonictable.Large {
			decoder.Failf("unpaired large item in bin %d has size %d, which is not large", bin, size)
		}
		e.unpairedLarge.Insert(gap, bin)
	})
	gapindex.LoadBins(decoder, func(gap int64, bin int) {
		e.checkUnpairedMedium(decoder, gap)
		e.unpairedRed.Insert(gap, bin)
	})
	gapindex.LoadBins(decoder, func(gap int64, bin int) {
		e.mediums[e.checkUnpairedMedium(decoder, gap)].uncoloredCount++
		e.uncolored.Insert(gap, bin)
	})

	t := harmonictable.Large
	for range decoder.List("medium types") {
		t = binpack.Type(decoder.Int("medium type", int(t)+1, len(e.mediums)-1))
		if !decoder.OK() {
			return
		}
		e.loadMedium(decoder, t)
	}
}

// checkUnpairedMedium returns the type of the only item in a bin whose free space is gap. Unless
// that type uses marks, it rejects the state. After any error it returns Untyped.
func (e *Engine) checkUnpairedMedium(decoder *packerstate.Decoder, gap int64) binpack.Type {
	t := e.Bins.Classify(e.capacity - gap)
	if !e.Bins.Table.UsesMarks(t) {
		decoder.Failf("unpaired medium item has type %d, which is not a medium type with red items", t)
	}
	if !decoder.OK() {
		return binpack.Untyped
	}
	return t
}

func (e *Engine) loadMedium(decoder *packerstate.Decoder, t binpack.Type) {
	medium := &e.mediums[t]
	e.loadStack(decoder, "bonus bins", &medium.bonusBins)
	e.loadStack(decoder, "unmarked red bins", &medium.redBins)
	e.loadStack(decoder, "unmarked blue pairs", &medium.bluePairBins)
	for mark := binpack.MarkN; mark <= binpack.MarkR; mark++ {
		medium.marked[mark].Load(decoder)
	}
	if medium.bonusBins.count > 0 {
		e.bonusTypes.Add(int(t))
		e.bonusCount += medium.bonusBins.count
		if e.bonusCount > int64(decoder.BinCount()) {
			decoder.Failf("bonus item count %d exceeds the bin count %d", e.bonusCount, decoder.BinCount())
		}
	}
	// Lemma 2: n_red(B) <= floor(red * n(B)). Otherwise one call of minBlueBins could take arbitrarily long.
	if count := medium.marked[binpack.MarkB]; !e.Bins.TypeState(t).RedFraction.IsAtLeast(count.Reds, count.Items) {
		decoder.Failf("type %d has %d red items of %d with mark B, which exceeds its red fraction", t, count.Reds, count.Items)
	}
}

func (e *Engine) loadStack(decoder *packerstate.Decoder, field string, stack *binStack) {
	if !e.Bins.IsRecording() {
		stack.count = decoder.Int64(field, 0, int64(decoder.BinCount()))
		return
	}
	for range decoder.List(field) {
		e.pushBin(stack, decoder.Bin())
	}
}
