package certify

import (
	"math"
	"math/big"
	"slices"

	"github.com/onlinepack/onlinepack/internal/rational"
	"github.com/onlinepack/onlinepack/internal/weights"
	thriftyweights "github.com/onlinepack/onlinepack/internal/weights/thrifty"
)

// This file searches for Thrifty's w, p and q in floating point. verification.verify checks the result exactly.

// A cutPattern is a pattern whose weight exceeded the ratio at an earlier point of the cutting-plane search.
type cutPattern struct {
	groups           []itemGroup
	load             *big.Rat // the sum of their lower bounds
	hasUnmatchedItem bool     // whether the bin also has an unmatched large item
}

func (c cutPattern) equal(other cutPattern) bool {
	isMissing := func(group itemGroup) bool { return !slices.Contains(other.groups, group) }
	return c.hasUnmatchedItem == other.hasUnmatchedItem && len(c.groups) == len(other.groups) &&
		!slices.ContainsFunc(c.groups, isMissing)
}

// An affineFunction is constant + gradient·x, for a vector x of w, p and q.
type affineFunction struct {
	constant float64
	gradient vector
}

func toAffine(f weights.Linear) affineFunction {
	toFloat := func(x *big.Rat) float64 { return rational.Float(rational.CopyOrZero(x)) }
	return affineFunction{toFloat(f.Constant), vector{toFloat(f.W), toFloat(f.P), toFloat(f.Q)}}
}

func toAffineSlice(functions []weights.Linear) (affineFunctions []affineFunction) {
	for _, f := range functions {
		affineFunctions = append(affineFunctions, toAffine(f))
	}
	return affineFunctions
}

func (a affineFunction) evaluate(x vector) float64 { return a.constant + a.gradient.dot(x) }

func (a affineFunction) addScaled(factor float64, other affineFunction) affineFunction {
	return affineFunction{a.constant + factor*other.constant, a.gradient.addScaled(factor, other.gradient)}
}

// selectMax returns the element of affineFunctions with the maximum value at x.
func selectMax(affineFunctions []affineFunction, x vector) affineFunction {
	maxIndex, maxValue := 0, affineFunctions[0].evaluate(x)
	for i, f := range affineFunctions {
		if value := f.evaluate(x); value > maxValue {
			maxIndex, maxValue = i, value
		}
	}
	return affineFunctions[maxIndex]
}

// An objective is the maximum weight of cutPatterns in one case. It is convex, since each type's weight is a
// maximum of affine functions.
type objective struct {
	weights     [][]affineFunction // by type
	cutPatterns []cutPattern
	sand        []float64 // by index in cutPatterns

	activeWeights []affineFunction // by type: the element of weights that was the maximum at the last point
}

func newObjective(k thriftyweights.Case, constraints []thriftyweights.WeightConstraints, cutPatterns []cutPattern) *objective {
	o := &objective{weights: make([][]affineFunction, len(constraints)), activeWeights: make([]affineFunction, len(constraints))}
	multipliers := toAffineSlice(thriftyweights.CreditMultipliers())
	for t := 1; t < len(constraints); t++ {
		o.weights[t] = toAffineSlice(constraints[t].Costs)
		for _, multiplier := range multipliers {
			o.weights[t] = append(o.weights[t], affineFunction{}.addScaled(rational.Float(constraints[t].Credit), multiplier))
		}
	}
	for _, pattern := range cutPatterns {
		freeSpace := rational.Int(1)
		if pattern.hasUnmatchedItem {
			freeSpace = k.To
		}
		if rational.Less(pattern.load, freeSpace) {
			o.cutPatterns = append(o.cutPatterns, pattern)
			o.sand = append(o.sand, rational.Float(freeSpace)-rational.Float(pattern.load))
		}
	}
	return o
}

// subgradient returns an affine function that equals o at x, and is a lower bound on o elsewhere.
func (o *objective) subgradient(x vector) (maxFunction affineFunction) {
	for t := 1; t < len(o.weights); t++ {
		o.activeWeights[t] = selectMax(o.weights[t], x)
	}
	sandRate := o.activeWeights[len(o.activeWeights)-1]
	for i, pattern := range o.cutPatterns {
		weight := affineFunction{constant: valueIf(pattern.hasUnmatchedItem, 1)}.addScaled(o.sand[i], sandRate)
		for _, group := range pattern.groups {
			weight = weight.addScaled(float64(group.count), o.activeWeights[group.itemType])
		}
		if weight.evaluate(x) > maxFunction.evaluate(x) {
			maxFunction = weight
		}
	}
	return maxFunction
}

// The dual values are rounded to multiples of 1/dualScale. The search satisfies each constraint by
// constraintMargin, so that rounding cannot violate it.
const (
	dualScale        = 1e9
	constraintMargin = 4 / dualScale
)

// minimizeMaxWeight returns the dual values that minimize the maximum weight of cutPatterns in case k.
func minimizeMaxWeight(
	k thriftyweights.Case, constraints []thriftyweights.WeightConstraints, cutPatterns []cutPattern,
) weights.Point {
	var linearConstraints []affineFunction
	for _, condition := range k.Conditions() {
		withMargin := toAffine(condition.Excess).addScaled(constraintMargin, affineFunction{constant: 1})
		linearConstraints = append(linearConstraints, withMargin)
	}
	x := minimize(newObjective(k, constraints, cutPatterns).subgradient, linearConstraints)
	toRational := func(x float64) *big.Rat { return big.NewRat(int64(math.Round(x*dualScale)), dualScale) }
	return weights.Point{W: toRational(x.w), P: toRational(x.p), Q: toRational(x.q)}
}
