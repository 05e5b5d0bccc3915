package binpack_test

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

// A sizeDistribution returns a random size as a fraction of a bin.
type sizeDistribution func() float64

func drawUniform(random *rand.Rand, low, high float64) float64 {
	return low + (high-low)*random.Float64()
}

func newUniformDistribution(random *rand.Rand, low, high float64) sizeDistribution {
	return func() float64 { return drawUniform(random, low, high) }
}

// drawDistribution returns a uniform, Weibull, log-normal, bimodal or discrete distribution with random parameters.
func drawDistribution(random *rand.Rand) sizeDistribution {
	low, high := drawUniform(random, 0.03, 0.3), drawUniform(random, 0.3, 0.8)
	drawMode := newUniformDistribution(random, 0.05, 0.65)
	modes := []float64{low, high, drawMode(), drawMode(), drawMode()}
	modes = modes[:2+random.IntN(4)]
	spread := drawUniform(random, 0.2, 1)
	return []sizeDistribution{
		newUniformDistribution(random, low, high),
		newUniformDistribution(random, 0, high+low/2),
		func() float64 { return (low + 0.2) * math.Pow(random.ExpFloat64(), spread/2) },
		func() float64 { return (low + 0.1) * math.Exp(spread*random.NormFloat64()) },
		func() float64 { return modes[random.IntN(2)] + spread/10*random.NormFloat64() },
		func() float64 { return modes[random.IntN(len(modes))] },
	}[random.IntN(6)]
}

// drawSizes returns n sizes at capacity. It discards fractions outside (0, 1).
func (d sizeDistribution) drawSizes(capacity int64, n int) (sizes []int64) {
	for len(sizes) < n {
		if x := d(); 0 < x && x < 1 {
			sizes = append(sizes, max(int64(x*float64(capacity)), 1))
		}
	}
	return sizes
}

var streamKinds = []string{"stationary", "phases", "drifting", "bursts", "sorted runs"}

// generateStream returns n sizes at capacity. kind is one of streamKinds.
func generateStream(random *rand.Rand, kind string, capacity int64, n int) (sizes []int64) {
	switch distribution := drawDistribution(random); kind {
	case "phases":
		for len(sizes) < n {
			sizes = append(sizes, drawDistribution(random).drawSizes(capacity, 1+random.IntN(n/2))...)
		}
	case "drifting":
		center, step := drawUniform(random, 0.2, 0.5), drawUniform(random, -0.15, 0.3)/float64(n)
		sizes = sizeDistribution(func() float64 {
			center += step
			return center + drawUniform(random, -0.15, 0.15)
		}).drawSizes(capacity, n)
	case "bursts":
		for maxBurstLength := 2 + random.IntN(40); len(sizes) < n; {
			sizes = append(sizes, testutil.Repeat(1+random.IntN(maxBurstLength), distribution.drawSizes(capacity, 1)...)...)
		}
	case "sorted runs":
		sizes = distribution.drawSizes(capacity, n)
		for run := range slices.Chunk(sizes, 10+random.IntN(n/3)) {
			slices.Sort(run)
		}
	default:
		sizes = distribution.drawSizes(capacity, n)
	}
	return sizes[:n]
}

// newAdaptiveFit returns a packer that expects itemCount items, or an unknown number if that is 0.
func newAdaptiveFit(capacity, itemCount int64) *binpack.AdaptiveFit {
	packer := testutil.Must(binpack.NewAdaptiveFit(capacity))
	packer.Expect(itemCount)
	return packer
}

// packAndCountBins adds sizes to packer, and returns its total number of bins.
func packAndCountBins(packer binpack.Packer, sizes []int64) int {
	for _, size := range sizes {
		testutil.Must(packer.Add(size))
	}
	return packer.Stats().Bins
}

func countBestFitBins(capacity int64, sizes []int64) int {
	return packAndCountBins(testutil.Must(binpack.NewBestFit(capacity)), sizes)
}

