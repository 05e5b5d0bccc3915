package tabletext_test

import (
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/onlinepack/onlinepack/internal/tabletext"
)

func TestReadLinesDecodesEachSavedForm(t *testing.T) {
	expected := []string{"1\n", "\n", "½\n"}
	for name, file := range map[string]string{
		"LF":              "1\n\n½\n",
		"CRLF with a BOM": "\uFEFF1\r\n\r\n½\r\n\x1A",
		"CR":              "1\r\r½\r",
		"UTF-16LE":        "\xFF\xFE1\x00\r\x00\n\x00\r\x00\n\x00\xBD\x00\n\x00",
		"UTF-16BE":        "\xFE\xFF\x001\x00\n\x00\n\x00\xBD\x00\n",
	} {
		lines, err := tabletext.ReadLines(strings.NewReader(file))
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		if actual := slices.Collect(lines); !slices.Equal(actual, expected) {
			t.Errorf("%s: actual %q, expected %q", name, actual, expected)
		}
	}
}

func TestReadLinesRejectsIncompleteInput(t *testing.T) {
	for expected, r := range map[string]io.Reader{
		"last character is truncated": strings.NewReader("\xFF\xFE1\x002"),
		"limit of 16777216 bytes":     strings.NewReader(strings.Repeat("\n", tabletext.MaxBytes+1)),
		iotest.ErrTimeout.Error():     iotest.TimeoutReader(strings.NewReader("1\n")),
	} {
		if _, err := tabletext.ReadLines(r); err == nil || !strings.Contains(err.Error(), expected) {
			t.Errorf("actual error %v, expected %q", err, expected)
		}
	}
}
