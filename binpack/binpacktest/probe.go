package binpacktest

import (
	"cmp"
	"slices"
)

// This file probes a packer with streams of one size, to select the sizes that the search uses.

const maxDenominator = 200

// probedSizes are the sizes at which one packer's behavior is notable. The zero value has none.
type probedSizes struct {
	thresholds, wasteful []int64
}

func (p *packerUnderTest) probeSizes() probedSizes {
	return probedSizes{thresholds: p.findThresholds(), wasteful: p.findWastefulSizes()}
}

// listFareySizes returns the sizes just above the fractions of capacity below 1/2 whose denominator is
// at most maxDenominator, in ascending order. Packers tend to have their thresholds at such fractions.
func listFareySizes(capacity int64) (sizes []int64) {
	// Each term of a Farey sequence is computed from the previous two, a/b and c/d.
	for a, b, c, d := int64(0), int64(1), int64(1), int64(maxDenominator); 2*c < d; {
		sizes = append(sizes, scaleFraction(c, d, capacity)+1)
		k := (maxDenominator + b) / d
		a, b, c, d = c, d, k*c-a, k*d-b
	}
	return slices.Compact(sizes)
}

// scaleFraction returns floor(capacity * numerator / denominator) without overflow, for a fraction of at most 1.
func scaleFraction(numerator, denominator, capacity int64) int64 {
	return capacity/denominator*numerator + capacity%denominator*numerator/denominator
}

// buildOneSizeInput returns itemCount items of size. itemCount must be at least 1.
func buildOneSizeInput(capacity, size, itemCount int64) Input {
	itemsPerBin := capacity / size
	return Input{Optimum: int((itemCount-1)/itemsPerBin + 1), capacity: capacity, runs: []run{{size: size, count: itemCount}}}
}

// findThresholds returns sizes at which the bin count of a stream of one size increases.
// It bisects each of intervalCount intervals of the Farey sizes toward its largest increase.
func (p *packerUnderTest) findThresholds() (thresholds []int64) {
	const itemCount, intervalCount = 600, 64
	sizes := listFareySizes(p.capacity())
	countBins := func(index int) int { return p.countBins(buildOneSizeInput(p.capacity(), sizes[index], itemCount)) }
	for interval := range intervalCount {
		low, high := interval*(len(sizes)-1)/intervalCount, (interval+1)*(len(sizes)-1)/intervalCount
		lowBins, highBins := countBins(low), countBins(high)
		for lowBins < highBins && low+1 < high {
			middle := (low + high) / 2
			if middleBins := countBins(middle); middleBins-lowBins >= highBins-middleBins {
				high, highBins = middle, middleBins
			} else {
				low, lowBins = middle, middleBins
			}
		}
		if lowBins < highBins {
			thresholds = append(thresholds, sizes[high])
		}
	}
	return thresholds
}

// findWastefulSizes returns the few sizes on which the packer has the highest ratio, if that is
// at least minRatio. Bisection cannot find a narrow range of such sizes, so this tries thousands.
func (p *packerUnderTest) findWastefulSizes() (sizes []int64) {
	const pretestBinCount, binCount, minRatio, maxResults = 2, 6, 1.3, 6
	type scoredSize struct {
		size  int64
		ratio float64
	}
	var candidates []scoredSize
	for _, size := range listProbeSizes(p.capacity()) {
		itemsPerBin := min(p.capacity()/size, maxCopies)
		if p.countBins(buildOneSizeInput(p.capacity(), size, pretestBinCount*itemsPerBin)) <= pretestBinCount {
			continue // most sizes are packed optimally, and need no longer input
		}
		input := buildOneSizeInput(p.capacity(), size, binCount*itemsPerBin)
		// Subtract one bin, as any packer can have a partly filled one.
		if ratio := float64(p.countBins(input)-1) / binCount; ratio >= minRatio {
			candidates = append(candidates, scoredSize{size, ratio})
		}
	}
	slices.SortStableFunc(candidates, func(a, b scoredSize) int { return cmp.Compare(b.ratio, a.ratio) })
	for _, candidate := range slices.CompactFunc(candidates, func(a, b scoredSize) bool { return a.ratio == b.ratio }) {
		sizes = append(sizes, candidate.size)
	}
	return sizes[:min(len(sizes), maxResults)]
}

// listProbeSizes returns 1, the Farey sizes, the unit fractions, and a grid with steps of at most 1/4000 of capacity.
func listProbeSizes(capacity int64) []int64 {
	sizes := append(listFareySizes(capacity), 1)
	for size := max(capacity/1e6, 1); size < capacity/2; size += max(min(size/20, capacity/4000), 1) {
		sizes = append(sizes, size)
	}
	for k := range int64(maxCopies) {
		sizes = append(sizes, max(capacity/(k+2), 1))
	}
	slices.Sort(sizes)
	return slices.Compact(sizes)
}
