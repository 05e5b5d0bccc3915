package containerbins

import (
	"cmp"
	"slices"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/collections"
	"github.com/onlinepack/onlinepack/internal/containertable"
	"github.com/onlinepack/onlinepack/internal/gapindex"
	"github.com/onlinepack/onlinepack/internal/packerstate"
)

// Counters saves and loads the per-type counters from which a packer selects container specs.
type Counters interface {
	// HasCounters reports whether a counter of t is nonzero.
	HasCounters(t binpack.Type) bool

	SaveCounters(encoder *packerstate.Encoder, t binpack.Type)
	LoadCounters(decoder *packerstate.Decoder, t binpack.Type)
}

// Save writes the bins, and then the counters and the open container of each type that has either.
func (s *Set) Save(encoder *packerstate.Encoder, counters Counters) {
	s.finalized.Save(encoder)
	positions := s.saveActiveBins(encoder)
	for color := range s.unmatched {
		encoder.Int(s.unmatched[color].Len())
		for gap, slot := range s.unmatched[color].All() {
			encoder.Int64(gap)
			encoder.Int(positions[collections.Slot(slot)])
		}
	}
	var usedTypes []binpack.Type
	for t := range binpack.Type(len(s.openContainers)) {
		if s.openContainers[t].RemainingUnits > 0 || counters.HasCounters(t) {
			usedTypes = append(usedTypes, t)
		}
	}
	encoder.Int(len(usedTypes))
	for _, t := range usedTypes {
		encoder.Int(int(t))
		counters.SaveCounters(encoder, t)
		container := s.openContainers[t]
		encoder.Int64(container.RemainingUnits)
		if container.RemainingUnits > 0 {
			encoder.Int(positions[container.Slot])
			encoder.Int(int(container.Color))
		}
	}
}

// saveActiveBins writes the active bins by increasing index, and returns the position of each slot in that list.
func (s *Set) saveActiveBins(encoder *packerstate.Encoder) map[collections.Slot]int {
	positions := make(map[collections.Slot]int)
	slots := slices.SortedFunc(s.activeSlots(), func(a, b collections.Slot) int {
		return cmp.Compare(s.active.At(a).index, s.active.At(b).index)
	})
	encoder.Int(len(slots))
	for position, slot := range slots {
		positions[slot] = position
		encoder.Int64(s.active.At(slot).freeSpace)
		encoder.Int(s.active.At(slot).index)
	}
	return positions
}

// Load reads what Save wrote into s, which must be empty.
func (s *Set) Load(decoder *packerstate.Decoder, table *ScaledTable, counters Counters) {
	l := loader{Set: s, decoder: decoder, table: table, reservedSpace: make(map[collections.Slot]int64)}
	s.finalized.Load(decoder)
	gapindex.LoadBins(decoder, func(freeSpace int64, binIndex int) {
		slot := s.active.New()
		*s.active.At(slot) = activeBin{index: binIndex, freeSpace: freeSpace}
		l.slotsByPosition = append(l.slotsByPosition, slot)
	})
	for color := range s.unmatched {
		l.loadUnmatched(Color(color))
	}
	t := containertable.Large
	for range decoder.List("type list") {
		t = binpack.Type(decoder.Int("type", int(t)+1, int(table.Sand)))
		if !decoder.OK() {
			return
		}
		if !table.HasSizes(t) {
			decoder.Failf("%v has no size at capacity %d", t, table.Capacity)
		}
		counters.LoadCounters(decoder, t)
		l.loadOpenContainer(t)
	}
	if count := len(l.slotsByPosition) - len(l.reservedSpace); count > 0 {
		decoder.Failf("%d active bins have no open or unmatched container", count)
	}
}

// A loader checks that each active bin's free space covers the gap beside its
// unmatched container and the remaining units of its open containers.
type loader struct {
	*Set
	decoder         *packerstate.Decoder
	table           *ScaledTable
	slotsByPosition []collections.Slot
	reservedSpace   map[collections.Slot]int64
}

func (l *loader) loadUnmatched(color Color) {
	for range l.decoder.List("unmatched container list") {
		gap := l.decoder.Int64("gap of an unmatched container", 1, l.capacity-1)
		slot := l.reserveSpace(gap)
		if !l.decoder.OK() {
			return
		}
		l.unmatched[color].Insert(gap, int(slot))
		switch bin := l.active.At(slot); {
		case bin.pendingCount != 1:
			l.decoder.Failf("bin %d has two unmatched containers", bin.index)
		case color == Singleton && gap != bin.freeSpace:
			l.decoder.Failf("the singleton in bin %d has gap %d: must equal the free space %d", bin.index, gap, bin.freeSpace)
		}
	}
}

func (l *loader) loadOpenContainer(t binpack.Type) {
	blue, unitSize := l.table.ScaleSpec(t, l.table.Table.Types[t].Specs[0]), l.table.MaxSize(t)
	if t == l.table.Sand {
		unitSize = 1
	}
	if units := l.decoder.Int64("remaining units", 0, blue.MaxUnits-1); units > 0 {
		slot := l.reserveSpace(units * unitSize)
		color := Color(l.decoder.Int("container color", 0, int(Red)))
		l.openContainers[t] = Container{RemainingUnits: units, Slot: slot, Color: color}
	}
}

// reserveSpace reads the position of an active bin, reserves size of its free space, and returns its slot.
func (l *loader) reserveSpace(size int64) collections.Slot {
	position := l.decoder.Int("active bin position", 0, len(l.slotsByPosition)-1)
	if !l.decoder.OK() {
		return 0
	}
	slot := l.slotsByPosition[position]
	bin := l.active.At(slot)
	switch unreserved := bin.freeSpace - l.reservedSpace[slot]; {
	case size > unreserved:
		l.decoder.Failf("bin %d reserves %d, but has only %d free", bin.index, size, unreserved)
	case bin.pendingCount >= 2:
		l.decoder.Failf("bin %d has more than two open or unmatched containers", bin.index)
	}
	l.reservedSpace[slot] += size
	bin.pendingCount++
	return slot
}
