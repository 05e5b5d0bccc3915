package binpacktest

import "fmt"

// An offsetSchedule divides a stream into phases, each with a smaller size offset d than
// the previous one. One item of each bin is decreased by d. Another is increased by the d of
// the previous phase, so it fits with an item of that phase but not with those of its own.
type offsetSchedule struct {
	phaseCount  int
	isGeometric bool // whether each phase divides d by 4, rather than subtracting 1; the last d is 1
}

var (
	linearOffsets    = offsetSchedule{phaseCount: 100}
	geometricOffsets = offsetSchedule{phaseCount: 24, isGeometric: true} // the first d is 1/25,000 of HardCapacity
)

// An offsetSign selects the offset of an offsetSchedule that applies to an item.
type offsetSign int8

const (
	noOffset offsetSign = iota
	negativeOffset
	positiveOffset
)

// fitTo returns o with so few phases that d is small relative to capacity,
// and that dividing periodCount among them leaves a small remainder.
func (o offsetSchedule) fitTo(capacity int64, periodCount int) offsetSchedule {
	const minCapacityPerOffset = 16
	for o.magnitude(0) > capacity/minCapacityPerOffset {
		o.phaseCount--
	}
	if o.phaseCount > 0 {
		periodsPerPhase := (periodCount-1)/o.phaseCount + 1
		o.phaseCount = periodCount / periodsPerPhase
	}
	return o
}

// magnitude returns the d of phase, or 0 if o has no phases.
func (o offsetSchedule) magnitude(phase int) int64 {
	if o.isGeometric && o.phaseCount > 0 {
		return 1 << (2 * (o.phaseCount - 1 - phase))
	}
	return int64(o.phaseCount - phase)
}

// offset returns the amount that phase adds to the size of an item with sign.
func (o offsetSchedule) offset(sign offsetSign, phase int) int64 {
	switch sign {
	case negativeOffset:
		return -o.magnitude(phase)
	case positiveOffset:
		return o.magnitude((phase + o.phaseCount - 1) % o.phaseCount)
	}
	return 0
}

func (o offsetSchedule) String() string {
	step := "decreases by 1"
	if o.isGeometric {
		step = "is divided by 4"
	}
	return fmt.Sprintf("in %d phases, where d starts at %d and %s, and e is 1 and then the previous d",
		o.phaseCount, o.magnitude(0), step)
}
