package containerbins

import (
	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/collections"
	"github.com/onlinepack/onlinepack/internal/packerstate"
)

// A Container is the open container of a type: the one that takes the type's next item.
type Container struct {
	RemainingUnits int64            // see ScaledTable.ItemUnits; 0 if the type has no open container
	Slot           collections.Slot // of its bin
	Color          Color
}

// OpenContainer returns the open container of t.
func (s *Set) OpenContainer(t binpack.Type) *Container { return &s.openContainers[t] }

// ReplaceContainer finishes container if it is open, and overwrites it with a newly placed container of spec.
func (s *Set) ReplaceContainer(tracker *packerstate.Tracker, container *Container, spec *Spec) {
	if container.RemainingUnits > 0 {
		s.finishContainer(container.Slot)
	}
	slot := s.PlaceContainer(tracker, spec.Color, spec.ReservedSize)
	*container = Container{RemainingUnits: spec.MaxUnits, Slot: slot, Color: spec.Color}
}

// AddToContainer adds an item to container, and finishes that if the item's units are all that remain.
func (s *Set) AddToContainer(tracker *packerstate.Tracker, container *Container, size, units int64) (binIndex int) {
	container.RemainingUnits -= units
	if container.RemainingUnits == 0 {
		return s.AddLastItem(tracker, container.Slot, size)
	}
	return s.AddItem(container.Slot, size)
}
