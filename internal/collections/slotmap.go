package collections

// runLength is the number of slots in one cache line.
const runLength = 16

// A SlotMap maps non-negative integers to slots. It stores runs of consecutive keys
// together, so that recent bins stay in cache. With an IntMap instead, BenchmarkClose
// takes up to 50% longer. The zero SlotMap is empty.
type SlotMap struct {
	runSlots IntMap[Slot] // by key/runLength: the slot in runs of each non-empty run
	runs     Slab[[runLength]Slot]
}

// Get returns the slot of key, or 0 if it has none.
func (m *SlotMap) Get(key int) Slot {
	if run, ok := m.runSlots.Get(key / runLength); ok {
		return m.runs.At(run)[key%runLength]
	}
	return 0
}

// Put sets the slot of key.
func (m *SlotMap) Put(key int, slot Slot) {
	run, ok := m.runSlots.Get(key / runLength)
	if !ok {
		run = m.runs.New()
		*m.runs.At(run) = [runLength]Slot{}
		m.runSlots.Put(key/runLength, run)
	}
	m.runs.At(run)[key%runLength] = slot
}

// Remove deletes key, and returns its slot, or 0 if it had none.
func (m *SlotMap) Remove(key int) (slot Slot) {
	run, ok := m.runSlots.Get(key / runLength)
	if !ok {
		return 0
	}
	slots := m.runs.At(run)
	slot, slots[key%runLength] = slots[key%runLength], 0
	if *slots == [runLength]Slot{} {
		m.runSlots.Remove(key / runLength)
		m.runs.Free(run)
	}
	return slot
}

// Clear removes every entry.
func (m *SlotMap) Clear() {
	m.runSlots.Clear()
	m.runs.Reset()
}
