package batch_test

import (
	"errors"
	"io/fs"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/batch"
	"github.com/onlinepack/onlinepack/internal/registry"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

type value struct {
	ID   int
	Size int64
}

func sizeOf(v value) int64 { return v.Size }

func collectIDs(values []value) (ids []int) {
	for _, v := range values {
		ids = append(ids, v.ID)
	}
	return ids
}

func collectBatchIDs(batches []batch.Batch[value]) (all []int) {
	for _, b := range batches {
		all = append(all, collectIDs(b.Values)...)
	}
	return all
}

// checkEachIDOnce checks that actual is a permutation of 0 to n-1.
func checkEachIDOnce(t rapid.TB, actual []int, n int) {
	t.Helper()
	slices.Sort(actual)
	for i := range max(n, len(actual)) {
		if len(actual) != n || actual[i] != i {
			t.Fatalf("actual IDs %v, expected each of 0 to %d once", actual, n-1)
		}
	}
}

func TestNewEmitsEveryValueOnce(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		algorithm := rapid.SampledFrom(registry.All()).Draw(t, "algorithm")
		p := testutil.Must(algorithm.New(100, false))
		testutil.AddAll(t, p, rapid.SliceOfN(rapid.Int64Range(30, 60), 0, 3).Draw(t, "packed before")...)
		b, valueCount := batch.New(p, sizeOf), 0
		var emitted batches
		nextValue := func(t *rapid.T) value {
			valueCount++
			return value{valueCount - 1, rapid.SampledFrom([]int64{35, 60, 14, 0, 50, 100, 101, 3}).Draw(t, "size")}
		}
		t.Repeat(map[string]func(*rapid.T){
			"add": func(t *rapid.T) {
				v := nextValue(t)
				closed, err := b.Add(v)
				if errors.Is(err, batch.ErrOversized) != (v.Size > 100) {
					t.Fatalf("size %d: unexpected error result %v", v.Size, err)
				}
				emitted = append(emitted, closed...)
				if err != nil {
					emitted = append(emitted, batch.Batch[value]{Values: []value{v}})
				}
			},
			"flush": func(*rapid.T) { emitted = append(emitted, b.Flush()...) },
			"CloseOldest": func(t *rapid.T) {
				pendingIDs := collectBatchIDs(b.Pending())
				oldest, ok := b.CloseOldest()
				if ok != (len(pendingIDs) > 0) || ok && oldest.Values[0].ID != slices.Min(pendingIDs) {
					t.Fatalf("CloseOldest returned %v, expected the oldest of %v", oldest, pendingIDs)
				}
				if ok {
					emitted = append(emitted, oldest)
				}
			},
			"pack": func(t *rapid.T) {
				remainingValues := rapid.IntRange(0, 30).Draw(t, "values")
				remainingYields := rapid.IntRange(0, 20).Draw(t, "yields before break")
				for closed, err := range b.Pack(func(yield func(value) bool) {
					for remainingValues > 0 && yield(nextValue(t)) {
						remainingValues--
					}
				}) {
					if errors.Is(err, binpack.ErrSize) != (closed.Size == 0) {
						t.Fatalf("Pack yielded %+v with error %v", closed, err)
					}
					emitted, remainingYields = append(emitted, closed), remainingYields-1
					if remainingYields < 0 {
						break
					}
					if remainingYields == 7 {
						emitted = append(emitted, b.Flush()...)
					}
				}
			},
		})
		emitted = append(emitted, b.Flush()...)
		for _, closed := range emitted {
			var size int64
			for _, v := range closed.Values {
				size += v.Size
			}
			isRejected, isValidSize := closed.Size == 0, 1 <= size && size <= 100
			hasWrongSize := isRejected == isValidSize || isValidSize && size != closed.Size
			if len(closed.Values) == 0 || hasWrongSize || !slices.IsSorted(collectIDs(closed.Values)) {
				t.Fatalf("invalid batch %+v", closed)
			}
		}
		checkEachIDOnce(t, collectBatchIDs(emitted), valueCount)
		if items := p.Stats().Items; items != 0 {
			t.Fatalf("Flush left %d items in the packer", items)
		}
	})
}

func TestCloseOldestAddsAtMostOneBatch(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, algorithm := range registry.All() {
		for _, closePeriod := range []int{1, 3, 50} {
			p := testutil.Must(algorithm.New(840, false))
			b, earlyCount := batch.New(p, sizeOf), 0
			var sent batches
			for id, size := range testutil.GeneratePhasedSizes(random, 1000, 20) {
				sent = append(sent, testutil.Must(b.Add(value{id, size}))...)
				if random.IntN(closePeriod) > 0 {
					continue
				}
				if oldest, ok := b.CloseOldest(); ok {
					sent, earlyCount = append(sent, oldest), earlyCount+1
				}
			}
			bins := p.Stats().Bins
			sent = append(sent, b.Flush()...)
			if earlyCount == 0 || len(sent) < bins || len(sent) > bins+earlyCount {
				t.Errorf("%s: %d batches for %d bins and %d early closes", algorithm.Name, len(sent), bins, earlyCount)
			}
			checkEachIDOnce(t, collectBatchIDs(sent), 1000)
		}
	}
}

func TestPackRangedTwicePacksValuesTwice(t *testing.T) {
	packed := newBounded(batch.Limits{Capacity: 10}).Pack(slices.Values([]value{{0, 6}, {1, 6}}))
	var actual batches
	for range 2 {
		for closed, err := range packed {
			actual = append(actual, testutil.Must(closed, err))
		}
	}
	if expected := []int{0, 1, 0, 1}; !slices.Equal(collectBatchIDs(actual), expected) {
		t.Errorf("actual %v, expected %v", collectBatchIDs(actual), expected)
	}
}

