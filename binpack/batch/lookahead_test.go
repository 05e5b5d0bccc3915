package batch_test

import (
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/onlinepack/onlinepack/binpack/batch"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

// A workload is a generated stream under limits. It uses integers only, so it is the same on every platform.
type workload struct {
	name   string
	limits batch.Limits
	size   func(random *rand.PCG, id int) int64
}

func uniformSizes(low, high int64) func(*rand.PCG, int) int64 {
	return func(random *rand.PCG, _ int) int64 { return low + int64(random.Uint64()%uint64(high-low+1)) }
}

// skewedSizes draws sizes up to maxSize, most of them far below it.
func skewedSizes(maxSize int64) func(*rand.PCG, int) int64 {
	return func(random *rand.PCG, _ int) int64 {
		return uniformSizes(0, maxSize)(random, 0) >> (random.Uint64() % 5)
	}
}

func (w workload) generateValues() (values []value) {
	random := rand.NewPCG(1, 2)
	for id := range 6000 {
		values = append(values, value{id, w.size(random, id)})
	}
	return values
}

func packAll(b *batch.Batcher[value], values []value) (all batches) {
	for emitted, err := range b.Pack(slices.Values(values)) {
		all = append(all, testutil.Must(emitted, err))
	}
	return all
}

var (
	variedWorkloads = []workload{
		{"medium", batch.Limits{Capacity: 150}, uniformSizes(20, 100)},
		{"skewed", batch.Limits{Capacity: 8192, MaxOpen: 4}, skewedSizes(8000)},
		{"two limits", batch.Limits{Capacity: 1 << 18, MaxItems: 10}, skewedSizes(130_000)},
		{"huge", batch.Limits{Capacity: math.MaxInt64, MaxOpen: 20}, uniformSizes(1, math.MaxInt64/3*2)},
		{"drifting", batch.Limits{Capacity: 10_000},
			func(r *rand.PCG, id int) int64 { return uniformSizes(500, 3000)(r, 0) + int64(id/2) }},
		{"among sand", batch.Limits{Capacity: 100_000}, func(r *rand.PCG, id int) int64 {
			if id%10 == 0 {
				return uniformSizes(20_000, 60_000)(r, 0)
			}
			return uniformSizes(0, 20)(r, 0)
		}},
	}
	noGainWorkloads = []workload{
		{"one size", batch.Limits{Capacity: 1000}, uniformSizes(340, 340)},
		{"ascending", batch.Limits{Capacity: 8192}, func(_ *rand.PCG, id int) int64 { return int64(id) }},
		{"descending", batch.Limits{Capacity: 8192}, func(_ *rand.PCG, id int) int64 { return int64(6000 - id) }},
		{"tiny", batch.Limits{Capacity: 10_000}, skewedSizes(600)},
		{"count only", batch.Limits{Capacity: 1000, MaxItems: 5}, uniformSizes(0, 100)},
	}
)

func TestLookaheadNeedsFewerBatchesThanBounded(t *testing.T) {
	for i, w := range slices.Concat(variedWorkloads, noGainWorkloads) {
		actual := len(packAll(newLookahead(w.limits), w.generateValues()))
		boundedCount := len(packAll(newBounded(w.limits), w.generateValues()))
		maxCount := boundedCount + 1 + boundedCount/250
		if i < len(variedWorkloads) {
			maxCount = boundedCount - 1 - boundedCount/200
		}
		if actual > maxCount {
			t.Errorf("%s: %d batches, and NewBounded takes %d", w.name, actual, boundedCount)
		}
	}
}

// The checksums detect a dependence on the platform. A deliberate change of the algorithm updates them.
func TestLookaheadIsDeterministic(t *testing.T) {
	expected := map[string]uint32{
		"medium": 0x505290b1, "skewed": 0x1fb28fde, "two limits": 0xe4417791, "huge": 0xb6f36827,
		"drifting": 0x3babcc41, "among sand": 0x1e18af90, "one size": 0x9187cce1, "ascending": 0xc39d15e4,
		"descending": 0x42331cb1, "tiny": 0x0c5f3660, "count only": 0x8a33fb20,
	}
	for _, w := range slices.Concat(variedWorkloads, noGainWorkloads) {
		b, checksum := newLookahead(w.limits), crc32.NewIEEE()
		for _, v := range w.generateValues() {
			fmt.Fprint(checksum, testutil.Must(b.Add(v)))
			for v.ID > 4000 && v.ID%40 == 0 && len(collectBatchIDs(b.Pending())) > v.ID%7 {
				oldest, _ := b.CloseOldest()
				fmt.Fprint(checksum, oldest)
			}
		}
		fmt.Fprint(checksum, b.Pending(), b.Flush())
		if checksum.Sum32() != expected[w.name] {
			t.Errorf("%q: actual checksum %#08x, expected %#08x", w.name, checksum.Sum32(), expected[w.name])
		}
	}
}

// generateMixture draws two or three sizes, in random order or in a cycle. The limits bind alone or together.
func generateMixture(random *rand.Rand) (batch.Limits, []value) {
	logUniform := func(low, high float64) float64 { return low * math.Pow(high/low, random.Float64()) }
	limits := batch.Limits{Capacity: 1 << 20, MaxItems: int(logUniform(1, 10_001)), MaxOpen: int(logUniform(1, 65))}
	var cycle []float64
	var total float64
	for range 2 + random.IntN(2) {
		size, repeatCount := logUniform(1, 300), int(logUniform(1, 30))
		cycle, total = append(cycle, slices.Repeat([]float64{size}, repeatCount)...), total+size*float64(repeatCount)
	}
	load := []float64{logUniform(0.8, 1.25), logUniform(0.8, 1.25), logUniform(0.2, 8)}[random.IntN(3)]
	scale := load * float64(limits.Capacity) / float64(limits.MaxItems) * float64(len(cycle)) / total
	spread, isShuffled := float64(random.IntN(3))/2, random.IntN(4) > 0
	values := make([]value, max(2000, 40*limits.MaxItems))
	for id := range values {
		size := cycle[id%len(cycle)]
		if isShuffled {
			size = cycle[random.IntN(len(cycle))]
		}
		values[id] = value{id, min(limits.Capacity, int64(size*scale*(1+spread*(random.Float64()-0.5))))}
	}
	return limits, values
}

func TestLookaheadStaysNearOneOpenBatch(t *testing.T) {
	bothLimitsBindCount := 0
	for seed := range uint64(120) {
		limits, values := generateMixture(rand.New(rand.NewPCG(seed, 1)))
		actual := len(packAll(newLookahead(limits), values))
		oneOpen := limits
		oneOpen.MaxOpen = 1
		nextFitCount := len(packAll(newBounded(oneOpen), values))
		if (actual-1)*100 > nextFitCount*102 {
			t.Errorf("seed %d, %+v: %d batches, and one open batch takes %d", seed, limits, actual, nextFitCount)
		}
		minCountByMaxItems := len(values) / limits.MaxItems
		isNearCountLimit := nextFitCount > minCountByMaxItems+1 && nextFitCount*4 < minCountByMaxItems*5
		if limits.MaxItems >= 50 && limits.MaxOpen > 2 && isNearCountLimit {
			bothLimitsBindCount++
		}
	}
	if bothLimitsBindCount < 10 {
		t.Errorf("both limits nearly bound in only %d streams with a large count", bothLimitsBindCount)
	}
}

func TestLookaheadRestoreReproducesBatchesOfSurplus(t *testing.T) {
	for _, w := range slices.Concat(variedWorkloads, noGainWorkloads) {
		values, b := w.generateValues(), newLookahead(w.limits)
		testutil.Must(0, b.Restore(packAll(newBounded(w.limits), values[:3000])))
		restored, emittedCount := newLookahead(w.limits), 0
		for emitted, err := range b.Pack(slices.Values([]value(nil))) {
			if emittedCount += len(testutil.Must(emitted, err).Values); emittedCount > 500 {
				break
			}
		}
		testutil.Must(0, restored.Restore(b.Pending()))
		actual, expected := packAll(b, values[3000:]), packAll(restored, values[3000:])
		if !reflect.DeepEqual(actual, expected) || emittedCount+len(collectBatchIDs(actual)) != len(values) {
			t.Errorf("%s: %d batches with %d values, and %d from the checkpoint",
				w.name, len(actual), emittedCount+len(collectBatchIDs(actual)), len(expected))
		}
	}
}

func TestLookaheadEmitsSurplusInOrder(t *testing.T) {
	limits, values := batch.Limits{Capacity: 100, MaxOpen: 1}, generateUniformValues(1000, 100)
	surplus := packAll(newBounded(limits), values[:999])
	added, flushed := newLookahead(limits), newLookahead(limits)
	testutil.Must(0, errors.Join(added.Restore(surplus), flushed.Restore(surplus)))
	actual := append(testutil.Must(added.Add(values[999])), added.Flush()...)
	if !slices.Equal(collectBatchIDs(actual), collectIDs(values)) ||
		!slices.Equal(collectBatchIDs(flushed.Flush()), collectIDs(values[:999])) {
		t.Error("the values were not all emitted in order")
	}
}

func TestLookaheadCheckpointIsExactDuringFinalFlush(t *testing.T) {
	for _, w := range variedWorkloads {
		values := w.generateValues()
		for n := 100; n < 300; n += 10 {
			b, next := newLookahead(w.limits), n
			for _, v := range values[:n] {
				testutil.Must(b.Add(v))
			}
			for emitted, err := range b.Pack(slices.Values([]value(nil))) {
				restored := newLookahead(w.limits)
				testutil.Must(0, restored.Restore(b.Pending()))
				for range 2 * len(testutil.Must(emitted, err).Values) {
					if !reflect.DeepEqual(testutil.Must(b.Add(values[next])), testutil.Must(restored.Add(values[next]))) {
						t.Fatalf("%s: at value %d, the batches depend on more than the checkpoint", w.name, next)
					}
					next++
				}
			}
		}
	}
}

func TestLookaheadPeakPendingCount(t *testing.T) {
	for _, test := range []struct {
		limits      batch.Limits
		size        int64
		peakPending int
	}{
		{batch.Limits{Capacity: 100}, 1, 199},
		{batch.Limits{Capacity: 100, MaxItems: 5}, 10, 4},
		{batch.Limits{Capacity: 100, MaxItems: 1}, 90, 0},
		{batch.Limits{Capacity: 100, MaxItems: 5}, 11, 39},
		{batch.Limits{Capacity: 100, MaxOpen: math.MaxInt}, 80, 1279},
	} {
		b, pendingCount, peakPending := newLookahead(test.limits), 0, 0
		for id := range 1500 {
			pendingCount += 1 - len(collectBatchIDs(testutil.Must(b.Add(value{id, test.size}))))
			peakPending = max(peakPending, pendingCount)
		}
		if peakPending != test.peakPending {
			t.Errorf("%+v: actual peakPending %d", test, peakPending)
		}
	}
}
