package extremeharmonic_test

import (
	"cmp"
	"slices"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/rational"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

// reference implements Algorithms 3 to 5 as the paper states them, in rational arithmetic and
// with a scan of all bins at every step. It breaks ties as docs/algorithms.md specifies.
// As in the paper, p and q are items and i is a type.
type reference struct {
	table        binpack.Table
	capacity     int64
	branchCounts map[string]int // how often each branch was taken

	// omitsLargeItemCheck selects Algorithm 3 as printed, which can open a bin
	// for a medium item that fits beside an unpaired large item.
	omitsLargeItemCheck bool

	bins      []*referenceBin
	itemCount int
	clock     int
	counts    map[countKey]*itemCounts
}

type referenceBin struct {
	index int
	items []*referenceItem
}

type referenceItem struct {
	binpack.Item
	bin       *referenceBin
	timestamp int // the clock at its arrival or at its last change of color
}

// A countKey selects the counters of one mark of a type or, with NoMark, of the whole type.
type countKey struct {
	binpack.Type
	binpack.Mark
}

type itemCounts struct{ n, red int }

func newReference(table binpack.Table, capacity int64) *reference {
	return &reference{table: table, capacity: capacity, branchCounts: map[string]int{}, counts: map[countKey]*itemCounts{}}
}

func (r *reference) row(t binpack.Type) binpack.TypeParams { return r.table.Types[t-1] }
func (r *reference) isLarge(t binpack.Type) bool           { return t == 2 }
func (r *reference) isSmall(t binpack.Type) bool {
	return !rational.Less(rational.New(1, 3), r.row(t).UpperBound)
}
func (r *reference) isMedium(t binpack.Type) bool  { return t > 2 && !r.isSmall(t) }
func (r *reference) usesMarks(t binpack.Type) bool { return r.isMedium(t) && r.row(t).RedFit > 0 }

// redTarget returns floor(red * n) for type t.
func (r *reference) redTarget(t binpack.Type, n int) int {
	return rational.Floor(rational.MulInt(n, r.row(t).RedFraction))
}

func (r *reference) countsFor(t binpack.Type, mark binpack.Mark) *itemCounts {
	if r.counts[countKey{t, mark}] == nil {
		r.counts[countKey{t, mark}] = new(itemCounts)
	}
	return r.counts[countKey{t, mark}]
}

func (r *reference) setColor(p *referenceItem, color binpack.Color) {
	r.clock++
	p.Color, p.timestamp = color, r.clock
}

// filterItems returns the items that satisfy predicate, by increasing timestamp.
func (r *reference) filterItems(predicate func(*referenceItem) bool) (found []*referenceItem) {
	for _, b := range r.bins {
		for _, p := range b.items {
			if predicate(p) {
				found = append(found, p)
			}
		}
	}
	slices.SortFunc(found, func(a, b *referenceItem) int { return cmp.Compare(a.timestamp, b.timestamp) })
	return found
}

// listSameTypeItems returns the items in p's bin that have its type.
func (p *referenceItem) listSameTypeItems() []*referenceItem {
	return slices.DeleteFunc(slices.Clone(p.bin.items), func(q *referenceItem) bool { return q.Type != p.Type })
}

func (p *referenceItem) isFirstOfType() bool { return p.listSameTypeItems()[0] == p }
func (p *referenceItem) isUnmixed() bool     { return len(p.listSameTypeItems()) == len(p.bin.items) }

// placeItem adds p to b, or to a new bin if b is nil.
func (r *reference) placeItem(p *referenceItem, b *referenceBin, color binpack.Color) {
	if b == nil {
		b = &referenceBin{index: len(r.bins)}
		r.bins = append(r.bins, b)
	}
	p.bin, b.items = b, append(b.items, p)
	r.setColor(p, color)
}

// add is Algorithm 3.
func (r *reference) add(size int64) (bin int) {
	i := testutil.TypeOf(r.table, size, r.capacity)
	p := &referenceItem{Index: r.itemCount, Size: size, Type: i}
	r.itemCount++
	if int(i) == len(r.table.Types) {
		r.packSand(p)
		return p.bin.index
	}
	c := r.countsFor(i, binpack.NoMark)
	c.n++
	switch bonus, large := r.findBonusItem(i), r.findUnpairedLarge(p); {
	case c.red < r.redTarget(i, c.n) && bonus != nil &&
		(r.omitsLargeItemCheck || large == nil || r.findOpenBin(i, binpack.Blue) != nil):
		r.setColor(bonus, binpack.Red)
		bonus.Status = binpack.Regular
		if bonus.Type != i {
			bonus.Type, bonus.Status = i, binpack.Reduced
		}
		r.branchCounts["bonus becomes "+bonus.Status.String()]++
		c.n += r.row(i).RedFit
		c.red += r.row(i).RedFit
		r.pack(p, binpack.Blue)
	case c.red < r.redTarget(i, c.n):
		if bonus != nil {
			r.branchCounts["bonus kept by the large item check"]++
		}
		r.pack(p, binpack.Red)
		c.red++
	case large != nil:
		r.branchCounts["new bonus"]++
		r.placeItem(p, large.bin, binpack.NoColor)
		p.Status = binpack.Bonus
		c.n--
	default:
		r.pack(p, binpack.Blue)
	}
	for t := range r.table.Types {
		if r.usesMarks(binpack.Type(t + 1)) {
			r.markAndColor(binpack.Type(t + 1))
		}
	}
	return p.bin.index
}

func (r *reference) packSand(p *referenceItem) {
	var open *referenceBin
	if sand := r.filterItems(func(q *referenceItem) bool { return q.Type == p.Type }); len(sand) > 0 {
		open = sand[len(sand)-1].bin
		gap := r.capacity
		for _, q := range open.items {
			gap -= q.Size
		}
		if gap < p.Size {
			open = nil
		}
	}
	r.placeItem(p, open, binpack.Blue)
}

// findBonusItem returns the latest bonus item of type i or, if i is small, of the lowest type that has one.
func (r *reference) findBonusItem(i binpack.Type) *referenceItem {
	found := r.filterItems(func(q *referenceItem) bool { return q.Status == binpack.Bonus && (q.Type == i || r.isSmall(i)) })
	slices.Reverse(found)
	return maxByScore(found, func(q *referenceItem) int64 { return -int64(q.Type) })
}

// findUnpairedLarge returns the largest unpaired large item that p fits beside, or nil unless p's type uses marks.
func (r *reference) findUnpairedLarge(p *referenceItem) *referenceItem {
	return maxByScore(r.filterItems(func(q *referenceItem) bool {
		return r.usesMarks(p.Type) && r.isLarge(q.Type) && q.isUnmixed() && p.Size <= r.capacity-q.Size
	}), itemSize)
}

func itemSize(p *referenceItem) int64 { return p.Size }

// maxByScore returns the first item with the highest score, or nil.
func maxByScore(items []*referenceItem, score func(*referenceItem) int64) *referenceItem {
	if len(items) == 0 {
		return nil
	}
	return slices.MaxFunc(items, func(a, b *referenceItem) int { return cmp.Compare(score(a), score(b)) })
}

func (r *reference) findOpenBin(i binpack.Type, color binpack.Color) *referenceBin {
	fit := r.row(i).BlueFit
	if color == binpack.Red {
		fit = r.row(i).RedFit
	}
	for _, q := range r.filterItems(func(q *referenceItem) bool {
		return q.Type == i && q.Color == color && q.Status == binpack.Regular
	}) {
		if len(q.listSameTypeItems()) < fit {
			return q.bin
		}
	}
	return nil
}

// sizeName returns the name of type t's size range in the keys of branchCounts.
func (r *reference) sizeName(t binpack.Type) string {
	switch {
	case r.isLarge(t):
		return "large"
	case r.isMedium(t):
		return "medium"
	}
	return "other"
}

// pack is Algorithm 4.
func (r *reference) pack(p *referenceItem, color binpack.Color) {
	kind := color.String() + " " + r.sizeName(p.Type)
	if b := r.findOpenBin(p.Type, color); b != nil {
		r.branchCounts[kind+" fills"]++
		r.placeItem(p, b, color)
		return
	}
	if q := r.findCompatible(p, color); q != nil {
		r.branchCounts[kind+" joins "+q.Color.String()+" "+r.sizeName(q.Type)]++
		if q.Color == binpack.NoColor {
			r.setColor(q, binpack.Blue+binpack.Red-color)
		}
		r.placeItem(p, q.bin, color)
		return
	}
	r.branchCounts[kind+" opens"]++
	if r.usesMarks(p.Type) {
		color = binpack.NoColor
	}
	r.placeItem(p, nil, color)
}

// findCompatible is Definition 3. It returns the first item of the best-fitting compatible bin, or nil.
// Unlike the printed definition, it lets a large item join a bin of small red items.
func (r *reference) findCompatible(p *referenceItem, color binpack.Color) *referenceItem {
	filterUnmixed := func(predicate func(*referenceItem) bool) []*referenceItem {
		return r.filterItems(func(q *referenceItem) bool { return q.isFirstOfType() && q.isUnmixed() && predicate(q) })
	}
	coloredFirst := func(a, b *referenceItem) int { return cmp.Compare(b.Color, a.Color) }
	if color == binpack.Red && r.isMedium(p.Type) {
		return r.findUnpairedLarge(p)
	}
	if color == binpack.Red {
		found := filterUnmixed(func(q *referenceItem) bool {
			return q.Color != binpack.Red && r.row(q.Type).Leaves >= r.row(p.Type).Needs
		})
		slices.SortStableFunc(found, func(a, b *referenceItem) int {
			if order := coloredFirst(a, b); order != 0 || a.Color == binpack.Blue && (!r.isLarge(a.Type) || !r.isLarge(b.Type)) {
				return cmp.Or(order, cmp.Compare(r.row(a.Type).Leaves, r.row(b.Type).Leaves))
			}
			return cmp.Compare(b.Size, a.Size)
		})
		return maxByScore(found, func(q *referenceItem) int64 { return -int64(r.row(q.Type).Leaves) })
	}
	mediums := filterUnmixed(func(q *referenceItem) bool {
		return r.isLarge(p.Type) && r.isMedium(q.Type) && q.Color != binpack.Blue && p.Size <= r.capacity-q.Size
	})
	slices.SortStableFunc(mediums, coloredFirst)
	reds := filterUnmixed(func(q *referenceItem) bool {
		return q.Color == binpack.Red && r.row(p.Type).Leaves >= r.row(q.Type).Needs
	})
	needs := func(q *referenceItem) int64 { return int64(r.row(q.Type).Needs) }
	return cmp.Or(maxByScore(mediums, itemSize), maxByScore(reds, needs))
}

// markAndColor is Algorithm 5.
func (r *reference) markAndColor(i binpack.Type) {
	filterUnmarked := func(color binpack.Color, status binpack.Status) []*referenceItem {
		return r.filterItems(func(p *referenceItem) bool {
			return p.Type == i && p.Mark == binpack.NoMark && p.Color == color && p.Status == status
		})
	}
	uncolored := func() []*referenceItem { return filterUnmarked(binpack.NoColor, binpack.Regular) }
	assignMark := func(p *referenceItem, mark binpack.Mark, color binpack.Color) {
		p.Mark, p.Status = mark, binpack.Regular
		if p.Color != color {
			r.setColor(p, color)
		}
		r.countsFor(i, mark).n++
		if color == binpack.Red {
			r.countsFor(i, mark).red++
		}
	}
	minBlueCount := func(mark binpack.Mark, multiplier int) (x int) {
		for c := r.countsFor(i, mark); r.redTarget(i, c.n+multiplier*x+1) <= c.red; {
			x++
		}
		return x
	}
	negatedSize := func(p *referenceItem) int64 { return -p.Size }

	for _, p := range filterUnmarked(binpack.Blue, binpack.Regular) {
		if mark := p.listSameTypeItems()[0].Mark; mark != binpack.NoMark {
			r.branchCounts["late item marked "+mark.String()]++
			assignMark(p, mark, binpack.Blue)
		}
	}

	reds := slices.Concat(filterUnmarked(binpack.Red, binpack.Regular), filterUnmarked(binpack.NoColor, binpack.Bonus))
	if x := minBlueCount(binpack.MarkR, 2); len(uncolored()) >= x && len(reds) > 0 {
		r.branchCounts["R with a "+reds[len(reds)-1].Status.String()+" item"]++
		assignMark(reds[len(reds)-1], binpack.MarkR, binpack.Red)
		for range x {
			assignMark(maxByScore(uncolored(), itemSize), binpack.MarkR, binpack.Blue)
		}
	}

	secondItems := slices.DeleteFunc(filterUnmarked(binpack.Blue, binpack.Regular), (*referenceItem).isFirstOfType)
	if x := minBlueCount(binpack.MarkB, 1); len(uncolored()) > 0 && 2*len(secondItems) >= x {
		r.branchCounts[[]string{"B with x items", "B with x+1 items"}[x%2]]++
		for _, p := range secondItems[len(secondItems)-(x+1)/2:] {
			assignMark(p.listSameTypeItems()[0], binpack.MarkB, binpack.Blue)
			assignMark(p, binpack.MarkB, binpack.Blue)
		}
		assignMark(maxByScore(uncolored(), negatedSize), binpack.MarkB, binpack.Red)
	}

	if x := minBlueCount(binpack.MarkN, 2); len(uncolored()) >= x+1 {
		r.branchCounts["N"]++
		for range x {
			assignMark(maxByScore(uncolored(), itemSize), binpack.MarkN, binpack.Blue)
		}
		assignMark(maxByScore(uncolored(), negatedSize), binpack.MarkN, binpack.Red)
	}
}

// packing returns the bins. It does not set Closed, which the paper does not define.
func (r *reference) packing() binpack.Packing {
	packing := binpack.Packing{Capacity: r.capacity, Bins: make([]binpack.Bin, len(r.bins))}
	for binIndex, b := range r.bins {
		bin, first := &packing.Bins[binIndex], b.items[0]
		for _, p := range b.items {
			bin.Items = append(bin.Items, p.Item)
		}
		if !first.isUnmixed() {
			bin.Kind = binpack.Mixed
		} else if first.Color != binpack.Blue || r.row(first.Type).Leaves > 0 {
			bin.Kind = binpack.Unmixed
		}
	}
	return packing
}
