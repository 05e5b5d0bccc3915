package main

import (
	"fmt"
	"io"
	"strings"
)

const advice = `Use lookahead if items may be buffered and are not sorted. Otherwise use thrifty for
a long stream that you do not control, and best-fit for a short or a sorted one.`

// overviewGroups are the sections of the overview. A result is in the first one that matches it.
var overviewGroups = []struct {
	heading string
	matches func(r result) bool
}{
	{"Items are buffered and reordered", func(r result) bool { return !r.IsOnline() }},
	{"Few bins are open at a time", func(r result) bool { return r.MaxOpen > 0 }},
	{"Each item is placed on arrival", func(r result) bool { return r.Name == "thrifty" || r.family() == "fit" }},
	{"A guard gives a heuristic a guarantee", func(r result) bool { return r.family() == "guarded" }},
	{"For study: these reserve space for large items, or sort items by size", func(result) bool { return true }},
}

// printOverview prints the results of the built-in streams ordinary and hard to out, side by side.
func printOverview(out io.Writer, ordinary, hard dataSet) error {
	var text strings.Builder
	writeRow := func(name, ordinary, hard, guarantee string) {
		fmt.Fprintf(&text, "  %-34s%16s%16s%12s\n", name, ordinary, hard, guarantee)
	}
	fmt.Fprintf(&text, "The bins for two streams of %d items, and the percentage above the lower bound.\n"+
		"A guarantee of 1.7 means that no stream takes over 1.7 times the optimum, plus a constant.\n\n",
		ordinary.results[0].total.Items)
	writeRow("", "ordinary stream", "hard stream", "guarantee")
	writeRow("lower bound", formatLowerBound(ordinary), formatLowerBound(hard), "")
	isPrinted := make([]bool, len(ordinary.results))
	for _, group := range overviewGroups {
		heading := group.heading + "\n"
		for i, r := range ordinary.results {
			if !isPrinted[i] && group.matches(r) {
				text.WriteString(heading)
				writeRow(r.label(), r.formatBinsAndWaste(), hard.results[i].formatBinsAndWaste(), r.Ratio)
				heading, isPrinted[i] = "", true
			}
		}
	}
	_, err := fmt.Fprintf(out, "%s\n%s\n", trailingSpace.ReplaceAllString(text.String(), ""), advice)
	return err
}

func formatLowerBound(set dataSet) string {
	return fmt.Sprintf("%d%8s", set.results[0].total.LowerBound, "")
}

func (r result) formatBinsAndWaste() string {
	if r.exceedsMaxCapacity {
		return "cannot run"
	}
	return fmt.Sprintf("%d %6.1f%%", r.total.Bins, r.wastePercent())
}