func TestNewEmitsBinsAsTheyClose(t *testing.T) {
	for _, algorithm := range registry.All() {
		b := batch.New(testutil.Must(algorithm.New(840, false)), sizeOf)
		referencePacker := testutil.Must(algorithm.New(840, false))
		bins := make(map[int][]int)
		for id, size := range testutil.GeneratePhasedSizes(rand.New(rand.NewPCG(1, 2)), 2000, 20) {
			closed, placement := testutil.Must(b.Add(value{id, size})), testutil.Must(referencePacker.Add(size))
			bins[placement.Bin] = append(bins[placement.Bin], id)
			if !slices.EqualFunc(closed, placement.Closed,
				func(c batch.Batch[value], bin int) bool { return slices.Equal(collectIDs(c.Values), bins[bin]) }) {
				t.Fatalf("%s: value %d emitted %v, but the packer closed %v", algorithm.Name, id, closed, placement.Closed)
			}
		}
	}
}

func TestNewWithNilArgumentRejectsValues(t *testing.T) {
	nextFit := testutil.Must(binpack.NewNextFit(9))
	for _, b := range []*batch.Batcher[value]{batch.New(nil, sizeOf), batch.New[value](nextFit, nil), {}} {
		if _, err := b.Add(value{}); !errors.Is(err, binpack.ErrParams) || len(b.Flush())+len(b.Pending()) != 0 {
			t.Errorf("actual %v, expected ErrParams", err)
		}
		if _, ok := b.CloseOldest(); ok || len(packAll(b, nil)) > 0 {
			t.Error("an uninitialized Batcher emitted a batch")
		}
	}
}

type batches = []batch.Batch[value]

func newBounded(limits batch.Limits) *batch.Batcher[value] {
	return testutil.Must(batch.NewBounded(limits, sizeOf))
}

func newLookahead(limits batch.Limits) *batch.Batcher[value] {
	return testutil.Must(batch.NewLookahead(limits, sizeOf))
}

// A constructor is NewBounded or NewLookahead, with its name.
type constructor struct {
	name       string
	newBatcher func(batch.Limits) *batch.Batcher[value]
}

var constructors = []constructor{{"bounded", newBounded}, {"lookahead", newLookahead}}

// newBatcherOfEachKind returns a Batcher from each of New, NewBounded and NewLookahead.
func newBatcherOfEachKind(limits batch.Limits) []*batch.Batcher[value] {
	overBestFit := batch.New(testutil.Must(binpack.NewBestFit(limits.Capacity)), sizeOf)
	return []*batch.Batcher[value]{overBestFit, newBounded(limits), newLookahead(limits)}
}

func TestPackTerminatesIfLoopBodyAddsValues(t *testing.T) {
	for i, b := range newBatcherOfEachKind(batch.Limits{Capacity: 10}) {
		var output batches
		sizes := []int64{6, 7, 8, 9}
		valueCount := len(sizes)
		for emitted, err := range b.Pack(slices.Values(makeValues(sizes...))) {
			if err != nil || emitted.Values[0].ID >= len(sizes) {
				t.Fatalf("Batcher %d yields %v, which was added during the final flush", i, emitted)
			}
			output = append(append(output, emitted), testutil.Must(b.Add(value{valueCount, emitted.Size}))...)
			valueCount++
		}
		checkEachIDOnce(t, collectBatchIDs(append(output, b.Flush()...)), valueCount)
	}
}

func TestAddOversizedValueWrapsBothErrors(t *testing.T) {
	for i, b := range newBatcherOfEachKind(batch.Limits{Capacity: 10}) {
		_, err := b.Add(value{0, 11})
		if !errors.Is(err, binpack.ErrSize) || !errors.Is(err, batch.ErrOversized) || errors.Is(err, binpack.ErrState) {
			t.Errorf("Batcher %d: actual %v, expected ErrSize and ErrOversized", i, err)
		}
	}
}

// A failingPacker returns err from every Add.
type failingPacker struct {
	binpack.Packer
	err error
}

func (p failingPacker) Add(int64) (binpack.Placement, error) { return binpack.Placement{}, p.err }

func TestAddWrapsCustomPackerError(t *testing.T) {
	expected := &fs.PathError{Err: binpack.ErrSize}
	_, err := batch.New(failingPacker{testutil.Must(binpack.NewNextFit(10)), expected}, sizeOf).Add(value{0, 11})
	actual, _ := errors.AsType[*fs.PathError](err)
	if actual != expected || !errors.Is(err, expected) || !errors.Is(err, batch.ErrOversized) {
		t.Errorf("actual %v, expected ErrOversized and the packer's error", err)
	}
}

// A reverseClosingPacker opens a bin for each item. At the fourth item, it closes the other bins, newest first.
type reverseClosingPacker struct {
	binpack.Packer
	binCount int
}

func (p *reverseClosingPacker) Add(int64) (binpack.Placement, error) {
	p.binCount++
	placement := binpack.Placement{Bin: p.binCount - 1, Opened: true}
	if p.binCount == 4 {
		placement.Closed = []int{2, 1, 0}
	}
	return placement, nil
}

func TestCloseOldestReturnsBatchFromMiddleOfReadyQueue(t *testing.T) {
	b := batch.New(&reverseClosingPacker{Packer: testutil.Must(binpack.NewNextFit(10))}, sizeOf)
	for first, err := range b.Pack(slices.Values(makeValues(1, 1, 1, 1))) {
		testutil.Must(first, err)
		break
	}
	oldest, _ := b.CloseOldest()
	actual := append(batches{oldest}, b.Flush()...)
	if len(actual) != 3 || !slices.Equal(collectBatchIDs(actual), []int{0, 1, 3}) {
		t.Errorf("actual %v, expected the batches 0, 1 and 3", actual)
	}
}
