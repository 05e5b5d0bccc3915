package advanced

import (
	"fmt"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/packerstate"
)

// A Packer runs the container packer's algorithm. As under Best Fit, Add closes a bin only
// when it is exactly full, since any free space may still take an item.
type Packer struct {
	_         packerstate.NoCopy
	tracker   packerstate.Tracker
	algorithm algorithm
}

// New returns an empty Packer for bins of the given capacity. params must be a preset or come from [NewParams].
func New(capacity int64, params *Params, opts ...binpack.Option) (*Packer, error) {
	if params.validatedTable() == nil {
		return nil, fmt.Errorf("%w: params is nil or the zero value: use a preset or NewParams", binpack.ErrParams)
	}
	tracker, err := packerstate.New(capacity, opts)
	if err != nil {
		return nil, err
	}
	table := params.cache.Get(params.table, capacity, newScaledTable)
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

// Stats implements [binpack.Packer].
func (p *Packer) Stats() binpack.Stats { return binpack.Stats(p.tracker.Stats()) }

// Reset implements [binpack.Packer].
func (p *Packer) Reset() {
	p.tracker.Reset()
	p.algorithm.reset()
}
