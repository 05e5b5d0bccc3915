package lookahead

import (
	"math"
	"slices"
)

// A candidate is a value in a sizeIndex.
type candidate struct {
	size     int64
	index    int32 // of its slot
	fraction int32 // size/capacity, as a fixedPoint
}

// A sizeIndex is a sorted list of candidates: by ascending size, and among equal sizes newest first.
// It is split into blocks, so that an update moves few candidates. The result of a query
// does not depend on the block boundaries, which differ after a Restore.
type sizeIndex struct {
	blocks   []*block // only a sole block can be empty
	minSizes []int64  // minSizes[i] is the first size in blocks[i+1]
}

const blockCapacity = 64

// A block has fewer than blockCapacity candidates, followed by sentinels.
type block struct {
	candidates [blockCapacity]candidate
	len        int
}

// sentinel is larger than any candidate, whose size is below the capacity.
var sentinel = candidate{size: math.MaxInt64}

func newBlock(candidates []candidate) *block {
	b := &block{len: blockCapacity}
	b.truncate(copy(b.candidates[:], candidates))
	return b
}

func (b *block) truncate(newLen int) {
	for ; b.len > newLen; b.len-- {
		b.candidates[b.len-1] = sentinel
	}
}

// countAtMost returns the number of candidates with a size <= maxSize, which must be below math.MaxInt64.
// It is a 4-ary search without branches.
func (b *block) countAtMost(maxSize int64) int {
	c := &b.candidates
	i := (48 + 16*((maxSize-c[15].size)>>63+(maxSize-c[31].size)>>63+(maxSize-c[47].size)>>63)) & 48
	i = (i + 12 + 4*((maxSize-c[i+3].size)>>63+(maxSize-c[i+7].size)>>63+(maxSize-c[i+11].size)>>63)) & 60
	return int(i + 3 + (maxSize-c[i].size)>>63 + (maxSize-c[i+1].size)>>63 + (maxSize-c[i+2].size)>>63)
}

// findBlock returns the index of the last block whose first size is <= maxSize, or 0.
func (x *sizeIndex) findBlock(maxSize int64) (i int) {
	minSizes := x.minSizes
	for n := len(minSizes) + 1; n > 1; {
		half := n >> 1
		i += half &^ int((maxSize-minSizes[i+half-1])>>63)
		n -= half
	}
	return i
}

// findLargest returns the largest available candidate with a size <= maxSize, and among equals the oldest, or nil.
func (x *sizeIndex) findLargest(maxSize int64, slots []slot) *candidate {
	maxSize = min(maxSize, math.MaxInt64-1)
	blockIndex := x.findBlock(maxSize)
	b := x.blocks[blockIndex]
	n := b.countAtMost(maxSize)
	for {
		for ; n > 0; n-- {
			if v := &b.candidates[n-1]; slots[v.index].state == available {
				return v
			}
		}
		if blockIndex--; blockIndex < 0 {
			return nil
		}
		b = x.blocks[blockIndex]
		n = b.len
	}
}

// minSize returns the smallest size, or math.MaxInt64 if x is empty.
func (x *sizeIndex) minSize() int64 { return x.blocks[0].candidates[0].size }

// insert adds v, which must be newer than every candidate of its size.
func (x *sizeIndex) insert(v candidate) {
	blockIndex := x.findBlock(v.size - 1)
	b := x.blocks[blockIndex]
	i := b.countAtMost(v.size - 1)
	copy(b.candidates[i+1:], b.candidates[i:b.len])
	b.candidates[i] = v
	if b.len++; b.len == blockCapacity {
		upperHalf := newBlock(b.candidates[blockCapacity/2:])
		b.truncate(blockCapacity / 2)
		x.blocks = slices.Insert(x.blocks, blockIndex+1, upperHalf)
		x.minSizes = slices.Insert(x.minSizes, blockIndex, upperHalf.candidates[0].size)
	}
}

// remove deletes and returns the candidate with the given size and slot index, which must exist.
func (x *sizeIndex) remove(size int64, index int32) candidate {
	blockIndex := x.findBlock(size)
	b := x.blocks[blockIndex]
	for b.candidates[0].size == size && b.candidates[0].index < index {
		blockIndex--
		b = x.blocks[blockIndex]
	}
	i := b.countAtMost(size) - 1
	for b.candidates[i].index != index {
		i--
	}
	v := b.candidates[i]
	copy(b.candidates[i:], b.candidates[i+1:b.len+1])
	b.len--
	if blockIndex > 0 {
		x.minSizes[blockIndex-1] = b.candidates[0].size
	}
	if len(x.blocks) > 1 && b.len < blockCapacity/4 {
		x.tryMergeBlocks(max(blockIndex, 1))
	}
	return v
}

// tryMergeBlocks appends block i to block i-1, if it fits.
func (x *sizeIndex) tryMergeBlocks(i int) {
	if lower, upper := x.blocks[i-1], x.blocks[i]; lower.len+upper.len < blockCapacity {
		lower.len += copy(lower.candidates[lower.len:], upper.candidates[:upper.len])
		x.blocks, x.minSizes = slices.Delete(x.blocks, i, i+1), slices.Delete(x.minSizes, i-1, i)
	}
}

// renumber replaces each slot index i by newIndexes[i].
func (x *sizeIndex) renumber(newIndexes []int32) {
	for _, b := range x.blocks {
		for i := range b.candidates[:b.len] {
			b.candidates[i].index = newIndexes[b.candidates[i].index]
		}
	}
}

// reset removes every candidate. It also initializes a zero sizeIndex.
func (x *sizeIndex) reset() {
	if len(x.blocks) != 1 {
		x.blocks, x.minSizes = []*block{newBlock(nil)}, nil
	}
	x.blocks[0].truncate(0)
}
