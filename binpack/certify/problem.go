package certify

import (
	"context"
	"math/big"
	"slices"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/harmonictable"
	"github.com/onlinepack/onlinepack/internal/rational"
	harmonicweights "github.com/onlinepack/onlinepack/internal/weights/harmonic"
)

func newSizeRange(t binpack.Type, lowerBound *big.Rat, shares harmonicweights.Shares) sizeRange {
	return sizeRange{t, lowerBound, shares, rational.Float(lowerBound), rational.Float(shares.Blue), rational.Float(shares.Red)}
}

// A knapsackProblem is the search for the maximum-weight pattern of case k under fixed dual values.
type knapsackProblem struct {
	*harmonicCases
	k          harmonicweights.Case
	y1, y2, y3 *big.Rat

	// In a medium case, tooLarge has the large items that may not fit beside the smallest unmixed red item.
	tooLarge *sizeRange
	y1Term   *big.Rat // the weight that the first constraint adds to an item of the medium type
}

func (h *harmonicCases) newProblem(k harmonicweights.Case, dual Dual) *knapsackProblem {
	p := &knapsackProblem{
		harmonicCases: h, k: k,
		y1: rational.CopyOrZero(dual.Y1), y2: rational.CopyOrZero(dual.Y2), y3: dual.Y3, y1Term: new(big.Rat),
	}
	if k.Medium != binpack.Untyped {
		medium := &h.table.Types[k.Medium]
		largeShares := h.getSizeRange(harmonictable.Large).shares
		tooLarge := newSizeRange(harmonictable.Large, rational.OneMinus(medium.UpperBound), largeShares)
		p.tooLarge = &tooLarge
		red := medium.RedFraction
		p.y1Term = rational.Mul(p.y1, rational.Quo(rational.OneMinus(red), rational.Add(rational.Int(1), red)))
	}
	return p
}

func (h *harmonicCases) getSizeRange(t binpack.Type) *sizeRange { return &h.sizeRanges[t-1] }

// weightTerms specifies the terms of an item's weight (omega, the paper's Table 2).
type weightTerms struct {
	harmonicweights.ShareSelection
	y1 bool // whether the item has the type of the smallest unmixed red item
	y2 bool // whether its red items fit beside two blue items of that type
}

func (p *knapsackProblem) selectTerms(item *sizeRange, mark binpack.Mark) weightTerms {
	row := &p.table.Types[item.itemType]
	switch {
	case item.itemType == binpack.Untyped: // an extra item, whose blue share is its entire weight
		return weightTerms{BlueInV: true}
	case p.tooLarge == nil:
		return weightTerms{ShareSelection: p.k.SelectShares(row, mark)}
	case item.itemType == harmonictable.Large:
		return weightTerms{ShareSelection: harmonicweights.SelectLargeShares(item != p.tooLarge)}
	}
	return weightTerms{
		ShareSelection: p.k.SelectShares(row, mark),
		y1:             item.itemType == p.k.Medium,
		y2:             row.HasReds() && row.Needs <= p.table.Types[p.k.Medium].Leaves,
	}
}

// computeWeight returns the pattern of groups with its exact weight, or nil if they do not fit in a bin.
func (p *knapsackProblem) computeWeight(groups []itemGroup) *weightedPattern {
	pattern := newPattern(p.k.Class, groups, rational.Int(1))
	if pattern == nil {
		return nil
	}
	pattern.Weight, pattern.slope = rational.Mul(pattern.Sand, p.sandRate), new(big.Rat)
	for _, group := range groups {
		terms := p.selectTerms(group.sizeRange, group.mark)
		w, v := terms.Weights(group.shares)
		itemWeight := harmonicweights.MixWeights(w, v, p.y3)
		if terms.y1 {
			itemWeight.Add(itemWeight, p.y1Term)
		}
		if terms.y2 {
			itemWeight.Add(itemWeight, rational.Mul(p.y2, group.shares.Red))
		}
		pattern.Weight.Add(pattern.Weight, rational.MulInt(group.count, itemWeight))
		pattern.slope.Add(pattern.slope, rational.MulInt(group.count, rational.Sub(v, w)))
	}
	return pattern
}

