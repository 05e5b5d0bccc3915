package binpack

import "math/big"

// A Table has the parameters of an algorithm in the Harmonic family.
// Sizes and spaces are exact fractions of a bin.
//
// A Table is plain data: the functions that take one validate it and keep no
// reference to it. [The documentation] lists the properties that it must have.
//
// [The documentation]: https://github.com/onlinepack/onlinepack/blob/main/docs/parameters.md
type Table struct {
	Framework Framework

	// Types runs from the largest sizes to the smallest. The first has the
	// upper bound 1. The last is sand, which has no RedFraction. It can have
	// red items only through RedShapes.
	Types []TypeParams

	// RedSpaces are the amounts of space that a bin can keep for red items
	// (REDSPACE in the paper), in ascending order from 0. An index into it
	// is called a class. Nil means that there is only class 0.
	RedSpaces []*big.Rat

	// RedShapes are the red containers of an AdvancedHarmonic or a Thrifty
	// table, in any order. They replace RedSpaces, RedFraction and
	// RedFit, which such a table leaves unset.
	RedShapes []RedShape
}

// A RedShape is the specification of a red container (a negative container in Balogh
// et al.). The items of a type that no red container takes go to blue (positive)
// containers, which hold as many as fit in a bin.
type RedShape struct {
	Type  Type
	Share *big.Rat // of the type's items, or for sand of their total size

	// A container holds a number of Items, or for sand a Volume of at most 1/2.
	// The other field is left unset.
	Items  int
	Volume *big.Rat

	// RepayingShare is only for Thrifty. It replaces Share while the debt that the
	// type decreases is positive. Nil means 0.
	RepayingShare *big.Rat
}

// TypeParams describes one type: the sizes above the next type's upper bound,
// up to and including UpperBound.
type TypeParams struct {
	UpperBound  *big.Rat // t in the paper
	RedFraction *big.Rat // the share of items colored red; nil means 0
	RedFit      int      // red items per bin; 0 if none are red

	// These three are derived from the table. They are filled in when this module
	// returns a Table, and ignored when it takes one. For sand, and under
	// AdvancedHarmonic and Thrifty, they are 0.
	BlueFit int // blue items per bin
	Needs   int // the lowest class that holds RedFit items; 0 if none are red
	Leaves  int // the highest class that fits beside BlueFit items

	// These three are only for Thrifty, whose documentation defines its credit and debts.
	// Nil means 0. Borrows and Repays are per item of a container, or per bin volume of sand.
	Premium *big.Rat // the credit offset: an item's credit is 1.05 times its size plus this
	Borrows *big.Rat // the increase of the type's debt, small or medium
	Repays  *big.Rat // the decrease of the other debt
}

// A Framework is a family of algorithms that differ only in their Table.
type Framework uint8

// The frameworks. Harmonic is SuperHarmonic without red items.
const (
	SuperHarmonic Framework = iota
	ExtremeHarmonic
	AdvancedHarmonic // the container packer, of package harmonic/advanced
	Thrifty          // the packer of package harmonic/thrifty
)

func (f Framework) String() string {
	return formatEnum(f, "Framework", "Super Harmonic", "Extreme Harmonic", "Advanced Harmonic", "Thrifty")
}
