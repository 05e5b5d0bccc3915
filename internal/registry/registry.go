// Package registry maps names to the module's packers, for the example programs,
// the proof driver and the conformance tests.
package registry

import (
	"encoding"
	"fmt"
	"math"
	"math/big"
	"strings"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/extremeharmonic"
	"github.com/onlinepack/onlinepack/extremeharmonic/guarded"
	"github.com/onlinepack/onlinepack/harmonic"
	"github.com/onlinepack/onlinepack/harmonic/advanced"
	"github.com/onlinepack/onlinepack/harmonic/thrifty"
	"github.com/onlinepack/onlinepack/superharmonic"
)

// HarmonicTypes is the number of types of the algorithm "harmonic".
const HarmonicTypes = 12

// A Packer has the methods that all packers in this module implement.
type Packer interface {
	binpack.Recorder
	encoding.BinaryMarshaler
	encoding.BinaryUnmarshaler
	encoding.BinaryAppender
}

// An Algorithm describes a packer, with every constructor argument fixed except the capacity.
type Algorithm struct {
	Name        string
	Ratio       string // the asymptotic competitive ratio
	MaxCapacity int64
	New         Constructor
	Table       func() binpack.Table // nil outside the Harmonic family
	PresetRatio func() *big.Rat      // the ratio that its parameters report; nil if it has none
	MaxOpen     int                  // Limits.MaxOpen of the equivalent Batcher; 0 if there is none

	// NewWithLength is like New, for a stream of itemCount items. It is nil if the algorithm ignores the length.
	NewWithLength func(capacity int64, record bool, itemCount int64) (Packer, error)
}

// A Constructor returns a new packer, which records its items if record is true.
type Constructor func(capacity int64, record bool) (Packer, error)

// All returns the algorithms, those for ordinary streams first.
func All() []Algorithm {
	sumOfSquares := newAlgorithm("sum-of-squares", "3", wrapConstructor(binpack.NewSumOfSquares))
	sumOfSquares.MaxCapacity = binpack.MaxSumOfSquaresCapacity
	harmonicAlgorithm := newAlgorithm("harmonic", "1.6927", wrapWithArgument(harmonic.New, func() int { return HarmonicTypes }))
	harmonicAlgorithm.Table = buildHarmonicTable
	bounded := newAlgorithm("best-fit-8", "1.7", wrapWithArgument(binpack.NewBoundedBestFit, func() int { return 8 }))
	nextFit := newAlgorithm("next-fit", "2", wrapConstructor(binpack.NewNextFit))
	bounded.MaxOpen, nextFit.MaxOpen = 8, 1
	thriftyAlgorithm := newAlgorithm("thrifty", "1.57", wrapConstructor(thrifty.New))
	thriftyAlgorithm.Table = thrifty.Table
	return []Algorithm{
		thriftyAlgorithm,
		newAlgorithm("guarded-best-fit", "1.59", newGuardedBestFit),
		newAlgorithm("guarded", "1.59", newGuardConstructor(nil)),
		newAlgorithm("guarded-strict", "1.5813", newGuardConstructor(guarded.WithStrictRatio())),
		newGuardedAdaptiveFitAlgorithm(),
		newAdaptiveFitAlgorithm(),
		newAlgorithm("best-fit", "1.7", wrapConstructor(binpack.NewBestFit)),
		newAlgorithm("first-fit", "1.7", wrapConstructor(binpack.NewFirstFit)),
		sumOfSquares,
		bounded,
		nextFit,
		newPresetAlgorithm("advanced-1.575", "1.575", advanced.New, advanced.Lean),
		newPresetAlgorithm("advanced-1.571", "1.571", advanced.New, advanced.Tight),
		harmonicAlgorithm,
		newPresetAlgorithm("harmonic++", "1.5888", superharmonic.New, superharmonic.HarmonicPlusPlus),
		newPresetAlgorithm("super-1.5884", "1.5884", superharmonic.New, superharmonic.Improved),
		newPresetAlgorithm("extreme-1.583", "1.583", extremeharmonic.New, extremeharmonic.Compact),
		newPresetAlgorithm("extreme-1.582", "1.582", extremeharmonic.New, extremeharmonic.Lean),
		newPresetAlgorithm("son-of-harmonic", "1.5813", extremeharmonic.New, extremeharmonic.SonOfHarmonic),
		newPresetAlgorithm("extreme-1.5811", "1.5811", extremeharmonic.New, extremeharmonic.Balanced),
		newPresetAlgorithm("extreme-1.581", "1.581", extremeharmonic.New, extremeharmonic.GrandsonOfHarmonic),
	}
}

