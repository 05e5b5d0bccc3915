package binpacktest

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"pgregory.net/rapid"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/packerstate"
)

// Perfect draws streams that have a perfect packing: they exactly fill 1 to maxBins bins.
// So the LowerBound in a packer's Stats after the stream is the optimum. The streams are
// seldom near a worst case, so test a competitive ratio with [CheckRatio].
//
// Sizes are drawn from [Thresholds] or uniformly, and many bins share a pattern. The items
// arrive in ascending or descending order, grouped by size, or shuffled. A stream shrinks
// toward few bins, few items per bin and ascending order. table may be empty.
func Perfect(capacity int64, table binpack.Table, maxBins int) *rapid.Generator[[]int64] {
	const maxGroups = 4
	groups := rapid.SliceOfN(newPatternGroupGenerator(newSizeSampler(capacity, table), maxBins), 1, maxGroups)
	return rapid.Custom(func(t *rapid.T) []int64 {
		if err := packerstate.CheckCapacity(capacity); err != nil {
			t.Fatal(err)
		}
		if maxBins < 1 {
			t.Fatalf("%v: maxBins is %d: must be at least 1", binpack.ErrParams, maxBins)
		}
		order, seed := itemOrder(rapid.IntRange(0, int(shuffled)).Draw(t, "order")), rapid.Uint64().Draw(t, "seed")
		var items []keyedItem
		binCount := 0
		for _, group := range groups.Draw(t, "pattern groups") {
			for bin := range min(group.binCount, maxBins-binCount) {
				for i, size := range group.sizes {
					items = append(items, keyedItem{size, order.computeKey(seed, size, bin*len(group.sizes)+i)})
				}
				binCount++
			}
		}
		return sortSizesByKey(items)
	})
}

// A patternGroup is binCount full bins that each hold sizes.
type patternGroup struct {
	binCount int
	sizes    []int64
}

func newPatternGroupGenerator(sampler sizeSampler, maxBins int) *rapid.Generator[patternGroup] {
	const maxRuns, maxRunLength = 6, 8
	runs := rapid.SliceOfN(rapid.Custom(func(t *rapid.T) []int64 {
		size := sampler.drawPatternSize(newRapidSource(t))
		return slices.Repeat([]int64{size}, rapid.IntRange(1, maxRunLength).Draw(t, "run length"))
	}), 0, maxRuns)
	return rapid.Custom(func(t *rapid.T) patternGroup {
		group, gap := patternGroup{binCount: rapid.IntRange(1, maxBins).Draw(t, "bin count")}, sampler.capacity
		for _, size := range slices.Concat(runs.Draw(t, "runs")...) {
			if size < gap {
				group.sizes, gap = append(group.sizes, size), gap-size
			}
		}
		group.sizes = append(group.sizes, gap)
		return group
	})
}

// drawPatternSize draws a threshold with probability 3/4, and otherwise any size.
func (s sizeSampler) drawPatternSize(random randomSource) int64 {
	if random(4) < 3 {
		return s.drawThreshold(random)
	}
	return s.allSizes().draw(random)
}

type itemOrder int

const (
	ascending itemOrder = iota
	descending
	groupedBySize // the groups are in random order
	shuffled
)

// computeKey returns the sort key of the item of size at index in its group. The key does not
// depend on the other items, so the remaining ones keep their order while a stream shrinks.
func (o itemOrder) computeKey(seed uint64, size int64, index int) uint64 {
	switch o {
	case ascending:
		return uint64(size)
	case descending:
		return -uint64(size)
	case groupedBySize:
		index = 0
	}
	return rand.NewPCG(seed+uint64(index), uint64(size)).Uint64()
}

type keyedItem struct {
	size int64
	key  uint64
}

func sortSizesByKey(items []keyedItem) []int64 {
	slices.SortStableFunc(items, func(a, b keyedItem) int { return cmp.Compare(a.key, b.key) })
	sizes := make([]int64, len(items))
	for i, item := range items {
		sizes[i] = item.size
	}
	return sizes
}
