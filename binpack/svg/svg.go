// Package svg draws a recorded packing.
package svg

import (
	"bufio"
	"fmt"
	"io"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/packerstate"
)

// The layout, in pixels.
const (
	margin          = 20
	minWidth        = 760
	binsTop         = 64
	binHeight       = 280
	binWidth        = 32
	binPitch        = 40
	legendTop       = binsTop + binHeight + 44
	legendRowHeight = 22
	minBlockHeight  = 3  // thinner items merge with their neighbors
	minMarkHeight   = 14 // thinner blocks show no mark
)

// Write writes packing to w as SVG. Each bin is a column, with its items stacked in
// order of arrival and styled by color, mark and status, above a legend. With more than
// 30 bins it groups similar ones, and draws one bin of each of the 30 largest groups.
func Write(w io.Writer, packing binpack.Packing) error {
	if err := validatePacking(packing); err != nil {
		return err
	}
	columns, subtitle := selectColumns(packing)
	legend := buildLegend(columns)
	width, height := max(minWidth, 2*margin+len(columns)*binPitch), legendTop+(len(legend)+1)/2*legendRowHeight+margin/2

	out := bufio.NewWriter(w)
	fmt.Fprintf(out, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" `+
		`font-family="sans-serif" font-size="12" fill="#222">`+"\n", width, height)
	fmt.Fprintf(out, "<title>%s</title>\n", formatTitle(packing))
	fmt.Fprintf(out, `<rect width="%d" height="%d" fill="#fff"/>`+"\n", width, height)
	fmt.Fprintf(out, `<text x="%d" y="28" font-size="16" font-weight="bold">%s</text>`+"\n", margin, formatTitle(packing))
	fmt.Fprintf(out, `<text x="%d" y="48" fill="#555">%s</text>`+"\n", margin, subtitle)
	for i, c := range columns {
		drawColumn(out, margin+i*binPitch, c, packing.Capacity)
	}
	for i, entry := range legend {
		x, y := margin+i%2*(minWidth/2), legendTop+i/2*legendRowHeight
		drawBlock(out, x, float64(y), 16, 16, entry.style)
		fmt.Fprintf(out, `<text x="%d" y="%d">%s</text>`+"\n", x+24, y+12, entry.label)
	}
	fmt.Fprintln(out, "</svg>")
	return out.Flush()
}

func validatePacking(packing binpack.Packing) error {
	if err := packerstate.CheckCapacity(packing.Capacity); err != nil {
		return err
	}
	for binIndex, bin := range packing.Bins {
		gap := packing.Capacity
		for _, item := range bin.Items {
			if item.Size < 1 || item.Size > gap {
				return fmt.Errorf("%w %d in bin %d: must be from 1 to the free space %d",
					binpack.ErrSize, item.Size, binIndex, gap)
			}
			gap -= item.Size
		}
	}
	return nil
}

func formatTitle(packing binpack.Packing) string {
	items, filled := 0, 0.0
	for _, bin := range packing.Bins {
		items += len(bin.Items)
		filled += float64(bin.Load()) / float64(packing.Capacity)
	}
	return fmt.Sprintf("%d items in %d bins, %.1f%% full",
		items, len(packing.Bins), 100*filled/float64(max(len(packing.Bins), 1)))
}

func drawColumn(out io.Writer, x int, c column, capacity int64) {
	fmt.Fprintf(out, `<g><title>bin %d: %v, %d items, %.1f%% full</title>`+"\n",
		c.binIndex, c.Kind, len(c.Items), 100*float64(c.Load())/float64(capacity))
	bottom, height := float64(binsTop+binHeight), 0.0
	for i, item := range c.Items {
		height += binHeight * float64(item.Size) / float64(capacity)
		if height >= minBlockHeight || i+1 == len(c.Items) || selectStyle(c.Items[i+1]) != selectStyle(item) {
			bottom -= height
			drawBlock(out, x, bottom, binWidth, height, selectStyle(item))
			height = 0
		}
	}
	fmt.Fprintf(out, `<rect x="%d" y="%d" width="%d" height="%d" fill="none" stroke="#444"/>`+"\n",
		x, binsTop, binWidth, binHeight)
	fmt.Fprintf(out, `<text x="%d" y="%d" text-anchor="middle" font-size="10">%s</text></g>`+"\n",
		x+binWidth/2, binsTop+binHeight+16, c.caption)
}

func drawBlock(out io.Writer, x int, y float64, width int, height float64, itemStyle style) {
	fmt.Fprintf(out, `<rect x="%d" y="%.1f" width="%d" height="%.1f" fill="%s" stroke="#fff" stroke-width="0.8"/>`+"\n",
		x, y, width, height, itemStyle.fill)
	if itemStyle.mark != binpack.NoMark && height >= minMarkHeight {
		fmt.Fprintf(out, `<text x="%d" y="%.1f" text-anchor="middle" font-weight="bold" fill="#fff">%v</text>`+"\n",
			x+width/2, y+height/2+4, itemStyle.mark)
	}
}
