package certify

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/harmonictable"
	"github.com/onlinepack/onlinepack/internal/rational"
	harmonicweights "github.com/onlinepack/onlinepack/internal/weights/harmonic"
)

// A postProcessor implements section 3 of the paper.
type postProcessor struct {
	harmonictable.Classifier
	table    *harmonictable.Table
	capacity int64
	bins     []*binState
}

// A disposition is the class of a bin after post-processing. See Analysis.SetAside.
type disposition uint8

const (
	kept disposition = iota
	removed
	surplus
)

// A binState is a bin during post-processing.
type binState struct {
	*binpack.Bin
	binIndex    int
	disposition disposition
	mediums     []*binpack.Item // its items of a type that uses marks, in order of arrival
}

func (b *binState) hasColorAndMark(color binpack.Color, mark binpack.Mark) bool {
	first := b.mediums[0]
	return b.disposition == kept && first.Color == color && first.Mark == mark && first.Status == binpack.Regular
}

func (b *binState) isMixed() bool { return b.Kind == binpack.Mixed }

func markAll(bins []*binState, mark binpack.Mark) {
	for _, b := range bins {
		for _, item := range b.mediums {
			item.Mark = mark
		}
	}
}

// addBin appends b to p.bins, or returns an error if its items are inconsistent with p.table.
func (p *postProcessor) addBin(b *binState) error {
	if len(b.Items) == 0 {
		return errors.New("the bin has 0 items: must have at least 1")
	}
	for i := range b.Items {
		item := &b.Items[i]
		if item.Size < 1 || item.Size > p.capacity || item.Type < 1 || item.Type > p.table.Sand() {
			return fmt.Errorf("item %d has size %d and %v: must have a size from 1 to %d and a type from 1 to %d",
				item.Index, item.Size, item.Type, p.capacity, int(p.table.Sand()))
		}
		t, hasReds := p.Classify(item.Size), p.table.Types[item.Type].HasReds()
		isReduced := item.Status == binpack.Reduced && p.table.UsesMarks(t) &&
			item.Type >= p.table.FirstSmall && p.HasSizes(item.Type)
		if t != item.Type && !isReduced || !hasReds && (item.Color != binpack.Blue || item.Status != binpack.Regular) {
			return fmt.Errorf("item %d of size %d cannot be a %v %v item of %v under this table",
				item.Index, item.Size, item.Status, item.Color, item.Type)
		}
		if p.table.UsesMarks(item.Type) {
			b.mediums = append(b.mediums, item)
		}
	}
	p.bins = append(p.bins, b)
	return nil
}

func (p *postProcessor) postProcess() {
	p.removeIncompleteBins()
	byType := make(map[binpack.Type][]*binState)
	for _, b := range p.bins {
		if len(b.mediums) > 0 {
			byType[b.mediums[0].Type] = append(byType[b.mediums[0].Type], b)
		}
	}
	for t, bins := range byType {
		m := mediumBins{&p.table.Types[t], bins}
		m.groupUnmarked()
		m.assignFinalMarks()
		m.recolorBonus(t, p.MaxSize(t))
	}
	for _, b := range p.bins {
		p.splitReduced(b)
	}
}

// removeIncompleteBins removes the bins that are incomplete at the end of the input, or violate Invariant 1.
func (p *postProcessor) removeIncompleteBins() {
	k, _ := p.findFinalCase()
	for _, b := range p.bins {
		first := b.Items[0]
		isIncomplete := false
		switch {
		case first.Type == p.table.Sand():
			isIncomplete = b.Load() < p.capacity-p.MaxSize(first.Type)
		case b.Kind == binpack.PureBlue && len(b.mediums) == 0:
			isIncomplete = len(b.Items) < p.table.Types[first.Type].BlueFit
		case len(b.mediums) > 0 && b.mediums[0].Color == binpack.Blue:
			violatesInvariant1 := !b.isMixed() && p.table.Types[first.Type].Leaves >= k.Class
			isIncomplete = len(b.mediums) < 2 || violatesInvariant1
		case len(b.mediums) > 0:
			isIncomplete = first.Color == binpack.NoColor
		}
		if isIncomplete {
			b.disposition = removed
		}
	}
}

// findFinalCase implements Definition 5. smallestRed is a copy, or nil in case K+1.
func (p *postProcessor) findFinalCase() (k harmonicweights.Case, smallestRed *binpack.Item) {
	k = harmonicweights.AllMixedCase(p.table)
	for _, b := range p.bins {
		if b.disposition != kept || b.isMixed() || b.Items[0].Color != binpack.Red {
			continue
		}
		for _, item := range b.Items {
			itemCase := harmonicweights.FinalCase(p.table, item.Type)
			if itemCase.Class < k.Class || itemCase.Class == k.Class && item.Size < smallestRed.Size {
				k, smallestRed = itemCase, &item
			}
		}
	}
	return k, smallestRed
}

