package harmonictable

import (
	"errors"
	"fmt"
	"math/big"
	"slices"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/rational"
)

// With these limits, types and classes fit in 16 bits, and a bin's item count fits in 32 bits.
const (
	MaxTypes  = 30_000
	MaxSpaces = 30_000
	MaxPerBin = 1_000_000_000
)

// A ValidationError is a violated property of one type or of the red spaces.
type ValidationError struct {
	Type    binpack.Type // Untyped for the red spaces
	InBound bool         // whether the invalid value is the type's upper bound
	Reason  error
}

func (e *ValidationError) Error() string {
	if e.Type == binpack.Untyped {
		return e.Reason.Error()
	}
	return fmt.Sprintf("%v: %v", e.Type, e.Reason)
}

// HasContainers reports whether the tables of framework belong to package containertable.
func HasContainers(framework binpack.Framework) bool {
	return framework == binpack.AdvancedHarmonic || framework == binpack.Thrifty
}

// RejectThriftyParams returns an error if params sets a field that only Thrifty uses.
func RejectThriftyParams(params binpack.Table) error {
	for i, row := range params.Types {
		if !rational.IsZero(row.Premium) || !rational.IsZero(row.Borrows) || !rational.IsZero(row.Repays) {
			return &ValidationError{Type: binpack.Type(i + 1), Reason: errors.New("only Thrifty has Premium, Borrows and Repays")}
		}
	}
	for _, red := range params.RedShapes {
		if !rational.IsZero(red.RepayingShare) {
			return &ValidationError{Type: red.Type, Reason: errors.New("only Thrifty has a RepayingShare")}
		}
	}
	return nil
}

// checkRanges checks the ranges and the order of the values, which both frameworks require.
func (t *Table) checkRanges() error {
	one := rational.Int(1)
	switch {
	case t.Sand() < 1 || t.Sand() > MaxTypes:
		return fmt.Errorf("%d types: must be from 1 to %d", t.Sand(), MaxTypes)
	case len(t.Spaces) > MaxSpaces:
		return fmt.Errorf("%d red spaces: must be at most %d", len(t.Spaces), MaxSpaces)
	case !rational.Equal(t.Types[1].UpperBound, one):
		return fmt.Errorf("type 1: upper bound %s: must be 1", rational.FormatShort(t.Types[1].UpperBound))
	case t.Spaces[0].Sign() != 0:
		return &ValidationError{Reason: fmt.Errorf("red space 0 is %s: must be 0", rational.FormatShort(t.Spaces[0]))}
	case t.Types[t.Sand()].RedFraction.Sign() != 0:
		return fmt.Errorf("the last type is sand: red fraction %s: must be 0",
			rational.FormatShort(t.Types[t.Sand()].RedFraction))
	}
	for itemType := binpack.Type(1); itemType <= t.Sand(); itemType++ {
		switch row := t.Types[itemType]; {
		case rational.Less(row.UpperBound, rational.New(1, MaxPerBin)):
			return &ValidationError{itemType, true, fmt.Errorf("upper bound %s: must be at least 1/%d",
				rational.FormatShort(row.UpperBound), MaxPerBin)}
		case itemType > 1 && !rational.Less(row.UpperBound, t.Types[itemType-1].UpperBound):
			return &ValidationError{itemType, true, fmt.Errorf("upper bound %s is not below the previous upper bound %s",
				rational.FormatShort(row.UpperBound), rational.FormatShort(t.Types[itemType-1].UpperBound))}
		case row.RedFraction.Sign() < 0 || rational.Less(one, row.RedFraction):
			return &ValidationError{itemType, false, fmt.Errorf("red fraction %s: must be from 0 to 1",
				rational.FormatShort(row.RedFraction))}
		case row.RedFit < 0 || row.HasReds() != (row.RedFraction.Sign() > 0):
			return &ValidationError{itemType, false, fmt.Errorf(
				"red fit %d with red fraction %s: must be both positive or both 0",
				row.RedFit, rational.FormatShort(row.RedFraction))}
		}
	}
	for class := 1; class < len(t.Spaces); class++ {
		if space := t.Spaces[class]; !rational.Less(t.Spaces[class-1], space) || !rational.Less(space, one) {
			return &ValidationError{Reason: fmt.Errorf("red space %d is %s: must be above the previous red space and below 1",
				class, rational.FormatShort(space))}
		}
	}
	return nil
}

func (t *Table) checkFramework() error {
	if t.Framework == binpack.ExtremeHarmonic {
		return t.checkExtreme()
	}
	return nil
}

// checkExtreme checks Properties 3 to 7. Property 2 follows from the
// definitions of Needs and Leaves.
func (t *Table) checkExtreme() error {
	third := rational.New(1, 3)
	switch {
	case t.Sand() <= FirstMedium ||
		!rational.Equal(t.Types[Large].UpperBound, rational.New(2, 3)) ||
		!rational.Equal(t.Types[FirstMedium].UpperBound, rational.New(1, 2)) ||
		!rational.Equal(t.Types[t.FirstSmall].UpperBound, third):
		return errors.New("the upper bounds must start 1, 2/3, 1/2 and include 1/3")
	case !rational.Equal(t.Spaces[t.Types[Large].Leaves], third):
		return &ValidationError{Reason: errors.New("the red spaces must include 1/3")}
	}
	for itemType := Huge; itemType < t.Sand(); itemType++ {
		if t.Types[itemType].HasReds() {
			if err := t.checkRedType(itemType); err != nil {
				return &ValidationError{Type: itemType, Reason: err}
			}
		}
	}
	mediums := t.Types[FirstMedium:t.FirstSmall]
	for _, space := range t.Spaces[t.Types[Large].Leaves+1:] {
		descending := func(row Type, space *big.Rat) int { return space.Cmp(row.UpperBound) }
		if _, found := slices.BinarySearchFunc(mediums, space, descending); !found {
			return &ValidationError{Reason: fmt.Errorf("red space %s is above 1/3 but is no medium type's upper bound",
				rational.FormatShort(space))}
		}
	}
	return nil
}

// checkRedType checks the Extreme Harmonic properties of itemType, which has red items.
func (t *Table) checkRedType(itemType binpack.Type) error {
	row, third := t.Types[itemType], rational.New(1, 3)
	space, width := t.Spaces[row.Needs], rational.Sub(row.UpperBound, row.LowerBound)
	switch {
	case itemType < FirstMedium:
		return fmt.Errorf("red fraction %s, but sizes above 1/2 cannot be red", rational.FormatShort(row.RedFraction))
	case !rational.Less(row.RedFraction, third):
		return fmt.Errorf("red fraction %s: must be below 1/3", rational.FormatShort(row.RedFraction))
	case itemType >= t.FirstSmall && rational.Less(third, space):
		return fmt.Errorf("%d red items need the space %s, but a small type must need at most 1/3",
			row.RedFit, rational.FormatShort(space))
	case itemType >= t.FirstSmall:
		return nil
	case !rational.Equal(space, row.UpperBound):
		return fmt.Errorf("red items need the space %s, but a medium type must need its own upper bound",
			rational.FormatShort(space))
	case rational.Less(t.SandSize(), width):
		return fmt.Errorf("width %s, but a medium type with red items must be no wider than sand (%s)",
			rational.FormatShort(width), rational.FormatShort(t.SandSize()))
	}
	return nil
}
