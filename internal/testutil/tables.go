package testutil

import (
	"math/big"
	"math/rand/v2"
	"slices"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/harmonictable"
	"github.com/onlinepack/onlinepack/internal/rational"
)

// EqualRats lets cmp compare tables.
var EqualRats = cmp.Comparer(func(a, b *big.Rat) bool { return a == b || a != nil && b != nil && rational.Equal(a, b) })

// SmallExtreme returns an Extreme Harmonic table of 11 types. Its medium types, with the
// upper bounds 3/8 and 5/12, have the red fraction mediumRed. At capacity 840 the
// upper bounds are 840, 560, 420, 350, 315, 280, 240, 210, 140, 120 and 70.
func SmallExtreme(mediumRed string) binpack.Table {
	return buildExtremeTable([]string{mediumRed, mediumRed, "1/5", "1/4", "1/4", "1/4"}, 2)
}

// ExtremeTables draws tables like SmallExtreme, with any red fractions.
func ExtremeTables() *rapid.Generator[binpack.Table] {
	return rapid.Custom(func(t *rapid.T) binpack.Table {
		fractions := rapid.SampledFrom([]string{"1/6", "1/9", "3/10", "1/4", "2/11", "7/31", "0", "1/20", "8/25"})
		redFractions := rapid.SliceOfN(fractions, 6, 6).Draw(t, "red fractions")
		return buildExtremeTable(redFractions, rapid.IntRange(1, 2).Draw(t, "red fit"))
	})
}

func buildExtremeTable(redFractions []string, sixthRedFit int) binpack.Table {
	newRow := func(upper, red string, fit int) binpack.TypeParams {
		fraction := rational.MustParse(red)
		return binpack.TypeParams{UpperBound: rational.MustParse(upper), RedFraction: fraction, RedFit: fit * fraction.Sign()}
	}
	return fillDerivedFields(binpack.Table{
		Framework: binpack.ExtremeHarmonic,
		Types: []binpack.TypeParams{
			newRow("1", "0", 0), newRow("2/3", "0", 0), newRow("1/2", "0", 0),
			newRow("5/12", redFractions[0], 1), newRow("3/8", redFractions[1], 1),
			newRow("1/3", "0", 0), newRow("2/7", redFractions[2], 1), newRow("1/4", redFractions[3], 1),
			newRow("1/6", redFractions[4], sixthRedFit), newRow("1/7", redFractions[5], 1), newRow("1/12", "0", 0),
		},
		RedSpaces: rational.MustParseAll("0 1/7 1/6 1/4 2/7 1/3 3/8 5/12"),
	})
}

// SuperTables draws any valid Super Harmonic table of a few types, in 60ths of a bin.
func SuperTables() *rapid.Generator[binpack.Table] {
	bound := rapid.SampledFrom([]int{20, 24, 8, 36, 13, 30, 5, 16, 40, 11, 22, 3, 45, 9, 17})
	sixtieths := rapid.SliceOfNDistinct(bound, 2, 8, rapid.ID)
	return rapid.Custom(func(t *rapid.T) binpack.Table {
		table := binpack.Table{RedSpaces: []*big.Rat{rational.Int(0)}}
		spaces := slices.Sorted(slices.Values(sixtieths.Draw(t, "spaces")))
		for _, space := range spaces {
			table.RedSpaces = append(table.RedSpaces, rational.New(space, 60))
		}
		bounds := slices.Sorted(slices.Values(append(sixtieths.Draw(t, "bounds"), 60)))
		for i, bound := range slices.Backward(bounds) {
			row := binpack.TypeParams{UpperBound: rational.New(bound, 60)}
			if maxRedFit := spaces[len(spaces)-1] / bound; maxRedFit > 0 && i > 0 {
				row.RedFraction = rapid.SampledFrom(rational.MustParseAll("1/4 1/2 0 2/13 1 1/10")).Draw(t, "red fraction")
				row.RedFit = rapid.IntRange(1, maxRedFit).Draw(t, "red fit") * row.RedFraction.Sign()
			}
			table.Types = append(table.Types, row)
		}
		return fillDerivedFields(table)
	})
}

