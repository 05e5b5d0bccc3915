package gapindex

import "math"

const (
	fanout    = 64 // rank is unrolled for this value
	unusedKey = math.MaxInt64
)

// A branch is an inner node with fewer than fanout children, sorted by key. The key
// of a child is the largest gap in its subtree. The other keys are unusedKey.
type branch struct {
	keys     [fanout]int64
	children [fanout]node
}

// rank returns the number of keys below key. It selects a group of eight keys and then
// one of them, without branches, so that the loads of each round overlap. With a binary
// search, Best Fit takes a third longer in BenchmarkAdd.
func (b *branch) rank(key int64) int {
	k := &b.keys
	group := compareLess(k[7], key) + compareLess(k[15], key) + compareLess(k[23], key) + compareLess(k[31], key) +
		(compareLess(k[39], key) + compareLess(k[47], key) + compareLess(k[55], key))
	g := (*[8]int64)(k[group%8*8:])
	return int(group*8 + (compareLess(g[0], key) + compareLess(g[1], key) + compareLess(g[2], key) + compareLess(g[3], key)) +
		(compareLess(g[4], key) + compareLess(g[5], key) + compareLess(g[6], key)))
}

// compareLess returns 1 if a < b, and otherwise 0. Neither may be negative.
func compareLess(a, b int64) uint64 { return uint64(a-b) >> 63 }

func (b *branch) insert(position int, count int32, key int64, child node) {
	copy(b.keys[position+1:], b.keys[position:count])
	copy(b.children[position+1:], b.children[position:count])
	b.keys[position], b.children[position] = key, child
}

func (b *branch) remove(position int, count int32) {
	copy(b.keys[position:], b.keys[position+1:count])
	copy(b.children[position:], b.children[position+1:count])
	b.keys[count-1] = unusedKey
}

func (b *branch) truncate(count int32) {
	for position := count; position < fanout; position++ {
		b.keys[position] = unusedKey
	}
}
