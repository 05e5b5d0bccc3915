package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/onlinepack/onlinepack/binpack/certify"
	"github.com/onlinepack/onlinepack/examples/internal/cli"
	"github.com/onlinepack/onlinepack/internal/containertable"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

func TestCertifyPrintsResultOrError(t *testing.T) {
	vpPath := filepath.Join(t.TempDir(), "compact.vp")
	stem := filepath.Join(t.TempDir(), "lean")
	for _, test := range []struct {
		args     []string
		expected string
	}{
		{[]string{"-write", vpPath, "extreme-1.583"},
			"certified: 1.583\nmaximum-weight pattern: case 24: 1/2+, 1/3+, sand 1/6, weight 1.583\n"},
		{[]string{vpPath}, "certified: 1.583\n"},
		{[]string{"-ratio", "1.58", vpPath}, "ratio 1.58 is not certified: a pattern's weight exceeds it in case 24"},
		{[]string{"-best", "harmonic++"}, "certified: 1.588793\n"},
		{[]string{"-write", stem, "advanced-1.575"}, "certified: 1.575\nmaximum-weight pattern: case 13: "},
		{[]string{stem + ".table"}, "certified: 1.5749"},
		{[]string{stem + ".duals"}, "certified: 1.57"},
		{[]string{"-ratio", "1.575", stem + ".table", stem + ".duals"}, "certified: 1.575\n"},
		{[]string{"advanced-1.575", stem + ".duals"}, "certified: 1.575\n"},
		{[]string{"-ratio", "1.57", stem + ".duals"}, "ratio 1.57 is not certified"},
		{[]string{"thrifty", stem + ".duals"}, "lean.duals: line 1: expected small or medium, and then x, y, w, p and q"},
		{[]string{"harmonic", stem + ".duals"}, "harmonic is not a container table"},
		{[]string{"-best", stem + ".duals"}, "it takes no .duals file"},
		{[]string{"-write", stem, "thrifty"}, "certified: 1.57\n"},
		{[]string{stem + ".duals"}, "certified: 1.569"},
		{[]string{"-ratio", "1.5709", "advanced-1.571"},
			"ratio 1.5709 is not certified: a pattern's weight exceeds it in case 0: 30 x"},
		{[]string{"-ratio", "1.5697", "thrifty"},
			"ratio 1.5697 is not certified: a pattern's weight exceeds it in case 0: 1/3+"},
		{[]string{"-ratio", "much", "harmonic"}, `-ratio "much"`},
		{[]string{"best-fit"}, `"best-fit" is neither a file nor one of thrifty, advanced-1.575,`},
		{[]string{"main.go"}, "main.go: line 1: "},
		{[]string{"-timeout", "1ns", "extreme-1.583"}, "timed out after 1ns"},
		{[]string{"-timeout", "0", "harmonic"}, "certified: 1.6927"},
		{[]string{"-timeout", "-1s", "harmonic"}, "invalid -timeout -1s: must be at least 0"},
		{nil, "expected one .vp or .table file"},
	} {
		stdout, _, err := cli.CaptureOutput(run, "", test.args...)
		expectsSuccess := strings.HasPrefix(test.expected, "certified")
		if !strings.Contains(fmt.Sprint(stdout, err), test.expected) || (err == nil) != expectsSuccess {
			t.Errorf("certify %q: actual %q and %v, expected %q", test.args, stdout, err, test.expected)
		}
	}
}

func TestReadDualsErrorNamesTheLine(t *testing.T) {
	table := containertable.MustParse("1/3\n1/4\nsand").ToPublic()
	for text, expected := range map[string]string{
		"0 1/4 1 0\n\n1/4 1/2 1 1\n":             "<nil>",
		"":                                       "the file ends before the case from 0 to 1/3",
		"0 1/3 1 0\n":                            "the file ends before the case from 1/3 to 1/2",
		"0 1/4 1\n":                              "line 1: expected the numbers x, y, w and u",
		"0 1/2 1 0." + strings.Repeat("0", 1998): "<nil>",
		"0 1/2 1 0." + strings.Repeat("0", 1999): "line 1: expected the numbers x, y, w and u",
		"0 1/4 1 x\n":                            "line 1: expected the numbers x, y, w and u",
		"0 1/4 1 0\n1/3 1/2 1 1\n":               "line 2: invalid interval from 1/3 to 1/2: expected one from 1/4",
		"0 0 1 0\n":                              "line 1: invalid interval from 0 to 0: expected one from 0",
		"0 1 1 0\n":                              "line 1: invalid interval from 0 to 1: expected one from 0",
		"0 1/2 1 0\n0 1/2 1 0\n":                 "line 2: unexpected line: every case already has values",
	} {
		if _, err := readDuals(strings.NewReader(text), table); !strings.Contains(fmt.Sprint(err), expected) {
			t.Errorf("%q: actual %v, expected %q", text, err, expected)
		}
	}
}

