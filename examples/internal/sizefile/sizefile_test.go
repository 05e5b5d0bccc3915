package sizefile_test

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/onlinepack/onlinepack/examples/internal/cli"
	"github.com/onlinepack/onlinepack/examples/internal/sizefile"
)

// parseFlags returns the options for flags, with the capacity 900 unless flags sets another. "_" stands for a space.
func parseFlags(t testing.TB, flags string) (options sizefile.Options) {
	t.Helper()
	flagSet := flag.NewFlagSet("", flag.ContinueOnError)
	cli.RegisterSizeFlags(flagSet, &options)
	args := strings.Fields("-capacity 900 " + flags)
	for index := range args {
		args[index] = strings.ReplaceAll(args[index], "_", " ")
	}
	if err := flagSet.Parse(args); err != nil {
		t.Fatal(err)
	}
	return options
}

func discardNote(int, string) {}

// readSizes returns the sizes in input, with "name/capacity:" before an instance whose capacity input declares,
// and with the skipped count at the end.
func readSizes(input io.Reader, options sizefile.Options) (string, error) {
	var words []string
	options.Note = discardNote
	summary, err := sizefile.Read(input, options, func(instance sizefile.Instance) error {
		if options.Capacity == "" {
			words = append(words, instance.Name+"/"+instance.Scale.Format(instance.Capacity)+":")
		}
		for item := range instance.Items {
			words = append(words, instance.Scale.Format(item.Size))
		}
		return nil
	})
	if summary.SkippedCount > 0 {
		words = append(words, fmt.Sprint("skipped ", summary.SkippedCount))
	}
	return strings.Join(words, " "), err
}

// A readCase expects the result of readSizes, or "error: " and substrings of the error separated by "...".
type readCase struct{ content, flags, expected string }

func checkCases(t *testing.T, cases []readCase) {
	t.Helper()
	for _, c := range cases {
		actual, err := readSizes(strings.NewReader(c.content), parseFlags(t, c.flags))
		isMatch := err == nil && actual == c.expected
		if parts, expectsError := strings.CutPrefix(c.expected, "error: "); err != nil {
			actual = "error: " + err.Error()
			isAbsent := func(part string) bool { return !strings.Contains(actual, part) }
			isMatch = expectsError && !slices.ContainsFunc(strings.Split(parts, "..."), isAbsent)
		}
		if !isMatch {
			t.Errorf("%.100q with %q:\nactual   %.200s\nexpected %.200s", c.content, c.flags, actual, c.expected)
		}
	}
}

func TestReadRejectsInvalidOptions(t *testing.T) {
	checkCases(t, []readCase{
		{"5\n", "-capacity 0", `error: -capacity "0" is zero`},
		{"5\n", "-capacity 8,192", `error: -capacity "8,192"...is ambiguous`},
		{"5\n", "-capacity 64M", `error: -capacity "64M" is not a number`},
		{"5\n", "-capacity 9000000000TB", "error: -capacity, at most 9223372036854775807"},
		{"5\n", "-capacity=", "error: give -capacity"},
		{"5\n", "-format xml", `error: invalid -format "xml"`},
		{"5\n", "-instance 1", `error: -instance "1" requires`},
		{"5\n", "-format list -count 2", "error: -count does not apply"},
		{"a\n\n5\n", "-header 2", "error: invalid -header 2"},
	})
}

func FuzzReader(f *testing.F) {
	for _, content := range []string{
		orlibFile, "3\n10\n4\n5\n6\n", "Title\n\na;\"b\"\nx;1.200,5\n", "\xFF\xFE5\x00\n\x00", "sep=,\n1e2,0.5\n",
		"2\n10\n4 2\n5 1\n", `{"b": 5, "c": NaN}`, " 4 a.txt\n 4 total\n", "b,c\n\"4\n5\",1\n6\" x,2\n", compress("5,\n"),
		"#  b  c\nx 1  5  2\n\"y z\" 6 3\n",
	} {
		f.Add(content, "", "", "", "", false)
		f.Add(content, "2000.5", "", "", "0.5", true)
		f.Add(content, "2000.5", "b", "c", "", true)
	}
	errEnoughItems := errors.New("enough items")
	f.Fuzz(func(t *testing.T, content, capacity, column, count, overhead string, skipBad bool) {
		options := sizefile.Options{Capacity: capacity, Column: column, Count: count, Overhead: overhead, SkipBad: skipBad}
		options.Note = discardNote
		itemCount := 0
		_, _ = sizefile.Read(strings.NewReader(content), options, func(instance sizefile.Instance) error {
			previousRow := int64(0)
			for item := range instance.Items {
				expected := instance.Scale.Format(item.Size)
				actual, err := readSizes(strings.NewReader(expected),
					sizefile.Options{Capacity: instance.Scale.Format(instance.Capacity), DecimalMark: '.'})
				isValid := 1 <= item.Size && item.Size <= instance.Capacity && item.Row >= previousRow
				if !isValid || len(expected) < 80 && actual != expected {
					t.Fatalf("%+v of %d: %s reads back as %s with error %v", item, instance.Capacity, expected, actual, err)
				}
				if previousRow, itemCount = item.Row, itemCount+1; itemCount > 50 {
					return errEnoughItems
				}
			}
			return nil
		})
	})
}

func BenchmarkRead(b *testing.B) {
	for _, c := range []struct{ name, line, column string }{
		{"list", "4808\n", ""},
		{"table", "a.txt,4808\n", "2"},
		{"quoted", "\"a, b.txt\",4808\n", "2"},
		{"jsonl", `{"name": "a.txt", "2": 4808}` + "\n", "2"},
	} {
		b.Run(c.name, func(b *testing.B) {
			input, itemCount := strings.NewReader(strings.Repeat(c.line, b.N)), 0
			options := sizefile.Options{Capacity: "8192", Column: c.column, Note: discardNote}
			b.ResetTimer()
			_, err := sizefile.Read(input, options, func(instance sizefile.Instance) error {
				for range instance.Items {
					itemCount++
				}
				return nil
			})
			if err != nil || itemCount != b.N {
				b.Fatalf("actual %d items and error %v, expected %d", itemCount, err, b.N)
			}
		})
	}
}

// BenchmarkReadWorstCase has inputs that risk quadratic time or an unbounded sample.
func BenchmarkReadWorstCase(b *testing.B) {
	for _, n := range []int{10_000, 100_000} {
		for name, content := range map[string]string{
			"bare quote":  "part,mm\n12\" board,5\n" + strings.Repeat("rail,500\n", 6*n),
			"wide rows":   strings.Repeat("a  ", n) + "mm x\n" + strings.Repeat("1  ", n) + " 5 z\n",
			"many quotes": "part,mm\n1\" a," + strings.Repeat(`"",`, 3*n) + "5\n",
			"many totals": "part,mm\n" + strings.Repeat("a,1\nTotal,1\n", n),
		} {
			b.Run(fmt.Sprint(name, "/", n), func(b *testing.B) {
				for b.Loop() {
					_, _ = readSizes(strings.NewReader(content), parseFlags(b, "-column mm -skip-bad"))
				}
			})
		}
	}
}
