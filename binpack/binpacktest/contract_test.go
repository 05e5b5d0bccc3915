package binpacktest_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/binpacktest"
)

// A faultyPacker is Next Fit with one injected fault.
type faultyPacker struct {
	*binpack.NextFit
	fault     string
	itemCount *int // shared by all packers of one test
}

func (f faultyPacker) Add(size int64) (binpack.Placement, error) {
	if f.fault == "clamps sizes" {
		size = max(size, 1)
	}
	*f.itemCount++
	if f.fault == "has global state" && *f.itemCount%7 == 0 {
		f.NextFit.Reset()
	}
	placement, err := f.NextFit.Add(size)
	switch f.fault {
	case "overfills":
		placement.Bin, placement.Opened, placement.Closed = 0, f.NextFit.Stats().Items == 1, nil
	case "skips bin indexes":
		placement.Bin *= 2
	case "never sets Opened":
		placement.Opened = false
	case "closes early":
		placement.Closed = []int{placement.Bin}
	case "closes twice":
		placement.Closed = append(placement.Closed, placement.Closed...)
	case "panics":
		placement.Bin = placement.Closed[0]
	case "does not wrap ErrSize":
		if err != nil {
			err = fmt.Errorf("unwrapped: %s", err.Error())
		}
	}
	return placement, err
}

func (f faultyPacker) Stats() binpack.Stats {
	stats := f.NextFit.Stats()
	switch f.fault {
	case "miscounts items":
		stats.Items = min(stats.Items, 2)
	case "low LowerBound":
		stats.LowerBound = min(stats.LowerBound, 1)
	}
	return stats
}

func (f faultyPacker) Reset() {
	if f.fault != "ignores Reset" {
		f.NextFit.Reset()
	}
}

func (f faultyPacker) WouldOpen(size int64) bool {
	return f.fault == "wrong WouldOpen" || f.NextFit.WouldOpen(size)
}

func (f faultyPacker) UnmarshalBinary(state []byte) error {
	if f.fault == "ignores saved state" {
		return nil
	}
	err := f.NextFit.UnmarshalBinary(state)
	if err != nil && f.fault == "resets on invalid state" {
		f.NextFit.Reset()
	}
	return err
}

func (f faultyPacker) Packing() (binpack.Packing, error) {
	packing, err := f.NextFit.Packing()
	if f.fault == "omits recorded items" && len(packing.Bins) > 0 && len(packing.Bins[0].Items) > 1 {
		packing.Bins[0].Items = packing.Bins[0].Items[:1]
	}
	return packing, err
}

func TestTestPackerDetectsContractFaults(t *testing.T) {
	for fault, expected := range map[string]string{
		"overfills":         "item 1: size 6 overfills bin 0",
		"skips bin indexes": "item 1: placed in bin 2, but the next new bin is 1",
		"never sets Opened": "sizes [1]: item 0: placed in bin 0 with Opened false",
		"closes early":      "sizes [1 1]: item 1: placed in bin 0, which was closed",
		"closes twice":      "which is not open",
		"panics":            "panic: ",
		"clamps sizes": "sizes [1]: with invalid sizes interleaved: item 0: size 0: " +
			"expected an error that wraps ErrSize, actual: no error",
		"does not wrap ErrSize":   "wraps ErrSize, actual: unwrapped: invalid size 0",
		"miscounts items":         "sizes [1 1 1]: item 2: the Stats are",
		"low LowerBound":          "LowerBound is 1",
		"ignores Reset":           "sizes [1]: after Reset: when empty",
		"wrong WouldOpen":         "sizes [1 1]: item 1: WouldOpen was true",
		"ignores saved state":     "accepted a state truncated",
		"resets on invalid state": "through saved state",
		"omits recorded items":    "sizes [1 1]: in Packing: items are missing",
		"has global state":        "capacity 10, sizes",
		"accepts any capacity":    "capacity 0: expected an error that wraps ErrCapacity",
		"accepts no capacity":     "newPacker rejected every capacity",
		"none":                    "<nil>",
	} {
		itemCount := 0
		err := binpacktest.TestPacker(func(capacity int64) (faultyPacker, error) {
			var opts []binpack.Option
			switch fault {
			case "accepts any capacity":
				capacity = max(capacity, 1)
			case "accepts no capacity":
				capacity = 0
			case "omits recorded items":
				opts = append(opts, binpack.WithRecording())
			}
			packer, err := binpack.NewNextFit(capacity, opts...)
			return faultyPacker{packer, fault, &itemCount}, err
		})
		if !strings.Contains(fmt.Sprint(err), expected) {
			t.Errorf("fault %q: actual %v, expected %q", fault, err, expected)
		}
	}
}
