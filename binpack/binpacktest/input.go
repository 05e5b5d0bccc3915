package binpacktest

import (
	"cmp"
	"fmt"
	"iter"
	"slices"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/packerstate"
)

// HardCapacity is the capacity of the fixed inputs, such as [Classic]. It is a multiple of
// 2*3*7*43, and so large that one unit more than a threshold is "just over" it.
const HardCapacity int64 = 1806e15

// An Input is a stream with a known optimum. Its capacity is [HardCapacity], or
// that of the packer on which [Attack] or [CheckRatio] found it.
type Input struct {
	Name    string
	Optimum int // the bin count of an optimal offline packing

	capacity      int64 // 0 means HardCapacity
	head          []run // before the first phase
	runs          []run
	repeatCount   int            // the additional repetitions of runs in each phase
	offsets       offsetSchedule // the zero value has one phase
	tail          []run          // after the last phase
	separatorSize int64          // of the item that follows each item, or 0 for none
}

// A run is count consecutive items of one size.
type run struct {
	size       int64
	count      int64
	offsetSign offsetSign
}

// Sizes yields the stream.
func (in Input) Sizes() iter.Seq[int64] {
	return func(yield func(int64) bool) {
		yieldRuns := func(runs []run, phase int) bool {
			for _, r := range runs {
				size := r.size + in.offsets.offset(r.offsetSign, phase)
				for range r.count {
					if !yield(size) || in.separatorSize > 0 && !yield(in.separatorSize) {
						return false
					}
				}
			}
			return true
		}
		if !yieldRuns(in.head, 0) {
			return
		}
		for phase := range max(in.offsets.phaseCount, 1) {
			for range 1 + in.repeatCount {
				if !yieldRuns(in.runs, phase) {
					return
				}
			}
		}
		yieldRuns(in.tail, 0)
	}
}

// countItems returns the length of the stream.
func (in Input) countItems() (n int64) {
	for _, r := range in.runs {
		n += r.count * int64(max(in.offsets.phaseCount, 1)) * int64(1+in.repeatCount)
	}
	for _, r := range slices.Concat(in.head, in.tail) {
		n += r.count
	}
	return n * int64(1+packerstate.BoolToInt(in.separatorSize > 0))
}

// Pack adds the stream to p, which must be empty and have the input's capacity, and returns the number
// of bins in its placements. It fails if a placement overfills a bin, uses a closed one, or has a wrong Opened.
func (in Input) Pack(p binpack.Packer) (bins int, err error) {
	capacity, err := getCapacityIfEmpty(p)
	if err != nil {
		return 0, err
	}
	if expected := cmp.Or(in.capacity, HardCapacity); capacity != expected {
		return 0, fmt.Errorf("%w: the packer has capacity %d: must be the input's, %d", binpack.ErrParams, capacity, expected)
	}
	tracker, itemIndex := binTracker{capacity: capacity}, 0
	for size := range in.Sizes() {
		placement, err := p.Add(size)
		if err != nil {
			return 0, err
		}
		if err := tracker.recordPlacement(placement, size); err != nil {
			return 0, fmt.Errorf("item %d: %w", itemIndex, err)
		}
		itemIndex++
	}
	return len(tracker.gaps), nil
}

// Error describes the input. It lets [errors.As] find the Input in an error of [CheckRatio] or [Attack].
func (in Input) Error() string { return fmt.Sprintf("the input %q", in.Name) }

// getCapacityIfEmpty returns the capacity of packer, or an error unless packer is empty.
func getCapacityIfEmpty(packer binpack.Packer) (int64, error) {
	if packer == nil {
		return 0, fmt.Errorf("%w: the packer is nil", binpack.ErrParams)
	}
	stats := packer.Stats()
	if stats.Capacity < 1 || stats != (binpack.Stats{Capacity: stats.Capacity}) {
		return 0, fmt.Errorf("%w: the packer has Stats %+v: must be empty, with a positive capacity", binpack.ErrParams, stats)
	}
	return stats.Capacity, nil
}