// splitReduced is the loop of Algorithm 7.
func (p *postProcessor) splitReduced(b *binState) {
	for i, item := range slices.Backward(b.Items) {
		if item.Status == binpack.Reduced {
			item.Size, item.Status = p.MaxSize(item.Type), binpack.Regular
			b.Items = slices.Replace(b.Items, i, i+1, slices.Repeat([]binpack.Item{item}, p.table.Types[item.Type].RedFit)...)
		}
	}
}

// mediumBins are the bins that hold items of one medium type.
type mediumBins struct {
	row  *harmonictable.Type
	bins []*binState
}

func (m mediumBins) filterBins(color binpack.Color, mark binpack.Mark, onlyMixed bool) []*binState {
	return slices.DeleteFunc(slices.Clone(m.bins), func(b *binState) bool {
		return !b.hasColorAndMark(color, mark) || onlyMixed && !b.isMixed()
	})
}

// groupUnmarked is not in the paper, which assumes a constant number of unmarked items. The colored ones are all
// in mixed bins, so they get mark R. Bins with red items in excess of the red fraction become surplus.
func (m mediumBins) groupUnmarked() {
	reds, pairs := m.filterBins(binpack.Red, binpack.NoMark, true), m.filterBins(binpack.Blue, binpack.NoMark, true)
	redsPerBlue := rational.Quo(m.row.RedFraction, rational.OneMinus(m.row.RedFraction))
	expectedRedCount := rational.Floor(rational.MulInt(2*len(pairs), redsPerBlue))
	for _, b := range reds[min(expectedRedCount, len(reds)):] {
		b.disposition = surplus
	}
	markAll(reds, binpack.MarkR)
	markAll(pairs, binpack.MarkR)
}

// assignFinalMarks implements Algorithm 6, and removes the few bins that still violate Packing Property 2.
func (m mediumBins) assignFinalMarks() {
	slices.SortStableFunc(m.bins, func(a, b *binState) int { return cmp.Compare(a.mediums[0].Size, b.mediums[0].Size) })
	for _, mark := range []binpack.Mark{binpack.MarkN, binpack.MarkB} {
		m.reassignMarks(m.filterBins(binpack.Red, mark, true), m.filterBins(binpack.Blue, mark, false), binpack.MarkR)
	}
	reds, pairs := m.filterBins(binpack.Red, binpack.MarkN, false), m.filterBins(binpack.Blue, binpack.MarkN, true)
	m.reassignMarks(reds, pairs, binpack.MarkB)

	for _, b := range m.bins {
		requiresUnmixed := b.hasColorAndMark(binpack.Red, binpack.MarkN) || b.hasColorAndMark(binpack.Blue, binpack.MarkN) ||
			b.hasColorAndMark(binpack.Red, binpack.MarkB)
		if b.isMixed() && requiresUnmixed {
			b.disposition = removed
		}
	}
}

// reassignMarks assigns mark to a suffix of reds and a prefix of pairs, the longest that preserve the red fraction.
func (m mediumBins) reassignMarks(reds, pairs []*binState, mark binpack.Mark) {
	for total := len(reds) + 2*len(pairs); ; total-- {
		redCount := int(rational.MulFloor(m.row.RedFraction, int64(total)))
		if blueCount := total - redCount; redCount <= len(reds) && blueCount%2 == 0 && blueCount/2 <= len(pairs) {
			markAll(reds[len(reds)-redCount:], mark)
			markAll(pairs[:blueCount/2], mark)
			return
		}
	}
}

// recolorBonus is the first half of Algorithm 7. Most bonus items become blue, and the large item in each of
// their bins is reduced to maxSize, as the second blue item of type t.
func (m mediumBins) recolorBonus(t binpack.Type, maxSize int64) {
	bonusBins := slices.DeleteFunc(slices.Clone(m.bins), func(b *binState) bool { return b.mediums[0].Status != binpack.Bonus })
	red := m.row.RedFraction
	redCount := rational.Floor(rational.MulInt(2*len(bonusBins), rational.Quo(red, rational.Add(rational.Int(1), red))))
	for _, b := range bonusBins[:redCount] {
		b.mediums[0].Color, b.mediums[0].Mark, b.mediums[0].Status = binpack.Red, binpack.MarkR, binpack.Regular
	}
	for _, b := range bonusBins[redCount:] {
		for i, item := range b.Items {
			size := min(item.Size, maxSize)
			b.Items[i] = binpack.Item{Index: item.Index, Size: size, Type: t, Color: binpack.Blue, Mark: binpack.MarkR}
		}
		b.Kind = binpack.Unmixed
		if m.row.Leaves == 0 {
			b.Kind = binpack.PureBlue
		}
	}
}
