// Package harmonic has the weight functions of section 4 of Heydrich and van Stee (arXiv:1511.00876). In each case,
// the bin count of a packing is at most the total weight of its items plus an additive constant.
package harmonic

import (
	"math/big"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/harmonictable"
	"github.com/onlinepack/onlinepack/internal/rational"
)

// A Case classifies a final packing by its unmixed red bins (the paper's Definition 5).
type Case struct {
	// Class is the lowest class of an unmixed red bin (k in the paper), or
	// the number of red spaces (K+1) if there is no such bin.
	Class int

	// Medium is the type of that bin's item if it is a medium type of Extreme
	// Harmonic, and otherwise Untyped.
	Medium binpack.Type
}

// Cases returns the case K+1, followed by one case for each class that a type of table needs.
func Cases(table *harmonictable.Table) []Case {
	caseByClass := make([]*Case, len(table.Spaces))
	for t := binpack.Type(1); t < table.Sand(); t++ {
		if table.Types[t].HasReds() {
			c := FinalCase(table, t)
			caseByClass[c.Class] = &c
		}
	}
	cases := []Case{AllMixedCase(table)}
	for _, c := range caseByClass {
		if c != nil {
			cases = append(cases, *c)
		}
	}
	return cases
}

// AllMixedCase returns the case K+1 of table, in which every red item is in a mixed bin.
func AllMixedCase(table *harmonictable.Table) Case { return Case{Class: len(table.Spaces)} }

// FinalCase returns the case in which the unmixed red bin of the lowest class has items of type t.
func FinalCase(table *harmonictable.Table, t binpack.Type) Case {
	c := Case{Class: table.Types[t].Needs}
	if table.UsesMarks(t) {
		c.Medium = t
	}
	return c
}

// Shares are the fractions of a blue bin and of a red bin that an item of a type uses on average.
type Shares struct {
	Blue, Red *big.Rat
}

// SharesOf returns the shares of row, which must not be sand.
func SharesOf(row *harmonictable.Type) Shares {
	return Shares{
		Blue: rational.Mul(rational.OneMinus(row.RedFraction), rational.New(1, row.BlueFit)),
		Red:  rational.Mul(row.RedFraction, rational.New(1, max(row.RedFit, 1))),
	}
}

// SandRate returns the weight of sand per unit of size.
func SandRate(table *harmonictable.Table) *big.Rat {
	return rational.Inv(rational.OneMinus(table.SandSize()))
}

// A ShareSelection specifies which of an item's Shares the two weight functions include. w always includes the
// blue share, and v the red share.
type ShareSelection struct {
	RedInW  bool // its red bins may be unmixed
	BlueInV bool // its blue bins may be unmixed
}

// SelectShares implements the paper's Table 1 for an item with the given row and mark. For a large item in a
// medium case, use SelectLargeShares.
func (c Case) SelectShares(t *harmonictable.Type, mark binpack.Mark) ShareSelection {
	return ShareSelection{
		RedInW:  t.Needs > c.Class || t.Needs == c.Class && mark != binpack.MarkR,
		BlueInV: t.Leaves < c.Class,
	}
}

// SelectLargeShares is SelectShares for a large item in a medium case. fitsBesideRed is whether the
// item fits beside the smallest unmixed red item, so that its bin must be mixed.
func SelectLargeShares(fitsBesideRed bool) ShareSelection {
	return ShareSelection{BlueInV: !fitsBesideRed}
}

// Weights returns the weights w and v of an item with the given shares.
func (s ShareSelection) Weights(shares Shares) (w, v *big.Rat) {
	w, v = shares.Blue, shares.Red
	if s.RedInW {
		w = rational.Add(w, shares.Red)
	}
	if s.BlueInV {
		v = rational.Add(v, shares.Blue)
	}
	return w, v
}

// MixWeights returns (1-y3)*w + y3*v.
func MixWeights(w, v, y3 *big.Rat) *big.Rat {
	return rational.Add(w, rational.Mul(y3, rational.Sub(v, w)))
}

// MinWeight returns a lower bound on the weight of row, which must not be sand, over all cases, marks and y3 <=
// maxY3. Since Needs > Leaves, w omits the red share or v omits the blue share, but never both.
func MinWeight(row *harmonictable.Type, maxY3 *big.Rat) *big.Rat {
	shares := SharesOf(row)
	if row.Leaves == 0 {
		return shares.Blue
	}
	w, v := ShareSelection{RedInW: true}.Weights(shares)
	return rational.Min(shares.Blue, MixWeights(w, v, maxY3))
}

// An ExtraItem is a range of sizes that the verified packer never receives, but that shares the bins of the
// optimal packing with its items. Its Weight is the same in every case.
type ExtraItem struct {
	LowerBound, Weight *big.Rat

	// IsSmallest means that the packer receives no smaller item either. The types up to LowerBound are then omitted
	// and sand has weight 0, so LowerBound must be at least the size of sand.
	IsSmallest bool
}

// MaxUncompensatedWeight returns (2*y1 + 7/6*y2)*(constant + 2): the weight beyond the ratio times the optimum that
// the dual values y1 and y2 allow. A nil value is 0. extremeharmonic/guarded/PROOF.md has the derivation.
func MaxUncompensatedWeight(y1, y2, constant *big.Rat) *big.Rat {
	factor := rational.Add(rational.MulInt(2, rational.CopyOrZero(y1)), rational.Mul(rational.New(7, 6), rational.CopyOrZero(y2)))
	return rational.Mul(factor, rational.Add(constant, rational.Int(2)))
}
