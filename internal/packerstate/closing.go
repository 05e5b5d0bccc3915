package packerstate

import (
	"fmt"
	"iter"
)

// An OpenBinSet is an algorithm whose open bins can be listed and closed.
type OpenBinSet interface {
	// Len returns the number of open bins.
	Len() int

	// All yields each open bin with its free space. The loop's body may remove the bin just yielded.
	All() iter.Seq2[int, int64]

	// FreeSpace returns the free space of bin, if it is open.
	FreeSpace(bin int) (freeSpace int64, isOpen bool)

	// Remove deletes bin, which must be open. The other bins keep their order in All.
	Remove(bin int)
}

// A Revision identifies a state of a packer. It differs after any modification.
type Revision struct {
	itemCount int64
	editCount uint64
}

// Revision returns the current revision.
func (t *Tracker) Revision() Revision { return Revision{t.itemCount, t.editCount} }

// hasOnlyClosed reports whether the closing of bin is the only modification since previous.
func (t *Tracker) hasOnlyClosed(bin int, previous Revision) bool {
	return t.Revision() == Revision{previous.itemCount, previous.editCount + 1} && t.lastClosed == bin+1
}

// OpenBins implements the method of binpack.BinCloser for set. It iterates over
// set.All until the loop's body makes a modification that invalidates that iterator.
func (t *Tracker) OpenBins(set OpenBinSet) iter.Seq2[int, int64] {
	return func(yield func(int, int64) bool) {
		remaining := set.Len()
		for bin, freeSpace := range set.All() {
			remaining--
			previous := t.Revision()
			if !yield(bin, freeSpace) {
				return
			}
			if t.Revision() != previous && !t.hasOnlyClosed(bin, previous) {
				break
			}
		}
		yieldLastBins(set, remaining, yield)
	}
}

// yieldLastBins yields the last count bins of set, and allows yield to modify set.
// It copies their indexes in chunks, and looks each bin up when it yields it. The
// length of a chunk is the offset skipped to reach it, so the total time is linear.
func yieldLastBins(set OpenBinSet, count int, yield func(int, int64) bool) {
	const minChunkLen = 16
	for count = min(count, set.Len()); count > 0; count = min(count, set.Len()) {
		offset := set.Len() - count
		chunk := collectBins(set, offset, min(max(offset, minChunkLen), count))
		count -= len(chunk)
		for _, bin := range chunk {
			if freeSpace, isOpen := set.FreeSpace(bin); isOpen && !yield(bin, freeSpace) {
				return
			}
		}
	}
}

// collectBins returns the indexes of count bins from position offset of set.All.
func collectBins(set OpenBinSet, offset, count int) []int {
	bins := make([]int, 0, count)
	for bin := range set.All() {
		if offset > 0 {
			offset--
			continue
		}
		if bins = append(bins, bin); len(bins) == count {
			break
		}
	}
	return bins
}

// CloseBins implements the method of binpack.BinCloser for set.
func (t *Tracker) CloseBins(set OpenBinSet, bins []int) error {
	if err := checkDuplicates(bins); err != nil {
		return err
	}
	for _, bin := range bins {
		if bin < 0 || bin >= t.binCount {
			return fmt.Errorf("%w %d: it does not exist", ErrBin, bin)
		}
		if _, isOpen := set.FreeSpace(bin); !isOpen {
			return fmt.Errorf("%w %d: it is closed already", ErrBin, bin)
		}
	}
	for _, bin := range bins {
		set.Remove(bin)
		t.editCount, t.lastClosed = t.editCount+1, bin+1
	}
	t.RecordClosed(bins)
	return nil
}

func checkDuplicates(bins []int) error {
	if len(bins) < 2 {
		return nil
	}
	seen := make(map[int]bool, len(bins))
	for _, bin := range bins {
		if seen[bin] {
			return fmt.Errorf("%w %d: it is given twice", ErrBin, bin)
		}
		seen[bin] = true
	}
	return nil
}
