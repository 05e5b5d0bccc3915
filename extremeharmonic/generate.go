package extremeharmonic

import (
	"math/big"
	"slices"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/harmonictable"
	"github.com/onlinepack/onlinepack/internal/rational"
)

// generateTable applies the five steps in TABLES.md. They reproduce the authors'
// published tables, which the paper describes only approximately.
func (r Recipe) generateTable() binpack.Table {
	types := []binpack.TypeParams{{UpperBound: rational.Int(1)}, {UpperBound: rational.New(2, 3)}}
	upper := rational.New(1, 2)
	addType := func(lower, red *big.Rat) {
		row := binpack.TypeParams{UpperBound: upper, RedFraction: red, BlueFit: harmonictable.BlueFit(upper)}
		if red.Sign() > 0 {
			row.RedFit = r.computeRedFit(upper)
		}
		types, upper = append(types, row), lower
	}
	dense := r.generateDenseRows()
	for _, row := range dense {
		addType(row.LowerBound, r.computeRedFraction(row, upper))
	}
	for rational.Less(r.SandSize, upper) {
		addType(r.findNextSparseType(upper))
	}
	spaces := pruneSpaces(r.listRedSpaces(dense), types[2:])
	types = append(types, binpack.TypeParams{UpperBound: upper})
	return binpack.Table{Framework: binpack.ExtremeHarmonic, Types: types, RedSpaces: spaces}
}

// smallRedSpace returns G in TABLES.md, the maximum space for the red items of a small type.
func (r Recipe) smallRedSpace() *big.Rat {
	return rational.Mul(rational.OneMinus(r.SparseBelow), rational.New(1, 3))
}

// computeRedFit is step 2, for the type with the upper bound upper.
func (r Recipe) computeRedFit(upper *big.Rat) int {
	space := r.TinyRedSpace
	if rational.Less(r.TinySize, upper) {
		space = r.smallRedSpace()
	}
	return max(1, rational.Floor(rational.Quo(space, upper)))
}

// generateDenseRows is step 1. It returns the lower bounds >= SparseBelow, in descending order.
func (r Recipe) generateDenseRows() []Row {
	rows := slices.Clone(r.Rows)
	addBound := func(lower *big.Rat) {
		if !rational.Less(lower, r.SparseBelow) {
			rows = append(rows, Row{LowerBound: lower})
		}
	}
	for j := 3; j <= harmonictable.BlueFit(r.SparseBelow); j++ {
		addBound(rational.New(1, j))
	}
	space, half := r.smallRedSpace(), rational.New(1, 2)
	for i := 1; i <= 4; i++ {
		addBound(rational.Mul(space, rational.New(1, i)))
		addBound(rational.Mul(rational.Sub(space, rational.Mul(r.SparseBelow, half)), rational.New(1, i)))
	}
	// Above top, a bin's weight is within Target with a red fraction of 0.
	top := rational.Sub(half, rational.Mul(rational.Sub(r.Target, rational.New(3, 2)), rational.OneMinus(r.SandSize)))
	addBound(top)
	for lower := half; rational.Less(rational.New(1, 3), lower); lower = rational.Sub(lower, r.SandSize) {
		if rational.Less(lower, top) {
			addBound(lower)
		}
	}
	// The sort is stable so that CompactFunc keeps a row of r.Rows over a generated row with the same bound.
	slices.SortStableFunc(rows, func(a, b Row) int { return b.LowerBound.Cmp(a.LowerBound) })
	return slices.CompactFunc(rows, func(a, b Row) bool { return rational.Equal(a.LowerBound, b.LowerBound) })
}

