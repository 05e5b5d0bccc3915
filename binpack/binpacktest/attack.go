package binpacktest

import (
	"context"
	"fmt"

	"github.com/onlinepack/onlinepack/binpack"
)

// Attack is an adversarial search for the worst-case input of p, at the capacity of p. It uses
// only the [binpack.Packer] interface. p must be empty, and is left empty. If bins is below 1
// or above 2^30, the error wraps [binpack.ErrParams].
//
// The input's Optimum is exact, and is at least bins. At [HardCapacity] it is at most bins+1.
// The bin count of p on the input, divided by Optimum, is a lower bound on its competitive
// ratio: a worse input may exist. On a short input the additive constant inflates that
// quotient, so bins should be some thousands, or a few hundred times the constant.
//
// The search probes p for its thresholds and for sizes that it packs poorly. It then
// mutates inputs whose optimal packing has a few patterns: their sizes, their item
// order, and size offsets that change by phase. It is deterministic, adds at most 20
// million items, and takes a second or two for most packers in this module. If p fails,
// panics, or makes a placement that [Input.Pack] rejects, the error wraps the [Input].
//
// The input's Name lists its items, as in "50 x 1/3+, 50 x 1203999999999999999" or
// "50 times (2 x 1/2), with the size 1 after each item". A fraction denotes that
// share of HardCapacity, rounded down, and a plus sign directly after it adds 1. If the
// stream has phases, Name defines the offsets "- d" and "+ e" of each phase. Items
// listed after "first" precede the phases.
func Attack(p binpack.Packer, bins int) (worst Input, err error) {
	if bins < 1 || bins > maxAttackBins {
		return Input{}, fmt.Errorf("%w: bins is %d: must be from 1 to %d", binpack.ErrParams, bins, maxAttackBins)
	}
	stages := []searchStage{{40, min(bins, 1000), 70_000}, {6, min(bins, 5000), 100_000}, {1, min(bins, 30_000), 1_000_000}}
	err = runSearch(context.Background(), p, func(packer *packerUnderTest) {
		worst = findWorstSpecs(packer, packer.probeSizes(), stages)[0].buildInput(bins)
	})
	if err != nil {
		return Input{}, err
	}
	return worst.withName(), nil
}

const maxAttackBins = 1 << 30
