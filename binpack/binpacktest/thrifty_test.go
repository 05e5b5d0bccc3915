package binpacktest_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/binpacktest"
	"github.com/onlinepack/onlinepack/internal/containertable"
)

// newThriftyTable returns a table whose upper bounds at capacity 840 are 840, 420, 294, 280, 210
// and 84. Items in (280, 294] become singletons only while the debt is positive.
func newThriftyTable() binpack.Table {
	return containertable.MustParse(
		"1/2 0\n7/20 0 0 0\n1/3 0 0 1/100 1:0:1/2\n1/4 0 0 0\n1/10 0 0 0 1:1/5:1/5\nsand 0 0 0").ToPublic()
}

// parseThriftyPacking is parsePacking, except that a size without letters is an untyped item.
func parseThriftyPacking(text string) binpack.Packing {
	packing := parsePacking(newThriftyTable(), text)
	for _, bin := range packing.Bins {
		for i, item := range bin.Items {
			if item.Color == binpack.NoColor && item.Status == binpack.Regular {
				bin.Items[i].Type, bin.Items[i].Color = binpack.Untyped, binpack.Blue
			}
		}
	}
	return packing
}

func TestCheckPackingDetectsThriftyViolations(t *testing.T) {
	const fourSmall = "100b 100b 100b 100b|"
	for text, expected := range map[string]string{
		"500b 300 20|" + fourSmall + "100r 600": "<nil>",
		strings.Repeat("421|", 63):              "<nil>",
		strings.Repeat("421|", 64):              "item 63: negative balance",
		strings.Repeat("421|", 63) + "500b 1":   "item 64: negative balance",
		strings.Repeat("421|", 63) + "630b 1":   "<nil>", // 630 is unmatchable, so 1 is a Best Fit item
		"290b 290b|290b 290b":                   "<nil>",
		"290b 290b|290r":                        "violates the type's shares",
		"800|290b 290b|290r":                    "<nil>",
		"800|290b 290b|290b 290b":               "violates the type's shares",
		"740b|" + fourSmall + "100r":            "<nil>",
		"629b|" + fourSmall + "100r":            "are unmatched, but fit together",
		"630b|" + fourSmall + "100r":            "<nil>",
		"281b 281b 260":                         "do not fit together",
		"290b|290b":                             "was still open",
		"100 100b":                              "requires a finalized bin",
		"100b 100 100b":                         "requires a finalized bin",
		"500b 300+":                             "Thrifty's items must be regular",
		"100b 100b 100b 100b 100b":              "exceeds its volume",
	} {
		err := binpacktest.CheckPacking(parseThriftyPacking(text), newThriftyTable())
		if !strings.Contains(fmt.Sprint(err), expected) {
			t.Errorf("%.60s: actual %v, expected %q", text, err, expected)
		}
	}
}
