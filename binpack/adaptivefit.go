package binpack

import (
	"github.com/onlinepack/onlinepack/binpack/internal/adaptivefit"
	"github.com/onlinepack/onlinepack/internal/packerstate"
)

// AdaptiveFit estimates the distribution of its stream's sizes, and puts each
// item where it adds the least expected waste. That need not be the best fit,
// and can be a new bin although the item fits an open one. A bin closes only
// when it is exactly full.
//
// It has no settings, and usually uses fewer bins than [BestFit] on long streams of
// items that are large relative to the capacity. On small items or short
// streams it can use slightly more. It has no proved competitive ratio: for one,
// use it as the heuristic in package guarded. [The documentation] has measurements.
//
// [The documentation]: https://github.com/onlinepack/onlinepack/blob/main/docs/adaptive.md
type AdaptiveFit struct {
	fitBase
	algorithm adaptivefit.Algorithm
}

// NewAdaptiveFit returns an Adaptive Fit packer for bins of the given capacity.
func NewAdaptiveFit(capacity int64, opts ...Option) (*AdaptiveFit, error) {
	tracker, err := packerstate.New(capacity, opts)
	if err != nil {
		return nil, err
	}
	return &AdaptiveFit{fitBase{tracker: tracker}, adaptivefit.New(capacity)}, nil
}

// Expect sets the number of remaining items to itemCount. That usually saves bins, as the
// packer can keep more of them open and fill them before the end. It may be
// called at any time. A wrong itemCount only costs bins, and one that is too low
// costs fewer than one that is too high.
//
// However often it is called, the amortized time per item stays bounded: after
// many calls, a new itemCount can take up to 128 items to have its full effect.
//
// The length is unknown again after itemCount items, after Reset, or if itemCount
// is below 1.
func (f *AdaptiveFit) Expect(itemCount int64) { f.algorithm.Expect(max(itemCount, 0)) }

// Add implements [Packer], in twice the time of Best Fit plus an amortized constant.
func (f *AdaptiveFit) Add(size int64) (Placement, error) {
	if !f.tracker.BeginItem(size) {
		return Placement{}, f.tracker.SizeError(size)
	}
	bin := f.algorithm.Place(&f.tracker, size)
	opened, closed := f.tracker.CommitItem(size, bin)
	return Placement{Bin: bin, Opened: opened, Closed: closed}, nil
}

// WouldOpen reports whether Add would open a bin for an item of size.
func (f *AdaptiveFit) WouldOpen(size int64) bool {
	return f.tracker.Accepts(size) && !f.algorithm.Fits(&f.tracker, size)
}

// Reset implements [Packer]. It also discards the estimated distribution.
func (f *AdaptiveFit) Reset() {
	f.tracker.Reset()
	f.algorithm.Reset()
}

func newAdaptiveFitHeader(version packerstate.Version) packerstate.Header {
	return packerstate.Header{Version: version, Algorithm: "adaptive-fit"}
}

// MarshalBinary returns the packer's state, including the estimated distribution and the count from Expect.
func (f *AdaptiveFit) MarshalBinary() ([]byte, error) { return f.AppendBinary(nil) }

// AppendBinary appends the result of MarshalBinary to b.
func (f *AdaptiveFit) AppendBinary(b []byte) ([]byte, error) {
	return f.tracker.AppendState(b, newAdaptiveFitHeader(packerstate.Version3), f.algorithm.Save)
}

// UnmarshalBinary restores state, a result of MarshalBinary. After an error the packer is unchanged.
//
// A state of format version 2 is migrated: it keeps its totals, open bins and
// estimated distribution, and continues with the current algorithm.
func (f *AdaptiveFit) UnmarshalBinary(state []byte) error {
	version, load := packerstate.Version3, (*adaptivefit.Algorithm).Load
	if packerstate.ReadHeader(state).Version == packerstate.Version2 {
		version, load = packerstate.Version2, (*adaptivefit.Algorithm).LoadVersion2
	}
	empty := adaptivefit.New(f.tracker.Capacity())
	return packerstate.Restore(&f.tracker, &f.algorithm, empty, state, newAdaptiveFitHeader(version), load)
}
