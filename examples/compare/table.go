package main

import (
	"fmt"
	"io"
	"regexp"
	"strings"
	"text/tabwriter"

	"github.com/onlinepack/onlinepack/internal/registry"
)

var trailingSpace = regexp.MustCompile(`(?m) +$`)

// printTable prints a row for each result of set. An empty row separates families, unless only the batchers ran.
func printTable(out io.Writer, set dataSet) error {
	total := set.results[0].total
	fmt.Fprintf(out, "%s: %d items, which need at least %d bins\n", set.name, total.Items, total.LowerBound)
	maxLabelLen := 0
	for _, r := range set.results {
		maxLabelLen = max(maxLabelLen, len(r.label()))
	}
	var text strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintf(table, "%-*s\tbins\tover bound\tguarantee\tns/item\t\n", maxLabelLen, "algorithm")
	separateFamilies, previousFamily := len(set.results) > len(registry.Batchers()), set.results[0].family()
	for _, r := range set.results {
		if family := r.family(); separateFamilies && family != previousFamily {
			fmt.Fprintln(table, "\t\t\t\t\t")
			previousFamily = family
		}
		fmt.Fprintf(table, "%-*s\t", maxLabelLen, r.label())
		if r.exceedsMaxCapacity {
			fmt.Fprintf(table, "-\t-\t%s\t-\t  (capacity over %d)\n", r.Ratio, r.MaxCapacity)
			continue
		}
		nanosecondsPerItem := float64(r.elapsed) / float64(max(r.total.Items, 1))
		fmt.Fprintf(table, "%d\t%.1f%%\t%s\t%.0f\t", r.total.Bins, r.wastePercent(), r.Ratio, nanosecondsPerItem)
		if !r.IsOnline() {
			fmt.Fprintf(table, "  (%s)", registry.LookaheadNotice)
		}
		fmt.Fprintln(table)
	}
	_ = table.Flush() // a Builder cannot fail
	_, err := io.WriteString(out, trailingSpace.ReplaceAllString(text.String(), ""))
	return err
}
