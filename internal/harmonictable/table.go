// Package harmonictable validates a binpack.Table of Super Harmonic or Extreme Harmonic,
// and derives the integer thresholds and exact fractions that the packers use.
package harmonictable

import (
	"fmt"
	"hash/fnv"
	"math/big"
	"slices"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/packerstate"
	"github.com/onlinepack/onlinepack/internal/rational"
)

// The first types of every Extreme Harmonic table (Property 6).
const (
	Huge        binpack.Type = 1 // above 2/3
	Large       binpack.Type = 2 // above 1/2
	FirstMedium binpack.Type = 3 // medium types are above 1/3
)

// A Table is a validated binpack.Table with its derived values. It is immutable.
type Table struct {
	Framework  binpack.Framework
	Types      []Type       // by binpack.Type; element 0 is unused
	Spaces     []*big.Rat   // the red spaces, by class
	FirstSmall binpack.Type // the first type whose upper bound is at most 1/3

	upperBounds []Fraction // of types 1 and up
	fingerprint uint64
	ratio       *big.Rat // the competitive ratio of a preset, or nil
}

// A Type is a row of a Table, with its derived values.
type Type struct {
	binpack.TypeParams
	LowerBound *big.Rat
	Fraction   Fraction // RedFraction, for use while packing
}

// HasReds reports whether some items of the type are red.
func (t *Type) HasReds() bool { return t.RedFit > 0 }

// New validates params, and returns a Table that shares no memory with it.
// Its errors wrap binpack.ErrParams.
func New(params binpack.Table) (*Table, error) {
	if f := params.Framework; f != binpack.SuperHarmonic && f != binpack.ExtremeHarmonic && !HasContainers(f) {
		return nil, fmt.Errorf("%w: unknown %v", binpack.ErrParams, f)
	}
	if HasContainers(params.Framework) || len(params.RedShapes) > 0 {
		return nil, fmt.Errorf("%w: Framework is %v with %d RedShapes: must be Super or Extreme Harmonic, with none",
			binpack.ErrParams, params.Framework, len(params.RedShapes))
	}
	if err := RejectThriftyParams(params); err != nil {
		return nil, fmt.Errorf("%w: %w", binpack.ErrParams, err)
	}
	t := &Table{Framework: params.Framework, Types: make([]Type, 1, len(params.Types)+1)}
	for _, row := range params.Types {
		t.Types = append(t.Types, Type{
			UpperBound:  rational.CopyOrZero(row.UpperBound),
			RedFraction: rational.CopyOrZero(row.RedFraction),
			RedFit:      row.RedFit,
		})
	}
	for _, space := range params.RedSpaces {
		t.Spaces = append(t.Spaces, rational.CopyOrZero(space))
	}
	if t.Spaces == nil {
		t.Spaces = []*big.Rat{new(big.Rat)}
	}
	for _, step := range []func() error{t.checkRanges, t.deriveFields, t.checkFramework} {
		if err := step(); err != nil {
			return nil, fmt.Errorf("%w: %w", binpack.ErrParams, err)
		}
	}
	for _, row := range t.Types[1:] {
		t.upperBounds = append(t.upperBounds, NewFraction(row.UpperBound))
	}
	t.fingerprint = t.computeFingerprint()
	return t, nil
}

// NewFor is like New, but also requires params.Framework to equal framework.
func NewFor(framework binpack.Framework, params binpack.Table) (*Table, error) {
	if params.Framework != framework {
		return nil, fmt.Errorf("%w: the table's Framework is %v, not %v", binpack.ErrParams, params.Framework, framework)
	}
	return New(params)
}

// NewPreset is like New, but stores the competitive ratio and panics on an error.
// It is for this module's tables, whose ratios its tests certify.
func NewPreset(params binpack.Table, ratio *big.Rat) *Table {
	t, err := New(params)
	if err != nil {
		panic(err)
	}
	t.ratio = ratio
	return t
}

// Ratio returns a copy of the competitive ratio, or nil if t is nil or not a preset.
func (t *Table) Ratio() *big.Rat {
	if t == nil {
		return nil
	}
	return rational.Copy(t.ratio)
}

