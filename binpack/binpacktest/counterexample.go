package binpacktest

import (
	"cmp"
	"math"
	"slices"
)

const (
	maxInputItems  = 30_000_000
	maxTotalItems  = 90_000_000 // after this many items, no input grows beyond its minimum length
	maxShrinkItems = 2_000_000  // the item budget for shortening the first counterexample
)

// A searchRound is one iteration of a search by iterative deepening.
type searchRound struct {
	probesSizes  bool // whether it runs the probe, which adds about a million items
	stages       []searchStage
	oneSizeItems int64 // replaces growth.minItems for the input of size 1
	growth       growthLimits
}

// growthLimits bound the length of an input. It always grows until its optimum reaches minBins or
// its length minItems. It then grows up to maxItems while its trend predicts a counterexample.
type growthLimits struct {
	minBins            int
	minItems, maxItems int64
}

// planRounds returns the rounds for a claim with constant. Each costs a small fraction of the next.
// A packer that scans its bins takes time quadratic in the length of an input, so even the
// inputs of the last round are only as long as it takes for constant not to distort their ratios.
func planRounds(constant int) []searchRound {
	constant = min(max(constant, 16), 128)
	trialBins := max(8*constant, 300)
	return []searchRound{{
		oneSizeItems: 64,
		stages:       []searchStage{{maxSpecs: 3, maxBins: 16, maxItems: 200}},
		growth:       growthLimits{minBins: 64, minItems: 1 << 12, maxItems: 16_000},
	}, {
		probesSizes:  true,
		oneSizeItems: 1 << 15,
		stages:       []searchStage{{maxSpecs: 20, maxBins: 100, maxItems: 4000}, {maxSpecs: 6, maxBins: 400, maxItems: 20_000}},
		growth:       growthLimits{minBins: 512, minItems: 1 << 15, maxItems: 250_000},
	}, {
		oneSizeItems: 1 << 20,
		stages: []searchStage{
			{maxSpecs: 40, maxBins: trialBins, maxItems: 70_000}, {maxSpecs: 6, maxBins: 5 * trialBins, maxItems: 100_000},
		},
		growth: growthLimits{minBins: 256 * constant, minItems: 1 << 20, maxItems: maxInputItems},
	}}
}

// A counterexampleSearch looks for the shortest input that refutes a ratio with an additive constant.
type counterexampleSearch struct {
	packer   *packerUnderTest
	ratio    float64
	constant int

	shortest    Input
	binCount    int   // of packer on shortest, or 0 if there is no counterexample
	shrinkLimit int64 // of packer.itemCount, once there is a counterexample
}

// An inputFamily returns an input whose length is roughly proportional to n, which is at least 1.
type inputFamily func(n int) Input

func (c *counterexampleSearch) hasCounterexample() bool { return c.binCount > 0 }

func (c *counterexampleSearch) isDone() bool { return c.hasCounterexample() || c.packer.err != nil }

// canContinue reports whether another input may start in the current round.
func (c *counterexampleSearch) canContinue() bool {
	return c.packer.err == nil && (!c.hasCounterexample() || c.packer.itemCount < c.shrinkLimit)
}

// run executes the rounds, up to the first that finds a counterexample.
func (c *counterexampleSearch) run(packer *packerUnderTest) {
	c.packer, packer.afterInput = packer, c.recordIfShortest
	var sizes probedSizes
	for _, round := range planRounds(c.constant) {
		if c.growOneSizeInputs(sizes.wasteful, round); c.isDone() {
			return
		}
		if round.probesSizes {
			sizes = packer.probeSizes()
			c.growInput(newMutator(packer.capacity(), sizes).buildAllThresholdsSpec().buildInput, round.growth)
		}
		specs := findWorstSpecs(packer, sizes, round.stages)
		slices.SortStableFunc(specs, func(a, b scoredSpec) int { return cmp.Compare(c.estimateLength(a), c.estimateLength(b)) })
		for _, spec := range specs {
			c.growInput(spec.buildInput, round.growth)
		}
		if c.isDone() {
			return
		}
	}
}

