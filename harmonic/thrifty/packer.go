package thrifty

import (
	"iter"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/packerstate"
)

// A Packer runs Thrifty. As under Best Fit, Add closes a bin only when it is
// exactly full, since any free space may still take an item.
type Packer struct {
	_         packerstate.NoCopy
	tracker   packerstate.Tracker
	algorithm algorithm
}

// New returns an empty Packer, for any capacity from 1 up.
func New(capacity int64, opts ...binpack.Option) (*Packer, error) {
	tracker, err := packerstate.New(capacity, opts)
	if err != nil {
		return nil, err
	}
	table := presetCache.Get(preset(), capacity, presetConstants().newScaledTable)
	return &Packer{tracker: tracker, algorithm: newAlgorithm(table)}, nil
}

// Add implements [binpack.Packer], in constant time up to capacity 131072 and
// logarithmic time above.
func (p *Packer) Add(size int64) (binpack.Placement, error) {
	if !p.tracker.BeginItem(size) {
		return binpack.Placement{}, p.tracker.SizeError(size)
	}
	binIndex, itemRole := p.algorithm.place(&p.tracker, size)
	if p.tracker.IsRecording() {
		p.algorithm.roles = append(p.algorithm.roles, itemRole)
	}
	opened, closed := p.tracker.CommitItem(size, binIndex)
	return binpack.Placement{Bin: binIndex, Opened: opened, Closed: closed}, nil
}

// Diverted returns the number of fallback items: those that step 4 placed in
// containers. While it is 0, every placement has been that of Best Fit.
func (p *Packer) Diverted() int64 { return p.algorithm.fallbackCount }

// OpenBins implements [binpack.BinCloser]. It yields the finalized bins first, in Best Fit's
// order; while Diverted is 0 there are no others. Next are the bins with an unmatched blue
// container, and those with an unmatched red one, each by increasing gap beside the
// container. Last are the other bins with an open container, by the container's type.
func (p *Packer) OpenBins() iter.Seq2[int, int64] { return p.tracker.OpenBins(&p.algorithm.bins) }

// CloseBins implements [binpack.BinCloser].
//
// Closing a bin that is finalized or at least 99% full does not change the bound on
// the number of bins. While Diverted is 0, every bin is finalized. Closing any other
// bin adds up to 2 to the additive constant. So for a hard limit on open bins use
// [binpack.NewBoundedBestFit]: here the limit would keep closing containers early,
// which can multiply the number of bins. Closing by age has the same effect, so for
// deadlines use [binpack.BestFit].
func (p *Packer) CloseBins(bins ...int) error { return p.tracker.CloseBins(&p.algorithm.bins, bins) }

// Stats implements [binpack.Packer].
func (p *Packer) Stats() binpack.Stats { return binpack.Stats(p.tracker.Stats()) }

// Reset implements [binpack.Packer].
func (p *Packer) Reset() {
	p.tracker.Reset()
	if p.algorithm.scaledTable != nil {
		p.algorithm.reset()
	}
}

// Packing implements [binpack.Recorder]. A fallback item has its type and its
// container's color, and every other item is [binpack.Untyped].
//
// A bin is unmixed while its container is unmatched, and mixed once an item or a
// container has joined that. A bin that never had an unmatched container is pure blue.
func (p *Packer) Packing() (binpack.Packing, error) {
	a := &p.algorithm
	bins, err := packerstate.BuildBins(&p.tracker, a.buildItem, func(_ int, items []binpack.Item, closed bool) binpack.Bin {
		return binpack.Bin{Items: items, Kind: a.ClassifyBin(items, a.minRedReserve), Closed: closed}
	})
	return binpack.Packing{Capacity: p.tracker.Capacity(), Bins: bins}, err
}

func (a *algorithm) buildItem(index int, size int64, _ int) binpack.Item {
	item := binpack.Item{Index: index, Size: size, Type: a.Classify(size), Color: binpack.Blue}
	switch a.roles[index] {
	case roleRed:
		item.Color = binpack.Red
	case roleUntyped:
		item.Type = binpack.Untyped
	}
	return item
}
