package collections

import "testing"

func TestSlotMapRemoveFreesEmptyRun(t *testing.T) {
	var m SlotMap
	for key := range 1000 {
		m.Put(key, 1)
		m.Remove(key)
	}
	if m.runs.Len() != 0 || m.runSlots.Len() != 0 {
		t.Errorf("actual %d runs with %d map entries, expected none", m.runs.Len(), m.runSlots.Len())
	}
}
