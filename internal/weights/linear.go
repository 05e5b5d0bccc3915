// Package weights has the dual values that parameterize the weight functions of
// the container packer and of Thrifty. Its subpackages have the weight functions.
package weights

import (
	"math/big"

	"github.com/onlinepack/onlinepack/internal/rational"
)

// A Point is an assignment of the dual values. A nil field is 0.
type Point struct {
	W    *big.Rat // the cost of a matched blue container, as a fraction of its bin
	U    *big.Rat // the container packer's weight of a medium item of size up to z (see advanced.Case.Weight)
	P, Q *big.Rat // the dual values of Thrifty's small and medium debt (see containertable.Debt)
}

// A Linear is the affine function Constant + W*w + U*u + P*p + Q*q of a Point. A nil field is 0. Its methods do not
// modify their arguments.
type Linear struct {
	Constant, W, U, P, Q *big.Rat
}

// AddScaled returns l + factor*other.
func (l Linear) AddScaled(factor *big.Rat, other Linear) Linear {
	return Linear{
		Constant: addProduct(l.Constant, factor, other.Constant),
		W:        addProduct(l.W, factor, other.W),
		U:        addProduct(l.U, factor, other.U),
		P:        addProduct(l.P, factor, other.P),
		Q:        addProduct(l.Q, factor, other.Q),
	}
}

// Sub returns l - other.
func (l Linear) Sub(other Linear) Linear { return l.AddScaled(rational.Int(-1), other) }

// Evaluate returns the value of l at point, as a new number.
func (l Linear) Evaluate(point Point) *big.Rat {
	sum := rational.CopyOrZero(l.Constant)
	sum = addProduct(sum, l.W, point.W)
	sum = addProduct(sum, l.U, point.U)
	sum = addProduct(sum, l.P, point.P)
	return addProduct(sum, l.Q, point.Q)
}

// addProduct returns sum + a*b, where nil is 0. If a*b is 0, it returns sum itself.
func addProduct(sum, a, b *big.Rat) *big.Rat {
	switch {
	case rational.IsZero(a) || rational.IsZero(b):
		return sum
	case sum == nil:
		return rational.Mul(a, b)
	}
	return rational.Add(sum, rational.Mul(a, b))
}
