package lookahead

import (
	"slices"

	"github.com/onlinepack/onlinepack/internal/packerstate"
)

const (
	maxSwapCount = 8

	// The number of values from which a swap chooses those to drop. Under a count limit, it must reach the
	// larger ones, to replace one by two.
	maxDroppable, maxDroppableWithCountLimit = 3, 5

	sampleIntervalCount = 3 // for samplePairs

	// maxScanLen is the number of candidates up to which scanPairs, which finds better pairs, is no slower than samplePairs.
	maxScanLen = 48
)

// A swap drops one or two movable values, and takes one or two candidates.
type swap struct {
	drop [2]int // indexes in movable, descending; the second may be noIndex
	take replacement
	gain int32
}

// A replacement is up to two candidates.
type replacement struct{ first, second scoredValue }

// makeSwaps repeatedly makes the swap that gains most, and fills the gap that remains.
func (c *Chooser) makeSwaps() {
	c.allScored = c.allScored[:0]
	keptCount, lastGap := 0, int64(-1)
	for range maxSwapCount {
		if c.isGoodEnough() {
			return
		}
		best := c.findBestSwap(keptCount, lastGap)
		if best.gain == 0 {
			return
		}
		for _, i := range best.drop {
			if i != noIndex {
				c.unmark(c.movable[i])
				c.movable = slices.Delete(c.movable, i, i+1)
			}
		}
		lastGap = c.freeSpace
		if !c.isCountLimited { // otherwise a change of the count can make a rejected drop useful
			keptCount = len(c.movable)
		}
		c.addMovable(best.take.first)
		if best.take.second.score > 0 {
			c.addMovable(best.take.second)
		}
		c.fillLargestFirst()
	}
}

// isGoodEnough reports whether the batch is nearly full by each limit that binds, and the
// mean candidate is below a third of a batch. Swaps are then slow, and gain little.
func (c *Chooser) isGoodEnough() bool {
	const slackDivisor = 512
	isFullByCount := c.count == c.maxItems || c.countBonus < one/slackDivisor
	isMeanSmall := 3*c.histogram.totalVolume < fixedPoint(c.histogram.totalCount)*one
	return c.freeSpace <= c.capacity/slackDivisor && isFullByCount && isMeanSmall
}

// findBestSwap returns the swap with the highest gain that it finds, or a gain of 0.
// It skips drops that the previous swap has covered: those among the first keptCount movable
// values, which that swap kept, and those that leave lastGap, which it filled.
func (c *Chooser) findBestSwap(keptCount int, lastGap int64) (best swap) {
	hasFewCandidates := c.histogram.totalCount <= maxScanLen
	if hasFewCandidates {
		c.prepareScan()
	}
	start := c.selectDroppable()
	for i := len(c.movable) - 1; i >= max(start, keptCount); i-- { // on a tie, drop the value that was chosen last
		for j := i; j >= start; j-- {
			drop, gap, droppedScore := [2]int{i, noIndex}, c.freeSpace+c.movable[i].size, c.movable[i].score
			if j < i {
				drop[1], gap, droppedScore = j, gap+c.movable[j].size, droppedScore+c.movable[j].score
			}
			var take replacement
			switch {
			case gap == lastGap:
				continue
			case j == i && c.count == c.maxItems, gap-c.minSize < c.minSize:
				take.first = c.findLargest(gap)
			case hasFewCandidates:
				take = c.scanPairs(gap)
			default:
				take = c.samplePairs(gap, droppedScore+best.gain)
			}
			if gain := take.first.score + take.second.score - droppedScore; gain > best.gain {
				best = swap{drop, take, gain}
			}
		}
	}
	return best
}

// selectDroppable returns the index in c.movable from which a swap may drop values. It first moves
// the last values that are not small to the end, since dropping a small one frees little space.
func (c *Chooser) selectDroppable() (start int) {
	start = max(0, len(c.movable)-maxDroppable)
	if c.isCountLimited {
		start = max(0, len(c.movable)-maxDroppableWithCountLimit)
	}
	for i, end := len(c.movable)-1, len(c.movable)-1; start > 0 && i >= 0 && end >= start; i-- {
		if c.movable[i].size > c.maxSmallSize {
			c.movable[i], c.movable[end] = c.movable[end], c.movable[i]
			end--
		}
	}
	return start
}

// samplePairs returns a replacement for gap with a high score. It tries the largest candidate that fits, and
// a few first values at even intervals from half of gap upward, each with the largest second value that fits.
// It skips a first value if even an exact fit for the rest of gap would not bring the score above minScore.
func (c *Chooser) samplePairs(gap int64, minScore int32) replacement {
	best := replacement{first: c.findLargest(gap)}
	minScore = max(minScore, best.first.score)
	maxSize, halfGap, gapFraction := gap-c.minSize, gap/2, int32(min(c.toFixedPoint(gap), one-1))
	stride := (maxSize-halfGap)/sampleIntervalCount + 1
	for {
		v := c.list.candidates.findLargest(maxSize, c.list.slots)
		if v == nil {
			return best
		}
		first := c.scoreCandidate(v)
		if first.score+c.computeScore(gapFraction-v.fraction, maxAgedCount) > minScore {
			s := &c.list.slots[first.index]
			s.state = chosen
			second := c.findLargest(gap - first.size)
			s.state = available
			if score := first.score + second.score; score > minScore {
				best, minScore = replacement{first, second}, score
			}
		}
		if first.size <= halfGap {
			return best
		}
		maxSize = max(first.size-stride, halfGap)
	}
}

// prepareScan sets c.availableScored to the zero scoredValue, followed by the available candidates.
func (c *Chooser) prepareScan() {
	if len(c.allScored) == 0 {
		c.allScored = slices.Grow(c.allScored, c.histogram.totalCount)
		for _, b := range c.list.candidates.blocks {
			for i := range b.candidates[:b.len] {
				c.allScored = append(c.allScored, c.scoreCandidate(&b.candidates[i]))
			}
		}
	}
	values := slices.Grow(c.availableScored[:0], len(c.allScored)+1)[:len(c.allScored)+1]
	n, slots := 1, c.list.slots
	for _, v := range c.allScored {
		values[n] = v
		n += packerstate.BoolToInt(slots[v.index].state == available)
	}
	c.availableScored = values[:n]
}

// scanPairs is samplePairs for few candidates: one branch-free pass from both ends of c.availableScored tries every
// pair in which neither value could be larger.
func (c *Chooser) scanPairs(gap int64) replacement {
	values := c.availableScored
	var best int64 // the total score, and the two indexes in the low 16 bits
	for low, high := 0, len(values)-1; low < high; {
		fits := packerstate.BoolToInt(values[low].size <= gap-values[high].size)
		excess := int64(values[low].score+values[high].score)<<16 + int64(high<<8+low) - best
		best += excess &^ (excess >> 63) & int64(-fits) // max would compile to a branch
		low, high = low+fits, high-1+fits
	}
	return replacement{values[uint8(best>>8)], values[uint8(best)]}
}