// deriveFields sets FirstSmall and the derived fields of each type.
func (t *Table) deriveFields() error {
	t.FirstSmall = 1
	for itemType := binpack.Type(1); itemType < t.Sand(); itemType++ {
		row := &t.Types[itemType]
		row.LowerBound, row.Fraction = t.Types[itemType+1].UpperBound, NewFraction(row.RedFraction)
		row.BlueFit = BlueFit(row.UpperBound)
		row.Needs, row.Leaves = ComputeClasses(row.TypeParams, t.Spaces)
		if row.Needs == len(t.Spaces) {
			reason := fmt.Errorf("no red space holds %d items of size %s", row.RedFit, rational.FormatShort(row.UpperBound))
			return &ValidationError{Type: itemType, Reason: reason}
		}
		if rational.Less(rational.New(1, 3), row.UpperBound) {
			t.FirstSmall = itemType + 1
		}
	}
	sand := &t.Types[t.Sand()]
	sand.LowerBound, sand.Fraction = new(big.Rat), NewFraction(sand.RedFraction)
	return nil
}

// BlueFit returns how many items of size upperBound fit in a bin.
func BlueFit(upperBound *big.Rat) int { return rational.Floor(rational.Inv(upperBound)) }

// ComputeClasses returns needs(i) and leaves(i) for row, as indexes in spaces. needs is
// len(spaces) if no space is large enough.
func ComputeClasses(row binpack.TypeParams, spaces []*big.Rat) (needs, leaves int) {
	needs, _ = slices.BinarySearchFunc(spaces, rational.MulInt(row.RedFit, row.UpperBound), (*big.Rat).Cmp)
	freeSpace := rational.OneMinus(rational.MulInt(row.BlueFit, row.UpperBound))
	leaves, exact := slices.BinarySearchFunc(spaces, freeSpace, (*big.Rat).Cmp)
	if !exact {
		leaves--
	}
	return needs, leaves
}

// computeFingerprint hashes the parameters. The hashed text is part of the saved-state format.
func (t *Table) computeFingerprint() uint64 {
	var text []byte
	for _, row := range t.Types[1:] {
		text = fmt.Appendf(text, "%v %v %d\n", row.UpperBound, row.RedFraction, row.RedFit)
	}
	for _, space := range t.Spaces {
		text = fmt.Appendf(text, "%v\n", space)
	}
	hash := fnv.New64a()
	hash.Write(text)
	return hash.Sum64()
}

// Fingerprint returns the hash that identifies t in a saved state.
func (t *Table) Fingerprint() uint64 { return t.fingerprint }

// Header returns the saved-state header of algorithm with the parameters t.
func (t *Table) Header(algorithm string) packerstate.Header {
	if t == nil {
		return packerstate.Header{}
	}
	return packerstate.Header{Version: packerstate.Version1, Algorithm: algorithm, Parameters: t.fingerprint}
}

// Sand returns the last type (N in the paper).
func (t *Table) Sand() binpack.Type { return binpack.Type(len(t.Types) - 1) }

// SandSize returns the upper bound of sand (epsilon in the paper).
func (t *Table) SandSize() *big.Rat { return t.Types[t.Sand()].UpperBound }

// IsExtreme reports whether the framework is Extreme Harmonic.
func (t *Table) IsExtreme() bool { return t.Framework == binpack.ExtremeHarmonic }

// UsesMarks reports whether Algorithm 5 marks and colors the items of itemType: whether
// it is a medium type of Extreme Harmonic with red items.
func (t *Table) UsesMarks(itemType binpack.Type) bool {
	return t.IsExtreme() && itemType < t.FirstSmall && t.Types[itemType].HasReds()
}

// ToPublic returns a deep copy of t with its derived fields set, or the zero value if t is nil.
func (t *Table) ToPublic() binpack.Table {
	if t == nil {
		return binpack.Table{}
	}
	params := binpack.Table{Framework: t.Framework}
	for _, row := range t.Types[1:] {
		row.UpperBound, row.RedFraction = rational.Copy(row.UpperBound), rational.Copy(row.RedFraction)
		params.Types = append(params.Types, row.TypeParams)
	}
	for _, space := range t.Spaces {
		params.RedSpaces = append(params.RedSpaces, rational.Copy(space))
	}
	return params
}
