// Package engine implements the Extreme Harmonic algorithm of Heydrich and van Stee,
// "Beating the Harmonic lower bound for online bin packing" (arXiv:1511.00876).
// The caller supplies the tracker, so that package guarded can share one between
// an Engine and a heuristic.
//
// Extreme Harmonic differs from Super Harmonic in how it packs medium items:
//
//  1. A medium and a large item are paired by their exact sizes. A medium item that
//     is paired while its type has no red deficit is a bonus item, and is counted
//     later, as a substitute for red items.
//  2. A medium item that opens a bin stays uncolored until enough items of its type
//     have arrived. The smallest then becomes red, since it fits beside the widest
//     range of large items.
//  3. Marks record which medium items are in mixed bins. The proof uses them to
//     bound the optimum.
//
// Each of the paper's algorithms has one file:
//
//	Algorithm 3                  place.go  Place
//	Algorithm 4, Pack            pack.go   packLarge, packMediumBlue, packMediumRed, packSmallRed
//	Algorithm 5, Mark and Color  mark.go   markLateItem, markAndColor
//
// docs/algorithms.md follows one stream through them, and lists their departures from the paper.
package engine

import (
	"math"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/collections"
	"github.com/onlinepack/onlinepack/internal/coloredbins"
	"github.com/onlinepack/onlinepack/internal/gapindex"
	"github.com/onlinepack/onlinepack/internal/harmonictable"
	"github.com/onlinepack/onlinepack/internal/packerstate"
)

// An Engine is the state of Extreme Harmonic on one stream. Each open bin is in
// exactly one collection: in a gap index if it holds a single item whose exact
// size matters, and otherwise in Bins.
type Engine struct {
	Bins coloredbins.Set

	unpairedLarge gapindex.Index // bins with only a large item
	unpairedRed   gapindex.Index // bins with only a red medium item
	uncolored     gapindex.Index // bins with only an uncolored medium item

	usesExactSize []bool             // by type: whether it is large or uses marks
	mediums       []mediumState      // by type
	bonusTypes    collections.Bitset // the types that have bonus items
	bonusCount    int64              // of all types

	capacity   int64
	minRedSize int64 // the smallest size whose type has red items

	// minGapByClass[k] is the smallest gap beside a medium item whose type
	// leaves at least class k, or 0 if there is no such type.
	minGapByClass []int64
}

// A mediumState holds the inputs of Algorithm 5 for one medium type.
type mediumState struct {
	uncoloredCount int64
	bonusBins      binStack                               // bins with a bonus item
	redBins        binStack                               // mixed bins with an unmarked red item
	bluePairBins   binStack                               // mixed bins with two unmarked blue items
	marked         [binpack.MarkR + 1]harmonictable.Count // by mark M: n(M) and n_red(M) in the paper
}

func (m *mediumState) stacks() [3]*binStack {
	return [3]*binStack{&m.bonusBins, &m.redBins, &m.bluePairBins}
}

func (m *mediumState) reset() {
	m.uncoloredCount, m.marked = 0, [binpack.MarkR + 1]harmonictable.Count{}
	for _, stack := range m.stacks() {
		stack.count, stack.bins = 0, stack.bins[:0]
	}
}

// New returns an empty Engine for table, with the capacity and the recording option of tracker.
func New(tracker *packerstate.Tracker, table *harmonictable.Table) Engine {
	return newEngine(coloredbins.New(tracker, table))
}

// NewEmpty returns an empty Engine with the settings of e.
func (e *Engine) NewEmpty() Engine { return newEngine(e.Bins.NewEmpty()) }

func newEngine(bins coloredbins.Set) Engine {
	table := bins.Table
	if table == nil {
		return Engine{}
	}
	capacity := bins.Capacity()
	e := Engine{
		Bins:          bins,
		unpairedLarge: gapindex.New(capacity),
		unpairedRed:   gapindex.New(capacity),
		uncolored:     gapindex.New(capacity),
		usesExactSize: make([]bool, len(table.Types)),
		mediums:       make([]mediumState, table.FirstSmall),
		bonusTypes:    collections.NewBitset(int(table.FirstSmall)),
		capacity:      capacity,
		minRedSize:    math.MaxInt64,
		minGapByClass: make([]int64, len(table.Spaces)),
	}
	e.usesExactSize[harmonictable.Large] = true
	class := 0
	for t := harmonictable.FirstMedium; t < table.Sand(); t++ {
		e.usesExactSize[t] = table.UsesMarks(t)
		if table.Types[t].HasReds() && bins.HasSizes(t) {
			e.minRedSize = bins.MinSize(t)
		}
		for ; t < table.FirstSmall && class <= table.Types[t].Leaves; class++ {
			e.minGapByClass[class] = capacity - bins.MaxSize(t)
		}
	}
	return e
}

// Reset removes all bins and counts, in time proportional to the number of types and bins used.
func (e *Engine) Reset() {
	for _, t := range e.Bins.UsedTypes() {
		if int(t) < len(e.mediums) {
			e.mediums[t].reset()
			e.bonusTypes.Remove(int(t))
		}
	}
	e.bonusCount = 0
	e.unpairedLarge.Reset()
	e.unpairedRed.Reset()
	e.uncolored.Reset()
	e.Bins.Reset()
}

// FindUnpairedLarge returns the smallest gap >= size beside an unpaired large item, or 0 if there is none.
func (e *Engine) FindUnpairedLarge(size int64) (gap int64) { return e.unpairedLarge.FindBestFit(size) }

// ReleaseUnpairedLarge removes a bin whose free space is gap, a result of FindUnpairedLarge, and
// returns its index. The state of e is then as if that large item had never arrived:
// the item changed no counter, and every later search selected another bin.
func (e *Engine) ReleaseUnpairedLarge(gap int64) (bin int) {
	_, bin = e.unpairedLarge.PopBestFit(gap)
	*e.Bins.Label(bin) = coloredbins.Label{}
	return bin
}
