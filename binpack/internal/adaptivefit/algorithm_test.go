package adaptivefit

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/onlinepack/onlinepack/internal/fit"
	"github.com/onlinepack/onlinepack/internal/packerstate"
)

func newTracker(capacity int64) *packerstate.Tracker {
	tracker, _ := packerstate.New[func(*packerstate.Options)](capacity, nil)
	return &tracker
}

type placer interface {
	Place(tracker *packerstate.Tracker, size int64) int
}

func addItem(tracker *packerstate.Tracker, algorithm placer, size int64) {
	tracker.BeginItem(size)
	tracker.CommitItem(size, algorithm.Place(tracker, size))
}

// newWithItems returns an Algorithm of capacity 100 that has placed sizes, and its tracker.
func newWithItems(sizes []int64) (*Algorithm, *packerstate.Tracker) {
	algorithm, tracker := new(New(100)), newTracker(100)
	for _, size := range sizes {
		addItem(tracker, algorithm, size)
	}
	return algorithm, tracker
}

// evenSizes give a model with the size unit 2 at capacity 100.
var evenSizes = slices.Repeat([]int64{62, 24}, unknownLengthWarmUp)

// The stream changes its size unit, and has small gaps whose buckets are scanned, moved to the index and reset.
func TestBaselineMatchesBestFit(t *testing.T) {
	const capacity = 1 << 30
	random, algorithm := rand.New(rand.NewPCG(1, 2)), New(capacity)
	for range 2 {
		algorithm.Reset()
		tracker, bestFitTracker, bestFit := newTracker(capacity), newTracker(capacity), fit.NewBest(capacity, fit.Unbounded)
		for i := range 40_000 {
			size := 1 + random.Int64N(capacity)
			switch {
			case i < 2000:
				size = (size/1024 + 1) * 1024
			case i > 25_000 && i%2 == 0:
				size = 1 + size>>(6+random.IntN(8))
			}
			addItem(tracker, &algorithm, size)
			addItem(bestFitTracker, &bestFit, size)
			if expected := tracker.NextBin() - bestFitTracker.NextBin(); algorithm.regret != expected {
				t.Fatalf("item %d: actual regret %d, expected %d", i, algorithm.regret, expected)
			}
		}
		var expected []int64
		for _, gap := range bestFit.All() {
			expected = append(expected, gap)
		}
		if algorithm.baseline.smallGaps == nil {
			t.Error("the stream did not reach the small gap buckets")
		}
		if actual := algorithm.baseline.listGaps(); !slices.Equal(actual, expected) {
			t.Errorf("the baseline's %d gaps differ from Best Fit's %d", len(actual), len(expected))
		}
	}
}

func TestForecastBudgetLimitsFrequentExpectCalls(t *testing.T) {
	const itemCount = 20_000
	random, algorithm, tracker := rand.New(rand.NewPCG(1, 2)), New(100), newTracker(100)
	forecastCount := 0
	countForecasts := func(call func()) {
		if algorithm.hasModel() {
			algorithm.model.meanSize = 0 // each forecast sets it
		}
		if call(); algorithm.hasModel() && algorithm.model.meanSize > 0 {
			forecastCount++
		}
	}
	for range itemCount {
		for range 3 {
			countForecasts(func() { algorithm.Expect(random.Int64N(20)) })
		}
		countForecasts(func() { addItem(tracker, &algorithm, 1+random.Int64N(100)) })
	}
	if maxCount := 1 + 128 + itemCount/128; forecastCount > maxCount || forecastCount < maxCount-2 {
		t.Errorf("actual %d forecasts, expected %d to %d", forecastCount, maxCount-2, maxCount)
	}
}

func TestForecastBudgetSufficesForOneExpectCall(t *testing.T) {
	for _, itemCount := range []int64{100, 1000, 3000, 10_000, 50_000} {
		algorithm, tracker := New(20), newTracker(20)
		algorithm.Expect(itemCount)
		for i := range itemCount + 100 {
			if addItem(tracker, &algorithm, 1+i*7%12); algorithm.usedBudget > forecastBudget-forecastCost {
				t.Fatalf("item %d of %d: usedBudget %d allows no forecast", i, itemCount, algorithm.usedBudget)
			}
		}
	}
}

