package thrifty_test

import (
	"math"
	"math/big"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/containertable"
	"github.com/onlinepack/onlinepack/internal/rational"
)

// referenceWeights computes the weight of one packing under Thrifty's proof. It shares no code with the verifier.
type referenceWeights struct {
	types          []typeWeights // the last is sand
	unmatchedCount float64       // the large items that weigh 1
	excessSize     float64       // the total size of the other items, minus their types' lower bounds
}

type typeWeights struct {
	itemCount, credit, debtIncrease, debtDecrease float64
	isMedium                                      bool
	specs                                         []specWeights
}

type specWeights struct {
	share, shareInDebt float64 // the shares, divided by MinLoad
	cost               func(w float64) float64
}

type dualPoint struct{ w, p, q float64 }

func (d dualPoint) phi() float64 {
	return max(4*(1-d.w), 4*(1-d.w-d.q/3), 1+d.p/3, (1-d.q/3)/1.5)
}

// listFeasiblePoints returns a grid of the dual values that the proof allows if nonPositiveDebt is at most 0.
func listFeasiblePoints(nonPositiveDebt int) (points []dualPoint) {
	debtDuals := []float64{-1, -0.5, 0, 0.125, 0.25, 0.5, 0.75, 1}
	for _, w := range []float64{0.671875, 0.75, 0.875, 1} {
		for _, p := range debtDuals {
			for _, q := range debtDuals {
				if duals := (dualPoint{w, p, q}); duals.phi() <= 4.0/3 && []float64{q, p}[nonPositiveDebt] >= 0 {
					points = append(points, duals)
				}
			}
		}
	}
	return points
}

// newReferenceWeights returns the weights of packing in the case x <= z < y.
func newReferenceWeights(
	table *containertable.Table, packing binpack.Packing, x, z, y *big.Rat, mutation mutation,
) *referenceWeights {
	r, quarter := &referenceWeights{}, rational.New(1, 4)
	for t, row := range table.Types[1:] {
		entry := typeWeights{
			credit:   1.05*rational.Float(row.LowerBound) + rational.Float(row.CreditOffset),
			isMedium: table.IsMedium(binpack.Type(t + 1)),
		}
		entry.debtIncrease, entry.debtDecrease = rational.Float(row.DebtIncrease), rational.Float(row.DebtDecrease)
		for _, spec := range row.Specs {
			cost, gap := func(float64) float64 { return 1 }, rational.OneMinus(spec.Volume)
			if spec.Color == binpack.Red && !rational.Less(x, spec.Volume) {
				cost = func(w float64) float64 { return 1 - w }
			}
			isMatchable := rational.Less(quarter, gap) || mutation == unmatchableCostsW
			if spec.Color == binpack.Blue && !rational.Less(gap, y) && isMatchable {
				cost = func(w float64) float64 { return w }
			}
			load := rational.Float(spec.MinLoad)
			share, shareInDebt := rational.Float(spec.Share)/load, rational.Float(spec.ShareInDebt)/load
			entry.specs = append(entry.specs, specWeights{share, shareInDebt, cost})
		}
		r.types = append(r.types, entry)
	}
	r.types[len(r.types)-1].credit = 1.05

	classifier := table.Classifier(packing.Capacity)
	maxUnmatchedGap := rational.MulFloor(rational.Max(z, quarter), packing.Capacity)
	for _, bin := range packing.Bins {
		for _, item := range bin.Items {
			if item.Type == containertable.Large && packing.Capacity-item.Size <= maxUnmatchedGap {
				r.unmatchedCount++
				continue
			}
			r.types[classifier.Classify(item.Size)-1].itemCount++
			r.excessSize += float64(item.Size) / float64(packing.Capacity)
		}
	}
	for t, entry := range r.types {
		r.excessSize -= entry.itemCount * rational.Float(table.Types[t+1].LowerBound)
	}
	return r
}

func (t typeWeights) weight(duals dualPoint) float64 {
	if t.specs == nil {
		return max(duals.w, duals.phi()*t.credit)
	}
	debtDual, otherDebtDual := duals.p, duals.q
	if t.isMedium {
		debtDual, otherDebtDual = otherDebtDual, debtDual
	}
	cost, costInDebt := debtDual*t.debtIncrease, -otherDebtDual*t.debtDecrease
	for _, spec := range t.specs {
		cost += spec.share * spec.cost(duals.w)
		costInDebt += spec.shareInDebt * spec.cost(duals.w)
	}
	return max(cost, costInDebt, duals.phi()*t.credit)
}

func (r *referenceWeights) computeTotalWeight(duals dualPoint) float64 {
	sand := len(r.types) - 1
	total := r.unmatchedCount + r.excessSize*r.types[sand].weight(duals)
	for _, t := range r.types[:sand] {
		total += t.itemCount * t.weight(duals)
	}
	return total
}

func (r *referenceWeights) minWeight(points []dualPoint) float64 {
	minWeight := math.Inf(1)
	for _, duals := range points {
		minWeight = min(minWeight, r.computeTotalWeight(duals))
	}
	return minWeight
}
