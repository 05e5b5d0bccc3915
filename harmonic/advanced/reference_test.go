package advanced_test

import (
	"math/big"
	"slices"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/rational"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

// A reference is a slow implementation of docs/advanced.md, with rationals and a
// linear search for each step. It can run with a mutation: an injected bug.
type reference struct {
	table    binpack.Table
	capacity int64
	mutation mutation

	bins             []*referenceBin
	latestContainers map[binpack.Type]*referenceContainer
	loads            map[binpack.Type][]big.Rat
	mediumItemCounts map[binpack.Type]int
	singletonCounts  map[binpack.Type]int
	itemCount        int
	clock            int
	branchCounts     map[string]int // how often each branch was taken
}

type mutation string

const (
	noMutation            mutation = ""
	takeSmallestSingleton mutation = "step 4 takes the smallest singleton"
	takeOldestSingleton   mutation = "step 4 takes the oldest singleton"
	omitMediumStep3       mutation = "step 3 is omitted"
	allowSmallBonusItems  mutation = "bonus items start at 1/8"
	omitFinalizedFromZ    mutation = "z ignores finalized bins"
)

type referenceBin struct {
	containers   []*referenceContainer
	bestFitItems []binpack.Item
	freeSpace    int64
	timestamp    int // when it became unmatched, or last changed while finalized
	isFinalized  bool
}

type referenceContainer struct {
	referenceSpec
	bin                              *referenceBin
	items                            []binpack.Item
	isFinished, isSingleton, isBonus bool
}

type referenceSpec struct {
	color        binpack.Color
	reservedSize int64
	itemCount    int // 0 for sand
	load, share  *big.Rat
}

func newReference(capacity int64, table binpack.Table, mutation mutation) *reference {
	return &reference{
		table: table, capacity: capacity, mutation: mutation, branchCounts: map[string]int{},
		latestContainers: map[binpack.Type]*referenceContainer{}, loads: map[binpack.Type][]big.Rat{},
		mediumItemCounts: map[binpack.Type]int{}, singletonCounts: map[binpack.Type]int{},
	}
}

func (r *reference) listSpecs(t binpack.Type) []referenceSpec {
	upperBound := r.table.Types[t-1].UpperBound
	newSpec := func(color binpack.Color, n int, volume, share *big.Rat) referenceSpec {
		if int(t) == len(r.table.Types) {
			return referenceSpec{color, rational.MulFloor(volume, r.capacity), 0, rational.Sub(volume, upperBound), share}
		}
		return referenceSpec{color, int64(n) * rational.MulFloor(upperBound, r.capacity), n, rational.Int(n), share}
	}
	var reds []referenceSpec
	blueShare := rational.Int(1)
	for _, red := range r.table.RedShapes {
		if red.Type == t && red.Share.Sign() > 0 {
			reds = append(reds, newSpec(binpack.Red, red.Items, red.Volume, red.Share))
			blueShare = rational.Sub(blueShare, red.Share)
		}
	}
	slices.SortFunc(reds, func(a, b referenceSpec) int { return a.load.Cmp(b.load) })
	return slices.Insert(reds, 0, newSpec(binpack.Blue, rational.Floor(rational.Inv(upperBound)), rational.Int(1), blueShare))
}

func (r *reference) Add(size int64) (binpack.Placement, error) {
	oldBinCount := len(r.bins)
	item := binpack.Item{Index: r.itemCount, Size: size, Type: testutil.TypeOf(r.table, size, r.capacity)}
	r.itemCount++
	bin, branch := r.place(item)
	r.branchCounts[branch]++
	bin.freeSpace -= size
	r.updateFinalized(bin)
	return binpack.Placement{Bin: slices.Index(r.bins, bin), Opened: len(r.bins) > oldBinCount}, nil
}

func (r *reference) place(item binpack.Item) (_ *referenceBin, branch string) {
	itemSpec := referenceSpec{color: binpack.Red, reservedSize: item.Size, itemCount: 1}
	freeSpaceKey := func(b *referenceBin) (int64, bool) { return b.freeSpace, b.isFinalized && item.Size <= b.freeSpace }
	if bin := r.findMinBin(freeSpaceKey); bin != nil {
		item.Type, item.Color = binpack.Untyped, binpack.Blue
		bin.bestFitItems = append(bin.bestFitItems, item)
		return bin, "Best Fit item"
	}
	isAboveBonusMin := item.Size > r.capacity/4 || r.mutation == allowSmallBonusItems && item.Size > r.capacity/8
	if isAboveBonusMin && item.Size <= r.capacity/2 && r.findMatch(itemSpec) != nil {
		c := r.placeContainer(itemSpec)
		c.isBonus = true
		return c.addItem(item), "bonus item"
	}
	switch {
	case item.Size > r.capacity/2:
		itemSpec.color = binpack.Blue
		return r.placeContainer(itemSpec).addItem(item), "large"
	case item.Size > r.capacity/3:
		return r.placeMedium(item, itemSpec)
	}
	return r.placeSmall(item)
}

func (r *reference) placeSmall(item binpack.Item) (_ *referenceBin, branch string) {
	c := r.latestContainers[item.Type]
	if c != nil && !c.isFinished && (binpack.Bin{Items: c.items}).Load() > c.reservedSize-item.Size {
		c.isFinished = true
		r.updateFinalized(c.bin)
	}
	if c == nil || c.isFinished {
		specs, total := r.listSpecs(item.Type), new(big.Rat)
		if c == nil {
			r.loads[item.Type] = make([]big.Rat, len(specs))
		}
		loads, i := r.loads[item.Type], 0
		for j := range loads {
			total.Add(total, &loads[j])
		}
		for rational.Less(rational.Mul(specs[i].share, total), &loads[i]) {
			i++
		}
		loads[i].Add(&loads[i], specs[i].load)
		c = r.placeContainer(specs[i])
		r.latestContainers[item.Type] = c
	}
	return c.addItem(item), "small " + c.color.String()
}

func (r *reference) placeMedium(item binpack.Item, itemSpec referenceSpec) (_ *referenceBin, branch string) {
	t, pair := item.Type, r.listSpecs(item.Type)[0]
	r.mediumItemCounts[t]++
	if c := r.latestContainers[t]; c != nil && !c.isFinished {
		return c.addItem(item), "step 1"
	}
	targetCount := rational.MulInt(r.mediumItemCounts[t], rational.OneMinus(pair.share))
	if rational.Less(rational.Int(r.singletonCounts[t]), targetCount) {
		c := r.placeContainer(itemSpec)
		c.isSingleton = true
		r.singletonCounts[t]++
		return c.addItem(item), "step 2"
	}
	if r.mutation != omitMediumStep3 && r.findMatch(pair) != nil {
		r.latestContainers[t] = r.placeContainer(pair)
		return r.latestContainers[t].addItem(item), "step 3"
	}
	sign := int64(-1) // of the singleton's size in the key
	switch r.mutation {
	case takeSmallestSingleton:
		sign = 1
	case takeOldestSingleton:
		sign = 0
	}
	if bin := r.findMinBin(func(b *referenceBin) (int64, bool) {
		c := b.containers[0]
		return sign * c.reservedSize, len(b.containers) == 1 && c.isSingleton && c.items[0].Type == t
	}); bin != nil {
		c := bin.containers[0]
		c.referenceSpec, c.isSingleton, bin.timestamp = pair, false, r.advanceClock()
		r.singletonCounts[t]--
		return c.addItem(item), "step 4"
	}
	r.latestContainers[t] = r.placeContainer(pair)
	return r.latestContainers[t].addItem(item), "step 5"
}

// findMinBin returns the bin with the minimum key among those for which ok is true. The oldest timestamp wins a tie.
func (r *reference) findMinBin(key func(*referenceBin) (value int64, ok bool)) (best *referenceBin) {
	var minValue int64
	for _, b := range r.bins {
		if value, ok := key(b); ok && (best == nil || value < minValue || value == minValue && b.timestamp < best.timestamp) {
			best, minValue = b, value
		}
	}
	return best
}

// findMatch returns the bin of the best-fitting unmatched container for spec, or nil. A singleton wins a tie.
func (r *reference) findMatch(spec referenceSpec) *referenceBin {
	computeGap := func(b *referenceBin) (int64, bool) {
		c := b.containers[0]
		gap := r.capacity - c.reservedSize
		return gap, len(b.containers) == 1 && c.color != spec.color && spec.reservedSize <= gap
	}
	bestFitBin := r.findMinBin(computeGap)
	singletonBin := r.findMinBin(func(b *referenceBin) (int64, bool) {
		_, fits := computeGap(b)
		return 0, fits && b.containers[0].isSingleton && b.containers[0].reservedSize == bestFitBin.containers[0].reservedSize
	})
	if singletonBin != nil {
		return singletonBin
	}
	return bestFitBin
}

func (r *reference) placeContainer(spec referenceSpec) *referenceContainer {
	bin := r.findMatch(spec)
	if bin == nil {
		bin = &referenceBin{freeSpace: r.capacity, timestamp: r.advanceClock()}
		r.bins = append(r.bins, bin)
	}
	c := &referenceContainer{referenceSpec: spec, bin: bin}
	bin.containers = append(bin.containers, c)
	return c
}

func (c *referenceContainer) addItem(item binpack.Item) *referenceBin {
	c.items = append(c.items, item)
	c.isFinished = len(c.items) == c.itemCount || c.itemCount == 0 && (binpack.Bin{Items: c.items}).Load() == c.reservedSize
	return c.bin
}

func (r *reference) advanceClock() int {
	r.clock++
	return r.clock
}

// updateFinalized recomputes bin.isFinalized.
func (r *reference) updateFinalized(bin *referenceBin) {
	first := bin.containers[0]
	hasOpenContainer := slices.ContainsFunc(bin.containers, func(c *referenceContainer) bool { return !c.isFinished })
	bin.isFinalized = !hasOpenContainer &&
		(len(bin.containers) == 2 || first.color == binpack.Blue && r.isTooSmallForRed(r.capacity-first.reservedSize))
	if bin.isFinalized {
		bin.timestamp = r.advanceClock()
	}
}

func (r *reference) isTooSmallForRed(gap int64) bool {
	return gap <= r.capacity/4 && !slices.ContainsFunc(r.table.RedShapes, func(red binpack.RedShape) bool {
		maxSize := rational.MulFloor(r.table.Types[red.Type-1].UpperBound, r.capacity)
		reservedSize := rational.MulFloor(rational.CopyOrZero(red.Volume), r.capacity) + int64(red.Items)*maxSize
		hasSizes := maxSize > 0 && testutil.TypeOf(r.table, maxSize, r.capacity) == red.Type
		return reservedSize <= gap && red.Share.Sign() > 0 && hasSizes
	})
}

// Packing sets only the Items of each bin.
func (r *reference) Packing() (binpack.Packing, error) {
	packing := binpack.Packing{Capacity: r.capacity}
	for _, bin := range r.bins {
		items := slices.Clone(bin.bestFitItems)
		for _, c := range bin.containers {
			for _, item := range c.items {
				if c.isBonus {
					item.Status = binpack.Bonus
				} else if !c.isSingleton || len(bin.containers) == 2 {
					item.Color = c.color
				}
				items = append(items, item)
			}
		}
		slices.SortFunc(items, func(a, b binpack.Item) int { return a.Index - b.Index })
		packing.Bins = append(packing.Bins, binpack.Bin{Items: items})
	}
	return packing, nil
}
