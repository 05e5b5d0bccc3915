// Package superharmonic implements Seiden's Super Harmonic framework, as defined by
// Algorithms 1 and 2 of Heydrich and van Stee, "Beating the Harmonic lower bound for
// online bin packing" (arXiv:1511.00876). Its asymptotic competitive ratio is 1.5888
// with [HarmonicPlusPlus] and 1.5884 with [Improved].
//
// Items are classified into types by size. Blue items are packed as in Harmonic.
// A fixed fraction of each type is red, and is packed in the space that blue items
// of another type leave. Either color can arrive first.
//
// Algorithm 1 is [Packer.Add] with chooseColor. Algorithm 2, which Extreme Harmonic
// shares, is PackSimple in internal/coloredbins/pack.go.
package superharmonic

import (
	"fmt"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/coloredbins"
	"github.com/onlinepack/onlinepack/internal/packerstate"
)

// A Packer runs Super Harmonic. An unmixed bin stays open for items of the other
// color, which may never arrive, so the number of open bins is unbounded.
type Packer struct {
	_       packerstate.NoCopy
	tracker packerstate.Tracker
	bins    coloredbins.Set
}

// New returns a Super Harmonic packer for bins of the given capacity. params must be a preset or come from [NewParams].
func New(capacity int64, params *Params, opts ...binpack.Option) (*Packer, error) {
	if params.tableOrNil() == nil {
		return nil, fmt.Errorf("%w: params is nil or the zero value: use a preset or NewParams", binpack.ErrParams)
	}
	tracker, err := packerstate.New(capacity, opts)
	if err != nil {
		return nil, err
	}
	return &Packer{tracker: tracker, bins: coloredbins.New(&tracker, params.table)}, nil
}

// Add implements [binpack.Packer], in constant time.
func (p *Packer) Add(size int64) (binpack.Placement, error) {
	if !p.tracker.BeginItem(size) {
		return binpack.Placement{}, p.tracker.SizeError(size)
	}
	t := p.bins.Classify(size)
	bin := p.bins.PackSimple(&p.tracker, size, t, p.chooseColor(t))
	opened, closed := p.tracker.CommitItem(size, bin)
	return binpack.Placement{Bin: bin, Opened: opened, Closed: closed}, nil
}

// chooseColor is Algorithm 1. It counts an item of type t, and returns the color to pass to Algorithm 2.
func (p *Packer) chooseColor(t binpack.Type) coloredbins.Color {
	state := p.bins.CountItem(t)
	if state.HasRedDeficit() {
		state.Count.Reds++
		return coloredbins.Red
	}
	return coloredbins.Blue
}

// Stats implements [binpack.Packer].
func (p *Packer) Stats() binpack.Stats { return binpack.Stats(p.tracker.Stats()) }

// Reset implements [binpack.Packer].
func (p *Packer) Reset() {
	p.tracker.Reset()
	p.bins.Reset()
}

// Packing implements [binpack.Recorder].
func (p *Packer) Packing() (binpack.Packing, error) { return p.bins.Packing(&p.tracker) }

// MarshalBinary implements [encoding.BinaryMarshaler]. It returns the packer's state.
func (p *Packer) MarshalBinary() ([]byte, error) { return p.AppendBinary(nil) }

// AppendBinary implements [encoding.BinaryAppender]. It appends the result of MarshalBinary to b.
func (p *Packer) AppendBinary(b []byte) ([]byte, error) {
	return p.tracker.AppendState(b, p.header(), p.bins.Save)
}

// UnmarshalBinary restores state, a result of MarshalBinary. After an error the packer is unchanged.
func (p *Packer) UnmarshalBinary(state []byte) error {
	return packerstate.Restore(&p.tracker, &p.bins, p.bins.NewEmpty(), state, p.header(), (*coloredbins.Set).Load)
}

func (p *Packer) header() packerstate.Header { return p.bins.Table.Header("super-harmonic") }
