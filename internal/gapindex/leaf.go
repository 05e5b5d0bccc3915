package gapindex

import "math"

const leafSize = 32

// A leaf is unsorted, and its parent stores its length. An insertion therefore only
// writes to it and does not stall on a cache miss, which matters because most gaps are
// too small ever to be read again. Entries with equal gaps are in insertion order.
type leaf [leafSize]entry

type entry struct {
	gap int64
	bin int
}

// findBestFit returns the position of the first entry with the smallest gap >= size, which
// must exist. If it were inlined, its comparison would compile to a branch.
//
//go:noinline
func findBestFit(entries []entry, size int64) (position int) {
	minExcess := uint64(math.MaxUint64)
	for i := range entries {
		if excess := uint64(entries[i].gap - size); excess < minExcess { // a gap that is too small wraps around
			minExcess, position = excess, i
		}
	}
	return position
}

func findMaxGap(entries []entry) (gap int64) {
	for _, e := range entries {
		gap = max(gap, e.gap)
	}
	return gap
}

// sortEntries returns entries stably sorted by gap. It counts each entry's rank, which needs no branches.
func sortEntries(entries []entry) (result leaf) {
	var fetched leaf // a single copy lets the cache misses overlap
	entries = fetched[:copy(fetched[:], entries)]
	var ranks [leafSize]uint8
	for i, later := range entries {
		var rank uint8
		for j, earlier := range entries[:i] {
			swapped := uint8(compareLess(later.gap, earlier.gap))
			ranks[j] += swapped
			rank += 1 - swapped
		}
		ranks[i] = rank
	}
	for i, e := range entries {
		result[ranks[i]] = e
	}
	return result
}

// split moves the larger gaps of the full leaf l to upper, and returns the new length of l. It
// partitions at the middle of the range, and sorts only if the result is unbalanced. With
// sorting only, the container packer takes 8% longer in BenchmarkAdd.
func (l *leaf) split(upper *leaf) (lowerCount int32) {
	entries := *l
	minGap, maxGap := entries[0].gap, entries[0].gap
	for _, e := range entries {
		minGap, maxGap = min(minGap, e.gap), max(maxGap, e.gap)
	}
	middle := minGap + (maxGap-minGap)/2
	for i, e := range entries {
		l[lowerCount%leafSize], upper[(int32(i)-lowerCount)%leafSize] = e, e // a later entry overwrites the unused copy
		lowerCount += 1 - int32(compareLess(middle, e.gap))
	}
	if leafSize/4 <= lowerCount && lowerCount <= leafSize*3/4 {
		return lowerCount
	}
	*l = sortEntries(entries[:])
	copy(upper[:], l[leafSize/2:])
	return leafSize / 2
}
