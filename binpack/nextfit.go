package binpack

import (
	"github.com/onlinepack/onlinepack/internal/fit"
	"github.com/onlinepack/onlinepack/internal/packerstate"
)

// NextFit keeps one bin open, and closes it when it is full or an item does
// not fit. Items stay in order. Its competitive ratio is 2.
type NextFit struct {
	fitBase
	algorithm fit.Next
}

// NewNextFit returns a Next Fit packer for bins of the given capacity.
func NewNextFit(capacity int64, opts ...Option) (*NextFit, error) {
	tracker, err := packerstate.New(capacity, opts)
	if err != nil {
		return nil, err
	}
	return &NextFit{tracker: tracker}, nil
}

// Add implements [Packer], in constant time.
func (f *NextFit) Add(size int64) (Placement, error) {
	if !f.tracker.BeginItem(size) {
		return Placement{}, f.tracker.SizeError(size)
	}
	bin := f.algorithm.Place(&f.tracker, size, f.tracker.Capacity())
	opened, closed := f.tracker.CommitItem(size, bin)
	return Placement{Bin: bin, Opened: opened, Closed: closed}, nil
}

// WouldOpen reports whether Add would open a bin for an item of size.
func (f *NextFit) WouldOpen(size int64) bool {
	return f.tracker.Accepts(size) && !f.algorithm.Fits(size)
}

// Reset implements [Packer].
func (f *NextFit) Reset() {
	f.tracker.Reset()
	f.algorithm = fit.Next{}
}

func (f *NextFit) header() packerstate.Header {
	return packerstate.Header{Version: packerstate.Version1, Algorithm: "next-fit"}
}

// MarshalBinary returns the packer's state.
func (f *NextFit) MarshalBinary() ([]byte, error) { return f.AppendBinary(nil) }

// AppendBinary appends the result of MarshalBinary to b.
func (f *NextFit) AppendBinary(b []byte) ([]byte, error) {
	return f.tracker.AppendState(b, f.header(), f.algorithm.Save)
}

// UnmarshalBinary restores state, a result of MarshalBinary. After an error the packer is unchanged.
func (f *NextFit) UnmarshalBinary(state []byte) error {
	return packerstate.Restore(&f.tracker, &f.algorithm, fit.Next{}, state, f.header(),
		func(algorithm *fit.Next, decoder *packerstate.Decoder) {
			algorithm.Load(decoder, decoder.Capacity(), 1)
		})
}
