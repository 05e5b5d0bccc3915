package binpacktest

import (
	"encoding"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime/debug"
	"slices"

	"github.com/onlinepack/onlinepack/binpack"
)

const (
	streamsPerCapacity = 12
	maxStreamLength    = 120
)

// TestPacker checks an implementation of [binpack.Packer] on a fixed set of
// generated streams. The error describes the first violation of the contract,
// on a stream that is shrunk as far as the packer still fails.
//
// newPacker must return an empty packer, or reject the capacity with
// [binpack.ErrCapacity]. Capacities range from 1 to math.MaxInt64.
//
// TestPacker checks placements, closed bins, Stats, the rejection of invalid sizes,
// Reset and determinism. If the packer implements them, it also checks Packing,
// WouldOpen, MarshalBinary with UnmarshalBinary, and the methods of [binpack.BinCloser].
func TestPacker[P binpack.Packer](newPacker func(capacity int64) (P, error)) error {
	random, hasValidCapacity := rand.New(rand.NewPCG(1, 2)), false
	for _, capacity := range []int64{0, -1, 10, 1, 2, 3, 6, 100, 840, 8192, 1e9, math.MaxInt64} {
		test := contractTest{capacity, func() (binpack.Packer, error) { return newPacker(capacity) }}
		err := callWithRecover(func() error {
			_, err := test.newPacker()
			return err
		})
		switch {
		case errors.Is(err, binpack.ErrCapacity):
			continue
		case capacity < 1:
			return fmt.Errorf("capacity %d: expected an error that wraps ErrCapacity, actual: %w", capacity, ensureError(err))
		case err != nil:
			return fmt.Errorf("capacity %d: %w", capacity, err)
		}
		hasValidCapacity = true
		check := func(sizes []int64) error {
			return callWithRecover(func() error { return test.checkStream(sizes) })
		}
		sampler := newSizeSampler(capacity, binpack.Table{})
		for range streamsPerCapacity {
			sizes := sampler.drawStream(random.Int64N, maxStreamLength)
			if check(sizes) != nil {
				sizes, err := shrinkStream(capacity, sizes, check)
				return fmt.Errorf("capacity %d, sizes %v: %w", capacity, sizes, err)
			}
		}
	}
	if !hasValidCapacity {
		return errors.New("newPacker rejected every capacity")
	}
	return nil
}

// callWithRecover calls f, and converts a panic into an error with the stack trace.
func callWithRecover(f func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v\n\n%s", cause, debug.Stack())
		}
	}()
	return f()
}

// ensureError replaces a nil err by a placeholder, for formatting with %w.
func ensureError(err error) error {
	if err == nil {
		return errors.New("no error")
	}
	return err
}

// A contractTest checks the Packer contract at one capacity.
type contractTest struct {
	capacity  int64
	newPacker func() (binpack.Packer, error)
}

// A beforeAddHook runs before the item at itemIndex, and returns the packer to continue with.
type beforeAddHook func(packer binpack.Packer, o *observer, itemIndex int) (binpack.Packer, error)

// checkStream runs checkVariants on sizes, and for a BinCloser runs it again while closing bins.
func (c contractTest) checkStream(sizes []int64) error {
	packer, err := c.newPacker()
	if err != nil {
		return err
	}
	if err := c.checkVariants(sizes, func(next beforeAddHook) beforeAddHook { return next }); err != nil {
		return err
	}
	if _, ok := packer.(binpack.BinCloser); !ok {
		return nil
	}
	if err := c.checkVariants(sizes, withBinClosing); err != nil {
		return fmt.Errorf("while closing bins: %w", err)
	}
	return nil
}

// checkVariants packs sizes once, and then again in ways that must not change the results.
// It applies wrapHook to the hook of every run.
func (c contractTest) checkVariants(sizes []int64, wrapHook func(beforeAddHook) beforeAddHook) error {
	noOpHook := func(packer binpack.Packer, _ *observer, _ int) (binpack.Packer, error) { return packer, nil }
	packer, err := c.newPacker()
	if err != nil {
		return err
	}
	expected, err := c.packStream(packer, sizes, nil, wrapHook(noOpHook))
	if err != nil {
		return err
	}
	packer.Reset()
	if _, err := c.packStream(packer, sizes, expected, wrapHook(noOpHook)); err != nil {
		return fmt.Errorf("after Reset: %w", err)
	}
	for _, variant := range []struct {
		name string
		hook beforeAddHook
	}{
		{"on a second packer", noOpHook},
		{"with invalid sizes interleaved", func(packer binpack.Packer, _ *observer, _ int) (binpack.Packer, error) {
			return packer, c.checkInvalidSizes(packer)
		}},
		{"through saved state", func(packer binpack.Packer, _ *observer, itemIndex int) (binpack.Packer, error) {
			if itemIndex != len(sizes)/2 && itemIndex != len(sizes)-1 {
				return packer, nil
			}
			return c.roundTripState(packer)
		}},
	} {
		packer, err := c.newPacker()
		if err == nil {
			_, err = c.packStream(packer, sizes, expected, wrapHook(variant.hook))
		}
		if err != nil {
			return fmt.Errorf("%s: %w", variant.name, err)
		}
	}
	return nil
}

