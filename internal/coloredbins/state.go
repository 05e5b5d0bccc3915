package coloredbins

import (
	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/collections"
	"github.com/onlinepack/onlinepack/internal/packerstate"
)

// Save writes s to encoder.
func (s *Set) Save(encoder *packerstate.Encoder) {
	s.saveTypes(encoder)
	s.saveBins(encoder)
	if s.isRecording {
		s.saveLabels(encoder)
	}
}

// Load reads the output of Save into s, which must be empty.
func (s *Set) Load(decoder *packerstate.Decoder) {
	for t := binpack.Type(1); t <= s.Table.Sand(); t++ {
		s.types[t].isUsed, s.usedTypes = true, append(s.usedTypes, t) // a saved state can modify any type
	}
	s.loadTypes(decoder)
	s.loadBins(decoder)
	if s.isRecording {
		s.loadLabels(decoder)
	}
}

// loadType reads a type in the range from minType to sand.
func (s *Set) loadType(decoder *packerstate.Decoder, field string, minType binpack.Type) binpack.Type {
	return binpack.Type(decoder.Int(field, int(minType), int(s.Table.Sand())))
}

func (s *Set) saveTypes(encoder *packerstate.Encoder) {
	var nonEmptyTypes []int
	for t := range s.types {
		if s.types[t].Count.Items > 0 {
			nonEmptyTypes = append(nonEmptyTypes, t)
		}
	}
	encoder.Int(len(nonEmptyTypes))
	for _, t := range nonEmptyTypes {
		encoder.Int(t)
		s.types[t].Count.Save(encoder)
		for _, state := range s.types[t].colors {
			state.nextFit.Save(encoder)
		}
	}
}

func (s *Set) loadTypes(decoder *packerstate.Decoder) {
	for range decoder.List("types") {
		t := s.loadType(decoder, "type", 1)
		unitSize := s.MaxSize(t)
		if t == s.Table.Sand() {
			unitSize = 1
		}
		state := &s.types[t]
		state.Count.Load(decoder)
		if state.Count.Items == 0 {
			decoder.Failf("item count of type %d is 0: must be at least 1", t)
		}
		for color := range state.colors {
			state.colors[color].nextFit.Load(decoder, state.colors[color].unitsPerBin, unitSize)
		}
	}
}

// saveBins writes the unmixed bins in queue order, then the other bins, and then
// the order of the blue-open queues. A type has at most one red-open bin, so
// those need no order.
func (s *Set) saveBins(encoder *packerstate.Encoder) {
	var slots, blueOpenSlots []collections.Slot
	positions := make(map[collections.Slot]int) // the inverse of slots
	appendOnce := func(slot collections.Slot) {
		if _, isListed := positions[slot]; !isListed && slot != 0 {
			positions[slot] = len(slots)
			slots = append(slots, slot)
		}
	}
	for _, queues := range s.unmixed {
		for _, q := range queues.byRank {
			for slot := range s.queuedSlots(q, unmixedLink) {
				appendOnce(slot)
			}
		}
	}
	for _, state := range s.types {
		for slot := range s.queuedSlots(state.colors[Blue].openBins, blueOpenLink) {
			appendOnce(slot)
			blueOpenSlots = append(blueOpenSlots, slot)
		}
		appendOnce(state.colors[Red].openBins.head)
	}
	encoder.Int(len(slots))
	for _, slot := range slots {
		b := s.bins.At(slot)
		for color, t := range b.types {
			encoder.Int(int(t))
			encoder.Int(int(b.remainingItems[color]))
		}
		encoder.Int(int(b.mark))
		encoder.Int(b.index)
	}
	for _, slot := range blueOpenSlots {
		encoder.Int(positions[slot])
	}
}

