package fit

import (
	"math/bits"

	"github.com/onlinepack/onlinepack/internal/gapindex"
	"github.com/onlinepack/onlinepack/internal/packerstate"
)

const (
	groupSize = 8 // one cache line of gaps
	hintBits  = 8
)

// A group has consecutive bins in order of opening. Unused slots have gap 0.
type group struct {
	gaps [groupSize]int64
	bins [groupSize]int
}

// First is the First Fit algorithm. Its bins are in an array of groups, indexed by a
// segment tree of maximum gaps. Gaps only shrink, so the first bin that fits a given
// size only moves right. A search therefore starts where the last one for a similar size
// ended, and takes time logarithmic in the distance between them.
type First struct {
	groups    []group // rebuild removes the full bins
	slotCount int     // slots of groups in use
	openCount int     // bins that are not full

	// maxGaps is the tree: node 1 is the root, node i has the children 2i and 2i+1,
	// and node len(groups)+i is the leaf of groups[i].
	maxGaps []int64

	shift uint8
	hints [1<<hintBits + 1]uint32 // no group before hints[i] has a gap above i<<shift
}

// NewFirst returns an empty First for bins of the given capacity.
func NewFirst(capacity int64) First {
	f := First{shift: uint8(max(bits.Len64(uint64(capacity))-hintBits, 0))}
	f.rebuild()
	return f
}

// Reset removes every bin, in time proportional to slotCount.
func (f *First) Reset() {
	groups := (f.slotCount + groupSize - 1) / groupSize
	clear(f.groups[:groups])
	// Only the first nodes on each level of the tree lie above those groups.
	for level := len(f.groups); level > 0; level /= 2 {
		clear(f.maxGaps[level : level+groups])
		groups = (groups + 1) / 2
	}
	f.slotCount, f.openCount = 0, 0
	clear(f.hints[:])
}

// Fits reports whether some bin has a gap >= size.
func (f *First) Fits(size int64) bool { return f.maxGaps[1] >= size }

// Place puts an item of size in a bin, and returns that bin.
func (f *First) Place(tracker *packerstate.Tracker, size int64) int {
	var groupIndex, offset uint
	if f.Fits(size) {
		groupIndex = f.findGroup(size)
		offset = f.groups[groupIndex].findFirstFit(size)
	} else {
		groupIndex, offset = f.appendBin(tracker.Capacity(), tracker.NextBin())
	}
	f.updateHint(size, groupIndex)

	g := &f.groups[groupIndex]
	g.gaps[offset] -= size
	if g.gaps[offset] == 0 {
		f.openCount--
		tracker.CloseCurrent()
	}
	f.updateTree(groupIndex)
	return g.bins[offset]
}

// updateHint records that no group before groupIndex has a gap above size-1. It
// rounds size-1 up to the next bound that has a hint.
func (f *First) updateHint(size int64, groupIndex uint) {
	step := uint64(1) << f.shift
	hintIndex := (uint64(size-1) + step - 1) >> f.shift
	f.hints[hintIndex] = max(f.hints[hintIndex], uint32(groupIndex))
}

// findGroup returns the index of the first group with a gap >= size, which must exist.
func (f *First) findGroup(size int64) (groupIndex uint) {
	maxGaps, leaves := f.maxGaps, uint(len(f.maxGaps)/2)
	node := leaves + uint(f.hints[(size-1)>>f.shift])
	for maxGaps[node] < size {
		node = (node + 1) / 2 // the parent of a left child, or else the parent's right neighbor
	}
	for node < leaves {
		node *= 2
		if maxGaps[node] < size {
			node++
		}
	}
	return node - leaves
}

// updateTree recomputes maxGaps from the leaf of groupIndex to the root. Stopping
// early would cost as much in branch mispredictions as it saves.
func (f *First) updateTree(groupIndex uint) {
	maxGaps, gap := f.maxGaps, f.groups[groupIndex].maxGap()
	for node := uint(len(maxGaps)/2) + groupIndex; node > 0; node /= 2 {
		maxGaps[node] = gap
		gap = max(gap, maxGaps[node^1])
	}
}

// appendBin stores a bin in the next slot. The caller must then call updateTree.
func (f *First) appendBin(gap int64, bin int) (groupIndex, offset uint) {
	if f.slotCount == len(f.groups)*groupSize {
		f.rebuild()
	}
	groupIndex, offset = uint(f.slotCount)/groupSize, uint(f.slotCount)%groupSize
	f.groups[groupIndex].gaps[offset], f.groups[groupIndex].bins[offset] = gap, bin
	f.slotCount++
	f.openCount++
	return groupIndex, offset
}

// rebuild removes the full bins, and grows groups so that at least a quarter of the slots are free.
func (f *First) rebuild() {
	oldGroups := f.groups
	if len(oldGroups)*groupSize*3 <= f.openCount*4 {
		f.groups = make([]group, max(2*len(oldGroups), 4))
		f.maxGaps = make([]int64, 2*len(f.groups))
	}
	f.slotCount, f.openCount = 0, 0
	for groupIndex := range oldGroups {
		g := oldGroups[groupIndex]
		oldGroups[groupIndex] = group{}
		for offset, gap := range g.gaps {
			if gap > 0 {
				f.appendBin(gap, g.bins[offset])
			}
		}
	}
	for groupIndex := range f.groups {
		f.maxGaps[len(f.groups)+groupIndex] = f.groups[groupIndex].maxGap()
	}
	for node := len(f.groups) - 1; node > 0; node-- {
		f.maxGaps[node] = max(f.maxGaps[2*node], f.maxGaps[2*node+1])
	}
	clear(f.hints[:])
}

// Save writes the bins that are not full.
func (f *First) Save(encoder *packerstate.Encoder) {
	gapindex.SaveBins(encoder, f.openCount, func(yield func(int64, int) bool) {
		for _, g := range f.groups {
			for offset, gap := range g.gaps {
				if gap > 0 && !yield(gap, g.bins[offset]) {
					return
				}
			}
		}
	})
}

// Load reads what Save wrote into an empty First.
func (f *First) Load(decoder *packerstate.Decoder) {
	gapindex.LoadBins(decoder, func(gap int64, bin int) {
		groupIndex, _ := f.appendBin(gap, bin)
		f.updateTree(groupIndex)
	})
}

func (g *group) maxGap() int64 {
	w := &g.gaps
	return max(max(max(w[0], w[1]), max(w[2], w[3])), max(max(w[4], w[5]), max(w[6], w[7])))
}

// findFirstFit returns the offset of the first gap >= size, which must exist.
func (g *group) findFirstFit(size int64) (offset uint) {
	for g.gaps[offset] < size {
		offset++
	}
	return offset
}
