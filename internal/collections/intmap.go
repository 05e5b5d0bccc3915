package collections

import (
	"iter"
	"math/bits"
)

// An IntMap maps non-negative integers to values, by linear probing. Go's map took
// up to three times as long for the same operations, and allocates when entries are replaced.
// The zero IntMap is empty.
type IntMap[Value any] struct {
	cells     []cell[Value] // the length is a power of two, and at most half are in use
	count     int
	peakCount int // since the last Clear
}

type cell[Value any] struct {
	key   uint // the key plus 1, or 0 in an empty cell
	value Value
}

// Len returns the number of entries.
func (m *IntMap[Value]) Len() int { return m.count }

// hashIndex returns the index of the first cell to probe for key. Fibonacci hashing spreads consecutive keys.
func (m *IntMap[Value]) hashIndex(key uint) int {
	index, _ := bits.Mul64(uint64(key)*0x9E3779B97F4A7C15, uint64(len(m.cells)))
	return int(index)
}

// findCell returns the index of the cell that has key, or else of the empty cell where key would be inserted.
func (m *IntMap[Value]) findCell(key uint) int {
	index := m.hashIndex(key)
	for m.cells[index].key != 0 && m.cells[index].key != key {
		index = (index + 1) & (len(m.cells) - 1)
	}
	return index
}

// Get returns the value of key, if there is one. A negative key has none.
func (m *IntMap[Value]) Get(key int) (value Value, ok bool) {
	if m.count == 0 {
		return value, false
	}
	c := &m.cells[m.findCell(uint(key)+1)]
	return c.value, c.key != 0
}

// Put sets the value of key.
func (m *IntMap[Value]) Put(key int, value Value) {
	if oldCells := m.cells; 2*m.count >= len(oldCells) {
		m.cells = make([]cell[Value], max(2*len(oldCells), 16))
		for _, c := range oldCells {
			m.cells[m.findCell(c.key)] = c
		}
	}
	c := &m.cells[m.findCell(uint(key)+1)]
	if c.key == 0 {
		m.count++
		m.peakCount = max(m.peakCount, m.count)
	}
	*c = cell[Value]{uint(key) + 1, value}
}

// Remove deletes key, and returns its value, if there was one.
func (m *IntMap[Value]) Remove(key int) (value Value, ok bool) {
	if value, ok = m.Get(key); !ok {
		return value, false
	}
	m.count--
	emptyIndex, mask := m.findCell(uint(key)+1), len(m.cells)-1
	for index := (emptyIndex + 1) & mask; m.cells[index].key != 0; index = (index + 1) & mask {
		if probedEmptyIndex := (index-m.hashIndex(m.cells[index].key))&mask >= (index-emptyIndex)&mask; probedEmptyIndex {
			m.cells[emptyIndex], emptyIndex = m.cells[index], index
		}
	}
	m.cells[emptyIndex] = cell[Value]{}
	return value, true
}

// Clear removes every entry. It keeps the cells for reuse, unless they are too many
// to clear in time proportional to the peak length since the previous Clear.
func (m *IntMap[Value]) Clear() {
	switch {
	case m.count == 0:
	case m.isOversizedFor(m.peakCount):
		m.cells = nil
	default:
		clear(m.cells)
	}
	m.count, m.peakCount = 0, 0
}

// ShouldCompact reports whether copying the entries to a new IntMap would free most of the memory.
func (m *IntMap[Value]) ShouldCompact() bool { return m.isOversizedFor(m.count) }

func (m *IntMap[Value]) isOversizedFor(entryCount int) bool {
	const minCells, maxCellsPerEntry = 1024, 16
	return len(m.cells) > minCells+maxCellsPerEntry*entryCount
}

// Keys yields the keys, in no particular order.
func (m *IntMap[Value]) Keys() iter.Seq[int] {
	return func(yield func(int) bool) {
		for _, c := range m.cells {
			if c.key != 0 && !yield(int(c.key-1)) {
				return
			}
		}
	}
}
