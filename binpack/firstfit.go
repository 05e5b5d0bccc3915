package binpack

import (
	"github.com/onlinepack/onlinepack/internal/fit"
	"github.com/onlinepack/onlinepack/internal/packerstate"
)

// FirstFit puts each item in the bin with the lowest index that it fits. A bin closes
// only when it is exactly full. Its competitive ratio is 1.7.
type FirstFit struct {
	fitBase
	algorithm fit.First
}

// NewFirstFit returns a First Fit packer for bins of the given capacity.
func NewFirstFit(capacity int64, opts ...Option) (*FirstFit, error) {
	tracker, err := packerstate.New(capacity, opts)
	if err != nil {
		return nil, err
	}
	return &FirstFit{fitBase{tracker: tracker}, fit.NewFirst(capacity)}, nil
}

// Add implements [Packer], in amortized logarithmic time.
func (f *FirstFit) Add(size int64) (Placement, error) {
	if !f.tracker.BeginItem(size) {
		return Placement{}, f.tracker.SizeError(size)
	}
	bin := f.algorithm.Place(&f.tracker, size)
	opened, closed := f.tracker.CommitItem(size, bin)
	return Placement{Bin: bin, Opened: opened, Closed: closed}, nil
}

// WouldOpen reports whether Add would open a bin for an item of size.
func (f *FirstFit) WouldOpen(size int64) bool {
	return f.tracker.Accepts(size) && !f.algorithm.Fits(size)
}

// Reset implements [Packer].
func (f *FirstFit) Reset() {
	f.tracker.Reset()
	f.algorithm.Reset()
}

func (f *FirstFit) header() packerstate.Header {
	return packerstate.Header{Version: packerstate.Version1, Algorithm: "first-fit"}
}

// MarshalBinary returns the packer's state.
func (f *FirstFit) MarshalBinary() ([]byte, error) { return f.AppendBinary(nil) }

// AppendBinary appends the result of MarshalBinary to b.
func (f *FirstFit) AppendBinary(b []byte) ([]byte, error) {
	return f.tracker.AppendState(b, f.header(), f.algorithm.Save)
}

// UnmarshalBinary restores state, a result of MarshalBinary. After an error the packer is unchanged.
func (f *FirstFit) UnmarshalBinary(state []byte) error {
	empty := fit.NewFirst(f.tracker.Capacity())
	return packerstate.Restore(&f.tracker, &f.algorithm, empty, state, f.header(), (*fit.First).Load)
}
