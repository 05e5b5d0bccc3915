package main

import (
	"fmt"
	"math/big"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/certify"
	"github.com/onlinepack/onlinepack/internal/harmonictable"
	"github.com/onlinepack/onlinepack/internal/rational"
	harmonicweights "github.com/onlinepack/onlinepack/internal/weights/harmonic"
)

func newHarmonicSource(t target) proofSource {
	typeCount := len(t.Table.Types)
	return proofSource{
		model:      formatModel("harmonic", "", fmt.Sprint("harmonic_model ", typeCount)),
		data:       "From Proofs Require Export harmonic.Theorems.\n",
		conditions: fmt.Sprintf("conditions %d ratio", typeCount),
		constant:   fmt.Sprint("constant ", typeCount),
		theorems:   []theorem{newGuaranteeTheorem("harmonic_guarantee _ _ conditions_hold")},
		tests:      []differentialTest{t.newTest(typeCount)},
	}
}

// newColoredSource returns the source for t with certificate, for a table of Super Harmonic or Extreme Harmonic.
func newColoredSource(t target, certificate *certify.Certificate) (proofSource, error) {
	table, err := harmonictable.New(t.Table)
	if err != nil {
		return proofSource{}, err
	}
	test := t.newTest(int(table.Sand()))
	var source proofSource
	if table.Framework == binpack.ExtremeHarmonic {
		test.table = table.ToPublic()
		source = newExtremeSource(table, certificate)
	} else {
		source = newSuperSource(table, certificate.Duals())
	}
	source.tests = []differentialTest{test}
	return source, nil
}

// formatHarmonicTable returns the definition of table for harmonictable/Table.v.
func formatHarmonicTable(table *harmonictable.Table) string {
	var rows []string
	for _, row := range table.Types[1:] {
		rows = append(rows, fmt.Sprint(formatApplication("Row", row.UpperBound, row.RedFraction), " ",
			row.BlueFit, row.RedFit, row.Needs, row.Leaves))
	}
	return "Definition table : Table := table_of " + formatList(rows) + ".\n"
}

// findDual returns the dual values of k. They are zero for the case in which all red bins are mixed.
func findDual(duals []certify.Dual, k harmonicweights.Case) certify.Dual {
	if k.Class < len(duals) {
		return duals[k.Class]
	}
	return certify.Dual{}
}

func newSuperSource(table *harmonictable.Table, duals []certify.Dual) proofSource {
	var cases []string
	for _, k := range harmonicweights.Cases(table) {
		cases = append(cases, formatApplication(fmt.Sprint("Case ", k.Class), findDual(duals, k).Y3))
	}
	return newTableSource("super", formatHarmonicTable(table), cases)
}

func newExtremeSource(table *harmonictable.Table, certificate *certify.Certificate) proofSource {
	var cases []string
	duals := certificate.Duals()
	for _, k := range harmonicweights.Cases(table) {
		cases = append(cases, formatExtremeCase(table, k, findDual(duals, k)))
	}
	source := newTableSource("extreme", formatHarmonicTable(table), cases)
	// This theorem has the weight scale as an additional argument.
	source.conditions = fmt.Sprintf("conditions table %v cases ratio", computeWeightScale(table, certificate.Ratio()))
	source.constant = "@constant table"
	source.theorems = []theorem{newGuaranteeTheorem("extreme_guarantee _ _ _ _ conditions_hold")}
	return source
}

func formatExtremeCase(table *harmonictable.Table, k harmonicweights.Case, dual certify.Dual) string {
	// The proof requires y3 <= 1/3, and certify does not. The lower value often still satisfies the conditions.
	y3 := rational.Min(rational.CopyOrZero(dual.Y3), rational.New(1, 3))
	switch {
	case k == harmonicweights.AllMixedCase(table):
		return "Case AllMixed 0 0"
	case k.Medium == binpack.Untyped:
		return formatApplication(fmt.Sprintf("Case (SmallUnmixed %d)", k.Class), y3, nil)
	}
	// With dual.Y1, a pattern weighs exactly the ratio. The margin absorbs the rounding in the knapsack search.
	y1, margin := rational.CopyOrZero(dual.Y1), rational.New(1, 1<<24)
	if y1.Sign() > 0 {
		y1 = rational.Add(rational.RoundUp(y1, margin), margin)
	}
	return formatApplication(fmt.Sprintf("Case (MediumUnmixed %d)", int(k.Medium)), y3, y1)
}

// computeWeightScale returns the denominator to which the knapsack search rounds weights. A large and a medium item
// with sand can weigh exactly ratio, so their weights in excess of sand must be representable without rounding.
func computeWeightScale(table *harmonictable.Table, ratio *big.Rat) *big.Int {
	const minBitLen = 33
	sandRate := harmonicweights.SandRate(table)
	scale := rational.CommonDenominator(big.NewInt(1), rational.Sub(ratio, sandRate))
	for t := harmonictable.Huge; t < table.FirstSmall; t++ {
		row := &table.Types[t]
		excessWeight := rational.Sub(harmonicweights.SharesOf(row).Blue, rational.Mul(sandRate, row.LowerBound))
		scale = rational.CommonDenominator(scale, excessWeight)
	}
	return scale.Lsh(scale, uint(max(0, minBitLen-scale.BitLen())))
}