func (s *Set) loadBins(decoder *packerstate.Decoder) {
	var pendingSlots []collections.Slot // by position; 0 unless the bin is blue-open and not yet enqueued
	blueOpenCount := 0
	for range decoder.List("bins") {
		slot := s.loadBin(decoder)
		if s.bins.At(slot).remainingItems[Blue] > 0 {
			blueOpenCount++
		} else {
			slot = 0
		}
		pendingSlots = append(pendingSlots, slot)
	}
	for range blueOpenCount {
		position := decoder.Int("blue-open queue entry", 0, len(pendingSlots)-1)
		slot := pendingSlots[position]
		if slot == 0 {
			decoder.Failf("blue-open queue entry %d is a duplicate or not blue-open", position)
		}
		if !decoder.OK() {
			return
		}
		t := s.bins.At(slot).types[Blue]
		s.enqueueOpen(&s.types[t].colors[Blue], Blue, slot)
		pendingSlots[position] = 0
	}
}

// loadBin reads one bin, and adds it to its unmixed and red-open queues.
func (s *Set) loadBin(decoder *packerstate.Decoder) collections.Slot {
	slot, b := s.newBin(0, binpack.NoMark)
	var maxLoad uint64 // each color contributes up to the capacity, so the sum can overflow int64
	for color := range b.types {
		t := decoder.Int("bin type", 0, int(s.Table.Sand())-1)
		itemsPerBin := int(s.types[t].colors[color].unitsPerBin)
		if t != 0 && itemsPerBin == 0 {
			decoder.Failf("bin has red type %d, whose red fraction is 0", t)
		}
		remainingItems := decoder.Int("remaining items", 0, max(itemsPerBin-1, 0))
		b.types[color], b.remainingItems[color] = uint16(t), int32(remainingItems)
		maxLoad += uint64(itemsPerBin-remainingItems) * uint64(s.MaxSize(binpack.Type(t)))
	}
	b.mark = binpack.Mark(decoder.Int("bin mark", 0, int(binpack.MarkR)))

	blueType, redType := b.types[Blue], b.types[Red]
	switch {
	case blueType != 0 && redType != 0:
		if s.Table.Types[redType].Needs > s.Table.Types[blueType].Leaves {
			decoder.Failf("bin has the incompatible blue type %d and red type %d", blueType, redType)
		}
	case s.types[blueType].colors[Blue].canMix:
		s.enqueueUnmixed(slot, b, Blue)
	case s.types[redType].colors[Red].canMix:
		s.enqueueUnmixed(slot, b, Red)
	}
	if b.acceptsNoItem() {
		decoder.Failf("open bin with blue type %d and red type %d accepts no item", blueType, redType)
	}
	if b.remainingItems[Red] > 0 {
		state := &s.types[redType].colors[Red]
		if state.openBins.head != 0 {
			decoder.Failf("type %d has two red-open bins", redType)
		}
		s.enqueueOpen(state, Red, slot)
	}
	b.index = decoder.OpenBin(int64(maxLoad))
	return slot
}

func (s *Set) saveLabels(encoder *packerstate.Encoder) {
	encoder.Int(len(s.labels))
	for _, label := range s.labels {
		encoder.Int(int(label.Types[Blue]))
		encoder.Int(int(label.Types[Red]))
		encoder.Int(int(label.Mark))
		encoder.Int(int(label.Status))
		encoder.Bool(label.IsUncolored)
	}
}

func (s *Set) loadLabels(decoder *packerstate.Decoder) {
	for range decoder.List("labels") {
		s.labels = append(s.labels, Label{
			Types: [2]binpack.Type{
				Blue: s.loadType(decoder, "label's blue type", binpack.Untyped),
				Red:  s.loadType(decoder, "label's red type", binpack.Untyped),
			},
			Mark:        binpack.Mark(decoder.Int("label's mark", 0, int(binpack.MarkR))),
			Status:      binpack.Status(decoder.Int("label's status", 0, int(binpack.Reduced))),
			IsUncolored: decoder.Bool("label's uncolored flag"),
		})
	}
	if len(s.labels) > decoder.BinCount() {
		decoder.Failf("label count %d exceeds the bin count %d", len(s.labels), decoder.BinCount())
	}
}
