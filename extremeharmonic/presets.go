package extremeharmonic

import (
	"sync"

	"github.com/onlinepack/onlinepack/internal/harmonictable"
	"github.com/onlinepack/onlinepack/internal/rational"
)

// SonOfHarmonic returns the paper's main parameters, with competitive ratio 1.5813.
// They have 1174 types, which are generated on first use.
func SonOfHarmonic() *Params { return sonOfHarmonic() }

// Compact returns the parameters of the paper's appendix, with competitive ratio 1.583.
// They have 126 types, and therefore a much smaller additive constant than [SonOfHarmonic].
func Compact() *Params { return compact() }

var sonOfHarmonic = sync.OnceValue(func() *Params {
	return newPreset(Recipe{
		Target:       rational.MustParse("1.5813"),
		SandSize:     rational.New(1, 4000),
		TinySize:     rational.New(1, 14),
		TinyRedSpace: rational.New(2, 7),
		SparseBelow:  rational.New(1, 50),
		Rows: mustParseRows(`
			0.33345 0   0.3334 0     0.33336 0    0.33334 0
			5/18 0.02   7/27 0.105   1/4 0.1061   8/39 0.08   1/5 0.093
			3/17 0.03   1/6 0.08     3/20 0       29/200 0    1/7 0.16`),
	})
})

var compact = sync.OnceValue(func() *Params {
	return newPreset(Recipe{
		Target:       rational.MustParse("1.583"),
		SandSize:     rational.New(1, 100),
		TinySize:     rational.New(1, 12),
		TinyRedSpace: rational.New(2, 7),
		SparseBelow:  rational.New(1, 30),
		Rows: mustParseRows(`
			0.335 0     0.334 0
			5/18 0.02   7/27 0.105   1/4 0.106   8/39 0.08   1/5 0.093
			3/17 0.03   1/6 0.08     3/20 0      29/200 0    1/7 0.135
			1/13 0.1    1/14 1/13`),
	})
})

func newPreset(recipe Recipe) *Params {
	return &Params{harmonictable.NewPreset(recipe.generateTable(), recipe.Target)}
}

// mustParseRows parses text as pairs of a lower bound and a red fraction.
func mustParseRows(text string) []Row {
	var rows []Row
	for cells := rational.MustParseAll(text); len(cells) > 0; cells = cells[2:] {
		rows = append(rows, Row{LowerBound: cells[0], RedFraction: cells[1]})
	}
	return rows
}
