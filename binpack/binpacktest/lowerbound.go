package binpacktest

import (
	"fmt"
	"slices"

	"github.com/onlinepack/onlinepack/binpack"
)

// LowerBound returns the inputs of the paper's section 8, which prove that every Extreme
// Harmonic algorithm has a competitive ratio of at least about 1.576. They depend on redFit,
// from 1 to 3: the number of red items of just over 1/7 that the algorithm puts in a bin.
// Each has n bins of its main pattern, with sand as in [FromPattern].
//
// For redFit 1 and 2 the last input is adaptive. To build it LowerBound observes
// where p places medium items, and then resets p, which must be empty and have
// [HardCapacity].
func LowerBound(p binpack.Packer, redFit, n, sandItemsPerBin int) ([]Input, error) {
	var patterns [][]int64
	var smallSizes []int64 // share a bin with two medium items in the adaptive input
	switch redFit {
	case 1:
		patterns = [][]int64{{aboveHalf, aboveThird, aboveSeventh}, slices.Repeat([]int64{aboveSeventh}, 6)}
		smallSizes = []int64{aboveSeventh, aboveSeventh}
	case 2:
		patterns = [][]int64{
			{aboveQuarter, aboveQuarter, aboveQuarter, aboveSeventh},
			{aboveHalf, aboveThird},
			{aboveHalf, aboveThird, aboveSeventh},
		}
		smallSizes = []int64{aboveQuarter}
	case 3:
		patterns = [][]int64{{aboveHalf, aboveThird, aboveSeventh}, {aboveThird, aboveThird, aboveSeventh, aboveSeventh}}
	default:
		return nil, fmt.Errorf("%w: redFit is %d: must be from 1 to 3", binpack.ErrParams, redFit)
	}
	var inputs []Input
	for i, sizes := range patterns {
		input, err := buildFullBins(fmt.Sprintf("red fit %d, input %d", redFit, i+1), n, sandItemsPerBin, makeRuns(1, sizes...))
		if err != nil {
			return nil, err
		}
		inputs = append(inputs, input)
	}
	if smallSizes == nil {
		return inputs, nil
	}
	input, err := buildAdaptiveInput(p, n, sandItemsPerBin, smallSizes)
	if err != nil {
		return nil, err
	}
	input.Name = fmt.Sprintf("red fit %d, adaptive input", redFit)
	return append(inputs, input), nil
}

// buildAdaptiveInput returns small items, then medium ones, then large ones. The medium
// items that open a bin are one unit larger than those that join one, and the large
// items fit only with the latter, so each large item also opens a bin.
//
// The paper bisects an interval of sizes at each medium item, which would exhaust 63 bits.
// A dry run on packer is equivalent: before large items arrive, whether a medium item
// opens a bin does not depend on its exact size.
func buildAdaptiveInput(packer binpack.Packer, n, sandItemsPerBin int, smallSizes []int64) (Input, error) {
	joiningSize := aboveThird
	openingSize := joiningSize + 1
	input, err := buildFullBins("", n, sandItemsPerBin, append(makeRuns(1, smallSizes...), run{size: openingSize, count: 2}))
	if err != nil {
		return Input{}, err
	}
	input.runs = input.runs[:len(input.runs)-1] // the loop appends the medium items individually
	if _, err := input.Pack(packer); err != nil {
		return Input{}, err
	}
	defer packer.Reset()

	// A bin holds at most two medium items, which bounds the loop.
	joinedCount, maxJoinedCount := 0, 2*(packer.Stats().Bins+n)
	for openedCount := 0; openedCount < 2*n; {
		placement, err := packer.Add(openingSize)
		switch {
		case err != nil:
			return Input{}, err
		case placement.Opened:
			openedCount++
			input.runs = append(input.runs, run{size: openingSize, count: 1})
		case joinedCount == maxJoinedCount:
			return Input{}, fmt.Errorf("%w: the packer overfills its bins with items of size %d", binpack.ErrParams, openingSize)
		default:
			joinedCount++
			input.runs = append(input.runs, run{size: joiningSize, count: 1})
		}
	}
	input.runs, input.Optimum = append(input.runs, makeRuns(joinedCount, HardCapacity-joiningSize)...), n+joinedCount
	return input, nil
}
