// Package harmonic implements Lee and Lee's Harmonic algorithm, which classifies
// items into types by size and keeps one open bin for each type.
//
// With n types, type t < n has the sizes in (1/(t+1), 1/t] of a bin, packed t
// per bin. Type n has all smaller sizes, packed by Next Fit. The asymptotic competitive
// ratio is 7/4 with 3 types, 17/10 with 6 and 61/36 with 7, and tends to 1.691.
package harmonic

import (
	"fmt"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/fit"
	"github.com/onlinepack/onlinepack/internal/harmonictable"
	"github.com/onlinepack/onlinepack/internal/packerstate"
	"github.com/onlinepack/onlinepack/internal/rational"
)

// A Packer runs Harmonic. It has at most one open bin for each type, so its
// memory grows with the number of types used, not with the number of items.
type Packer struct {
	_       packerstate.NoCopy
	tracker packerstate.Tracker
	bins    openBins
}

// maxDenseTypes limits the memory that New allocates for a large typeCount.
const maxDenseTypes = 4096

// openBins holds the Next Fit state of each type.
type openBins struct {
	sandType int64
	dense    []fit.Next         // by type, up to maxDenseTypes
	sparse   map[int64]fit.Next // the higher types that have an open bin
}

// New returns a Harmonic packer for bins of the given capacity, with typeCount types. typeCount must be at least 1.
func New(capacity int64, typeCount int, opts ...binpack.Option) (*Packer, error) {
	if typeCount < 1 {
		return nil, fmt.Errorf("%w: typeCount %d: must be at least 1", binpack.ErrParams, typeCount)
	}
	tracker, err := packerstate.New(capacity, opts)
	if err != nil {
		return nil, err
	}
	return &Packer{tracker: tracker, bins: newOpenBins(int64(typeCount))}, nil
}

func newOpenBins(typeCount int64) openBins {
	return openBins{sandType: typeCount, dense: make([]fit.Next, min(typeCount, maxDenseTypes)+1), sparse: map[int64]fit.Next{}}
}

// Table returns Harmonic's parameters, for packages certify and binpacktest.
// typeCount must be from 1 to 30000.
func Table(typeCount int) (binpack.Table, error) {
	if typeCount < 1 || typeCount > harmonictable.MaxTypes {
		return binpack.Table{}, fmt.Errorf("%w: typeCount %d: must be from 1 to %d",
			binpack.ErrParams, typeCount, harmonictable.MaxTypes)
	}
	var table binpack.Table
	for t := 1; t <= typeCount; t++ {
		table.Types = append(table.Types, binpack.TypeParams{UpperBound: rational.New(1, t)})
	}
	validated, err := harmonictable.New(table)
	return validated.ToPublic(), err
}

// Add implements [binpack.Packer], in constant time.
func (p *Packer) Add(size int64) (binpack.Placement, error) {
	if !p.tracker.BeginItem(size) {
		return binpack.Placement{}, p.tracker.SizeError(size)
	}
	t := p.classify(size)
	units, unitsPerBin := int64(1), t
	if t == p.bins.sandType {
		units, unitsPerBin = size, p.tracker.Capacity()
	}
	var bin int
	if t < int64(len(p.bins.dense)) {
		bin = p.bins.dense[t].Place(&p.tracker, units, unitsPerBin)
	} else {
		nextFit := p.bins.sparse[t]
		bin = nextFit.Place(&p.tracker, units, unitsPerBin)
		p.bins.storeNextFit(t, nextFit)
	}
	opened, closed := p.tracker.CommitItem(size, bin)
	return binpack.Placement{Bin: bin, Opened: opened, Closed: closed}, nil
}

func (p *Packer) classify(size int64) int64 { return min(p.tracker.Capacity()/size, p.bins.sandType) }

// storeNextFit stores nextFit as the state of type t. A type above maxDenseTypes has an entry only while it has an open bin.
func (o *openBins) storeNextFit(t int64, nextFit fit.Next) {
	switch {
	case t < int64(len(o.dense)):
		o.dense[t] = nextFit
	case nextFit.Fits(1):
		o.sparse[t] = nextFit
	default:
		delete(o.sparse, t)
	}
}

// Stats implements [binpack.Packer].
func (p *Packer) Stats() binpack.Stats { return binpack.Stats(p.tracker.Stats()) }

// Reset implements [binpack.Packer].
func (p *Packer) Reset() {
	p.tracker.Reset()
	clear(p.bins.dense)
	clear(p.bins.sparse)
}

// Packing implements [binpack.Recorder]. Every bin is pure blue.
func (p *Packer) Packing() (binpack.Packing, error) {
	bins, err := packerstate.BuildBins(&p.tracker,
		func(index int, size int64, _ int) binpack.Item {
			return binpack.Item{Index: index, Size: size, Type: binpack.Type(p.classify(size)), Color: binpack.Blue}
		},
		func(_ int, items []binpack.Item, closed bool) binpack.Bin {
			return binpack.Bin{Items: items, Closed: closed}
		})
	return binpack.Packing{Capacity: p.tracker.Capacity(), Bins: bins}, err
}
