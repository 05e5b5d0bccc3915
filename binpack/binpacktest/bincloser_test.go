package binpacktest_test

import (
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"
	"testing"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/binpacktest"
)

// A faultyCloser is Best Fit with one fault in the methods of a BinCloser.
type faultyCloser struct {
	*binpack.BestFit
	fault      string
	hiddenBins map[int]bool // bins that it reports as closed but still uses
	callCount  *int         // shared by all packers of one test
}

func (f faultyCloser) Reset() {
	f.BestFit.Reset()
	clear(f.hiddenBins)
}

// Stats undercounts the bins from a faulty CloseBins until the next Add.
func (f faultyCloser) Stats() binpack.Stats {
	stats := f.BestFit.Stats()
	if f.hiddenBins[undercountKey] {
		stats.Bins--
	}
	return stats
}

func (f faultyCloser) Add(size int64) (binpack.Placement, error) {
	delete(f.hiddenBins, undercountKey)
	return f.BestFit.Add(size)
}

// undercountKey is the key in hiddenBins that makes Stats undercount.
const undercountKey = -2

// listGaps returns the gap of each bin and of the next new one. It is 0 for a bin that is not reported as open.
func (f faultyCloser) listGaps() []int64 {
	gaps := make([]int64, f.BestFit.Stats().Bins+1)
	for bin, gap := range f.BestFit.OpenBins() {
		if !f.hiddenBins[bin] {
			gaps[bin] = gap
		}
	}
	return gaps
}

func (f faultyCloser) OpenBins() iter.Seq2[int, int64] {
	return func(yield func(int, int64) bool) {
		gaps := f.listGaps()
		bins := make([]int, 0, len(gaps))
		for bin, gap := range gaps {
			if gap > 0 {
				bins = append(bins, bin)
			}
		}
		switch *f.callCount++; {
		case f.fault == "omits a bin" && len(bins) > 2:
			bins = bins[1:]
		case f.fault == "repeats bins":
			bins = append(bins, bins...)
		case f.fault == "yields an unopened bin" && f.Stats().Bins > len(bins):
			bins = append(bins, f.Stats().Bins)
		case f.fault == "changes the order" && *f.callCount%7 < 3:
			slices.Reverse(bins)
		case f.fault == "yields loads":
			gaps[0] = f.Stats().Capacity - gaps[0]
		}
		for _, bin := range bins {
			if !yield(bin, gaps[bin]) && f.fault != "ignores yield's result" {
				return
			}
		}
	}
}

func (f faultyCloser) CloseBins(bins ...int) error {
	gaps := f.listGaps()
	isInvalid := func(bin int) bool { return bin < 0 || gaps[bin] == 0 }
	invalidIndex := slices.IndexFunc(bins, isInvalid)
	switch {
	case f.fault == "closes before failing" && invalidIndex > 0:
		_ = f.BestFit.CloseBins(bins[:invalidIndex]...)
	case f.fault == "accepts invalid bins" && invalidIndex >= 0,
		f.fault == "closes nothing" && invalidIndex < 0:
		return nil
	case f.fault == "omits the bin from errors" && invalidIndex >= 0,
		f.fault == "rejects valid bins" && invalidIndex < 0 && len(bins) > 1:
		return errors.New("failed")
	case f.fault == "reuses closed bins" && invalidIndex < 0:
		for _, bin := range bins {
			f.hiddenBins[bin] = true
		}
		return nil
	}
	if invalidIndex >= 0 {
		return fmt.Errorf("bin %d is not open", bins[invalidIndex])
	}
	f.hiddenBins[undercountKey] = f.fault == "miscounts bins" && len(bins) > 0
	return f.BestFit.CloseBins(bins...)
}

func TestTestPackerDetectsBinCloserFaults(t *testing.T) {
	for fault, expected := range map[string]string{
		"none":                      "<nil>",
		"omits a bin":               "OpenBins omits bin 0",
		"repeats bins":              "OpenBins yields bin 0 twice",
		"yields an unopened bin":    "which is not open",
		"changes the order":         "OpenBins has the order",
		"yields loads":              "OpenBins yields bin 0 with free space",
		"ignores yield's result":    "panic",
		"closes before failing":     "after CloseBins rejected",
		"accepts invalid bins":      "expected an error that names bin -1, actual: no error",
		"omits the bin from errors": "expected an error that names bin -1, actual: failed",
		"closes nothing":            "after CloseBins of [",
		"rejects valid bins":        "CloseBins rejected the open bins",
		"miscounts bins":            "the Stats are",
		"reuses closed bins":        "which was closed",
	} {
		var callCount int
		err := binpacktest.TestPacker(func(capacity int64) (faultyCloser, error) {
			packer, err := binpack.NewBestFit(capacity)
			return faultyCloser{packer, fault, map[int]bool{}, &callCount}, err
		})
		if !strings.Contains(fmt.Sprint(err), expected) {
			t.Errorf("%s: actual %v, expected %q", fault, err, expected)
		}
	}
}
