// Package gapindex orders bins by their gap (free space), to find the best fit for an item.
package gapindex

import (
	"iter"

	"github.com/onlinepack/onlinepack/internal/collections"
	"github.com/onlinepack/onlinepack/internal/packerstate"
)

// MaxTableCapacity is the largest capacity at which every operation takes constant time.
const MaxTableCapacity = 1 << 17

// gapsPerInsertion is the number of a table's queues that can be allocated in the
// time that the table saves on one insertion.
const gapsPerInsertion = 16

// An Index is a set of bins ordered by gap, where 0 < gap < capacity. Bins with equal
// gaps are in insertion order. An operation takes constant time up to MaxTableCapacity,
// and logarithmic time above it.
//
// It uses one representation at a time. It starts with list. Once the bins or the
// insertions are too many for that, it converts permanently to table, or above
// MaxTableCapacity to forest. The first call of Gap or Remove converts it to removable.
type Index struct {
	capacity        int64
	count           int
	list            list
	listInsertCount int64
	table           *table
	forest          *forest
	removable       *removableIndex
}

// New returns an empty Index for bins of the given capacity.
func New(capacity int64) Index { return Index{capacity: capacity} }

// Len returns the number of bins.
func (x *Index) Len() int { return x.count }

// Reset removes every bin, in time proportional to their number.
func (x *Index) Reset() {
	x.count, x.list = 0, x.list[:0]
	if x.table != nil {
		x.table.reset()
	}
	if x.forest != nil {
		x.forest.reset()
	}
	if x.removable != nil {
		x.removable.reset()
	}
}

// Insert adds bin, which has the free space gap.
func (x *Index) Insert(gap int64, bin int) {
	x.count++
	switch {
	case x.table != nil:
		x.table.insert(int(gap), bin)
	case x.forest != nil:
		x.forest.insert(gap, bin)
	case x.removable != nil:
		x.removable.insert(gap, bin)
	default:
		x.list.insert(gap, bin)
		x.listInsertCount++
		if x.count > maxListLen || x.listInsertCount > maxListLen+x.capacity/gapsPerInsertion {
			x.convertList()
		}
	}
}

func (x *Index) convertList() {
	if x.capacity <= MaxTableCapacity {
		x.table = newTable(int(x.capacity))
	} else {
		x.forest = newForest(x.capacity)
	}
	bins := x.list
	x.count, x.list = 0, nil
	for _, e := range bins {
		x.Insert(e.gap, e.bin)
	}
}

// Place puts an item of size in the bin that FindBestFit selects, or else in a new bin,
// and returns that bin. If the bin becomes full, it is removed and closed in tracker.
func (x *Index) Place(tracker *packerstate.Tracker, size int64) (bin int) {
	t := x.table
	if t == nil {
		return x.popAndInsert(tracker, size)
	}
	// This is the inner loop of Best Fit: it moves one slot between two queues.
	var slot collections.Slot
	gap, ok := t.occupied.Next(int(size))
	if ok {
		var isEmpty bool
		slot, isEmpty = t.queues[gap].pop(t.next)
		t.occupied.RemoveIf(isEmpty, gap)
		bin = *t.bins.At(slot)
	} else {
		bin = tracker.NextBin()
		slot = t.newSlot(bin)
		x.count++
	}
	gap -= int(size)
	t.queues[gap].push(t.next, slot)
	t.occupied.Add(gap)
	x.count -= int(compareLess(int64(gap), 1))
	tracker.CloseCurrentIf(gap == 0)
	return bin
}

func (x *Index) popAndInsert(tracker *packerstate.Tracker, size int64) (bin int) {
	gap, bin := x.PopBestFit(size)
	if gap == 0 {
		gap, bin = x.capacity, tracker.NextBin()
	}
	if gap > size {
		x.Insert(gap-size, bin)
	}
	tracker.CloseCurrentIf(gap == size)
	return bin
}

// TryPlace is like Place, but returns false instead of opening a bin.
func (x *Index) TryPlace(tracker *packerstate.Tracker, size int64) (bin int, ok bool) {
	gap, bin := x.PopBestFit(size)
	if gap > size {
		x.Insert(gap-size, bin)
	}
	tracker.CloseCurrentIf(gap == size)
	return bin, gap > 0
}

// FindBestFit returns the smallest gap >= size, or 0 if there is none. It requires 1 <= size <= capacity.
func (x *Index) FindBestFit(size int64) (gap int64) {
	switch {
	case x.count == 0:
		return 0
	case x.table != nil:
		return x.table.findBestFit(int(size))
	case x.forest != nil:
		return x.forest.peekBestFit(size).gap
	case x.removable != nil:
		return x.removable.heads.FindBestFit(size)
	}
	return x.list.peekBestFit(size).gap
}

// peekBestFit returns the entry that PopBestFit(size) would remove. It does not support the removable representation.
func (x *Index) peekBestFit(size int64) entry {
	switch {
	case x.table != nil:
		return x.table.peekBestFit(int(size))
	case x.forest != nil:
		return x.forest.peekBestFit(size)
	}
	return x.list.peekBestFit(size)
}

// PopBestFit removes and returns the oldest bin with the smallest gap >= size. If there is none, gap is 0.
func (x *Index) PopBestFit(size int64) (gap int64, bin int) {
	switch {
	case x.count == 0:
		return 0, 0
	case x.table != nil:
		gap, bin = x.table.popBestFit(int(size))
	case x.forest != nil:
		gap, bin = x.forest.popBestFit(size)
	case x.removable != nil:
		gap, bin = x.removable.popBestFit(size)
	default:
		gap, bin = x.list.popBestFit(size)
	}
	if gap > 0 {
		x.count--
	}
	return gap, bin
}

// All yields each gap with its bin, by ascending gap and then in insertion order.
func (x *Index) All() iter.Seq2[int64, int] {
	return func(yield func(int64, int) bool) {
		switch {
		case x.table != nil:
			x.table.yieldAll(yield)
		case x.forest != nil:
			x.forest.yieldAll(yield)
		case x.removable != nil:
			x.removable.yieldAll(yield)
		default:
			x.list.yieldAll(yield)
		}
	}
}

// Bins is like All, but yields the bin first.
func (x *Index) Bins() iter.Seq2[int, int64] {
	return func(yield func(int, int64) bool) {
		x.All()(func(gap int64, bin int) bool { return yield(bin, gap) })
	}
}

// Save writes the bins.
func (x *Index) Save(encoder *packerstate.Encoder) { SaveBins(encoder, x.count, x.All()) }

// Load reads what Save wrote into an empty Index.
func (x *Index) Load(decoder *packerstate.Decoder) { LoadBins(decoder, x.Insert) }

// SaveBins writes count and then each gap and bin of bins.
func SaveBins(encoder *packerstate.Encoder, count int, bins iter.Seq2[int64, int]) {
	encoder.Int(count)
	for gap, bin := range bins {
		encoder.Int64(gap)
		encoder.Int(bin)
	}
}

// LoadBins reads what SaveBins wrote, and calls insert for each valid bin.
func LoadBins(decoder *packerstate.Decoder, insert func(gap int64, bin int)) {
	for range decoder.List("open bins") {
		gap := decoder.Int64("gap", 1, decoder.Capacity()-1)
		bin := decoder.OpenBin(decoder.Capacity() - gap)
		if decoder.OK() {
			insert(gap, bin)
		}
	}
}
