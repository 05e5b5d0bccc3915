package certify

import (
	"context"
	"fmt"
	"math/big"
	"slices"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/containertable"
	"github.com/onlinepack/onlinepack/internal/rational"
	"github.com/onlinepack/onlinepack/internal/replay"
	"github.com/onlinepack/onlinepack/internal/weights"
	thriftyweights "github.com/onlinepack/onlinepack/internal/weights/thrifty"
)

// thriftyCases is the caseSet of a table of Thrifty, as in internal/proofs/thrifty.
type thriftyCases struct {
	table      *containertable.Table
	cases      []thriftyweights.Case
	sizeRanges []sizeRange // for each type but sand

	constraints     []thriftyweights.WeightConstraints // by type, in case constraintsCase
	constraintsCase int
	cutPatterns     []cutPattern // shared by all cases, which often need the same cuts
}

func newThriftyCases(table *containertable.Table) *thriftyCases {
	sandOnly := []cutPattern{{load: new(big.Rat)}, {load: new(big.Rat), hasUnmatchedItem: true}}
	return &thriftyCases{
		table: table, cases: thriftyweights.Cases(table),
		sizeRanges: listSizeRanges(table, containertable.Large), cutPatterns: sandOnly,
	}
}

func (t *thriftyCases) caseCount() int { return len(t.cases) }

func (t *thriftyCases) newCertificate(duals []Dual) *Certificate {
	return &Certificate{containerTable: t.table, duals: duals}
}

func (d Dual) toThriftyPoint() weights.Point {
	return weights.Point{W: rational.CopyOrZero(d.W), P: rational.CopyOrZero(d.P), Q: rational.CopyOrZero(d.Q)}
}

func (t *thriftyCases) checkDuals(input []Dual) (duals []Dual, err error) {
	if len(input) != len(t.cases) {
		return nil, fmt.Errorf("%d dual values: must be %d, the number of cases", len(input), len(t.cases))
	}
	for i, dual := range input {
		point := dual.toThriftyPoint()
		if err := t.cases[i].Check(point); err != nil {
			return nil, fmt.Errorf("case %d: %w", i, err)
		}
		duals = append(duals, Dual{W: point.W, P: point.P, Q: point.Q})
	}
	return duals, nil
}

// solve is a cutting-plane search: it minimizes the maximum weight of cutPatterns, and then searches for a
// pattern above ratio. If that pattern is already in cutPatterns, ratio is infeasible.
func (t *thriftyCases) solve(ctx context.Context, i int, ratio *big.Rat) (Dual, error) {
	constraints, err := t.computeConstraints(ctx, i)
	if err != nil {
		return Dual{}, err
	}
	for {
		point := minimizeMaxWeight(t.cases[i], constraints, t.cutPatterns)
		dual := Dual{W: point.W, P: point.P, Q: point.Q}
		pattern, err := t.findMaxPattern(ctx, i, dual, ratio, ratio)
		if pattern == nil {
			return dual, err
		}
		if slices.ContainsFunc(t.cutPatterns, pattern.cutPattern.equal) {
			return Dual{}, &TooHeavyError{rational.Copy(ratio), pattern.Pattern}
		}
		t.cutPatterns = append(t.cutPatterns, pattern.cutPattern)
	}
}

func (t *thriftyCases) computeConstraints(ctx context.Context, i int) ([]thriftyweights.WeightConstraints, error) {
	if t.constraints != nil && t.constraintsCase == i {
		return t.constraints, nil
	}
	constraints := make([]thriftyweights.WeightConstraints, len(t.table.Types))
	for itemType := containertable.Large; itemType <= t.table.Sand(); itemType++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		constraints[itemType] = t.cases[i].Constraints(itemType)
	}
	t.constraints, t.constraintsCase = constraints, i
	return constraints, nil
}

// findMaxPattern solves the two knapsack problems of case i: for a bin without and with an unmatched large item.
func (t *thriftyCases) findMaxPattern(
	ctx context.Context, i int, dual Dual, _, threshold *big.Rat,
) (maxPattern *weightedPattern, err error) {
	constraints, err := t.computeConstraints(ctx, i)
	if err != nil {
		return nil, err
	}
	point, typeWeights := dual.toThriftyPoint(), make([]*big.Rat, len(constraints))
	phi := thriftyweights.Phi(point)
	for itemType := containertable.Large; itemType <= t.table.Sand(); itemType++ {
		typeWeights[itemType] = constraints[itemType].Weight(point, phi)
	}
	sandRate := typeWeights[t.table.Sand()]
	var candidates []candidate
	for k, item := range t.sizeRanges {
		weight := rational.Float(typeWeights[item.itemType])
		candidates = append(candidates, newCandidate(&t.sizeRanges[k], weight, rational.Float(sandRate)))
	}
	slices.SortFunc(candidates, compareByDensity)
	freeSpaceByUnmatchedCount := []*big.Rat{0: rational.Int(1), 1: t.cases[i].To}
	for unmatchedCount, freeSpace := range freeSpaceByUnmatchedCount {
		search := knapsackSearch{candidates: filterPositiveGain(candidates), freeSpace: rational.Float(freeSpace)}
		search.baseWeight = rational.Float(rational.Add(rational.Int(unmatchedCount), rational.Mul(freeSpace, sandRate)))
		search.computeWeight = func(groups []itemGroup) *weightedPattern {
			pattern := newPatternWithLarge(i, groups, freeSpace)
			if pattern == nil {
				return nil
			}
			pattern.Weight = rational.Add(rational.Int(unmatchedCount), rational.Mul(pattern.Sand, sandRate))
			for _, group := range groups {
				pattern.Weight.Add(pattern.Weight, rational.MulInt(group.count, typeWeights[group.itemType]))
			}
			pattern.cutPattern = cutPattern{slices.Clone(groups), rational.Sub(freeSpace, pattern.Sand), unmatchedCount > 0}
			return pattern
		}
		if maxPattern, err = search.findMaxPattern(ctx, threshold, maxPattern); err != nil {
			return nil, err
		}
	}
	return maxPattern, nil
}

func (c *Certificate) analyzeThrifty(analysis *Analysis) (*Analysis, error) {
	report, err := replay.ReconstructThriftyState(c.containerTable, analysis.Packing)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", binpack.ErrParams, err)
	}
	cases, z := thriftyweights.Cases(c.containerTable), replay.MaxFreeSpace(report.Containers)
	analysis.Class, analysis.Bins = thriftyweights.FindCase(cases, report.NonPositiveDebt(), z), len(analysis.Packing.Bins)
	analysis.Weight = cases[analysis.Class].TotalWeight(analysis.Packing, z, c.duals[analysis.Class].toThriftyPoint())
	return analysis, nil
}
