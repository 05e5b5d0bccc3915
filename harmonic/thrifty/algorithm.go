package thrifty

import (
	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/harmonic/internal/containerbins"
	"github.com/onlinepack/onlinepack/internal/containertable"
	"github.com/onlinepack/onlinepack/internal/packerstate"
)

// An algorithm is the placement logic of a Packer. It maintains four invariants:
//
//   - No unmatched red container fits beside an unmatched blue one.
//   - balance >= 0.
//   - At most one debt is positive.
//   - Each debt is above -m, where m is the largest decrease by one step or container.
type algorithm struct {
	*scaledTable
	bins          containerbins.Set
	balance       int128
	debts         [2]int128 // by containertable.Debt
	fallbackCount int64

	// deficits has, by spec, its target load minus the load of its containers. The
	// deficits of a type add up to 0, so they are bounded on a stream of any length.
	deficits []int64

	roles []role // by item, if recording
}

// A role records how an item was placed. Its values are part of saved state.
type role uint8

const (
	roleBlue    = role(containerbins.Blue)
	roleRed     = role(containerbins.Red)
	roleUntyped = roleRed + 1 // by steps 1 to 3
)

func newAlgorithm(table *scaledTable) algorithm {
	return algorithm{
		scaledTable: table,
		bins:        containerbins.New(table.Capacity, table.minRedReserve, len(table.types)),
		balance:     table.initialBalance,
		deficits:    make([]int64, len(table.specs)),
	}
}

func (a *algorithm) reset() {
	a.bins.Reset()
	a.balance, a.debts, a.fallbackCount = a.initialBalance, [2]int128{}, 0
	clear(a.deficits)
	a.roles = a.roles[:0]
}

// place places an item of size by the first of the four steps that applies.
func (a *algorithm) place(tracker *packerstate.Tracker, size int64) (binIndex int, itemRole role) {
	t := a.Classify(size)
	credit := mulInt128(size, a.creditRate).Add(a.types[t].creditOffset)
	availableCredit := a.balance.Add(credit)
	if a.fallbackCount == 0 && !availableCredit.Sub(a.binCharge).IsNegative() {
		return a.placeBestFit(tracker, size, availableCredit), roleUntyped
	}
	if binIndex, ok := a.placeInResidualSpace(tracker, size, availableCredit); ok {
		return binIndex, roleUntyped
	}
	if binIndex, ok := a.placeBonusItem(tracker, size, availableCredit); ok {
		return binIndex, roleUntyped
	}
	if binIndex, ok := a.placeOnCredit(tracker, size, availableCredit); ok {
		return binIndex, roleUntyped
	}
	return a.placeFallback(tracker, t, size)
}

// placeInResidualSpace is step 1. It places the item in the finalized bin with the least free
// space >= size. In each step, availableCredit is the balance plus the item's credit.
func (a *algorithm) placeInResidualSpace(
	tracker *packerstate.Tracker, size int64, availableCredit int128,
) (binIndex int, ok bool) {
	binIndex, ok = a.bins.PlaceInFinalizedBin(tracker, size)
	if ok {
		a.balance = availableCredit
	}
	return binIndex, ok
}

// placeBonusItem is step 2. If availableCredit >= bonusCharge, it places the
// item beside the unmatched blue container with the least gap >= size.
func (a *algorithm) placeBonusItem(tracker *packerstate.Tracker, size int64, availableCredit int128) (binIndex int, ok bool) {
	newBalance := availableCredit.Sub(a.bonusCharge)
	if newBalance.IsNegative() {
		return 0, false
	}
	slot, ok := a.bins.MatchBlue(size)
	if !ok {
		return 0, false
	}
	a.balance = newBalance
	if a.hasDebt(containertable.MediumDebt) {
		a.decreaseDebt(containertable.MediumDebt, a.debtStep)
	}
	return a.bins.AddLastItem(tracker, slot, size), true
}

