package adaptivefit

import (
	"slices"

	"github.com/onlinepack/onlinepack/internal/gapindex"
	"github.com/onlinepack/onlinepack/internal/packerstate"
)

// A baseline simulates Best Fit on the same stream, to count the bins that it opens. It stores gaps without bin indexes.
type baseline struct {
	capacity  int64
	gaps      gapindex.Index
	smallGaps *smallGapBuckets // nil until there are enough gaps to benefit from it
}

func (b *baseline) reset() {
	b.gaps.Reset()
	if b.smallGaps != nil {
		b.smallGaps.reset()
	}
}

func (b *baseline) addGap(gap int64) {
	const maxGapsWithoutBuckets = 4096
	if b.smallGaps == nil && b.capacity > gapindex.MaxTableCapacity && b.gaps.Len() > maxGapsWithoutBuckets {
		b.smallGaps = newSmallGapBuckets(b.capacity)
	}
	if b.smallGaps.covers(gap) {
		b.smallGaps.addGap(gap)
	} else {
		b.gaps.Insert(gap, 0)
	}
}

// place places an item of size by Best Fit, and reports whether that opens a bin.
func (b *baseline) place(size int64) (opened bool) {
	var gap int64
	if b.smallGaps.covers(size) {
		gap = b.smallGaps.popBestFit(size, &b.gaps)
	}
	if gap == 0 {
		gap, _ = b.gaps.PopBestFit(size)
	}
	if opened = gap == 0; opened {
		gap = b.capacity
	}
	if gap > size {
		b.addGap(gap - size)
	}
	return opened
}

// listGaps returns all gaps in ascending order.
func (b *baseline) listGaps() (gaps []int64) {
	if b.smallGaps != nil {
		gaps = slices.Concat(b.smallGaps.buckets[:]...)
	}
	for gap := range b.gaps.All() {
		gaps = append(gaps, gap)
	}
	slices.Sort(gaps)
	return gaps
}

func (b *baseline) save(encoder *packerstate.Encoder) {
	gaps := b.listGaps()
	encoder.Int(len(gaps))
	for _, gap := range gaps {
		encoder.Int64(gap)
	}
}

func (b *baseline) load(decoder *packerstate.Decoder) {
	for range decoder.List("baseline gaps") {
		if gap := decoder.Int64("baseline gap", 1, b.capacity-1); decoder.OK() {
			b.addGap(gap)
		}
	}
}
