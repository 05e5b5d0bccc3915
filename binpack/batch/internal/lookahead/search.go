package lookahead

// A search is the state of improveBatch.
type search struct {
	scorer
	isCountLimited bool
	minSize        int64         // of the candidates
	movable        []scoredValue // the chosen values that the search may drop, in order of choice
	saved          []scoredValue // for tryLargestFirst

	// All candidates and the available ones, by ascending size. They are empty unless there are few; see scanPairs.
	allScored, availableScored []scoredValue
}

// A scoredValue is a candidate with its score. The zero scoredValue is no value.
type scoredValue struct {
	size  int64
	score int32 // a fixedPoint
	index int32 // of its slot
}

// improveBatch replaces chosen values by candidates, to raise the total score.
// It keeps the value at index required, unless that is noIndex.
func (c *Chooser) improveBatch(required int) {
	l := c.list
	c.resetScores(&l.candidates.histogram, c.maxItems)
	if required != noIndex {
		c.setAges(l)
	}
	c.minSize = l.candidates.minSize()
	c.collectMovable(required)

	c.isCountLimited = c.canCountLimitBind()
	if !c.isCountLimited { // otherwise largest first would use up the size with too few values
		c.tryLargestFirst()
	}
	c.fillLargestFirst()
	c.makeSwaps()
	for _, v := range c.movable {
		c.unmark(v)
		c.take(int(v.index))
	}
}

// canCountLimitBind reports whether maxItems candidates of the mean size are less than 1.5 batches,
// or there are more small values than the candidates show.
func (c *Chooser) canCountLimitBind() bool {
	l := c.list
	return l.Len() > c.maxItems &&
		(l.candidates.smallCursor < len(l.slots) || c.histogram.meanSize()*fixedPoint(c.maxItems) < one*3/2)
}

// collectMovable moves each candidate from c.chosen to c.movable, unless it is required or its successor is chosen.
func (c *Chooser) collectMovable(required int) {
	slots, fixed := c.list.slots, c.chosen[:0]
	c.movable = c.movable[:0]
	for _, i := range c.chosen {
		s := &slots[i]
		if !s.isCandidate || int(i) == required || s.link != 0 && slots[s.link].state == chosen {
			fixed = append(fixed, i)
			continue
		}
		if s.link != 0 {
			slots[s.link].state = blocked
		}
		c.movable = append(c.movable, c.scoreCandidate(&candidate{s.size, i, int32(c.toFixedPoint(s.size))}))
	}
	c.chosen = fixed
}

// mark adds v to the batch, and unmark removes it. Unlike take, they leave its successor blocked.
func (c *Chooser) mark(v scoredValue) {
	c.list.slots[v.index].state = chosen
	c.freeSpace -= v.size
	c.count++
}

func (c *Chooser) unmark(v scoredValue) {
	c.list.slots[v.index].state = available
	c.freeSpace += v.size
	c.count--
}

func (c *Chooser) addMovable(v scoredValue) {
	c.mark(v)
	c.movable = append(c.movable, v)
}

func (c *Chooser) scoreCandidate(v *candidate) scoredValue {
	return scoredValue{v.size, c.computeScore(v.fraction, c.list.slots[v.index].age), v.index}
}

// findLargest returns the largest available candidate with a size <= maxSize, or the zero scoredValue.
func (c *Chooser) findLargest(maxSize int64) scoredValue {
	if v := c.list.candidates.findLargest(maxSize, c.list.slots); v != nil {
		return c.scoreCandidate(v)
	}
	return scoredValue{}
}

// fillLargestFirst adds the largest candidate that fits, until none does.
func (c *Chooser) fillLargestFirst() {
	for c.count < c.maxItems && c.freeSpace >= c.minSize {
		v := c.findLargest(c.freeSpace)
		if v.score == 0 {
			return
		}
		c.addMovable(v)
	}
}

// tryLargestFirst replaces all movable values by those of fillLargestFirst, if that raises the score.
func (c *Chooser) tryLargestFirst() {
	var gain int32
	c.saved, c.movable = c.movable, c.saved[:0]
	for _, v := range c.saved {
		c.unmark(v)
		gain -= v.score
	}
	c.fillLargestFirst()
	for _, v := range c.movable {
		gain += v.score
	}
	if gain > 0 {
		return
	}
	for _, v := range c.movable {
		c.unmark(v)
	}
	c.saved, c.movable = c.movable, c.saved
	for _, v := range c.movable {
		c.mark(v)
	}
}