// checkAdaptiveFitMatchesReference compares the placements of sizes with those of referenceAdaptiveFit. About
// once in expectPeriod items, it calls Expect on both, and replaces the packer by one that loads its saved state.
func checkAdaptiveFitMatchesReference(t rapid.TB, random *rand.Rand, capacity int64, sizes []int64, expectPeriod int) {
	packer, reference := newAdaptiveFit(capacity, 0), referenceAdaptiveFit{capacity: capacity}
	for i, size := range sizes {
		if i == 0 || random.IntN(expectPeriod) == 0 {
			remaining := int64(len(sizes) - i)
			itemCounts := []int64{
				0, remaining, remaining, remaining / 2, 2 * remaining, reference.remainingItems + 1, -3, math.MaxInt64,
			}
			itemCount := itemCounts[random.IntN(len(itemCounts))]
			packer.Expect(itemCount)
			reference.expect(itemCount)
			state := testutil.Must(packer.MarshalBinary())
			packer = newAdaptiveFit(capacity, 0)
			testutil.Must(0, packer.UnmarshalBinary(state))
		}
		wouldOpen := packer.WouldOpen(size)
		actual, expectedBin := testutil.Must(packer.Add(size)), reference.add(size)
		if actual.Bin != expectedBin || actual.Opened != wouldOpen {
			t.Fatalf("item %d, of size %d at capacity %d: actual %+v, expected bin %d and Opened %t",
				i, size, capacity, actual, expectedBin, wouldOpen)
		}
	}
}

func TestAdaptiveFitMatchesReference(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		capacity := rapid.SampledFrom([]int64{100, 8192, 257, 37, math.MaxInt64, 1500, 2}).Draw(t, "capacity")
		sizes := generateStream(random, rapid.SampledFrom(streamKinds).Draw(t, "kind"), capacity, 200)
		for i := range rapid.SampledFrom([]int{0, 60, 200}).Draw(t, "items with the size unit 6") {
			sizes[i] = max(sizes[i]/6*6, min(capacity, 6))
		}
		checkAdaptiveFitMatchesReference(t, random, capacity, sizes, 80)
	})
}

// These streams are long enough to halve the histogram and to reach every limit.
func TestAdaptiveFitMatchesReferenceOnLongStreams(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	checkAdaptiveFitMatchesReference(t, random, 12, newUniformDistribution(random, 0.1, 0.6).drawSizes(12, 60_000), 100_000)
	for _, kind := range []string{"stationary", "phases", "drifting", "phases"} {
		checkAdaptiveFitMatchesReference(t, random, 40, generateStream(random, kind, 40, 3000), 1500)
	}
	// This one exhausts the forecast budget.
	checkAdaptiveFitMatchesReference(t, random, 40, generateStream(random, "stationary", 40, 2000), 2)
}

func TestAdaptiveFitMatchesBestFitOnSortedStreams(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		capacity, random := testutil.Capacities().Draw(t, "capacity"), rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		sizes := slices.Sorted(slices.Values(drawDistribution(random).drawSizes(capacity, 300)))
		if rapid.Bool().Draw(t, "descending") {
			slices.Reverse(sizes)
		}
		actual := testutil.PackIntoBins(t, newAdaptiveFit(capacity, rapid.Int64Range(0, 600).Draw(t, "item count")), sizes...)
		expected := testutil.PackIntoBins(t, testutil.Must(binpack.NewBestFit(capacity)), sizes...)
		if !slices.Equal(actual, expected) {
			t.Fatalf("sizes %v: actual bins %v, expected %v", sizes, actual, expected)
		}
	})
}

func TestAdaptiveFitIsScaleInvariant(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, factor := range []int64{3, 1024, 1e16} {
		sizes := generateStream(random, "stationary", 150, 1000)
		expected := testutil.PackIntoBins(t, newAdaptiveFit(150, 0), sizes...)
		for i := range sizes {
			sizes[i] *= factor
		}
		if actual := testutil.PackIntoBins(t, newAdaptiveFit(150*factor, 0), sizes...); !slices.Equal(actual, expected) {
			t.Errorf("factor %d: actual bins %v, expected %v", factor, actual, expected)
		}
	}
}

