package certify

import (
	"fmt"
	"math/big"
	"slices"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/containertable"
	"github.com/onlinepack/onlinepack/internal/harmonictable"
	"github.com/onlinepack/onlinepack/internal/packerstate"
	"github.com/onlinepack/onlinepack/internal/rational"
	advancedweights "github.com/onlinepack/onlinepack/internal/weights/advanced"
	harmonicweights "github.com/onlinepack/onlinepack/internal/weights/harmonic"
	thriftyweights "github.com/onlinepack/onlinepack/internal/weights/thrifty"
)

// An Analysis has the quantities of the proof for one packing. For a packing that was made with the
// certificate's table, Bins <= Weight + [Certificate.Constant].
//
// The container packer and Thrifty need no post-processing: their Packing is an unmodified copy, and SetAside is
// empty. The container packer's Best Fit items have weight 0. Under Thrifty, each bin that the caller closed
// before it was finalized can add 2 to the constant.
type Analysis struct {
	// Packing is a copy after the paper's post-processing. Marks are final, no item is bonus or
	// reduced, and no item's size has increased.
	Packing binpack.Packing

	// SetAside has the indexes of the bins that post-processing removes, which the additive constant covers. Surplus
	// has those of the bins with a large item and a red one in excess of the red fraction; there can be any number,
	// and each weighs at least 1. The other bins satisfy the paper's two packing properties.
	SetAside, Surplus []int

	// Class is the case of the packing, as in [Pattern]. SmallestRed is
	// the smallest item in an unmixed red bin of that class, or nil.
	Class       int
	SmallestRed *binpack.Item

	// Bins counts the bins analyzed: all but those of a guard's heuristic.
	// Weight is the mixed weight, (1-y3)w + y3 v, of all their items.
	Bins   int
	Weight *big.Rat
}

// Analyze post-processes a copy of packing, and computes the total weight of the result.
func (c *Certificate) Analyze(packing binpack.Packing) (*Analysis, error) {
	if c == nil || c.ratio == nil {
		return nil, fmt.Errorf("%w: uninitialized Certificate: must come from Verify, Find or Best", binpack.ErrParams)
	}
	if err := packerstate.CheckCapacity(packing.Capacity); err != nil {
		return nil, err
	}
	analysis := &Analysis{Packing: binpack.Packing{Capacity: packing.Capacity, Bins: slices.Clone(packing.Bins)}}
	for binIndex, bin := range packing.Bins {
		analysis.Packing.Bins[binIndex].Items = slices.Clone(bin.Items)
	}
	switch {
	case c.containerTable != nil && c.containerTable.IsThrifty():
		return c.analyzeThrifty(analysis)
	case c.containerTable != nil:
		return c.analyzeContainers(analysis)
	}
	p := &postProcessor{Classifier: c.table.Classifier(packing.Capacity), table: c.table, capacity: packing.Capacity}
	for binIndex := range analysis.Packing.Bins {
		bin := &binState{Bin: &analysis.Packing.Bins[binIndex], binIndex: binIndex}
		if len(bin.Items) > 0 && bin.Items[0].Type == binpack.Untyped {
			continue
		}
		if err := p.addBin(bin); err != nil {
			return nil, fmt.Errorf("%w: bin %d: %w", binpack.ErrParams, binIndex, err)
		}
	}
	p.postProcess()

	for _, bin := range p.bins {
		switch bin.disposition {
		case removed:
			analysis.SetAside = append(analysis.SetAside, bin.binIndex)
		case surplus:
			analysis.Surplus = append(analysis.Surplus, bin.binIndex)
		}
	}
	k, smallestRed := p.findFinalCase()
	analysis.Class, analysis.SmallestRed, analysis.Bins = k.Class, smallestRed, len(p.bins)
	analysis.Weight = c.computeTotalWeight(p, k, smallestRed)
	return analysis, nil
}

func (c *Certificate) computeTotalWeight(p *postProcessor, k harmonicweights.Case, smallestRed *binpack.Item) *big.Rat {
	type weightKey struct {
		binpack.Type
		harmonicweights.ShareSelection
	}
	counts, sandSize := make(map[weightKey]int), new(big.Int)
	for _, bin := range p.bins {
		for _, item := range bin.Items {
			switch {
			case item.Type == c.table.Sand():
				sandSize.Add(sandSize, big.NewInt(item.Size))
			case item.Type == harmonictable.Large && k.Medium != binpack.Untyped:
				fitsBesideRed := item.Size <= p.capacity-smallestRed.Size
				counts[weightKey{item.Type, harmonicweights.SelectLargeShares(fitsBesideRed)}]++
			default:
				counts[weightKey{item.Type, k.SelectShares(&c.table.Types[item.Type], item.Mark)}]++
			}
		}
	}
	total := rational.Mul(new(big.Rat).SetFrac(sandSize, big.NewInt(p.capacity)), harmonicweights.SandRate(c.table))
	for key, count := range counts {
		w, v := key.Weights(harmonicweights.SharesOf(&c.table.Types[key.Type]))
		total.Add(total, rational.MulInt(count, harmonicweights.MixWeights(w, v, selectDual(c.duals, k).Y3)))
	}
	return total
}

// Constant returns the additive constant C: an upper bound on a packing's bin count minus its weight. It depends
// only on the table. The weight is at most the ratio times the optimum, plus (2*Y1 + 7/6*Y2)*(C + 2) for the
// largest such values in Duals, which are 0 outside Extreme Harmonic. For that framework's presets, [the theorem]
// has a constant below C.
//
// [the theorem]: https://github.com/onlinepack/onlinepack/blob/main/docs/proof.md
func (c *Certificate) Constant() *big.Rat {
	switch {
	case c.containerTable != nil && c.containerTable.IsThrifty():
		return thriftyweights.AdditiveConstant(c.containerTable, containertable.InitialBalance)
	case c.containerTable != nil:
		return rational.Int(advancedweights.AdditiveConstant(c.containerTable))
	case c.table == nil:
		return nil
	}
	total := new(big.Rat)
	for t := binpack.Type(1); t <= c.table.Sand(); t++ {
		switch row := &c.table.Types[t]; {
		case c.table.UsesMarks(t):
			total.Add(total, c.table.MaxUnpairedItems(t))
			total.Add(total, c.table.MaxRedDeficit(t))
			total.Add(total, rational.Int(constantPerMediumType))
		case row.HasReds():
			total.Add(total, rational.Int(3)) // an open bin of each color, and rounding
		case row.BlueFit != 1:
			total.Add(total, rational.Int(1)) // an open bin
		}
	}
	return total
}

// constantPerMediumType covers rounding and the first exceptions to Invariant 1. Only a red fraction near 1/3
// has more exceptions, and its MaxRedDeficit covers them.
const constantPerMediumType = 20
