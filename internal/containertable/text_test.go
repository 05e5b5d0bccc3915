package containertable_test

import (
	"errors"
	"fmt"
	"math/big"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/containertable"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

func TestParseRoundTripsString(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		params := rapid.OneOf(testutil.ContainerTables(), testutil.ThriftyTables()).Draw(t, "table")
		expected := testutil.Must(containertable.New(params))
		actual := testutil.Must(containertable.Parse(expected.String()))
		if !cmp.Equal(actual.ToPublic(), expected.ToPublic(), testutil.EqualRats) {
			t.Fatalf("actual table\n%v\nexpected\n%v", actual, expected)
		}
	})
}

func TestParseErrorHasLineNumber(t *testing.T) {
	for text, expected := range map[string]string{
		"":                        "the last line must start",
		"1/3\n1/4\nsand\n1/5":     "line 4: sand must be the last",
		"1/3\nx\nsand":            `line 2: invalid lower bound "x"`,
		"1/3 1.5:0.1\n1/4\nsand":  `line 1: invalid RedShape "1.5:0.1"`,
		"1/3\n\n1/2\n1/4\nsand":   "line 3: ",
		"1/3\n1/4 2:0.1\nsand":    "line 2: ",
		"1/3\n1/4\nsand 61:0.1\n": "line 3: ",

		"1/2 0 0 0":              `line 1: invalid Premium "0 0 0"`,
		"1/2 0\n1/3 0 0":         `line 2: invalid Premium, Borrows and Repays "0 0"`,
		"1/2 0\n1/3 0 0 0 1:0.1": `line 2: invalid RedShape "1:0.1"`,
		"1/2 0\n1/3 0 0 0\n1/4 0 0 0\nsand 1 0 0": "line 4: invalid parameters: type 4: sand has Premium 1: must be 0",
		"1/2 0\n1/3 0 0 0\n1/2 0 0 0\nsand 0 0 0": "line 3: invalid parameters: type 4: upper bound 1/2: must be below",
	} {
		if _, err := containertable.Parse(text); !errors.Is(err, binpack.ErrParams) || !strings.Contains(err.Error(), expected) {
			t.Errorf("%q: actual error %v, expected %q", text, err, expected)
		}
	}
}

func TestParseLinesStopsAtLimit(t *testing.T) {
	for line, expected := range map[string]string{
		"1/3":             "line 30000: more than 30000 types",
		"1/3 1:0 1:0 1:0": "line 10001: more than 30000 RedShapes",
	} {
		infiniteLines := func(yield func(string) bool) {
			for n := 0; yield(line); n++ {
				if n > 40_000 {
					t.Fatal("ParseLines did not stop within 40,000 lines")
				}
			}
		}
		_, err := containertable.ParseLines(infiniteLines)
		if !errors.Is(err, binpack.ErrParams) || !strings.Contains(err.Error(), expected) {
			t.Errorf("actual error %v, expected %q", err, expected)
		}
	}
}

func TestParseLimitsShareDenominator(t *testing.T) {
	for specCount, expected := range map[int]string{
		1500:   "<nil>",
		10_000: "line 3: invalid parameters: type 4: the common denominator",
	} {
		var text strings.Builder
		text.WriteString("1/3\n1/100000\n1/200000")
		for n, itemCount := int64(100_000), 1; itemCount <= specCount; n++ {
			if big.NewInt(n).ProbablyPrime(0) {
				fmt.Fprintf(&text, " %d:1/%d", itemCount, n)
				itemCount++
			}
		}
		if _, err := containertable.Parse(text.String() + "\nsand"); !strings.Contains(fmt.Sprint(err), expected) {
			t.Errorf("%d specs: actual error %.200v, expected %q", specCount, err, expected)
		}
	}
}