// placeOnCredit is step 3. If availableCredit covers the charge for a bin, it places the item
// beside the unmatched red container with the least gap >= size, or else in a new bin.
func (a *algorithm) placeOnCredit(tracker *packerstate.Tracker, size int64, availableCredit int128) (binIndex int, ok bool) {
	inDebt, charge := a.hasDebt(containertable.MediumDebt), a.binCharge
	if inDebt {
		charge = a.binChargeInDebt
	}
	newBalance := availableCredit.Sub(charge)
	if newBalance.IsNegative() {
		return 0, false
	}
	a.balance = newBalance
	if inDebt {
		a.decreaseDebt(containertable.MediumDebt, a.debtStep)
	} else {
		a.increaseDebt(containertable.SmallDebt, a.debtStep)
	}
	if slot, ok := a.bins.MatchRed(size); ok {
		return a.bins.AddLastItem(tracker, slot, size), true
	}
	return a.bins.OpenFinalizedBin(tracker, size), true
}

// placeFallback is step 4. It places a large item as a blue container by itself, and adds
// any other to the open container of t, after replacing that if the item does not fit.
func (a *algorithm) placeFallback(tracker *packerstate.Tracker, t binpack.Type, size int64) (binIndex int, itemRole role) {
	a.fallbackCount++
	if t == containertable.Large {
		return a.bins.AddLastItem(tracker, a.bins.PlaceContainer(tracker, containerbins.Blue, size), size), roleBlue
	}
	if t != a.Sand {
		// The container's cost uses only the weight of the type's lower bound, so the excess is credited.
		a.balance = a.balance.Add(mulInt128(size, a.creditRate)).Sub(a.types[t].lowerBoundCredit)
	}
	container, units := a.bins.OpenContainer(t), a.ItemUnits(t, size)
	if container.RemainingUnits < units {
		a.bins.ReplaceContainer(tracker, container, a.selectSpec(t))
	}
	return a.bins.AddToContainer(tracker, container, size, units), role(container.Color)
}

// placeBestFit is steps 1 and 3 in one search. It requires that there is no container and
// that availableCredit >= binCharge. It saves a quarter of the time in BenchmarkAdd.
func (a *algorithm) placeBestFit(tracker *packerstate.Tracker, size int64, availableCredit int128) (binIndex int) {
	a.balance = availableCredit
	binIndex = a.bins.PlaceBestFit(tracker, size)
	if binIndex == tracker.NextBin() {
		a.balance = a.balance.Sub(a.binCharge)
		a.increaseDebt(containertable.SmallDebt, a.debtStep)
	}
	return binIndex
}

// selectSpec returns the first spec of t whose deficit is at least 0, and updates the deficits for a new
// container of it. That container decreases the other debt if that is positive, and otherwise increases t's debt.
func (a *algorithm) selectSpec(t binpack.Type) *containerbins.Spec {
	row := &a.types[t]
	specs, deficits := a.specs[row.firstSpec:row.endSpec], a.deficits[row.firstSpec:row.endSpec]
	index := 0
	for deficits[index] < 0 {
		index++
	}
	selected, inDebt := &specs[index], a.hasDebt(row.debt.Other())
	deficits[index] -= selected.MinLoad * a.shareDenominator
	for i := range specs {
		deficits[i] += selected.MinLoad * specs[i].selectShare(inDebt)
	}
	if inDebt {
		a.decreaseDebt(row.debt.Other(), selected.debtDecrease)
	} else {
		a.increaseDebt(row.debt, selected.debtIncrease)
	}
	return &selected.Spec
}

func (a *algorithm) hasDebt(d containertable.Debt) bool { return a.debts[d].IsPositive() }

func (a *algorithm) increaseDebt(d containertable.Debt, amount int128) {
	a.debts[d] = a.debts[d].Add(amount)
}

func (a *algorithm) decreaseDebt(d containertable.Debt, amount int128) {
	a.debts[d] = a.debts[d].Sub(amount)
}
