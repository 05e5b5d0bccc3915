package conformance_test

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"runtime"
	"slices"
	"testing"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/registry"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

type binCloser interface {
	registry.Packer
	binpack.BinCloser
}

// runForEachBinCloser runs test on each BinCloser, after a stream that creates every kind
// of bin, at one capacity for each representation of the gap index.
func runForEachBinCloser(t *testing.T, test func(t *testing.T, p binCloser)) {
	for _, name := range []string{"best-fit", "best-fit-8", "thrifty", "policy"} {
		for _, capacity := range []int64{840, 840e9} {
			t.Run(fmt.Sprint(name, "/", capacity), func(t *testing.T) {
				algorithms := algorithmsWithVariants()
				algorithm := algorithms[slices.IndexFunc(algorithms, func(a registry.Algorithm) bool { return a.Name == name })]
				p := newPacker(t, algorithm, capacity, false).(binCloser)
				addAll(t, p, generateStreamFor(algorithm, capacity, 1, 600))
				test(t, p)
			})
		}
	}
}

func listOpenBins(p binpack.BinCloser) (bins []int) {
	for bin := range p.OpenBins() {
		bins = append(bins, bin)
	}
	return bins
}

func TestCloseBinsRejectsInvalidBinAtomically(t *testing.T) {
	runForEachBinCloser(t, func(t *testing.T, p binCloser) {
		open := listOpenBins(p)
		testutil.Must(0, p.CloseBins(open[0]))
		before := testutil.Must(p.MarshalBinary())
		for invalidBin, reason := range map[int]string{
			-1: "does not exist", p.Stats().Bins: "does not exist", open[0]: "is closed already", open[1]: "is given twice",
		} {
			err := p.CloseBins(open[1], open[2], invalidBin)
			expected := fmt.Sprintf("invalid bin %d: it %s", invalidBin, reason)
			if !errors.Is(err, binpack.ErrBin) || err.Error() != expected {
				t.Errorf("actual %v, expected %q", err, expected)
			}
		}
		if p.CloseBins() != nil || !bytes.Equal(before, testutil.Must(p.MarshalBinary())) {
			t.Error("the packer has changed")
		}
	})
}

func TestOpenBinsYieldsEachBinOnceWhileClosingYieldedBins(t *testing.T) {
	runForEachBinCloser(t, func(t *testing.T, p binCloser) {
		var seen, remaining []int
		expected := listOpenBins(p)
		for bin := range p.OpenBins() {
			seen, remaining = append(seen, bin), append(remaining, bin)
			if len(seen)%3 == 0 {
				testutil.Must(0, p.CloseBins(remaining[len(remaining)-2:]...))
				remaining = remaining[:len(remaining)-2]
			}
		}
		if !slices.Equal(seen, expected) || !slices.Equal(listOpenBins(p), remaining) {
			t.Errorf("yielded %v, expected %v; open afterwards %v, expected %v", seen, expected, listOpenBins(p), remaining)
		}
	})
}

func TestOpenBinsStaysCurrentAndTerminatesWhileModified(t *testing.T) {
	for name, modify := range map[string]func(p binCloser, state []byte){
		"open": func(p binCloser, _ []byte) { testutil.Must(p.Add(p.Stats().Capacity - 1)) },
		"fill": func(p binCloser, _ []byte) { testutil.Must(p.Add(p.Stats().Capacity / 20)) },
		"close the last": func(p binCloser, _ []byte) {
			testutil.Must(0, p.CloseBins(listOpenBins(p)[len(listOpenBins(p))-1]))
		},
		"load": func(p binCloser, state []byte) { testutil.Must(0, p.UnmarshalBinary(state)) },
		"reset and refill": func(p binCloser, _ []byte) {
			itemCount := int(p.Stats().Items)
			p.Reset()
			testutil.AddAll(t, p, append(testutil.Repeat(itemCount-1, 1), p.Stats().Capacity/2)...)
		},
	} {
		runForEachBinCloser(t, func(t *testing.T, p binCloser) {
			binsToClose := slices.DeleteFunc(listOpenBins(p)[7:], func(bin int) bool { return bin%16 == 0 })
			testutil.Must(0, p.CloseBins(binsToClose...)) // keeps the test quick
			state, remainingCount := testutil.Must(p.MarshalBinary()), len(listOpenBins(p))
			for bin, free := range p.OpenBins() {
				if remainingCount--; remainingCount < 0 || maps.Collect(p.OpenBins())[bin] != free {
					t.Fatalf("%s: yielded bin %d with stale free space %d, or beyond the limit (%d remaining)",
						name, bin, free, remainingCount)
				}
				modify(p, state)
			}
			if err := p.UnmarshalBinary(testutil.Must(p.MarshalBinary())); err != nil {
				t.Errorf("%s: %v", name, err)
			}
		})
	}
}

func TestOpenBinsAllocatesNothingPerBin(t *testing.T) {
	runForEachBinCloser(t, func(t *testing.T, p binCloser) {
		const binCount = 50_000
		addAll(t, p, testutil.Repeat(binCount, p.Stats().Capacity*3/5))
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		for range p.OpenBins() {
			continue
		}
		runtime.ReadMemStats(&after)
		if allocated := after.TotalAlloc - before.TotalAlloc; allocated >= binCount {
			t.Errorf("allocated %d bytes, expected fewer than %d", allocated, binCount)
		}
	})
}

// The open bins take more than 2 MB. A few thousand slots may be retained for reuse.
func TestCloseBinsFreesMemory(t *testing.T) {
	for name, closeAll := range map[string]func(p binCloser, bins []int){
		"at once": func(p binCloser, bins []int) { testutil.Must(0, p.CloseBins(bins...)) },
		"one by one": func(p binCloser, bins []int) {
			for _, bin := range bins {
				testutil.Must(0, p.CloseBins(bin))
			}
		},
	} {
		runForEachBinCloser(t, func(t *testing.T, p binCloser) {
			before := testutil.MeasureLiveHeap()
			addAll(t, p, testutil.Repeat(200_000, p.Stats().Capacity*3/5))
			sortedBins := slices.Sorted(slices.Values(listOpenBins(p)))
			closeAll(p, sortedBins[:len(sortedBins)-1])
			if retainedBytes := testutil.MeasureLiveHeap() - before; retainedBytes > 600_000 || len(listOpenBins(p)) != 1 {
				t.Errorf("%s: retained %d bytes, expected at most 600000 and one open bin", name, retainedBytes)
			}
		})
	}
}

// The loop closes enough bins that the packer compacts its storage during the iteration.
func TestOpenBinsSurvivesCompaction(t *testing.T) {
	runForEachBinCloser(t, func(t *testing.T, p binCloser) {
		for i := range int64(30_000) {
			testutil.Must(p.Add(p.Stats().Capacity*3/5 + i%7))
		}
		var seen, remaining []int
		expected := listOpenBins(p)
		for bin := range p.OpenBins() {
			if seen = append(seen, bin); len(seen)%50 == 0 {
				remaining = append(remaining, bin)
			} else {
				testutil.Must(0, p.CloseBins(bin))
			}
		}
		if !slices.Equal(seen, expected) || !slices.Equal(listOpenBins(p), remaining) {
			t.Errorf("yielded %d bins, expected %d; open afterwards %d, expected %d",
				len(seen), len(expected), len(listOpenBins(p)), len(remaining))
		}
	})
}
