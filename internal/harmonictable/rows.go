package harmonictable

import (
	"math/big"
	"slices"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/rational"
)

// A Row is one type in the abbreviated form of an Extreme Harmonic table.
type Row struct {
	LowerBound, RedFraction *big.Rat
	RedFit                  int
}

// MustParseRows parses text as triples of constants, in the order of Row's fields.
func MustParseRows(text string) (rows []Row) {
	for cells := range slices.Chunk(rational.MustParseAll(text), 3) {
		rows = append(rows, Row{cells[0], cells[1], rational.Floor(cells[2])})
	}
	return rows
}

// NewExtremeTable returns the table that has rows between the large type and sand.
// Its red spaces are 0, 1/3, and RedFit times the upper bound of each row.
func NewExtremeTable(rows []Row) binpack.Table {
	types := []binpack.TypeParams{{UpperBound: rational.Int(1)}, {UpperBound: rational.New(2, 3)}}
	spaces, upper := []*big.Rat{rational.Int(0), rational.New(1, 3)}, rational.New(1, 2)
	for _, row := range rows {
		types = append(types, binpack.TypeParams{UpperBound: upper, RedFraction: row.RedFraction, RedFit: row.RedFit})
		spaces, upper = append(spaces, rational.MulInt(row.RedFit, upper)), row.LowerBound
	}
	slices.SortFunc(spaces, (*big.Rat).Cmp)
	return binpack.Table{
		Framework: binpack.ExtremeHarmonic,
		Types:     append(types, binpack.TypeParams{UpperBound: upper}),
		RedSpaces: slices.CompactFunc(spaces, rational.Equal),
	}
}
