package main

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/rational"
)

// A model searches lists, so its time per item is linear in the number of bins.
// Many short streams therefore test more than a few long ones.
const (
	phasedStreamCount = 60
	longStreamLength  = 2000
)

// mediumCountForDebt medium items make Thrifty's medium debt positive. Some specs have a share only in that state.
const mediumCountForDebt = 600

// primeCapacity is large enough that every type has many sizes.
const primeCapacity int64 = 1e9 + 7

// A sizeSampler draws sizes from one distribution.
type sizeSampler func() int64

// A generator adds the streams of a differential test to a trace. They are the same on every run.
type generator struct {
	*trace
	test   differentialTest
	random *rand.Rand
	bounds []*big.Rat // test.listUpperBounds, and then 0
}

// recordTrace runs the Go packer on all streams. The boundary streams come first, as their differences are the
// shortest to reproduce.
func (d differentialTest) recordTrace() *trace {
	g := generator{newTrace(d.newPacker), d, rand.New(rand.NewPCG(1, 2)), append(d.listUpperBounds(), new(big.Rat))}
	g.addBoundaryStreams()
	g.addIncreasingStream()
	g.addTypeSweep(0)
	if d.hasBalance() {
		g.addTypeSweep(mediumCountForDebt / 3)
	}
	for i := range g.scaleStreamCount(phasedStreamCount) {
		g.addPhasedStream(g.chooseCapacity(i), i%3 == 2)
	}
	if d.hasMarks() {
		g.addMarkStreams()
	}
	g.addSandStream()
	return g.trace
}

func (d differentialTest) hasBalance() bool { return d.table.Framework == binpack.Thrifty }

func (d differentialTest) hasMarks() bool { return d.table.Framework == binpack.ExtremeHarmonic }

// listUpperBounds returns the upper bounds of the types in decreasing order. For a Fit packer, it returns a few fractions.
func (d differentialTest) listUpperBounds() (bounds []*big.Rat) {
	if d.table.Types == nil {
		return rational.MustParseAll("1 1/2 1/3 1/4")
	}
	for _, row := range d.table.Types {
		bounds = append(bounds, row.UpperBound)
	}
	return bounds
}

// scaleStreamCount reduces count for a table of more than 40 types, which a model searches for each item.
func (g *generator) scaleStreamCount(count int) int {
	return max(count/6, min(count, count*40/len(g.bounds)))
}

// chooseCapacity returns the capacity for streamIndex. It covers capacities at which types
// are empty, bounds are exact or rounded, and sums can overflow.
func (g *generator) chooseCapacity(streamIndex int) int64 {
	fixed := []int64{1, math.MaxInt64, 840, 7, 8192, 131073, 2, 1 << 32, 12, 1000, 3, math.MaxInt64 - 1}
	switch {
	case streamIndex < len(fixed):
		return fixed[streamIndex]
	case streamIndex%4 == 0:
		return 1 + g.random.Int64N(1<<(20+g.random.IntN(43)))
	case streamIndex%4 == 1:
		return 10 + g.random.Int64N(300)
	}
	return 300 + g.random.Int64N(20000)
}

// sizeRange returns the smallest and the largest size of the type with typeIndex, at the current capacity.
func (g *generator) sizeRange(typeIndex int) (minSize, maxSize int64) {
	return rational.MulFloor(g.bounds[typeIndex+1], g.capacity) + 1, rational.MulFloor(g.bounds[typeIndex], g.capacity)
}

// sampleBetween returns a size from minSize to maxSize, or minSize if that range is empty.
func (g *generator) sampleBetween(minSize, maxSize int64) int64 {
	return minSize + g.random.Int64N(max(maxSize-minSize+1, 1))
}

// addIncreasingStream adds increasing sizes, so that red items stay unmixed until the blue items of larger types arrive.
func (g *generator) addIncreasingStream() {
	g.beginStream(primeCapacity, false)
	for size := g.capacity / 25; size < g.capacity; size += size / 1000 {
		g.addItem(size)
	}
}

// addTypeSweep adds, for each type, mediumCount medium items and then enough items to start a container of every spec.
func (g *generator) addTypeSweep(mediumCount int) {
	typeCount := len(g.bounds) - 1
	containerCount, streamLength := max(1, min(40, 2000/typeCount)), longStreamLength
	for t := range typeCount {
		prefixLength := mediumCount
		if streamLength >= longStreamLength {
			g.beginStream(primeCapacity, false)
			streamLength, prefixLength = 0, 3*mediumCount
		}
		for range prefixLength {
			g.addItemAtLowBalance(g.capacity/3 + 1)
		}
		minSize, maxSize := g.sizeRange(t)
		itemCount := containerCount * min(int(g.capacity/maxSize), 30, 1+2000/typeCount)
		if t == typeCount-1 {
			minSize, itemCount = maxSize/2, 10*itemCount // sand has the most specs
		}
		for range itemCount {
			g.addItemAtLowBalance(g.sampleBetween(minSize, maxSize))
		}
		streamLength += prefixLength + itemCount
	}
}

