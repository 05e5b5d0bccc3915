package lookahead

// A candidateSet has the values of one window that take part in the search: those that are below
// the capacity and are not successors. Of both the small values and the others, it has only the oldest up
// to a limit, so a value stays a candidate until it is removed, even if the set is rebuilt.
//
// It is updated only when a search needs it, so a stream of tiny values never pays for it.
type candidateSet struct {
	sizeIndex
	histogram  histogram
	smallCount int

	// The first slots that updateCandidates has not processed, for the small values and for the others.
	smallCursor, cursor int
}

// maxSmallCandidates is a limit because a window can have millions of small values.
const maxSmallCandidates = 64

// updateCandidates adds the missing values to l.candidates.
func (l *slotList) updateCandidates() {
	c := l.chooser
	if l.candidates == nil {
		c.assignCandidateSet(l)
	}
	set := l.candidates
	// A full window is below this limit. A restored surplus is not, and would make each query miss the cache.
	maxCount := smallPerBatch * (c.maxOpen + 1)
	for ; set.cursor < len(l.slots) && set.histogram.totalCount-set.smallCount < maxCount; set.cursor++ {
		if s := &l.slots[set.cursor]; c.maxSmallSize < s.size && s.size < c.capacity && s.canBeCandidate() {
			l.addCandidate(set.cursor)
		}
	}
	for ; set.smallCursor < len(l.slots); set.smallCursor++ {
		if s := &l.slots[set.smallCursor]; s.size <= c.maxSmallSize && s.canBeCandidate() {
			if set.smallCount == maxSmallCandidates {
				break
			}
			set.smallCount++
			l.addCandidate(set.smallCursor)
		}
	}
}

func (s *slot) canBeCandidate() bool { return s.state != removed && !s.isSuccessor }

func (l *slotList) addCandidate(i int) {
	s := &l.slots[i]
	z := l.chooser.toFixedPoint(s.size)
	s.isCandidate = true
	l.candidates.insert(candidate{s.size, int32(i), int32(z)})
	l.candidates.histogram.add(z, 1)
}

func (l *slotList) removeCandidate(i int32) {
	v := l.candidates.remove(l.slots[i].size, i)
	l.candidates.histogram.add(fixedPoint(v.fraction), -1)
	if v.size <= l.chooser.maxSmallSize {
		l.candidates.smallCount--
	}
}

// maxShortLen is the length up to which a window does not keep a candidateSet of its own. A Sender has
// a window for each key, and short windows would take more memory for those sets than for their values.
const maxShortLen = 128

// assignCandidateSet gives l an empty candidateSet. It reuses that of c.lastAssigned, if that window is short.
func (c *Chooser) assignCandidateSet(l *slotList) {
	if previous := c.lastAssigned; previous != nil && previous.candidates != nil && previous.Len() <= maxShortLen {
		l.candidates, previous.candidates = previous.candidates, nil
		*l.candidates = candidateSet{sizeIndex: l.candidates.sizeIndex}
	} else {
		l.candidates = new(candidateSet)
	}
	l.candidates.reset()
	c.lastAssigned = l
}