func newAlgorithm(name, ratio string, construct Constructor) Algorithm {
	return Algorithm{Name: name, Ratio: ratio, MaxCapacity: math.MaxInt64, New: construct}
}

// Find returns the algorithm called name, ignoring case.
func Find(name string) (Algorithm, error) {
	for _, algorithm := range WithLookahead() {
		if strings.EqualFold(algorithm.Name, name) {
			return algorithm, nil
		}
	}
	return Algorithm{}, fmt.Errorf("invalid algorithm %q: must be one of %s", name, JoinNames(WithLookahead()))
}

// JoinNames returns the names of algorithms, separated by commas.
func JoinNames(algorithms []Algorithm) string {
	var names []string
	for _, algorithm := range algorithms {
		names = append(names, algorithm.Name)
	}
	return strings.Join(names, ", ")
}

func wrapConstructor[P Packer](construct func(int64, ...binpack.Option) (P, error)) Constructor {
	return func(capacity int64, record bool) (Packer, error) {
		if record {
			return construct(capacity, binpack.WithRecording())
		}
		return construct(capacity)
	}
}

func wrapWithArgument[P Packer, Argument any](
	construct func(int64, Argument, ...binpack.Option) (P, error), argument func() Argument,
) Constructor {
	return wrapConstructor(func(capacity int64, opts ...binpack.Option) (P, error) {
		return construct(capacity, argument(), opts...)
	})
}

type parameters interface {
	Table() binpack.Table
	Ratio() *big.Rat
}

func newPresetAlgorithm[P Packer, Params parameters](
	name, ratio string, construct func(int64, Params, ...binpack.Option) (P, error), params func() Params,
) Algorithm {
	a := newAlgorithm(name, ratio, wrapWithArgument(construct, params))
	a.Table = func() binpack.Table { return params().Table() }
	a.PresetRatio = func() *big.Rat { return params().Ratio() }
	return a
}

// NewConstructor returns the Constructor of the packer for table. It returns nil for
// a table of Thrifty, which has no constructor for custom tables.
func NewConstructor(table binpack.Table) (Constructor, error) {
	switch table.Framework {
	case binpack.Thrifty:
		return nil, nil
	case binpack.AdvancedHarmonic:
		return wrapWithTable(advanced.New, advanced.NewParams, table)
	case binpack.ExtremeHarmonic:
		return wrapWithTable(extremeharmonic.New, extremeharmonic.NewParams, table)
	}
	return wrapWithTable(superharmonic.New, superharmonic.NewParams, table)
}

func wrapWithTable[P Packer, Params parameters](
	construct func(int64, Params, ...binpack.Option) (P, error),
	newParams func(binpack.Table) (Params, error),
	table binpack.Table,
) (Constructor, error) {
	params, err := newParams(table)
	return wrapWithArgument(construct, func() Params { return params }), err
}

func newGuardedBestFit(capacity int64, record bool) (Packer, error) {
	return guarded.NewBestFit(capacity, selectRecordingOption(record))
}

func newGuardConstructor(option guarded.Option) Constructor {
	return func(capacity int64, record bool) (Packer, error) { return newGuard(capacity, record, option) }
}

func newGuard(capacity int64, record bool, option guarded.Option) (*guarded.Packer, error) {
	return guarded.New(capacity, option, selectRecordingOption(record))
}

// selectRecordingOption returns guarded.WithRecording if record is true, and otherwise nil, which the guard ignores.
func selectRecordingOption(record bool) guarded.Option {
	if record {
		return guarded.WithRecording()
	}
	return nil
}

func buildHarmonicTable() binpack.Table {
	table, _ := harmonic.Table(HarmonicTypes) // fails only for a number out of range
	return table
}
