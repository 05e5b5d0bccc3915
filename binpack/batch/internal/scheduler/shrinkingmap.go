package scheduler

import "maps"

// A shrinkingMap is a map with string keys whose memory is proportional to its current length.
// A built-in map keeps the memory of its peak length: see TestSenderReleasesMemoryWhenIdle in package batch.
type shrinkingMap[V any] struct {
	entries map[string]V
	peakLen int // since entries was allocated
}

func (m *shrinkingMap[V]) len() int { return len(m.entries) }

// get returns the value for key, or the zero value.
func (m *shrinkingMap[V]) get(key string) V { return m.entries[key] }

func (m *shrinkingMap[V]) set(key string, value V) {
	if m.entries == nil {
		m.entries = make(map[string]V)
	}
	m.entries[key] = value
	m.peakLen = max(m.peakLen, len(m.entries))
}

// delete removes key, and reallocates the map once it is much shorter than peakLen.
func (m *shrinkingMap[V]) delete(key string) {
	const maxRetainedLen, shrinkFactor = 64, 8
	delete(m.entries, key)
	if m.peakLen > maxRetainedLen && len(m.entries) < m.peakLen/shrinkFactor {
		m.entries, m.peakLen = maps.Collect(maps.All(m.entries)), len(m.entries)
	}
}
