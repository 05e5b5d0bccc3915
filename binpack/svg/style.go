package svg

import (
	"slices"

	"github.com/onlinepack/onlinepack/binpack"
)

// The fills differ in lightness too, for readers who cannot distinguish the hues.
const (
	untypedFill   = "#6f9aa0"
	blueFill      = "#2f6db5"
	redFill       = "#e0524a"
	uncoloredFill = "#c9c9c9"
	bonusFill     = "#f4c030"
	reducedFill   = "#8a2a5c"
	markFill      = "#555"
)

// A style is the appearance of an item.
type style struct {
	fill string
	mark binpack.Mark
}

func selectStyle(item binpack.Item) style {
	fill := uncoloredFill
	switch {
	case item.Type == binpack.Untyped:
		fill = untypedFill
	case item.Status == binpack.Bonus:
		fill = bonusFill
	case item.Status == binpack.Reduced:
		fill = reducedFill
	case item.Color == binpack.Blue:
		fill = blueFill
	case item.Color == binpack.Red:
		fill = redFill
	}
	return style{fill, item.Mark}
}

type legendEntry struct {
	style style
	label string
}

// buildLegend returns an entry for each fill and each mark that occurs in columns.
func buildLegend(columns []column) []legendEntry {
	used := make(map[style]bool)
	for _, c := range columns {
		for _, item := range c.Items {
			used[style{fill: selectStyle(item).fill}], used[style{markFill, item.Mark}] = true, true
		}
	}
	return slices.DeleteFunc([]legendEntry{
		{style{fill: untypedFill}, "untyped: packed by exact size"},
		{style{fill: blueFill}, "blue: as many of one type as fit"},
		{style{fill: redFill}, "red: in the space that blue items leave"},
		{style{fill: uncoloredFill}, "uncolored: a medium item, color postponed"},
		{style{fill: bonusFill}, "bonus: joined a blue item out of turn"},
		{style{fill: reducedFill}, "reduced: a bonus item counted as small red ones"},
		{style{markFill, binpack.MarkN}, "marked when none of its group was in a mixed bin"},
		{style{markFill, binpack.MarkB}, "its group's blue items are in mixed bins"},
		{style{markFill, binpack.MarkR}, "its group's red item is in a mixed bin"},
	}, func(entry legendEntry) bool { return !used[entry.style] })
}
