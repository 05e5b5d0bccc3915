// Package extremeharmonic implements the Extreme Harmonic framework of Heydrich
// and van Stee, "Beating the Harmonic lower bound for online bin packing"
// (arXiv:1511.00876). Its asymptotic competitive ratio is 1.5813 with [SonOfHarmonic],
// which is the paper's table, and 1.581 with [GrandsonOfHarmonic].
//
// It differs from Super Harmonic in how it packs medium items, whose sizes are in
// (1/3, 1/2] of a bin. It pairs them with large items by exact size, and postpones
// their coloring so that the smallest become red.
//
// It reserves space for items that may never arrive, so on typical streams it uses
// more bins than Best Fit. For those streams, use package thrifty.
//
// Algorithms 3, 4 and 5 of the paper are place.go, pack.go and mark.go in the
// directory internal/engine.
package extremeharmonic

import (
	"fmt"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/extremeharmonic/internal/engine"
	"github.com/onlinepack/onlinepack/internal/packerstate"
)

// A Packer runs Extreme Harmonic. An unmixed bin stays open for items of the other
// color, which may never arrive, so the number of open bins is unbounded.
type Packer struct {
	_       packerstate.NoCopy
	tracker packerstate.Tracker
	engine  engine.Engine
}

// New returns an Extreme Harmonic packer for bins of the given capacity. params must be a preset, or
// come from [NewParams] or [Generate].
func New(capacity int64, params *Params, opts ...binpack.Option) (*Packer, error) {
	if params.tableOrNil() == nil {
		return nil, fmt.Errorf("%w: params is nil or the zero value: use a preset, Generate or NewParams", binpack.ErrParams)
	}
	tracker, err := packerstate.New(capacity, opts)
	if err != nil {
		return nil, err
	}
	return &Packer{tracker: tracker, engine: engine.New(&tracker, params.table)}, nil
}

// Add implements [binpack.Packer], in amortized logarithmic time.
func (p *Packer) Add(size int64) (binpack.Placement, error) {
	if !p.tracker.BeginItem(size) {
		return binpack.Placement{}, p.tracker.SizeError(size)
	}
	bin := p.engine.Place(&p.tracker, size, p.engine.Bins.Classify(size))
	opened, closed := p.tracker.CommitItem(size, bin)
	return binpack.Placement{Bin: bin, Opened: opened, Closed: closed}, nil
}

// Stats implements [binpack.Packer].
func (p *Packer) Stats() binpack.Stats { return binpack.Stats(p.tracker.Stats()) }

// Reset implements [binpack.Packer].
func (p *Packer) Reset() {
	p.tracker.Reset()
	p.engine.Reset()
}

// Packing implements [binpack.Recorder].
func (p *Packer) Packing() (binpack.Packing, error) { return p.engine.Bins.Packing(&p.tracker) }

// MarshalBinary implements [encoding.BinaryMarshaler]. It returns the packer's state.
func (p *Packer) MarshalBinary() ([]byte, error) { return p.AppendBinary(nil) }

// AppendBinary implements [encoding.BinaryAppender]. It appends the result of MarshalBinary to b.
func (p *Packer) AppendBinary(b []byte) ([]byte, error) {
	return p.tracker.AppendState(b, p.header(), p.engine.Save)
}

// UnmarshalBinary restores state, a result of MarshalBinary. After an error the packer is unchanged.
func (p *Packer) UnmarshalBinary(state []byte) error {
	return packerstate.Restore(&p.tracker, &p.engine, p.engine.NewEmpty(), state, p.header(), (*engine.Engine).Load)
}

func (p *Packer) header() packerstate.Header {
	return p.engine.Bins.Table.Header("extreme-harmonic")
}
