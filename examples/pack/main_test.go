package main

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/examples/internal/cli"
	"github.com/onlinepack/onlinepack/internal/registry"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

const twoInstances = "2\na\n10 2 1\n4\n5\nb\n10 2 2\n6\n6\n"

func TestPackPrintsResultOrError(t *testing.T) {
	for _, test := range []struct{ args, stdin, expected string }{
		{"", "", "algorithm: best-fit\ncapacity: 8192\nitems: 100000\n"},
		{"- -algorithm guarded -capacity 10 -column b", "a,b\n1,6\n1,7\n", "items: 2\nbins: 2\nlower bound: 2\ndiverted: 0\n"},
		{"-algorithm guarded -capacity 10 -skip-bad -", "6\n0\n11\n4\n", "bins: 1\nlower bound: 1\ndiverted: 0\nskipped: 2\n"},
		{"-", twoInstances, "instance b: 2 items in 2 bins of capacity 10\nalgorithm: best-fit\nitems: 4\nbins: 3\n"},
		{"-placements -", twoInstances, "choose one with -instance"},
		{"-capacity 10 -", "6\n11\n", "standard input: line 2: size 11 is above the capacity 10"},
		{"-algorithm sum-of-squares -capacity 70000 -", "6\n", "must be at most 65536"},
		{"-algorithm worst-fit", "", `invalid algorithm "worst-fit": must be one of thrifty, guarded`},
		{"-capacity 10", "", "a flag such as -capacity or -column requires a file"},
		{"-capacity 10 -max-items 2 -", "1\n1\n1\n9\n1\n",
			"algorithm: best-fit-8\nmax items: 2\ncapacity: 10\nitems: 5\nbins: 3\nlower bound: 3\n"},
		{"-capacity 10 -max-items 2 -placements -", "6\n7\n3\n", "item,size,bin\n1,7,0\n2,3,0\n0,6,1\n"},
		{"-max-items 2 -algorithm guarded", "", "cannot be used with -algorithm guarded"},
		{"-capacity 10 -algorithm lookahead -", "3\n3\n7\n7\n",
			"algorithm: lookahead\n" + registry.LookaheadNotice + "\ncapacity: 10\nitems: 4\nbins: 2\n"},
		{"-capacity 10 -algorithm lookahead -max-items 2 -placements -", "3\n3\n7\n7\n", "bin\n0,3,0\n2,7,0\n1,3,1\n3,7,1\n"},
		{"-max-items 0", "", "invalid -max-items 0: must be at least 1"},
		{"-capacity 10 -skip-bad -placements -", "size\n0\n6\n11\n7\n", "item,size,bin\n1,6,0\n3,7,1\n"},
		{"-capacity 10 -count n -placements -", "size,n\n4,2\n5,1\n", "item,size,bin\n0,4,0\n0,4,0\n1,5,1\n"},
		{"-", "1\na\x1B[2J\n10 1 1\n4\n", `instance "a\x1b[2J": 1 items`},
		{"-\x1B[2J", "", `unknown flag "-\x1b[2J"`},
		{"-algorithm adaptive-fit -tell-length", "",
			"algorithm: adaptive-fit\nlength known: yes\ncapacity: 8192\nitems: 100000\n"},
		{"-algorithm adaptive-fit -tell-length -capacity 10 -", "5\n", "a stream cannot be counted in advance"},
		{"-tell-length", "", "-tell-length is for adaptive-fit and guarded-adaptive-fit, not for best-fit"},
		{"-header 1", "", "a flag such as -capacity or -column requires a file"},
		{"-ragged", "", "a flag such as -capacity or -column requires a file"},
		{"-overhead 0.5 -algorithm next-fit -placements", "", ".5,0\n"},
		{"-overhead 4000", "", "built-in stream: line "},
		{"-capacity 10 -overhead 1 -", "5\n5\n", "items: 2\nbins: 2\n"},
		{"a b", "", "2 files given"},
		{"-- a -placements", "", "2 files given"},
		{"-capacity 100 -", strings.Repeat("17\n", 10_000), "bins: 2000\n"},
	} {
		stdout, _, err := cli.CaptureOutput(run, test.stdin, strings.Fields(test.args)...)
		if !strings.Contains(fmt.Sprint(stdout, err), test.expected) {
			t.Errorf("pack %s: actual %q and %v, expected %q", test.args, stdout, err, test.expected)
		}
	}
}

