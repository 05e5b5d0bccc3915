package gapindex

import "github.com/onlinepack/onlinepack/internal/collections"

// A removableIndex is the representation of an Index that can look a bin up by its
// index and remove it. The bins of each gap form a circular list, from oldest to newest.
type removableIndex struct {
	heads Index // each distinct gap, with the slot of its oldest link in place of a bin
	links collections.Slab[link]
	slots collections.SlotMap // by bin
}

type link struct {
	entry
	previous, next collections.Slot
	isHead         bool
}

// Gap returns the gap of bin, if it is in the index. The first call of Gap or Remove takes
// linear time, and makes the other operations slower by a constant factor.
func (x *Index) Gap(bin int) (gap int64, ok bool) {
	if x.removable == nil {
		x.rebuildRemovable()
	}
	slot := x.removable.slots.Get(bin)
	if slot == 0 {
		return 0, false
	}
	return x.removable.links.At(slot).gap, true
}

// Remove deletes bin, and reports whether it was in the index. The other bins keep
// their order, and a loop over All may remove the bin just yielded. Memory is released
// once most bins have been removed.
func (x *Index) Remove(bin int) (removed bool) {
	if x.removable == nil {
		x.rebuildRemovable()
	}
	r := x.removable
	slot := r.slots.Remove(bin)
	if slot == 0 {
		return false
	}
	r.unlinkBin(slot)
	r.links.Free(slot)
	x.count--
	if r.links.ShouldCompact() {
		x.rebuildRemovable()
	}
	return true
}

// rebuildRemovable copies the bins to a new removableIndex. It does not modify the old
// representation, which a loop over All may be reading.
func (x *Index) rebuildRemovable() {
	r := &removableIndex{heads: New(x.capacity)}
	for gap, bin := range x.All() {
		r.insert(gap, bin)
	}
	*x = Index{capacity: x.capacity, count: x.count, removable: r}
}

func (r *removableIndex) reset() {
	r.heads.Reset()
	r.links.Reset()
	r.slots.Clear()
}

func (r *removableIndex) insert(gap int64, bin int) {
	slot := r.links.New()
	r.slots.Put(bin, slot)
	r.linkBin(slot, entry{gap, bin})
}

func (r *removableIndex) popBestFit(size int64) (gap int64, bin int) {
	first := r.heads.peekBestFit(size)
	if first.gap == 0 {
		return 0, 0
	}
	slot := collections.Slot(first.bin)
	bin = r.links.At(slot).bin
	r.unlinkBin(slot)
	r.links.Free(slot)
	r.slots.Remove(bin)
	return first.gap, bin
}

// linkBin stores e in slot, at the tail of the list for e.gap.
func (r *removableIndex) linkBin(slot collections.Slot, e entry) {
	first := r.heads.peekBestFit(e.gap)
	if first.gap != e.gap {
		*r.links.At(slot) = link{e, slot, slot, true}
		r.heads.Insert(e.gap, int(slot))
		return
	}
	head := r.links.At(collections.Slot(first.bin))
	*r.links.At(slot) = link{e, head.previous, collections.Slot(first.bin), false}
	r.links.At(head.previous).next = slot
	head.previous = slot
}

func (r *removableIndex) unlinkBin(slot collections.Slot) {
	l := r.links.At(slot)
	r.links.At(l.previous).next, r.links.At(l.next).previous = l.next, l.previous
	if !l.isHead {
		return
	}
	r.heads.PopBestFit(l.gap)
	if l.next != slot {
		r.links.At(l.next).isHead = true
		r.heads.Insert(l.gap, int(l.next))
	}
}

// yieldAll reads each link's successor before it yields the link, so that yield may remove it.
func (r *removableIndex) yieldAll(yield func(int64, int) bool) {
	for first := r.heads.peekBestFit(1); first.gap > 0; first = r.heads.peekBestFit(first.gap + 1) {
		slot := collections.Slot(first.bin)
		for tail, more := r.links.At(slot).previous, true; more; {
			l := *r.links.At(slot)
			if !yield(l.gap, l.bin) {
				return
			}
			slot, more = l.next, slot != tail
		}
	}
}
