// Package advanced has the weight functions of [the container packer's proof].
//
// [the container packer's proof]: https://github.com/onlinepack/onlinepack/blob/main/docs/advanced.md#the-proof
package advanced

import (
	"math/big"
	"slices"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/containertable"
	"github.com/onlinepack/onlinepack/internal/rational"
	"github.com/onlinepack/onlinepack/internal/weights"
)

// Constant returns the function that is c everywhere.
func Constant(c *big.Rat) weights.Linear { return weights.Linear{Constant: c} }

// W returns the function w.
func W() weights.Linear { return weights.Linear{W: rational.Int(1)} }

// U returns the function u.
func U() weights.Linear { return weights.Linear{U: rational.Int(1)} }

// A Case is a range for z, the largest gap beside an unmatched blue container.
type Case struct {
	From, To  *big.Rat       // x <= z < y
	Threshold binpack.Type   // the medium type whose size range contains z, or Untyped
	Changed   []binpack.Type // the types whose weight may differ from that in the previous case

	table *containertable.Table
}

// Cases partitions the range of z at each value where the cost of a container spec of table changes.
func Cases(table *containertable.Table) []Case {
	type breakpoint struct {
		z        *big.Rat
		itemType binpack.Type
	}
	var breakpoints []breakpoint
	for t := containertable.FirstMedium; t <= table.Sand(); t++ {
		row := &table.Types[t]
		breakpoints = append(breakpoints, breakpoint{new(big.Rat), t}, breakpoint{rational.OneMinus(row.Specs[0].Volume), t})
		for _, red := range row.Specs[1:] {
			breakpoints = append(breakpoints, breakpoint{red.Volume, t})
		}
		if table.IsMedium(t) {
			breakpoints = append(breakpoints, breakpoint{row.LowerBound, t}, breakpoint{row.UpperBound, t})
		}
	}
	slices.SortFunc(breakpoints, func(a, b breakpoint) int { return a.z.Cmp(b.z) })
	var cases []Case
	current := Case{From: new(big.Rat), table: table}
	for _, breakpoint := range breakpoints {
		if rational.Less(current.From, breakpoint.z) {
			current.To = breakpoint.z
			cases, current = append(cases, current), Case{From: breakpoint.z, Threshold: current.Threshold, table: table}
		}
		current.Changed = append(current.Changed, breakpoint.itemType)
		if table.IsMedium(breakpoint.itemType) && rational.Equal(breakpoint.z, table.Types[breakpoint.itemType].LowerBound) {
			current.Threshold = breakpoint.itemType
		}
	}
	return cases
}

// FindCase returns the index of the case that contains z, for 0 <= z < 1/2.
func FindCase(cases []Case, z *big.Rat) int {
	return slices.IndexFunc(cases, func(c Case) bool { return rational.Less(z, c.To) })
}

// AdditiveConstant returns an upper bound on the bin count minus the total weight, under table.
func AdditiveConstant(table *containertable.Table) int {
	const thresholdRounding = 3
	return table.SpecCount() + thresholdRounding
}

// computeContainerCost returns an upper bound on the fraction of a bin that is charged to a container of spec. It is
// below 1 only if the container must be matched in case c.
func (c Case) computeContainerCost(spec containertable.ContainerSpec) weights.Linear {
	switch {
	case spec.Color == binpack.Blue && !rational.Less(rational.OneMinus(spec.Volume), c.To):
		return W()
	case spec.Color == binpack.Red && !rational.Less(c.From, spec.Volume):
		return weights.Linear{Constant: rational.Int(1), W: rational.Int(-1)}
	}
	return Constant(rational.Int(1))
}

// Weight returns the weight of an item of type t, which must not be large, or of a unit of sand. For the
// threshold type it is the weight of a low item, whose size is at most z.
func (c Case) Weight(t binpack.Type) weights.Linear {
	if t == c.Threshold {
		return U()
	}
	weight := Constant(new(big.Rat))
	for _, spec := range c.table.Types[t].Specs {
		weight = weight.AddScaled(rational.Quo(spec.Share, spec.MinLoad), c.computeContainerCost(spec))
	}
	return weight
}

