package certify

import (
	"context"
	"fmt"
	"math/big"
	"slices"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/certifyoptions"
	"github.com/onlinepack/onlinepack/internal/containertable"
	"github.com/onlinepack/onlinepack/internal/rational"
	"github.com/onlinepack/onlinepack/internal/replay"
	"github.com/onlinepack/onlinepack/internal/weights"
	advancedweights "github.com/onlinepack/onlinepack/internal/weights/advanced"
)

// containerCases is the caseSet of a table of the container packer, as in internal/proofs/advanced.
type containerCases struct {
	table      *containertable.Table
	cases      []advancedweights.Case
	sizeRanges []sizeRange   // by type, from the first medium one to the last before sand
	lastPoint  weights.Point // where the next search starts, since adjacent cases often have the same solution

	weights  []weights.Linear // by type, in case nextCase-1
	nextCase int
}

// newContainerCaseSet validates publicTable, of the container packer or Thrifty, and returns its cases.
func newContainerCaseSet(ctx context.Context, publicTable binpack.Table, options certifyoptions.Options) (caseSet, error) {
	if err := checkRedShapeCounts(publicTable); err != nil {
		return nil, err
	}
	table, err := containertable.NewContext(ctx, publicTable)
	switch {
	case err != nil:
		return nil, err
	case options.SandRate != nil:
		return nil, fmt.Errorf("%w: WithSandRate is not supported for Framework %v", binpack.ErrParams, publicTable.Framework)
	case table.IsThrifty():
		return newThriftyCases(table), nil
	}
	return &containerCases{
		table:      table,
		cases:      advancedweights.Cases(table),
		sizeRanges: listSizeRanges(table, containertable.FirstMedium),
		lastPoint:  weights.Point{W: rational.New(4, 5), U: new(big.Rat)},
		weights:    make([]weights.Linear, len(table.Types)),
	}, nil
}

// checkRedShapeCounts returns an error if a type of publicTable has more than maxPerType RedShapes. The
// limit bounds the time of the exact sums over them, which do not poll the context.
func checkRedShapeCounts(publicTable binpack.Table) error {
	const maxPerType = 100
	countByType := make(map[binpack.Type]int)
	for _, red := range publicTable.RedShapes {
		if countByType[red.Type]++; countByType[red.Type] > maxPerType {
			return fmt.Errorf("%w: %v has more than %d RedShapes, the verifier's limit",
				binpack.ErrParams, red.Type, maxPerType)
		}
	}
	return nil
}

// listSizeRanges returns a sizeRange for each type from first, excluding sand.
func listSizeRanges(table *containertable.Table, first binpack.Type) (sizeRanges []sizeRange) {
	for t := first; t < table.Sand(); t++ {
		sizeRanges = append(sizeRanges, newUnweightedRange(t, table.Types[t].LowerBound))
	}
	return sizeRanges
}

func newUnweightedRange(t binpack.Type, lowerBound *big.Rat) sizeRange {
	return sizeRange{itemType: t, lowerBound: lowerBound, size: rational.Float(lowerBound)}
}

func (c *containerCases) caseCount() int { return len(c.cases) }

func (c *containerCases) newCertificate(duals []Dual) *Certificate {
	return &Certificate{containerTable: c.table, duals: duals}
}

func (c *containerCases) checkDuals(input []Dual) (duals []Dual, err error) {
	if len(input) != len(c.cases) {
		return nil, fmt.Errorf("%d dual values: must be %d, the number of cases", len(input), len(c.cases))
	}
	for i, dual := range input {
		point := weights.Point{W: rational.CopyOrZero(dual.W), U: rational.CopyOrZero(dual.U)}
		if rational.Less(point.W, rational.New(3, 4)) || rational.Less(rational.Int(1), rational.Max(point.W, point.U)) {
			return nil, fmt.Errorf("case %d: invalid w %s or u %s: w must be at least 3/4, and both at most 1",
				i, rational.FormatShort(point.W), rational.FormatShort(point.U))
		}
		point = c.cases[i].RaiseU(point)
		duals = append(duals, Dual{W: point.W, U: point.U})
	}
	return duals, nil
}

// solve is a cutting-plane search over w and u. A pattern's weight is convex in them, so each pattern above
// ratio gives a valid cut of the feasible region.
func (c *containerCases) solve(ctx context.Context, i int, ratio *big.Rat) (Dual, error) {
	region, point := newFeasibleRegion(c.cases[i]), c.cases[i].RaiseU(c.lastPoint)
	for {
		pattern, err := c.findMaxPatternAt(ctx, i, point, ratio)
		if pattern == nil {
			c.lastPoint = point
			return Dual{W: point.W, U: point.U}, err
		}
		if !region.cut(pattern.linear.Sub(advancedweights.Constant(ratio))) {
			return Dual{}, &TooHeavyError{rational.Copy(ratio), pattern.Pattern}
		}
		point = region.findCenter()
	}
}

