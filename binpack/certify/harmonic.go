package certify

import (
	"context"
	"fmt"
	"math/big"
	"slices"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/certifyoptions"
	"github.com/onlinepack/onlinepack/internal/harmonictable"
	"github.com/onlinepack/onlinepack/internal/rational"
	harmonicweights "github.com/onlinepack/onlinepack/internal/weights/harmonic"
)

// harmonicCases is the caseSet of a Super or Extreme Harmonic table.
type harmonicCases struct {
	table      *harmonictable.Table
	sandRate   *big.Rat
	cases      []harmonicweights.Case
	sizeRanges []sizeRange // one for each type except sand, followed by the extra items
	lastY3     *big.Rat    // the initial y3 of the next search, since adjacent cases often have the same solution

	maxY3 []*big.Rat // by class

	// Buffers that successive knapsack problems reuse.
	byDensity    []candidate // all of sizeRanges, in the order of the previous problem
	positiveGain []candidate // those with a positive gain
}

func newHarmonicCases(publicTable binpack.Table, options certifyoptions.Options) (*harmonicCases, error) {
	table, err := harmonictable.New(publicTable)
	switch {
	case err != nil:
		return nil, err
	case table.Sand() == 1:
		return nil, fmt.Errorf("%w: the table has 1 type (Next Fit): must have at least 2", binpack.ErrParams)
	}
	h := &harmonicCases{
		table: table, sandRate: options.SandRate, cases: harmonicweights.Cases(table),
		lastY3: rational.New(1, 4), maxY3: computeMaxY3(table),
	}
	if minRate := harmonicweights.SandRate(table); h.sandRate == nil {
		h.sandRate = minRate
	} else if rational.Less(h.sandRate, minRate) || rational.Less(rational.Int(2), h.sandRate) {
		return nil, fmt.Errorf("%w: invalid sand rate %s: must be from %s to 2",
			binpack.ErrParams, rational.FormatShort(h.sandRate), rational.FormatShort(minRate))
	}
	minSize := new(big.Rat) // the packer receives only larger items
	isSmallest := func(extra harmonicweights.ExtraItem) bool { return extra.IsSmallest }
	if index := slices.IndexFunc(options.ExtraItems, isSmallest); index >= 0 {
		minSize, h.sandRate = options.ExtraItems[index].LowerBound, new(big.Rat)
	}
	for t := binpack.Type(1); t < table.Sand() && rational.Less(minSize, table.Types[t].UpperBound); t++ {
		h.sizeRanges = append(h.sizeRanges, newSizeRange(t, table.Types[t].LowerBound, harmonicweights.SharesOf(&table.Types[t])))
	}
	for _, extra := range options.ExtraItems {
		shares := harmonicweights.Shares{Blue: extra.Weight, Red: new(big.Rat)}
		h.sizeRanges = append(h.sizeRanges, newSizeRange(binpack.Untyped, extra.LowerBound, shares))
	}
	for i := range h.sizeRanges {
		h.byDensity = append(h.byDensity, candidate{sizeRange: &h.sizeRanges[i]})
	}
	return h, nil
}

func (h *harmonicCases) caseCount() int { return len(h.cases) }

func (h *harmonicCases) newCertificate(byCase []Dual) *Certificate {
	duals := make([]Dual, len(h.table.Spaces))
	for i, k := range h.cases {
		if k.Class < len(duals) {
			duals[k.Class] = byCase[i]
		}
	}
	return &Certificate{table: h.table, sandRate: h.sandRate, duals: duals}
}

// selectDual returns the element of duals for case k. Case K+1 uses only w, so its y3 is 0.
func selectDual(duals []Dual, k harmonicweights.Case) Dual {
	if k.Class >= len(duals) {
		return Dual{Y3: new(big.Rat)}
	}
	return duals[k.Class]
}

func (h *harmonicCases) findMaxPattern(
	ctx context.Context, i int, dual Dual, ratio, threshold *big.Rat,
) (*weightedPattern, error) {
	problem := h.newProblem(h.cases[i], dual)
	if pattern, ok := problem.findViolatedCritical(ratio); ok {
		return &weightedPattern{Pattern: pattern}, nil
	}
	return problem.findMaxPattern(ctx, threshold)
}

