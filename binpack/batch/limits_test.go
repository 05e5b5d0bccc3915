package batch_test

import (
	stdcmp "cmp"
	"errors"
	"fmt"
	"math"
	"math/big"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/batch"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

// These tests check the documented behaviour of every constructor that takes Limits.

func drawLimits(t *rapid.T) batch.Limits {
	return batch.Limits{
		Capacity:       rapid.SampledFrom([]int64{20, 3, 100, 1, math.MaxInt64}).Draw(t, "capacity"),
		MaxItems:       rapid.SampledFrom([]int{3, 0, 5, 1, 2}).Draw(t, "MaxItems"),
		MaxOpen:        rapid.SampledFrom([]int{4, 1, 2, 30}).Draw(t, "MaxOpen"),
		AllowOversized: rapid.Bool().Draw(t, "AllowOversized"),
	}
}

// drawSize draws twentieths of a batch, so that ties are common, and invalid sizes.
func drawSize(t *rapid.T, capacity int64) int64 {
	twentieths := rapid.SampledFrom([]int64{11, 7, 0, 2, 13, 9, 1, 12, 20, 21, -1}).Draw(t, "twentieths")
	return capacity/20*twentieths + capacity%20*twentieths/20
}

func drawConstructor(t *rapid.T) constructor {
	return constructors[rapid.IntRange(0, len(constructors)-1).Draw(t, "constructor")]
}

func runForEachConstructor(t *testing.T, test func(*testing.T, constructor)) {
	for _, ctor := range constructors {
		t.Run(ctor.name, func(t *testing.T) { test(t, ctor) })
	}
}

// makeValues returns values of the given sizes, with their indexes as IDs.
func makeValues(sizes ...int64) (values []value) {
	for id, size := range sizes {
		values = append(values, value{id, size})
	}
	return values
}

// findLimitViolation describes how b violates limits, or returns "".
func findLimitViolation(limits batch.Limits, b batch.Batch[value]) string {
	total := new(big.Int)
	for _, v := range b.Values {
		total.Add(total, big.NewInt(v.Size))
	}
	switch {
	case len(b.Values) == 0 || limits.MaxItems > 0 && len(b.Values) > limits.MaxItems:
		return fmt.Sprintf("%d values with MaxItems %d", len(b.Values), limits.MaxItems)
	case total.Cmp(big.NewInt(b.Size)) != 0:
		return fmt.Sprintf("Size %d, expected %v", b.Size, total)
	case b.Oversized != (b.Size > limits.Capacity) || b.Oversized && (len(b.Values) > 1 || !limits.AllowOversized):
		return fmt.Sprintf("Oversized %t for %d values of Size %d", b.Oversized, len(b.Values), b.Size)
	}
	return ""
}

func TestLimitsAreRespected(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		limits := drawLimits(t)
		b := drawConstructor(t).newBatcher(limits)
		var output batches
		acceptedCount := 0
		for range 200 {
			switch step := rapid.IntRange(0, 40).Draw(t, "step"); {
			case step < 35:
				v := value{acceptedCount, drawSize(t, limits.Capacity)}
				emitted, err := b.Add(v)
				if isInvalid := v.Size < 0 || v.Size > limits.Capacity && !limits.AllowOversized; isInvalid != (err != nil) {
					t.Fatalf("size %d: unexpected error result %v", v.Size, err)
				}
				if err == nil {
					output, acceptedCount = append(output, emitted...), acceptedCount+1
				}
				if err == nil && v.Size >= limits.Capacity && !slices.Contains(collectBatchIDs(emitted), v.ID) {
					t.Fatalf("%v fills a batch, but was not emitted immediately", v)
				}
			case step < 40:
				pendingIDs := collectBatchIDs(b.Pending())
				oldest, ok := b.CloseOldest()
				if ok != (pendingIDs != nil) || ok && oldest.Values[0].ID != slices.Min(pendingIDs) {
					t.Fatalf("CloseOldest returned %v, expected the oldest of %v", oldest, pendingIDs)
				}
				if ok {
					output = append(output, oldest)
				}
			default:
				output = append(output, b.Flush()...)
			}
			checkPendingLimit(t, limits, b.Pending())
		}
		output = append(output, b.Flush()...)
		for _, emitted := range output {
			if violation := findLimitViolation(limits, emitted); violation != "" || !slices.IsSorted(collectIDs(emitted.Values)) {
				t.Fatalf("%+v has %s", emitted, stdcmp.Or(violation, "its values out of order"))
			}
		}
		if limits.MaxOpen == 1 && !slices.IsSorted(collectBatchIDs(output)) {
			t.Fatalf("with MaxOpen 1, the values were emitted as %v", collectBatchIDs(output))
		}
		checkEachIDOnce(t, collectBatchIDs(output), acceptedCount)
	})
}

