package binpack_test

import (
	"fmt"
	"log"
	"slices"

	"github.com/onlinepack/onlinepack/binpack"
)

// Worst Fit chooses the bin with the most free space. Without candidates, the result is NewBin.
func ExampleNewPolicyPacker() {
	packer, err := binpack.NewPolicyPacker(10, func(_ int64, candidates []binpack.OpenBin) int {
		return len(candidates) - 1
	})
	if err != nil {
		log.Fatal(err)
	}
	for _, size := range []int64{7, 5, 2} {
		placement, _ := packer.Add(size)
		fmt.Println("size", size, "is in bin", placement.Bin)
	}
	// Output:
	// size 7 is in bin 0
	// size 5 is in bin 1
	// size 2 is in bin 1
}

// Bins that start partly full, or that differ in size, are bins with a placeholder item.
// Stats and OpenBin.ItemCount include the placeholders, and further bins have the full capacity.
func ExampleNewPolicyPacker_preloadedBins() {
	freeSpaces := []int64{500, 120, 300}
	capacity := slices.Max(freeSpaces) + 1 // so that each placeholder has a size of at least 1

	isPreloading := true
	packer, _ := binpack.NewPolicyPacker(capacity, func(_ int64, candidates []binpack.OpenBin) int {
		if isPreloading || len(candidates) == 0 {
			return binpack.NewBin
		}
		return 0 // Best Fit
	})
	for _, freeSpace := range freeSpaces {
		if _, err := packer.Add(capacity - freeSpace); err != nil {
			log.Fatal(err)
		}
	}
	isPreloading = false

	for _, size := range []int64{100, 250, 450, 200} {
		placement, _ := packer.Add(size)
		fmt.Println("size", size, "is in bin", placement.Bin, "which is new:", placement.Opened)
	}
	// Output:
	// size 100 is in bin 1 which is new: false
	// size 250 is in bin 2 which is new: false
	// size 450 is in bin 0 which is new: false
	// size 200 is in bin 3 which is new: true
}

// This is Best Fit with at most three items per bin. The loop closes each bin that
// reaches the limit, so that it is no longer a candidate and frees its memory.
func ExampleNewPolicyPacker_countLimit() {
	const maxItems = 3
	var isLastItem bool
	packer, _ := binpack.NewPolicyPacker(100, func(_ int64, candidates []binpack.OpenBin) int {
		index := slices.IndexFunc(candidates, func(bin binpack.OpenBin) bool { return bin.ItemCount < maxItems })
		isLastItem = index != binpack.NewBin && candidates[index].ItemCount == maxItems-1
		return index
	})
	for _, size := range []int64{10, 20, 30, 5} {
		placement, _ := packer.Add(size)
		fmt.Println("size", size, "is in bin", placement.Bin)
		if isLastItem && len(placement.Closed) == 0 {
			if err := packer.CloseBins(placement.Bin); err != nil {
				log.Fatal(err)
			}
		}
	}
	// Output:
	// size 10 is in bin 0
	// size 20 is in bin 0
	// size 30 is in bin 0
	// size 5 is in bin 1
}

// This heuristic scores the gap that each choice would leave. It prefers a small
// gap, but avoids one that is too small for any item of the stream.
func ExampleNewPolicyPacker_scoring() {
	const capacity, minSize = 100, 20
	scoreGap := func(gap int64) int64 {
		if 0 < gap && gap < minSize {
			return -capacity - gap
		}
		return -gap
	}
	packer, _ := binpack.NewPolicyPacker(capacity, func(size int64, candidates []binpack.OpenBin) int {
		bestIndex, bestScore := binpack.NewBin, scoreGap(capacity-size)
		for index, bin := range candidates {
			if score := scoreGap(bin.FreeSpace - size); score > bestScore {
				bestIndex, bestScore = index, score
			}
		}
		return bestIndex
	})
	bestFit, _ := binpack.NewBestFit(capacity)
	for _, size := range []int64{60, 30, 40, 70} {
		_, _ = packer.Add(size)
		_, _ = bestFit.Add(size)
	}
	fmt.Println(packer.Stats().Bins, "bins, where Best Fit uses", bestFit.Stats().Bins)
	// Output: 2 bins, where Best Fit uses 3
}