func TestReadDualsAssignsTheLineThatCoversTheWorstCase(t *testing.T) {
	table := containertable.MustParse("1/2 0\n1/3 0 0 0\n1/4 0 0 0\nsand 0 0 0").ToPublic()
	const text = "small 0 1/8 0.7 0 0\nsmall 1/8 1/3 0.8 0 0\nsmall 1/3 1/2 0.9 -1 0\nmedium 0 1/2 1 0 0\n"
	duals, err := readDuals(strings.NewReader(text), table)
	if err != nil {
		t.Fatal(err)
	}
	var actual []string
	for _, dual := range duals {
		actual = append(actual, dual.W.RatString()+" "+dual.P.RatString())
	}
	if expected := "[7/10 0 9/10 -1 1 0 1 0]"; fmt.Sprint(actual) != expected {
		t.Errorf("actual %v, expected %s", actual, expected)
	}
}

func TestTimeoutAppliesToReading(t *testing.T) {
	blockingReader, writer := io.Pipe()
	defer writer.Close()
	err := run(cli.Console{In: blockingReader, Out: io.Discard, Err: io.Discard}, []string{"-timeout", "1ms", "-"})
	if !strings.Contains(fmt.Sprint(err), "timed out") {
		t.Errorf("actual error %v, expected a timeout", err)
	}
}

func TestTimeoutAppliesToProofThatIgnoresContext(t *testing.T) {
	unblock := make(chan struct{})
	defer close(unblock)
	_, err := runWithTimeout(time.Millisecond, func(context.Context) (*certify.Certificate, error) {
		<-unblock
		return nil, nil
	})
	if !strings.Contains(fmt.Sprint(err), "-timeout") {
		t.Errorf("actual error %v, expected a timeout", err)
	}
}

func TestWriteReplacesOnlyEarlierOutputOrTheSameTable(t *testing.T) {
	const userVP = "Goal: 1.8\nRedSpace: 0\nTypes:\n1/2;0;1;0;0;0\n1/3;0;2;0;0;0\n"
	const outputVP = "Goal:9 / 5\nRedSpace:0;\nDualSolutionY3:none;\n" +
		"Types: [size, red fraction, bluefit, redfit, needs, leaves]\n1 / 2;0;1;0;0;0\n1 / 3;0;2;0;0;0\n"
	const userTable = "1/3\n0.25\nsand\n"
	for _, test := range []struct {
		path, existing, args string
		isReplaced           bool
	}{
		{"a.vp", "6\n7\n", "-write a.vp harmonic", false},
		{"a.vp", userVP, "-write a.vp harmonic", false},
		{"a.vp", userVP, "-write a.vp a.vp", true},
		{"a.vp", outputVP, "-write a.vp harmonic", true},
		{"a.table", userTable, "-write a thrifty", false},
		{"a.table", "1/3\n1/4\nsand\n", "-write a thrifty", false}, // in the output format, but without a.duals
		{"a.table", userTable, "-write a.table harmonic", false},
		{"a.table", userTable, "-ratio 2 -write a a.table", true},
		{"a.duals", "0 1 2 3\n", "-write a thrifty", false},
	} {
		t.Chdir(t.TempDir())
		testutil.Must(0, os.WriteFile(test.path, []byte(test.existing), 0o666))
		stdout, _, err := cli.CaptureOutput(run, "", strings.Fields(test.args)...)
		isReplaced := string(testutil.Must(os.ReadFile(test.path))) != test.existing
		if isReplaced != test.isReplaced || (err == nil) != test.isReplaced {
			t.Errorf("%+v: actual isReplaced %t and error %v", test, isReplaced, err)
		}
		if entries := testutil.Must(os.ReadDir(".")); !test.isReplaced && (len(entries) != 1 || stdout != "") {
			t.Errorf("%+v: actual files %v and output %q, expected an error before the proof", test, entries, stdout)
		}
	}
}

// Certificate.Constant is 751, 661 and 148. Only Extreme Harmonic has the dual values y1 and y2.
func TestRunPrintsConstantWithDualTerm(t *testing.T) {
	for name, expected := range map[string]string{"extreme-1.583": "770", "extreme-1.582": "685", "thrifty": "148"} {
		stdout, _, err := cli.CaptureOutput(run, "", name)
		if !strings.Contains(stdout, "additive constant: "+expected+" bins\n") || err != nil {
			t.Errorf("%s: actual %q and %v, expected the additive constant %s", name, stdout, err, expected)
		}
	}
}
