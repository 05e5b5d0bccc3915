package batch_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/batch"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

func roundTripJSON(pending batches) (decoded batches) {
	testutil.Must(0, json.Unmarshal(testutil.Must(json.Marshal(pending)), &decoded))
	return decoded
}

func makeBatch(sizes ...int64) batch.Batch[value] {
	return batch.Batch[value]{Values: makeValues(sizes...)}
}

// One Batcher packs all values in one loop. The other is stopped after any batch, and restored.
func TestRestoreReproducesBatches(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		limits, ctor := drawLimits(t), drawConstructor(t)
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		values := make([]value, 300)
		for id := range values {
			values[id] = value{id, random.Int64N(limits.Capacity) >> random.IntN(1+id%9)}
			if id%16 == 0 {
				values[id].Size = drawSize(t, limits.Capacity)
			}
		}
		var expected, actual batches
		var actualErr, expectedErr error
		for emitted, err := range ctor.newBatcher(limits).Pack(slices.Values(values)) {
			expected, expectedErr = append(expected, emitted), errors.Join(expectedErr, err)
		}
		remainingValues := func(yield func(value) bool) {
			for len(values) > 0 {
				next := values[0]
				if values = values[1:]; !yield(next) {
					return
				}
			}
		}
		for checkpoint := batches(nil); len(values)+len(checkpoint) > 0; {
			b := ctor.newBatcher(limits)
			testutil.Must(0, b.Restore(checkpoint))
			for emitted, err := range b.Pack(remainingValues) {
				if actual, actualErr = append(actual, emitted), errors.Join(actualErr, err); random.IntN(3) == 0 {
					break
				}
			}
			checkpoint = roundTripJSON(b.Pending())
		}
		if !reflect.DeepEqual(actual, expected) || fmt.Sprint(actualErr) != fmt.Sprint(expectedErr) {
			t.Fatal(cmp.Diff(expected, actual))
		}
	})
}

func TestPendingAndRestoreCopyValues(t *testing.T) {
	runForEachConstructor(t, func(t *testing.T, ctor constructor) {
		old, restored := ctor.newBatcher(batch.Limits{Capacity: 10}), ctor.newBatcher(batch.Limits{Capacity: 10})
		testutil.Must(old.Add(value{1, 4}))
		pending := old.Pending()
		pending[0].Size = 0 // Size is optional
		testutil.Must(0, restored.Restore(pending))
		pending[0].Values[0].ID = 99
		expected := batches{{Values: []value{{1, 4}}, Size: 4}}
		if !cmp.Equal(old.Flush(), expected) || !cmp.Equal(restored.Flush(), expected) {
			t.Error("writing to a checkpoint changed a Batcher")
		}
	})
}

func TestRestoreRejectsLimitViolations(t *testing.T) {
	runForEachConstructor(t, func(t *testing.T, ctor constructor) {
		checkRejected := func(name string, limits batch.Limits, pending ...batch.Batch[value]) {
			b := ctor.newBatcher(limits)
			if err := b.Restore(pending); !errors.Is(err, binpack.ErrState) || b.Pending() != nil {
				t.Errorf("%s: actual %v with %v pending, expected ErrState and nothing pending", name, err, b.Pending())
			}
		}
		limits := batch.Limits{Capacity: 10, MaxItems: 3, MaxOpen: 2}
		checkRejected("too large", limits, makeBatch(1), makeBatch(6, 5))
		checkRejected("oversized", limits, makeBatch(11))
		checkRejected("negative", limits, makeBatch(3, -1))
		checkRejected("too many values", limits, makeBatch(1, 1, 1, 1))
		checkRejected("no values", limits, makeBatch(1), makeBatch())
		checkRejected("wrong size", limits, batch.Batch[value]{Values: []value{{0, 2}}, Size: 3})
		checkRejected("oversized with another value", batch.Limits{Capacity: 10, AllowOversized: true}, makeBatch(11, 0))
		checkRejected("a sum that overflows", batch.Limits{Capacity: math.MaxInt64}, makeBatch(5, math.MaxInt64))
	})
}

func TestRestoreRequiresEmptyBatcherWithLimits(t *testing.T) {
	all := []*batch.Batcher[value]{batch.New(testutil.Must(binpack.NewNextFit(10)), sizeOf), {}}
	for _, ctor := range constructors {
		nonEmpty := ctor.newBatcher(batch.Limits{Capacity: 10})
		testutil.Must(nonEmpty.Add(value{0, 1}))
		all = append(all, nonEmpty)
	}
	for _, b := range all {
		before := b.Pending()
		if err := b.Restore(batches{makeBatch(2)}); !errors.Is(err, binpack.ErrParams) || !cmp.Equal(b.Pending(), before) {
			t.Errorf("actual %v with %v pending, expected ErrParams and no change", err, b.Pending())
		}
	}
}

func TestRestoreEmitsSurplusFirst(t *testing.T) {
	runForEachConstructor(t, func(t *testing.T, ctor constructor) {
		var unsent batches
		for _, v := range makeValues(9, 9, 9, 9, 9) {
			unsent = append(unsent, batch.Batch[value]{Values: []value{v}})
		}
		b := ctor.newBatcher(batch.Limits{Capacity: 10, MaxOpen: 2})
		testutil.Must(0, b.Restore(unsent))
		if actual := collectBatchIDs(testutil.Must(b.Add(value{5, 9}))); !slices.Equal(actual, []int{0, 1, 2, 3}) {
			t.Errorf("actual %v, expected [0 1 2 3]", actual)
		}
	})
}

func TestRestoreMarksCompleteBatchReady(t *testing.T) {
	b := newBounded(batch.Limits{Capacity: 10, MaxItems: 2})
	pending := batches{{Values: []value{{0, 9}}}, {Values: []value{{1, 1}, {2, 1}}}}
	testutil.Must(0, b.Restore(pending))
	if actual := collectBatchIDs(b.Flush()); !slices.Equal(actual, []int{1, 2, 0}) {
		t.Errorf("Flush: actual %v, expected [1 2 0]", actual)
	}
	testutil.Must(0, b.Restore(pending))
	oldest, _ := b.CloseOldest()
	actual := collectBatchIDs(append(batches{oldest}, testutil.Must(b.Add(value{3, 1}))...))
	if !slices.Equal(actual, []int{0, 1, 2}) {
		t.Errorf("CloseOldest and Add: actual %v, expected [0 1 2]", actual)
	}
}
