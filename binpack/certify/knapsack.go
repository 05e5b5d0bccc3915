package certify

import (
	"cmp"
	"context"
	"math/big"
	"slices"
	"sort"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/rational"
	"github.com/onlinepack/onlinepack/internal/weights"
	harmonicweights "github.com/onlinepack/onlinepack/internal/weights/harmonic"
)

// roundingMargin makes pruning in floating point safe. Sizes and weights result from under twenty roundings of
// non-negative terms, and a pattern has at most 30000 size ranges, so the absolute error of the free space and
// the relative error of a sum of gains are below 1e-11. The search adds roundingMargin to the free space, and
// increases each weight and decreases the incumbent's by that fraction, so rounding never prunes a better
// pattern. The remaining patterns are evaluated exactly.
const roundingMargin = 1e-10

// A knapsackSearch is a branch-and-bound search for the maximum-weight pattern. It starts with freeSpace full of
// sand, and replaces sand by items in order of gain per unit of size.
type knapsackSearch struct {
	candidates    []candidate                        // by decreasing density, all with a positive gain
	freeSpace     float64                            // for the items and the sand
	baseWeight    float64                            // of the bin with only sand in freeSpace
	computeWeight func([]itemGroup) *weightedPattern // exact; nil if the items do not fit

	chosen      []itemGroup
	hasCritical bool // whether chosen has one of the two items of a critical pattern

	incumbent       *weightedPattern
	incumbentWeight *big.Rat // the weight that a pattern must exceed
	minGain         float64  // a lower bound on the gain that exceeds incumbentWeight
	nodeCount       int
	missCount       int    // exact evaluations that did not improve the incumbent
	isTied          []bool // by candidate; nil until missCount reaches maxMissCount
}

// A sizeRange is a range of item sizes with the same weight. It caches its values as floats, since rational
// arithmetic for every type in every case would cost more than the search.
type sizeRange struct {
	itemType   binpack.Type
	lowerBound *big.Rat
	shares     harmonicweights.Shares

	size, blue, red float64
}

// A candidate is a sizeRange with its gain: its weight minus that of the sand that it replaces.
type candidate struct {
	*sizeRange
	gain, density float64
	isCritical    bool
	nextSmaller   int // the index of the next candidate with a smaller size
}

func newCandidate(item *sizeRange, weight, sandRate float64) candidate {
	gain := weight*(1+roundingMargin) - sandRate*item.size
	return candidate{sizeRange: item, gain: gain, density: gain / item.size}
}

// An itemGroup is the items of one sizeRange in a pattern.
type itemGroup struct {
	*sizeRange
	count int
	mark  binpack.Mark
}

// A weightedPattern is a Pattern with its weight as a function of the dual values.
type weightedPattern struct {
	Pattern
	slope      *big.Rat       // the derivative with respect to y3, for Super and Extreme Harmonic
	linear     weights.Linear // for the container packer
	cutPattern cutPattern     // for Thrifty
}

// newPattern returns the pattern of groups without its weight, or nil if they do not fit in freeSpace.
func newPattern(class int, groups []itemGroup, freeSpace *big.Rat) *weightedPattern {
	pattern := &weightedPattern{Class: class, Sand: rational.Copy(freeSpace)}
	for _, group := range groups {
		pattern.Sand.Sub(pattern.Sand, rational.MulInt(group.count, group.lowerBound))
		item := PatternItem{group.itemType, rational.Copy(group.lowerBound), group.count, group.mark}
		pattern.Items = append(pattern.Items, item)
	}
	if pattern.Sand.Sign() <= 0 {
		return nil
	}
	slices.SortFunc(pattern.Items, func(a, b PatternItem) int {
		return cmp.Or(cmp.Compare(a.Type, b.Type), b.LowerBound.Cmp(a.LowerBound))
	})
	return pattern
}

// filterPositiveGain returns the prefix of byDensity whose gains are positive.
func filterPositiveGain(byDensity []candidate) []candidate {
	return byDensity[:sort.Search(len(byDensity), func(i int) bool { return byDensity[i].gain <= 0 })]
}

func compareByDensity(a, b candidate) int {
	switch {
	case a.density > b.density:
		return -1
	case a.density < b.density:
		return +1
	}
	return cmp.Compare(b.size, a.size)
}

func linkToSmaller(candidates []candidate) {
	for i := range slices.Backward(candidates) {
		next := i + 1
		for next < len(candidates) && candidates[next].size >= candidates[i].size {
			next = candidates[next].nextSmaller
		}
		candidates[i].nextSmaller = next
	}
}

