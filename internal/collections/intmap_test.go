package collections

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestIntMapMatchesBuiltinMap(t *testing.T) {
	random, expected := rand.New(rand.NewPCG(1, 2)), make(map[int]int)
	var m IntMap[int]
	for step := range 50_000 {
		key := random.IntN(2+step/50) - 1
		if random.IntN(4) == 0 {
			key = math.MaxInt - random.IntN(20)*987
		}
		expectedValue, expectedOK := expected[key]
		value, ok := m.Get(key)
		switch {
		case step%9000 == 0:
			m.Clear()
			clear(expected)
		case key >= 0 && random.IntN(2) == 0:
			m.Put(key, step)
			expected[key] = step
		default:
			value, ok = m.Remove(key)
			delete(expected, key)
		}
		if value != expectedValue || ok != expectedOK || m.Len() != len(expected) {
			t.Fatalf("step %d, key %d: actual (%d, %t) and Len %d, expected (%d, %t) and %d",
				step, key, value, ok, m.Len(), expectedValue, expectedOK, len(expected))
		}
	}
	if actual := slices.Sorted(m.Keys()); !slices.Equal(actual, slices.Sorted(maps.Keys(expected))) {
		t.Errorf("actual keys %v, expected those of %v", actual, expected)
	}
}

// Clear takes time proportional to len(cells).
func TestIntMapClearKeepsCellsOnlyForSimilarUse(t *testing.T) {
	var m IntMap[int]
	for key := range 10_000 {
		m.Put(key, key)
	}
	for key := range 9999 {
		m.Remove(key)
	}
	if m.Clear(); len(m.cells) < 10_000 {
		t.Errorf("actual %d cells after a peak of 10000 entries, expected all to be kept", len(m.cells))
	}
	m.Put(1, 1)
	if m.Clear(); len(m.cells) > 0 {
		t.Errorf("actual %d cells after a peak of 1 entry, expected none", len(m.cells))
	}
}
