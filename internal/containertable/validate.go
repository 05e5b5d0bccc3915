package containertable

import (
	"context"
	"fmt"
	"math/big"
	"slices"
	"sync"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/harmonictable"
	"github.com/onlinepack/onlinepack/internal/rational"
)

// The limits of a table, as documented in docs/parameters.md.
const (
	maxSandUnit     = 1_000_000 // lets a packer count the loads of sand in 64 bits
	maxThriftyParam = 100       // of Premium, Borrows and Repays: keeps the verifier's floats far from overflow

	// maxShareBits bounds the common denominator of a type's shares, and so the
	// length of every sum of those shares, to about 10,000 digits.
	maxShareBits = 1 << 15
)

// NewFor is like New, but rejects params of any other framework.
func NewFor(framework binpack.Framework, params binpack.Table) (*Table, error) {
	if params.Framework != framework {
		return nil, fmt.Errorf("%w: Framework is %v: must be %v", binpack.ErrParams, params.Framework, framework)
	}
	return New(params)
}

// New validates params, whose Framework must be AdvancedHarmonic or Thrifty. Its errors wrap binpack.ErrParams.
func New(params binpack.Table) (*Table, error) { return NewContext(context.Background(), params) }

// NewContext is like New, but checks ctx after each type, and returns ctx.Err() once that is not nil.
func NewContext(ctx context.Context, params binpack.Table) (*Table, error) {
	t := &Table{Framework: params.Framework, Types: make([]Type, 1, len(params.Types)+1), SandUnit: 1}
	for _, step := range []func(binpack.Table) error{t.checkStructure, t.addTypes, t.addRedSpecs} {
		if err := step(params); err != nil {
			return nil, fmt.Errorf("%w: %w", binpack.ErrParams, err)
		}
	}
	typeSteps := []func(binpack.Type) error{t.normalizeRedSpecs, t.checkShareDenominator, t.addBlueSpec, t.updateSandUnit}
	for itemType := FirstMedium; itemType <= t.Sand() && ctx.Err() == nil; itemType++ {
		for _, step := range typeSteps {
			if err := step(itemType); err != nil {
				return nil, fmt.Errorf("%w: %w", binpack.ErrParams, &harmonictable.ValidationError{Type: itemType, Reason: err})
			}
		}
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	t.fingerprint = sync.OnceValue(t.computeFingerprint)
	return t, nil
}

// checkStructure checks the lengths of the lists in params, and that it sets no field of another framework.
func (t *Table) checkStructure(params binpack.Table) error {
	switch {
	case len(params.Types) < 4 || len(params.Types) > harmonictable.MaxTypes:
		return fmt.Errorf("%d Types: must have 4 (large, medium, small and sand) to %d",
			len(params.Types), harmonictable.MaxTypes)
	case len(params.RedShapes) > harmonictable.MaxTypes:
		return fmt.Errorf("%d RedShapes: must have at most %d", len(params.RedShapes), harmonictable.MaxTypes)
	case len(params.RedSpaces) > 0:
		return fmt.Errorf("%d RedSpaces: must have none, since a container table uses RedShapes", len(params.RedSpaces))
	case !t.IsThrifty():
		return harmonictable.RejectThriftyParams(params)
	}
	return nil
}

func (t *Table) addTypes(params binpack.Table) error {
	for i, typeParams := range params.Types {
		itemType, isSand := binpack.Type(i+1), i+1 == len(params.Types)
		if err := t.checkUpperBound(itemType, typeParams, isSand); err != nil {
			return &harmonictable.ValidationError{Type: itemType, InBound: true, Reason: err}
		}
		row := Type{
			LowerBound:   new(big.Rat),
			UpperBound:   rational.CopyOrZero(typeParams.UpperBound),
			CreditOffset: rational.CopyOrZero(typeParams.Premium),
			DebtIncrease: rational.CopyOrZero(typeParams.Borrows),
			DebtDecrease: rational.CopyOrZero(typeParams.Repays),
		}
		if err := checkThriftyParams(itemType, row, isSand); err != nil {
			return &harmonictable.ValidationError{Type: itemType, Reason: err}
		}
		if rational.Equal(row.UpperBound, rational.New(1, 3)) {
			t.FirstSmall = itemType
		}
		t.Types[i].LowerBound = row.UpperBound
		t.Types = append(t.Types, row)
		t.upperBounds = append(t.upperBounds, harmonictable.NewFraction(row.UpperBound))
	}
	return nil
}

func (t *Table) checkUpperBound(itemType binpack.Type, params binpack.TypeParams, isSand bool) error {
	bound := rational.CopyOrZero(params.UpperBound)
	switch text := rational.FormatShort(bound); {
	case !rational.IsZero(params.RedFraction) || params.RedFit != 0:
		return fmt.Errorf("RedFraction %s and RedFit %d: must be 0, since a container table uses RedShapes",
			rational.FormatShort(rational.CopyOrZero(params.RedFraction)), params.RedFit)
	case itemType <= FirstMedium && !rational.Equal(bound, rational.New(1, int(itemType))):
		return fmt.Errorf("upper bound %s: the first two must be 1 and 1/2", text)
	case itemType > Large && !rational.Less(bound, t.Types[itemType-1].UpperBound):
		return fmt.Errorf("upper bound %s: must be below that of the previous type", text)
	case rational.Less(bound, rational.New(1, harmonictable.MaxPerBin)):
		return fmt.Errorf("upper bound %s: must be at least 1/%d", text, harmonictable.MaxPerBin)
	case t.FirstSmall == 0 && rational.Less(bound, rational.New(1, 3)):
		return fmt.Errorf("upper bound %s: an earlier type must have the upper bound 1/3", text)
	case isSand && rational.Less(rational.New(1, 4), bound):
		return fmt.Errorf("upper bound %s: must be at most 1/4 for sand, the last type", text)
	}
	return nil
}

// checkThriftyParams checks the credit offset and the debt changes of row, which is
// itemType. Its errors use the field names of binpack.TypeParams.
func checkThriftyParams(itemType binpack.Type, row Type, isSand bool) error {
	for _, param := range []struct {
		name  string
		value *big.Rat
	}{{"Premium", row.CreditOffset}, {"Borrows", row.DebtIncrease}, {"Repays", row.DebtDecrease}} {
		if param.value.Sign() < 0 || rational.Less(rational.Int(maxThriftyParam), param.value) {
			return fmt.Errorf("%s %s: must be from 0 to %d", param.name, rational.FormatShort(param.value), maxThriftyParam)
		}
	}
	switch {
	case isSand && row.CreditOffset.Sign() > 0:
		return fmt.Errorf("sand has Premium %s: must be 0", rational.FormatShort(row.CreditOffset))
	case itemType == Large && row.DebtIncrease.Sign()+row.DebtDecrease.Sign() > 0:
		return fmt.Errorf("the large type has Borrows %s and Repays %s: must be 0",
			rational.FormatShort(row.DebtIncrease), rational.FormatShort(row.DebtDecrease))
	}
	return nil
}

func (t *Table) addRedSpecs(params binpack.Table) error {
	for i, red := range params.RedShapes {
		if red.Type < FirstMedium || red.Type > t.Sand() {
			return fmt.Errorf("RedShapes[%d] has Type %d: must be from %d to %d",
				i, int(red.Type), int(FirstMedium), int(t.Sand()))
		}
		if err := t.addRedSpec(red); err != nil {
			return &harmonictable.ValidationError{Type: red.Type, Reason: err}
		}
	}
	return nil
}

func (t *Table) addRedSpec(red binpack.RedShape) error {
	row, spec := &t.Types[red.Type], t.newSpec(red)
	switch isSand, volume := red.Type == t.Sand(), rational.FormatShort(spec.Volume); {
	case isSand && (red.Items != 0 || spec.MinLoad.Sign() <= 0):
		return fmt.Errorf("RedShape with Items %d and Volume %s: for sand, Items must be 0 and Volume above %s",
			red.Items, volume, rational.FormatShort(row.UpperBound))
	case !isSand && (red.Items < 1 || red.Volume != nil):
		return fmt.Errorf("RedShape with Items %d: except for sand, Items must be at least 1 and Volume nil", red.Items)
	case rational.Less(rational.New(1, 2), spec.Volume):
		return fmt.Errorf("RedShape of volume %s: the volume must be at most 1/2", volume)
	case red.Share == nil || red.Share.Sign() < 0:
		return fmt.Errorf("RedShape of volume %s has Share %s: must be at least 0", volume, rational.FormatShort(red.Share))
	case spec.ShareInDebt.Sign() < 0:
		return fmt.Errorf("RedShape of volume %s has RepayingShare %s: must be at least 0",
			volume, rational.FormatShort(red.RepayingShare))
	}
	row.Specs = append(row.Specs, spec)
	return nil
}

// normalizeRedSpecs sorts the red specs of itemType by volume, and drops those whose shares are both 0.
func (t *Table) normalizeRedSpecs(itemType binpack.Type) error {
	specs := t.Types[itemType].Specs
	slices.SortStableFunc(specs, func(a, b ContainerSpec) int { return a.Volume.Cmp(b.Volume) })
	var kept []ContainerSpec
	for _, spec := range specs {
		if len(kept) > 0 && rational.Equal(kept[len(kept)-1].Volume, spec.Volume) {
			return fmt.Errorf("duplicate RedShape of volume %s", rational.FormatShort(spec.Volume))
		}
		if spec.Share.Sign() > 0 || spec.ShareInDebt.Sign() > 0 {
			kept = append(kept, spec)
		}
	}
	t.Types[itemType].Specs = kept
	return nil
}

func (t *Table) checkShareDenominator(itemType binpack.Type) error {
	denominator := big.NewInt(1)
	for _, red := range t.Types[itemType].Specs {
		denominator = rational.CommonDenominator(denominator, red.Share, red.ShareInDebt)
		if denominator.BitLen() > maxShareBits {
			return fmt.Errorf("the common denominator of the shares must have at most %d bits", maxShareBits)
		}
	}
	return nil
}

// addBlueSpec prepends the blue spec of itemType. Each of its shares is 1 minus the sum of the red specs' shares.
func (t *Table) addBlueSpec(itemType binpack.Type) error {
	row := &t.Types[itemType]
	var shares, sharesInDebt []*big.Rat
	for _, red := range row.Specs {
		shares, sharesInDebt = append(shares, red.Share), append(sharesInDebt, red.ShareInDebt)
	}
	one, redShare, redShareInDebt := rational.Int(1), rational.Sum(shares...), rational.Sum(sharesInDebt...)
	switch {
	case !t.IsThrifty() && !rational.Less(redShare, one):
		return fmt.Errorf("total Share %s: must be below 1", rational.FormatShort(redShare))
	case rational.Less(one, redShare):
		return fmt.Errorf("total Share %s: must be at most 1", rational.FormatShort(redShare))
	case rational.Less(one, redShareInDebt):
		return fmt.Errorf("total RepayingShare %s: must be at most 1", rational.FormatShort(redShareInDebt))
	}
	blue := t.newSpec(binpack.RedShape{
		Type: itemType, Items: harmonictable.BlueFit(row.UpperBound), Volume: one,
		Share: rational.OneMinus(redShare), RepayingShare: rational.OneMinus(redShareInDebt),
	})
	blue.Color = binpack.Blue
	row.Specs = slices.Insert(row.Specs, 0, blue)
	return nil
}

// updateSandUnit makes t.SandUnit a multiple of the denominator of each MinLoad of itemType.
func (t *Table) updateSandUnit(itemType binpack.Type) error {
	for _, spec := range t.Types[itemType].Specs {
		unit := rational.CommonDenominator(big.NewInt(t.SandUnit), spec.MinLoad)
		if unit.Cmp(big.NewInt(maxSandUnit)) > 0 {
			return fmt.Errorf("the common denominator of sand's upper bound and volumes must be at most %d", maxSandUnit)
		}
		t.SandUnit = unit.Int64()
	}
	return nil
}

// newSpec converts red without validating it.
func (t *Table) newSpec(red binpack.RedShape) ContainerSpec {
	upperBound := t.Types[red.Type].UpperBound
	spec := ContainerSpec{
		Color: binpack.Red, Share: rational.CopyOrZero(red.Share), ShareInDebt: rational.CopyOrZero(red.RepayingShare),
	}
	if red.Type == t.Sand() {
		spec.Volume = rational.CopyOrZero(red.Volume)
		spec.MinLoad = rational.Sub(spec.Volume, upperBound)
	} else {
		spec.ItemCount, spec.Volume, spec.MinLoad = red.Items, rational.MulInt(red.Items, upperBound), rational.Int(red.Items)
	}
	return spec
}