// singletonShare returns s, the share of the threshold type's items that are singletons.
func (c Case) singletonShare() *big.Rat {
	return rational.OneMinus(c.table.Types[c.Threshold].Specs[0].Share)
}

// LowerBoundsOnU returns the lower bounds on u. The first is the constraint of the early potential
// in internal/proofs/advanced/proof/Potential.v, and the second implies v <= 1.
func (c Case) LowerBoundsOnU() []weights.Linear {
	s := c.singletonShare()
	earlyPotentialBound := weights.Linear{
		Constant: rational.Mul(rational.Add(rational.Int(1), s), rational.New(1, 2)), W: rational.Neg(s),
	}
	return []weights.Linear{earlyPotentialBound, {W: rational.New(1, 2)}}
}

// RaiseU returns point with u increased to satisfy LowerBoundsOnU, or with u = 0 if c has no threshold type.
func (c Case) RaiseU(point weights.Point) weights.Point {
	if c.Threshold == binpack.Untyped {
		return weights.Point{W: point.W, U: new(big.Rat)}
	}
	for _, lowerBound := range c.LowerBoundsOnU() {
		point.U = rational.Max(point.U, lowerBound.Evaluate(point))
	}
	return point
}

// HighItemWeight returns v, the weight of an item of the threshold type above z: the minimum that
// satisfies the constraint of the late potential in Potential.v at point. v is the maximum of three
// linear functions, so the returned one is a lower bound on v at every other point.
func (c Case) HighItemWeight(point weights.Point) weights.Linear {
	s, v := c.singletonShare(), U()
	if s.Sign() == 0 {
		return v
	}
	one, pairShare := Constant(rational.Int(1)), rational.OneMinus(s)
	// The lower bounds on v from an unmatched pair, which has a high item, and from a matched pair.
	unmatchedPairBound := one.AddScaled(rational.Quo(pairShare, rational.Sub(rational.Int(-1), s)), U())
	matchedPairBound := one.AddScaled(rational.Quo(pairShare, rational.MulInt(2, s)), W().AddScaled(rational.Int(-2), U()))
	for _, bound := range []weights.Linear{unmatchedPairBound, matchedPairBound} {
		if rational.Less(v.Evaluate(point), bound.Evaluate(point)) {
			v = bound
		}
	}
	return v
}

// TotalWeight returns the total weight at point of packing, whose largest gap beside an unmatched blue container
// is z. Best Fit items have weight 0.
func (c Case) TotalWeight(packing binpack.Packing, z *big.Rat, point weights.Point) *big.Rat {
	table, capacity := c.table, packing.Capacity
	counts, sandSize, maxLowSize := make([]int, len(table.Types)), new(big.Int), rational.MulFloor(z, capacity)
	var highCount, unmatchedCount int
	for _, bin := range packing.Bins {
		for _, item := range bin.Items {
			switch {
			case item.Type == binpack.Untyped:
			case item.Type == table.Sand():
				sandSize.Add(sandSize, big.NewInt(item.Size))
			case item.Type == containertable.Large && capacity-item.Size <= maxLowSize:
				unmatchedCount++
			case item.Type == c.Threshold && item.Size > maxLowSize:
				highCount++
			default:
				counts[item.Type]++
			}
		}
	}
	total := Constant(rational.Int(unmatchedCount)).AddScaled(rational.Int(counts[containertable.Large]), W())
	total = total.AddScaled(new(big.Rat).SetFrac(sandSize, big.NewInt(capacity)), c.Weight(table.Sand()))
	for t := containertable.FirstMedium; t < table.Sand(); t++ {
		total = total.AddScaled(rational.Int(counts[t]), c.Weight(t))
	}
	if highCount > 0 {
		total = total.AddScaled(rational.Int(highCount), c.HighItemWeight(point))
	}
	return total.Evaluate(point)
}
