package binpacktest

import (
	"cmp"
	"slices"
)

// A binPattern is the contents of one full bin of the optimal packing: sizes, then
// the extra items, and then one item that fills the bin.
type binPattern struct {
	capacity       int64
	sizes          []int64
	extraItemCount int  // each has the largest size just above a unit fraction that fits
	isSplit        bool // whether all items but the largest arrive in the head of the input
}

// gap returns the free space that b.sizes leave in the bin.
func (b binPattern) gap() int64 {
	gap := b.capacity
	for _, size := range b.sizes {
		gap -= size
	}
	return gap
}

// withItems returns b with n more items of size, or with as many as fit.
func (b binPattern) withItems(size int64, n int) binPattern {
	b.sizes = slices.Concat(b.sizes, slices.Repeat([]int64{size}, int(min(int64(n), b.gap()/size))))
	return b
}

// listSizes returns the sizes of all items of the bin.
func (b binPattern) listSizes() []int64 {
	sizes, gap := slices.Clone(b.sizes), b.gap()
	for i := 0; i < b.extraItemCount && gap > 1; i++ {
		if size := minSizeAbove(b.capacity, b.capacity/gap+1); size < gap {
			sizes, gap = append(sizes, size), gap-size
		}
	}
	if gap > 0 {
		sizes = append(sizes, gap)
	}
	return sizes
}

// An inputSpec is a template for inputs of any length. It has the patterns that the optimal
// packing uses in equal numbers, and the order in which their items arrive.
type inputSpec struct {
	patterns []binPattern

	order         itemOrder // ascending, descending or groupedBySize
	seed          uint64    // for groupedBySize
	isInterleaved bool      // whether order applies to each period, rather than to each phase
	hasSeparators bool      // whether a tiny item follows each item

	offsets          offsetSchedule // applies to the last two items of each bin that is not split
	isLastItemLarger bool           // whether the last item has the positive offset
}

// buildPeriod returns the items of one bin of each pattern: those for the head of the input, and the others.
func (s inputSpec) buildPeriod(offsets offsetSchedule) (head, period []run) {
	maxOffset := offsets.magnitude(0)
	for _, pattern := range s.patterns {
		sizes := pattern.listSizes()
		last := len(sizes) - 1
		if pattern.isSplit {
			slices.Sort(sizes)
			if maxOffset > 0 && sizes[0] > maxOffset+1 { // so that the largest item exceeds those with a positive offset
				sizes[0] -= maxOffset + 1
				sizes[last] += maxOffset + 1
			}
			head, period = append(head, makeRuns(1, sizes[:last]...)...), append(period, makeRuns(1, sizes[last])...)
			continue
		}
		bin := makeRuns(1, sizes...)
		if maxOffset > 0 && last > 0 && min(sizes[last], sizes[last-1]) > maxOffset {
			smaller, larger := last, last-1
			if s.isLastItemLarger {
				smaller, larger = larger, smaller
			}
			bin[smaller].offsetSign, bin[larger].offsetSign = negativeOffset, positiveOffset
		}
		period = append(period, bin...)
	}
	return sortAndMergeRuns(head, ascending, 0), sortAndMergeRuns(period, s.order, s.seed)
}

// buildInput returns the unnamed input for binCount full bins. The remainder after
// dividing binCount among the patterns and phases is the tail, and has the first pattern.
func (s inputSpec) buildInput(binCount int) Input {
	s.patterns = s.patterns[:min(len(s.patterns), binCount)]
	capacity, periodCount := s.patterns[0].capacity, binCount/len(s.patterns)
	input := Input{Optimum: binCount, capacity: capacity, offsets: s.offsets.fitTo(capacity, periodCount)}
	phaseCount := max(input.offsets.phaseCount, 1)
	periodsPerPhase := periodCount / phaseCount
	input.head, input.runs = s.buildPeriod(input.offsets)
	scaleRuns(input.head, periodsPerPhase*phaseCount)
	if s.isInterleaved {
		input.repeatCount = periodsPerPhase - 1
	} else {
		scaleRuns(input.runs, periodsPerPhase)
	}
	if remainder := binCount - periodsPerPhase*phaseCount*len(s.patterns); remainder > 0 {
		s.patterns = s.patterns[:1]
		head, period := s.buildPeriod(offsetSchedule{})
		input.tail = slices.Concat(head, period)
		scaleRuns(input.tail, remainder)
	}
	if s.hasSeparators {
		return input.withSeparators()
	}
	return input
}

// withSeparators returns in, whose items must exactly fill in.Optimum bins, with a tiny item after each item.
// The separators fit in one more bin, or else have size 1. Either way the volume proves the new Optimum.
func (in Input) withSeparators() Input {
	separatorCount := in.countItems()
	in.separatorSize = int64(1 + 3*in.offsets.phaseCount) // above the sum of any two linear offsets
	if separatorCount > in.capacity/in.separatorSize {
		in.separatorSize = 1
	}
	in.Optimum += buildOneSizeInput(in.capacity, in.separatorSize, separatorCount).Optimum
	return in
}

// sortAndMergeRuns sorts items, which are runs of length 1, by order, and merges those that are equal.
func sortAndMergeRuns(items []run, order itemOrder, seed uint64) (runs []run) {
	slices.SortStableFunc(items, func(a, b run) int {
		return cmp.Or(cmp.Compare(order.computeKey(seed, a.size, 0), order.computeKey(seed, b.size, 0)),
			cmp.Compare(a.offsetSign, b.offsetSign))
	})
	for i, item := range items {
		if i > 0 && item == items[i-1] {
			runs[len(runs)-1].count++
		} else {
			runs = append(runs, item)
		}
	}
	return runs
}

// scaleRuns multiplies the length of each of runs by factor.
func scaleRuns(runs []run, factor int) {
	for i := range runs {
		runs[i].count *= int64(factor)
	}
}
