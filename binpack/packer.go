package binpack

import (
	"iter"

	"github.com/onlinepack/onlinepack/internal/packerstate"
)

// A Packer places each item in a bin irrevocably, before it sees the next item.
//
// The same stream gives the same placements on every run and platform. A
// Packer is not safe for concurrent use.
//
// Use the packers in this module by pointer. A copy shares memory with the
// original and overfills bins, so go vet reports it, as it does for a mutex.
//
// They also implement [Recorder], encoding.BinaryMarshaler, BinaryAppender and
// BinaryUnmarshaler. A packer that was constructed with the same arguments resumes
// from a saved state with the same placements, which is also how to clone one.
// Every later release loads that state.
type Packer interface {
	// Add packs one item. If size is below 1 or above the capacity, it returns
	// an error that wraps ErrSize, and changes nothing.
	Add(size int64) (Placement, error)

	// Stats returns the totals so far.
	Stats() Stats

	// Reset removes every item and bin, so that the next bin is bin 0. The packers
	// in this module keep their memory for the next stream, and take time
	// proportional to what the last stream used.
	Reset()
}

// A Recorder is a Packer that can return its bins with their items.
type Recorder interface {
	Packer

	// Packing returns a copy of every bin with its items as they are now,
	// or ErrNotRecorded if the packer was built without WithRecording.
	Packing() (Packing, error)
}

// A BinCloser is a Packer whose caller can list the open bins and close them, for
// example to send them. [BestFit], [PolicyPacker] and Thrifty are BinClosers. The
// CloseBins methods of BestFit and Thrifty state the effect on their competitive ratios.
//
// For a limit on the open bins, use [NewBoundedBestFit]. For deadlines, use [BestFit]:
// if bins are closed before they fill, Thrifty can use twice as many.
type BinCloser interface {
	Packer

	// OpenBins yields the index and the free space of each open bin. The order is
	// the same on every run, and after loading a saved state.
	//
	// With the packers in this module, the loop's body may modify the packer, and the
	// loop still takes linear time. If the body only closes bins already yielded, the
	// loop yields each bin once. After any other modification it may repeat or miss a
	// bin, but it yields only current values, and it terminates.
	OpenBins() iter.Seq2[int, int64]

	// CloseBins closes all of bins, or returns an error and closes none. The error
	// names a bin that does not exist or is already closed. A closed bin accepts no
	// item, frees its memory, and stays closed in saved state. No Placement lists it.
	//
	// In this module the error wraps ErrBin, and a duplicate in bins is an error too.
	// Each bin takes about as long as several calls of Add. The first call, or the first
	// modification in a loop over OpenBins, builds a map from bin indexes to open
	// bins, which makes later calls of Add slower.
	CloseBins(bins ...int) error
}

// A Placement is the result of one call of Add.
type Placement struct {
	// Bin is the index of the item's bin. Bins are indexed from 0 in order of opening.
	Bin int

	// Opened reports whether the item is the first in its bin.
	Opened bool

	// Closed lists the bins that this call closed, which may include Bin. They accept no
	// more items, and are never listed again. The slice belongs to the packer, and is
	// valid until the next call that modifies the packer.
	Closed []int
}

// Stats are the totals of a stream so far.
type Stats struct {
	Capacity int64
	Items    int64
	Bins     int // bins opened, closed or not

	// LowerBound is a lower bound on the optimal number of bins: the total size divided by
	// Capacity and rounded up, or the number of items above Capacity/2 if that is larger.
	LowerBound int
}

// An Option configures a packer.
type Option func(*packerstate.Options)

// WithRecording makes a packer keep every bin with its items, for
// [Recorder.Packing]. Its memory and saved state then grow with the items
// added. Without it they are proportional to the number of open bins.
func WithRecording() Option {
	return func(o *packerstate.Options) { o.Record = true }
}
