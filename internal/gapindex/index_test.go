package gapindex

import (
	"math"
	"math/rand/v2"
	"slices"
	"sort"
	"testing"
)

// A referenceIndex implements Index as a sorted slice.
type referenceIndex []entry

func (r referenceIndex) lowerBound(size int64) int {
	return sort.Search(len(r), func(i int) bool { return r[i].gap >= size })
}

func (r *referenceIndex) insert(gap int64, bin int) {
	*r = slices.Insert(*r, r.lowerBound(gap+1), entry{gap, bin})
}

func (r *referenceIndex) popBestFit(size int64) (popped entry) {
	if position := r.lowerBound(size); position < len(*r) {
		popped = (*r)[position]
		*r = slices.Delete(*r, position, position+1)
	}
	return popped
}

// The index grows, shrinks and is reset, twice, under several orders of gaps.
func TestIndexMatchesReference(t *testing.T) {
	for _, capacity := range []int64{2, 64, 4097, MaxTableCapacity, MaxTableCapacity + 1, math.MaxInt64} {
		random := rand.New(rand.NewPCG(uint64(capacity), 0))
		for name, draw := range map[string]func(step int64) int64{
			"random":     func(int64) int64 { return 1 + random.Int64N(capacity-1) },
			"few":        func(int64) int64 { return max(capacity-1-random.Int64N(3), 1) },
			"ascending":  func(step int64) int64 { return 1 + step%(capacity-1) },
			"descending": func(step int64) int64 { return capacity - 1 - step%(capacity-1) },
		} {
			x, m := New(capacity), referenceIndex{}
			for step := range 24_000 {
				if step == 8000 || step == 14_000 {
					x.Reset()
					m = nil
				}
				gap, growing := draw(int64(step)), step%12_000 < 5000
				if random.IntN(10) < 9 == growing {
					x.Insert(gap, step)
					m.insert(gap, step)
					continue
				}
				if step%3 == 0 {
					gap = 1
				}
				expected, bestFitGap := m.popBestFit(gap), x.FindBestFit(gap)
				actual, bin := x.PopBestFit(gap)
				if (entry{actual, bin}) != expected || bestFitGap != actual || x.Len() != len(m) {
					t.Fatalf("%s at capacity %d, step %d: actual gap %d and bin %d (FindBestFit %d), expected %v",
						name, capacity, step, actual, bin, bestFitGap, expected)
				}
				if step%500 == 0 && !slices.Equal(collectEntries(&x), m) {
					t.Fatalf("%s at capacity %d, step %d: All is out of order", name, capacity, step)
				}
			}
		}
	}
}

// The cases cover each representation that the index can have at its first removal.
func TestIndexRemoveMatchesReference(t *testing.T) {
	for _, capacity := range []int64{2, 64, MaxTableCapacity, math.MaxInt64} {
		for _, firstRemoval := range []int{5, 1000} {
			random, x, m := rand.New(rand.NewPCG(uint64(capacity), 1)), New(capacity), referenceIndex{}
			for step := range 6000 {
				gap := 1 + random.Int64N(capacity-1)>>random.IntN(64)
				switch choice := random.IntN(8); {
				case step == 4000:
					x.Reset()
					m = nil
				case choice < 5 || step < firstRemoval:
					x.Insert(gap, step)
					m.insert(gap, step)
				case choice == 5:
					expected, bestFitGap := m.popBestFit(gap), x.FindBestFit(gap)
					if actual, bin := x.PopBestFit(gap); (entry{actual, bin}) != expected || bestFitGap != actual {
						t.Fatalf("capacity %d, step %d: actual gap %d and bin %d, expected %v",
							capacity, step, actual, bin, expected)
					}
				default:
					bin, before := step-random.IntN(step)>>random.IntN(12), len(m)
					m = slices.DeleteFunc(m, func(e entry) bool { return e.bin == bin })
					isPresent := len(m) < before
					if contains(&x, bin) != isPresent || x.Remove(bin) != isPresent || contains(&x, bin) {
						t.Fatalf("capacity %d, step %d: Gap or Remove of bin %d is wrong, expected presence %t",
							capacity, step, bin, isPresent)
					}
				}
				if x.Len() != len(m) || step%100 == 0 && !slices.Equal(collectEntries(&x), m) {
					t.Fatalf("capacity %d, step %d: All differs from the reference", capacity, step)
				}
			}
		}
	}
}

func TestIndexListMatchesReference(t *testing.T) {
	random, x, m := rand.New(rand.NewPCG(1, 2)), New(MaxTableCapacity), referenceIndex{}
	for step := range 5000 {
		gap := 1 + random.Int64N(19)
		if len(m) < maxListLen && random.IntN(2) == 0 {
			x.Insert(gap, step)
			m.insert(gap, step)
			continue
		}
		expected, bestFitGap := m.popBestFit(gap), x.FindBestFit(gap)
		actual, bin := x.PopBestFit(gap)
		if (entry{actual, bin}) != expected || bestFitGap != actual || !slices.Equal(collectEntries(&x), m) {
			t.Fatalf("step %d: actual gap %d and bin %d (FindBestFit %d), expected %v", step, actual, bin, bestFitGap, expected)
		}
	}
	if x.table != nil {
		t.Error("a table was built for a few bins")
	}
}

func collectEntries(x *Index) (entries referenceIndex) {
	for gap, bin := range x.All() {
		entries = append(entries, entry{gap, bin})
	}
	return entries
}

func TestForestShrinksWhenDrained(t *testing.T) {
	const n = 200_000
	x, random := New(math.MaxInt64), rand.New(rand.NewPCG(1, 2))
	for _, gap := range random.Perm(n) {
		x.Insert(int64(gap+1), gap)
	}
	if x.forest.trees[0].height < 3 {
		t.Fatalf("actual height %d, expected at least 3", x.forest.trees[0].height)
	}
	for _, expected := range random.Perm(n) {
		if gap, bin := x.PopBestFit(int64(expected + 1)); gap != int64(expected+1) || bin != expected {
			t.Fatalf("actual gap %d and bin %d, expected bin %d", gap, bin, expected)
		}
	}
	if x.forest.trees[0].height != 0 || len(collectEntries(&x)) != 0 {
		t.Errorf("actual height %d and entries %v, expected an empty leaf", x.forest.trees[0].height, collectEntries(&x))
	}
}

func contains(x *Index, bin int) bool {
	_, ok := x.Gap(bin)
	return ok
}

func TestPopBestFitFreesRemovableLink(t *testing.T) {
	x := New(100)
	x.Remove(0) // converts x to the removable representation
	for bin := range 1000 {
		x.Insert(50, bin)
		x.PopBestFit(50)
	}
	if actual := x.removable.links.Len(); actual != 0 {
		t.Errorf("actual %d links in use, expected 0", actual)
	}
}