func TestAdaptiveFitReusesModelForSmallerSizeUnit(t *testing.T) {
	packer, sizes := newAdaptiveFit(6, 0), testutil.Repeat(30, 2, 4, 6)
	packAndCountBins(packer, testutil.Repeat(30, 3))
	packer.Reset()
	actual, expected := testutil.PackIntoBins(t, packer, sizes...), testutil.PackIntoBins(t, newAdaptiveFit(6, 0), sizes...)
	if !slices.Equal(actual, expected) {
		t.Errorf("actual bins %v, expected %v", actual, expected)
	}
}

func TestAdaptiveFitSavesBinsOnLargeItems(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, capacity := range []int64{150, 1e9} {
		sizes := newUniformDistribution(random, 0.13, 0.67).drawSizes(capacity, 5000)
		bestFitBins := countBestFitBins(capacity, sizes)
		unknownLengthBins := packAndCountBins(newAdaptiveFit(capacity, 0), sizes)
		knownLengthBins := packAndCountBins(newAdaptiveFit(capacity, 5000), sizes)
		if unknownLengthBins*100 > bestFitBins*98 || knownLengthBins >= unknownLengthBins {
			t.Errorf("capacity %d: actual %d bins, and %d with Expect; expected at most 98%% of %d, and fewer with Expect",
				capacity, unknownLengthBins, knownLengthBins, bestFitBins)
		}
	}
}

// The tolerance is 0.3% plus two bins. Switching to Best Fit does not stop the regret from
// growing at once, as the open bins differ from Best Fit's, so a rare stream ends above it.
func TestAdaptiveFitStaysCloseToBestFit(t *testing.T) {
	random, excessBins := rand.New(rand.NewPCG(1, 2)), 0
	for round := range 150 {
		capacity, kind := []int64{100, 700, 1e6}[round%3], streamKinds[round%len(streamKinds)]
		sizes := generateStream(random, kind, capacity, 100+random.IntN(1500))
		bestFitBins := countBestFitBins(capacity, sizes)
		excessBins += max(packAndCountBins(newAdaptiveFit(capacity, 0), sizes)-(bestFitBins+bestFitBins*3/1000+2), 0)
	}
	if excessBins > 1 {
		t.Errorf("actual %d bins above the tolerance in total, expected at most 1", excessBins)
	}
}

// This bound is measured, not proved. It exceeds the regret limit, for the reason given above.
func TestAdaptiveFitRegretIsBoundedOnNarrowSizeRanges(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		itemsPerBin := rapid.IntRange(2, 30).Draw(t, "items per bin")
		capacity := rapid.OneOf(rapid.Int64Range(1e6, 1e12), testutil.Capacities(), rapid.Int64Min(1)).Draw(t, "capacity")
		center := 1 / float64(itemsPerBin)
		width := center * math.Pow(10, drawUniform(random, -3, -1.5))
		low, high := center-width*random.Float64(), center+width*random.Float64()
		sizes := newUniformDistribution(random, low, high).drawSizes(capacity, 400_000/(itemsPerBin*itemsPerBin)+2000)
		actual := packAndCountBins(newAdaptiveFit(capacity, random.Int64N(2)*int64(len(sizes))), sizes)
		if bestFitBins := countBestFitBins(capacity, sizes); actual > bestFitBins+bestFitBins/100+8 {
			t.Fatalf("sizes from %v to %v: actual %d bins, expected at most 1%% plus 8 above %d", low, high, actual, bestFitBins)
		}
	})
}

// On these ranges, a baseline with rounded gaps would never detect the regret, which would grow with the stream.
func TestAdaptiveFitRegretStaysLowOnLongNarrowSizeRanges(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, sizeRange := range [][2]float64{{0.498, 0.504}, {0.332, 0.335}} {
		sizes := newUniformDistribution(random, sizeRange[0], sizeRange[1]).drawSizes(1e9, 200_000)
		actual, bestFitBins := packAndCountBins(newAdaptiveFit(1e9, 0), sizes), countBestFitBins(1e9, sizes)
		if actual*1000 > bestFitBins*1003 {
			t.Errorf("sizes in %v: actual %d bins, expected at most 0.3%% above %d", sizeRange, actual, bestFitBins)
		}
	}
}

