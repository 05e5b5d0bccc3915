package sizefile_test

import (
	"fmt"
	"strings"
	"testing"
)

func TestReadDetectsTotals(t *testing.T) {
	const isTotal = ": the row is a total...-no-totals"
	checkCases(t, []readCase{
		{"600 my notes.txt\n70 a.go\n670 total\n5 c\n5 total\n", "", "600 70 5"},
		{" 5 a.txt \n 6 b.txt \n11 total \n", "", "5 6"},
		{"3\tmusic\n11\tphotos\n14\ttotal\n", "", "3 11"},
		{"125 a.txt\n98 d.txt\n537 total\n", "", "error: line 3" + isTotal},
		{"part,mm,unit\nTOTAL:,20,mm\na,5,mm\n", "", "error: line 2" + isTotal},
		{"a,5\nb,6\nTotal,20\nPrinted today,\n", "-skip-bad", "5 6 skipped 2"},
		{"Teil;mm\nSumme;20\na;5\n", "", "error: line 2" + isTotal},
		{"a,5\nb,6\nTotal,11\n", "-no-totals", "5 6 11"},
		{"a;5\nb;6\nc;7\nRazem;18\n", "", "error: line 4" + isTotal},
		{"a,5\nb,6\nc,7\nd,18\ne,1\n", "", "5 6 7 18 1"},
		{"5\n6\n7\n18\n", "", "5 6 7 18"},
		{"Oak,5\nOak,6\nOak Total,11\nAsh,7\nAsh Total,7\nGrand Total,18\n", "-skip-bad", "5 6 7 skipped 3"},
		{"a,5\nb,5\nSum,10\nc,1\nd,2\nSum,3\ne,4\nf,4\nSum,8\nSum,11\n", "-skip-bad", "5 5 1 2 4 4 skipped 4"},
		{"d t 500 a\nd t 7 b\nTotal Objects: 2\nTotal Size: 507\n", "-column 3 -skip-bad", "500 7 skipped 2"},
		{"500 a.txt\n500 1 file\n", "-column 1 -skip-bad", "500 skipped 1"},
		{"500 2024-01-02 10:00 a\n7 2024-01-02 10:00 b\n507 2 files\n", "-column 1 -skip-bad", "500 7 skipped 1"},
		{"Length Date Name\n500 2024-01-02 a\n7 2024-01-02 b\n507 2 files\n", "-column 1 -skip-bad", "500 7 skipped 1"},
		{"Dawn,113\nTotal Eclipse,113\n", "", "113 113"},
		{"a,400\nb,400\nTotal Recall,795\n", "", "400 400 795"},
		{"a,100\nb,13\ntotal.txt,113\n", "", "100 13 113"},
	})
	for _, label := range []string{"Total", "Sub-total", "Total cut length", "Summe", "Gesamtlänge", "Итого", "合计"} {
		checkCases(t, []readCase{{"part,mm\na,33.3\nb,66.6\n" + label + ",100\nc,1\n", "", "error: line 4" + isTotal}})
	}
}

func TestReadDetectsLeadingTotal(t *testing.T) {
	const content = "part,mm,n\nTotal cut length,%d,\na,5,2\nb,7,3\n"
	checkCases(t, []readCase{
		{fmt.Sprintf(content, 12), "-column mm", "error: line 2: the row is a total of the rows below...-no-totals"},
		{fmt.Sprintf(content, 12), "-column mm -skip-bad", "error: line 2...-no-totals"},
		{fmt.Sprintf(content, 12), "-column mm -no-totals", "12 5 7"},
		{fmt.Sprintf(content, 13), "-column mm", "13 5 7"},
		{"mm,n,part\n31,1,Total cut length\n5,2,a\n7,3,b\n", "-column mm -count n", "error: line 2...-no-totals"},
		{"Total cut length,750\n" + strings.Repeat("a,3\n", 250), "", "error: line 1...-no-totals"},
		{"Total cut length,1100\na,500\nb,600\n", "-skip-bad", "500 600 skipped 1"},
		{"rail,12\na,5\nb,7\n", "", "12 5 7"},
		{"Total Eclipse,113\nDawn,113\n", "", "113 113"},
	})
}

func TestReadDetectsTotalOfSizeTimesQuantity(t *testing.T) {
	const content = "mm;n;part\n5;2;a\n7;3;b\n31;1;Total cut length\n4;2;c\n6;1;d\n14;1;Sum of c and d\n"
	checkCases(t, []readCase{
		{content, "-column mm -count n", "error: line 4: the row is a total...-no-totals"},
		{content, "-column mm -count n -skip-bad", "5 5 7 7 7 4 4 6 skipped 2"},
		{content, "-column mm -count n -no-totals", "5 5 7 7 7 31 4 4 6 14"},
		{"mm;n;part\n5;2;a\n7;3;b\n31;1;rail\n", "-column mm -count n", "5 5 7 7 7 31"},
	})
}
