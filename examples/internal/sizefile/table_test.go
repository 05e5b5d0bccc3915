package sizefile_test

import (
	"encoding/csv"
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/onlinepack/onlinepack/examples/internal/sizefile"
)

func TestReadDetectsDelimiter(t *testing.T) {
	const decimalCommas = "rail 12,5\nleg 13,75\n"
	checkCases(t, []readCase{
		{"part\tlength\tprice\nPanel 1\t600\t\nPanel 2\t650\t\nPanel 3\t700\t\n", "-column length", "600 650 700"},
		{"part\tlength\tprice\nPanel 1\t600\nPanel 2\t650\n", "-column 2", "600 650"},
		{"a b c\n1 7\t30\n2 8 31\n", "-column b", "7 8"},
		{"1 7\t30\n2 8 31\n3 9\t32\n", "-column 2 -skip-bad", "7 8 9"},
		{"a.txt 500\nb.txt 600\nc; 700\n", "-column 2", "500 600 700"},
		{"File name\tSize bytes\na.pdf\t500\n", "-column size", `error: line 1: there is no column "size"`},
		{"Doe, Jo;1,5\nRoe, Al;2,5\n", "", "1.5 2.5"},
		{"600,\n70,\n8\n", "", "600 70 8"},
		{"age deaths\n35 648\n36 626\n", "-column deaths", "648 626"},
		{"day files\njan  1,204\nfeb  1,310\n", "-capacity 2000 -column files", "1204 1310"},
		{"size\n1,5\n2,5\n", "", "1.5 2.5"},
		{"1,5\n2,5\n", "", "error: line 1: the comma...-format list"},
		{"1,5\n2,5\n", "-format list", "1.5 2.5"},
		{"1,5\n2,5\n", "-column 2", "5 5"},
		{decimalCommas, "", "error: line 1: the comma...-delimiter"},
		{"rail, oak 12,5\nleg, ash 13,75\n", "", "error: line 1: the comma...-delimiter"},
		{decimalCommas, "-delimiter space", "12.5 13.75"},
		{decimalCommas, "-delimiter ,", "5 75"},
		{"part,mm\n" + decimalCommas, "", "5 75"},
	})
}

func TestReadFindsHeader(t *testing.T) {
	const years, oneYear = "town,2020,2021,2022\nAlba,1,5,7\nCole,2,6,8\n", "town,2022\nAlba,344\nCole,80\n"
	checkCases(t, []readCase{
		{"size\n", "-column size", ""},
		{"My 2 lists\n\nsize\n4\n", "", "4"},
		{"Project,42\npart,mm\na,500\n", "-column mm", "500"},
		{"Project,42\npart,mm\na,500\n", "-header 2", "500"},
		{"town,2021 crates,2022 crates\nAlba,211,344\n", "-column 2", "211"},
		{years, "-column 3 -capacity 9000", "error: line 1...-header 1...-header 0"},
		{years, "-column 3 -header 1", "5 6"},
		{years, "-column 2022", "7 8"},
		{oneYear, "-skip-bad", "error: line 1...-header 1"},
		{oneYear, "-header 0 -capacity 9000", "2022 344 80"},
		{"Title,,\n,1990,1995\nAlba,5,7\n", "-column 2 -skip-bad", "error: line 2...-header 2"},
		{"0,1,2\n40,500,2\n", "-column 2", "error: line 1...-header 1"},
		{"\t1999\n\t301\n1\t302\n", "-column 1999", "301 302"},
		{"a,2001\nb,1999\n", "-capacity 9000", "2001 1999"},
		{"#REF!\n70\n", "", `error: line 1: size "#REF!"`},
		{"a;NA\nb;70\n", "", `error: line 1: size "NA"`},
		{"name,size\na,\nb,70\n", "", `error: line 2: size "" is empty`},
	})
}

func TestReadSelectsColumn(t *testing.T) {
	checkCases(t, []readCase{
		{"", "-column mm -count n", ""},
		{"a,b\n1,7\n", "", "error: line 1: 2 columns have numbers: give -column"},
		{"id;size\n1;1.4G\n2;3/4\n", "", "error: line 1: 2 columns have numbers"},
		{"a,b\n1,7\n", "-column c", `error: line 1: there is no column "c"...["a" "b"]`},
		{"mm,n\n500,3\n", "-column 3", `error: line 1: there is no column "3"`},
		{"a,a\n1,7\n", "-column a", `error: line 1: several columns are named "a"`},
		{"A,a\n1,7\n", "-column a", "7"},
		{"part,mm,n\na,500,2,\nb,600,3,\n", "-column mm", "500 600"},
		{"part,mm,n,\na,500,2\nb,600,3\n", "-column n", "2 3"},
		{"# mm n\n500 2\n501 1\n", "-column mm", "500 501"},
		{"# mm n\n1 500 2\n2 600 1\n", "-column mm", "error: line 1...give -column a number"},
		{"# mm n note\n1 500 2 oak\n2 600 4\n3 70 1\n", "-column mm", "error: line 1...give -column a number"},
		{"\"mm\" \"n\"\n\"7\" 500 2\n\"3\" 600 1\n", "-column mm", "500 600"},
		{"    mm   n\n0  500   2\n1  600  11\n", "-column mm", "500 600"},
		{"day\t\tn\tmm\njan\t6\t120\nfeb\t7\t160\n", "-column n", "error: line 1...give -column a number"},
		{"part name  mm  n\nrail  500  2\nleg  600  4\n", "-column mm", "error: line 1: the header's 4 names"},
		{"disk size used on\nsda 900 600\nsdb 90 70\nmap x 0 0\n", "-column used -skip-bad", "error: line 1: the header's 4"},
		{"part,mm\na,1,200\nb,2,400\n", "-column 2", "error: line 1: the rows are wider...-ragged"},
		{"mm,part\n5,a,new\n6,b,old\n", "-column mm -ragged", "5 6"},
	})
}

