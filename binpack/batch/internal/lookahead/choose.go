package lookahead

import (
	"cmp"
	"math"
	"slices"
)

const (
	// maxOpenLimit bounds the memory of a window. A larger one would not save batches.
	maxOpenLimit = 1024

	// A value is small if smallPerBatch values of its size fit in a batch.
	smallPerBatch = 64

	// The skipBudget of fillInOrder before a search, and when nothing follows it.
	initialSkipBudget, finalSkipBudget = 2, 64

	noIndex = -1
)

// A Chooser has the limits, and the scratch space for one choice at a time.
type Chooser struct {
	capacity, maxSmallSize              int64
	maxItems, maxZeroSizeCount, maxOpen int

	// The current choice.
	list      *slotList
	chosen    []int32 // slot indexes; during the search, only those that are not in movable
	excluded  []int32
	freeSpace int64
	count     int
	search

	windowCount  int       // ever created
	newIndexes   []int32   // for compact
	lastAssigned *slotList // for assignCandidateSet
}

// NewChooser returns a Chooser for the given limits. A maxItems of 0 means no limit.
// A window is full when it has maxZeroSizeCount values of size 0.
func NewChooser(capacity int64, maxItems, maxZeroSizeCount, maxOpen int) *Chooser {
	return &Chooser{
		capacity: capacity, maxSmallSize: capacity / smallPerBatch,
		maxItems: cmp.Or(maxItems, math.MaxInt), maxZeroSizeCount: maxZeroSizeCount, maxOpen: min(maxOpen, maxOpenLimit),
	}
}

// ChooseBest marks a batch for RemoveChosen. The window must not be empty.
func (l *slotList) ChooseBest() Choice {
	c := l.chooser
	c.beginChoice(l)
	if l.totals.fullSizeCount > 0 && c.maxOpen > 1 {
		if i, found := l.findFullSize(); found {
			return c.chooseAlone(i)
		}
	}
	if first := l.FirstIndex(); l.slots[first].size > c.capacity {
		return c.chooseAlone(first)
	}
	return c.chooseBatch(noIndex, true)
}

// ChooseWith marks a batch that includes the value at index required, which must not be a successor.
func (l *slotList) ChooseWith(required int) Choice {
	c := l.chooser
	c.beginChoice(l)
	if l.slots[required].size > c.capacity {
		return c.chooseAlone(required)
	}
	c.take(required)
	// A search among few values would leave old ones behind, whose deadlines then force underfilled batches.
	return c.chooseBatch(required, l.fillsOneAndAHalfBatches())
}

func (c *Chooser) beginChoice(l *slotList) {
	c.list, c.chosen, c.freeSpace, c.count = l, c.chosen[:0], c.capacity, 0
}

// endChoice clears the exclusions, and releases the candidates of a short window that cannot pass them on.
func (c *Chooser) endChoice() {
	for _, i := range c.excluded {
		c.list.slots[i].state = available
	}
	if c.list != c.lastAssigned && c.list.Len() <= maxShortLen {
		c.list.candidates = nil
	}
	c.list, c.excluded = nil, c.excluded[:0]
}

func (c *Chooser) chooseAlone(i int) Choice {
	c.take(i)
	return Choice{1, c.list.slots[i].size}
}

// chooseBatch completes a batch that has only the value at index required, or no value if that is noIndex.
func (c *Chooser) chooseBatch(required int, maySearch bool) Choice {
	l := c.list
	maySearch = maySearch && c.maxOpen > 1
	if maySearch {
		c.fillInOrder(0, initialSkipBudget)
	} else {
		c.fillInOrder(0, finalSkipBudget)
	}
	// A nearly full batch of many values leaves nothing for the search to gain.
	isFullOfSand := c.count > smallPerBatch && c.freeSpace <= c.maxSmallSize/4
	if maySearch && c.count < l.Len() && !isFullOfSand {
		l.updateCandidates()
		c.improveBatch(required)
		c.fillWithSuccessors()
		c.fillInOrder(l.candidates.smallCursor, finalSkipBudget)
	}
	slices.Sort(c.chosen)
	return Choice{c.count, c.capacity - c.freeSpace}
}

// fillInOrder takes each available value that fits, oldest first from index start. It stops once it has
// skipped skipBudget more values than it has taken, or with a maxOpen of 1 at the first value that it skips.
func (c *Chooser) fillInOrder(start, skipBudget int) {
	l := c.list
	for i := l.skipRemoved(start); i < len(l.slots) && c.count < c.maxItems; i = l.skipRemoved(i + 1) {
		switch s := &l.slots[i]; {
		case s.state == chosen:
		case s.size <= c.freeSpace && s.state == available:
			c.take(i)
			skipBudget++
		case skipBudget == 0 || c.maxOpen == 1:
			return
		default:
			skipBudget--
		}
	}
}

// fillWithSuccessors takes each successor of a chosen value that fits.
func (c *Chooser) fillWithSuccessors() {
	slots := c.list.slots
	for n := 0; n < len(c.chosen) && c.count < c.maxItems; n++ {
		if i := slots[c.chosen[n]].link; i != 0 && slots[i].state == available && slots[i].size <= c.freeSpace {
			c.take(int(i))
		}
	}
}

// take adds the value at index i to the batch, and unblocks its successor.
func (c *Chooser) take(i int) {
	slots := c.list.slots
	s := &slots[i]
	s.state = chosen
	if s.link != 0 {
		slots[s.link].state = available
	}
	c.chosen = append(c.chosen, int32(i))
	c.freeSpace -= s.size
	c.count++
}
