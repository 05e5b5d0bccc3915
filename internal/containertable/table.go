// Package containertable validates and parses the tables of the container packer
// and of Thrifty, and defines the constants of Thrifty's steps.
package containertable

import (
	"fmt"
	"hash/fnv"
	"math/big"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/harmonictable"
	"github.com/onlinepack/onlinepack/internal/rational"
)

// The first two types of every table.
const (
	Large       binpack.Type = 1 // sizes above 1/2
	FirstMedium binpack.Type = 2 // medium types have sizes in (1/3, 1/2]
)

// A Table is a validated binpack.Table with derived values. It is immutable.
type Table struct {
	Framework  binpack.Framework // AdvancedHarmonic or Thrifty
	Types      []Type            // by binpack.Type; element 0 is unused
	FirstSmall binpack.Type      // the type whose UpperBound is 1/3
	SandUnit   int64             // the common denominator of the MinLoad of sand's specs

	upperBounds []harmonictable.Fraction
	fingerprint func() uint64 // lazy: only a packer needs it, and it can take longer than validation
}

// A Type has the sizes in (LowerBound, UpperBound].
type Type struct {
	LowerBound, UpperBound *big.Rat
	Specs                  []ContainerSpec // the blue one, then the red ones by increasing volume; none for Large

	// These are Premium, Borrows and Repays of binpack.TypeParams, and 0 except under Thrifty.
	CreditOffset, DebtIncrease, DebtDecrease *big.Rat
}

// A ContainerSpec describes a class of containers. A medium type has the pair (blue) and the singleton (red).
type ContainerSpec struct {
	Color     binpack.Color
	ItemCount int // 0 for sand
	Volume    *big.Rat
	MinLoad   *big.Rat // the minimum content of a finished container: an item count, or for sand a total size

	// Share is the spec's target fraction of its type's load. Thrifty uses ShareInDebt
	// instead for a container that repays a debt.
	Share, ShareInDebt *big.Rat
}

// ReservedSize returns the maximum total size of the items of itemType in one container, at the capacity of classifier.
func (s ContainerSpec) ReservedSize(classifier *harmonictable.Classifier, itemType binpack.Type) int64 {
	if s.ItemCount == 0 {
		return rational.MulFloor(s.Volume, classifier.Capacity())
	}
	return int64(s.ItemCount) * classifier.MaxSize(itemType)
}

// IsThrifty reports whether t.Framework is binpack.Thrifty.
func (t *Table) IsThrifty() bool { return t.Framework == binpack.Thrifty }

// Sand returns the last type.
func (t *Table) Sand() binpack.Type { return binpack.Type(len(t.Types) - 1) }

// IsMedium reports whether the sizes of itemType are in (1/3, 1/2].
func (t *Table) IsMedium(itemType binpack.Type) bool {
	return FirstMedium <= itemType && itemType < t.FirstSmall
}

// SpecCount returns the total number of container specs.
func (t *Table) SpecCount() (count int) {
	for _, row := range t.Types {
		count += len(row.Specs)
	}
	return count
}

// Classifier returns the integer thresholds of t at capacity, which must be positive.
func (t *Table) Classifier(capacity int64) harmonictable.Classifier {
	return harmonictable.NewClassifier(t.upperBounds, capacity)
}

// Fingerprint returns the hash of t that the header of a saved state holds.
func (t *Table) Fingerprint() uint64 { return t.fingerprint() }

// computeFingerprint hashes a text form of t, which is part of the saved-state format.
func (t *Table) computeFingerprint() uint64 {
	hash := fnv.New64a()
	if t.IsThrifty() {
		fmt.Fprint(hash, t)
		return hash.Sum64()
	}
	for _, row := range t.Types[FirstMedium:] {
		fmt.Fprint(hash, row.UpperBound)
		for _, red := range row.Specs[1:] {
			fmt.Fprintf(hash, " %v %v", red.Volume, red.Share)
		}
		fmt.Fprintln(hash)
	}
	return hash.Sum64()
}

// ToPublic returns a deep copy of t as a binpack.Table, which is empty if t is nil.
func (t *Table) ToPublic() binpack.Table {
	if t == nil {
		return binpack.Table{}
	}
	publicTable := binpack.Table{Framework: t.Framework}
	for itemType := Large; itemType <= t.Sand(); itemType++ {
		row := &t.Types[itemType]
		params := binpack.TypeParams{UpperBound: rational.Copy(row.UpperBound)}
		if t.IsThrifty() {
			params.Premium = rational.Copy(row.CreditOffset)
			params.Borrows, params.Repays = rational.Copy(row.DebtIncrease), rational.Copy(row.DebtDecrease)
		}
		publicTable.Types = append(publicTable.Types, params)
		for _, spec := range row.Specs {
			if spec.Color == binpack.Red {
				publicTable.RedShapes = append(publicTable.RedShapes, t.toRedShape(itemType, spec))
			}
		}
	}
	return publicTable
}

func (t *Table) toRedShape(itemType binpack.Type, spec ContainerSpec) binpack.RedShape {
	red := binpack.RedShape{Type: itemType, Share: rational.Copy(spec.Share), Items: spec.ItemCount}
	if itemType == t.Sand() {
		red.Volume = rational.Copy(spec.Volume)
	}
	if t.IsThrifty() {
		red.RepayingShare = rational.Copy(spec.ShareInDebt)
	}
	return red
}
