// Package guarded gives a heuristic, by default Best Fit, the asymptotic
// competitive ratio of Extreme Harmonic.
//
// Each item that the heuristic packs adds a credit to a balance, and each bin
// that it opens is charged 1. If the balance cannot pay for a new bin, the item
// is diverted: it goes to the fallback, Extreme Harmonic, which has separate
// bins. Until the first diverted item, the placements are the heuristic's.
//
// [NewBestFit] also has conditional credits, which allow a negative balance, so
// that a new packer takes Best Fit's bins on items of any one size. [New] has
// none, but accepts a custom heuristic or another ratio. [The documentation] has
// the additive constants and the overhead of each, and PROOF.md the argument.
// For Best Fit with a guarantee, package thrifty has a lower ratio and constant.
//
// [The documentation]: https://github.com/onlinepack/onlinepack/blob/main/docs/guard.md
package guarded

import (
	"fmt"
	"math/big"
	"math/bits"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/extremeharmonic/internal/engine"
	"github.com/onlinepack/onlinepack/internal/fit"
	"github.com/onlinepack/onlinepack/internal/packerstate"
	"github.com/onlinepack/onlinepack/internal/rational"
)

// A Packer is a heuristic with Extreme Harmonic as its fallback. The bins of
// both share one sequence of indexes.
type Packer struct {
	_             packerstate.NoCopy
	tracker       packerstate.Tracker
	initialConfig *config // from the constructor; state.config differs only after a migration
	state
}

// state is what UnmarshalBinary replaces, besides the tracker.
type state struct {
	config         *config
	creditFunction creditFunction

	credits       creditState
	fallbackCount int64 // items ever diverted
	divertedCount int64 // fallbackCount minus the items whose bins were reclaimed

	bestFit  bestFit // the heuristic, unless custom has one
	custom   validatedHeuristic
	fallback *engine.Engine // allocated on first use, as most streams need none
}

// NewBestFit returns a guarded Best Fit with conditional credits. Its asymptotic
// competitive ratio is 1.59: on every stream it uses at most 1.59 times the
// optimal number of bins, plus a constant.
//
// The conditional credits are valid only for Best Fit and one table, so any
// option but [WithRecording] is an error that wraps [binpack.ErrParams].
func NewBestFit(capacity int64, opts ...Option) (*Packer, error) {
	o := applyOptions(opts)
	switch {
	case o.hasHeuristic:
		return nil, fmt.Errorf("%w: NewBestFit does not accept WithHeuristic; use New", binpack.ErrParams)
	case o.getConfig != nil:
		return nil, fmt.Errorf("%w: NewBestFit does not accept WithStrictRatio or WithCertificate; use New", binpack.ErrParams)
	}
	return o.newPacker(capacity, bestFitConfig)
}

// New returns a guarded Best Fit with the table extremeharmonic.Compact and
// the asymptotic competitive ratio 1.59, unless opts select others. It has no
// conditional credits, and so uses more bins than the heuristic on some narrow
// ranges of sizes, even on items of one size.
func New(capacity int64, opts ...Option) (*Packer, error) {
	return applyOptions(opts).newPacker(capacity, defaultConfig)
}

// newPacker returns a packer with the options o, and with the result of getDefaultConfig if they select no ratio.
func (o options) newPacker(capacity int64, getDefaultConfig func() (*config, error)) (*Packer, error) {
	tracker, err := packerstate.New(capacity, o.trackerOptions)
	if err != nil {
		return nil, err
	}
	if o.getConfig == nil {
		o.getConfig = getDefaultConfig
	}
	config, err := o.getConfig()
	if err != nil {
		return nil, err
	}
	if o.hasHeuristic {
		if err := validateHeuristic(o.heuristic, capacity); err != nil {
			return nil, fmt.Errorf("%w: %w", binpack.ErrParams, err)
		}
	}
	return &Packer{tracker: tracker, initialConfig: config, state: newState(config, capacity, o.heuristic)}, nil
}

// newState returns the state of an empty packer. If heuristic is nil, it uses Best Fit.
func newState(config *config, capacity int64, heuristic Heuristic) state {
	function := config.newCreditFunction(capacity)
	return state{
		config:         config,
		creditFunction: function,
		credits:        config.newCreditState(),
		bestFit: bestFit{
			Best:              fit.NewBest(capacity, fit.Unbounded),
			gapCreditFunction: config.newGapCreditFunction(function.sand, capacity),
		},
		custom: validatedHeuristic{heuristic: heuristic},
	}
}

