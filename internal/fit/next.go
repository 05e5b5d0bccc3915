// Package fit implements Next Fit, First Fit, Best Fit and Sum of Squares. They are
// separate from their packers in binpack so that other algorithms can reuse them.
package fit

import "github.com/onlinepack/onlinepack/internal/packerstate"

// Next is the Next Fit algorithm. The zero value has no open bin.
//
// The caller passes the capacity of a new bin. To pack n items per bin regardless
// of their sizes, it passes the capacity n and the size 1.
type Next struct {
	gap int64 // 0 if there is no open bin
	bin int
}

// Fits reports whether the open bin has a gap >= size.
func (n *Next) Fits(size int64) bool { return size <= n.gap }

// Place puts an item of size in the open bin if it fits, and otherwise closes that bin
// and opens a new one. It returns the item's bin. The choice is unpredictable on most
// streams, so it is branchless: with an if, Next Fit takes a fifth longer in BenchmarkAdd.
func (n *Next) Place(tracker *packerstate.Tracker, size, capacity int64) int {
	gap, bin := n.gap, n.bin
	tracker.CloseOtherIf(uint64(gap-1) < uint64(size-1), bin) // 0 < gap < size
	newBinMask := (gap - size) >> 63                          // all ones if the item needs a new bin, else 0
	gap += (capacity-gap)&newBinMask - size
	bin += (tracker.NextBin() - bin) & int(newBinMask)
	tracker.CloseCurrentIf(gap == 0)
	*n = Next{gap, bin}
	return bin
}

// Save writes the open bin.
func (n *Next) Save(encoder *packerstate.Encoder) {
	encoder.Int64(n.gap)
	if n.gap > 0 {
		encoder.Int(n.bin)
	}
}

// Load reads what Save wrote. One unit of capacity stands for an item of at most maxUnitSize.
func (n *Next) Load(decoder *packerstate.Decoder, capacity, maxUnitSize int64) {
	n.gap = decoder.Int64("gap", 0, max(capacity-1, 0))
	if n.gap > 0 {
		n.bin = decoder.OpenBin((capacity - n.gap) * maxUnitSize)
	}
}
