package fit

import (
	"github.com/onlinepack/onlinepack/internal/gapindex"
	"github.com/onlinepack/onlinepack/internal/packerstate"
)

// SumOfSquares is the Sum of Squares algorithm.
type SumOfSquares struct {
	open   gapindex.Index
	counts []int // open bins by gap; always 0 for full and for empty bins
}

// NewSumOfSquares returns an empty SumOfSquares for bins of the given capacity.
func NewSumOfSquares(capacity int64) SumOfSquares {
	return SumOfSquares{gapindex.New(capacity), make([]int, capacity+1)}
}

// Reset removes every bin.
func (s *SumOfSquares) Reset() {
	for gap := range s.open.All() {
		s.counts[gap] = 0
	}
	s.open.Reset()
}

// Fits reports whether Place would use an open bin for an item of size.
func (s *SumOfSquares) Fits(size int64) bool { return s.chooseGap(size) < s.capacity() }

// Place puts an item of size in a bin, and returns that bin.
func (s *SumOfSquares) Place(tracker *packerstate.Tracker, size int64) int {
	gap, bin := s.chooseGap(size), tracker.NextBin()
	if gap < s.capacity() {
		_, bin = s.open.PopBestFit(gap)
		s.counts[gap]--
	}
	if gap == size {
		tracker.CloseCurrent()
	} else {
		s.insert(gap-size, bin)
	}
	return bin
}

func (s *SumOfSquares) capacity() int64 { return int64(len(s.counts) - 1) }

func (s *SumOfSquares) insert(gap int64, bin int) {
	s.open.Insert(gap, bin)
	s.counts[gap]++
}

// chooseGap returns the gap where size increases the sum of squared counts least, and
// the smallest such gap in a tie. The gap of a new bin is the capacity.
func (s *SumOfSquares) chooseGap(size int64) int64 {
	bestGap := s.capacity()
	minCost := s.costOfNewGap(bestGap, size) + 1 // a new bin loses ties
	for gap := s.open.FindBestFit(size); gap > 0; gap = s.open.FindBestFit(gap + 1) {
		if cost := s.costOfNewGap(gap, size) - (2*int64(s.counts[gap]) - 1); cost < minCost {
			bestGap, minCost = gap, cost
		}
	}
	return bestGap
}

// costOfNewGap returns the increase of the sum from one more bin with free space gap-size.
func (s *SumOfSquares) costOfNewGap(gap, size int64) int64 {
	if gap == size {
		return 0
	}
	return 2*int64(s.counts[gap-size]) + 1
}

// Save writes the open bins.
func (s *SumOfSquares) Save(encoder *packerstate.Encoder) { s.open.Save(encoder) }

// Load reads what Save wrote into an empty SumOfSquares.
func (s *SumOfSquares) Load(decoder *packerstate.Decoder) { gapindex.LoadBins(decoder, s.insert) }