func TestPlacementsAreExactWithEveryAlgorithm(t *testing.T) {
	for _, algorithm := range registry.All() {
		stdout, stderr, err := cli.CaptureOutput(run, "0.5\n0.50\n1\n",
			"-algorithm", algorithm.Name, "-capacity", "1", "-placements", "-")
		const summary = "read: standard input: format list, delimiter none, column 1, rows 3, least 0.5, greatest 1, total 2\n"
		const expected = "item,size,bin\n0,0.5,0\n1,0.5,0\n2,1,1\n"
		if stdout != expected || !strings.Contains(stderr, "bins: 2\n") || !strings.HasPrefix(stderr, summary) {
			t.Errorf("%s: actual %q, %q and %v, expected %q", algorithm.Name, stdout, stderr, err, expected)
		}
	}
}

func TestSVGMatchesDocumentation(t *testing.T) {
	algorithmByStem := map[string]string{
		"../../docs/packing": "extreme-1.583", "../../docs/advanced": "advanced-1.575", "../../docs/thrifty": "thrifty",
	}
	for stem, algorithm := range algorithmByStem {
		path := filepath.Join(t.TempDir(), "packing.svg")
		_, _, err := cli.CaptureOutput(run, "", "-algorithm", algorithm, "-capacity", "1000", "-svg", path, stem+".txt")
		if err != nil || string(testutil.Must(os.ReadFile(path))) != string(testutil.Must(os.ReadFile(stem+".svg"))) {
			t.Errorf("%s.svg differs from the output of its documented command: error %v", stem, err)
		}
	}
}

func TestTellLengthExcludesSkippedItems(t *testing.T) {
	random, content := rand.New(rand.NewPCG(1, 2)), []byte("size,n\n999,50\n")
	reference := testutil.Must(binpack.NewAdaptiveFit(150))
	reference.Expect(600)
	for range 300 {
		size := 20 + random.Int64N(81)
		content = fmt.Appendf(content, "%d,2\n", size)
		testutil.AddAll(t, reference, size, size)
	}
	path := filepath.Join(t.TempDir(), "sizes.csv")
	testutil.Must(0, os.WriteFile(path, content, 0o666))
	for _, name := range []string{"adaptive-fit", "guarded-adaptive-fit"} {
		args := []string{"-algorithm", name, "-capacity", "150", "-count", "n", "-skip-bad", path}
		withoutLength, _, _ := cli.CaptureOutput(run, "", args...)
		withLength, _, err := cli.CaptureOutput(run, "", append(args, "-tell-length")...)
		expected := fmt.Sprintf("bins: %d\n", reference.Stats().Bins)
		if !strings.Contains(withLength, expected) || strings.Contains(withoutLength, expected) {
			t.Errorf("%s: actual %q and %v with -tell-length and %q without, expected %q only with it",
				name, withLength, err, withoutLength, expected)
		}
	}
}

func TestSVGReplacesOnlyEarlierOutput(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, test := range []struct{ existing, inputPath, expectedError string }{
		{"6\n7\n", "-", "is not an earlier output of -svg"},
		{`<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"><circle r="4"/></svg>`, "-", "is not an earlier output"},
		{"", "output", "would overwrite the input"},
	} {
		testutil.Must(0, os.WriteFile("output", []byte(test.existing), 0o666))
		_, _, err := cli.CaptureOutput(run, "5\n", "-capacity", "10", "-svg", "output", test.inputPath)
		actual := string(testutil.Must(os.ReadFile("output")))
		if actual != test.existing || !strings.Contains(fmt.Sprint(err), test.expectedError) {
			t.Errorf("actual content %q and error %v, expected %q and %q", actual, err, test.existing, test.expectedError)
		}
	}
	for _, size := range []string{"5", "7"} {
		_, _, err := cli.CaptureOutput(run, size, "-capacity", "10", "-svg", "packing.svg", "-")
		actual := string(testutil.Must(os.ReadFile("packing.svg")))
		if err != nil || !strings.Contains(actual, size+"0.0% full") {
			t.Errorf("size %s: actual error %v and content\n%s", size, err, actual)
		}
	}
}
