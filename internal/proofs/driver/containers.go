package main

import (
	"fmt"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/certify"
	"github.com/onlinepack/onlinepack/internal/containertable"
	"github.com/onlinepack/onlinepack/internal/registry"
	"github.com/onlinepack/onlinepack/internal/weights"
	advancedweights "github.com/onlinepack/onlinepack/internal/weights/advanced"
	thriftyweights "github.com/onlinepack/onlinepack/internal/weights/thrifty"
)

// formatContainerTable returns the definition of table for containers/Table.v.
func formatContainerTable(table *containertable.Table) string {
	var types []string
	for _, row := range table.Types[containertable.FirstMedium:] {
		var specs []string
		for _, spec := range row.Specs {
			color := "Blue"
			if spec.Color == binpack.Red {
				color = "Red"
			}
			constructor := fmt.Sprint("ContainerSpec ", color, " ", spec.ItemCount)
			shareInDebt := containertable.SelectShare(spec, table.IsThrifty())
			specs = append(specs, formatApplication(constructor, spec.Volume, spec.Share, shareInDebt))
		}
		itemType := formatApplication("ItemType",
			row.LowerBound, row.UpperBound, row.CreditOffset, row.DebtIncrease, row.DebtDecrease)
		types = append(types, itemType+" "+formatList(specs))
	}
	largeCreditOffset := formatFraction(table.Types[containertable.Large].CreditOffset)
	return fmt.Sprintf("Definition table : Table := Build_Table %s %s.\n", largeCreditOffset, formatList(types))
}

// newContainerSource returns the source for a table of Thrifty or of the container packer.
func newContainerSource(t target, duals []certify.Dual) (proofSource, error) {
	table, err := containertable.New(t.Table)
	if err != nil {
		return proofSource{}, err
	}
	test := t.newTest(table.SpecCount())
	test.containers = table
	if table.IsThrifty() {
		return newThriftySource(table, duals, test)
	}
	return newAdvancedSource(table, duals, test), nil
}

func newThriftySource(table *containertable.Table, duals []certify.Dual, test differentialTest) (proofSource, error) {
	var cases []string
	for i, k := range thriftyweights.Cases(table) {
		debt := [...]string{containertable.SmallDebt: "Small", containertable.MediumDebt: "Medium"}[k.NonPositiveDebt]
		cases = append(cases, formatApplication("Case "+debt, k.From, k.To, duals[i].W, duals[i].P, duals[i].Q))
	}
	source := newTableSource("thrifty", formatContainerTable(table), cases)
	if test.newPacker == nil {
		return source, nil
	}
	source.model += "Definition bin_is_finalized := is_finalized.\n" +
		"From Proofs Require bestfit.Trace.\nDefinition baseline := bestfit.Trace.best_fit_model.\n"
	source.theorems = append(source.theorems, theorem{
		statement:   "matches_baseline $start $place $baseline_start $baseline_place 105 30",
		proof:       "thrifty_matches_best_fit _ _ _ conditions_hold",
		description: "its placements are Best Fit's for as long as Best Fit has at most 1.05 × volume + 30 bins",
	}, theorem{
		statement:   "guarantee_with_closing $start $place $close $module.bin_is_finalized (99 # 100) $ratio $constant 2",
		proof:       "thrifty_guarantee_with_closing _ _ _ conditions_hold ltac:(now vm_compute)",
		description: "a closed bin stays closed; closing it adds at most 2 bins, and none if it is finalized or 99% full",
	})
	bestFit, err := registry.Find("best-fit")
	test.hasClosing = true
	baselineTest := differentialTest{modelName: "baseline", packerName: "Best Fit", newPacker: bestFit.New, hasClosing: true}
	source.tests = []differentialTest{test, baselineTest}
	return source, err
}

func newAdvancedSource(table *containertable.Table, duals []certify.Dual, test differentialTest) proofSource {
	var cases []string
	for i, k := range advancedweights.Cases(table) {
		point, thresholdBound, highItemWeight := weights.Point{W: duals[i].W, U: duals[i].U}, k.To, duals[i].U
		if k.Threshold != binpack.Untyped {
			thresholdBound, highItemWeight = table.Types[k.Threshold].UpperBound, k.HighItemWeight(point).Evaluate(point)
		}
		cases = append(cases, formatApplication("Case", k.From, k.To, thresholdBound, point.W, point.U, highItemWeight))
	}
	source := newTableSource("advanced", formatContainerTable(table), cases)
	source.tests = []differentialTest{test}
	return source
}
