package binpacktest

import (
	"context"
	"fmt"

	"github.com/onlinepack/onlinepack/binpack"
)

// A packerUnderTest runs the inputs of a search on a packer. Its error is sticky: after the packer
// fails or ctx ends, every input uses 0 bins. Unlike an observer it stores no items, as it adds millions.
type packerUnderTest struct {
	ctx        context.Context
	packer     binpack.Packer
	tracker    binTracker
	itemCount  int64                           // of all inputs so far
	afterInput func(input Input, binCount int) // called for each input that completes; may be nil

	err        error
	isCanceled bool // whether err is that of ctx
}

// runSearch calls search on packer, which must be empty, and resets packer afterwards.
// It returns the packer's failure, or ctx.Err() if that interrupted the search.
func runSearch(ctx context.Context, packer binpack.Packer, search func(*packerUnderTest)) error {
	return callWithRecover(func() error {
		capacity, err := getCapacityIfEmpty(packer)
		if err != nil {
			return err
		}
		defer packer.Reset()
		p := packerUnderTest{ctx: ctx, packer: packer, tracker: binTracker{capacity: capacity}}
		search(&p)
		return p.err
	})
}

func (p *packerUnderTest) capacity() int64 { return p.tracker.capacity }

// measureRatio returns the bin count of input divided by its optimum. An input with offsets is harder
// to read, so it gets a penalty of one bin in the optimum, which is the cost of separators.
func (p *packerUnderTest) measureRatio(input Input) float64 {
	optimum := input.Optimum
	if input.offsets.phaseCount > 0 {
		optimum++
	}
	return float64(p.countBins(input)) / float64(optimum)
}

// countBins resets the packer, adds input, and returns the number of bins in the placements.
func (p *packerUnderTest) countBins(input Input) int {
	if p.err != nil {
		return 0
	}
	itemIndex := 0
	err := callWithRecover(func() error {
		p.packer.Reset()
		p.tracker.reset()
		for size := range input.Sizes() {
			if p.ctx.Err() != nil {
				p.err, p.isCanceled = p.ctx.Err(), true
				break
			}
			if _, err := p.tracker.addItem(p.packer, size); err != nil {
				return err
			}
			itemIndex++
		}
		return nil
	})
	if err != nil {
		p.err = fmt.Errorf("the packer failed on item %d of %w: %w", itemIndex, input.withName(), err)
	}
	if p.err != nil {
		return 0
	}
	p.itemCount += int64(itemIndex)
	if p.afterInput != nil {
		p.afterInput(input, len(p.tracker.gaps))
	}
	return len(p.tracker.gaps)
}
