package binpack

import (
	"fmt"
	"iter"

	"github.com/onlinepack/onlinepack/internal/fit"
	"github.com/onlinepack/onlinepack/internal/packerstate"
)

// BestFit puts each item in the fullest open bin that it fits. Among bins with equal
// loads, it chooses the one that reached that load first.
type BestFit struct {
	fitBase
	algorithm fit.Best
}

// NewBestFit returns a Best Fit packer for bins of the given capacity. Its competitive ratio is 1.7. Add closes a
// bin only when it is exactly full.
func NewBestFit(capacity int64, opts ...Option) (*BestFit, error) {
	return newBestFit(capacity, fit.Unbounded, opts)
}

// NewBoundedBestFit returns a Best Fit packer that keeps at most maxOpen bins open.
// When an item would exceed that limit, Add closes the fullest open bin. The
// competitive ratio is 1.7 if maxOpen is at least 2.
func NewBoundedBestFit(capacity int64, maxOpen int, opts ...Option) (*BestFit, error) {
	if maxOpen < 1 {
		return nil, fmt.Errorf("%w: maxOpen %d must be at least 1", ErrParams, maxOpen)
	}
	return newBestFit(capacity, maxOpen, opts)
}

func newBestFit(capacity int64, maxOpen int, opts []Option) (*BestFit, error) {
	tracker, err := packerstate.New(capacity, opts)
	if err != nil {
		return nil, err
	}
	return &BestFit{fitBase{tracker: tracker}, fit.NewBest(capacity, maxOpen)}, nil
}

// Add implements [Packer], in constant time up to capacity 131072 and
// logarithmic time above.
func (f *BestFit) Add(size int64) (Placement, error) {
	if !f.tracker.BeginItem(size) {
		return Placement{}, f.tracker.SizeError(size)
	}
	if f.algorithm.MaxOpen() != fit.Unbounded {
		f.algorithm.EnforceMaxOpen(&f.tracker, size)
	}
	bin := f.algorithm.Place(&f.tracker, size)
	opened, closed := f.tracker.CommitItem(size, bin)
	return Placement{Bin: bin, Opened: opened, Closed: closed}, nil
}

// WouldOpen reports whether Add would open a bin for an item of size.
func (f *BestFit) WouldOpen(size int64) bool {
	return f.tracker.Accepts(size) && !f.algorithm.Fits(size)
}

// OpenBins implements [BinCloser]. It yields the bins by ascending free space, and
// in a tie the one that reached its load first.
func (f *BestFit) OpenBins() iter.Seq2[int, int64] { return f.tracker.OpenBins(&f.algorithm) }

// CloseBins implements [BinCloser]. The competitive ratio stays 1.7. Each closed bin that
// is less than 5/6 full adds at most 1 to the additive constant, and the others add nothing.
func (f *BestFit) CloseBins(bins ...int) error { return f.tracker.CloseBins(&f.algorithm, bins) }

// Reset implements [Packer].
func (f *BestFit) Reset() {
	f.tracker.Reset()
	f.algorithm.Reset()
}

func (f *BestFit) header() packerstate.Header {
	return packerstate.Header{Version: packerstate.Version1, Algorithm: "best-fit", Parameters: uint64(f.algorithm.MaxOpen())}
}

// MarshalBinary returns the packer's state.
func (f *BestFit) MarshalBinary() ([]byte, error) { return f.AppendBinary(nil) }

// AppendBinary appends the result of MarshalBinary to b.
func (f *BestFit) AppendBinary(b []byte) ([]byte, error) {
	return f.tracker.AppendState(b, f.header(), f.algorithm.Save)
}

// UnmarshalBinary restores state, a result of MarshalBinary. After an error the packer is unchanged.
func (f *BestFit) UnmarshalBinary(state []byte) error {
	empty := fit.NewBest(f.tracker.Capacity(), f.algorithm.MaxOpen())
	return packerstate.Restore(&f.tracker, &f.algorithm, empty, state, f.header(), (*fit.Best).Load)
}
