package lookahead

// maxRetainedLen is the largest capacity that an unused slice keeps.
const maxRetainedLen = 1024

// A slotList is the part of a Window that does not depend on the type of its entries.
// A removed value keeps its slot until the next compaction.
type slotList struct {
	chooser    *Chooser
	slots      []slot
	totals     totals
	candidates *candidateSet // nil until a search needs it
}

// A slot is what a choice needs to know about a value.
type slot struct {
	size int64

	// link is the index of the value's successor, or 0. In a removed slot, it
	// is a later index such that all slots in between are removed too.
	link int32

	state       slotState
	isSuccessor bool
	isCandidate bool  // in candidates, unless that is nil
	age         uint8 // see setAges
}

type slotState uint8

const (
	available slotState = iota
	blocked             // excluded, or the successor of a value that is not chosen
	chosen
	removed
)

// Len returns the number of values.
func (l *slotList) Len() int { return int(l.totals.count) }

// Size returns the size of the value at index i.
func (l *slotList) Size(i int) int64 { return l.slots[i].size }

// FirstIndex returns the index of the oldest value. The window must not be empty.
func (l *slotList) FirstIndex() int { return l.skipRemoved(0) }

// LastIndex returns the index of the value that Push has just appended.
func (l *slotList) LastIndex() int { return len(l.slots) - 1 }

// LinkLast makes the value that Push has just appended the successor of the value at index
// predecessor, which must not have one yet. A successor is chosen only together with its predecessor.
func (l *slotList) LinkLast(predecessor int) {
	i := l.LastIndex()
	l.slots[predecessor].link = int32(i)
	l.slots[i].state, l.slots[i].isSuccessor = blocked, true
}

// Exclude keeps the value at index i, which must not be a successor, out of the next ChooseWith.
func (l *slotList) Exclude(i int) {
	l.slots[i].state = blocked
	l.chooser.excluded = append(l.chooser.excluded, int32(i))
}

// skipRemoved returns the first index >= start whose value is not removed, or len(l.slots).
func (l *slotList) skipRemoved(start int) int {
	i := start
	for i < len(l.slots) && l.slots[i].state == removed {
		i = int(l.slots[i].link)
		l.slots[start].link = int32(i) // path compression
	}
	return i
}

// findFullSize returns the index of the oldest value that fills a batch alone and is not a successor.
func (l *slotList) findFullSize() (i int, found bool) {
	for ; int(l.totals.fullSizeCursor) < len(l.slots); l.totals.fullSizeCursor++ {
		if s := &l.slots[l.totals.fullSizeCursor]; s.size >= l.chooser.capacity && s.state == available {
			return int(l.totals.fullSizeCursor), true
		}
	}
	return 0, false
}

// removeSlot removes the value at index i, and returns the index of its successor, or 0.
func (l *slotList) removeSlot(i int32) (successor int32) {
	s := &l.slots[i]
	if s.isCandidate && l.candidates != nil {
		l.removeCandidate(i)
	}
	l.totals.remove(s.size, l.chooser)
	successor, s.link, s.state = s.link, i+1, removed
	return successor
}

// shouldCompact reports whether a quarter of the slots are removed, so that compaction takes amortized
// constant time. A short window that is one of many is always compacted, which keeps its memory minimal.
func (l *slotList) shouldCompact() bool {
	return 3*len(l.slots) >= 4*l.Len() || l.chooser.windowCount > 1 && l.Len() <= maxShortLen
}

// renumber replaces each slot index i that l stores by newIndexes[i].
func (l *slotList) renumber(newIndexes []int32) {
	l.totals.fullSizeCursor = newIndexes[l.totals.fullSizeCursor]
	for i := range l.slots {
		l.slots[i].link = newIndexes[l.slots[i].link]
	}
	if set := l.candidates; set != nil {
		set.cursor, set.smallCursor = int(newIndexes[set.cursor]), int(newIndexes[set.smallCursor])
		set.renumber(newIndexes)
	}
}
