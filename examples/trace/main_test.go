package main

import (
	"errors"
	"io"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func mustTrace(t *testing.T, algorithm, capacity, sizes string) []string {
	t.Helper()
	var output strings.Builder
	if err := writeTrace(&output, algorithm, capacity, strings.Fields(sizes)); err != nil {
		t.Fatal(err)
	}
	return slices.Collect(strings.Lines(output.String()))
}

func mustReadFile(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

func TestTraceMatchesDocumentation(t *testing.T) {
	tracePattern := regexp.MustCompile(`\$ go run \./examples/trace \$\(cat (\S+)\)([ \d]*)\| tail -n \+(\d+)\n([^` + "`]*)")
	match := tracePattern.FindStringSubmatch(mustReadFile(t, "../../docs/algorithms.md"))
	if match == nil {
		t.Fatalf("docs/algorithms.md has no match for %s", tracePattern)
	}
	sizes, expected := mustReadFile(t, "../../"+match[1])+match[2], match[4]
	firstLine, err := strconv.Atoi(match[3])
	if err != nil {
		t.Fatal(err)
	}
	actual := strings.Join(mustTrace(t, defaultAlgorithm, defaultCapacity, sizes)[firstLine-1:], "")
	if diff := cmp.Diff(expected, actual); diff != "" {
		t.Errorf("trace (-expected +actual):\n%s", diff)
	}
}

func TestTraceShowsReducedItem(t *testing.T) {
	// The tenth item of 255 would be red, so the bonus item substitutes for it.
	lines := mustTrace(t, "extreme-1.583", "1000", "662 335"+strings.Repeat(" 255", 10))
	expected := []string{"255 opens bin 4: type 19, blue\n", "    335 in bin 0 is now type 19, red, reduced\n"}
	if diff := cmp.Diff(expected, lines[11:]); diff != "" {
		t.Errorf("last arrival (-expected +actual):\n%s", diff)
	}
}

func TestTraceSelectsAlgorithm(t *testing.T) {
	// Only Extreme Harmonic pairs a large and a medium item by exact size.
	for algorithm, expected := range map[string]string{
		"harmonic++":      "38 opens bin 1: type 11, blue\n",
		"super-1.5884":    "38 opens bin 1: type 11, blue\n",
		"extreme-1.583":   "38 joins bin 0: type 8, bonus\n",
		"son-of-harmonic": "38 joins bin 0: type 159, bonus\n",
	} {
		if actual := mustTrace(t, algorithm, "100", "60 38")[1]; actual != expected {
			t.Errorf("%s: actual %q, expected %q", algorithm, actual, expected)
		}
	}
}

func TestTraceRejectsInvalidArguments(t *testing.T) {
	for _, test := range []struct{ algorithm, capacity, sizes, expected string }{
		{"best-fit", "10", "1", `invalid algorithm "best-fit": must be harmonic++`},
		{defaultAlgorithm, "ten", "1", `invalid capacity "ten"`},
		{defaultAlgorithm, "0", "1", "invalid capacity"},
		{defaultAlgorithm, "10", "", "no sizes"},
		{defaultAlgorithm, "10", "1 0.5", `invalid size "0.5"`},
		{defaultAlgorithm, "10", "1 -capacity 20", `invalid size "-capacity"`},
		{defaultAlgorithm, "10", "1 0", "invalid size 0"},
		{defaultAlgorithm, "10", "1 11", "invalid size 11"},
	} {
		var output strings.Builder
		err := writeTrace(&output, test.algorithm, test.capacity, strings.Fields(test.sizes))
		if err == nil || !strings.Contains(err.Error(), test.expected) || output.Len() > 0 {
			t.Errorf("actual error %v and output %q, expected %q and no output", err, output.String(), test.expected)
		}
	}
}

func TestTraceReturnsWriteError(t *testing.T) {
	reader, writer := io.Pipe()
	reader.Close()
	if err := writeTrace(writer, defaultAlgorithm, defaultCapacity, []string{"1"}); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("actual error %v, expected %v", err, io.ErrClosedPipe)
	}
}
