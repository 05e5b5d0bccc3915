// Package containerbins keeps the open bins of the container packer and of
// Thrifty, and scales their tables to a capacity.
package containerbins

import (
	"github.com/onlinepack/onlinepack/internal/collections"
	"github.com/onlinepack/onlinepack/internal/gapindex"
	"github.com/onlinepack/onlinepack/internal/packerstate"
)

// A Color is the color of a container. Its values are part of saved state.
type Color uint8

// The colors.
const (
	Blue Color = iota
	Red
	Singleton // a red container of one medium item, which can still become a pair
)

// A Set holds the open bins of a packer. A bin is active while it has an open or
// an unmatched container, and finalized after that. Each index breaks ties first in, first out.
//
// Invariant: no unmatched red container fits beside an unmatched blue one.
type Set struct {
	capacity      int64
	minRedReserve int64 // a blue container with a smaller gap beside it is unmatchable

	finalized      gapindex.Index                // bin indexes, by free space
	unmatched      [Singleton + 1]gapindex.Index // by color: slots in active, by the gap beside the container
	openContainers []Container                   // by type
	active         collections.Slab[activeBin]
	slots          *collections.SlotMap // from bin index to slot in active; nil until the first call of FreeSpace
}

type activeBin struct {
	index        int
	freeSpace    int64
	pendingCount uint8 // the number of its open containers, plus 1 if it has an unmatched one
}

// New returns an empty Set for the types below typeCount.
func New(capacity, minRedReserve int64, typeCount int) Set {
	empty := gapindex.New(capacity)
	return Set{
		capacity:       capacity,
		minRedReserve:  minRedReserve,
		finalized:      empty,
		unmatched:      [...]gapindex.Index{empty, empty, empty},
		openContainers: make([]Container, typeCount),
	}
}

// Reset removes every bin.
func (s *Set) Reset() {
	s.finalized.Reset()
	for color := range s.unmatched {
		s.unmatched[color].Reset()
	}
	clear(s.openContainers)
	s.active.Reset()
	if s.slots != nil {
		s.slots.Clear()
	}
}

// PlaceInFinalizedBin places an item in the finalized bin with the least free space >= size, if there is one.
func (s *Set) PlaceInFinalizedBin(tracker *packerstate.Tracker, size int64) (binIndex int, ok bool) {
	return s.finalized.TryPlace(tracker, size)
}

// PlaceBestFit is PlaceInFinalizedBin, followed by OpenFinalizedBin if that finds no bin.
func (s *Set) PlaceBestFit(tracker *packerstate.Tracker, size int64) (binIndex int) {
	return s.finalized.Place(tracker, size)
}

// OpenFinalizedBin places an item of size in a new bin, which has no container.
func (s *Set) OpenFinalizedBin(tracker *packerstate.Tracker, size int64) (binIndex int) {
	if size < s.capacity {
		s.finalized.Insert(s.capacity-size, tracker.NextBin())
	}
	tracker.CloseCurrentIf(size == s.capacity)
	return tracker.NextBin()
}

// PlaceContainer is rule 1 of the container packer, which Thrifty shares. It matches a new container with the
// best-fitting unmatched one of the opposite color, or else opens a bin for it. The container is open until
// AddLastItem.
func (s *Set) PlaceContainer(tracker *packerstate.Tracker, color Color, reservedSize int64) (slot collections.Slot) {
	var matched bool
	if color == Blue {
		slot, matched = s.MatchRed(reservedSize)
	} else {
		slot, matched = s.MatchBlue(reservedSize)
	}
	if !matched {
		slot = s.active.New()
		*s.active.At(slot) = activeBin{index: tracker.NextBin(), freeSpace: s.capacity, pendingCount: 1}
		if s.slots != nil {
			s.slots.Put(tracker.NextBin(), slot)
		}
		s.AddUnmatched(slot, color, reservedSize)
	}
	return slot
}

// AddUnmatched indexes the container of the bin at slot by the gap beside it, unless it is unmatchable.
func (s *Set) AddUnmatched(slot collections.Slot, color Color, reservedSize int64) {
	if gap := s.capacity - reservedSize; color != Blue || gap >= s.minRedReserve {
		s.unmatched[color].Insert(gap, int(slot))
		s.active.At(slot).pendingCount++
	}
}

// MatchBlue matches the unmatched blue container with the least gap >= reservedSize, and returns
// the slot of its bin. After each Match method, the bin has a new open container until AddLastItem.
func (s *Set) MatchBlue(reservedSize int64) (slot collections.Slot, ok bool) {
	return s.match(Blue, reservedSize)
}

// MatchRed is like MatchBlue, for red containers and singletons. A singleton wins a tie.
func (s *Set) MatchRed(reservedSize int64) (slot collections.Slot, ok bool) {
	redGap, singletonGap := s.unmatched[Red].FindBestFit(reservedSize), s.unmatched[Singleton].FindBestFit(reservedSize)
	switch {
	case singletonGap > 0 && (redGap == 0 || singletonGap <= redGap):
		return s.match(Singleton, singletonGap)
	case redGap > 0:
		return s.match(Red, redGap)
	}
	return 0, false
}

// MatchLargestSingleton is like MatchBlue, for the largest unmatched singleton with a size in [minSize, maxSize].
func (s *Set) MatchLargestSingleton(minSize, maxSize int64) (slot collections.Slot, ok bool) {
	gap := s.unmatched[Singleton].FindBestFit(s.capacity - maxSize)
	if gap == 0 || s.capacity-gap < minSize {
		return 0, false
	}
	return s.match(Singleton, gap)
}

func (s *Set) match(color Color, reservedSize int64) (collections.Slot, bool) {
	gap, slot := s.unmatched[color].PopBestFit(reservedSize)
	return collections.Slot(slot), gap > 0
}

// AddItem adds an item to the bin at slot. The item's container stays open.
func (s *Set) AddItem(slot collections.Slot, size int64) (binIndex int) {
	bin := s.active.At(slot)
	bin.freeSpace -= size
	return bin.index
}

// AddLastItem is like AddItem, but finishes the item's container.
func (s *Set) AddLastItem(tracker *packerstate.Tracker, slot collections.Slot, size int64) (binIndex int) {
	binIndex = s.AddItem(slot, size)
	tracker.CloseCurrentIf(s.active.At(slot).freeSpace == 0)
	s.finishContainer(slot)
	return binIndex
}

// finishContainer decrements the pendingCount of the bin at slot, and finalizes the bin at 0.
func (s *Set) finishContainer(slot collections.Slot) {
	bin := s.active.At(slot)
	if bin.pendingCount--; bin.pendingCount > 0 {
		return
	}
	if bin.freeSpace > 0 {
		s.finalized.Insert(bin.freeSpace, bin.index)
	}
	if s.slots != nil {
		s.slots.Remove(bin.index)
	}
	s.active.Free(slot)
}
