package binpacktest_test

import (
	"container/heap"
	"slices"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/binpacktest"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

// This file has packers from the literature that the module lacks, as subjects for Attack.

const hardCapacity = binpacktest.HardCapacity

// A placeFunc returns the bin for an item of size.
type placeFunc func(size int64) (bin int)

// An algorithm returns a placeFunc with empty state, which calls openBin for the index of each new bin.
type algorithm func(openBin func() int) placeFunc

// A minimalPacker adapts an algorithm to the part of the Packer contract that Attack may use.
type minimalPacker struct {
	algorithm algorithm
	placeItem placeFunc
	stats     binpack.Stats
}

func newMinimalPacker(a algorithm) *minimalPacker {
	packer := &minimalPacker{algorithm: a}
	packer.Reset()
	return packer
}

func (m *minimalPacker) Stats() binpack.Stats { return m.stats }

func (m *minimalPacker) Reset() {
	m.stats = binpack.Stats{Capacity: hardCapacity}
	m.placeItem = m.algorithm(func() int {
		m.stats.Bins++
		return m.stats.Bins - 1
	})
}

func (m *minimalPacker) Add(size int64) (binpack.Placement, error) {
	nextBin := m.stats.Bins
	m.stats.Items++
	bin := m.placeItem(size)
	return binpack.Placement{Bin: bin, Opened: bin == nextBin}, nil
}

type binGap struct {
	freeSpace int64
	bin       int
}

type maxGapHeap []binGap

func (h maxGapHeap) Len() int           { return len(h) }
func (h maxGapHeap) Less(i, j int) bool { return h[i].freeSpace > h[j].freeSpace }
func (h maxGapHeap) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *maxGapHeap) Push(x any)        { *h = append(*h, x.(binGap)) }
func (h *maxGapHeap) Pop() any          { panic("Worst Fit never removes a bin") }

func newWorstFit(openBin func() int) placeFunc {
	var gaps maxGapHeap
	return func(size int64) int {
		if len(gaps) == 0 || gaps[0].freeSpace < size {
			heap.Push(&gaps, binGap{hardCapacity, openBin()})
		}
		bin := gaps[0].bin
		gaps[0].freeSpace -= size
		heap.Fix(&gaps, 0)
		return bin
	}
}

// newNextKFit returns First Fit on the last k bins. Its ratio is 1.7 + 0.3/(k-1).
func newNextKFit(k int) algorithm {
	return func(openBin func() int) placeFunc {
		bins := make([]binGap, k) // oldest first
		return func(size int64) int {
			index := slices.IndexFunc(bins, func(bin binGap) bool { return size <= bin.freeSpace })
			if index < 0 {
				bins, index = append(slices.Delete(bins, 0, 1), binGap{hardCapacity, openBin()}), k-1
			}
			bins[index].freeSpace -= size
			return bins[index].bin
		}
	}
}

// delegateTo returns a placeFunc that runs packer on a separate set of bins.
func delegateTo(packer binpack.Packer, openBin func() int) placeFunc {
	var bins []int
	return func(size int64) int {
		placement := testutil.Must(packer.Add(size))
		if placement.Opened {
			bins = append(bins, openBin())
		}
		return bins[placement.Bin]
	}
}

// unpairedBins maps a size to the bins that hold only one item of that size, in ascending order.
type unpairedBins map[int64][]int

// removeFirstFit removes and returns the first bin that size fits.
func (u unpairedBins) removeFirstFit(size int64) (bin int, ok bool) {
	var binLoad int64
	for load, bins := range u {
		if len(bins) > 0 && load <= hardCapacity-size && (!ok || bins[0] < bin) {
			binLoad, bin, ok = load, bins[0], true
		}
	}
	if ok {
		u[binLoad] = u[binLoad][1:]
	}
	return bin, ok
}

// newPairing pairs large items with medium ones, by First Fit.
func newPairing(openBin func() int) placeFunc {
	largeBins, mediumBins := unpairedBins{}, unpairedBins{}
	return func(size int64) int {
		sameKind, otherKind := mediumBins, largeBins
		if size > hardCapacity/2 {
			sameKind, otherKind = largeBins, mediumBins
		}
		bin, ok := otherKind.removeFirstFit(size)
		if !ok {
			bin = openBin()
			sameKind[size] = append(sameKind[size], bin)
		}
		return bin
	}
}

// newRefinedFirstFit is Yao's algorithm, of ratio 5/3. It pairs every sixth item in (1/3, 2/5] with a large one.
func newRefinedFirstFit(openBin func() int) placeFunc {
	newFirstFit := func() placeFunc { return delegateTo(testutil.Must(binpack.NewFirstFit(hardCapacity)), openBin) }
	placePaired := newPairing(openBin)
	placeUpperMedium, placeLowerMedium, placeSmall := newFirstFit(), newFirstFit(), newFirstFit()
	var lowerMediumCount int
	return func(size int64) int {
		switch {
		case size > hardCapacity/2:
			return placePaired(size)
		case size > hardCapacity/5*2:
			return placeUpperMedium(size)
		case size <= hardCapacity/3:
			return placeSmall(size)
		}
		if lowerMediumCount++; lowerMediumCount%6 == 0 {
			return placePaired(size)
		}
		return placeLowerMedium(size)
	}
}

// newRefinedHarmonic is Lee and Lee's algorithm, of ratio 373/228. It pairs every seventh
// item in (1/3, 37/96] with one in (1/2, 59/96].
func newRefinedHarmonic(openBin func() int) placeFunc {
	const typeCount = 20
	newNextFit := func() placeFunc { return delegateTo(testutil.Must(binpack.NewNextFit(hardCapacity)), openBin) }
	var placeByType [typeCount + 1]placeFunc
	for k := range placeByType {
		placeByType[k] = newNextFit()
	}
	placeLowerMedium, placePaired, lowerMediumCount := newNextFit(), newPairing(openBin), 0
	return func(size int64) int {
		switch {
		case hardCapacity/2 < size && size <= hardCapacity/96*59:
			return placePaired(size)
		case size <= hardCapacity/3 || size > hardCapacity/96*37:
			return placeByType[min(hardCapacity/size, typeCount)](size)
		}
		if lowerMediumCount++; lowerMediumCount%7 == 0 {
			return placePaired(size)
		}
		return placeLowerMedium(size)
	}
}
