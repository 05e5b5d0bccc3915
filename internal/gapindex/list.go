package gapindex

// maxListLen is the maximum length of a list. Short streams stay below it, and never allocate a table.
const maxListLen = 48

// A list is a slice sorted by gap, and then by insertion order.
type list []entry

// rank returns the number of gaps below size. At this length, a branchless scan is faster than a binary search.
func (l list) rank(size int64) int {
	var smaller uint64
	for _, e := range l {
		smaller += compareLess(e.gap, size)
	}
	return int(smaller)
}

func (l list) peekBestFit(size int64) entry {
	if position := l.rank(size); position < len(l) {
		return l[position]
	}
	return entry{}
}

func (l *list) popBestFit(size int64) (gap int64, bin int) {
	bins := *l
	position := bins.rank(size)
	if position == len(bins) {
		return 0, 0
	}
	popped := bins[position]
	*l = append(bins[:position], bins[position+1:]...)
	return popped.gap, popped.bin
}

func (l *list) insert(gap int64, bin int) {
	const initialCapacity = 16
	bins := *l
	if bins == nil {
		bins = make(list, 0, initialCapacity)
	}
	position := len(bins)
	bins = append(bins, entry{})
	for ; position > 0 && bins[position-1].gap > gap; position-- {
		bins[position] = bins[position-1]
	}
	bins[position] = entry{gap, bin}
	*l = bins
}

func (l list) yieldAll(yield func(int64, int) bool) {
	for _, e := range l {
		if !yield(e.gap, e.bin) {
			return
		}
	}
}
