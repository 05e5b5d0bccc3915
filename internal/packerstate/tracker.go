// Package packerstate has the state that every packer shares. It validates sizes,
// assigns bin indexes, keeps the totals and the optional recording, and encodes saved
// state. Algorithms that share a Tracker share one sequence of bin indexes.
package packerstate

import (
	"errors"
	"fmt"
	"math"
	"math/bits"
)

// These errors are documented where binpack exports them.
var (
	ErrCapacity    = errors.New("invalid capacity")
	ErrSize        = errors.New("invalid size")
	ErrBin         = errors.New("invalid bin")
	ErrState       = errors.New("invalid saved state")
	ErrNotRecorded = errors.New("packer was built without WithRecording")
	ErrTooManyBins = errors.New("bin indexes would overflow int")
)

// UninitializedError returns the error for a packer that is a zero value.
func UninitializedError() error {
	return fmt.Errorf("%w 0: the packer was not created by its constructor", ErrCapacity)
}

// Options holds the settings that a binpack.Option modifies.
type Options struct {
	Record bool
}

// A Tracker has the totals and the recording of one stream. For each item, a packer calls
// BeginItem, then NextBin and the Close methods as needed, and then CommitItem. All of
// those are small enough to be inlined. The zero Tracker accepts no item.
type Tracker struct {
	capacity      int64
	binCount      int
	itemCount     int64
	overHalfCount uint64 // items above half the capacity

	editCount  uint64 // the number of edits (resets, loads and closings by the caller); part of the Revision
	lastClosed int    // 1 plus the bin that the last edit closed, or 0

	volumeLow, volumeHigh uint64 // the total size, in 128 bits

	// An item closes at most two bins: closed[1] is the bin that it is placed in, and closed[0] another one.
	closed     [2]int
	closeFlags closeFlags

	isRecording      bool
	arrivals         []arrival
	recordedClosings []int
}

// closeFlags has 1 for each element of Tracker.closed that the current item closes, and otherwise 0.
// With fields of type int, Harmonic takes a tenth longer in BenchmarkAdd.
type closeFlags struct {
	other, current uint8
}

// CheckCapacity returns an error if capacity is below 1.
func CheckCapacity(capacity int64) error {
	if capacity < 1 {
		return fmt.Errorf("%w %d: must be at least 1", ErrCapacity, capacity)
	}
	return nil
}

// New returns an empty Tracker for bins of the given capacity, with opts applied. It ignores a nil option.
func New[Option ~func(*Options)](capacity int64, opts []Option) (Tracker, error) {
	if err := CheckCapacity(capacity); err != nil {
		return Tracker{}, err
	}
	var options Options
	for _, set := range opts {
		if set != nil {
			set(&options)
		}
	}
	return Tracker{capacity: capacity, isRecording: options.Record}, nil
}

// NewEmpty returns an empty Tracker with the settings of t and a later Revision.
func (t *Tracker) NewEmpty() Tracker {
	return Tracker{capacity: t.capacity, isRecording: t.isRecording, editCount: t.editCount + 1}
}

// Reset clears the totals and the recording of t, and keeps its memory.
func (t *Tracker) Reset() {
	arrivals, closings := t.arrivals[:0], t.recordedClosings[:0]
	*t = t.NewEmpty()
	t.arrivals, t.recordedClosings = arrivals, closings
}

// Capacity returns the size of a bin.
func (t *Tracker) Capacity() int64 { return t.capacity }

// Accepts reports whether an item of size can be packed.
func (t *Tracker) Accepts(size int64) bool {
	return 1 <= size && size <= t.capacity && (bits.UintSize == 64 || t.binCount < math.MaxInt)
}

// BeginItem returns Accepts(size). If that is true, it adds the item to the totals.
func (t *Tracker) BeginItem(size int64) bool {
	if !t.Accepts(size) {
		return false
	}
	t.itemCount++
	t.overHalfCount += uint64(BoolToInt(size > t.capacity-size))
	t.volumeLow += uint64(size)
	if t.volumeLow < uint64(size) { // carry
		t.volumeHigh++
	}
	return true
}

// SizeError returns the reason why Accepts(size) is false.
func (t *Tracker) SizeError(size int64) error {
	switch {
	case t.capacity == 0:
		return UninitializedError()
	case size < 1:
		return fmt.Errorf("%w %d: must be at least 1", ErrSize, size)
	case size > t.capacity:
		return fmt.Errorf("%w %d: above the capacity %d", ErrSize, size, t.capacity)
	}
	return ErrTooManyBins
}

// NextBin returns the index that a new bin would get.
func (t *Tracker) NextBin() int { return t.binCount }

// CloseCurrentIf sets whether the current item closes the bin that it is placed in.
func (t *Tracker) CloseCurrentIf(closes bool) { t.closeFlags.current = uint8(BoolToInt(closes)) }

// CloseCurrent is CloseCurrentIf(true).
func (t *Tracker) CloseCurrent() { t.closeFlags.current = 1 }

// CloseOtherIf sets whether the current item closes bin, which it is not placed in.
func (t *Tracker) CloseOtherIf(closes bool, bin int) {
	t.closeFlags.other, t.closed[0] = uint8(BoolToInt(closes)), bin
}

// CommitItem records that the current item is in bin, which is new if it equals NextBin.
// It returns the bins that the item closed, in a slice that is valid until the next item.
func (t *Tracker) CommitItem(size int64, bin int) (opened bool, closed []int) {
	opened = bin == t.binCount
	t.binCount = max(t.binCount, bin+1)
	t.closed[1] = bin
	closed = t.closedBins()
	t.closeFlags = closeFlags{}
	if t.isRecording {
		t.arrivals, t.recordedClosings = append(t.arrivals, arrival{size, bin}), append(t.recordedClosings, closed...)
	}
	return opened, closed
}

// closedBins returns the elements of t.closed that t.closeFlags selects. The flags are
// unpredictable: with two ifs instead, Harmonic takes a third longer in BenchmarkAdd.
func (t *Tracker) closedBins() []int { return t.closed[1-t.closeFlags.other : 1+t.closeFlags.current] }

// Stats has the fields of binpack.Stats, so that a packer can convert it to that type.
type Stats struct {
	Capacity   int64
	Items      int64
	Bins       int
	LowerBound int
}

// Stats returns the totals so far.
func (t *Tracker) Stats() Stats {
	if t.capacity == 0 {
		return Stats{}
	}
	quotient, remainder := bits.Div64(t.volumeHigh, t.volumeLow, uint64(t.capacity))
	byVolume := int(quotient) + BoolToInt(remainder > 0)
	return Stats{Capacity: t.capacity, Items: t.itemCount, Bins: t.binCount, LowerBound: max(byVolume, int(t.overHalfCount))}
}

// BoolToInt returns 1 if condition is true, and otherwise 0. It compiles without a branch.
func BoolToInt(condition bool) int {
	if condition {
		return 1
	}
	return 0
}
