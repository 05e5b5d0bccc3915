package coloredbins

import (
	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/collections"
	"github.com/onlinepack/onlinepack/internal/packerstate"
)

// PackSimple is Algorithm 2. It places an item of type t in an open bin of that
// type and color, or else in a compatible unmixed bin, or else in a new bin.
// If no bin can ever be compatible, as for sand, this reduces to Next Fit.
func (s *Set) PackSimple(tracker *packerstate.Tracker, size int64, t binpack.Type, color Color) (binIndex int) {
	state := &s.types[t].colors[color]
	if !state.canMix {
		binIndex = state.nextFit.Place(tracker, state.units(size), state.unitsPerBin)
		if s.isRecording {
			s.Label(binIndex).Types[color] = t
		}
		return binIndex
	}
	if binIndex, ok := s.PlaceInOpenBin(tracker, t, color); ok {
		return binIndex
	}
	if binIndex, ok := s.PlaceInCompatibleBin(tracker, t, color); ok {
		return binIndex
	}
	binIndex = tracker.NextBin()
	s.InsertBin(tracker, binIndex, t, color, binpack.NoMark)
	return binIndex
}

// PlaceInOpenBin is line 2 of Algorithms 2 and 4. It places an item in the oldest
// open bin of type t and the given color, if there is one.
func (s *Set) PlaceInOpenBin(tracker *packerstate.Tracker, t binpack.Type, color Color) (binIndex int, ok bool) {
	openBins := &s.types[t].colors[color].openBins
	slot := openBins.head
	if slot == 0 {
		return 0, false
	}
	b := s.bins.At(slot)
	b.remainingItems[color]--
	if b.remainingItems[color] == 0 {
		if color == Blue {
			openBins.head = b.next[blueOpenLink]
		} else {
			openBins.head = 0 // a type has at most one red-open bin
		}
		s.closeIfFull(tracker, slot, b)
	}
	return b.index, true
}

// PlaceInCompatibleBin is line 3 of Algorithms 2 and 4. It places an item of type t and the given color
// in the oldest compatible unmixed bin of the lowest rank, if there is one.
func (s *Set) PlaceInCompatibleBin(tracker *packerstate.Tracker, t binpack.Type, color Color) (binIndex int, ok bool) {
	rank, ok := s.findCompatibleRank(t, color)
	if !ok {
		return 0, false
	}
	queues := &s.unmixed[color.opposite()]
	queue := &queues.byRank[rank]
	slot := queue.head
	b := s.bins.At(slot)
	queue.head = b.next[unmixedLink]
	if queue.head == 0 {
		queues.nonEmptyRanks.Remove(rank)
	}
	b.isUnmixed = false
	s.addFirstItem(slot, b, t, color)
	s.closeIfFull(tracker, slot, b)
	return b.index, true
}

// InsertBin adds the bin binIndex, whose only item has type t and the given color and mark.
func (s *Set) InsertBin(tracker *packerstate.Tracker, binIndex int, t binpack.Type, color Color, mark binpack.Mark) {
	slot, b := s.newBin(binIndex, mark)
	s.addFirstItem(slot, b, t, color)
	if s.types[t].colors[color].canMix {
		s.enqueueUnmixed(slot, b, color)
	}
	s.closeIfFull(tracker, slot, b)
}

// InsertMixedBin adds the bin binIndex, which holds one item of blueType and one of redType.
func (s *Set) InsertMixedBin(tracker *packerstate.Tracker, binIndex int, blueType, redType binpack.Type) {
	slot, b := s.newBin(binIndex, binpack.NoMark)
	s.addFirstItem(slot, b, blueType, Blue)
	s.addFirstItem(slot, b, redType, Red)
	s.closeIfFull(tracker, slot, b)
}

// BlueOpenMark returns the mark of the bin that PlaceInOpenBin would use for a blue item of type t, if there is one.
func (s *Set) BlueOpenMark(t binpack.Type) (mark binpack.Mark, ok bool) {
	slot := s.types[t].colors[Blue].openBins.head
	if slot == 0 {
		return binpack.NoMark, false
	}
	return s.bins.At(slot).mark, true
}

// FindCompatibleBlue returns the class left by the bin that PlaceInCompatibleBin
// would use for a red item of type t, if there is one.
func (s *Set) FindCompatibleBlue(t binpack.Type) (leaves int, ok bool) {
	return s.findCompatibleRank(t, Red)
}

// findCompatibleRank returns the lowest rank of an unmixed bin that is compatible with type t and the given color.
func (s *Set) findCompatibleRank(t binpack.Type, color Color) (rank int, ok bool) {
	state := &s.types[t].colors[color]
	if !state.canMix {
		return 0, false
	}
	return s.unmixed[color.opposite()].nonEmptyRanks.Next(s.lastClass - int(state.rank))
}

func (s *Set) newBin(binIndex int, mark binpack.Mark) (collections.Slot, *bin) {
	slot := s.bins.New()
	b := s.bins.At(slot)
	*b = bin{index: binIndex, mark: mark}
	return slot, b
}

// addFirstItem records that b, which is stored at slot, has received its first item of the given color. That item has type t.
func (s *Set) addFirstItem(slot collections.Slot, b *bin, t binpack.Type, color Color) {
	state := &s.types[t].colors[color]
	b.types[color], b.remainingItems[color] = uint16(t), int32(state.unitsPerBin-1)
	if state.unitsPerBin > 1 {
		s.enqueueOpen(state, color, slot)
	}
	if s.isRecording {
		s.Label(b.index).Types[color] = t
	}
}

// enqueueOpen appends slot to state.openBins. A red queue needs no links: only
// Algorithm 5 creates several open bins of one type and color, and those are blue.
func (s *Set) enqueueOpen(state *colorState, color Color, slot collections.Slot) {
	if color == Red {
		state.openBins.head = slot
	} else {
		s.enqueue(&state.openBins, blueOpenLink, slot)
	}
}

// enqueueUnmixed appends b, whose items all have the given color, to the unmixed queue of its rank.
func (s *Set) enqueueUnmixed(slot collections.Slot, b *bin, color Color) {
	rank := int(s.types[b.types[color]].colors[color].rank)
	b.isUnmixed = true
	s.enqueue(&s.unmixed[color].byRank[rank], unmixedLink, slot)
	s.unmixed[color].nonEmptyRanks.Add(rank)
}

// closeIfFull closes b and frees its slot if b accepts no further item.
func (s *Set) closeIfFull(tracker *packerstate.Tracker, slot collections.Slot, b *bin) {
	if b.acceptsNoItem() {
		tracker.CloseCurrent()
		s.bins.Free(slot)
	}
}
