package binpacktest

import (
	"fmt"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/containertable"
	"github.com/onlinepack/onlinepack/internal/harmonictable"
)

// CheckStream adds sizes to p, which must be empty and recording, and applies
// [CheckPacking] after every arrival. It also checks each step:
//
//   - No item moves or is lost, and colors and marks are permanent.
//   - Each item gets the color and the kind of bin that the paper's algorithms
//     prescribe. Bonus items are counted exactly when they prescribe it.
//   - Of the uncolored items of a type, marking colors the smallest red.
//   - A bin of typed items is reported closed exactly when no item can be added to it.
//
// For the container packer and Thrifty it checks the first of these, and that a
// bin closes exactly when it is full.
//
// It takes time quadratic in len(sizes).
func CheckStream(p binpack.Recorder, table binpack.Table, sizes []int64) error {
	if p == nil {
		return fmt.Errorf("%w: the packer is nil", binpack.ErrParams)
	}
	initial, err := p.Packing()
	if err != nil {
		return err
	}
	invariants, err := newInvariantChecker(initial.Capacity, table)
	if err != nil {
		return err
	}
	checker := streamChecker{observer: newObserver(initial.Capacity), invariants: invariants}
	if err := checker.observer.checkStats(p.Stats()); err != nil {
		return fmt.Errorf("the packer must be empty: %w", err)
	}
	for itemIndex, size := range sizes {
		if err := checker.addItem(p, size); err != nil {
			return fmt.Errorf("after item %d, of size %d: %w", itemIndex, size, err)
		}
	}
	return nil
}

// An invariantChecker checks the invariants of one table at one capacity.
type invariantChecker interface {
	checkPacking(packing binpack.Packing) error // packing must have passed checkBins
	checkArrival(a arrival) error               // a.after must have passed checkPacking
}

// An arrival is one call of Add, with the snapshots before and after it.
type arrival struct {
	before, after []binpack.Bin
	item          binpack.Item // as recorded in after
	binIndex      int
}

func newInvariantChecker(capacity int64, publicTable binpack.Table) (invariantChecker, error) {
	switch publicTable.Framework {
	case binpack.AdvancedHarmonic:
		table, err := containertable.New(publicTable)
		return containerInvariants{table, capacity}, err
	case binpack.Thrifty:
		table, err := containertable.New(publicTable)
		return thriftyInvariants{containerInvariants{table, capacity}}, err
	}
	invariants, err := newHarmonicInvariants(capacity, publicTable)
	return &placementOracle{invariants, make(map[binpack.Type]*harmonictable.Count)}, err
}

type streamChecker struct {
	observer   observer
	invariants invariantChecker
	bins       []binpack.Bin // after the last arrival
}

// addItem adds size to packer and checks the arrival. Each check relies on those before it.
func (s *streamChecker) addItem(packer binpack.Recorder, size int64) error {
	placement, err := s.observer.addItem(packer, size)
	if err != nil {
		return err
	}
	after, err := packer.Packing()
	if err != nil {
		return err
	}
	if err := s.observer.checkRecording(after); err != nil {
		return err
	}
	items := after.Bins[placement.Bin].Items
	a := arrival{before: s.bins, after: after.Bins, item: items[len(items)-1], binIndex: placement.Bin}
	s.bins = after.Bins
	if err := checkLabelChanges(a); err != nil {
		return err
	}
	if err := s.invariants.checkPacking(after); err != nil {
		return err
	}
	return s.invariants.checkArrival(a)
}

// CheckPacking checks packing against the invariants of table's framework, which the
// documentation lists on that framework's page. It recomputes them from the bins, and
// for Thrifty it recomputes the balance and the debts from the order of the items.
// In other frameworks a bin of [binpack.Untyped] items only has to fit its items, so pass
// the empty table for a packer without types, and the fallback's for a guarded packer.
func CheckPacking(packing binpack.Packing, table binpack.Table) error {
	if err := checkBins(packing); err != nil {
		return err
	}
	invariants, err := newInvariantChecker(packing.Capacity, table)
	if err != nil {
		return err
	}
	return invariants.checkPacking(packing)
}

// checkLabelChanges checks that a changed no assigned color or mark, and that marking colored the smallest item red.
func checkLabelChanges(a arrival) error {
	var newReds, others []binpack.Item // the unpaired items that were uncolored before a
	for binIndex, bin := range a.after {
		for i, current := range bin.Items {
			var previous binpack.Item
			if binIndex < len(a.before) && i < len(a.before[binIndex].Items) {
				previous = a.before[binIndex].Items[i]
			}
			isRecolored := previous.Color != binpack.NoColor && previous.Color != current.Color
			isRemarked := previous.Mark != binpack.NoMark && previous.Mark != current.Mark
			switch {
			case isRecolored || isRemarked:
				return fmt.Errorf("item %d changed its color or mark from %v, %v to %v, %v",
					current.Index, previous.Color, previous.Mark, current.Color, current.Mark)
			case previous.Color != binpack.NoColor || len(bin.Items) > 1:
			case current.Color == binpack.Red:
				newReds = append(newReds, current)
			default:
				others = append(others, current)
			}
		}
	}
	for _, red := range newReds {
		for _, other := range others {
			if other.Type == red.Type && other.Size < red.Size {
				return fmt.Errorf("marking colored item %d red, but the uncolored item %d was smaller", red.Index, other.Index)
			}
		}
	}
	return nil
}
