package containerbins

import (
	"iter"
	"slices"

	"github.com/onlinepack/onlinepack/internal/collections"
)

// Len implements [packerstate.OpenBinSet].
func (s *Set) Len() int { return s.finalized.Len() + s.active.Len() }

// All implements [packerstate.OpenBinSet]. It yields the finalized bins first.
func (s *Set) All() iter.Seq2[int, int64] {
	return func(yield func(int, int64) bool) {
		s := *s // a copy, since yield may cause compactActiveBins to change the slots
		for binIndex, freeSpace := range s.finalized.Bins() {
			if !yield(binIndex, freeSpace) {
				return
			}
		}
		for slot := range s.activeSlots() {
			if bin := s.active.At(slot); !yield(bin.index, bin.freeSpace) {
				return
			}
		}
	}
}

// activeSlots yields the slot of each active bin once: first those with an
// unmatched container, then the others by the lowest type that has an open container there.
func (s *Set) activeSlots() iter.Seq[collections.Slot] {
	return func(yield func(collections.Slot) bool) {
		for color := range s.unmatched {
			for _, slot := range s.unmatched[color].All() {
				if !yield(collections.Slot(slot)) {
					return
				}
			}
		}
		for t, container := range s.openContainers {
			if s.isFirstOpenContainer(t) && !yield(container.Slot) {
				return
			}
		}
	}
}

// isFirstOpenContainer reports whether t is the lowest type with an open container in a bin that has no unmatched one.
func (s *Set) isFirstOpenContainer(t int) bool {
	container := s.openContainers[t]
	if container.RemainingUnits == 0 {
		return false
	}
	isInSameBin := func(other Container) bool { return other.RemainingUnits > 0 && other.Slot == container.Slot }
	return s.active.At(container.Slot).pendingCount == 1 || slices.ContainsFunc(s.openContainers[t+1:], isInSameBin)
}

// FreeSpace implements [packerstate.OpenBinSet].
func (s *Set) FreeSpace(binIndex int) (freeSpace int64, isOpen bool) {
	if s.slots == nil {
		s.compactActiveBins()
	}
	if slot := s.slots.Get(binIndex); slot != 0 {
		return s.active.At(slot).freeSpace, true
	}
	return s.finalized.Gap(binIndex)
}

// Remove implements [packerstate.OpenBinSet]. It closes the bin's open containers early.
func (s *Set) Remove(binIndex int) {
	if slot := s.slots.Remove(binIndex); slot != 0 {
		s.removeActiveBin(slot)
	} else {
		s.finalized.Remove(binIndex)
	}
	if s.active.ShouldCompact() {
		s.compactActiveBins()
	}
}

// removeActiveBin removes the bin at slot from unmatched, openContainers and active.
func (s *Set) removeActiveBin(slot collections.Slot) {
	pendingCount := s.active.At(slot).pendingCount
	for color := range s.unmatched {
		if s.unmatched[color].Len() > 0 && s.unmatched[color].Remove(int(slot)) {
			pendingCount--
			break
		}
	}
	for t := 0; pendingCount > 0; t++ {
		if container := &s.openContainers[t]; container.RemainingUnits > 0 && container.Slot == slot {
			*container = Container{}
			pendingCount--
		}
	}
	s.active.Free(slot)
}

// compactActiveBins copies the active bins to a new slab, and builds s.slots for it.
// It does not modify the old slab, which a loop over All may be reading.
func (s *Set) compactActiveBins() {
	old := *s
	*s = New(old.capacity, old.minRedReserve, len(old.openContainers))
	s.finalized, s.slots = old.finalized, new(collections.SlotMap)
	copyBin := func(oldSlot collections.Slot) collections.Slot {
		bin := old.active.At(oldSlot)
		newSlot := s.slots.Get(bin.index)
		if newSlot == 0 {
			newSlot = s.active.New()
			*s.active.At(newSlot) = *bin
			s.slots.Put(bin.index, newSlot)
		}
		return newSlot
	}
	for color := range old.unmatched {
		for gap, slot := range old.unmatched[color].All() {
			s.unmatched[color].Insert(gap, int(copyBin(collections.Slot(slot))))
		}
	}
	for t, container := range old.openContainers {
		if container.RemainingUnits > 0 {
			container.Slot = copyBin(container.Slot)
			s.openContainers[t] = container
		}
	}
}