func (k *knapsackSearch) setIncumbentWeight(incumbentWeight *big.Rat) {
	k.incumbentWeight, k.minGain = incumbentWeight, rational.Float(incumbentWeight)*(1-roundingMargin)-k.baseWeight
}

// updateIncumbent makes pattern, which may be nil, the incumbent if its weight exceeds incumbentWeight.
func (k *knapsackSearch) updateIncumbent(pattern *weightedPattern) {
	if pattern != nil && rational.Less(k.incumbentWeight, pattern.Weight) {
		k.incumbent = pattern
		k.setIncumbentWeight(pattern.Weight)
	}
}

// findMaxPattern returns the maximum-weight pattern among initialPatterns and those of the search, or nil if its
// weight is at most threshold.
func (k *knapsackSearch) findMaxPattern(
	ctx context.Context, threshold *big.Rat, initialPatterns ...*weightedPattern,
) (*weightedPattern, error) {
	k.setIncumbentWeight(threshold)
	for _, pattern := range initialPatterns {
		k.updateIncumbent(pattern)
	}
	linkToSmaller(k.candidates)
	if err := k.extendPattern(ctx, 0, k.freeSpace+roundingMargin, 0); err != nil {
		return nil, err
	}
	return k.incumbent, nil
}

// maxMissCount is the missCount at which the search calls excludeTies. It is not 0, because a reported pattern
// is more informative if it includes the tied items.
const maxMissCount = 16

// evaluateChosen computes the exact weight of k.chosen, and updates the incumbent or missCount.
func (k *knapsackSearch) evaluateChosen() {
	previous := k.incumbent
	k.updateIncumbent(k.computeWeight(k.chosen))
	if k.incumbent != previous {
		return
	}
	k.missCount++
	if k.missCount == maxMissCount {
		k.excludeTies()
	}
}

// excludeTies sets isTied for the candidates whose gain is positive only because of roundingMargin. The bound
// cannot prune a type with exactly the density of sand, so the search would enumerate all their combinations.
func (k *knapsackSearch) excludeTies() {
	k.isTied = make([]bool, len(k.candidates))
	sandOnly := k.computeWeight(nil).Weight
	for i, c := range k.candidates {
		if c.gain < 100*roundingMargin {
			withOne := k.computeWeight([]itemGroup{{sizeRange: c.sizeRange, count: 1}})
			k.isTied[i] = withOne == nil || !rational.Less(sandOnly, withOne.Weight)
		}
	}
}

// extendPattern searches the extensions of k.chosen by the candidates with an index of at least from. It
// evaluates k.chosen itself last, when incumbentWeight is highest.
func (k *knapsackSearch) extendPattern(ctx context.Context, from int, freeSpace, gain float64) error {
	if k.nodeCount%1024 == 0 && ctx.Err() != nil {
		return ctx.Err()
	}
	k.nodeCount++
	for i := k.findFirstFitting(from, freeSpace); i < len(k.candidates); i = k.findFirstFitting(i+1, freeSpace) {
		c := &k.candidates[i]
		if gain+freeSpace*c.density < k.minGain {
			break
		}
		if c.isCritical && k.hasCritical || k.isTied != nil && k.isTied[i] {
			continue
		}
		if err := k.branchOnCount(ctx, i, freeSpace, gain); err != nil {
			return err
		}
	}
	if gain >= k.minGain {
		k.evaluateChosen()
	}
	return nil
}

func (k *knapsackSearch) findFirstFitting(i int, freeSpace float64) int {
	for i < len(k.candidates) && k.candidates[i].size > freeSpace {
		i = k.candidates[i].nextSmaller
	}
	return i
}

// branchOnCount extends k.chosen by each count of candidate i that the bound allows, in decreasing order.
func (k *knapsackSearch) branchOnCount(ctx context.Context, i int, freeSpace, gain float64) (err error) {
	c, nextDensity := &k.candidates[i], 0.0
	if i+1 < len(k.candidates) {
		nextDensity = k.candidates[i+1].density
	}
	hadCritical, chosenCount := k.hasCritical, len(k.chosen)
	k.hasCritical = hadCritical || c.isCritical
	for count := int(freeSpace / c.size); count > 0 && err == nil; count-- {
		remainingSpace, newGain := freeSpace-float64(count)*c.size, gain+float64(count)*c.gain
		if newGain+remainingSpace*nextDensity < k.minGain {
			break
		}
		k.chosen = append(k.chosen[:chosenCount], itemGroup{sizeRange: c.sizeRange, count: count})
		err = k.extendPattern(ctx, i+1, remainingSpace, newGain)
	}
	k.hasCritical, k.chosen = hadCritical, k.chosen[:chosenCount]
	return err
}
