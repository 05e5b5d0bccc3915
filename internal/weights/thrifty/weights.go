// Package thrifty has the weight functions of [Thrifty's proof].
//
// [Thrifty's proof]: https://github.com/onlinepack/onlinepack/blob/main/docs/thrifty.md#the-proof
package thrifty

import (
	"fmt"
	"math/big"
	"slices"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/containertable"
	"github.com/onlinepack/onlinepack/internal/rational"
	"github.com/onlinepack/onlinepack/internal/weights"
)

// withDebt returns f with change as the coefficient of the dual value of debt.
func withDebt(f weights.Linear, debt containertable.Debt, change *big.Rat) weights.Linear {
	if debt == containertable.SmallDebt {
		f.P = change
	} else {
		f.Q = change
	}
	return f
}

func evaluateMax(functions []weights.Linear, point weights.Point) *big.Rat {
	maxValue := functions[0].Evaluate(point)
	for _, f := range functions[1:] {
		maxValue = rational.Max(maxValue, f.Evaluate(point))
	}
	return maxValue
}

// CreditMultipliers returns, for each kind of placement in step 2 or 3, its full cost divided by its charge to
// the balance. Their maximum is φ.
func CreditMultipliers() []weights.Linear {
	bonus := rational.Inv(containertable.BonusCharge())
	newBin, newBinInDebt := rational.Inv(containertable.BinCharge(false)), rational.Inv(containertable.BinCharge(true))
	increase, decrease := containertable.DebtStep(), rational.Neg(containertable.DebtStep())
	return []weights.Linear{
		{Constant: bonus, W: rational.Neg(bonus)},
		{Constant: bonus, W: rational.Neg(bonus), Q: rational.Mul(decrease, bonus)},
		{Constant: newBin, P: rational.Mul(increase, newBin)},
		{Constant: newBinInDebt, Q: rational.Mul(decrease, newBinInDebt)},
	}
}

// maxCreditMultiplier returns the upper bound on φ.
func maxCreditMultiplier() *big.Rat { return rational.New(4, 3) }

// A Case is a range for z, the largest gap beside an unmatched blue container, together with a non-positive debt.
type Case struct {
	NonPositiveDebt containertable.Debt
	From, To        *big.Rat // x <= z < y. To is at least 1/4, so it also bounds the gap beside an unmatched large item.

	table *containertable.Table
}

// Cases partitions the range of z at 1/4, and at each larger value where the cost of a container spec of table
// changes. The cases with a non-positive small debt come first.
func Cases(table *containertable.Table) (cases []Case) {
	quarter := rational.New(1, 4)
	breakpoints := []*big.Rat{quarter, rational.New(1, 2)}
	for _, row := range table.Types {
		for _, spec := range row.Specs {
			breakpoints = append(breakpoints, rational.Max(quarter, rational.Min(spec.Volume, rational.OneMinus(spec.Volume))))
		}
	}
	slices.SortFunc(breakpoints, (*big.Rat).Cmp)
	breakpoints = slices.CompactFunc(breakpoints, rational.Equal)
	for _, debt := range []containertable.Debt{containertable.SmallDebt, containertable.MediumDebt} {
		from := new(big.Rat)
		for _, to := range breakpoints {
			cases, from = append(cases, Case{debt, from, to, table}), to
		}
	}
	return cases
}

// FindCase returns the index of the case that has the non-positive debt and contains z, for 0 <= z < 1/2.
func FindCase(cases []Case, debt containertable.Debt, z *big.Rat) int {
	return slices.IndexFunc(cases, func(c Case) bool { return c.NonPositiveDebt == debt && rational.Less(z, c.To) })
}

// A Condition is a linear constraint on the dual values.
type Condition struct {
	Excess      weights.Linear // at most 0 if the constraint is satisfied
	Description string
}

// Conditions returns all constraints on the dual values, except those of the knapsack problems.
func (c Case) Conditions() []Condition {
	one, minusOne := rational.Int(1), rational.Int(-1)
	conditions := []Condition{
		{weights.Linear{Constant: minusOne, W: one}, "w at most 1"},
		{weights.Linear{Constant: minusOne, P: one}, "p at most 1"},
		{weights.Linear{Constant: minusOne, Q: one}, "q at most 1"},
		{withDebt(weights.Linear{Constant: minusOne}, c.NonPositiveDebt, minusOne), "the non-positive debt's value at least -1"},
		{withDebt(weights.Linear{}, c.NonPositiveDebt.Other(), minusOne), "the other debt's value at least 0"},
	}
	for _, multiplier := range CreditMultipliers() {
		multiplier.Constant = rational.Sub(multiplier.Constant, maxCreditMultiplier())
		conditions = append(conditions, Condition{multiplier, "φ at most 4/3"})
	}
	return conditions
}

// Check returns an error that names the first condition that point violates, or nil.
func (c Case) Check(point weights.Point) error {
	for _, condition := range c.Conditions() {
		if condition.Excess.Evaluate(point).Sign() > 0 {
			return fmt.Errorf("invalid w %s, p %s and q %s: must have %s",
				rational.FormatExact(point.W), rational.FormatExact(point.P), rational.FormatExact(point.Q),
				condition.Description)
		}
	}
	return nil
}

