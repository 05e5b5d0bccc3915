package batch_test

import (
	"errors"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"pgregory.net/rapid"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/batch"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

// A referenceBatcher is the algorithm of NewBounded on a slice, oldest batch first.
type referenceBatcher struct {
	batch.Limits
	open batches
}

func (r *referenceBatcher) findBestFit(size int64) int {
	best := -1
	for i, b := range r.open {
		if size <= r.Capacity-b.Size && (best < 0 || b.Size > r.open[best].Size) {
			best = i
		}
	}
	return best
}

func (r *referenceBatcher) removeBatch(index int) batches {
	removed := r.open[index]
	r.open = slices.Delete(r.open, index, index+1)
	return batches{removed}
}

func (r *referenceBatcher) add(v value) (emitted batches, ok bool) {
	if v.Size < 0 || v.Size > r.Capacity && !r.AllowOversized {
		return nil, false
	}
	index, fullest := r.findBestFit(v.Size), r.findBestFit(0)
	if index < 0 {
		index, r.open = len(r.open), append(r.open, batch.Batch[value]{Oversized: v.Size > r.Capacity})
	}
	b := &r.open[index]
	b.Values, b.Size = append(b.Values, v), b.Size+v.Size
	zeroSizeValues := slices.DeleteFunc(slices.Clone(b.Values), func(v value) bool { return v.Size > 0 })
	switch {
	case b.Size >= r.Capacity, len(b.Values) == r.MaxItems, r.MaxItems == 0 && int64(len(zeroSizeValues)) == r.Capacity:
		if r.MaxOpen == 1 {
			emitted, r.open = r.open, nil
			return emitted, true
		}
		return r.removeBatch(index), true
	case len(r.open) > r.MaxOpen:
		return r.removeBatch(fullest), true
	}
	return nil, true
}

// The Batcher is replaced by a restored one at random points; the reference never is.
func TestBoundedMatchesReferenceAcrossCheckpoints(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		limits := drawLimits(t)
		b, reference := newBounded(limits), referenceBatcher{Limits: limits}
		for id := range 200 {
			var actual, expected batches
			switch step := rapid.IntRange(0, 40).Draw(t, "step"); {
			case step < 30:
				v := value{id, drawSize(t, limits.Capacity)}
				var err error
				var ok bool
				actual, err = b.Add(v)
				expected, ok = reference.add(v)
				if ok == errors.Is(err, binpack.ErrSize) || errors.Is(err, batch.ErrOversized) != (!ok && v.Size > 0) {
					t.Fatalf("size %d: unexpected error result %v", v.Size, err)
				}
			case step < 34:
				if oldest, ok := b.CloseOldest(); ok {
					actual = batches{oldest}
				}
				if len(reference.open) > 0 {
					expected = reference.removeBatch(0)
				}
			case step == 34:
				actual, expected, reference.open = b.Flush(), reference.open, nil
			default:
				checkpoint := roundTripJSON(b.Pending())
				b = newBounded(limits)
				if err := b.Restore(checkpoint); err != nil {
					t.Fatal(err)
				}
			}
			if len(expected)+len(actual) > 0 && !cmp.Equal(expected, actual) {
				t.Fatalf("step %d: actual %v, expected %v", id, actual, expected)
			}
		}
		if diff := cmp.Diff(reference.open, b.Pending(), cmpopts.EquateEmpty()); diff != "" {
			t.Fatal(diff)
		}
	})
}

func TestBoundedCheckpointIsExactDuringFinalFlush(t *testing.T) {
	limits := batch.Limits{Capacity: 10}
	old, restored := newBounded(limits), newBounded(limits)
	for first, err := range old.Pack(slices.Values([]value{{0, 6}, {1, 7}, {2, 8}})) {
		testutil.Must(first, err)
		break
	}
	testutil.Must(0, restored.Restore(old.Pending()))
	expected := batches{{Values: []value{{1, 7}, {3, 3}}, Size: 10}}
	for _, b := range []*batch.Batcher[value]{old, restored} {
		if actual := testutil.Must(b.Add(value{3, 3})); !cmp.Equal(actual, expected) {
			t.Errorf("actual %v, expected %v", actual, expected)
		}
	}
}

// With this many open batches, the gap index is a tree at the large capacity, and gaps are shared at the small one.
func TestBoundedMatchesReferenceWithManyOpen(t *testing.T) {
	for _, capacity := range []int64{60, 1 << 40} {
		limits := batch.Limits{Capacity: capacity, MaxOpen: 300}
		b, reference, peakOpen := newBounded(limits), referenceBatcher{Limits: limits}, 0
		for _, v := range generateUniformValues(6000, capacity*2/3) {
			v.Size += capacity / 6
			expected, _ := reference.add(v)
			actual := testutil.Must(b.Add(v))
			if v.ID%50 == 0 {
				oldest, _ := b.CloseOldest()
				actual, expected = append(actual, oldest), append(expected, reference.removeBatch(0)...)
			}
			if diff := cmp.Diff(expected, actual, cmpopts.EquateEmpty()); diff != "" {
				t.Fatalf("value %d: %s", v.ID, diff)
			}
			peakOpen = max(peakOpen, len(reference.open))
		}
		if peakOpen < 100 {
			t.Errorf("at most %d batches were open", peakOpen)
		}
	}
}