// saveAndLoad encodes a state with tracker and save, and decodes it with load into a new Algorithm and tracker.
func saveAndLoad(
	tracker *packerstate.Tracker, save func(*packerstate.Encoder), load func(*Algorithm, *packerstate.Decoder),
) (*Algorithm, *packerstate.Tracker, error) {
	header := packerstate.Header{Version: packerstate.Version3}
	state, _ := tracker.AppendState(nil, header, save)
	loaded, loadedTracker := new(Algorithm), newTracker(tracker.Capacity())
	return loaded, loadedTracker, packerstate.Restore(loadedTracker, loaded, New(tracker.Capacity()), state, header, load)
}

func TestModelClampsItemCounts(t *testing.T) {
	algorithm, tracker := newWithItems(slices.Repeat([]int64{30, 41}, unknownLengthWarmUp))
	algorithm.model.seenItems = maxSeenItems
	addItem(tracker, algorithm, 30)
	if _, _, err := saveAndLoad(tracker, algorithm.Save, (*Algorithm).Load); err != nil {
		t.Errorf("with seenItems %d: %v", algorithm.model.seenItems, err)
	}
	if horizon := algorithm.model.updateHorizon(math.MaxInt64 / 2); horizon != maxSeenItems/8 {
		t.Errorf("actual horizon %d, expected %d", horizon, maxSeenItems/8)
	}
}

func TestLoadRejectsUnreachableStates(t *testing.T) {
	for _, test := range []struct {
		mutate        func(*Algorithm)
		expectedError string
	}{
		{func(*Algorithm) {}, "<nil>"},
		{func(a *Algorithm) { a.warmUpSizes = slices.Repeat([]int64{1}, unknownLengthWarmUp) }, "warm-up length 24"},
		{func(a *Algorithm) { a.usedBudget = forecastBudget + 1 }, "used forecast budget 16385"},
		{func(a *Algorithm) { a.baseline.addGap(100) }, "baseline gap 100"},
		{func(a *Algorithm) { a.baseline.addGap(0) }, "baseline gap 0"},
		{func(a *Algorithm) {
			gap, bin := a.openBins.PopBestFit(1)
			a.openBins.Insert(gap+1, bin)
		}, "not a multiple of the size unit 2"},
	} {
		algorithm, tracker := newWithItems(evenSizes)
		test.mutate(algorithm)
		_, _, err := saveAndLoad(tracker, algorithm.Save, (*Algorithm).Load)
		if !strings.Contains(fmt.Sprint(err), test.expectedError) {
			t.Errorf("actual error %v, expected %q", err, test.expectedError)
		}
	}
}

// migrateVersion2 encodes saved in format version 2, with a baseline of binCount bins with gap, and loads that.
func migrateVersion2(
	saved *Algorithm, tracker *packerstate.Tracker, binCount, gap int64,
) (*Algorithm, *packerstate.Tracker, error) {
	return saveAndLoad(tracker, func(encoder *packerstate.Encoder) {
		saved.saveCommonFields(encoder)
		if saved.hasModel() {
			encoder.Int(1)
			encoder.Int64(binCount)
			encoder.Int64(gap)
		}
	}, (*Algorithm).LoadVersion2)
}

func TestLoadVersion2ValidatesBaseline(t *testing.T) {
	saved, tracker := newWithItems(evenSizes)
	for _, test := range []struct {
		binCount, gap int64
		isValid       bool
	}{{1, 50, true}, {1, 51, false}, {1, 0, false}, {packerstate.MaxCount + 1, 1, false}} {
		if _, _, err := migrateVersion2(saved, tracker, test.binCount, test.gap); (err == nil) != test.isValid {
			t.Errorf("%+v: actual error %v", test, err)
		}
	}
}

// The states are saved in the first warm-up, with a model, and in a later warm-up.
func TestLoadVersion2RestartsBaselineFromOpenBins(t *testing.T) {
	for _, sizes := range [][]int64{evenSizes[:6], evenSizes, slices.Concat(evenSizes, []int64{61})} {
		saved, bestFitTracker := newWithItems(sizes)
		saved.regret = 5
		loaded, tracker, err := migrateVersion2(saved, bestFitTracker, 1, 50)
		if err != nil {
			t.Fatalf("after %d items: %v", len(sizes), err)
		}
		bestFit := fit.NewBest(100, fit.Unbounded)
		for gap, bin := range saved.openBins.All() {
			bestFit.InsertBin(gap, bin)
		}
		for i := range int64(500) {
			addItem(tracker, loaded, 20+i*37%50)
			addItem(bestFitTracker, &bestFit, 20+i*37%50)
			if expected := tracker.NextBin() - bestFitTracker.NextBin(); loaded.regret != expected {
				t.Fatalf("item %d after %d: actual regret %d, expected %d", i, len(sizes), loaded.regret, expected)
			}
		}
	}
}