// newCriticalPattern returns the paper's q1, q2 or q3, for the mark N, B or R: an item of the medium type and
// one of tooLarge. Only sand fits beside them, since the type is no wider than sand. y1 and y2 discount the
// weights of q1 and q2.
func (p *knapsackProblem) newCriticalPattern(mark binpack.Mark) *weightedPattern {
	pattern := p.computeWeight([]itemGroup{{sizeRange: p.tooLarge, count: 1}, {p.getSizeRange(p.k.Medium), 1, mark}})
	switch mark {
	case binpack.MarkN:
		pattern.Weight.Sub(pattern.Weight, rational.Add(p.y1Term, p.y1))
	case binpack.MarkB:
		pattern.Weight.Sub(pattern.Weight, rational.Add(p.y1Term, rational.Mul(p.y2, rational.New(1, 2))))
	}
	return pattern
}

// findViolatedCritical returns q1 or q2 if its discounted weight exceeds ratio.
func (p *knapsackProblem) findViolatedCritical(ratio *big.Rat) (pattern Pattern, ok bool) {
	if p.tooLarge != nil {
		for _, mark := range []binpack.Mark{binpack.MarkN, binpack.MarkB} {
			if pattern := p.newCriticalPattern(mark); rational.Less(ratio, pattern.Weight) {
				return pattern.Pattern, true
			}
		}
	}
	return Pattern{}, false
}

// findMaxPattern returns the maximum-weight pattern, or nil if its weight is at most threshold. It excludes the
// discounted patterns, which findViolatedCritical checks.
func (p *knapsackProblem) findMaxPattern(ctx context.Context, threshold *big.Rat) (*weightedPattern, error) {
	var criticalPatterns []*weightedPattern
	if p.tooLarge != nil {
		if p.y1.Sign() == 0 {
			criticalPatterns = append(criticalPatterns, p.newCriticalPattern(binpack.MarkN))
		}
		if p.y2.Sign() == 0 {
			criticalPatterns = append(criticalPatterns, p.newCriticalPattern(binpack.MarkB))
		}
		criticalPatterns = append(criticalPatterns, p.newCriticalPattern(binpack.MarkR))
	}
	search := knapsackSearch{
		candidates: p.listCandidates(), freeSpace: 1, baseWeight: rational.Float(p.sandRate), computeWeight: p.computeWeight,
	}
	return search.findMaxPattern(ctx, threshold, criticalPatterns...)
}

func (p *knapsackProblem) listCandidates() []candidate {
	y1Term, y2, y3 := rational.Float(p.y1Term), rational.Float(p.y2), rational.Float(p.y3)
	oneMinusY3, sandRate := rational.Float(rational.OneMinus(p.y3)), rational.Float(p.sandRate)
	makeCandidate := func(item *sizeRange) candidate {
		terms := p.selectTerms(item, binpack.NoMark)
		w, v := item.blue+valueIf(terms.RedInW, item.red), item.red+valueIf(terms.BlueInV, item.blue)
		entry := newCandidate(item, oneMinusY3*w+y3*v+valueIf(terms.y1, y1Term)+valueIf(terms.y2, y2*item.red), sandRate)
		entry.isCritical = terms.y1 || item == p.tooLarge
		return entry
	}
	for i, entry := range p.byDensity {
		p.byDensity[i] = makeCandidate(entry.sizeRange)
	}
	slices.SortStableFunc(p.byDensity, compareByDensity) // fast, since the previous problem's order is nearly sorted
	p.positiveGain = append(p.positiveGain[:0], filterPositiveGain(p.byDensity)...)
	if p.tooLarge != nil {
		if entry := makeCandidate(p.tooLarge); entry.gain > 0 {
			index, _ := slices.BinarySearchFunc(p.positiveGain, entry, compareByDensity)
			p.positiveGain = slices.Insert(p.positiveGain, index, entry)
		}
	}
	return p.positiveGain
}

func valueIf(condition bool, x float64) float64 {
	if condition {
		return x
	}
	return 0
}