// WeightConstraints are the lower bounds on the weight of an item whose size is its type's lower bound. For sand
// they apply to a unit of size.
type WeightConstraints struct {
	Costs  []weights.Linear // its cost in the fallback algorithm, when it increases a debt and when it decreases one
	Credit *big.Rat         // φ times this covers its cost outside the fallback algorithm
}

// Constraints returns the lower bounds on the weight of type t in case c.
func (c Case) Constraints(t binpack.Type) WeightConstraints {
	row, typeDebt := &c.table.Types[t], containertable.DebtOfType(c.table, t)
	credit := rational.Add(rational.Mul(containertable.CreditRate(), row.LowerBound), row.CreditOffset)
	switch t {
	case containertable.Large:
		return WeightConstraints{[]weights.Linear{{W: rational.Int(1)}}, credit}
	case c.table.Sand():
		credit = containertable.CreditRate()
	}
	increasing := withDebt(c.computeContainerCost(row, false), typeDebt, row.DebtIncrease)
	decreasing := withDebt(c.computeContainerCost(row, true), typeDebt.Other(), rational.Neg(row.DebtDecrease))
	return WeightConstraints{[]weights.Linear{increasing, decreasing}, credit}
}

// computeContainerCost returns the sum of share × cost / load over the container specs of row.
func (c Case) computeContainerCost(row *containertable.Type, inDebt bool) weights.Linear {
	var constantTerms, w []*big.Rat
	for _, spec := range row.Specs {
		sharePerLoad := rational.Quo(containertable.SelectShare(spec, inDebt), spec.MinLoad)
		switch {
		case c.isMatchedBlue(spec): // it costs w
			w = append(w, sharePerLoad)
		case c.isMatchedRed(spec): // it costs 1 - w
			constantTerms, w = append(constantTerms, sharePerLoad), append(w, rational.Neg(sharePerLoad))
		default:
			constantTerms = append(constantTerms, sharePerLoad)
		}
	}
	return weights.Linear{Constant: rational.Sum(constantTerms...), W: rational.Sum(w...)}
}

func (c Case) isMatchedBlue(spec containertable.ContainerSpec) bool {
	if spec.Color != binpack.Blue {
		return false
	}
	gap := rational.OneMinus(spec.Volume)
	isUnmatchable := !rational.Less(rational.New(1, 4), gap)
	return !isUnmatchable && !rational.Less(gap, c.To)
}

func (c Case) isMatchedRed(spec containertable.ContainerSpec) bool {
	return spec.Color == binpack.Red && !rational.Less(c.From, spec.Volume)
}

// Weight returns the minimum weight that satisfies w at point, given phi = Phi(point). For sand it is the weight
// per unit of size.
func (w WeightConstraints) Weight(point weights.Point, phi *big.Rat) *big.Rat {
	return rational.Max(evaluateMax(w.Costs, point), rational.Mul(phi, w.Credit))
}

// Phi returns φ, the maximum credit multiplier at point.
func Phi(point weights.Point) *big.Rat { return evaluateMax(CreditMultipliers(), point) }

// TotalWeight returns the total weight at point of packing, whose largest gap beside an unmatched blue container is z.
func (c Case) TotalWeight(packing binpack.Packing, z *big.Rat, point weights.Point) *big.Rat {
	table, capacity, phi := c.table, packing.Capacity, Phi(point)
	classifier, maxUnmatchedGap := table.Classifier(capacity), rational.MulFloor(rational.Max(z, rational.New(1, 4)), capacity)
	counts, totalSize, unmatchedCount := make([]int, len(table.Types)), new(big.Int), 0
	for _, newBin := range packing.Bins {
		for _, item := range newBin.Items {
			if item.Type == containertable.Large && capacity-item.Size <= maxUnmatchedGap {
				unmatchedCount++
				continue
			}
			counts[classifier.Classify(item.Size)]++
			totalSize.Add(totalSize, big.NewInt(item.Size))
		}
	}
	total, excessSize := rational.Int(unmatchedCount), new(big.Rat).SetFrac(totalSize, big.NewInt(capacity))
	for t := containertable.Large; t < table.Sand(); t++ {
		total.Add(total, rational.MulInt(counts[t], c.Constraints(t).Weight(point, phi)))
		excessSize.Sub(excessSize, rational.MulInt(counts[t], table.Types[t].LowerBound))
	}
	return total.Add(total, rational.Mul(excessSize, c.Constraints(table.Sand()).Weight(point, phi)))
}

// AdditiveConstant returns an upper bound on the bin count minus the total weight, for an initialBalance in bins.
func AdditiveConstant(table *containertable.Table, initialBalance int) *big.Rat {
	total := rational.Add(rational.Int(table.SpecCount()), rational.MulInt(initialBalance, maxCreditMultiplier()))
	maxDebtChange := containertable.DebtStep()
	for _, row := range table.Types[containertable.FirstMedium:] {
		// Specs[0], the blue spec, has the largest load.
		change := rational.Mul(row.Specs[0].MinLoad, rational.Max(row.DebtIncrease, row.DebtDecrease))
		total.Add(total, change)
		maxDebtChange = rational.Max(maxDebtChange, change)
	}
	return rational.Ceil(rational.Add(total, rational.MulInt(2, maxDebtChange)))
}
