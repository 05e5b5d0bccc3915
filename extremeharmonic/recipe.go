package extremeharmonic

import (
	"fmt"
	"math/big"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/rational"
)

// A Recipe holds the generator parameters from which [Generate] derives a full table.
// Sizes are fractions of a bin. [TABLES.md] specifies the steps.
//
// [TABLES.md]: https://github.com/onlinepack/onlinepack/blob/main/extremeharmonic/TABLES.md
type Recipe struct {
	// Target is the intended competitive ratio (c in the paper), above 3/2 and below 5/3.
	// It determines the red fractions of the medium types. The result
	// may not achieve it: verify that with package certify.
	Target *big.Rat

	// SandSize is the upper bound of sand (t_N), and the width of the medium
	// types. It is 1/n for an integer n up to 20000.
	SandSize *big.Rat

	// Red items of at most TinySize occupy at most TinyRedSpace (Gamma) of a bin.
	TinySize, TinyRedSpace *big.Rat

	// SparseBelow (T) is 1/n for an integer n from 4 to 1/SandSize. Every 1/j
	// down to it is a threshold; below it, only those that the ratio needs.
	SparseBelow *big.Rat

	// Rows add thresholds, from SparseBelow to below 1/2.
	Rows []Row
}

// A Row requests a type whose sizes are above LowerBound.
type Row struct {
	LowerBound *big.Rat

	// RedFraction is the type's fraction of red items; nil means 0. If LowerBound is
	// below 1/6 the generator may raise it, and if LowerBound is at least 1/3 it is ignored.
	RedFraction *big.Rat
}

const maxSandDenominator = 20_000

// Generate derives parameters from recipe. Its errors wrap [binpack.ErrParams].
func Generate(recipe Recipe) (*Params, error) {
	if err := recipe.validate(); err != nil {
		return nil, fmt.Errorf("%w: %w", binpack.ErrParams, err)
	}
	return NewParams(recipe.generateTable())
}

func (r Recipe) validate() error {
	isInRange := func(x, low, high *big.Rat) bool { return x != nil && !rational.Less(x, low) && !rational.Less(high, x) }
	isUnitFraction := func(x *big.Rat) bool { return rational.Inv(x).IsInt() }
	zero, third, half := rational.Int(0), rational.New(1, 3), rational.New(1, 2)
	switch {
	case r.Target == nil || !rational.Less(rational.New(3, 2), r.Target) || !rational.Less(r.Target, rational.New(5, 3)):
		return fmt.Errorf("invalid Target %v: must be above 3/2 and below 5/3", r.Target)
	case !isInRange(r.SandSize, rational.New(1, maxSandDenominator), rational.New(1, 4)) || !isUnitFraction(r.SandSize):
		return fmt.Errorf("invalid SandSize %v: must be 1/n for n from 4 to %d", r.SandSize, maxSandDenominator)
	case !isInRange(r.SparseBelow, r.SandSize, rational.New(1, 4)) || !isUnitFraction(r.SparseBelow):
		return fmt.Errorf("invalid SparseBelow %v: must be 1/n from SandSize to 1/4", r.SparseBelow)
	case !isInRange(r.TinySize, zero, third):
		return fmt.Errorf("invalid TinySize %v: must be from 0 to 1/3", r.TinySize)
	case !isInRange(r.TinyRedSpace, zero, third):
		return fmt.Errorf("invalid TinyRedSpace %v: must be from 0 to 1/3", r.TinyRedSpace)
	}
	seen := make(map[string]bool)
	for i, row := range r.Rows {
		switch {
		case !isInRange(row.LowerBound, r.SparseBelow, half) || rational.Equal(row.LowerBound, half):
			return fmt.Errorf("invalid Rows[%d].LowerBound %v: must be from SparseBelow to below 1/2", i, row.LowerBound)
		case seen[row.LowerBound.String()]:
			return fmt.Errorf("invalid Rows[%d].LowerBound %v: duplicate of an earlier row", i, row.LowerBound)
		case !isInRange(rational.CopyOrZero(row.RedFraction), zero, third):
			return fmt.Errorf("invalid Rows[%d].RedFraction %v: must be from 0 to below 1/3", i, row.RedFraction)
		}
		seen[row.LowerBound.String()] = true
	}
	return nil
}