func TestReadMatchesIrregularRows(t *testing.T) {
	const (
		words   = "part n mm wood\nrail 2 500 oak\ntop 1 700 oak\n"
		csvRows = "part,n,mm,width\nrail,2,500,40\ntop,1,700,20\n"
		listing = "total 16\n-rw-r--r-- 1 jo staff 600 Mar  3 09:15 notes 2 b.txt\n-rw-r--r-- 1 jo staff  70 Mar  3  2021 \"a\n"
	)
	checkCases(t, []readCase{
		{words + "front leg 4 600\n", "-column mm", "500 700 600"},
		{words + "leg NA 600 ash\n", "-column mm", "500 700 600"},
		{words + "leg 4 NA ash\n", "-column mm -skip-bad", "500 700 skipped 1"},
		{words + "leg 2 4 600\n", "-column mm", "error: line 4...-ragged"},
		{csvRows + "post,600,45\n", "-column mm", "error: line 4...-ragged"},
		{csvRows + "post,600,45\n", "-column mm -skip-bad", "error: line 4...-ragged"},
		{csvRows + "post,4,600\n", "-column mm -ragged", "500 700 600"},
		{csvRows + "post,4,1,200,45\n", "-column mm", "error: line 4...-ragged"},
		{csvRows + "post, oak,4,600,45\n", "-column mm", "500 700 600"},
		{csvRows + "7,,600,n/a\n", "-column mm", "500 700 600"},
		{"part     mm  note\nPart 1   97\nPart 2   68\n", "-column mm", "error: line 2...-ragged"},
		{"part     mm\nPart 1  500\nPart 2  600\n", "-column 2", "error: line 2...-ragged"},
		{"part     mm\nPart 1  500\nPart 2  600\n", "-column 3", "500 600"},
		{"n mm note\n2 500\n4 600\n1 700 oak\n", "-column mm", "500 600 700"},
		{"intro 500\nchapter 2 600\nnotes 700\n", "", "error: line 2...-ragged"},
		{"a 500 ok\nchapter 2 600 ok\nc 700 ok\n", "-column 2", "error: line 2...-ragged"},
		{"500 a.txt\n600 100 days.mp3\n700 c.txt\n", "", "500 600 700"},
		{listing, "-column 5", "600 70"},
	})
}

// Any well-formed CSV or TSV with a header is read exactly, whatever its names and empty fields are.
func TestReadWellFormedTableExactly(t *testing.T) {
	tokens := rapid.SampledFrom([]string{
		"Panel", " ", "1", "2022", "600", "12,5", ",", ";", "\t", "|", `"`, "\n", "\r\n", "#", "NA", "-", "mm", "é", "\n5,6\n",
	})
	text := rapid.Map(rapid.SliceOfN(tokens, 0, 4), func(parts []string) string { return strings.Join(parts, "") })
	stateCounts := map[string]int{"empty last column": 0, "empty name": 0, "numeric name": 0, "multi-line field": 0}
	rapid.Check(t, func(t *rapid.T) {
		width := rapid.IntRange(1, 5).Draw(t, "width")
		sizeIndex := rapid.IntRange(0, width-1).Draw(t, "sizeIndex")
		isLastColumnEmpty := rapid.Bool().Draw(t, "isLastColumnEmpty") && sizeIndex < width-1
		records := rapid.SliceOfN(rapid.SliceOfN(text, width, width), 2, 8).Draw(t, "records")
		name := rapid.SampledFrom([]string{"length", "Size bytes", "1999", "a,b", "# of items", "Größe"}).Draw(t, "name")
		records[0][sizeIndex] = name
		var sizes []string
		for _, record := range records[1:] {
			// Sizes of at least 301 never add up to another size, so no row is a total.
			record[sizeIndex] = fmt.Sprint(rapid.IntRange(301, 899).Draw(t, "size"))
			if sizes = append(sizes, record[sizeIndex]); isLastColumnEmpty {
				record[width-1] = ""
			}
		}
		var content strings.Builder
		writer := csv.NewWriter(&content)
		writer.Comma, writer.UseCRLF = rapid.SampledFrom([]rune(",\t")).Draw(t, "delimiter"), rapid.Bool().Draw(t, "UseCRLF")
		if err := writer.WriteAll(records); err != nil {
			t.Fatal(err)
		}
		for state, isReached := range map[string]bool{
			"empty last column": isLastColumnEmpty,
			"empty name":        slices.Contains(records[0], ""),
			"numeric name":      name == "1999",
			"multi-line field":  strings.Count(content.String(), "\n") > len(records),
		} {
			if isReached {
				stateCounts[state]++
			}
		}
		actual, err := readSizes(strings.NewReader(content.String()), sizefile.Options{Capacity: "900", Column: name})
		if expected := strings.Join(sizes, " "); actual != expected || err != nil {
			t.Fatalf("%q with -column %q: actual %q and error %v, expected %q", content.String(), name, actual, err, expected)
		}
	})
	for state, count := range stateCounts {
		if count == 0 {
			t.Errorf("the generator never reached the state %q", state)
		}
	}
}