// addSandStream uses a capacity at which sand has only a few sizes, so that they often fill a container exactly.
func (g *generator) addSandStream() {
	const maxSandSize = 6
	g.beginStream(rational.MulFloor(rational.Inv(g.bounds[len(g.bounds)-2]), maxSandSize), false)
	for range longStreamLength {
		g.addItemAtLowBalance(g.sampleBetween(1, maxSandSize))
	}
}

// addItemAtLowBalance is addItem, but keeps Thrifty's balance low: it closes the item's bin unless the item went
// to the fallback.
func (g *generator) addItemAtLowBalance(size int64) binpack.Placement {
	fallbackCount := g.fallbackCount()
	placement := g.addItem(size)
	if g.test.hasBalance() && g.fallbackCount() == fallbackCount {
		g.closeBin(placement.Bin)
	}
	return placement
}

// addPhasedStream adds a stream at capacity whose phases each draw from a few distributions, with restarts from
// saved state. If closesBins is true and the model supports it, it also closes random bins.
func (g *generator) addPhasedStream(capacity int64, closesBins bool) {
	g.beginStream(capacity, g.test.hasMarks() && g.random.IntN(2) == 0)
	if g.test.hasBalance() {
		g.exhaustBalance()
	}
	for range 3 + g.random.IntN(6) {
		samplers, add := []sizeSampler{g.chooseSampler()}, g.addItem
		if closesBins && g.random.IntN(2) == 0 {
			add = g.addItemAtLowBalance
		}
		for g.random.IntN(2) == 0 {
			samplers = append(samplers, g.chooseSampler())
		}
		for range 10 + g.random.IntN(200) {
			add(samplers[g.random.IntN(len(samplers))]())
			if closesBins && g.test.hasClosing && g.random.IntN(20) == 0 {
				g.closeRandomBin()
			}
			if g.random.IntN(100) == 0 {
				g.restartPacker()
			}
		}
		g.logMarkCounts()
	}
}

// exhaustBalance adds items that waste space, until Thrifty sends one to the fallback. With probability 1/2 they are
// medium items, and continue until the medium debt is positive.
func (g *generator) exhaustBalance() {
	fraction, extraCount := []float64{0.5, 0.55, 0.36, 0.25, 0.7}[g.random.IntN(5)], 0
	if g.random.IntN(2) == 0 {
		fraction, extraCount = 1.0/3, 1100+g.random.IntN(400)
	}
	size := int64(fraction*float64(g.capacity)*(1+1e-15)) + 1
	for i := 0; i < 1000 && g.fallbackCount() == 0; i++ {
		g.addItem(size)
	}
	for range extraCount {
		g.addItem(size)
	}
}

// closeRandomBin is biased towards the end of OpenBins, where Thrifty lists its active bins.
func (g *generator) closeRandomBin() {
	if bins := g.listOpenBins(); len(bins) > 0 {
		slices.Reverse(bins)
		g.closeBin(bins[g.random.IntN(len(bins))/(1+g.random.IntN(30))])
	}
}

// chooseSampler returns a sampler of the two sizes around a type bound, of their complements, or of a range.
func (g *generator) chooseSampler() sizeSampler {
	if g.random.IntN(2) == 0 {
		size := rational.MulFloor(g.bounds[g.random.IntN(len(g.bounds)-1)], g.capacity)
		if g.random.IntN(4) == 0 {
			size = g.capacity - size - 1
		}
		return func() int64 { return min(size, math.MaxInt64-1) + g.random.Int64N(2) }
	}
	ranges := []struct{ low, high float64 }{
		{0, 0.055}, {0.03, 0.055}, {0.05, 0.17}, {0.14, 0.16}, {0.16, 0.33}, {0.25, 0.34},
		{0.333, 0.34}, {0.333, 0.36}, {0.333, 0.5}, {0.5, 0.55}, {0.6, 0.67}, {0.5, 0.8}, {0, 0.999},
	}
	r := ranges[g.random.IntN(len(ranges))]
	return func() int64 { return 1 + int64((r.low+(r.high-r.low)*g.random.Float64())*float64(g.capacity)) }
}
