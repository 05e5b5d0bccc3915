package cli

import (
	"strings"
	"testing"

	"github.com/onlinepack/onlinepack/examples/internal/sizefile"
)

type reportCase struct{ content, flags, expected string }

// readStandardInput is a Program that consumes the items of its standard input.
func readStandardInput(console Console, args []string) error {
	var options sizefile.Options
	flags := console.NewFlagSet("")
	RegisterSizeFlags(flags, &options)
	if _, err := ParseArgs(flags, args); err != nil {
		return err
	}
	_, err := console.ReadSizes("-", options, func(instance sizefile.Instance) error {
		for range instance.Items {
		}
		return nil
	})
	return err
}

// checkReports compares the reports that start with prefix to each case. The capacity is 900 unless its flags set another.
func checkReports(t *testing.T, prefix string, cases []reportCase) {
	t.Helper()
	for _, c := range cases {
		_, stderr, err := CaptureOutput(readStandardInput, c.content, strings.Fields("-capacity 900 "+c.flags)...)
		var reports strings.Builder
		for line := range strings.Lines(stderr) {
			report, hasPrefix := strings.CutPrefix(line, prefix+": standard input: ")
			if hasPrefix {
				reports.WriteString(report)
			}
		}
		actual := strings.TrimSpace(reports.String())
		if actual != c.expected || err != nil {
			t.Errorf("%q: actual %q and error %v, expected %q", c.content, actual, err, c.expected)
		}
	}
}

func TestReadSizesReportsNotes(t *testing.T) {
	checkReports(t, "note", []reportCase{
		{"Big report\n\nsize\n4,808\n", "-capacity 8192", `line 3: read "size" as the header; -header overrides that
line 4: read 4,808 with the decimal mark '.'; -decimal overrides that`},
		{"part,mm,qty,kg\nleg,70,4,1.5\n", "-column mm",
			"line 2: the integers in column qty are not used, so each row is one item; -count reads quantities"},
		{"part,mm,qty\nleg,70,4\n", "-column mm -count qty", ""},
		{"mm,wood\n5,oak\n6,\"\n7,\"\n", "-column mm",
			"line 3: a quoted field spans several lines; -no-quotes reads a quote as a literal character"},
		{"7\n3.0300000000000002\n0.30000000000000004\n", "-capacity 6000",
			"line 2: a size is rounded up to the finest unit that the capacity allows (2 in all)"},
		{"5 a.txt\n6 b.txt\n11 total\n", "", "line 3: omitted the total that wc or du prints"},
		{"1\n10\n4\n", "-format counted", "line 2: -capacity 900 replaces the file's 10"},
		{"part,mm\na,5\nb,0\nc,901\nd,x\ne,0\nf,\ng,-1\nh,5 cm\nTotal,7\n", "-column mm -skip-bad",
			`line 3: skipped a row: the size is zero (2 in all)
line 4: skipped a row: the size is above the capacity
line 5: skipped a row: the size is not a number
line 7: skipped a row: the size is empty
line 8: skipped a row: the size is negative
line 9: skipped a row: the size has a unit or a fraction
line 10: skipped a row: it is a total`},
	})
}

func TestReadSizesReportsSummary(t *testing.T) {
	checkReports(t, "read", []reportCase{
		{"part;mm;n\na;72,5;2\nb;300;1\nc;x;1\n", "-column 2 -count n -skip-bad",
			"format table, delimiter semicolon, column mm, rows 2, least 72.5, greatest 300, total 445"},
		{`{"n": 7}`, "-column n -overhead 1", "format jsonl, delimiter none, column n, rows 1, least 8, greatest 8, total 8"},
		{"2\nfirst\n10 2 1\n4\n5\nsecond\n100.0 1 1\n36.6\n", "-capacity=",
			"format orlib, delimiter none, column 1, rows 3, least 4, greatest 36.6, total 45.6"},
		{"9e18\n9e18\n9e18\n", "-capacity 9e18", "format list, delimiter none, column 1, rows 3, " +
			"least 9000000000000000000, greatest 9000000000000000000, total 27000000000000000000"},
		{"", "", "format list, delimiter none, column 1, rows 0"},
	})
}

func TestRegisterSizeFlagsRejectsInvalidValues(t *testing.T) {
	for arg, expected := range map[string]string{
		"-decimal=dot":     `invalid value "dot" for flag -decimal: must be point or comma`,
		"-delimiter=colon": `invalid value "colon" for flag -delimiter: must be comma`,
		`-delimiter="`:     "for flag -delimiter: must be comma",
	} {
		_, actual, err := CaptureOutput(readStandardInput, "5\n", arg)
		if err == nil || !strings.Contains(actual, expected) {
			t.Errorf("%s: actual %q and error %v, expected %q", arg, actual, err, expected)
		}
	}
}
