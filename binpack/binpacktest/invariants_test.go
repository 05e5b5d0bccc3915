package binpacktest_test

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/binpacktest"
	"github.com/onlinepack/onlinepack/extremeharmonic"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

// parsePacking builds a packing for SmallExtreme at capacity 840. Bins are separated
// by |. An item is a size and letters: b or r for a color, N, B or R for a
// mark, + for bonus, - for reduced to type 10, and ? for a wrong type.
func parsePacking(table binpack.Table, text string) binpack.Packing {
	packing, index := binpack.Packing{Capacity: 840}, 0
	for binText := range strings.SplitSeq(strings.TrimSuffix(text, "|"), "|") {
		bin := binpack.Bin{Kind: binpack.Unmixed}
		for itemText := range strings.FieldsSeq(binText) {
			size := int64(testutil.Must(strconv.Atoi(strings.TrimRight(itemText, "brNBR+-?"))))
			decodeFlag := func(letters string) int { return strings.IndexAny(letters, itemText) + 1 }
			item := binpack.Item{
				Index: index, Size: size, Type: testutil.TypeOf(table, size, 840) + binpack.Type(decodeFlag("?")),
				Color: binpack.Color(decodeFlag("br")), Mark: binpack.Mark(decodeFlag("NBR")),
				Status: binpack.Status(decodeFlag("+-")),
			}
			index++
			if item.Status == binpack.Reduced {
				item.Type = 10
			}
			bin.Items = append(bin.Items, item)
			if item.Type != bin.Items[0].Type {
				bin.Kind = binpack.Mixed
			} else if item.Color == binpack.Blue && table.Types[item.Type-1].Leaves == 0 {
				bin.Kind = binpack.PureBlue
			}
		}
		packing.Bins = append(packing.Bins, bin)
	}
	return packing
}

func TestCheckPackingDetectsHarmonicViolations(t *testing.T) {
	table, repeat := testutil.SmallExtreme("1/6"), strings.Repeat
	const smallRed = "100r|100b 100b 100b|"
	for text, expected := range map[string]string{
		"500b 300+|281|" + "100b 100b|70b 70b": "<nil>",
		"500b 400b":                            "must be from 1 to the free space 340",
		"500b| |500b":                          "bin 1 is empty",
		"100b?":                                "its size has type 10",
		"300b 100r 130r":                       "at most two types",
		"300b 130b":                            "at most two types",
		"330b 200r":                            "not compatible",
		"300bN 300bR":                          "same color, mark and status",
		"300+":                                 "a bonus item must be",
		"300r-":                                "a reduced item must be",
		"100":                                  "must have a color and no mark",
		"100bN":                                "must have a color and no mark",
		"500b 300":                             "uncolored item must be unpaired",
		"300 300":                              "uncolored item must be unpaired",
		"300b":                                 "cannot have a color without a mark",
		"300rR":                                "red R-item must be in a mixed bin",
		"300bB 300bB":                          "in pairs, in mixed bins",
		"300bB 100r":                           "in pairs, in mixed bins",
		repeat("100b ", 8):                     "8 blue items of type 10, expected at most 7",
		"100r 100r":                            "2 red items of type 10, expected at most 1",
		"100b|100b":                            "2 blue and 0 red bins are open",
		"130r|130r":                            "0 blue and 2 red bins are open",
		"70b|70b":                              "2 bins of sand have a gap",
		repeat("100b ", 7) + "|100b":           "0 of 8 items are red",
		"100r|100r":                            "2 of 2 items are red",
		repeat("300|", 7):                      "7 items are uncolored, more than",
		repeat("300bN|", 7) + "300rN":          "7 blue items are unpaired",
		repeat("300bN 300bN|", 3):              "mark N: 0 of 6 items are red",
		"300rN|300rN":                          "mark N: 2 of 2 items are red",
		"300rB":                                "mark B: 1 of 1 items are red",
		repeat("300bR 300bR|", 3):              "mark R: 0 of 6 items are red",
		repeat("300b 300b 100r|", 18):          "0 of 36 unmarked items are red",
		smallRed + "500b":                      "violation of Invariant 1",
		smallRed + "500b 300+":                 "violation of Invariant 1",
		smallRed + repeat("300bN 300bN|", 21) + repeat("300rN|", 8): "violation of Invariant 1",
		smallRed + repeat("300bN 300bN|", 20) + repeat("300rN|", 8): "<nil>",
		"500b|300": "unpaired, but fit together",
	} {
		if err := binpacktest.CheckPacking(parsePacking(table, text), table); !strings.Contains(fmt.Sprint(err), expected) {
			t.Errorf("%s: actual %v, expected %q", text, err, expected)
		}
	}
}