// docs/adaptive.md has this example.
func TestAdaptiveFitOpensExtraBinForTinyItems(t *testing.T) {
	packer, random := newAdaptiveFit(4<<30, 0), rand.New(rand.NewPCG(1, 2))
	testutil.AddAll(t, packer, 50<<20)
	for range 33 {
		testutil.AddAll(t, packer, 900+random.Int64N(200))
	}
	if bins := packer.Stats().Bins; bins != 2 {
		t.Errorf("actual %d bins, expected 2", bins)
	}
}

func TestAdaptiveFitResetClearsExpectedItemCount(t *testing.T) {
	packer := newAdaptiveFit(100, 500)
	packer.Reset()
	if !bytes.Equal(testutil.Must(packer.MarshalBinary()), testutil.Must(newAdaptiveFit(100, 0).MarshalBinary())) {
		t.Error("after Reset, the state differs from that of a new packer")
	}
}

// Small items fill nearly every bin exactly, so the packer and its baseline have few open bins.
func TestAdaptiveFitMemoryIsProportionalToOpenBins(t *testing.T) {
	const maxStateBytes, maxAllocatedBytes = 4000, 2 * 20_000 // each of the two gap indexes may grow slightly
	random, packer := rand.New(rand.NewPCG(1, 2)), newAdaptiveFit(100, 0)
	sizes := newUniformDistribution(random, 0, 0.4).drawSizes(100, 200_000)
	packAndCountBins(packer, sizes[:20_000])
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	packAndCountBins(packer, sizes)
	runtime.ReadMemStats(&after)
	state, allocatedBytes := testutil.Must(packer.MarshalBinary()), after.TotalAlloc-before.TotalAlloc
	if len(state) > maxStateBytes || allocatedBytes > maxAllocatedBytes {
		t.Errorf("actual %d bytes of state and %d allocated, expected at most %d and %d",
			len(state), allocatedBytes, maxStateBytes, maxAllocatedBytes)
	}
}

// BenchmarkAdaptiveFitBins compares the bins with Best Fit's on 1000 generated streams of each kind, of 100 to
// 10,000 items, when Expect receives the length times a factor. It reports the mean change in percent, the
// number of streams that exceed Best Fit's bins plus 0.3% plus two, and the largest such excess.
func BenchmarkAdaptiveFitBins(b *testing.B) {
	for _, kind := range streamKinds {
		for _, lengthFactor := range []float64{0, 1, 0.5, 2} {
			b.Run(fmt.Sprintf("%s/expect-%vx", kind, lengthFactor), func(b *testing.B) {
				const streamCount = 1000
				random := rand.New(rand.NewPCG(3, 4))
				var meanChange, excessCount, maxExcess float64
				for i := range streamCount {
					capacity := []int64{60 + random.Int64N(140), 200 + random.Int64N(2000), 1e6}[i%3]
					sizes := generateStream(random, kind, capacity, int(math.Pow(10, drawUniform(random, 2, 4))))
					bins := float64(packAndCountBins(newAdaptiveFit(capacity, int64(lengthFactor*float64(len(sizes)))), sizes))
					bestFitBins := float64(countBestFitBins(capacity, sizes))
					meanChange += 100 * (bins/bestFitBins - 1) / streamCount
					if excess := bins - 1.003*bestFitBins - 2; excess > 0 {
						excessCount, maxExcess = excessCount+1, max(maxExcess, excess)
					}
				}
				b.ReportMetric(meanChange, "%-bins")
				b.ReportMetric(excessCount, "streams-over")
				b.ReportMetric(maxExcess, "bins-over")
				b.ReportMetric(0, "ns/op")
			})
		}
	}
}

// BenchmarkAdaptiveFitExpect models a caller that passes the length of its queue to Expect before each item.
func BenchmarkAdaptiveFitExpect(b *testing.B) {
	random := rand.New(rand.NewPCG(1, 2))
	packer, sizes := newAdaptiveFit(1e6, 0), sizeDistribution(random.Float64).drawSizes(1e6, 1<<16)
	for i := 0; b.Loop(); i++ {
		packer.Expect(1 + random.Int64N(20))
		testutil.Must(packer.Add(sizes[i%len(sizes)]))
	}
}
