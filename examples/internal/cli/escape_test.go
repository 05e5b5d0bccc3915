package cli

import (
	"strings"
	"testing"
)

func TestQuoteIfNeededQuotesOnlyUnsafeNames(t *testing.T) {
	for name, expected := range map[string]string{
		"plain name.txt": "plain name.txt", `größe\1`: `größe\1`, "a\nb": `"a\nb"`, `"a\nb"`: `"\"a\\nb\""`,
		"\x1B[2J": `"\x1b[2J"`, "\u009B2J": `"\u009b2J"`, "a\u202Eb": `"a\u202eb"`, "caf\xE9": `"caf\xe9"`,
	} {
		if actual := QuoteIfNeeded(name); actual != expected {
			t.Errorf("%q: actual %s, expected %s", name, actual, expected)
		}
	}
}

func TestReportEscapesControlCharacters(t *testing.T) {
	var stderr strings.Builder
	Console{Err: &stderr}.Report("note", "a\r\n\"b\"\xE9")
	if expected := `note: a\r\n"b"\xe9` + "\n"; stderr.String() != expected {
		t.Errorf("actual %q, expected %q", stderr.String(), expected)
	}
}
