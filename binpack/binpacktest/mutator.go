package binpacktest

import (
	"math/rand/v2"
	"slices"
)

const (
	maxPatternSizes = 32  // the sizes that a mutation puts in a pattern, which keeps each trial short
	maxCopies       = 256 // the items of a wasteful size in a pattern
)

// A mutator generates the input specs that an adversary scores.
type mutator struct {
	probedSizes
	capacity int64
	random   randomSource
}

func newMutator(capacity int64, sizes probedSizes) mutator {
	return mutator{probedSizes: sizes, capacity: capacity, random: rand.New(rand.NewPCG(1, 2)).Int64N}
}

// newPattern returns a pattern with n items of size, or with as many as fit.
func (m mutator) newPattern(size int64, n int) binPattern {
	return binPattern{capacity: m.capacity}.withItems(size, n)
}

// generateSeeds returns the specs that the search starts from.
func (m mutator) generateSeeds() (seeds []inputSpec) {
	addPattern := func(pattern binPattern) {
		for _, pattern.extraItemCount = range []int{0, 2} {
			seeds = append(seeds, inputSpec{patterns: []binPattern{pattern}})
		}
	}
	for _, k := range []int{2, 1, 3, 4} {
		pattern := m.newPattern(max(m.capacity/int64(k), 1), k)
		seeds = append(seeds, inputSpec{patterns: []binPattern{pattern}, hasSeparators: true})
	}
	for _, size := range m.wasteful {
		addPattern(m.newPattern(size, maxCopies))
	}
	// addExtensions adds pattern, and its extensions by sizes from just above 1/minDenominator down to just above 1/7.
	var addExtensions func(pattern binPattern, minDenominator int64)
	addExtensions = func(pattern binPattern, minDenominator int64) {
		addPattern(pattern)
		if len(pattern.sizes) == 1 || len(pattern.sizes) == 2 {
			seeds = append(seeds, generateInterleavedSpecs(pattern)...)
		}
		for k := minDenominator; k <= 7; k++ {
			if size := minSizeAbove(m.capacity, k); size <= pattern.gap() {
				addExtensions(pattern.withItems(size, 1), k)
			}
		}
	}
	addExtensions(binPattern{capacity: m.capacity}, 2)
	for _, size := range m.thresholds {
		addPattern(m.newPattern(size, 1))
		addPattern(m.newPattern(m.complementThreshold(size), 1))
	}
	return seeds
}

// complementThreshold returns the smallest size that does not fit with size-1, the upper bound below the threshold size.
func (m mutator) complementThreshold(size int64) int64 { return m.capacity - size + 2 }

// generateInterleavedSpecs returns the interleaved specs of pattern, with offsets or with a perturbed copy.
func generateInterleavedSpecs(pattern binPattern) (specs []inputSpec) {
	withPerturbed := []binPattern{pattern, perturbPattern(pattern, len(pattern.sizes)-1)}
	for _, hasSeparators := range []bool{false, true} {
		spec := inputSpec{patterns: []binPattern{pattern}, isInterleaved: true, hasSeparators: hasSeparators}
		for _, spec.offsets = range []offsetSchedule{linearOffsets, geometricOffsets} {
			for _, spec.isLastItemLarger = range []bool{false, true} {
				specs = append(specs, spec)
			}
		}
		specs = append(specs, inputSpec{patterns: withPerturbed, isInterleaved: true, hasSeparators: hasSeparators})
	}
	return specs
}

// generateSplitSpecs returns interleaved specs that combine a pattern of two items with split copies of pattern.
// The small items of pattern keep their grouped order. Its largest items arrive between those of the
// other pattern and each open a bin, which makes a bounded-space packer close its partly filled bins.
func (m mutator) generateSplitSpecs(pattern binPattern) (specs []inputSpec) {
	const maxCopyCount = 3
	pattern.isSplit = true
	for _, spec := range generateInterleavedSpecs(m.newPattern(slices.Max(pattern.listSizes()), 1)) {
		for range maxCopyCount {
			spec.patterns = append(slices.Clip(spec.patterns), pattern)
			specs = append(specs, spec)
		}
	}
	return specs
}

