package packerstate

import (
	"iter"
	"slices"
	"testing"
)

// A countingSet is an OpenBinSet that counts the bins that All yields.
type countingSet struct {
	bins       []int // sorted
	yieldCount int
}

func (s *countingSet) Len() int { return len(s.bins) }

func (s *countingSet) All() iter.Seq2[int, int64] {
	return func(yield func(int, int64) bool) {
		for _, bin := range slices.Clone(s.bins) {
			if s.yieldCount++; !yield(bin, 1) {
				return
			}
		}
	}
}

func (s *countingSet) FreeSpace(bin int) (int64, bool) {
	_, isOpen := slices.BinarySearch(s.bins, bin)
	return 1, isOpen
}

func (s *countingSet) Remove(bin int) {
	index, _ := slices.BinarySearch(s.bins, bin)
	s.bins = slices.Delete(s.bins, index, index+1)
}

func TestOpenBinsIsLinearWhileModified(t *testing.T) {
	const binCount = 4000
	for name, modify := range map[string]func(tracker *Tracker, set *countingSet, bin int){
		"close two bins": func(tracker *Tracker, set *countingSet, bin int) {
			if bin%4 == 3 {
				if err := tracker.CloseBins(set, []int{bin - 2, bin}); err != nil {
					t.Fatal(err)
				}
			}
		},
		"add an item": func(tracker *Tracker, _ *countingSet, _ int) { tracker.BeginItem(1) },
	} {
		tracker, set := &Tracker{capacity: 2, binCount: binCount}, new(countingSet)
		for bin := range binCount {
			set.bins = append(set.bins, bin)
		}
		expected, actual := slices.Clone(set.bins), []int(nil)
		for bin := range tracker.OpenBins(set) {
			actual = append(actual, bin)
			modify(tracker, set, bin)
		}
		if !slices.Equal(actual, expected) || set.yieldCount > 5*binCount {
			t.Errorf("%s: actual %d bins in %d steps, expected each of %d once, in at most 5 steps each",
				name, len(actual), set.yieldCount, binCount)
		}
	}
}
