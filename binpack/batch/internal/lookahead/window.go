// Package lookahead chooses each batch from a window of buffered values, at the time when it is emitted.
//
// A [Window] stores the values in order of arrival, and reports when a batch is ready (totals.go).
// A [Chooser] then looks for the batch with the highest score, which is the size plus a bonus
// for values that would be hard to place later (score.go):
//
//  1. It takes the oldest values that fit (choose.go).
//  2. It tries the largest values instead (search.go), and then makes a few swaps (swap.go).
//  3. It fills the remaining gap with small values.
//
// Step 2 makes a bounded number of queries on an index by size (candidates.go, index.go), and steps 1 and 3 skip a
// bounded number of values for each one that they take. So the time for a value is logarithmic in
// the length of the window.
//
// A choice uses integers only, and depends only on the buffered sizes and their order. Those are
// therefore a complete checkpoint.
package lookahead

import (
	"iter"
	"slices"

	"github.com/onlinepack/onlinepack/internal/packerstate"
)

// A Window is a sequence of buffered values, oldest first, with an entry of type E for each.
// A value has an index, which is valid until [Window.RemoveChosen] reports a renumbering.
// A Window must not be copied after its first choice.
type Window[E any] struct {
	slotList
	entries []E // parallel to slots
}

// NewWindow returns an empty Window. Windows that are not used concurrently can share chooser.
func NewWindow[E any](chooser *Chooser) Window[E] {
	chooser.windowCount++
	return Window[E]{chooser: chooser}
}

// A Choice is the totals of the chosen values.
type Choice struct {
	Count int
	Size  int64
}

// Entry returns the entry of the value at index i.
func (w *Window[E]) Entry(i int) *E { return &w.entries[i] }

// All yields the index and the entry of each value, oldest first.
func (w *Window[E]) All() iter.Seq2[int, *E] {
	return func(yield func(int, *E) bool) {
		for i := w.skipRemoved(0); i < len(w.slots) && yield(i, &w.entries[i]); {
			i = w.skipRemoved(i + 1)
		}
	}
}

// Grow allocates space for n more values.
func (w *Window[E]) Grow(n int) {
	w.entries, w.slots = slices.Grow(w.entries, n), slices.Grow(w.slots, n)
}

// Push appends a value of the given size, and returns its zeroed entry for the caller to fill in.
func (w *Window[E]) Push(size int64) *E {
	n := len(w.slots)
	if n == cap(w.entries) || n == cap(w.slots) {
		w.Grow(1)
	}
	w.entries, w.slots = w.entries[:n+1], w.slots[:n+1] // entries beyond the length are kept zero
	w.slots[n] = slot{}
	w.slots[n].size = size
	w.totals.add(size, w.chooser)
	return &w.entries[n]
}

// RemoveChosen ends a choice. It passes each chosen value to visit, oldest first, and removes it.
// It also removes the successors of those values that were not chosen, without a visit.
// It reports whether the indexes of the remaining values have changed.
func (w *Window[E]) RemoveChosen(visit func(entry *E, size int64)) (isRenumbered bool) {
	previousLen := w.Len()
	if len(w.chooser.chosen) == previousLen && w.candidates == nil {
		w.removeAll(visit)
		return true
	}
	var zero E
	for _, i := range w.chooser.chosen {
		visit(&w.entries[i], w.slots[i].size)
		for {
			w.entries[i] = zero
			if i = w.removeSlot(i); i == 0 || w.slots[i].state == chosen {
				break
			}
		}
	}
	w.chooser.endChoice()
	if isRenumbered = w.shouldCompact(); isRenumbered {
		w.compact()
		w.releaseMemory(previousLen)
	}
	return isRenumbered
}

// removeAll is a fast path of RemoveChosen for a window that is chosen whole and has no candidates.
// It saves about 4% in BenchmarkSubmit/tiny/1/100000-keys.
func (w *Window[E]) removeAll(visit func(entry *E, size int64)) {
	previousLen := w.Len()
	for _, i := range w.chooser.chosen {
		visit(&w.entries[i], w.slots[i].size)
	}
	w.chooser.endChoice()
	clear(w.entries)
	w.entries, w.slots, w.totals = w.entries[:0], w.slots[:0], totals{}
	w.releaseMemory(previousLen)
}

// compact deletes the slots and entries of removed values.
func (w *Window[E]) compact() {
	slots, entries := w.slots, w.entries[:len(w.slots)]
	newIndexes := slices.Grow(w.chooser.newIndexes[:0], len(slots)+1)[:len(slots)+1]
	n, i := 0, 0
	for ; i < len(slots) && slots[i].state == removed; i++ { // a batch of small values is mostly a prefix
		newIndexes[i] = 0
	}
	for ; i < len(slots); i++ {
		isKept := slots[i].state != removed
		newIndexes[i], slots[n], entries[n] = int32(n), slots[i], entries[i]
		n += packerstate.BoolToInt(isKept) // a branch would be unpredictable
	}
	newIndexes[len(slots)] = int32(n)
	clear(entries[n:])
	w.slots, w.entries, w.chooser.newIndexes = slots[:n], entries[:n], newIndexes
	w.renumber(newIndexes)
}

// releaseMemory reallocates a large window that is empty, or was mostly unused even at previousLen values.
func (w *Window[E]) releaseMemory(previousLen int) {
	if capacity := cap(w.entries); capacity > maxRetainedLen && (w.Len() == 0 || previousLen < capacity/4) {
		w.entries, w.slots = append([]E(nil), w.entries...), append([]slot(nil), w.slots...)
		w.candidates, w.chooser.chosen, w.chooser.newIndexes = nil, nil, nil
	}
}