func (c *containerCases) findMaxPattern(ctx context.Context, i int, dual Dual, _, threshold *big.Rat) (*weightedPattern, error) {
	return c.findMaxPatternAt(ctx, i, weights.Point{W: dual.W, U: dual.U}, threshold)
}

// computeTypeWeights returns the weights of case i, by type. It updates only those that differ from the previous
// case, since computing all would take longer than the search.
func (c *containerCases) computeTypeWeights(ctx context.Context, i int) ([]weights.Linear, error) {
	if c.nextCase > i+1 {
		c.nextCase = 0
	}
	for ; c.nextCase <= i; c.nextCase++ {
		for _, t := range c.cases[c.nextCase].Changed {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			c.weights[t] = c.cases[c.nextCase].Weight(t)
		}
	}
	return c.weights, nil
}

// findMaxPatternAt solves the three knapsack problems of case i at point: for a bin without a large item, with a
// matched one, and with an unmatched one.
func (c *containerCases) findMaxPatternAt(
	ctx context.Context, i int, point weights.Point, threshold *big.Rat,
) (maxPattern *weightedPattern, err error) {
	typeWeights, err := c.computeTypeWeights(ctx, i)
	if err != nil {
		return nil, err
	}
	k, sandWeight := c.cases[i], typeWeights[c.table.Sand()]
	highRange, sandRate := newUnweightedRange(k.Threshold, k.From), rational.Float(sandWeight.Evaluate(point))
	getWeight := func(item *sizeRange) weights.Linear {
		if item == &highRange {
			return k.HighItemWeight(point)
		}
		return typeWeights[item.itemType]
	}
	makeCandidate := func(item *sizeRange) candidate {
		return newCandidate(item, rational.Float(getWeight(item).Evaluate(point)), sandRate)
	}
	var lowCandidates []candidate
	for t := range c.sizeRanges {
		lowCandidates = append(lowCandidates, makeCandidate(&c.sizeRanges[t]))
	}
	allCandidates := slices.Clone(lowCandidates)
	if k.Threshold != binpack.Untyped {
		allCandidates = append(allCandidates, makeCandidate(&highRange))
	}
	for _, bin := range []struct {
		freeSpace  *big.Rat
		large      weights.Linear
		candidates []candidate
	}{
		{rational.Int(1), advancedweights.Constant(new(big.Rat)), allCandidates},
		{rational.New(1, 2), advancedweights.W(), allCandidates},
		{k.To, advancedweights.Constant(rational.Int(1)), lowCandidates},
	} {
		slices.SortFunc(bin.candidates, compareByDensity)
		search := knapsackSearch{candidates: filterPositiveGain(bin.candidates), freeSpace: rational.Float(bin.freeSpace)}
		search.baseWeight = rational.Float(bin.large.AddScaled(bin.freeSpace, sandWeight).Evaluate(point))
		search.computeWeight = func(groups []itemGroup) *weightedPattern {
			pattern := newPatternWithLarge(i, groups, bin.freeSpace)
			if pattern == nil {
				return nil
			}
			pattern.linear = bin.large.AddScaled(pattern.Sand, sandWeight)
			for _, group := range groups {
				pattern.linear = pattern.linear.AddScaled(rational.Int(group.count), getWeight(group.sizeRange))
			}
			pattern.Weight = pattern.linear.Evaluate(point)
			return pattern
		}
		if maxPattern, err = search.findMaxPattern(ctx, threshold, maxPattern); err != nil {
			return nil, err
		}
	}
	return maxPattern, nil
}

// newPatternWithLarge is like newPattern, but adds a large item above 1 - freeSpace if freeSpace is below 1.
func newPatternWithLarge(class int, groups []itemGroup, freeSpace *big.Rat) *weightedPattern {
	pattern := newPattern(class, groups, freeSpace)
	if large := rational.OneMinus(freeSpace); pattern != nil && large.Sign() > 0 {
		pattern.Items = slices.Insert(pattern.Items, 0, PatternItem{Type: containertable.Large, LowerBound: large, Count: 1})
	}
	return pattern
}

func (c *Certificate) analyzeContainers(analysis *Analysis) (*Analysis, error) {
	containers, err := replay.ReconstructContainers(c.containerTable, analysis.Packing)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", binpack.ErrParams, err)
	}
	cases, z := advancedweights.Cases(c.containerTable), replay.MaxFreeSpace(containers)
	analysis.Class, analysis.Bins = advancedweights.FindCase(cases, z), len(analysis.Packing.Bins)
	dual := c.duals[analysis.Class]
	analysis.Weight = cases[analysis.Class].TotalWeight(analysis.Packing, z, weights.Point{W: dual.W, U: dual.U})
	return analysis, nil
}
