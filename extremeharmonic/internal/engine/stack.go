package engine

import "github.com/onlinepack/onlinepack/binpack"

// A binStack is a stack of bins whose labels can still change. Most of them are
// closed, so their indexes are stored only while recording.
type binStack struct {
	count int64
	bins  []int
}

func (e *Engine) pushBin(stack *binStack, bin int) {
	stack.count++
	if e.Bins.IsRecording() {
		stack.bins = append(stack.bins, bin)
	}
}

// popBin removes the top of stack. The result is 0 unless e is recording, so it is valid only as an argument of Label.
func (e *Engine) popBin(stack *binStack) (bin int) {
	stack.count--
	if e.Bins.IsRecording() {
		bin, stack.bins = stack.bins[stack.count], stack.bins[:stack.count]
	}
	return bin
}

// pushBonus labels the item of type t in bin as a bonus item.
func (e *Engine) pushBonus(t binpack.Type, bin int) {
	e.pushBin(&e.mediums[t].bonusBins, bin)
	e.bonusTypes.Add(int(t))
	e.bonusCount++
	e.Bins.Label(bin).Status = binpack.Bonus
}

// popBonus colors the most recent bonus item of type t red, and returns its bin as popBin does.
func (e *Engine) popBonus(t binpack.Type) (bin int) {
	bonusBins := &e.mediums[t].bonusBins
	bin = e.popBin(bonusBins)
	if bonusBins.count == 0 {
		e.bonusTypes.Remove(int(t))
	}
	e.bonusCount--
	e.Bins.Label(bin).Status = binpack.Regular
	return bin
}