// perturbPattern returns a copy of pattern with the size at index decreased by 1, to below its threshold.
func perturbPattern(pattern binPattern, index int) binPattern {
	pattern.sizes = slices.Clone(pattern.sizes)
	pattern.sizes[index] = max(pattern.sizes[index]-1, 1)
	return pattern
}

// mutateSpec returns a copy of spec with another order, other offsets, or a pattern added, deleted or mutated.
func (m mutator) mutateSpec(spec inputSpec) inputSpec {
	spec.patterns = slices.Clone(spec.patterns)
	pattern := &spec.patterns[m.random(int64(len(spec.patterns)))]
	switch choice := m.random(16); {
	case choice == 0:
		spec.order, spec.seed = itemOrder(m.random(int64(groupedBySize)+1)), uint64(m.random(1<<62))
	case choice == 1:
		spec.isInterleaved, spec.hasSeparators = m.random(2) == 0, m.random(2) == 0
	case choice == 2:
		spec.offsets = m.random.drawElement([]offsetSchedule{{}, linearOffsets, geometricOffsets})
		spec.isLastItemLarger = m.random(2) == 0
	case choice == 3 && len(spec.patterns) > 1:
		spec.patterns = []binPattern{*pattern}
	case choice == 3 && len(pattern.sizes) > 0:
		spec.patterns = append(spec.patterns, perturbPattern(*pattern, int(m.random(int64(len(pattern.sizes))))))
	case choice == 4 && len(spec.patterns) == 1:
		spec.patterns = append(spec.patterns, m.mutatePattern(*pattern))
	default:
		*pattern = m.mutatePattern(*pattern)
	}
	return spec
}

// mutatePattern returns a pattern with a random subset of the sizes of parent, and one or two others.
func (m mutator) mutatePattern(parent binPattern) binPattern {
	child := binPattern{capacity: m.capacity, extraItemCount: m.random.drawInt(0, 3), isSplit: parent.isSplit}
	for _, r := range sortAndMergeRuns(makeRuns(1, parent.listSizes()...), ascending, 0) {
		if (r.size >= minSizeAbove(m.capacity, maxPatternSizes+1) || slices.Contains(m.wasteful, r.size)) && m.random(3) > 0 {
			child = child.withItems(r.size, int(r.count))
		}
	}
	for range m.random.drawInt(1, 2) {
		if candidates := m.listCandidateSizes(child.gap()); len(candidates) > 0 && len(child.sizes) < maxPatternSizes {
			size, count := m.random.drawElement(candidates), m.random.drawElement([]int{1, 1, 1, 2, maxPatternSizes})
			child = child.withItems(size, min(count, maxPatternSizes-len(child.sizes)))
		}
	}
	return child
}

// listCandidateSizes returns the sizes up to maxSize that a mutation can add to a pattern.
func (m mutator) listCandidateSizes(maxSize int64) []int64 {
	sizes := slices.Concat(m.thresholds, m.wasteful)
	for _, size := range m.thresholds {
		sizes = append(sizes, m.complementThreshold(size))
	}
	for k := range int64(maxPatternSizes) {
		sizes = append(sizes, minSizeAbove(m.capacity, k+2))
	}
	return slices.DeleteFunc(sizes, func(size int64) bool { return size > maxSize })
}

// buildAllThresholdsSpec returns a spec with an item at each threshold, which maximizes the packer's open bins.
func (m mutator) buildAllThresholdsSpec() inputSpec {
	patterns := []binPattern{{capacity: m.capacity}}
	for _, size := range slices.Backward(slices.Compact(slices.Sorted(slices.Values(m.listCandidateSizes(m.capacity / 2))))) {
		index := slices.IndexFunc(patterns, func(pattern binPattern) bool { return size <= pattern.gap() })
		if index < 0 {
			index, patterns = len(patterns), append(patterns, binPattern{capacity: m.capacity})
		}
		patterns[index] = patterns[index].withItems(size, 1)
	}
	slices.Reverse(patterns) // a short input has only the first patterns, so those must have the many small items
	return inputSpec{patterns: patterns}
}
