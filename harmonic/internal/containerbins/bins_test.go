package containerbins

import (
	"maps"
	"testing"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/collections"
	"github.com/onlinepack/onlinepack/internal/packerstate"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

func TestMatchRedPrefersSingletonOnTie(t *testing.T) {
	set := New(100, 26, 0)
	redSlot, singletonSlot := set.active.New(), set.active.New()
	set.AddUnmatched(redSlot, Red, 40)
	set.AddUnmatched(singletonSlot, Singleton, 40)
	for _, expected := range []collections.Slot{singletonSlot, redSlot} {
		if actual, _ := set.MatchRed(55); actual != expected {
			t.Errorf("actual slot %d, expected %d", actual, expected)
		}
	}
}

// Bin 0 is active before the Reset and finalized after it, so a stale slot would make Remove miss it.
func TestResetClearsSlotsOfActiveBins(t *testing.T) {
	set, tracker := New(100, 26, 0), testutil.Must(packerstate.New[binpack.Option](100, nil))
	tracker.BeginItem(60)
	tracker.CommitItem(60, set.AddLastItem(&tracker, set.PlaceContainer(&tracker, Blue, 60), 60))
	if actual, isOpen := set.FreeSpace(0); actual != 40 || !isOpen {
		t.Fatalf("FreeSpace(0): actual %d, %v; expected 40, true", actual, isOpen)
	}

	set.Reset()
	tracker.Reset()
	if _, isOpen := set.FreeSpace(0); isOpen {
		t.Fatal("bin 0 is open after Reset")
	}

	tracker.BeginItem(70)
	tracker.CommitItem(70, set.OpenFinalizedBin(&tracker, 70))
	set.Remove(0)
	if actual := maps.Collect(set.All()); len(actual) > 0 {
		t.Errorf("actual open bins %v after Remove(0), expected none", actual)
	}
}