// An addResult is the observable result of one arrival.
type addResult struct {
	placement binpack.Placement
	openBins  []int // in the order of OpenBins
}

func checkSameResult(actual, expected addResult) error {
	switch {
	case actual.placement.Bin != expected.placement.Bin || !slices.Equal(actual.placement.Closed, expected.placement.Closed):
		return fmt.Errorf("the placement is %+v, but was %+v in the first run", actual.placement, expected.placement)
	case !slices.Equal(actual.openBins, expected.openBins):
		return fmt.Errorf("OpenBins has the order %v, but had %v in the first run", actual.openBins, expected.openBins)
	}
	return nil
}

// packStream adds sizes to packer under an observer. Unless expected is nil, the results must equal it.
func (c contractTest) packStream(
	packer binpack.Packer, sizes []int64, expected []addResult, beforeAdd beforeAddHook,
) (results []addResult, err error) {
	o := newObserver(c.capacity)
	if err := o.checkStats(packer.Stats()); err != nil {
		return nil, fmt.Errorf("when empty: %w", err)
	}
	for itemIndex, size := range sizes {
		var result addResult
		packer, err = beforeAdd(packer, &o, itemIndex)
		if err == nil {
			result.placement, err = o.addAndCheckWouldOpen(packer, size)
			result.placement.Closed = slices.Clone(result.placement.Closed)
		}
		if err == nil {
			result.openBins, err = o.checkOpenBins(packer)
		}
		if err == nil && expected != nil {
			err = checkSameResult(result, expected[itemIndex])
		}
		if err != nil {
			return nil, fmt.Errorf("item %d: %w", itemIndex, err)
		}
		results = append(results, result)
	}
	if recorder, ok := packer.(binpack.Recorder); ok {
		packing, err := recorder.Packing()
		if err == nil {
			err = o.checkRecording(packing)
		}
		if err != nil && !errors.Is(err, binpack.ErrNotRecorded) {
			return nil, fmt.Errorf("in Packing: %w", err)
		}
	}
	return results, nil
}

// addAndCheckWouldOpen is addItem, and also checks that WouldOpen, if packer has it, predicts Opened.
func (o *observer) addAndCheckWouldOpen(packer binpack.Packer, size int64) (binpack.Placement, error) {
	heuristic, hasWouldOpen := packer.(interface{ WouldOpen(size int64) bool })
	wouldOpen := hasWouldOpen && heuristic.WouldOpen(size)
	placement, err := o.addItem(packer, size)
	if err == nil && hasWouldOpen && wouldOpen != placement.Opened {
		err = fmt.Errorf("WouldOpen was %t, but Opened is %t", wouldOpen, placement.Opened)
	}
	return placement, err
}

// checkInvalidSizes checks that packer rejects each kind of invalid size, with no change to its Stats.
func (c contractTest) checkInvalidSizes(packer binpack.Packer) error {
	stats := packer.Stats()
	// At the largest capacity, capacity+1 overflows to a negative size, which is also invalid.
	for _, size := range []int64{0, -1, math.MinInt64, c.capacity + 1} {
		if _, err := packer.Add(size); !errors.Is(err, binpack.ErrSize) {
			return fmt.Errorf("size %d: expected an error that wraps ErrSize, actual: %w", size, ensureError(err))
		}
		if packer.Stats() != stats {
			return fmt.Errorf("rejecting size %d changed Stats from %+v to %+v", size, stats, packer.Stats())
		}
	}
	return nil
}

type serializablePacker interface {
	binpack.Packer
	encoding.BinaryMarshaler
	encoding.BinaryUnmarshaler
}

// roundTripState returns a new packer with the state of packer, and checks that it rejects a
// truncated state. It returns packer itself if that cannot save its state.
func (c contractTest) roundTripState(packer binpack.Packer) (binpack.Packer, error) {
	source, ok := packer.(serializablePacker)
	if !ok {
		return packer, nil
	}
	state, err := source.MarshalBinary()
	if errors.Is(err, errors.ErrUnsupported) {
		return packer, nil
	} else if err != nil {
		return nil, fmt.Errorf("in MarshalBinary: %w", err)
	}
	empty, err := c.newPacker()
	restored, ok := empty.(serializablePacker)
	if err != nil || !ok {
		return nil, fmt.Errorf("newPacker did not return a second %T: %w", packer, ensureError(err))
	}
	if err := restored.UnmarshalBinary(state); err != nil {
		return nil, fmt.Errorf("in UnmarshalBinary: %w", err)
	}
	if restored.UnmarshalBinary(state[:len(state)/2]) == nil {
		return nil, fmt.Errorf("UnmarshalBinary accepted a state truncated from %d to %d bytes", len(state), len(state)/2)
	}
	clear(state) // UnmarshalBinary must not retain its argument
	return restored, nil
}
