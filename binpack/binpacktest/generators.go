package binpacktest

import (
	"pgregory.net/rapid"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/packerstate"
)

// Thresholds draws sizes at and adjacent to the upper bounds in table, and to
// 1, 2/3, 1/2, 1/3, ..., 1/7 of capacity. table may be empty.
func Thresholds(capacity int64, table binpack.Table) *rapid.Generator[int64] {
	return newGenerator(capacity, newSizeSampler(capacity, table).drawThreshold)
}

// Sizes draws from [Thresholds], from the medium sizes, and from all sizes.
func Sizes(capacity int64, table binpack.Table) *rapid.Generator[int64] {
	return newGenerator(capacity, newSizeSampler(capacity, table).drawSize)
}

// Pairs draws up to maxLen items, in pairs of a medium and a large item whose sum
// is within 2 of capacity. Either kind arrives first, or they alternate.
func Pairs(capacity int64, maxLen int) *rapid.Generator[[]int64] {
	sampler := newSizeSampler(capacity, binpack.Table{})
	return newGenerator(capacity, func(random randomSource) []int64 { return sampler.drawPairs(random, maxLen) })
}

// Periodic draws a short sequence from sizes, and repeats it for up to maxLen items.
func Periodic(sizes *rapid.Generator[int64], maxLen int) *rapid.Generator[[]int64] {
	return rapid.Custom(func(t *rapid.T) []int64 {
		return drawPeriodic(newRapidSource(t), func() int64 { return sizes.Draw(t, "size") }, maxLen)
	})
}

// Phased concatenates up to six periodic streams over the same few sizes, with up
// to maxLen items in total. Later phases can use the bins that earlier ones left open.
func Phased(sizes *rapid.Generator[int64], maxLen int) *rapid.Generator[[]int64] {
	return rapid.Custom(func(t *rapid.T) []int64 {
		return drawPhased(newRapidSource(t), func() int64 { return sizes.Draw(t, "size") }, maxLen)
	})
}

// Streams draws from 1 to maxLen items: as [Pairs], [Periodic] or [Phased] does,
// independently, or in phases of the medium, large and red items that compete
// for the same bins under table. table may be empty.
func Streams(capacity int64, table binpack.Table, maxLen int) *rapid.Generator[[]int64] {
	sampler := newSizeSampler(capacity, table)
	return newGenerator(capacity, func(random randomSource) []int64 { return sampler.drawStream(random, maxLen) })
}

// newGenerator adapts draw to rapid. The generator fails the test if capacity is invalid.
func newGenerator[Value any](capacity int64, draw func(randomSource) Value) *rapid.Generator[Value] {
	return rapid.Custom(func(t *rapid.T) Value {
		if err := packerstate.CheckCapacity(capacity); err != nil {
			t.Fatal(err)
		}
		return draw(newRapidSource(t))
	})
}

// newRapidSource returns a source that hashes the values drawn from t. The ranges of rapid
// are biased toward small values, which at a large capacity would all be sizes of one type.
func newRapidSource(t *rapid.T) randomSource {
	const fibonacciMultiplier = 0x9E3779B97F4A7C15
	values := rapid.Uint64()
	return func(n int64) int64 {
		hash := values.Draw(t, "random") * fibonacciMultiplier >> 1
		return int64(hash % uint64(n))
	}
}