// estimateLength returns a value proportional to the length at which spec would refute the claim, or +Inf.
func (c *counterexampleSearch) estimateLength(spec scoredSpec) float64 {
	const binCount = 100
	return float64(spec.buildInput(binCount).countItems()) / max(spec.ratio-c.ratio, 0)
}

// growOneSizeInputs grows streams of one size. Size 1 exposes any limit on the items in a bin, so it gets
// the most items. A medium size reaches many bins cheaply. The others are wastefulSizes and a geometric series.
func (c *counterexampleSearch) growOneSizeInputs(wastefulSizes []int64, round searchRound) {
	const sizeDivisor = 16
	capacity, maxItems := c.packer.capacity(), round.growth.maxItems
	growSize := func(size int64, limits growthLimits) {
		c.growInput(func(itemCount int) Input { return buildOneSizeInput(capacity, size, int64(itemCount)) }, limits)
	}
	growSize(1, growthLimits{round.growth.minBins, round.oneSizeItems, maxItems})
	growSize(minSizeAbove(capacity, 3), growthLimits{math.MaxInt, round.oneSizeItems / 16, maxItems})
	sizes := slices.Clone(wastefulSizes)
	for size := capacity / sizeDivisor; size > 1; size /= sizeDivisor {
		sizes = append(sizes, size)
	}
	for _, size := range sizes {
		growSize(size, growthLimits{round.growth.minBins, round.oneSizeItems / 64, maxItems})
	}
}

// growInput doubles the input of family until it is a counterexample, within limits.
func (c *counterexampleSearch) growInput(family inputFamily, limits growthLimits) {
	var previousN, previousOptimum int
	var previousExcess float64
	for n := 1; c.canContinue(); {
		input := family(n)
		itemCount := input.countItems()
		if itemCount > limits.maxItems || c.hasCounterexample() && family(previousN+1).countItems() >= c.shortest.countItems() {
			return
		}
		excess := c.measureExcess(input)
		if excess > 0 {
			c.bisectLength(family, previousN, n)
			return
		}
		maxN := int(0.99 * float64(n) * float64(limits.maxItems) / float64(itemCount))
		roundingError := float64(min(input.Optimum-previousOptimum, 1)) // which must not make a tight claim look false
		slope := (excess - previousExcess - roundingError) / float64(n-previousN)
		predictsCounterexample := excess+slope*float64(maxN-n) > 0 && c.packer.itemCount <= maxTotalItems
		hasMinLength := input.Optimum >= limits.minBins || itemCount >= limits.minItems
		if hasMinLength && !predictsCounterexample || maxN <= n+n/10 {
			return
		}
		previousN, previousOptimum, previousExcess = n, input.Optimum, excess
		n = min(2*n, maxN)
	}
}

// bisectLength looks for a shorter counterexample of family, between passingN and failingN.
func (c *counterexampleSearch) bisectLength(family inputFamily, passingN, failingN int) {
	for passingN+1 < failingN && c.canContinue() {
		if n := (passingN + failingN) / 2; c.measureExcess(family(n)) > 0 {
			failingN = n
		} else {
			passingN = n
		}
	}
}

func (c *counterexampleSearch) measureExcess(input Input) float64 {
	return c.computeExcess(c.packer.countBins(input), input.Optimum)
}

// computeExcess returns binCount minus the claimed bound for optimum. A positive result refutes the claim.
func (c *counterexampleSearch) computeExcess(binCount, optimum int) float64 {
	const tolerance = 1 + 1e-12 // above the rounding error of a float64, and far below one bin
	return float64(binCount) - c.ratio*tolerance*float64(optimum) - float64(c.constant)
}

// recordIfShortest keeps input if binCount refutes the claim and no shorter input has.
func (c *counterexampleSearch) recordIfShortest(input Input, binCount int) {
	switch {
	case c.computeExcess(binCount, input.Optimum) <= 0:
	case !c.hasCounterexample():
		c.shortest, c.binCount, c.shrinkLimit = input, binCount, c.packer.itemCount+maxShrinkItems
	case input.countItems() < c.shortest.countItems():
		c.shortest, c.binCount = input, binCount
	}
}