func (h *harmonicCases) checkDuals(input []Dual) ([]Dual, error) {
	if len(input) > len(h.table.Spaces) {
		return nil, fmt.Errorf("%d dual values: must be at most %d, the number of classes", len(input), len(h.table.Spaces))
	}
	duals := []Dual{{Y3: new(big.Rat)}} // case K+1 comes first
	for _, k := range h.cases[1:] {
		if k.Class >= len(input) || input[k.Class].Y3 == nil {
			return nil, fmt.Errorf("case %d has no y3", k.Class)
		}
		dual, limit := input[k.Class], h.maxY3[k.Class]
		y1, y2 := rational.CopyOrZero(dual.Y1), rational.CopyOrZero(dual.Y2)
		switch {
		case dual.Y3.Sign() < 0 || rational.Less(limit, dual.Y3):
			return nil, fmt.Errorf("case %d: invalid y3 %s: must be from 0 to %s",
				k.Class, rational.FormatShort(dual.Y3), rational.FormatShort(limit))
		case y1.Sign() < 0 || y2.Sign() < 0 || rational.Less(rational.Int(maxY1Y2), rational.Max(y1, y2)):
			return nil, fmt.Errorf("case %d: invalid y1 %s or y2 %s: must be from 0 to %d",
				k.Class, rational.FormatShort(y1), rational.FormatShort(y2), maxY1Y2)
		case k.Medium == binpack.Untyped && y1.Sign()+y2.Sign() > 0:
			return nil, fmt.Errorf("case %d has y1 or y2, but is not a medium case of Extreme Harmonic", k.Class)
		}
		duals = append(duals, dual.clone())
	}
	return duals, nil
}

// maxY1Y2 is the upper bound on y1 and y2. A critical pattern weighs less than 3, so no proof needs more.
const maxY1Y2 = 6

// computeMaxY3 returns, for each class, the largest y3 at which a bin with a large and a red medium item weighs
// at least 1. Extreme Harmonic can create any number of such bins in excess of the red fraction, so the weight
// of each must cover its cost.
func computeMaxY3(table *harmonictable.Table) []*big.Rat {
	if !table.IsExtreme() {
		return slices.Repeat([]*big.Rat{rational.Int(1)}, len(table.Spaces))
	}
	limits := slices.Repeat([]*big.Rat{rational.New(1, 2)}, len(table.Spaces))
	for t := harmonictable.FirstMedium; t < table.FirstSmall; t++ {
		if row := &table.Types[t]; row.HasReds() {
			limit := rational.Quo(rational.Add(rational.Int(1), row.RedFraction), rational.Sub(rational.Int(3), row.RedFraction))
			limits[row.Leaves] = rational.Min(limits[row.Leaves], limit)
		}
	}
	for class := len(limits) - 2; class >= 0; class-- { // a type's bound applies to every class up to its Leaves
		limits[class] = rational.Min(limits[class], limits[class+1])
	}
	return limits
}

// solve finds a dual that proves ratio in case i. y1 and y2 follow from ratio. For y3 it uses the paper's binary
// search, with exact cuts: a pattern's weight is linear in y3, so each pattern above ratio gives an exact bound
// on y3.
func (h *harmonicCases) solve(ctx context.Context, i int, ratio *big.Rat) (Dual, error) {
	k, dual := h.cases[i], Dual{}
	if k.Medium != binpack.Untyped {
		q1 := h.newProblem(k, Dual{Y3: new(big.Rat)}).newCriticalPattern(binpack.MarkN)
		if excess := rational.Sub(q1.Weight, ratio); excess.Sign() > 0 {
			dual.Y1, dual.Y2 = excess, rational.MulInt(2, excess)
		}
	}
	low, high := new(big.Rat), new(big.Rat)
	if k != harmonicweights.AllMixedCase(h.table) {
		high = h.maxY3[k.Class]
	}
	dual.Y3 = rational.Min(h.lastY3, high)
	for {
		pattern, err := h.newProblem(k, dual).findMaxPattern(ctx, ratio)
		if pattern == nil {
			if high.Sign() > 0 {
				h.lastY3 = dual.Y3
			}
			return dual, err
		}
		computeRoot := func() *big.Rat {
			return rational.Add(dual.Y3, rational.Quo(rational.Sub(ratio, pattern.Weight), pattern.slope))
		}
		switch pattern.slope.Sign() {
		case +1:
			high = computeRoot()
		case -1:
			low = computeRoot()
		}
		if pattern.slope.Sign() == 0 || rational.Less(high, low) {
			return Dual{}, &TooHeavyError{rational.Copy(ratio), pattern.Pattern}
		}
		dual.Y3 = findShortMidpoint(low, high)
	}
}

// findShortMidpoint returns a dyadic fraction with a small denominator from the middle half of [low, high].
func findShortMidpoint(low, high *big.Rat) *big.Rat {
	if rational.Equal(low, high) {
		return low
	}
	quarter := rational.Mul(rational.Sub(high, low), rational.New(1, 4))
	low, high = rational.Add(low, quarter), rational.Sub(high, quarter)
	for scale := rational.Int(2); ; scale = rational.MulInt(2, scale) {
		if middle := rational.Quo(rational.Ceil(rational.Mul(low, scale)), scale); !rational.Less(high, middle) {
			return middle
		}
	}
}
