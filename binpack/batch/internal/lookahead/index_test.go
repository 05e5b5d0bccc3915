package lookahead

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// findLargestReference is findLargest on an unsorted slice.
func findLargestReference(maxSize int64, slots []slot) int32 {
	best := int32(noIndex)
	for i, s := range slots {
		if s.state == available && s.size <= maxSize && (best == noIndex || s.size > slots[best].size) {
			best = int32(i)
		}
	}
	return best
}

func TestSizeIndexMatchesReference(t *testing.T) {
	for _, sizeRange := range []int64{1, 5, 1000, math.MaxInt64} {
		random := rand.New(rand.NewPCG(1, 2))
		var x sizeIndex
		x.reset()
		var slots []slot
		var members []int32
		peakBlockCount := 0
		for step := 0; step < 1000 || len(members) > 0; step++ {
			if step < 1000 && (len(members) == 0 || random.IntN(4) > 0) {
				v := candidate{size: random.Int64N(sizeRange), index: int32(len(slots))}
				x.insert(v)
				slots, members = append(slots, slot{size: v.size, state: slotState(random.IntN(2))}), append(members, v.index)
			} else {
				n := random.IntN(len(members))
				i := members[n]
				if v := x.remove(slots[i].size, i); v.index != i {
					t.Fatalf("sizeRange %d: remove(%d) returned %+v", sizeRange, i, v)
				}
				slots[i].state, members = removed, slices.Delete(members, n, n+1)
			}
			peakBlockCount = max(peakBlockCount, len(x.blocks))
			for _, maxSize := range []int64{random.Int64N(sizeRange), slots[random.IntN(len(slots))].size, math.MaxInt64} {
				actual := int32(noIndex)
				if v := x.findLargest(maxSize, slots); v != nil {
					actual = v.index
				}
				if expected := findLargestReference(maxSize, slots); actual != expected {
					t.Fatalf("sizeRange %d, step %d: findLargest(%d): actual index %d, expected %d",
						sizeRange, step, maxSize, actual, expected)
				}
			}
		}
		if peakBlockCount < 8 || len(x.blocks) != 1 {
			t.Errorf("sizeRange %d: %d blocks at the peak and %d at the end, expected at least 8 and 1",
				sizeRange, peakBlockCount, len(x.blocks))
		}
	}
}
