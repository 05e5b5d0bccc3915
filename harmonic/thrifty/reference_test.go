package thrifty_test

import (
	"math/big"
	"slices"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/rational"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

// A reference is a slow implementation of docs/thrifty.md, with rationals and a
// linear search for each step. It can run with a mutation: an injected bug.
type reference struct {
	table    binpack.Table
	capacity int64
	mutation mutation

	balance      *big.Rat
	debts        [2]*big.Rat // by smallDebt and mediumDebt
	types        map[binpack.Type]*referenceType
	bins         []*referenceBin
	itemCount    int
	clock        int
	branchCounts map[string]int // how often each branch was taken
}

const smallDebt, mediumDebt = 0, 1

type mutation string

const (
	noMutation        mutation = ""
	mediumNeverRepays mutation = "medium types never repay"
	singleSignedDebt  mutation = "one signed debt replaces the two"
	noBonusCharge     mutation = "a bonus item has no charge"
	unmatchableCostsW mutation = "the proof gives an unmatchable container the cost w"
	sandCreditOffset  mutation = "sand has a credit offset"
)

type referenceType struct {
	specs                  []*referenceSpec
	normalLoad, loadInDebt big.Rat // the total load of its containers, by whether they repaid the other debt
	latestContainer        *referenceContainer
}

type referenceSpec struct {
	color              binpack.Color
	volume, load       *big.Rat
	reservedSize       int64
	maxItemCount       int // 0 for sand
	share, shareInDebt *big.Rat
	totalLoad          big.Rat
}

type referenceContainer struct {
	*referenceSpec
	bin        *referenceBin
	itemCount  int
	size       int64
	isFinished bool
}

type referenceBin struct {
	containers         []*referenceContainer
	items              []binpack.Item
	freeSpace          int64
	isUnmatched        bool
	isClosed           bool // by CloseBins
	wasClosedUnmatched bool
	timestamp          int // when it became unmatched, or last changed while finalized
}

func (b *referenceBin) isFinalized() bool {
	return !b.isUnmatched && !slices.ContainsFunc(b.containers, func(c *referenceContainer) bool { return !c.isFinished })
}

func newReference(capacity int64, table binpack.Table, initialBalance int, mutation mutation) *reference {
	r := &reference{
		table: table, capacity: capacity, mutation: mutation,
		balance: rational.Int(initialBalance), debts: [2]*big.Rat{rational.Int(0), rational.Int(0)},
		types: map[binpack.Type]*referenceType{}, branchCounts: map[string]int{},
	}
	for t := binpack.Type(2); t <= r.sand(); t++ {
		r.types[t] = &referenceType{specs: r.buildSpecs(t)}
	}
	return r
}

func (r *reference) sand() binpack.Type { return binpack.Type(len(r.table.Types)) }

func (r *reference) lowerBound(t binpack.Type) *big.Rat { return r.table.Types[t].UpperBound }

func (r *reference) buildSpecs(t binpack.Type) []*referenceSpec {
	upperBound := r.table.Types[t-1].UpperBound
	newSpec := func(color binpack.Color, itemCount int, volume *big.Rat) *referenceSpec {
		if t == r.sand() {
			load, reservedSize := rational.Sub(volume, upperBound), rational.MulFloor(volume, r.capacity)
			return &referenceSpec{color: color, volume: volume, load: load, reservedSize: reservedSize}
		}
		reservedSize := int64(itemCount) * rational.MulFloor(upperBound, r.capacity)
		return &referenceSpec{
			color: color, volume: rational.MulInt(itemCount, upperBound), load: rational.Int(itemCount),
			reservedSize: reservedSize, maxItemCount: itemCount,
		}
	}
	blue := newSpec(binpack.Blue, rational.Floor(rational.Inv(upperBound)), rational.Int(1))
	blue.share, blue.shareInDebt = rational.Int(1), rational.Int(1)
	var reds []*referenceSpec
	for _, red := range r.table.RedShapes {
		if red.Type == t && red.Share.Sign()+red.RepayingShare.Sign() > 0 {
			spec := newSpec(binpack.Red, red.Items, red.Volume)
			spec.share, spec.shareInDebt = red.Share, red.RepayingShare
			blue.share = rational.Sub(blue.share, red.Share)
			blue.shareInDebt = rational.Sub(blue.shareInDebt, red.RepayingShare)
			reds = append(reds, spec)
		}
	}
	slices.SortFunc(reds, func(a, b *referenceSpec) int { return a.volume.Cmp(b.volume) })
	return append([]*referenceSpec{blue}, reds...)
}

func (r *reference) Add(size int64) (binpack.Placement, error) {
	t, x, oldBinCount := testutil.TypeOf(r.table, size, r.capacity), big.NewRat(size, r.capacity), len(r.bins)
	credit := rational.Add(rational.Mul(rational.New(105, 100), x), rational.CopyOrZero(r.table.Types[t-1].Premium))
	if r.mutation == sandCreditOffset && t == r.sand() {
		credit.Add(credit, rational.New(1, 10))
	}
	item := binpack.Item{Index: r.itemCount, Size: size, Color: binpack.Blue}
	r.itemCount++
	bin := r.placeUntyped(size, rational.Add(r.balance, credit))
	if bin == nil {
		item.Type = t
		bin, item.Color = r.placeFallback(t, size, x)
	}
	bin.items, bin.freeSpace = append(bin.items, item), bin.freeSpace-size
	r.updateTimestamp(bin)
	placement := binpack.Placement{Bin: slices.Index(r.bins, bin), Opened: len(r.bins) > oldBinCount}
	if bin.freeSpace == 0 {
		placement.Closed = []int{placement.Bin}
	}
	return placement, nil
}

func (r *reference) updateTimestamp(bin *referenceBin) {
	if r.clock++; bin.isFinalized() {
		bin.timestamp = r.clock
	}
}

// placeUntyped is steps 1 to 3. It returns nil if none applies.
func (r *reference) placeUntyped(size int64, availableCredit *big.Rat) *referenceBin {
	residualSpace := func(b *referenceBin) int64 {
		if b.freeSpace < size || b.isClosed || !b.isFinalized() {
			return 0
		}
		return b.freeSpace
	}
	if bin := r.findBestFit(size, residualSpace); bin != nil {
		r.balance = availableCredit
		r.branchCounts["Best Fit item"]++
		return bin
	}
	inDebt, debtStep := r.debts[mediumDebt].Sign() > 0, rational.New(1, 3)
	charge := rational.New(1, 4)
	if r.mutation == noBonusCharge {
		charge = rational.Int(0)
	}
	if bin := r.findUnmatched(binpack.Blue, size); bin != nil && !rational.Less(availableCredit, charge) {
		r.balance, bin.isUnmatched = rational.Sub(availableCredit, charge), false
		if inDebt {
			r.addToDebt(mediumDebt, rational.Neg(debtStep))
		}
		r.countBranch("bonus item", inDebt)
		return bin
	}
	if charge = rational.Int(1); inDebt {
		charge = rational.New(3, 2)
	}
	if rational.Less(availableCredit, charge) {
		return nil
	}
	if r.balance = rational.Sub(availableCredit, charge); inDebt {
		r.addToDebt(mediumDebt, rational.Neg(debtStep))
	} else {
		r.addToDebt(smallDebt, debtStep)
	}
	if bin := r.findUnmatched(binpack.Red, size); bin != nil {
		bin.isUnmatched = false
		r.countBranch("beside red", inDebt)
		return bin
	}
	r.countBranch("bin on credit", inDebt)
	return r.openBin()
}

func (r *reference) countBranch(branch string, inDebt bool) {
	if inDebt {
		branch += " in debt"
	}
	r.branchCounts[branch]++
}

func (r *reference) addToDebt(debt int, amount *big.Rat) {
	r.debts[debt] = rational.Add(r.debts[debt], amount)
	if r.mutation == singleSignedDebt {
		r.debts[1-debt] = rational.Neg(r.debts[debt])
	}
}

// placeFallback is step 4. x is size as a fraction of a bin.
func (r *reference) placeFallback(t binpack.Type, size int64, x *big.Rat) (*referenceBin, binpack.Color) {
	if t == 1 {
		c := r.placeContainer(&referenceSpec{color: binpack.Blue, volume: x, reservedSize: size})
		c.isFinished = true
		r.branchCounts["large"]++
		return c.bin, binpack.Blue
	}
	if t != r.sand() {
		gain := rational.Mul(rational.New(105, 100), rational.Sub(x, r.lowerBound(t)))
		r.balance = rational.Add(r.balance, r.roundDown(gain))
	}
	state := r.types[t]
	if c := state.latestContainer; c != nil && !c.isFinished && size > c.reservedSize-c.size {
		c.isFinished = true
		r.updateTimestamp(c.bin)
		r.branchCounts["sand that does not fit"]++
	}
	if state.latestContainer == nil || state.latestContainer.isFinished {
		state.latestContainer = r.placeContainer(r.selectSpec(t))
	}
	c := state.latestContainer
	c.itemCount, c.size = c.itemCount+1, c.size+size
	c.isFinished = c.itemCount == c.maxItemCount || c.size == c.reservedSize
	return c.bin, c.color
}

// roundDown rounds gain down to the unit of the balance, in which every credit and charge is an integer.
func (r *reference) roundDown(gain *big.Rat) *big.Rat {
	denominator := big.NewInt(20)
	for _, row := range r.table.Types {
		denominator = rational.CommonDenominator(denominator, rational.CopyOrZero(row.Premium))
	}
	units := new(big.Rat).SetInt(denominator.Mul(denominator, big.NewInt(r.capacity)))
	return rational.Quo(rational.Neg(rational.Ceil(rational.Neg(rational.Mul(gain, units)))), units)
}

func (r *reference) selectSpec(t binpack.Type) *referenceSpec {
	state, row, debt := r.types[t], r.table.Types[t-1], smallDebt
	if rational.Less(rational.New(1, 3), row.UpperBound) {
		debt = mediumDebt
	}
	spec := state.specs[slices.IndexFunc(state.specs, func(s *referenceSpec) bool {
		targetLoad := rational.Add(rational.Mul(s.share, &state.normalLoad), rational.Mul(s.shareInDebt, &state.loadInDebt))
		return !rational.Less(targetLoad, &s.totalLoad)
	})]
	spec.totalLoad.Add(&spec.totalLoad, spec.load)
	inDebt := r.debts[1-debt].Sign() > 0 && (r.mutation != mediumNeverRepays || debt != mediumDebt)
	if inDebt {
		state.loadInDebt.Add(&state.loadInDebt, spec.load)
		r.addToDebt(1-debt, rational.Neg(rational.Mul(spec.load, row.Repays)))
	} else {
		state.normalLoad.Add(&state.normalLoad, spec.load)
		r.addToDebt(debt, rational.Mul(spec.load, row.Borrows))
	}
	r.countBranch([]string{"small ", "medium "}[debt]+spec.color.String(), inDebt)
	return spec
}

// placeContainer matches a new container of spec with an unmatched one, or else opens a bin.
func (r *reference) placeContainer(spec *referenceSpec) *referenceContainer {
	bin := r.findUnmatched(binpack.Blue+binpack.Red-spec.color, spec.reservedSize)
	if bin != nil {
		bin.isUnmatched = false
		r.branchCounts["two containers"]++
	} else {
		bin = r.openBin()
		bin.isUnmatched = spec.color == binpack.Red || r.capacity-spec.reservedSize > r.capacity/4
	}
	c := &referenceContainer{referenceSpec: spec, bin: bin}
	bin.containers = append(bin.containers, c)
	return c
}

func (r *reference) openBin() *referenceBin {
	r.clock++
	r.bins = append(r.bins, &referenceBin{freeSpace: r.capacity, timestamp: r.clock})
	return r.bins[len(r.bins)-1]
}

func (r *reference) findUnmatched(color binpack.Color, reservedSize int64) *referenceBin {
	return r.findBestFit(reservedSize, func(b *referenceBin) int64 {
		if !b.isUnmatched || b.containers[0].color != color {
			return 0
		}
		return r.capacity - b.containers[0].reservedSize
	})
}

func (r *reference) findBestFit(size int64, computeGap func(*referenceBin) int64) (best *referenceBin) {
	var minGap int64
	for _, b := range r.bins {
		if gap := computeGap(b); gap >= size && (best == nil || gap < minGap || gap == minGap && b.timestamp < best.timestamp) {
			best, minGap = b, gap
		}
	}
	return best
}

func (r *reference) Packing() (binpack.Packing, error) {
	packing := binpack.Packing{Capacity: r.capacity}
	for _, b := range r.bins {
		bin := binpack.Bin{Items: b.items, Closed: b.freeSpace == 0 || b.isClosed, Kind: r.classifyBin(b)}
		packing.Bins = append(packing.Bins, bin)
	}
	return packing, nil
}

func (r *reference) classifyBin(b *referenceBin) binpack.Kind {
	switch {
	case b.isUnmatched || b.wasClosedUnmatched:
		return binpack.Unmixed
	case b.items[0].Type == binpack.Untyped:
		return binpack.PureBlue
	case b.containers[0].color == binpack.Blue && r.capacity-b.containers[0].reservedSize <= r.capacity/4:
		return binpack.PureBlue
	}
	return binpack.Mixed
}

// closeBin closes the bin binIndex, and with it its open containers.
func (r *reference) closeBin(binIndex int) {
	b := r.bins[binIndex]
	b.isClosed, b.wasClosedUnmatched, b.isUnmatched = true, b.isUnmatched, false
	for _, c := range b.containers {
		c.isFinished = true
	}
}

func (r *reference) CreditState() (balance *big.Rat, debts [2]*big.Rat) { return r.balance, r.debts }

func (r *reference) HasDebt(debt int) bool { return r.debts[debt].Sign() > 0 }

// maxFreeSpace returns z, as replay.MaxFreeSpace does.
func (r *reference) maxFreeSpace() *big.Rat {
	z := new(big.Rat)
	for _, b := range r.bins {
		if b.isUnmatched && b.containers[0].color == binpack.Blue {
			z = rational.Max(z, rational.OneMinus(b.containers[0].volume))
		}
	}
	return z
}
