package binpacktest_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/binpacktest"
	"github.com/onlinepack/onlinepack/harmonic/advanced"
	"github.com/onlinepack/onlinepack/internal/containertable"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

// newContainerTable returns a table whose upper bounds at capacity 840 are 840, 420, 336, 280, 210 and 84.
func newContainerTable() binpack.Table {
	return testutil.Must(containertable.Parse("2/5\n1/3 1:1/4\n1/4\n1/10 1:1/5\nsand 24:1/2")).ToPublic()
}

func TestCheckPackingDetectsContainerViolations(t *testing.T) {
	table := newContainerTable()
	for text, expected := range map[string]string{
		"500b 300+|300|100b 100b 100b 100b|100r|50b": "<nil>",
		"500b 100b":                         "two blue containers",
		"300r 100r":                         "two red containers",
		"500b 210+":                         "must be above 1/4",
		"500b 211+":                         "<nil>",
		"300+":                              "must be regular, or an uncolored bonus item",
		"500r":                              "a large item must be blue",
		"100b?":                             "is not of type 6",
		"100b 100b 100b 100b 100b":          "exceeds its volume 1",
		"80b|80r 80r 80r":                   "exceeds its volume 1/5",
		"300b 300b 230+":                    "do not fit together",
		"500b|300":                          "are unmatched, but fit together",
		"540b|300":                          "are unmatched, but fit together",
		"541b|300":                          "<nil>",
		strings.Repeat("80b ", 10) + "|40r": "was still open",
		strings.Repeat("80b ", 10) + "|41r": "<nil>",
		"100r":                              "violates the type's shares",
		"100b 100b 100b 100b|100b":          "violates the type's shares",
		"400":                               "violates the type's shares",
		"250b|250b":                         "was still open",
		"50b|50r":                           "was still open",
		"400b|400b":                         "was still open",
		"300|300":                           "2 of 2 items are singletons",
		strings.Repeat("300b 300b|", 3):     "0 of 6 items are singletons",
	} {
		if err := binpacktest.CheckPacking(parsePacking(table, text), table); !strings.Contains(fmt.Sprint(err), expected) {
			t.Errorf("%s: actual %v, expected %q", text, err, expected)
		}
	}
}

// An earlyBestFitPacker reports item 1 as a Best Fit item.
type earlyBestFitPacker struct{ *advanced.Packer }

func (e earlyBestFitPacker) Packing() (binpack.Packing, error) {
	packing, err := e.Packer.Packing()
	if e.Stats().Items > 1 {
		packing.Bins[0].Items[1].Type = binpack.Untyped
	}
	return packing, err
}

// An earlyClosingPacker reports bin 0 as closed by its first item.
type earlyClosingPacker struct{ *advanced.Packer }

func (e earlyClosingPacker) Add(size int64) (binpack.Placement, error) {
	placement, err := e.Packer.Add(size)
	placement.Closed = []int{0}
	return placement, err
}

func (e earlyClosingPacker) Packing() (binpack.Packing, error) {
	packing, err := e.Packer.Packing()
	if len(packing.Bins) > 0 {
		packing.Bins[0].Closed = true
	}
	return packing, err
}

func TestCheckStreamDetectsBinClosedBeforeFull(t *testing.T) {
	table := newContainerTable()
	packer := testutil.Must(advanced.New(840, testutil.Must(advanced.NewParams(table)), binpack.WithRecording()))
	err := binpacktest.CheckStream(earlyClosingPacker{packer}, table, []int64{839})
	if expected := "has Closed true"; !strings.Contains(fmt.Sprint(err), expected) {
		t.Errorf("actual %v, expected %q", err, expected)
	}
}

func TestCheckStreamDetectsBestFitItemInActiveBin(t *testing.T) {
	table := newContainerTable()
	packer := testutil.Must(advanced.New(840, testutil.Must(advanced.NewParams(table)), binpack.WithRecording()))
	err := binpacktest.CheckStream(earlyBestFitPacker{packer}, table, []int64{100, 100, 100})
	if expected := "before it was finalized"; !strings.Contains(fmt.Sprint(err), expected) {
		t.Errorf("actual %v, expected %q", err, expected)
	}
}
