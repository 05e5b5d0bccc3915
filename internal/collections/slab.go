// Package collections has general data structures: a [Slab] of records, a [Bitset],
// the maps [IntMap], [SlotMap] and [BTree], and the queues [Queue] and [ChunkedQueue].
package collections

// A Slot is the index of a record in a Slab. The zero Slot refers to no record.
type Slot uint32

// Records are kept in pages so that growing does not copy them. Only the first
// page starts small and doubles.
const pageSize = 1024

// A Slab allocates records by Slot, with a free list. Records that refer to each other
// by Slot contain no pointers for the garbage collector to scan. Its memory is
// proportional to its peak length. The zero Slab is empty.
type Slab[Record any] struct {
	pages     [][]Record
	lastSlot  Slot // the highest slot allocated
	freeSlots []Slot
}

// At returns the record in slot. The pointer is valid until the next call of New.
func (s *Slab[Record]) At(slot Slot) *Record { return &s.pages[slot/pageSize][slot%pageSize] }

// New allocates a slot. Its record is not zeroed.
func (s *Slab[Record]) New() Slot {
	last := len(s.freeSlots) - 1
	if last < 0 {
		return s.appendSlot()
	}
	slot := s.freeSlots[last]
	s.freeSlots = s.freeSlots[:last]
	return slot
}

// Free makes slot available for reuse.
func (s *Slab[Record]) Free(slot Slot) { s.freeSlots = append(s.freeSlots, slot) }

// Len returns the number of slots in use.
func (s *Slab[Record]) Len() int { return int(s.lastSlot) - len(s.freeSlots) }

// ShouldCompact reports whether copying the records in use to a new Slab would free most of the memory.
func (s *Slab[Record]) ShouldCompact() bool {
	const minFreeSlots = 4096 // keeping this many costs less than allocating them again
	return len(s.freeSlots) > minFreeSlots+3*s.Len()
}

// Reset frees every slot, in constant time.
func (s *Slab[Record]) Reset() { s.lastSlot, s.freeSlots = 0, s.freeSlots[:0] }

func (s *Slab[Record]) appendSlot() Slot {
	s.lastSlot++
	page, offset := int(s.lastSlot/pageSize), int(s.lastSlot%pageSize)
	switch {
	case s.pages == nil:
		s.pages = [][]Record{make([]Record, 2)}
	case page == len(s.pages):
		s.pages = append(s.pages, make([]Record, pageSize))
	case offset == len(s.pages[page]):
		s.pages[page] = append(s.pages[page], make([]Record, offset)...)
	}
	return s.lastSlot
}
