package certify

import (
	"math/big"
	"slices"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/rational"
	"github.com/onlinepack/onlinepack/internal/weights"
	advancedweights "github.com/onlinepack/onlinepack/internal/weights/advanced"
)

// A feasibleRegion is a closed convex polygon of values of w and u, in exact arithmetic. It may degenerate to a
// segment or a point.
type feasibleRegion struct {
	vertices    []weights.Point
	constraints []weights.Linear // each is at most 0 in the region
}

// newFeasibleRegion returns the values that satisfy the bounds on w and u in case k.
func newFeasibleRegion(k advancedweights.Case) *feasibleRegion {
	zero, minW, one := new(big.Rat), rational.New(3, 4), rational.Int(1)
	region := &feasibleRegion{
		vertices: []weights.Point{{W: minW, U: zero}, {W: one, U: zero}, {W: one, U: one}, {W: minW, U: one}},
	}
	if k.Threshold == binpack.Untyped {
		region.cut(advancedweights.U())
		return region
	}
	for _, lowerBound := range k.LowerBoundsOnU() {
		region.cut(lowerBound.Sub(advancedweights.U()))
	}
	return region
}

// cut removes the points where constraint is above 0, and reports whether any point remains.
func (f *feasibleRegion) cut(constraint weights.Linear) bool {
	var vertices []weights.Point
	for i, from := range f.vertices {
		to := f.vertices[(i+1)%len(f.vertices)]
		fromValue, toValue := constraint.Evaluate(from), constraint.Evaluate(to)
		if fromValue.Sign() <= 0 {
			vertices = append(vertices, from)
		}
		if fromValue.Sign()*toValue.Sign() < 0 {
			vertices = append(vertices, interpolate(from, to, rational.Quo(fromValue, rational.Sub(fromValue, toValue))))
		}
	}
	f.vertices, f.constraints = vertices, append(f.constraints, constraint)
	return len(vertices) > 0
}

func interpolate(from, to weights.Point, fraction *big.Rat) weights.Point {
	lerp := func(a, b *big.Rat) *big.Rat { return rational.Add(a, rational.Mul(fraction, rational.Sub(b, a))) }
	return weights.Point{W: lerp(from.W, to.W), U: lerp(from.U, to.U)}
}

// findCenter returns the mean of the vertices, rounded up to a short decimal if that is feasible.
func (f *feasibleRegion) findCenter() weights.Point {
	mean := f.vertices[0]
	for i, vertex := range f.vertices {
		mean = interpolate(mean, vertex, rational.New(1, i+1))
	}
	for _, scale := range rational.MustParseAll("1e6 1e9 1e12") {
		round := func(x *big.Rat) *big.Rat { return rational.Quo(rational.Ceil(rational.Mul(x, scale)), scale) }
		point := weights.Point{W: round(mean.W), U: round(mean.U)}
		isViolated := func(constraint weights.Linear) bool { return constraint.Evaluate(point).Sign() > 0 }
		if !slices.ContainsFunc(f.constraints, isViolated) {
			return point
		}
	}
	return mean
}
