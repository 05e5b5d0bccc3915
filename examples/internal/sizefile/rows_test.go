package sizefile_test

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"io"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf16"

	"github.com/onlinepack/onlinepack/internal/testutil"
)

func encodeUTF16(order binary.AppendByteOrder, text string) string {
	var encoded []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		encoded = order.AppendUint16(encoded, unit)
	}
	return string(encoded)
}

func compress(text string) string {
	var compressed bytes.Buffer
	writer := gzip.NewWriter(&compressed)
	testutil.Must(io.WriteString(writer, text))
	testutil.Must(0, writer.Close())
	return compressed.String()
}

func TestReadAcceptsEverySavedForm(t *testing.T) {
	const clean, expected = "name,Größe kB\na,1200.5\nb,30\nc,0.25\n", "1200.5 30 0.25"
	for name, content := range map[string]string{
		"clean":            clean,
		"no final newline": strings.TrimSpace(clean),
		"byte-order mark":  "\uFEFF" + clean,
		"UTF-16LE":         encodeUTF16(binary.LittleEndian, "\uFEFF😀"+clean),
		"UTF-16BE":         encodeUTF16(binary.BigEndian, "\uFEFF"+clean),
		"Windows-1252":     "name;Gr\xF6\xDFe kB\r\n\x80;1\xA0200,5\r\nb;30\r\nc;0,25\r\n\x1A",
		"gzip members":     compress(clean[:20]) + compress("") + compress(clean[20:]),
		"CR":               strings.ReplaceAll(clean, "\n", "\r"),
		"tabs":             strings.ReplaceAll(clean, ",", "\t"),
		"semicolons":       "name;Größe kB\na;1.200,50\nb;30\nc;0,25\n",
		"apostrophes":      "name;Größe kB\na;1'200.50\nb;30\nc;0.25\n",
		"sep line":         "sep=:\nname:Größe kB\na,x,y:1200.5\nb,x,y:30\nc,x,y:.25\n",
		"ruler":            "name|Größe kB\n---|---\na|1200.5\nb|30\nc|0.25\n",
		"quotes":           "\"name\",\"Größe kB\"\n\"a, \"\"the\"\"\nfirst\",\"1,200.5\"\nb, \"30\"\n5\" disk,2.5E-1\n",
		"spaces and case":  " Name , GRÖßE_KB \n a , 1200.5 \nb,+30\u200B\nc,\u00A00.25\n",
		"empty rows":       "\n\nname,Größe kB\n,\na,1200.5\n \nb,30,\nc,0.25\n,,\n",
		"title":            "Größe kB\nExport of 2024, all sites\n\n" + clean,
		"padded title":     "Report,,\nname,Größe kB,\na,1200.5,\nb,30,\nc,0.25,\n",
	} {
		for _, column := range []string{"größe_kb", "2", ""} {
			options := parseFlags(t, "-capacity 2000 -column="+column)
			actual, err := readSizes(iotest.OneByteReader(strings.NewReader(content)), options)
			if actual != expected || err != nil {
				t.Errorf("%s, column %q: actual %q and error %v, expected %q", name, column, actual, err, expected)
			}
		}
	}
}

func TestReadRejectsCorruptInput(t *testing.T) {
	short, long := compress("70\n80\n"), compress(strings.Repeat("70\n", 5000))
	checkCases(t, []readCase{
		{"5\n" + strings.Repeat("1", 2<<20), "-skip-bad", "error: line 2: exceeds the limit of 1048576 bytes"},
		{compress("5\n" + strings.Repeat("1", 2<<20)), "", "error: line 2: exceeds the limit of 1048576 bytes"},
		{"PK\x03\x04\x00\x00", "", "error: line 1: NUL byte"},
		{"\x1F\x8Bnot gzip at all", "", "error: gzip: invalid header"},
		{short[:len(short)-6], "", "error: unexpected EOF"},
		{short[:10], "", "error: unexpected EOF"},
		{long[:len(long)-6], "", "error: unexpected EOF"},
		{long[:len(long)-8] + "12345678", "", "error: gzip: invalid checksum"},
	})
}

func TestReadReturnsReadError(t *testing.T) {
	expected := errors.New("disk failure")
	for _, lineCount := range []int{0, 3, 600} {
		input := io.MultiReader(strings.NewReader(strings.Repeat("7\n", lineCount)), iotest.ErrReader(expected))
		if _, actual := readSizes(input, parseFlags(t, "")); !errors.Is(actual, expected) {
			t.Errorf("after %d lines: actual %v, expected %v", lineCount, actual, expected)
		}
	}
}

func TestReadParsesQuotes(t *testing.T) {
	checkCases(t, []readCase{
		{"12\" single,70\n\"Heroes\" live,80\n\"a,b\" ,90\n", "", "70 80 90"},
		{"a\t\t\"x\"\t70\nb\t\t\"y\"\t80\n", "-column 4", "70 80"},
		{"\"size\nin mm\"\n70\n", "", "70"},
		{"1,\"a;7;c\",10\n2,\"d;8;f\",30\n", "-column 3", "10 30"},
		{"n,text\n70,\"" + strings.Repeat("1;2;3\n", 500) + "\"\n80,b\n", "", "70 80"},
		{"\"x\" 5\t60 7\n\"y\" 8\t90 10\n", "-column 3 -delimiter space", "60 90"},
		{"name mm\n\"part 1\" 70\n\"part 2\" 80\n", "-column mm", "70 80"},
		{"name,size\n\"Hi,5\nb,4\n5\" disk,6\n", "-skip-bad", "error: line 2: a quoted field is not closed...-no-quotes"},
		{"b,4\n\"Hi,5\n" + strings.Repeat(strings.Repeat("c", 999)+",6\n", 1100) + "\",7\n", "", "error: line 2: a quoted field"},
		{"50\t\"a\n70\tb\n40\t12\"\n30\tc\n", "-no-quotes", "50 70 40 30"},
	})
}
