package harmonictable

import (
	"math/big"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/rational"
)

// The bounds in this file hold at all times for each type that uses marks, and
// package binpacktest asserts them. In the comments, r is the red fraction of itemType.

// MaxLateUnmixed bounds the exceptions to Invariant 1: the unmixed bins of itemType that Algorithm 5
// colored blue while a compatible unmixed red bin existed. The bound is small unless r is near
// 1/3. It is proved as max_late_unmixed in internal/proofs/extreme/proof/MediumCounts.v.
func (t *Table) MaxLateUnmixed(itemType binpack.Type) *big.Rat {
	red := t.Types[itemType].RedFraction
	binsPerStep := rational.Add(rational.New(1, 2), rational.MulInt(5, red))
	return rational.Add(rational.Int(17), rational.Ceil(rational.Mul(maxRunLength(red), binsPerStep)))
}

// maxRunLength returns ceil(1/(1 - 3*red)): how many consecutive times mark R can consume an uncolored
// item that mark B would have colored red, before the red surplus of mark R has grown by 1.
func maxRunLength(red *big.Rat) *big.Rat {
	return rational.Ceil(rational.Inv(rational.OneMinus(rational.MulInt(3, red))))
}

// MaxUnpairedItems bounds the number of uncolored items plus blue-open bins of itemType. Algorithm 5
// marks a group at about 1/(2r) items, and then late items fill bins faster than new bins open.
func (t *Table) MaxUnpairedItems(itemType binpack.Type) *big.Rat {
	return rational.Add(rational.Ceil(rational.Inv(rational.MulInt(2, t.Types[itemType].RedFraction))), rational.Int(3))
}

// MaxRedDeficit bounds the red deficit of the unmarked items of itemType. Once there is a surplus
// of unmarked blue pairs, each item whose planned color is red does become red, so the
// deficit stops growing. This bound is tested, not proved.
func (t *Table) MaxRedDeficit(itemType binpack.Type) *big.Rat {
	deficit, red := rational.Int(7), t.Types[itemType].RedFraction
	if rational.Less(rational.New(1, 5), red) {
		// Mark R can then consume the only uncolored item several consecutive times.
		deficit.Add(deficit, rational.MulInt(2, maxRunLength(red)))
	}
	return deficit
}
