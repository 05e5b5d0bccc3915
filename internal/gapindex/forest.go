package gapindex

import (
	"math/bits"

	"github.com/onlinepack/onlinepack/internal/collections"
)

const (
	treeBits  = 10 // log2 of the number of ranges
	fineBits  = 8  // log2 of the subranges in each of the first two ranges
	fineTrees = 2 << fineBits
)

// A forest partitions the gaps into equal ranges, with a B+ tree for each. Large gaps
// are filled about as fast as they appear, so most searches reach a tree that is a single
// leaf. Small gaps accumulate, so the first two ranges are subdivided, which saves the
// container packer a tenth of its time in BenchmarkAdd. It needs a capacity above MaxTableCapacity.
type forest struct {
	trees       []tree
	rootedTrees []int // the indexes of the trees that have a root
	occupied    collections.Bitset
	shift       uint8 // log2 of the width of a range

	branches collections.Slab[branch]
	leaves   collections.Slab[leaf]
}

type tree struct {
	root   node
	height int   // levels of branches
	maxGap int64 // 0 if the tree is empty
}

// A node refers to a leaf or a branch, depending on its height. Only a root can be empty.
type node struct {
	slot  collections.Slot
	count int32 // of its entries or children
}

func (n node) isFull(height int) bool {
	if height == 0 {
		return n.count == leafSize
	}
	return n.count == fanout-1
}

func newForest(capacity int64) *forest {
	shift := max(bits.Len64(uint64(capacity))-treeBits, 0)
	last := int(capacity>>shift) + fineTrees
	return &forest{trees: make([]tree, last+1), occupied: collections.NewBitset(last), shift: uint8(shift)}
}

func (f *forest) reset() {
	for _, index := range f.rootedTrees {
		f.trees[index] = tree{}
		f.occupied.Remove(index)
	}
	f.rootedTrees = f.rootedTrees[:0]
	f.branches.Reset()
	f.leaves.Reset()
}

func (f *forest) entries(n node) []entry { return f.leaves.At(n.slot)[:n.count] }

func (f *forest) treeIndex(gap int64) int {
	return int(gap>>f.shift + min(gap>>(f.shift-fineBits), fineTrees))
}

// findTree returns the index of the first tree with a gap >= size.
func (f *forest) findTree(size int64) (index int, ok bool) {
	index = f.treeIndex(size)
	return f.occupied.Next(index + int(compareLess(f.trees[index].maxGap, size)))
}

func (f *forest) peekBestFit(size int64) entry {
	index, ok := f.findTree(size)
	if !ok {
		return entry{}
	}
	n := f.trees[index].root
	for range f.trees[index].height {
		b := f.branches.At(n.slot)
		n = b.children[b.rank(size)]
	}
	entries := f.entries(n)
	return entries[findBestFit(entries, size)]
}

func (f *forest) popBestFit(size int64) (gap int64, bin int) {
	index, ok := f.findTree(size)
	if !ok {
		return 0, 0
	}
	t := &f.trees[index]
	popped := f.popFromSubtree(&t.root, &t.maxGap, t.height, size)
	for t.height > 0 && t.root.count == 1 {
		f.branches.Free(t.root.slot)
		t.root, t.height = f.branches.At(t.root.slot).children[0], t.height-1
	}
	if t.root.count == 0 {
		f.occupied.Remove(index)
	}
	return popped.gap, popped.bin
}

// popFromSubtree removes the entry with the smallest gap >= size from the subtree of n,
// and updates *key, the largest gap in that subtree.
func (f *forest) popFromSubtree(n *node, key *int64, height int, size int64) (popped entry) {
	if height == 0 {
		entries := f.entries(*n)
		position := findBestFit(entries, size)
		popped = entries[position]
		copy(entries[position:], entries[position+1:])
		n.count--
		if popped.gap == *key {
			*key = findMaxGap(entries[:n.count])
		}
		return popped
	}
	b := f.branches.At(n.slot)
	position := b.rank(size)
	popped = f.popFromSubtree(&b.children[position], &b.keys[position], height-1, size)
	if b.children[position].count <= leafSize/8 {
		released := f.releaseChild(b, position, height-1)
		if released {
			b.remove(position, n.count)
			n.count--
		}
	}
	if n.count > 0 {
		*key = b.keys[n.count-1]
	}
	return popped
}

