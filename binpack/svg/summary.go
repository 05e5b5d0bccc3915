package svg

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/onlinepack/onlinepack/binpack"
)

const maxColumns = 30

// A column is a bin to draw.
type column struct {
	binpack.Bin
	binIndex int
	caption  string
}

// selectColumns returns the bins of packing to draw, and a subtitle that describes the selection.
func selectColumns(packing binpack.Packing) (columns []column, subtitle string) {
	if len(packing.Bins) <= maxColumns {
		for binIndex, bin := range packing.Bins {
			columns = append(columns, column{bin, binIndex, strconv.Itoa(binIndex)})
		}
		return columns, "Each column is a bin, filled from the bottom, above its number."
	}
	groups, shownCount := groupSimilarBins(packing), 0
	for _, group := range groups[:min(len(groups), maxColumns)] {
		medianBin := group[len(group)/2]
		columns = append(columns, column{packing.Bins[medianBin], medianBin, "×" + formatCount(len(group))})
		shownCount += len(group)
	}
	subtitle = "Each column is a typical bin, above the number of bins like it."
	if omittedCount := len(packing.Bins) - shownCount; omittedCount > 0 {
		subtitle += fmt.Sprintf(" The other %d bins are not drawn.", omittedCount)
	}
	return columns, subtitle
}

// groupSimilarBins partitions the bin indexes of packing by appearance, with the largest group first.
func groupSimilarBins(packing binpack.Packing) (groups [][]int) {
	type similarityKey struct {
		first, last style
		itemCount   int // up to 4
		tenthsFull  int
	}
	indexes := make(map[similarityKey]int)
	for binIndex, bin := range packing.Bins {
		tenthsFull := min(int(10*float64(bin.Load())/float64(packing.Capacity)), 9)
		key := similarityKey{itemCount: min(len(bin.Items), 4), tenthsFull: tenthsFull}
		for i, item := range bin.Items {
			if itemStyle := selectStyle(item); i == 0 {
				key.first = itemStyle
			} else if itemStyle != key.first {
				key.last = itemStyle
			}
		}
		index, seen := indexes[key]
		if !seen {
			index, indexes[key] = len(groups), len(groups)
			groups = append(groups, nil)
		}
		groups[index] = append(groups[index], binIndex)
	}
	slices.SortStableFunc(groups, func(a, b []int) int { return cmp.Compare(len(b), len(a)) })
	return groups
}

// formatCount abbreviates n to fit under a column.
func formatCount(n int) string {
	switch {
	case n >= 10e6:
		return strconv.Itoa(n/1e6) + "M"
	case n >= 10e3:
		return strconv.Itoa(n/1e3) + "k"
	}
	return strconv.Itoa(n)
}
