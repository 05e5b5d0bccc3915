package binpack

import "github.com/onlinepack/onlinepack/internal/packerstate"

// fitBase has the fields and methods that the packers in this package share.
type fitBase struct {
	_       packerstate.NoCopy
	tracker packerstate.Tracker
}

// Stats implements [Packer].
func (f *fitBase) Stats() Stats { return Stats(f.tracker.Stats()) }

// Packing implements [Recorder].
func (f *fitBase) Packing() (Packing, error) {
	bins, err := packerstate.BuildBins(&f.tracker,
		func(index int, size int64, _ int) Item { return Item{Index: index, Size: size, Color: Blue} },
		func(_ int, items []Item, closed bool) Bin { return Bin{Items: items, Closed: closed} })
	return Packing{Capacity: f.tracker.Capacity(), Bins: bins}, err
}
