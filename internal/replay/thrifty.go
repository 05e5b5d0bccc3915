package replay

import (
	"fmt"
	"math/big"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/containertable"
	"github.com/onlinepack/onlinepack/internal/harmonictable"
	"github.com/onlinepack/onlinepack/internal/rational"
)

// A ThriftyState is the part of Thrifty's state that a recording determines.
type ThriftyState struct {
	// Containers are in order of creation. After them comes a bonus container, of the
	// opposite color, for each item of step 2 or 3 that joined a container.
	Containers []Container

	Debts [2]*big.Rat // by containertable.Debt
}

// NonPositiveDebt returns a debt that is at most 0.
func (s *ThriftyState) NonPositiveDebt() containertable.Debt {
	if s.Debts[containertable.SmallDebt].Sign() > 0 {
		return containertable.MediumDebt
	}
	return containertable.SmallDebt
}

// ReconstructThriftyState replays packing in order of arrival. An item's type and bin determine
// its step, and the steps determine the balance, the debts and the specs. It fails if the balance
// becomes negative, if a container has an unexpected color, or if a finalized bin takes a fallback item.
func ReconstructThriftyState(table *containertable.Table, packing binpack.Packing) (*ThriftyState, error) {
	arrivals, err := listArrivals(packing)
	if err != nil {
		return nil, err
	}
	r := thriftyReplayer{
		table:      table,
		classifier: table.Classifier(packing.Capacity),
		balance:    rational.Int(containertable.InitialBalance),
		deficits:   make(map[binpack.Type][]big.Rat),
		bins:       make([]binState, len(packing.Bins)),
		Debts:      [2]*big.Rat{new(big.Rat), new(big.Rat)},
	}
	if r.Containers, err = listContainers(packing, &r.classifier); err != nil {
		return nil, err
	}
	for _, arrival := range arrivals {
		replayItem := r.replayFallback
		if arrival.item.Type == binpack.Untyped {
			replayItem = r.replayUntyped
		}
		if err := replayItem(arrival.item, &r.bins[arrival.bin]); err != nil {
			return nil, fmt.Errorf("item %d: %w", arrival.item.Index, err)
		}
		r.bins[arrival.bin].hasItems = true
	}
	for i := range r.Containers {
		container := &r.Containers[i]
		container.ClosedEarly = packing.Bins[container.Bin].Closed
		container.IsUnmatched = r.bins[container.Bin].unmatched == container && !container.ClosedEarly
	}
	r.Containers = append(r.Containers, r.bonusContainers...)
	return &r.ThriftyState, nil
}

type thriftyReplayer struct {
	ThriftyState
	table           *containertable.Table
	classifier      harmonictable.Classifier
	balance         *big.Rat
	deficits        map[binpack.Type][]big.Rat // by spec: its target load minus its actual load
	nextContainer   int                        // the index in Containers of the first one that has no item yet
	bonusContainers []Container
	bins            []binState
}

type binState struct {
	hasItems, isFinalized bool
	unmatched             *Container
}

type arrival struct {
	item binpack.Item
	bin  int
}

// listArrivals validates the items of packing, and returns them by Index.
func listArrivals(packing binpack.Packing) ([]arrival, error) {
	itemCount := 0
	for _, bin := range packing.Bins {
		itemCount += len(bin.Items)
	}
	arrivals := make([]arrival, itemCount)
	for binIndex, bin := range packing.Bins {
		for _, item := range bin.Items {
			switch {
			case item.Size < 1 || item.Size > packing.Capacity:
				return nil, fmt.Errorf("item %d has size %d: must be from 1 to %d", item.Index, item.Size, packing.Capacity)
			case item.Index < 0 || item.Index >= itemCount || arrivals[item.Index].item.Size > 0:
				return nil, fmt.Errorf("bin %d has item index %d: must be unique and from 0 to %d",
					binIndex, item.Index, itemCount-1)
			case item.Status != binpack.Regular || item.Color == binpack.NoColor:
				return nil, fmt.Errorf("item %d is %v with color %v: Thrifty's items must be regular and colored",
					item.Index, item.Status, item.Color)
			}
			arrivals[item.Index] = arrival{item, binIndex}
		}
	}
	return arrivals, nil
}

