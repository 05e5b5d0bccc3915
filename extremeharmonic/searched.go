package extremeharmonic

import (
	"math/big"
	"sync"

	"github.com/onlinepack/onlinepack/internal/harmonictable"
	"github.com/onlinepack/onlinepack/internal/rational"
)

// GrandsonOfHarmonic returns parameters with competitive ratio 1.581, which is below
// the paper's best. They have 962 types, which are generated on first use.
func GrandsonOfHarmonic() *Params { return grandsonOfHarmonic() }

// Balanced returns parameters with competitive ratio 1.5811. They have 276 types,
// and a fifth of the additive constant of [SonOfHarmonic].
func Balanced() *Params { return balanced() }

// Lean returns parameters with competitive ratio 1.582. They have 79 types,
// and a smaller additive constant than [Compact].
func Lean() *Params { return lean() }

// A searchResult holds the parameters that a numerical search found, from which buildParams
// derives the other types, as TABLES.md describes. The tests certify each table.
type searchResult struct {
	ratio           string
	sandDenominator int // the upper bound of sand is 1/sandDenominator

	// The number of times that the lowest medium type is split at a quarter of its width.
	subdivisions int

	// The types directly below 1/3: a lower bound, a red fraction and a RedFit for each.
	rows string

	// Below rows, BlueFit grows by about 1/growthDivisor of itself from each type to the next.
	// Those types have the red fraction tailRedFraction, and as many red items as fit in tailRedSpace.
	growthDivisor                 int
	tailRedSpace, tailRedFraction string
}

func (s searchResult) buildParams() *Params {
	ratio := rational.MustParse(s.ratio)
	rows := append(s.generateMediumRows(ratio), harmonictable.MustParseRows(s.rows)...)
	space, red := rational.MustParse(s.tailRedSpace), rational.MustParse(s.tailRedFraction)
	for perBin := harmonictable.BlueFit(rows[len(rows)-1].LowerBound); perBin < s.sandDenominator; {
		redFit := rational.Floor(rational.MulInt(perBin, space))
		perBin = min(s.sandDenominator, perBin+max(1, perBin/s.growthDivisor))
		rows = append(rows, harmonictable.Row{LowerBound: rational.New(1, perBin), RedFraction: red, RedFit: redFit})
	}
	return &Params{harmonictable.NewPreset(harmonictable.NewExtremeTable(rows), ratio)}
}

// generateMediumRows partitions the medium sizes into types slightly narrower than sand.
// The sizes that achieve ratio without red items form a single type.
func (s searchResult) generateMediumRows(ratio *big.Rat) []harmonictable.Row {
	third, denominator := rational.New(1, 3), s.sandDenominator+1
	var bounds []*big.Rat
	for j := (denominator - 1) / 2; 3*j > denominator; j-- {
		bounds = append(bounds, rational.New(j, denominator))
	}
	for j := 1; j <= s.subdivisions; j++ {
		bounds = append(bounds, rational.Add(third, rational.New(1, denominator<<(2*j))))
	}
	rows := make([]harmonictable.Row, 1)
	for _, lower := range append(bounds, third) {
		if red := computeMediumRedFraction(lower, rational.New(1, s.sandDenominator), ratio); red.Sign() > 0 {
			red = rational.Max(red, rational.New(1, 10))
			rows = append(rows, harmonictable.Row{LowerBound: lower, RedFraction: red, RedFit: 1})
		} else {
			rows[0].LowerBound = lower
		}
	}
	return rows
}

