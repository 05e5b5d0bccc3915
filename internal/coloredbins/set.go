// Package coloredbins holds the open and the unmixed bins of Super Harmonic and
// Extreme Harmonic, and finds the bin for an item in constant time.
//
// [Set.PackSimple], in pack.go, is Algorithm 2 of Heydrich and van Stee (arXiv:1511.00876).
package coloredbins

import (
	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/collections"
	"github.com/onlinepack/onlinepack/internal/fit"
	"github.com/onlinepack/onlinepack/internal/harmonictable"
	"github.com/onlinepack/onlinepack/internal/packerstate"
)

// A Color is blue or red. Unlike binpack.Color, it indexes arrays of length 2.
type Color uint8

// The colors.
const (
	Blue Color = iota
	Red
)

func (c Color) opposite() Color { return c ^ 1 }

// A Set holds a bin exactly as long as the bin can accept an item. Items that are
// compatible with no size are packed by Next Fit. All other bins are in queues: a
// blue-open or red-open bin in the openBins queue of that type and color, and an
// unmixed bin in the unmixed queue of its color and rank.
//
// The rank of a blue bin is leaves(i), and that of a red bin is lastClass - needs(i).
// Two bins are thus compatible if their ranks sum to at least lastClass, and for
// both colors the best fit is the compatible bin with the lowest rank.
type Set struct {
	harmonictable.Classifier
	Table *harmonictable.Table

	types     []TypeState
	usedTypes []binpack.Type // the types that Reset must clear
	bins      collections.Slab[bin]
	unmixed   [2]unmixedQueues // by Color
	lastClass int              // K in the paper

	isRecording  bool
	labels       []Label // by bin index
	scratchLabel Label   // receives the writes to labels unless isRecording
}

// A TypeState holds the counters and the open bins of one type.
type TypeState struct {
	Count       harmonictable.Count
	RedFraction harmonictable.Fraction
	colors      [2]colorState
	isUsed      bool // whether the type is in Set.usedTypes
}

// HasRedDeficit reports whether n_red < floor(red * n), the condition in line 2 of Algorithms 1 and 3.
func (t *TypeState) HasRedDeficit() bool { return t.RedFraction.HasRedDeficit(t.Count, 0) }

// A colorState holds the constants and the open bins of one color of one type.
type colorState struct {
	unitsPerBin int64    // bluefit or redfit; for sand, the capacity
	nextFit     fit.Next // the open bin unless canMix
	openBins    queue    // the open bins if canMix
	rank        int16
	isSand      bool
	canMix      bool // whether some integer size of the opposite color is compatible
}

// units returns the part of unitsPerBin that an item uses: size for sand, and otherwise 1.
func (c *colorState) units(size int64) int64 {
	if c.isSand {
		return size
	}
	return 1
}

// unmixedQueues holds the unmixed bins of one color.
type unmixedQueues struct {
	byRank        []queue
	nonEmptyRanks collections.Bitset
}

type bin struct {
	index          int
	remainingItems [2]int32            // by Color: the further items that the bin accepts; 0 if it has none of that color
	next           [2]collections.Slot // by link
	types          [2]uint16           // by Color; 0 if the bin has no item of that color
	isUnmixed      bool                // whether the bin is in an unmixed queue
	mark           binpack.Mark
}

func (b *bin) acceptsNoItem() bool {
	return b.remainingItems[Blue] == 0 && b.remainingItems[Red] == 0 && !b.isUnmixed
}

// New returns an empty Set for table, with the capacity and the recording option of tracker.
func New(tracker *packerstate.Tracker, table *harmonictable.Table) Set {
	return newSet(table.Classifier(tracker.Capacity()), table, tracker.IsRecording())
}

// NewEmpty returns an empty Set with the settings of s.
func (s *Set) NewEmpty() Set {
	if s.Table == nil {
		return Set{}
	}
	return newSet(s.Classifier, s.Table, s.isRecording)
}

func newSet(classifier harmonictable.Classifier, table *harmonictable.Table, isRecording bool) Set {
	s := Set{
		Classifier:  classifier,
		Table:       table,
		types:       make([]TypeState, len(table.Types)),
		lastClass:   len(table.Spaces) - 1,
		isRecording: isRecording,
	}
	for color := range s.unmixed {
		s.unmixed[color] = unmixedQueues{make([]queue, len(table.Spaces)), collections.NewBitset(s.lastClass)}
	}
	sand := table.Sand()
	minNeeds, maxLeaves := len(table.Spaces), 0
	for t := binpack.Type(1); t < sand; t++ {
		if row := &table.Types[t]; s.HasSizes(t) {
			maxLeaves = max(maxLeaves, row.Leaves)
			if row.HasReds() {
				minNeeds = min(minNeeds, row.Needs)
			}
		}
	}
	for t := binpack.Type(1); t < sand; t++ {
		row := &table.Types[t]
		s.types[t] = TypeState{RedFraction: row.Fraction, colors: [2]colorState{
			Blue: {unitsPerBin: int64(row.BlueFit), rank: int16(row.Leaves), canMix: row.Leaves >= minNeeds},
			Red:  {unitsPerBin: int64(row.RedFit), rank: int16(s.lastClass - row.Needs), canMix: row.Needs <= maxLeaves},
		}}
	}
	s.types[sand] = TypeState{RedFraction: table.Types[sand].Fraction, colors: [2]colorState{
		Blue: {unitsPerBin: s.Capacity(), isSand: true},
	}}
	return s
}

// Reset removes all bins and counts, in time proportional to the number of types used.
func (s *Set) Reset() {
	if s.Table == nil {
		return
	}
	for _, t := range s.usedTypes {
		state := &s.types[t]
		state.Count, state.isUsed = harmonictable.Count{}, false
		for color := range state.colors {
			state.colors[color].nextFit, state.colors[color].openBins = fit.Next{}, queue{}
		}
	}
	for color := range s.unmixed {
		queues := &s.unmixed[color]
		for rank := range queues.nonEmptyRanks.Drain() {
			queues.byRank[rank] = queue{}
		}
	}
	s.bins.Reset()
	s.usedTypes, s.labels = s.usedTypes[:0], s.labels[:0]
}

// UsedTypes returns the types whose state may have changed since Reset.
func (s *Set) UsedTypes() []binpack.Type { return s.usedTypes }

// TypeState returns the state of type t.
func (s *Set) TypeState(t binpack.Type) *TypeState { return &s.types[t] }

// CountItem increments the item count of type t, as in line 1 of Algorithms 1 and 3, and returns the state of t.
func (s *Set) CountItem(t binpack.Type) *TypeState {
	state := &s.types[t]
	state.Count.Items++
	if !state.isUsed {
		state.isUsed, s.usedTypes = true, append(s.usedTypes, t)
	}
	return state
}
