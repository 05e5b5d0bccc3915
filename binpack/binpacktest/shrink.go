package binpacktest

import (
	"errors"
	"slices"
)

// A shrinker holds the simplest known stream on which check fails.
type shrinker struct {
	check    func(sizes []int64) error
	capacity int64
	sizes    []int64
	err      error
}

// shrinkStream deletes items of sizes, merges them and decreases them while check still fails.
// It returns the resulting stream and its error.
func shrinkStream(capacity int64, sizes []int64, check func([]int64) error) ([]int64, error) {
	const maxRounds = 8
	s := shrinker{check, capacity, sizes, check(sizes)}
	if s.err == nil {
		return sizes, errors.New("the packer failed once and then passed, so it is not deterministic")
	}
	for range maxRounds {
		previous := s.sizes
		s.deleteRanges()
		s.mergeAdjacentItems()
		s.decreaseSizes()
		if slices.Equal(s.sizes, previous) {
			break
		}
	}
	return s.sizes, s.err
}

func (s *shrinker) deleteRanges() {
	for length := len(s.sizes); length > 0; length /= 2 {
		for start := len(s.sizes) - length; start >= 0; start -= length {
			s.keepIfFailing(slices.Concat(s.sizes[:start], s.sizes[start+length:]))
		}
	}
}

func (s *shrinker) mergeAdjacentItems() {
	for i := len(s.sizes) - 2; i >= 0; i-- {
		if a, b := s.sizes[i], s.sizes[i+1]; a <= s.capacity-b {
			s.keepIfFailing(slices.Concat(s.sizes[:i], []int64{a + b}, s.sizes[i+2:]))
		}
	}
}

func (s *shrinker) decreaseSizes() {
	for i := range s.sizes {
		for step := s.sizes[i] / 2; step > 0; step /= 2 {
			if s.sizes[i] > step {
				s.keepIfFailing(slices.Concat(s.sizes[:i], []int64{s.sizes[i] - step}, s.sizes[i+1:]))
			}
		}
	}
}

func (s *shrinker) keepIfFailing(candidate []int64) {
	if err := s.check(candidate); err != nil {
		s.sizes, s.err = candidate, err
	}
}