// replayUntyped replays an item of steps 1 to 3.
func (r *thriftyReplayer) replayUntyped(item binpack.Item, bin *binState) error {
	r.addSizeCredit(item.Size)
	r.balance.Add(r.balance, r.table.Types[r.classifier.Classify(item.Size)].CreditOffset)
	switch {
	case !bin.hasItems:
		bin.isFinalized = true
		r.chargeBin()
	case bin.unmatched == nil:
		bin.isFinalized = true
	case bin.unmatched.Color == binpack.Red:
		r.addBonusContainer(item, bin, binpack.Blue)
		r.chargeBin()
	default:
		r.addBonusContainer(item, bin, binpack.Red)
		r.chargeBonusItem()
	}
	if r.balance.Sign() < 0 {
		return fmt.Errorf("negative balance %s: the item must take the fallback (step 4)", rational.FormatShort(r.balance))
	}
	return nil
}

// addSizeCredit adds CreditRate * size to the balance.
func (r *thriftyReplayer) addSizeCredit(size int64) {
	r.balance.Add(r.balance, rational.Mul(containertable.CreditRate(), big.NewRat(size, r.classifier.Capacity())))
}

// addBonusContainer matches bin.unmatched with item, as a container of color.
func (r *thriftyReplayer) addBonusContainer(item binpack.Item, bin *binState, color binpack.Color) {
	bonus := Container{Bin: bin.unmatched.Bin, Color: color, Items: []binpack.Item{item}, IsBonus: true}
	bonus.setVolume(r.table, &r.classifier)
	r.bonusContainers, bin.unmatched = append(r.bonusContainers, bonus), nil
}

// chargeBonusItem applies the charge and the debt change of step 2.
func (r *thriftyReplayer) chargeBonusItem() {
	r.balance.Sub(r.balance, containertable.BonusCharge())
	if r.Debts[containertable.MediumDebt].Sign() > 0 {
		r.Debts[containertable.MediumDebt] = rational.Sub(r.Debts[containertable.MediumDebt], containertable.DebtStep())
	}
}

// chargeBin applies the charge and the debt change of step 3.
func (r *thriftyReplayer) chargeBin() {
	inDebt := r.Debts[containertable.MediumDebt].Sign() > 0
	r.balance.Sub(r.balance, containertable.BinCharge(inDebt))
	if inDebt {
		r.Debts[containertable.MediumDebt] = rational.Sub(r.Debts[containertable.MediumDebt], containertable.DebtStep())
	} else {
		r.Debts[containertable.SmallDebt] = rational.Add(r.Debts[containertable.SmallDebt], containertable.DebtStep())
	}
}

// replayFallback replays an item of step 4.
func (r *thriftyReplayer) replayFallback(item binpack.Item, bin *binState) error {
	if bin.isFinalized {
		return fmt.Errorf("fallback item of size %d follows an untyped one, which requires a finalized bin", item.Size)
	}
	if item.Type != containertable.Large && item.Type != r.table.Sand() {
		r.addSizeCredit(item.Size)
		r.balance.Sub(r.balance, rational.Mul(containertable.CreditRate(), r.table.Types[item.Type].LowerBound))
	}
	if r.nextContainer == len(r.Containers) || r.Containers[r.nextContainer].Items[0].Index != item.Index {
		return nil
	}
	container := &r.Containers[r.nextContainer]
	r.nextContainer++
	if container.Type != containertable.Large {
		if err := container.setSpec(r.selectSpec(container.Type)); err != nil {
			return err
		}
	}
	container.setVolume(r.table, &r.classifier)
	capacity := r.classifier.Capacity()
	gap := capacity - container.ReservedSize
	isUnmatchable := container.Color == binpack.Blue && gap <= containertable.MaxUnmatchableGap(capacity)
	bin.unmatched = nil
	if !bin.hasItems && !isUnmatchable {
		bin.unmatched = container
	}
	return nil
}

// selectSpec returns the first spec of itemType whose deficit is at least 0, and updates the deficits and the debts.
func (r *thriftyReplayer) selectSpec(itemType binpack.Type) *containertable.ContainerSpec {
	row, debt := &r.table.Types[itemType], containertable.DebtOfType(r.table, itemType)
	if r.deficits[itemType] == nil {
		r.deficits[itemType] = make([]big.Rat, len(row.Specs))
	}
	deficits, selected := r.deficits[itemType], 0
	for deficits[selected].Sign() < 0 {
		selected++
	}
	load, inDebt := row.Specs[selected].MinLoad, r.Debts[debt.Other()].Sign() > 0
	deficits[selected].Sub(&deficits[selected], load)
	for i, spec := range row.Specs {
		deficits[i].Add(&deficits[i], rational.Mul(load, containertable.SelectShare(spec, inDebt)))
	}
	if inDebt {
		r.Debts[debt.Other()] = rational.Sub(r.Debts[debt.Other()], rational.Mul(load, row.DebtDecrease))
	} else {
		r.Debts[debt] = rational.Add(r.Debts[debt], rational.Mul(load, row.DebtIncrease))
	}
	return &row.Specs[selected]
}