func TestCheckPackingRequiresExactRedFractionInSuperHarmonic(t *testing.T) {
	table := testutil.SmallExtreme("1/6")
	packing := parsePacking(table, "100b 100b 100b 100b")
	if err := binpacktest.CheckPacking(packing, table); err != nil {
		t.Error(err)
	}
	table.Framework = binpack.SuperHarmonic
	if err := binpacktest.CheckPacking(packing, table); !strings.Contains(fmt.Sprint(err), "0 of 4 items are red") {
		t.Errorf("actual %v, expected too few red items", err)
	}
}

// A corruptSnapshotPacker applies corrupt to each snapshot that has at least minItems items.
type corruptSnapshotPacker struct {
	*extremeharmonic.Packer
	minItems int64
	corrupt  func(bins []binpack.Bin)
}

func (c corruptSnapshotPacker) Packing() (binpack.Packing, error) {
	packing, err := c.Packer.Packing()
	if c.Stats().Items >= c.minItems {
		c.corrupt(packing.Bins)
	}
	return packing, err
}

func TestCheckStreamDetectsInconsistentSnapshots(t *testing.T) {
	table := testutil.SmallExtreme("1/6")
	sizes := []int64{300, 290, 281, 310, 840, 300} // the fourth makes 281 red and the others blue, with mark N
	for expected, packer := range map[string]corruptSnapshotPacker{
		"has moved":               {minItems: 2, corrupt: func(b []binpack.Bin) { b[0], b[1] = b[1], b[0] }},
		"items are missing":       {minItems: 6, corrupt: func(b []binpack.Bin) { b[3].Items = b[3].Items[:1] }},
		"missing or duplicated":   {minItems: 2, corrupt: func(b []binpack.Bin) { b[1].Items[0].Index = 0 }},
		"not in order of arrival": {minItems: 6, corrupt: func(b []binpack.Bin) { slices.Reverse(b[3].Items) }},
		"with Closed false":       {minItems: 6, corrupt: func(b []binpack.Bin) { b[4].Closed = false }},
		"changed its color":       {minItems: 5, corrupt: func(b []binpack.Bin) { b[2].Items[0].Color = binpack.Blue }},
		"from blue, N to blue, R": {minItems: 5, corrupt: func(b []binpack.Bin) { b[0].Items[0].Mark = binpack.MarkR }},
		"its kind is mixed":       {minItems: 1, corrupt: func(b []binpack.Bin) { b[0].Kind = binpack.Mixed }},
		"colored item 1 red, but the uncolored item 2 was smaller": {minItems: 4, corrupt: func(b []binpack.Bin) {
			b[1].Items[0].Color, b[2].Items[0].Color = binpack.Red, binpack.Blue
		}},
		"<nil>": {minItems: 99},
	} {
		params := testutil.Must(extremeharmonic.NewParams(table))
		packer.Packer = testutil.Must(extremeharmonic.New(840, params, binpack.WithRecording()))
		if err := binpacktest.CheckStream(packer, table, sizes); !strings.Contains(fmt.Sprint(err), expected) {
			t.Errorf("actual %v, expected %q", err, expected)
		}
	}
	closedEarly := parsePacking(table, "100b")
	closedEarly.Bins[0].Closed = true
	if !strings.Contains(fmt.Sprint(binpacktest.CheckPacking(closedEarly, table)), "closed with 1 blue items") {
		t.Error("CheckPacking accepted a bin that closed too early")
	}
}

func TestChecksRejectInvalidArguments(t *testing.T) {
	table := testutil.SmallExtreme("1/6")
	unrecorded := testutil.Must(binpack.NewNextFit(10))
	for expected, errs := range map[error][]error{
		binpack.ErrNotRecorded: {binpacktest.CheckStream(unrecorded, table, nil)},
		binpack.ErrCapacity:    {binpacktest.CheckPacking(binpack.Packing{}, table)},
		binpack.ErrParams: {
			binpacktest.CheckStream(nil, table, nil),
			binpacktest.CheckPacking(parsePacking(table, "100b"), binpack.Table{}),
			binpacktest.CheckPacking(parsePacking(table, "100b"), binpack.Table{Types: table.Types[1:]}),
		},
	} {
		if slices.ContainsFunc(errs, func(err error) bool { return !errors.Is(err, expected) }) {
			t.Errorf("actual %v, expected %v", errs, expected)
		}
	}
}
