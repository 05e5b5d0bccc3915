// Package certify proves asymptotic competitive ratios for Harmonic, Super
// Harmonic and Extreme Harmonic parameters, by the method of Heydrich and van
// Stee (arXiv:1511.00876, sections 3 to 5), and for the containers of packages
// harmonic/advanced and harmonic/thrifty.
//
// Every packing belongs to one of a few hundred cases. Each case has a weight
// function, parameterized by a few dual values, under which the bin count is at
// most the total weight plus an additive constant. If no pattern (a multiset of
// items that fit in one bin) weighs more than the ratio, the bin count is at most
// the ratio times the optimum, plus that constant.
//
//   - [Verify] checks given dual values.
//   - [Find] searches for dual values that prove a ratio.
//   - [Best] searches for the lowest competitive ratio that can be proved.
//   - [Certificate.Analyze] applies the weight function to one recorded packing.
//   - [ReadVP] and [WriteVP] exchange parameters and dual values with the
//     authors' verifier.
//
// The verifier uses exact arithmetic, but assumes the reduction to patterns.
// [The documentation] describes how to check a complete proof in Coq.
//
// [The documentation]: https://github.com/onlinepack/onlinepack/blob/main/docs/proof.md
package certify

import (
	"context"
	"math/big"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/certifyoptions"
	"github.com/onlinepack/onlinepack/internal/rational"
)

// A Dual is a solution of one case's dual linear program. Nil means 0 in
// Y1 and Y2, which only the medium cases of Extreme Harmonic use.
type Dual struct {
	Y1, Y2 *big.Rat // the multipliers of the two constraints on critical patterns
	Y3     *big.Rat // the coefficient of v in the mixed weight (1-y3)w + y3 v

	// The container packer uses W and U instead. W, from 3/4 to 1, is the blue container's share of the
	// cost of a matched bin. Each case is a range for z, the largest gap beside an unmatched blue
	// container. If a medium type contains that range, U, at most 1, is the weight of its items of size
	// up to z. The verifier increases U to its lower bound if necessary.
	W, U *big.Rat

	// Thrifty uses W, at most 1, and the dual values P and Q of the small and the medium debt. Nil means 0.
	P, Q *big.Rat
}

func (d Dual) clone() Dual {
	return Dual{
		Y1: rational.Copy(d.Y1), Y2: rational.Copy(d.Y2), Y3: rational.Copy(d.Y3),
		W: rational.Copy(d.W), U: rational.Copy(d.U), P: rational.Copy(d.P), Q: rational.Copy(d.Q),
	}
}

// An Option configures the verifier.
type Option func(*certifyoptions.Options)

// WithProgress makes the verifier call report after each step, on the caller's goroutine,
// with the number of steps done and their total.
func WithProgress(report func(done, total int)) Option {
	return func(options *certifyoptions.Options) { options.Progress = report }
}

// WithSandRate sets the weight of sand per unit of size. rate must be from 1/(1-ε), the default for sand of size
// ε, to 2. A higher rate increases the provable competitive ratio, and the waste that a guarded packer allows
// its heuristic. It is an error for the container packer and Thrifty, where the weight of sand depends on the
// case.
func WithSandRate(rate *big.Rat) Option {
	return func(options *certifyoptions.Options) { options.SandRate = rational.CopyOrZero(rate) }
}

// Verify checks that duals, indexed by class, prove the competitive ratio for table.
//
// The error is a [*TooHeavyError] if a pattern's weight exceeds ratio, wraps [binpack.ErrParams] if an argument
// is invalid, or is ctx.Err(). A type may have at most 100 RedShapes.
func Verify(ctx context.Context, table binpack.Table, ratio *big.Rat, duals []Dual, opts ...Option) (*Certificate, error) {
	v, err := newVerification(ctx, table, ratio, "ratio", 1, opts)
	if err != nil {
		return nil, err
	}
	return v.verify(ctx, ratio, duals)
}

// Find searches for dual values that prove the competitive ratio for table. It fails only if there are none, or
// for Thrifty if ratio is within about 1e-7 of the minimum provable one. Its errors are those of [Verify].
func Find(ctx context.Context, table binpack.Table, ratio *big.Rat, opts ...Option) (*Certificate, error) {
	v, err := newVerification(ctx, table, ratio, "ratio", 2, opts)
	if err != nil {
		return nil, err
	}
	return v.find(ctx, ratio)
}

// Best returns a certificate for the smallest multiple of precision that [Find] can prove as the competitive ratio of table.
func Best(ctx context.Context, table binpack.Table, precision *big.Rat, opts ...Option) (*Certificate, error) {
	v, err := newVerification(ctx, table, precision, "precision", 3, opts)
	if err != nil {
		return nil, err
	}
	ratio := rational.Copy(precision)
	for k := range v.caseCount() {
		ratio, err = v.findMinRatio(ctx, k, ratio, precision)
		if err != nil {
			return nil, err
		}
		v.reportProgress()
	}
	return v.find(ctx, ratio)
}