// ContainerTables draws any valid table for the container packer, of a few types, in 120ths of a bin.
func ContainerTables() *rapid.Generator[binpack.Table] {
	sampleDistinct := func(minLen, maxLen int, values ...int) *rapid.Generator[[]int] {
		return rapid.SliceOfNDistinct(rapid.SampledFrom(values), minLen, maxLen, rapid.ID)
	}
	shares := rapid.SampledFrom(rational.MustParseAll("1/5 1/8 3/10 1/20 2/13 0 2/5"))
	return rapid.Custom(func(t *rapid.T) binpack.Table {
		medium := sampleDistinct(1, 2, 44, 48, 54, 42).Draw(t, "medium")
		small := sampleDistinct(1, 2, 20, 24, 36, 30, 17).Draw(t, "small")
		sand := rapid.SampledFrom([]int{12, 15, 10}).Draw(t, "sand")
		bounds := slices.Concat([]int{120, 60, 40, sand}, medium, small)
		slices.SortFunc(bounds, func(a, b int) int { return b - a })
		table := binpack.Table{Framework: binpack.AdvancedHarmonic}
		for i, bound := range bounds {
			table.Types = append(table.Types, binpack.TypeParams{UpperBound: rational.New(bound, 120)})
			for _, n := range sampleDistinct(1, 2, 1, 2, 3).Draw(t, "red shapes") {
				redShape := binpack.RedShape{Type: binpack.Type(i + 1), Share: shares.Draw(t, "share"), Items: n}
				if bound == sand {
					redShape.Items, redShape.Volume = 0, rational.New(n*19, 120)
				}
				if n*bound <= 60 {
					table.RedShapes = append(table.RedShapes, redShape)
				}
			}
		}
		return table
	})
}

// ThriftyTables draws tables like ContainerTables, with any credit offsets, debt changes and shares.
func ThriftyTables() *rapid.Generator[binpack.Table] {
	sampleFrom := func(values string) *rapid.Generator[*big.Rat] {
		return rapid.SampledFrom(rational.MustParseAll(values))
	}
	creditOffsets := sampleFrom("0 1/25 1/200")
	debtIncreases, debtDecreases := sampleFrom("1/20 1/10 1/50 1/4 0"), sampleFrom("1/4 1/10 2/5 1/50 0")
	shares, repayingShares := sampleFrom("1/20 0 1/5 2/13"), sampleFrom("2/5 1/2 3/10 0 1/20")
	return rapid.Custom(func(t *rapid.T) binpack.Table {
		table := ContainerTables().Draw(t, "containers")
		table.Framework = binpack.Thrifty
		for i := range table.Types {
			if row := &table.Types[i]; i > 0 {
				row.Borrows, row.Repays = debtIncreases.Draw(t, "borrows"), debtDecreases.Draw(t, "repays")
			}
			if i+1 < len(table.Types) {
				table.Types[i].Premium = creditOffsets.Draw(t, "premium")
			}
		}
		hasEqualShares := rapid.Bool().Draw(t, "the same shares for repaying")
		for i := range table.RedShapes {
			red := &table.RedShapes[i]
			red.Share, red.RepayingShare = shares.Draw(t, "share"), repayingShares.Draw(t, "repaying share")
			if hasEqualShares {
				red.RepayingShare = red.Share
			}
		}
		return table
	})
}

// fillDerivedFields returns table with BlueFit, Needs and Leaves set.
func fillDerivedFields(table binpack.Table) binpack.Table {
	return Must(harmonictable.New(table)).ToPublic()
}

// TypeOf returns the type of size by its definition, without the packers' integer thresholds.
func TypeOf(table binpack.Table, size, capacity int64) binpack.Type {
	t, share := len(table.Types), big.NewRat(size, capacity)
	for rational.Less(table.Types[t-1].UpperBound, share) {
		t--
	}
	return binpack.Type(t)
}

// GeneratePhasedSizes returns n sizes for SmallExtreme at capacity 840. Each phase, of
// at most maxPhaseLen items, draws from a new subset of sizes that compete for the same bins.
func GeneratePhasedSizes(random *rand.Rand, n, maxPhaseLen int) (sizes []int64) {
	competingSizes := []int64{281, 290, 300, 310, 316, 349, 400, 421, 500, 530, 545, 559, 560, 100, 121, 141, 211, 241, 50}
	for len(sizes) < n {
		mix := []int64{competingSizes[random.IntN(6)]}[:random.IntN(2)]
		for range 1 + random.IntN(4) {
			mix = append(mix, competingSizes[random.IntN(len(competingSizes))])
		}
		for range 1 + random.IntN(maxPhaseLen) {
			sizes = append(sizes, mix[random.IntN(len(mix))])
		}
	}
	return sizes[:n]
}