// checkPendingLimit checks that pending is less than MaxOpen batches, by size and by count.
func checkPendingLimit(t *rapid.T, limits batch.Limits, pending batches) {
	freeSpace := new(big.Int).Mul(big.NewInt(limits.Capacity), big.NewInt(int64(limits.MaxOpen)))
	for _, b := range pending {
		freeSpace.Sub(freeSpace, big.NewInt(b.Size))
	}
	if freeSpace.Sign() <= 0 || limits.MaxItems > 0 && len(collectBatchIDs(pending)) >= limits.MaxOpen*limits.MaxItems {
		t.Fatalf("too many pending values: %v", pending)
	}
}

func TestMaxOpenOfOneKeepsOrder(t *testing.T) {
	runForEachConstructor(t, func(t *testing.T, ctor constructor) {
		for _, sizes := range [][]int64{{3, 10, 4}, {3, 11, 4}, {0, 11, 0}} {
			var actual batches
			b := ctor.newBatcher(batch.Limits{Capacity: 10, MaxOpen: 1, AllowOversized: true})
			for emitted, err := range b.Pack(slices.Values(makeValues(sizes...))) {
				actual = append(actual, testutil.Must(emitted, err))
			}
			if len(actual) != 3 || !slices.IsSorted(collectBatchIDs(actual)) {
				t.Errorf("sizes %v: actual %v, expected three batches in order", sizes, actual)
			}
		}
	})
}

func TestLimitsBoundZeroSizeValues(t *testing.T) {
	runForEachConstructor(t, func(t *testing.T, ctor constructor) {
		for limits, expected := range map[batch.Limits]int{
			{Capacity: 7}: 7, {Capacity: math.MaxInt64}: 1024, {Capacity: 7, MaxItems: 2000}: 2000,
		} {
			b, batchCount := ctor.newBatcher(limits), 0
			for id := range 3 * expected {
				for _, emitted := range testutil.Must(b.Add(value{id, 0})) {
					batchCount++
					if len(emitted.Values) != expected {
						t.Errorf("%+v: a batch has %d values, expected %d", limits, len(emitted.Values), expected)
					}
				}
			}
			if batchCount != 3 {
				t.Errorf("%+v: actual %d batches, expected 3", limits, batchCount)
			}
		}
	})
}

func TestMaxOpenDefaultsToEight(t *testing.T) {
	runForEachConstructor(t, func(t *testing.T, ctor constructor) {
		b := ctor.newBatcher(batch.Limits{Capacity: 100})
		for id := range 20 {
			testutil.Must(b.Add(value{id, 99}))
		}
		if open := len(b.Pending()); open != 8 {
			t.Errorf("actual %d open batches, expected 8", open)
		}
	})
}

func TestLimitsAreValidated(t *testing.T) {
	for _, construct := range []func(batch.Limits, func(value) int64) (*batch.Batcher[value], error){
		batch.NewBounded[value], batch.NewLookahead[value],
	} {
		for limits, expected := range map[batch.Limits]error{
			{}: binpack.ErrCapacity, {Capacity: 1, MaxItems: -1}: binpack.ErrParams,
			{Capacity: 1, MaxOpen: -1}: binpack.ErrParams,
		} {
			if _, err := construct(limits, sizeOf); !errors.Is(err, expected) {
				t.Errorf("%+v: actual %v, expected %v", limits, err, expected)
			}
		}
		if _, err := construct(batch.Limits{Capacity: 1}, nil); !errors.Is(err, binpack.ErrParams) {
			t.Errorf("without a size function: actual %v, expected ErrParams", err)
		}
	}
}
