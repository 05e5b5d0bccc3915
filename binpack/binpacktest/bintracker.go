package binpacktest

import (
	"fmt"

	"github.com/onlinepack/onlinepack/binpack"
)

// A binTracker reconstructs the state of each bin from a packer's placements.
type binTracker struct {
	capacity int64
	gaps     []int64
	closed   []bool
}

func (b *binTracker) reset() { b.gaps, b.closed = b.gaps[:0], b.closed[:0] }

// addItem adds size, which must be valid, to packer, and records the placement.
func (b *binTracker) addItem(packer binpack.Packer, size int64) (binpack.Placement, error) {
	placement, err := packer.Add(size)
	if err != nil {
		return placement, fmt.Errorf("the valid size %d was rejected: %w", size, err)
	}
	return placement, b.recordPlacement(placement, size)
}

// recordPlacement applies the placement of an item of size, or returns an error if it is invalid.
func (b *binTracker) recordPlacement(placement binpack.Placement, size int64) error {
	switch {
	case placement.Bin < 0 || placement.Bin > len(b.gaps):
		return fmt.Errorf("placed in bin %d, but the next new bin is %d", placement.Bin, len(b.gaps))
	case placement.Opened != (placement.Bin == len(b.gaps)):
		return fmt.Errorf("placed in bin %d with Opened %t, but the next new bin is %d",
			placement.Bin, placement.Opened, len(b.gaps))
	case placement.Opened:
		b.gaps, b.closed = append(b.gaps, b.capacity), append(b.closed, false)
	case b.closed[placement.Bin]:
		return fmt.Errorf("placed in bin %d, which was closed", placement.Bin)
	}
	if size > b.gaps[placement.Bin] {
		return fmt.Errorf("size %d overfills bin %d, which has free space %d", size, placement.Bin, b.gaps[placement.Bin])
	}
	b.gaps[placement.Bin] -= size
	for _, bin := range placement.Closed {
		if bin < 0 || bin >= len(b.closed) || b.closed[bin] {
			return fmt.Errorf("the placement closes bin %d, which is not open", bin)
		}
		b.closed[bin] = true
	}
	return nil
}
