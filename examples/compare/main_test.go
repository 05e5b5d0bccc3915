package main

import (
	"encoding/xml"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/onlinepack/onlinepack/examples/internal/cli"
	"github.com/onlinepack/onlinepack/internal/registry"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

func TestComparePrintsTable(t *testing.T) {
	for _, test := range []struct{ args, stdin, expected string }{
		{"-capacity 70000 -", "1\n", `sum-of-squares +- +- +3 +- +\(capacity over 65536\)`},
		{"-capacity 1 -", "0.6\n0.7\n0.4\n0.3\n",
			`(?s)4 items, which need at least 2 bins.*sum-of-squares +2 +0\.0%.*next-fit +3 +50\.0% +2 `},
		{"-capacity 10 -", "3\n3\n7\n7\n", `(?s)next-fit +3 .*lookahead +2 +0\.0% +none +\d+ +\(` +
			regexp.QuoteMeta(registry.LookaheadNotice)},
		{"-max-items 9 -overhead 8000 -skip-bad", "", `two streams of \d{1,5} items`},
		{"-overhead 1 -set A -capacity 10 -header 1 -ragged -column 2 -skip-bad -", "a,2020\nb,5\nc,5,7\nd,10\n",
			`skipped: 1 in -\nA: 2 items, which need at least 2 bins`},
		{"-capacity 10 -max-items 2 -", "1\n1\n1\n1\n1\n",
			`^[^\n]*at least 3 bins\n *algorithm.*\n *best-fit-8 +3 +0\.0% +none.*\n *next-fit +3 .*\n *lookahead +3 .*\n$`},
	} {
		stdout, _, err := cli.CaptureOutput(run, test.stdin, strings.Fields(test.args)...)
		if !regexp.MustCompile(test.expected).MatchString(stdout) {
			t.Errorf("compare %s: expected %q, actual error %v and output\n%s", test.args, test.expected, err, stdout)
		}
	}
}

func TestOverviewListsEachAlgorithmOnceWithin40Lines(t *testing.T) {
	stdout, _, err := cli.CaptureOutput(run, "")
	expected := `(?s)placed on arrival\n.*  best-fit +25078 +0\.2% +42262 +69\.0% +1\.7\n.*cannot run` +
		`.*  guarded +25078 +0\.2% +39754 +59\.0% +1\.59\n.*\nUse lookahead`
	if !regexp.MustCompile(expected).MatchString(stdout) || strings.Count(stdout, "\n") > 40 {
		t.Errorf("expected %q, actual error %v and output\n%s", expected, err, stdout)
	}
	for _, algorithm := range registry.WithLookahead() {
		if rowCount := strings.Count(stdout, "\n  "+algorithm.Name+" "); rowCount != 1 {
			t.Errorf("%s: actual row count %d, expected 1", algorithm.Name, rowCount)
		}
	}
}

func TestChartShowsSeveralSets(t *testing.T) {
	dir := t.TempDir()
	inputPath, svgPath := filepath.Join(dir, "a\nb.txt"), filepath.Join(dir, "chart.svg")
	testutil.Must(0, os.WriteFile(inputPath, []byte("3\n10\n6\n7\n4\n"), 0o666))
	stdout, _, err := cli.CaptureOutput(run, "5\n6\n5\n",
		"-tell-length", "-svg", svgPath, inputPath, "-set", "<R&D>", "-capacity", "10", "-")
	expected := `(?s)a\\nb.txt": 3 items.*adaptive-fit \(with length\) +2 .*\n\n<R&D>: 3 items`
	if !regexp.MustCompile(expected).MatchString(stdout) {
		t.Fatalf("expected %q, actual error %v and output\n%s", expected, err, stdout)
	}
	if err := (cli.Console{}).CheckOutput(cli.NewSVGOutput(svgPath)); err != nil {
		t.Errorf("actual error %v, expected a later run to be able to replace the chart", err)
	}
	var chart struct {
		Texts []string `xml:"text"`
	}
	testutil.Must(0, xml.Unmarshal(testutil.Must(os.ReadFile(svgPath)), &chart))
	for _, expected := range []string{"<R&D>", "adaptive-fit (with length)", "lookahead (not online)", "0.00%"} {
		if !slices.Contains(chart.Texts, expected) {
			t.Errorf("actual labels %q, expected one to be %q", chart.Texts, expected)
		}
	}
	for _, args := range [][]string{{"-svg", inputPath, inputPath}, {"-svg", inputPath}, {"-set", "empty"},
		{"-max-items", "0"}, {"-max-items", "1", "-tell-length"}} {
		if _, _, err := cli.CaptureOutput(run, "", args...); err == nil {
			t.Errorf("compare %q: expected an error", args)
		}
	}
}

func TestSetInheritsFlagsBeforeTheFirstSet(t *testing.T) {
	sets, err := parseDataSets(cli.Console{}.NewFlagSet(""), strings.Fields("-capacity 9 -set A -capacity 5 a -set B -- b -set"))
	var actual []string
	for _, set := range sets {
		actual = append(actual, fmt.Sprintf("%s %s %v", set.name, set.options.Capacity, set.paths))
	}
	if expected := []string{"A 5 [a]", "B 9 [b -set]"}; !slices.Equal(actual, expected) || err != nil {
		t.Errorf("actual %q and %v, expected %q", actual, err, expected)
	}
}

func TestProgressIsShownAndErased(t *testing.T) {
	var terminal strings.Builder
	stdin := strings.NewReader(strings.Repeat("3\n", itemsPerProgressUpdate))
	console := cli.Console{In: stdin, Out: &terminal, Err: io.Discard, Progress: cli.NewProgress(&terminal)}
	err := run(console, strings.Fields("-format list -capacity 10 -max-items 2 -"))
	const expected = `^\rreading: 4096 items\r +\r\rrun 1 of 3, best-fit-8: 0%.*\r +\r-: 4096 items`
	if !regexp.MustCompile(expected).MatchString(terminal.String()) {
		t.Errorf("actual %q and %v, expected %q", terminal.String(), err, expected)
	}
}
