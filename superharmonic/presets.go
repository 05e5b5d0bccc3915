package superharmonic

import (
	"math/big"
	"sync"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/harmonictable"
	"github.com/onlinepack/onlinepack/internal/rational"
)

// HarmonicPlusPlus returns Seiden's Harmonic++, with competitive ratio 1.5888.
// It packs one red item per bin.
func HarmonicPlusPlus() *Params { return harmonicPlusPlus() }

// Improved returns the paper's parameters with competitive ratio 1.5884: the types
// of Harmonic++, different red fractions, and up to four red items per bin.
func Improved() *Params { return improved() }

// Both presets have these upper bounds, followed by 1/18, 1/19, ..., 1/49. A
// row is an upper bound and its red fractions in Harmonic++ and in Improved.
const presetRows = `
	1        0           0
	341/512  0           0
	511/768  0           0
	85/128   0           0
	127/192  0           0
	21/32    0           0
	31/48    0           0
	5/8      0           0
	7/12     0           0
	1/2      0           0
	5/12     0.090766    0.09
	3/8      0.1345      0.1335
	17/48    0.155799    0.1555
	11/32    0.165614    0.1658
	65/192   0.171287    0.1712
	43/128   0.174918    0.174
	257/768  0.176247    0.175
	171/512  0.176247    0.1754
	1/3      0           0
	13/48    0.0993175   0.0925
	1/4      0.07184     0.0736
	13/63    0.098484    0.1
	1/5      0.03302     0.035
	15/88    0.084305    0.083
	1/6      0.0740031   0.0789
	12/83    0.0847789   0.13
	1/7      0.0095      0.0145
	11/83    0.0651917   0.071
	1/8      0.058793    0.05955
	1/9      0.050005    0.05
	1/10     0.04041     0.045
	1/11     0.032418    0.032
	1/12     0.018       0.022
	1/13     0.0355955   0.0355
	1/14     0.00489635  0.0085
	1/15     0           0.01
	1/16     0           0.01
	1/17     0           0.01`

const presetSpaces = `0 6/83 11/83 13/88 1/6 11/63 1/4 7/24 5/16 31/96 21/64
	127/384 85/256 171/512 257/768 43/128 65/192 11/32 17/48 3/8 5/12`

var (
	harmonicPlusPlus = sync.OnceValue(func() *Params { return newPreset("1.5888", 1, rational.Int(0)) })
	improved         = sync.OnceValue(func() *Params { return newPreset("1.5884", 2, rational.New(24, 83)) })
)

// newPreset builds a preset with the red fractions in column redColumn of presetRows.
// RedFit is the number of items that fit in maxRedSpace, but at least 1.
func newPreset(ratio string, redColumn int, maxRedSpace *big.Rat) *Params {
	table := binpack.Table{RedSpaces: rational.MustParseAll(presetSpaces)}
	for cells := rational.MustParseAll(presetRows); len(cells) > 0; cells = cells[3:] {
		row := binpack.TypeParams{UpperBound: cells[0], RedFraction: cells[redColumn]}
		if row.RedFraction.Sign() > 0 {
			row.RedFit = max(1, rational.Floor(rational.Quo(maxRedSpace, row.UpperBound)))
		}
		table.Types = append(table.Types, row)
	}
	for perBin := 18; perBin <= 49; perBin++ {
		table.Types = append(table.Types, binpack.TypeParams{UpperBound: rational.New(1, perBin)})
	}
	return &Params{harmonictable.NewPreset(table, rational.MustParse(ratio))}
}
