package collections

import (
	"iter"
	"math"
	"slices"
	"sort"
)

const (
	maxNodeLen = 64
	minNodeLen = maxNodeLen / 4 // for every node but the root
)

// A Key orders the values of a BTree: by Priority, and then by Sequence.
type Key struct {
	Priority, Sequence int64
}

var minKey = Key{math.MinInt64, math.MinInt64}

func (k Key) isLess(other Key) bool {
	return k.Priority < other.Priority || k.Priority == other.Priority && k.Sequence < other.Sequence
}

// A BTree is a sorted map, implemented as a B+ tree. Each leaf stores its values in
// one slice, so a range can be copied at the speed of memory. Insert and Remove take
// logarithmic time. The zero BTree is empty.
type BTree[Value any] struct {
	root      *node[Value]
	count     int
	freeNodes []*node[Value]
}

// A node is a leaf if it has no children. In a leaf, keys[i] is the key of values[i]. In
// an inner node, keys[i] is a lower bound on the keys below children[i], and is above
// those below children[i-1].
type node[Value any] struct {
	keys     []Key
	values   []Value
	children []*node[Value]
}

func (n *node[Value]) isLeaf() bool { return len(n.children) == 0 }

// findKey returns the index of the first key >= key in the leaf n.
func (n *node[Value]) findKey(key Key) int {
	return sort.Search(len(n.keys), func(i int) bool { return !n.keys[i].isLess(key) })
}

// findChild returns the index of the child whose range contains key.
func (n *node[Value]) findChild(key Key) int {
	return sort.Search(len(n.keys)-1, func(i int) bool { return key.isLess(n.keys[i+1]) })
}

// moveTail appends the entries of n from index start to destination, and removes them from n.
func (n *node[Value]) moveTail(start int, destination *node[Value]) {
	destination.keys = append(destination.keys, n.keys[start:]...)
	n.keys = n.keys[:start]
	if n.isLeaf() {
		destination.values = append(destination.values, n.values[start:]...)
		n.values = n.values[:start]
	} else {
		destination.children = append(destination.children, n.children[start:]...)
		n.children = slices.Delete(n.children, start, len(n.children))
	}
}

// Len returns the number of values.
func (t *BTree[Value]) Len() int { return t.count }

// Reset removes every value, and keeps the nodes for reuse.
func (t *BTree[Value]) Reset() {
	if t.root != nil {
		t.freeSubtree(t.root)
	}
	t.root, t.count = nil, 0
}

func (t *BTree[Value]) freeSubtree(n *node[Value]) {
	for _, child := range n.children {
		t.freeSubtree(child)
	}
	t.freeNode(n)
}

func (t *BTree[Value]) freeNode(n *node[Value]) {
	clear(n.children)
	n.keys, n.values, n.children = n.keys[:0], n.values[:0], n.children[:0]
	t.freeNodes = append(t.freeNodes, n)
}

// ReleaseFreeNodes frees the memory of the nodes that t keeps for reuse.
func (t *BTree[Value]) ReleaseFreeNodes() { t.freeNodes = nil }

// newNode returns an empty node.
func (t *BTree[Value]) newNode() *node[Value] {
	if len(t.freeNodes) == 0 {
		const capacity = maxNodeLen + minNodeLen // the longest result of a merge
		return &node[Value]{make([]Key, 0, capacity), make([]Value, 0, capacity), make([]*node[Value], 0, capacity)}
	}
	last := len(t.freeNodes) - 1
	n := t.freeNodes[last]
	t.freeNodes = slices.Delete(t.freeNodes, last, last+1)
	return n
}

// Insert adds value with key, which must not be in t.
func (t *BTree[Value]) Insert(key Key, value Value) {
	if t.root == nil {
		t.root = t.newNode()
	}
	t.count++
	t.insertInto(t.root, key, value)
	if len(t.root.keys) > maxNodeLen {
		root := t.newNode()
		root.keys, root.children = append(root.keys, minKey), append(root.children, t.root)
		t.root = root
		t.splitIfOverfull(root, 0)
	}
}

func (t *BTree[Value]) insertInto(n *node[Value], key Key, value Value) {
	if n.isLeaf() {
		i := n.findKey(key)
		n.keys, n.values = slices.Insert(n.keys, i, key), slices.Insert(n.values, i, value)
		return
	}
	i := n.findChild(key)
	t.insertInto(n.children[i], key, value)
	t.splitIfOverfull(n, i)
}

// splitIfOverfull splits parent.children[i] in halves if it is longer than maxNodeLen.
func (t *BTree[Value]) splitIfOverfull(parent *node[Value], i int) {
	child := parent.children[i]
	if len(child.keys) <= maxNodeLen {
		return
	}
	sibling := t.newNode()
	child.moveTail(len(child.keys)/2, sibling)
	parent.keys = slices.Insert(parent.keys, i+1, sibling.keys[0])
	parent.children = slices.Insert(parent.children, i+1, sibling)
}

// Remove deletes key, which must be in t, and returns its value.
func (t *BTree[Value]) Remove(key Key) Value {
	t.count--
	value := t.removeFrom(t.root, key)
	if root := t.root; len(root.children) == 1 {
		t.root = root.children[0]
		t.freeNode(root)
	}
	return value
}

func (t *BTree[Value]) removeFrom(n *node[Value], key Key) Value {
	if n.isLeaf() {
		i := n.findKey(key)
		value := n.values[i]
		n.keys, n.values = slices.Delete(n.keys, i, i+1), slices.Delete(n.values, i, i+1)
		return value
	}
	i := n.findChild(key)
	value := t.removeFrom(n.children[i], key)
	if len(n.children[i].keys) < minNodeLen {
		t.mergeChildren(n, max(i-1, 0))
	}
	return value
}

// mergeChildren merges parent.children[i+1] into parent.children[i], and splits the result if it is overfull.
func (t *BTree[Value]) mergeChildren(parent *node[Value], i int) {
	right := parent.children[i+1]
	right.moveTail(0, parent.children[i])
	parent.keys, parent.children = slices.Delete(parent.keys, i+1, i+2), slices.Delete(parent.children, i+1, i+2)
	t.freeNode(right)
	t.splitIfOverfull(parent, i)
}

// Runs yields the keys >= start with their values, in ascending order and in non-empty
// runs. The loop's body must not modify the slices, and must end the loop if it modifies t.
func (t *BTree[Value]) Runs(start Key) iter.Seq2[[]Key, []Value] {
	return func(yield func([]Key, []Value) bool) {
		if t.root != nil {
			t.root.yieldRuns(start, yield)
		}
	}
}

func (n *node[Value]) yieldRuns(start Key, yield func([]Key, []Value) bool) bool {
	if n.isLeaf() {
		i := n.findKey(start)
		return i == len(n.keys) || yield(n.keys[i:], n.values[i:])
	}
	for _, child := range n.children[n.findChild(start):] {
		if !child.yieldRuns(start, yield) {
			return false
		}
	}
	return true
}

// Ceiling returns the smallest key >= start with its value, if there is one.
func (t *BTree[Value]) Ceiling(start Key) (key Key, value Value, ok bool) {
	for keys, values := range t.Runs(start) {
		return keys[0], values[0], true
	}
	return key, value, false
}
