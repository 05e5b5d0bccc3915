package lookahead

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// A testValue is a value of a referenceWindow. Its id is also its entry in the Window.
type testValue struct {
	id            int
	size          int64
	predecessorID int // or 0
}

// A referenceWindow has the values that window should have.
type referenceWindow struct {
	window Window[int]
	values []testValue
}

func (r *referenceWindow) findIndex(id int) int {
	for i, entry := range r.window.All() {
		if *entry == id {
			return i
		}
	}
	panic("the window has lost a value")
}

func (r *referenceWindow) push(v testValue) {
	*r.window.Push(v.size) = v.id
	if v.predecessorID != 0 {
		r.window.LinkLast(r.findIndex(v.predecessorID))
	}
	r.values = append(r.values, v)
}

// removeBatch removes and returns a batch. requiredID and excludedID may be 0.
func (r *referenceWindow) removeBatch(requiredID, excludedID int) (ids []int, choice Choice) {
	if excludedID != 0 {
		r.window.Exclude(r.findIndex(excludedID))
	}
	if requiredID != 0 {
		choice = r.window.ChooseWith(r.findIndex(requiredID))
	} else {
		choice = r.window.ChooseBest()
	}
	r.window.RemoveChosen(func(id *int, _ int64) { ids = append(ids, *id) })
	return ids, choice
}

// checkBatch checks a result of removeBatch, and deletes its values and their successors from r.values.
func (r *referenceWindow) checkBatch(t *testing.T, ids []int, choice Choice) {
	c, isRemoved := r.window.chooser, map[int]bool{}
	var totals Choice
	r.values = slices.DeleteFunc(r.values, func(v testValue) bool {
		isChosen := slices.Contains(ids, v.id)
		if isChosen {
			if v.predecessorID != 0 && !slices.Contains(ids, v.predecessorID) {
				t.Fatalf("batch %v has %+v without its predecessor", ids, v)
			}
			if totals.Count > 0 && v.size > c.capacity-totals.Size {
				t.Fatalf("batch %v exceeds the capacity at %+v", ids, v)
			}
			totals = Choice{totals.Count + 1, totals.Size + v.size}
		}
		isRemoved[v.id] = isChosen || isRemoved[v.predecessorID]
		return isRemoved[v.id]
	})
	if totals != choice || choice.Count != len(ids) || len(ids) == 0 || len(ids) > c.maxItems || !slices.IsSorted(ids) {
		t.Fatalf("batch %v has the totals %+v, and the choice %+v", ids, totals, choice)
	}
	if r.window.Len() != len(r.values) {
		t.Fatalf("actual Len %d, expected %d", r.window.Len(), len(r.values))
	}
}

func generateValue(random *rand.Rand, id int, r *referenceWindow, maxShift int) testValue {
	capacity := r.window.chooser.capacity
	v := testValue{id: id, size: random.Int64N(capacity) >> random.IntN(maxShift)}
	if random.IntN(100) == 0 {
		v.size = capacity + random.Int64N(min(2, math.MaxInt64-capacity+1))
	}
	if len(r.values) > 0 && random.IntN(8) == 0 {
		v.predecessorID = r.values[len(r.values)-1].id
	}
	return v
}

// Windows that share a Chooser must choose what a new Window with the same values does.
func TestWindowChoiceDependsOnlyOnValues(t *testing.T) {
	coverage := map[string]bool{}
	for seed := range uint64(30) {
		random := rand.New(rand.NewPCG(seed, 0))
		capacity, maxItems := []int64{100, 1 << 20, math.MaxInt64}[seed%3], []int{0, 0, 3, 20, 0}[seed%5]
		maxShift, minLen := 1+random.IntN(14), []int{5, 40, 250}[random.IntN(3)]
		maxOpen := 2 + 6*random.IntN(2) // at 2, the longest windows exceed the limit on candidates
		chooser := NewChooser(capacity, maxItems, 1024, maxOpen)
		windows := []*referenceWindow{{window: NewWindow[int](chooser)}, {window: NewWindow[int](chooser)}}
		id := 0
		for step := range 60 {
			r := windows[random.IntN(2)]
			for len(r.values) < minLen {
				id++
				r.push(generateValue(random, id, r, maxShift))
			}
			var requiredID, excludedID int
			if random.IntN(3) == 0 {
				requiredID = r.values[0].id
				if second := r.values[1]; second.predecessorID == 0 {
					excludedID = second.id
				}
			}
			rebuilt := &referenceWindow{window: NewWindow[int](NewChooser(capacity, maxItems, 1024, maxOpen))}
			for _, v := range r.values {
				rebuilt.push(v)
			}
			if set := r.window.candidates; set != nil {
				coverage["several blocks"] = coverage["several blocks"] || len(set.blocks) > 2
				coverage["small values beyond the limit"] = coverage["small values beyond the limit"] || set.smallCount > 60
			} else if step > 20 && len(chooser.allScored) > 0 {
				coverage["reassigned candidate set"] = true
			}
			actual, choice := r.removeBatch(requiredID, excludedID)
			if expected, _ := rebuilt.removeBatch(requiredID, excludedID); !slices.Equal(actual, expected) {
				t.Fatalf("seed %d, step %d: actual batch %v, expected %v", seed, step, actual, expected)
			}
			if requiredID != 0 && actual[0] != requiredID || slices.Contains(actual, excludedID) {
				t.Fatalf("seed %d: batch %v, with %d required and %d excluded", seed, actual, requiredID, excludedID)
			}
			r.checkBatch(t, actual, choice)
		}
	}
	for _, state := range []string{"several blocks", "small values beyond the limit", "reassigned candidate set"} {
		if !coverage[state] {
			t.Errorf("the generator did not reach the state %q", state)
		}
	}
}
