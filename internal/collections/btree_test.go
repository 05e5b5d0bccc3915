package collections

import (
	"math/rand/v2"
	"slices"
	"sort"
	"testing"
)

// checkSubtree checks the node lengths below n, and returns the height of n.
func checkSubtree(t *testing.T, n *node[int64]) (height int) {
	for _, child := range n.children {
		if length := len(child.keys); length < minNodeLen || length > maxNodeLen {
			t.Fatalf("actual node length %d, expected %d to %d", length, minNodeLen, maxNodeLen)
		}
		height = 1 + checkSubtree(t, child)
	}
	return height
}

// In each cycle the tree grows to three levels, and then shrinks to a leaf or is reset.
func TestBTreeMatchesSortedSlice(t *testing.T) {
	const cycleLen = 20_000
	random, maxHeight, minHeightAfterGrowth := rand.New(rand.NewPCG(1, 2)), 0, 1
	var tree BTree[int64]
	var expected []Key
	for step := range int64(3 * cycleLen) {
		if step == cycleLen+cycleLen/2 {
			tree.Reset()
			expected = nil
		}
		key := Key{Priority: random.Int64N(500) - 100, Sequence: step}
		index := sort.Search(len(expected), func(i int) bool { return !expected[i].isLess(key) })
		if actual, _, ok := tree.Ceiling(key); ok != (index < len(expected)) || ok && actual != expected[index] {
			t.Fatalf("step %d: actual ceiling (%v, %t) of %v, expected the key at index %d", step, actual, ok, key, index)
		}
		if isGrowing := step%cycleLen < 7000; len(expected) == 0 || isGrowing == (random.IntN(10) > 0) {
			tree.Insert(key, step)
			expected = slices.Insert(expected, index, key)
		} else {
			index = min(index, len(expected)-1)
			if actual := tree.Remove(expected[index]); actual != expected[index].Sequence {
				t.Fatalf("step %d: actual removed value %d, expected that of %v", step, actual, expected[index])
			}
			expected = slices.Delete(expected, index, index+1)
		}
		if step%200 != 199 {
			continue
		}
		var actual []Key
		for keys := range tree.Runs(minKey) {
			actual = append(actual, keys...)
		}
		if !slices.Equal(actual, expected) || tree.Len() != len(expected) {
			t.Fatalf("step %d: actual %d keys with Len %d, expected %d in order", step, len(actual), tree.Len(), len(expected))
		}
		height := checkSubtree(t, tree.root)
		if maxHeight = max(maxHeight, height); maxHeight == 2 && step < cycleLen {
			minHeightAfterGrowth = min(minHeightAfterGrowth, height)
		}
	}
	if maxHeight < 2 || minHeightAfterGrowth > 0 {
		t.Errorf("actual heights %d and then %d, expected 2 and then 0", maxHeight, minHeightAfterGrowth)
	}
}
