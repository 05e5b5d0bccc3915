package certify

import "math"

type vector struct{ w, p, q float64 }

func (v vector) dot(other vector) float64 { return v.w*other.w + v.p*other.p + v.q*other.q }

func (v vector) addScaled(factor float64, other vector) vector {
	return vector{v.w + factor*other.w, v.p + factor*other.p, v.q + factor*other.q}
}

// An ellipsoid is the image of the unit ball under a linear map, around a center.
type ellipsoid struct {
	center vector
	axes   [3]vector
}

// minimize returns the minimizer of a convex function, subject to every constraint being at most 0. It must be
// within distance 2 of the origin. This is the ellipsoid method: the subgradient at the center excludes one
// half, and the smallest ellipsoid around the other half has a volume that is smaller by a constant factor.
func minimize(subgradient func(vector) affineFunction, constraints []affineFunction) (argmin vector) {
	const maxSteps, tolerance = 2000, 1e-10
	e, minValue := ellipsoid{axes: [3]vector{{2, 0, 0}, {0, 2, 0}, {0, 0, 2}}}, math.Inf(1)
	for range maxSteps {
		if constraint := selectMax(constraints, e.center); constraint.evaluate(e.center) > 0 {
			e.cut(constraint.gradient)
			continue
		}
		f := subgradient(e.center)
		if value := f.evaluate(e.center); value < minValue {
			argmin, minValue = e.center, value
		}
		if maxDecrease := e.cut(f.gradient); maxDecrease < tolerance {
			break
		}
	}
	return argmin
}

// cut replaces e by the smallest ellipsoid around the half that is opposite to gradient. It returns the maximum
// decrease from the center, over the old e, of an affine function with that gradient.
func (e *ellipsoid) cut(gradient vector) (maxDecrease float64) {
	var projections [len(e.axes)]float64
	for i, axis := range e.axes {
		projections[i] = gradient.dot(axis)
		maxDecrease = math.Hypot(maxDecrease, projections[i])
	}
	if maxDecrease == 0 {
		return 0
	}
	var ascentDirection vector // from the center to the maximizer on e
	for i, axis := range e.axes {
		ascentDirection = ascentDirection.addScaled(projections[i]/maxDecrease, axis)
	}
	// In three dimensions the center moves by 1/4, and the ball is scaled by 3/4 along the gradient and by 3/√8 in
	// the orthogonal directions.
	const parallelScale, orthogonalScale = 0.75, 0.75 * math.Sqrt2
	e.center = e.center.addScaled(-0.25, ascentDirection)
	for i, axis := range e.axes {
		e.axes[i] = vector{}.addScaled(orthogonalScale, axis).
			addScaled((parallelScale-orthogonalScale)*projections[i]/maxDecrease, ascentDirection)
	}
	return maxDecrease
}
