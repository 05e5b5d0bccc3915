package sizefile_test

import (
	"strings"
	"testing"
)

func TestReadParsesNumbersExactly(t *testing.T) {
	checkCases(t, []readCase{
		{"0.1\n0.2\n0.7\n", "-capacity 1", "0.1 0.2 0.7"},
		{"0,1\n0,2\n0,7\n", "-capacity 1,0 -format list", "0.1 0.2 0.7"},
		{"size\n4.808\n0.5\n", "-capacity 8192", "4.808 0.5"},
		{"1.125\n2\n", "", "1.125 2"},
		{"4,808\n110\n", "-capacity 8192", "4808 110"},
		{"4 808\n1 100\n", "-capacity 8192", "4808 1100"},
		{"a;4.808\nb;110\n", "-capacity 8192", "4808 110"},
		{"5\n4.808\n", "-capacity 8192 -decimal comma", "5 4808"},
		{"12,34,567\n5\n", "-capacity 1e7", "1234567 5"},
		{"1536\n", "-capacity 1.5KiB", "1536"},
		{"1501\n", "-capacity 1.5_kb", "error: above the capacity 1500"},
		{"9223372036854775807\n", "-capacity 9223372036854775807", "9223372036854775807"},
		{"5\n1e-30\n", "-capacity 10", "5 0.00000000000000001"},
		{strings.Repeat("2\n", 300) + "1e-18\n", "-capacity 3", strings.Repeat("2 ", 300) + "0.000000000000000001"},
	})
	options := parseFlags(t, "-capacity 1")
	options.MaxCapacity = 999
	if actual, err := readSizes(strings.NewReader("0.125\n"), options); actual != "0.13" {
		t.Errorf("0.125 with MaxCapacity 999: actual %q and error %v, expected 0.13", actual, err)
	}
}

func TestReadRejectsInvalidSizes(t *testing.T) {
	checkCases(t, []readCase{
		{"5\nabc\n", "", `error: line 2: size "abc" is not a number...-skip-bad`},
		{"abc\n", "", `error: line 1: size "abc" is not a number`},
		{"5\n0\n", "", `error: line 2: size "0" is zero...-overhead`},
		{"5\n\n-1\n", "", `error: line 3: size "-1" is negative`},
		{"5\n900.5\n", "", "error: line 2: size 900.5 is above the capacity 900"},
		{"5\n1e99\n", "", "error: line 2: size 1e99 is above the capacity 900"},
		{"5\n1e999999999\n", "", "error: line 2...exceeds the limit"},
		{"5\n1.00000000000000000001\n", "", "error: line 2...exceeds the limit"},
		{"5\n" + strings.Repeat("0", 100) + "1\n", "", "error: line 2...exceeds the limit"},
		{"0.5\n1,5\n", "", `error: line 2: size "1,5" is not a number...-decimal`},
		{"5\n4.808\n", "-capacity 8192 -skip-bad", `error: line 2: size "4.808" could have decimals...-decimal`},
		{"5\n9,000\n", "-capacity 8192", `error: line 2: size "9,000" could have decimals`},
		{"1.4G\n820M\n", "", `error: line 1: size "1.4G" has a unit`},
		{"1.4 GB a.iso\n820 MB b.iso\n", "", `error: line 1: size "1.4 GB" has a unit`},
		{"28 1/2 oak\n30 ash\n31 elm\n", "", `error: line 1: size "28 1/2" has a unit`},
		{"5\nabc\n0\n901\n6\n", "-skip-bad", "5 6 skipped 3"},
		{"1000\n0\n", "-skip-bad", "error: -skip-bad skipped every item"},
	})
}

func TestReadAddsOverhead(t *testing.T) {
	checkCases(t, []readCase{
		{"0\n5\n899\n", "-overhead 1", "1 6 900"},
		{"mm,n\n100,2\n", "-count n -overhead 3.2", "103.2 103.2"},
		{"5\n", "-capacity 1MiB -overhead 1KiB", "1029"},
		{"1\n10\n4\n", "-capacity= -overhead 2", "/10: 6"},
		{"5\n900\n", "-overhead 1", "error: line 2: size 900 plus -overhead 1 is above the capacity 900"},
		{"9223372036854775807\n", "-capacity 9223372036854775807 -overhead 1", "error: is above the capacity"},
		{"0\n", "-overhead 0", "error: is zero"},
		{"-1\n", "-overhead 5", "error: is negative"},
		{"5\n", "-overhead -1", `error: -overhead "-1" is negative`},
		{"5\n", "-overhead 901", "error: -overhead 901 exceeds the capacity 900"},
	})
}

func TestReadRepeatsQuantities(t *testing.T) {
	checkCases(t, []readCase{
		{"Teil;Länge;Anzahl\nBein;72,5;2\nZarge;300;0\nLeiste;45;3,0\n", "-count Anzahl", "72.5 72.5 45 45 45"},
		{"2,70\n1,30\n", "-column 2 -count 1", "70 70 30"},
		{"700 102\n", "-count 2", strings.TrimSpace(strings.Repeat("700 ", 102))},
		{`{"mm": 70, "n": 2}`, "-column mm -count n", "70 70"},
		{"mm,n\n70,2\n999,5\n30,x\n", "-count n -skip-bad", "70 70 skipped 6"},
		{"mm,n\n70,2.5\n", "-count n", `error: line 2: quantity "2.5" is not an integer`},
		{"mm,n\n70,1\n80,\n", "-count n", `error: line 3: quantity "" is empty`},
		{"mm,n\n70,1.000\n", "-count n -skip-bad", `error: line 2: quantity "1.000" could have decimals`},
		{"mm,n\n70,1\n70,100000000\n", "-count n -skip-bad", "error: line 3...limit of 100000000 items"},
		{"mm,qty\n70,1\n", "-count n", `error: line 1: there is no column "n": give -count`},
		{"mm,n\n70,1\n", "-column n -count 2", `error: -count "2" is the column of the sizes`},
	})
}