// releaseChild frees the child of b at position if it is empty, or is a leaf that can be
// merged into its left sibling. That keeps memory proportional to the number of bins.
func (f *forest) releaseChild(b *branch, position, height int) (released bool) {
	child := b.children[position]
	switch {
	case height > 0 && child.count == 0:
		f.branches.Free(child.slot)
		return true
	case height == 0 && position > 0 && child.count+b.children[position-1].count <= leafSize/2:
		left := &b.children[position-1]
		left.count += int32(copy(f.leaves.At(left.slot)[left.count:], f.entries(child)))
		b.keys[position-1] = max(b.keys[position-1], b.keys[position])
	case child.count > 0:
		return false
	}
	f.leaves.Free(child.slot)
	return true
}

// insert adds the entry of gap and bin. It splits each full node on the way down, so that no split propagates upward.
func (f *forest) insert(gap int64, bin int) {
	index := f.treeIndex(gap)
	t := &f.trees[index]
	if t.root.slot == 0 {
		t.root.slot = f.leaves.New()
		f.rootedTrees = append(f.rootedTrees, index)
	} else if t.root.isFull(t.height) {
		f.addRoot(t)
	}
	t.maxGap = max(t.maxGap, gap)
	f.occupied.Add(index)

	n := &t.root
	for height := t.height; height > 0; {
		b := f.branches.At(n.slot)
		position := b.rank(gap + 1)
		if position == int(n.count) {
			position--
		}
		if b.children[position].isFull(height - 1) {
			f.splitChild(n, position, height-1)
			n, height = &t.root, t.height // restart: the split may have reallocated the branch that n points into
			continue
		}
		b.keys[position] = max(b.keys[position], gap)
		n, height = &b.children[position], height-1
	}
	f.leaves.At(n.slot)[n.count] = entry{gap, bin}
	n.count++
}

func (f *forest) addRoot(t *tree) {
	slot := f.branches.New()
	b := f.branches.At(slot)
	b.truncate(0)
	b.insert(0, 0, t.maxGap, t.root)
	t.root, t.height = node{slot, 1}, t.height+1
}

// splitChild moves the upper half of parent's child at position to a new sibling.
func (f *forest) splitChild(parent *node, position, height int) {
	siblings, slot := parent.count, parent.slot
	parent.count++
	lower, upper := f.branches.At(slot).children[position], node{}
	var lowerKey int64
	if height == 0 {
		upper.slot = f.leaves.New()
		lower.count = f.leaves.At(lower.slot).split(f.leaves.At(upper.slot))
		upper.count, lowerKey = leafSize-lower.count, findMaxGap(f.entries(lower))
	} else {
		lower.count, upper = fanout/2, node{f.branches.New(), lower.count - fanout/2}
		from, to := f.branches.At(lower.slot), f.branches.At(upper.slot)
		copy(to.keys[:], from.keys[fanout/2:])
		copy(to.children[:], from.children[fanout/2:])
		to.truncate(upper.count)
		from.truncate(lower.count)
		lowerKey = from.keys[fanout/2-1]
	}
	b := f.branches.At(slot)
	b.children[position] = upper
	b.insert(position, siblings, lowerKey, lower)
}

func (f *forest) yieldAll(yield func(int64, int) bool) {
	for index, ok := f.occupied.Next(0); ok; index, ok = f.occupied.Next(index + 1) {
		if t := &f.trees[index]; !f.yieldSubtree(t.root, t.height, yield) {
			return
		}
	}
}

func (f *forest) yieldSubtree(n node, height int, yield func(int64, int) bool) bool {
	if height == 0 {
		all := sortEntries(f.entries(n))
		for _, e := range all[:n.count] {
			if !yield(e.gap, e.bin) {
				return false
			}
		}
		return true
	}
	for _, child := range f.branches.At(n.slot).children[:n.count] {
		if !f.yieldSubtree(child, height-1, yield) {
			return false
		}
	}
	return true
}
