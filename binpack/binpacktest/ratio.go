package binpacktest

import (
	"context"
	"fmt"
	"math"

	"github.com/onlinepack/onlinepack/binpack"
)

// CheckRatio is [CheckRatioContext] without a deadline.
func CheckRatio(p binpack.Packer, ratio float64, constant int) error {
	return CheckRatioContext(context.Background(), p, ratio, constant)
}

// CheckRatioContext tests a competitive ratio: the claim that p uses at most ratio times the
// optimal number of bins, plus constant. p must be empty, and is left empty. The search runs at the
// capacity of p, and finds the highest ratios at a large one such as [HardCapacity]. If ratio is
// not positive and finite, the error wraps [binpack.ErrParams].
//
// It searches as [Attack] does, short inputs first, and lengthens the worst inputs and inputs
// of one size. If it finds counterexamples, the error describes the shortest, with its bin count
// and its optimum, and wraps its [Input]. If p fails, the error is that of Attack.
//
// It polls ctx before each Add. If ctx ends first, it returns the shortest
// counterexample so far, or ctx.Err() if it has none. A true claim needs the whole search: a few
// seconds for this module's packers, and longer for a packer that scans its bins.
//
// A true claim is never rejected, even if it is met exactly by a ratio such as 5.0/3 that a
// float64 cannot represent. But nil is no proof. A worse input may exist, and no input has more
// than 30 million items, so a large constant can hide a false ratio.
func CheckRatioContext(ctx context.Context, p binpack.Packer, ratio float64, constant int) error {
	if !(ratio > 0) || math.IsInf(ratio, 1) {
		return fmt.Errorf("%w: ratio is %v: must be positive and finite", binpack.ErrParams, ratio)
	}
	c := counterexampleSearch{ratio: ratio, constant: constant}
	err := runSearch(ctx, p, c.run)
	if !c.hasCounterexample() || err != nil && !c.packer.isCanceled {
		return err
	}
	return fmt.Errorf("the packer uses %d bins where the optimum is %d, which is more than %v × %d + %d, on the %d items of %w",
		c.binCount, c.shortest.Optimum, ratio, c.shortest.Optimum, constant, c.shortest.countItems(), c.shortest.withName())
}