// Add implements [binpack.Packer], in amortized logarithmic time plus the heuristic's.
func (p *Packer) Add(size int64) (binpack.Placement, error) {
	if !p.tracker.BeginItem(size) {
		return binpack.Placement{}, p.tracker.SizeError(size)
	}
	if p.divertedCount > 0 {
		p.tryReclaimBin(size)
	}
	interval := p.creditFunction.interval(p.creditFunction.classifier.Classify(size))
	itemCredit := p.creditFunction.evaluateIn(interval, size)
	mayOpen := p.credits.balance.add(itemCredit).coversBin() || p.canOpenConditionally(size)
	var bin int
	var placed bool
	if p.custom.heuristic == nil {
		bin, placed = p.bestFit.tryPlace(&p.tracker, size, mayOpen)
	} else {
		bin, placed = p.custom.tryPlace(&p.tracker, size, mayOpen)
	}
	if placed {
		p.credits.addCredit(itemCredit, interval)
		p.credits.chargeBinIf(bin == p.tracker.NextBin())
	} else {
		bin = p.placeInFallback(size)
	}
	opened, closed := p.tracker.CommitItem(size, bin)
	if len(p.custom.closedBins) > 0 {
		closed = p.custom.drainClosedBins(&p.tracker, closed)
	}
	return binpack.Placement{Bin: bin, Opened: opened, Closed: closed}, nil
}

// tryReclaimBin transfers to the heuristic the fallback's bin with an unpaired large item that is the best fit for
// size, if the balance and the credits of both items pay for it. No item moves: the large one becomes the heuristic's.
func (p *Packer) tryReclaimBin(size int64) {
	gap := p.fallback.FindUnpairedLarge(size)
	if gap == 0 {
		return
	}
	largeSize := p.tracker.Capacity() - gap
	pairCredit := p.creditFunction.evaluate(largeSize) + p.creditFunction.evaluate(size)
	if !p.credits.balance.add(pairCredit).coversBin() && !p.canOpenConditionally(largeSize, size) {
		return
	}
	var receiver binReceiver = &p.bestFit
	if p.custom.heuristic != nil {
		receiver = &p.custom
	}
	if receiver.acceptBin(largeSize, gap, size) {
		p.divertedCount--
		p.credits.addItemCredit(&p.creditFunction, largeSize)
		p.credits.chargeBinIf(true)
		receiver.insertBin(largeSize, gap, p.fallback.ReleaseUnpairedLarge(gap))
	}
}

// A binReceiver is a heuristic that can reclaim a bin from the fallback. The
// bin holds one item of largeSize, and has the free space gap.
type binReceiver interface {
	// acceptBin reports whether the heuristic takes the bin for an item of size. If so, insertBin must follow.
	acceptBin(largeSize, gap, size int64) bool

	// insertBin adds the accepted bin, whose index is bin, to the heuristic's open bins.
	insertBin(largeSize, gap int64, bin int)
}

// placeInFallback diverts an item of size, and returns its bin.
func (p *Packer) placeInFallback(size int64) (bin int) {
	p.divertedCount++
	p.fallbackCount++
	if p.fallbackCount >= minDoublingCount && bits.OnesCount64(uint64(p.fallbackCount)) == 1 {
		p.credits.addBins(doublingCredit)
	}
	p.disableConditionalCredits(size)
	p.fallback = p.fallbackOrEmpty()
	return p.fallback.Place(&p.tracker, size, p.fallback.Bins.Classify(size))
}

// fallbackOrEmpty returns p.fallback, or a new engine if that is nil.
func (p *Packer) fallbackOrEmpty() *engine.Engine {
	if p.fallback != nil {
		return p.fallback
	}
	return new(engine.New(&p.tracker, p.config.table))
}

// Diverted returns the number of items in the bins of the fallback, Extreme Harmonic.
//
// While it is 0, every bin is the heuristic's. If it grows with the stream, the
// heuristic alone may need fewer bins. It decreases when the heuristic reclaims
// the bin of a large item.
func (p *Packer) Diverted() int64 { return p.divertedCount }

// Ratio returns the packer's asymptotic competitive ratio.
func (p *Packer) Ratio() *big.Rat {
	if p.config == nil {
		return nil
	}
	return rational.Copy(p.config.ratio)
}

// Table returns a copy of the fallback's parameters, which the checks in package
// binpacktest need. [Packer.UnmarshalBinary] and [Packer.Reset] can change them.
func (p *Packer) Table() binpack.Table {
	if p.config == nil {
		return binpack.Table{}
	}
	return p.config.table.ToPublic()
}

// HeuristicErr returns the error for which the custom [Heuristic] was disabled, or nil.
func (p *Packer) HeuristicErr() error { return p.custom.err }

// Stats implements [binpack.Packer].
func (p *Packer) Stats() binpack.Stats { return binpack.Stats(p.tracker.Stats()) }

// Reset implements [binpack.Packer]. It also resets the heuristic.
func (p *Packer) Reset() {
	if p.config == nil {
		return
	}
	if p.config != p.initialConfig {
		p.state = newState(p.initialConfig, p.tracker.Capacity(), p.custom.heuristic)
	}
	p.tracker.Reset()
	p.credits, p.fallbackCount, p.divertedCount = p.config.newCreditState(), 0, 0
	p.bestFit.reset()
	p.custom.reset()
	if p.fallback != nil {
		p.fallback.Reset()
	}
}

// Packing implements [binpack.Recorder]. The heuristic's items are [binpack.Untyped].
func (p *Packer) Packing() (binpack.Packing, error) {
	if !p.tracker.IsRecording() {
		return binpack.Packing{Capacity: p.tracker.Capacity()}, binpack.ErrNotRecorded
	}
	return p.fallbackOrEmpty().Bins.Packing(&p.tracker)
}