// computeRedFraction is step 3, for the type (row.LowerBound, upper].
func (r Recipe) computeRedFraction(row Row, upper *big.Rat) *big.Rat {
	lower, requested := row.LowerBound, rational.CopyOrZero(row.RedFraction)
	switch {
	case !rational.Less(lower, rational.New(1, 3)):
		return rational.Max(rational.Int(0), computeMediumRedFraction(lower, r.SandSize, r.Target))
	case rational.Less(lower, rational.New(1, 6)):
		minLoad := rational.MulInt(harmonictable.BlueFit(upper), lower)
		if rational.Less(r.SparseBelow, lower) && !rational.Less(rational.New(1, 13), lower) {
			minLoad = rational.Mul(minLoad, rational.New(95, 100))
		}
		return rational.Max(requested, rational.OneMinus(minLoad))
	}
	return requested
}

// computeMediumRedFraction returns the red fraction at which a bin with a medium item of size lower, a large
// item and sand has weight ratio: 1 + (1-red)/2 + sand = ratio. The result may be negative.
func computeMediumRedFraction(lower, sandSize, ratio *big.Rat) *big.Rat {
	sand := rational.Quo(rational.Sub(rational.New(1, 2), lower), rational.OneMinus(sandSize))
	return rational.Add(rational.Int(3), rational.MulInt(2, rational.Sub(sand, ratio)))
}

// findNextSparseType is step 4. It returns the widest type (lower, upper] for which
// some red fraction keeps the ratio of weight to size at most maxDensity.
func (r Recipe) findNextSparseType(upper *big.Rat) (lower, red *big.Rat) {
	blueFit, redFit, maxK := harmonictable.BlueFit(upper), r.computeRedFit(upper), harmonictable.BlueFit(r.SandSize)
	maxDensity := rational.Sub(rational.Inv(rational.OneMinus(r.SparseBelow)), rational.New(1, 10_000))
	minRed := func(k int) *big.Rat { return rational.New(k-blueFit, k) }
	maxRed := func(k int) *big.Rat {
		slack := rational.Sub(rational.Mul(maxDensity, rational.New(1, k)), upper)
		return rational.Mul(slack, rational.New(blueFit*redFit, blueFit-redFit))
	}
	k := blueFit + 1
	for k < maxK && !rational.Less(maxRed(k), minRed(k)) {
		k++
	}
	margin := rational.New(105, 100)
	if k == maxK || k == blueFit+1 {
		return rational.New(1, k), rational.Mul(margin, minRed(k))
	}
	return rational.New(1, k-1), rational.Mul(margin, maxRed(k-1))
}

// listRedSpaces is the first half of step 5. It returns the candidate spaces, in ascending order.
func (r Recipe) listRedSpaces(dense []Row) []*big.Rat {
	maxSpace := r.smallRedSpace()
	minSpace := rational.Mul(maxSpace, rational.New(1, 2))
	spaces := []*big.Rat{rational.Int(0), maxSpace}
	for _, row := range dense {
		lower, twice := row.LowerBound, rational.MulInt(2, row.LowerBound)
		if !rational.Less(lower, rational.New(1, 3)) {
			spaces = append(spaces, lower, rational.OneMinus(twice))
		}
		for _, space := range []*big.Rat{lower, twice} {
			if !rational.Less(space, minSpace) && !rational.Less(maxSpace, space) {
				spaces = append(spaces, space)
			}
		}
	}
	slices.SortFunc(spaces, (*big.Rat).Cmp)
	return slices.CompactFunc(spaces, rational.Equal)
}

// pruneSpaces is the second half of step 5. It removes each space below 1/3 unless some
// type needs it and some type leaves it, since each space is a case for the verifier.
func pruneSpaces(spaces []*big.Rat, types []binpack.TypeParams) []*big.Rat {
	isNeeded, isLeft := make([]bool, len(spaces)+1), make([]bool, len(spaces))
	for _, row := range types {
		needs, leaves := harmonictable.ComputeClasses(row, spaces)
		isNeeded[needs], isLeft[leaves] = true, true
	}
	kept := []*big.Rat{spaces[0]}
	for class := 1; class < len(spaces); class++ {
		if isNeeded[class] && isLeft[class] || !rational.Less(spaces[class], rational.New(1, 3)) {
			kept = append(kept, spaces[class])
		} else if isNeeded[class] {
			isNeeded[class+1] = true
		}
	}
	return kept
}
