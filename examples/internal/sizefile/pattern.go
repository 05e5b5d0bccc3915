package sizefile

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

var (
	unitPattern = `(?i:[kmgt]i?b|bytes|[mck]m|inch|ft|[mk]g|lbs?|ms|tokens)|\d+/\d+|[KMGT]`
	unitWord    = regexp.MustCompile(`^(` + unitPattern + `)$`)
	// measurement matches a number with a unit or a fraction, such as 1.4G, 190 mm, $5 or 28 1/2.
	measurement = regexp.MustCompile(`^(~|ca\. )?\p{Sc}?[\d.,]*\d\p{Zs}?(` + unitPattern + `|\pL\pL?|/\d+|[\p{Sc}%"'½¼¾])?$`)
	// missingValue matches what spreadsheets and programs write in place of a number.
	missingValue = regexp.MustCompile(`^(#[^\s\p{Ll}]*[!?]|#N/?\p{Lu}|##+|Err:\d+|[-?]|NA|None|(?i:-?inf|nan|null|n/a))$`)
	numberedName = regexp.MustCompile(`^\pL\S* \d+  `)
)

func isMissing(field string) bool { return field == "" || missingValue.MatchString(field) }

func resemblesSize(field string) bool {
	return isNumber(field) || measurement.MatchString(field) || missingValue.MatchString(field)
}

// A pattern records for each column whether it holds numbers.
type pattern []bool

// inferPattern returns the majority pattern of the rows that have width fields.
func inferPattern(rows []row, width int) (p pattern) {
	for _, fields := range listColumns(rows, width) {
		p = append(p, isMajority(slices.DeleteFunc(fields, isMissing), isNumber))
	}
	return p
}

// align returns the numbers of fields at the indexes where p has numbers. It fails unless both have the same
// sequence of numbers and text, where a run of text counts as one field and trailing text is optional.
func (p pattern) align(fields []string) (aligned []string, ok bool) {
	aligned = make([]string, 0, len(p))
	followsText := false
	for index, field := range fields {
		expectsNumber := index < len(p) && p[index]
		isText := !isNumber(field) && (!expectsNumber || !isMissing(field))
		if !isText {
			textCount := slices.Index(p[len(aligned):], true)
			if textCount < 0 || followsText != (textCount > 0) {
				return nil, false
			}
			aligned = append(aligned[:len(aligned)+textCount], field)
		}
		followsText = isText
	}
	return aligned, !slices.Contains(p[len(aligned):], true)
}

// inferPrefixWidth returns how many leading fields of a row must match t.pattern, which is all of them unless
// there is no header and the rows end with text. That is a file name, which may contain anything.
func (t *tableReader) inferPrefixWidth() int {
	endsWithText := len(t.pattern) > 1 && !t.pattern[len(t.pattern)-1]
	if t.names != nil || t.Delimiter == "," || !endsWithText {
		return maxRowBytes
	}
	if strings.ContainsFunc(getField(t.data[0].fields, t.sizeIndex-1), unicode.IsLetter) {
		return max(t.sizeIndex, t.countIndex) + 2 // or "chapter 2 600 draft" would have the size 2
	}
	return max(t.sizeIndex, t.countIndex) + 1
}

// alignFields returns the fields of current by column, or an error if its numbers could be in the wrong columns.
func (t *tableReader) alignFields(current *row) ([]string, error) {
	hasRegularWidth := t.Delimiter != whiteSpace && len(current.fields) == len(t.pattern)
	if hasRegularWidth || t.Ragged || current.err != nil {
		return current.fields, current.err
	}
	size := getField(current.fields, t.sizeIndex)
	if t.hasUnitField(current.fields) {
		return nil, newValueError("size", size+" "+current.fields[t.sizeIndex+1], errNotNumber)
	}
	aligned, ok := t.pattern[:min(t.prefixWidth, len(t.pattern))].align(current.fields[:min(t.prefixWidth, len(current.fields))])
	switch {
	case ok && !t.hasNumberedName(current.text) && getField(aligned, t.sizeIndex) != "":
		return aligned, nil
	case isNumber(size): // it may be a valid item, which -skip-bad must not drop
		return current.fields, fmt.Errorf("the fields of %.40q do not match other rows; -ragged reads by index", current.text)
	}
	return current.fields, nil
}

// hasUnitField reports whether white space has separated the size from its unit, as in "1.4 GB".
func (t *tableReader) hasUnitField(fields []string) bool {
	next := getField(fields, t.sizeIndex+1)
	hasExtraWord := t.Delimiter == whiteSpace && len(fields) > len(t.names)
	return hasExtraWord && len(next) <= len("tokens") && unitWord.MatchString(next)
}

// hasNumberedName reports whether the first number in text is probably part of a padded name, as in "Part 1   600".
func (t *tableReader) hasNumberedName(text string) bool {
	return (t.names != nil || t.sizeIndex == 1) && strings.Contains(t.header.text, "  ") && numberedName.MatchString(text)
}
