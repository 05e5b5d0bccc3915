package guarded

import (
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/collections"
	"github.com/onlinepack/onlinepack/internal/packerstate"
)

// A Heuristic is a packer that can report in advance whether it would open a
// bin. Every packer in package binpack is one. It receives only the items that
// it packs, and its bin indexes are separate from the guarded packer's. It may receive a large item out of
// order, just before an item that fits in the same bin.
//
// The guard validates every placement. If Add returns an error, overfills a bin,
// returns a bin that is not open, or contradicts a result of WouldOpen that the
// guard relied on, the guard disables the heuristic: it closes its bins, and
// diverts that item and all later ones. See [Packer.HeuristicErr].
//
// For the guarded packer to save its state, the heuristic must implement
// [encoding.BinaryMarshaler] and [encoding.BinaryUnmarshaler].
type Heuristic interface {
	// WouldOpen reports whether Add would open a bin for size. It must have
	// no side effects, and is not called before every Add.
	WouldOpen(size int64) bool

	// Add and Reset are those of [binpack.Packer].
	Add(size int64) (binpack.Placement, error)
	Reset()
}

// validateHeuristic returns an error if heuristic is nil, or is a [binpack.Packer] with items or another capacity.
func validateHeuristic(heuristic Heuristic, capacity int64) error {
	if value := reflect.ValueOf(heuristic); heuristic == nil || value.Kind() == reflect.Pointer && value.IsNil() {
		return errors.New("heuristic is nil")
	}
	if packer, ok := heuristic.(binpack.Packer); ok {
		if stats := packer.Stats(); stats.Capacity != capacity || stats.Items != 0 {
			return fmt.Errorf("heuristic has capacity %d and %d items: must have capacity %d and 0 items",
				stats.Capacity, stats.Items, capacity)
		}
	}
	return nil
}

// A validatedHeuristic tracks the open bins of a custom heuristic, to validate
// its placements and to map its bin indexes to the packer's.
type validatedHeuristic struct {
	heuristic   Heuristic
	openBins    collections.IntMap[trackedBin] // by the heuristic's bin index
	openedCount int                            // bins opened since the last reset or load
	err         error                          // non-nil once the heuristic is disabled
	closedBins  []int                          // closed by the current item, as the packer's indexes
	accepted    binpack.Placement              // of the large item, between acceptBin and insertBin
}

type trackedBin struct {
	index int // the packer's
	gap   int64
}

func (h *validatedHeuristic) reset() {
	if h.heuristic == nil {
		return
	}
	h.heuristic.Reset()
	for heuristicBin := range h.openedCount { // usually removes every entry, in less time than Clear takes
		h.openBins.Remove(heuristicBin)
	}
	h.openBins.Clear()
	h.openedCount, h.err = 0, nil
}

// tryPlace places an item of size by the heuristic. It returns false if the
// heuristic is disabled, or needs a new bin and mayOpen is false.
func (h *validatedHeuristic) tryPlace(tracker *packerstate.Tracker, size int64, mayOpen bool) (bin int, ok bool) {
	if h.err != nil || !mayOpen && h.heuristic.WouldOpen(size) {
		return 0, false
	}
	placement, err := h.addAndValidate(size)
	if err == nil && placement.Opened && !mayOpen {
		err = errors.New("opened a bin although WouldOpen was false")
	}
	if err != nil {
		h.disable(size, err)
		return 0, false
	}
	return h.recordPlacement(size, placement, trackedBin{tracker.NextBin(), tracker.Capacity()}), true
}

// acceptBin implements binReceiver. If the heuristic would open a bin for both size and largeSize, it adds the large
// item. If the item of size is then diverted anyway, its credit is missing, and the balance can be as low as -1.
func (h *validatedHeuristic) acceptBin(largeSize, _, size int64) bool {
	if h.err != nil || !h.heuristic.WouldOpen(size) || !h.heuristic.WouldOpen(largeSize) {
		return false
	}
	var err error
	h.accepted, err = h.addAndValidate(largeSize)
	if err == nil && !h.accepted.Opened {
		err = errors.New("opened no bin although WouldOpen was true")
	}
	if err != nil {
		h.disable(largeSize, err)
	}
	return err == nil
}

// insertBin implements binReceiver. It maps the bin that the heuristic opened in acceptBin to bin.
func (h *validatedHeuristic) insertBin(largeSize, gap int64, bin int) {
	h.recordPlacement(largeSize, h.accepted, trackedBin{bin, largeSize + gap})
}

// drainClosedBins records h.closedBins in tracker, clears that list, and returns its bins followed by fallbackBins.
func (h *validatedHeuristic) drainClosedBins(tracker *packerstate.Tracker, fallbackBins []int) []int {
	tracker.RecordClosed(h.closedBins)
	closed := append(h.closedBins, fallbackBins...)
	h.closedBins = closed[:0]
	return closed
}

// addAndValidate calls the heuristic's Add with size, and returns an error if that fails or contradicts h.openBins.
func (h *validatedHeuristic) addAndValidate(size int64) (binpack.Placement, error) {
	placement, err := h.heuristic.Add(size)
	bin, isOpen := h.openBins.Get(placement.Bin)
	switch {
	case err != nil:
		return placement, err
	case placement.Bin < 0:
		return placement, fmt.Errorf("returned bin %d: must not be negative", placement.Bin)
	case placement.Opened == isOpen:
		return placement, fmt.Errorf("returned bin %d with Opened %t, expected %t", placement.Bin, placement.Opened, !isOpen)
	case isOpen && size > bin.gap:
		return placement, fmt.Errorf("returned bin %d, whose free space is only %d", placement.Bin, bin.gap)
	}
	return placement, nil
}

// recordPlacement applies the placement of an item of size to h.openBins, and returns
// the packer's index of its bin. If placement opens a bin, that starts as emptyBin.
func (h *validatedHeuristic) recordPlacement(size int64, placement binpack.Placement, emptyBin trackedBin) (binIndex int) {
	bin := emptyBin
	if placement.Opened {
		h.openedCount++
	} else {
		bin, _ = h.openBins.Get(placement.Bin)
	}
	bin.gap -= size
	h.openBins.Put(placement.Bin, bin)
	if bin.gap == 0 {
		h.closeBin(placement.Bin)
	}
	for _, heuristicBin := range placement.Closed {
		h.closeBin(heuristicBin)
	}
	return bin.index
}

// closeBin moves heuristicBin from h.openBins to h.closedBins, if it is open.
func (h *validatedHeuristic) closeBin(heuristicBin int) {
	if bin, isOpen := h.openBins.Remove(heuristicBin); isOpen {
		h.closedBins = append(h.closedBins, bin.index)
	}
}

// disable records cause as the heuristic's error at an item of size, and closes all of its open bins.
func (h *validatedHeuristic) disable(size int64, cause error) {
	h.err = fmt.Errorf("heuristic disabled: Add(%d): %w", size, cause)
	for _, heuristicBin := range slices.Sorted(h.openBins.Keys()) {
		h.closeBin(heuristicBin)
	}
}
