package main

import (
	"bytes"
	"fmt"
	"html"
	"slices"
)

// The chart has a row for each packer and a panel for each data set. Dimensions are in pixels.
const (
	labelWidth   = 175
	panelWidth   = 165
	maxBarWidth  = 105
	rowHeight    = 20
	headerHeight = 58
	font         = `font-family="sans-serif" font-size="12"`
)

// chartedAlgorithms are the algorithms with low average waste. The others waste up to ten
// times as much, and at that scale the differences between these would be invisible.
var chartedAlgorithms = []string{"first-fit", "best-fit-8", "best-fit", "thrifty", "sum-of-squares", "adaptive-fit", "lookahead"}

// drawChart returns an SVG bar chart of the waste of each packer on each of sets.
func drawChart(sets []dataSet) []byte {
	var resultIndexes []int // by row; the same for every set
	for _, name := range chartedAlgorithms {
		for i, r := range sets[0].results {
			if r.Name == name {
				resultIndexes = append(resultIndexes, i)
			}
		}
	}
	var out bytes.Buffer
	width, height := labelWidth+len(sets)*panelWidth, headerHeight+len(resultIndexes)*rowHeight+10
	fmt.Fprintf(&out, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" %s>`+"\n", width, height, font)
	fmt.Fprintf(&out, `<rect width="%d" height="%d" fill="white"/>`+"\n", width, height)
	fmt.Fprintln(&out, `<text x="10" y="20" font-size="14" font-weight="bold">Bins above the lower bound</text>`)
	for row, i := range resultIndexes {
		label := sets[0].results[i].label()
		if !sets[0].results[i].IsOnline() {
			label += " (not online)"
		}
		fmt.Fprintf(&out, `<text x="10" y="%d">%s</text>`+"\n", headerHeight+row*rowHeight+12, label)
	}
	maxWastePercent := 0.01
	for _, set := range sets {
		for _, i := range resultIndexes {
			maxWastePercent = max(maxWastePercent, set.results[i].wastePercent())
		}
	}
	for panel, set := range sets {
		x := labelWidth + panel*panelWidth
		fmt.Fprintf(&out, `<text x="%d" y="%d" font-weight="bold">%s</text>`+"\n",
			x, headerHeight-10, html.EscapeString(truncateName(set.name)))
		for row, i := range resultIndexes {
			drawBar(&out, x, headerHeight+row*rowHeight, set.results[i], maxWastePercent)
		}
	}
	fmt.Fprintln(&out, "</svg>")
	return out.Bytes()
}

func drawBar(out *bytes.Buffer, x, y int, r result, maxWastePercent float64) {
	length, text, color := maxBarWidth*r.wastePercent()/maxWastePercent, fmt.Sprintf("%.2f%%", r.wastePercent()), "#9aa5b1"
	if r.exceedsMaxCapacity {
		length, text = 0, "capacity too large"
	}
	if r.NewWithLength != nil {
		color = "#2563b0"
	} else if !r.IsOnline() {
		color = "#2f8f5b"
	}
	fmt.Fprintf(out, `<rect x="%d" y="%d" width="%.1f" height="15" fill="%s"/>`+"\n", x, y, length, color)
	fmt.Fprintf(out, `<text x="%.1f" y="%d">%s</text>`+"\n", float64(x)+length+4, y+12, text)
}

// truncateName truncates the start of a long name, because the end of a path is its most specific part.
func truncateName(name string) string {
	const maxRunes = 20
	if runes := []rune(name); len(runes) > maxRunes {
		return string(slices.Insert(runes[len(runes)-maxRunes+1:], 0, '…'))
	}
	return name
}