var grandsonOfHarmonic = sync.OnceValue(searchResult{
	ratio: "1.581", sandDenominator: 7799, subdivisions: 5, growthDivisor: 39,
	tailRedSpace: "0.245", tailRedFraction: "0.148",
	rows: `
		2/7 0 0            25/99 0.098 1      44/175 0.105 1     1/4 0.1155 1       9/40 0 0           1/5 0.07 1
		1/6 0.01 1         5/32 0.07 1        3/20 0.1 2         1/7 0.14275 2      1/8 0.125 2        2/17 0.06 1
		1/9 0.12 2         7/71 0.113 2       1/11 0.1 2         1/12 0.09 2        2/25 0.09 3        26/333 0.1 4
		1/13 0.1331 4      1/14 0.1309 4      1/15 0.1304 4      3/46 0.03 4        1/16 0.09 5        1/17 0.08 5
		1/18 0.1517 4      3/55 0.02 4        1/19 0.057 6       1/20 0.058 6       7/143 0.03 6       1/21 0.14 5
		1/22 0.061 7       1/23 0.06 7        1/24 0.06 7        5/123 0.03 6       1/25 0.1 6         3/79 0.154 6
		1/27 0.11 6        7/197 0.1474 6     1/29 0.14 6        1/30 0.08 7        1/31 0.14 7        1/32 0.15 7
		3/98 0.13 7        1/33 0.11 8        1/34 0.12 8        8/281 0.15 8       1/36 0.14 8        3/110 0.15 8
		5/186 0.15 9       1/38 0.14 9        1/39 0.15 9        1/40 0.1623 9      4/163 0.14 9       4/165 0.14 10
		1/42 0.12 10       1/43 0.13 10       1/44 0.15 10       1/45 0.16 10`,
}.buildParams)

var balanced = sync.OnceValue(searchResult{
	ratio: "1.5811", sandDenominator: 1199, subdivisions: 4, growthDivisor: 29,
	tailRedSpace: "0.244", tailRedFraction: "0.152",
	rows: `
		7/24 0 0           16/63 0.09 1       34/135 0.1022 1    1/4 0.116 1        2/9 0 0            1/5 0.08 1
		1/6 0.01 1         12/77 0.07 2       4/27 0.111 2       1/7 0.1423 2       1/8 0.1243 2       2/17 0.06 2
		1/9 0.12 2         12/121 0.11 2      1/11 0.1 2         1/12 0.09 2        2/25 0.07 3        6/77 0.1 4
		1/13 0.128 4       1/14 0.1265 4      1/15 0.1271 4      3/46 0.03 4        1/16 0.09 5        1/17 0.08 5
		1/18 0.1518 4      2/37 0.03 3        1/19 0.058 6       1/20 0.057 6       2/41 0.03 6        1/21 0.11 5
		1/22 0.046 7       1/23 0.13 5        1/24 0.055 6       7/172 0.03 5       1/25 0.11 6        1/26 0.12 6
		1/27 0.12 6        1/28 0.13 6        1/29 0.143 6       1/30 0.09 7        1/31 0.09 7        1/32 0.1 7
		1/33 0.14 7`,
}.buildParams)

var lean = sync.OnceValue(searchResult{
	ratio: "1.582", sandDenominator: 119, subdivisions: 3, growthDivisor: 16,
	tailRedSpace: "0.315", tailRedFraction: "0.106",
	rows: `
		2/7 0 0            11/43 0.07 1       1/4 0.11165 1      3/13 0 0           1/5 0.091 1        1/6 0.04 1
		3/19 0.05 1        3/20 0.1 2         1/7 0.1356 2       1/8 0.12 2         19/166 0.08 2      1/9 0.11 2
		1/10 0.1 2         6/67 0.1 2         1/12 0.08 3        19/240 0.1062 3    1/13 0.1222 4      3/41 0.06 4
		1/14 0.13 4        1/15 0.1233 4      3/46 0.02 5        1/16 0.082 5       6/103 0.11 5       1/18 0.08 5
		1/19 0.08 5        1/20 0.07 6        1/21 0.06 6        1/22 0.06 6        10/231 0.08 6      1/24 0.04 7
		1/25 0.04 7        1/26 0.06 6        5/137 0.09 7       3/86 0.1 8         1/30 0.102 9       1/32 0.1 9
		1/34 0.1 10        1/35 0.03 9`,
}.buildParams)
