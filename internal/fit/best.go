package fit

import (
	"iter"

	"github.com/onlinepack/onlinepack/internal/gapindex"
	"github.com/onlinepack/onlinepack/internal/packerstate"
)

// Unbounded is the value of maxOpen that means no limit on the open bins.
const Unbounded = 0

// Best is the Best Fit algorithm.
type Best struct {
	open    gapindex.Index
	maxOpen int
}

// NewBest returns an empty Best that keeps at most maxOpen bins open.
func NewBest(capacity int64, maxOpen int) Best { return Best{gapindex.New(capacity), maxOpen} }

// Reset removes every bin.
func (b *Best) Reset() { b.open.Reset() }

// MaxOpen returns the limit on open bins, or Unbounded.
func (b *Best) MaxOpen() int { return b.maxOpen }

// Fits reports whether some open bin has a gap >= size.
func (b *Best) Fits(size int64) bool { return b.open.FindBestFit(size) > 0 }

// FindBestFit returns the smallest gap >= size, or 0 if there is none.
func (b *Best) FindBestFit(size int64) (gap int64) { return b.open.FindBestFit(size) }

// Len implements [packerstate.OpenBinSet].
func (b *Best) Len() int { return b.open.Len() }

// All implements [packerstate.OpenBinSet].
func (b *Best) All() iter.Seq2[int, int64] { return b.open.Bins() }

// FreeSpace implements [packerstate.OpenBinSet].
func (b *Best) FreeSpace(bin int) (freeSpace int64, isOpen bool) { return b.open.Gap(bin) }

// Remove implements [packerstate.OpenBinSet].
func (b *Best) Remove(bin int) { b.open.Remove(bin) }

// InsertBin adds bin, which another algorithm has opened and which has the free space gap.
func (b *Best) InsertBin(gap int64, bin int) { b.open.Insert(gap, bin) }

// EnforceMaxOpen closes the fullest bin if placing size would exceed maxOpen. It is
// separate from Place so that unbounded Best Fit can skip it.
func (b *Best) EnforceMaxOpen(tracker *packerstate.Tracker, size int64) {
	if b.open.Len() == b.maxOpen && size < tracker.Capacity() && !b.Fits(size) {
		_, fullest := b.open.PopBestFit(1)
		tracker.CloseOtherIf(true, fullest)
	}
}

// Place puts an item of size in a bin, and returns that bin.
func (b *Best) Place(tracker *packerstate.Tracker, size int64) int {
	return b.open.Place(tracker, size)
}

// Save writes the open bins to encoder.
func (b *Best) Save(encoder *packerstate.Encoder) { b.open.Save(encoder) }

// Load reads what Save wrote into an empty Best.
func (b *Best) Load(decoder *packerstate.Decoder) {
	b.open.Load(decoder)
	if b.maxOpen != Unbounded && b.open.Len() > b.maxOpen {
		decoder.Failf("%d open bins exceed maxOpen %d", b.open.Len(), b.maxOpen)
	}
}
