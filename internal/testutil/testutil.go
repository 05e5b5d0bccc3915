// Package testutil has helpers for the module's tests. Importing it sets rapid's
// seed to 1, unless -rapid.seed or RAPID_SEED sets another.
package testutil

import (
	"flag"
	"math"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"

	"pgregory.net/rapid"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/binpacktest"
)

func init() {
	if os.Getenv("RAPID_SEED") == "" {
		Must(0, flag.Set("rapid.seed", "1"))
	}
	// The tests make many short-lived fractions in a small heap, and collecting those
	// less often saves a fifth of their time. Benchmarks keep the usual setting.
	if !slices.ContainsFunc(os.Args, func(arg string) bool { return strings.HasPrefix(arg, "-test.bench") }) {
		debug.SetGCPercent(400)
	}
}

// Must returns value, or panics if err is not nil.
func Must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// MeasureLiveHeap runs the garbage collector, and returns the bytes that remain allocated.
func MeasureLiveHeap() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

// Capacities draws capacities at which types are empty, exact, rounded, and near overflow.
func Capacities() *rapid.Generator[int64] {
	return rapid.SampledFrom([]int64{8400, 1_000_003, 840, math.MaxInt64, 100, 37, 12, 7})
}

// AddAll adds sizes to p, and returns the placements.
func AddAll(t rapid.TB, p binpack.Packer, sizes ...int64) (placements []binpack.Placement) {
	t.Helper()
	for _, size := range sizes {
		placement, err := p.Add(size)
		if err != nil {
			t.Fatal(err)
		}
		placement.Closed = append([]int(nil), placement.Closed...)
		placements = append(placements, placement)
	}
	return placements
}

// PackIntoBins adds sizes to p, and returns the bin of each.
func PackIntoBins(t rapid.TB, p binpack.Packer, sizes ...int64) (bins []int) {
	t.Helper()
	for _, placement := range AddAll(t, p, sizes...) {
		bins = append(bins, placement.Bin)
	}
	return bins
}

// Repeat returns n copies of sizes, concatenated.
func Repeat(n int, sizes ...int64) []int64 { return slices.Repeat(sizes, n) }

// HardInputs returns every fixed family of inputs in binpacktest, adapted to the empty packer p.
func HardInputs(p binpack.Packer, n, sandItemsPerBin int) []binpacktest.Input {
	inputs := []binpacktest.Input{binpacktest.Classic(n), binpacktest.Critical(n)}
	for redFit := 1; redFit <= 3; redFit++ {
		inputs = append(inputs, Must(binpacktest.LowerBound(p, redFit, n, sandItemsPerBin))...)
	}
	return inputs
}
