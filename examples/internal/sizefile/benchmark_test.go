package sizefile_test

import (
	"strings"
	"testing"
)

const orlibFile = " 2\n first \n 10 2 1\n4\n5\n second\n 100.0 1 1\n36.6\n"

func TestReadBenchmarkFormats(t *testing.T) {
	checkCases(t, []readCase{
		{"3\n10\n4\n5\n6\n", "-capacity=", "/10: 4 5 6"},
		{"\"2\"\n\"10\"\n\"4\"\n\"5\"\n", "-capacity 10", "4 5"},
		{"Title\n3\n10\n4\n5\n6\n", "-capacity 10", "4 5 6"},
		{"3\n10\n4\n5\n6\n", "-format counted", "4 5 6"},
		{"3\n10\n4\n5\n6\n", "-format list", "3 10 4 5 6"},
		{"3\n10\n4\n5\n6\n", "", "error: line 1: 3 could be a size or the item count...-format"},
		{"3\n4\n9\n5\n6\n", "", "3 4 9 5 6"},
		{"4\n10\n5\n", "-capacity=", "error: 4 rows are declared, but the file ends after 1...-format list and -capacity"},
		{"1\n10\n5\n6\n", "-capacity 10", "error: line 4: more data follow...-format list"},
		{"2\n9000\n4 808\n1 200\n", "-capacity=", "/9000: 4808 1200"},

		{"2\t\n50\t\n21.5\t1\n9\t2\n", "-capacity=", "/50: 21.5 9 9"},
		{"2\n50\n21 2\n9 1\n", "-column 1", "21 21 9"},
		{"2\n500\n210 101\n7 1\n", "-capacity=", "/500:" + strings.Repeat(" 210", 101) + " 7"},
		{"1\n500\n210 101\n", "-capacity=", "error: line 3: size 210 101 is above the capacity...-format counted"},
		{"1\n500\n210 101\n", "-capacity= -format cutting", "/500:" + strings.Repeat(" 210", 101)},
		{"3\n50\n21 2\n9 3\n7\n", "-capacity=", `error: line 5: quantity "" is empty`},

		{orlibFile, "-capacity=", "first/10: 4 5 second/100: 36.6"},
		{orlibFile, "-capacity= -instance SECOND", "second/100: 36.6"},
		{orlibFile, "-capacity= -instance 1", "first/10: 4 5"},
		{orlibFile, "-instance third", `error: -instance "third" is none of the file's 2 instances`},
		{orlibFile[:strings.Index(orlibFile, " second")], "", "error: line 1: declares 2 instances, but the file ends after 1"},
		{"1\nu500_00\n150 500 198\n" + strings.Repeat("42\n", 500), "-capacity=", "u500_00/150:" + strings.Repeat(" 42", 500)},
	})
}
