package registry

import (
	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/extremeharmonic/guarded"
)

func newAdaptiveFitAlgorithm() Algorithm {
	a := newAlgorithm("adaptive-fit", "none", wrapConstructor(binpack.NewAdaptiveFit))
	a.NewWithLength = func(capacity int64, record bool, itemCount int64) (Packer, error) {
		p, err := a.New(capacity, record)
		if err == nil {
			p.(*binpack.AdaptiveFit).Expect(itemCount)
		}
		return p, err
	}
	return a
}

func newGuardedAdaptiveFitAlgorithm() Algorithm {
	a := newAlgorithm("guarded-adaptive-fit", "1.59", func(capacity int64, record bool) (Packer, error) {
		g, err := newAdaptiveGuard(capacity, record)
		return g.Packer, err
	})
	a.NewWithLength = func(capacity int64, record bool, itemCount int64) (Packer, error) {
		g, err := newAdaptiveGuard(capacity, record)
		g.remainingItems = itemCount
		return g, err
	}
	return a
}

// An adaptiveGuard passes remainingItems to its heuristic before each item, because
// the heuristic does not count the items that go to the fallback.
type adaptiveGuard struct {
	*guarded.Packer
	heuristic      *binpack.AdaptiveFit
	remainingItems int64
}

func newAdaptiveGuard(capacity int64, record bool) (*adaptiveGuard, error) {
	heuristic, err := binpack.NewAdaptiveFit(capacity)
	if err != nil {
		return new(adaptiveGuard), err
	}
	p, err := newGuard(capacity, record, guarded.WithHeuristic(heuristic))
	return &adaptiveGuard{Packer: p, heuristic: heuristic}, err
}

func (g *adaptiveGuard) Add(size int64) (binpack.Placement, error) {
	g.heuristic.Expect(g.remainingItems)
	placement, err := g.Packer.Add(size)
	if err == nil {
		g.remainingItems--
	}
	return placement, err
}
