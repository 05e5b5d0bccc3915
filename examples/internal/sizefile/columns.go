package sizefile

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// nameColumns sets t.pattern, and sets t.names if the header has one name for each column of the data.
func (t *tableReader) nameColumns(sample []row) {
	rows := filter(t.data, row.hasNumber)
	if len(rows) == 0 {
		rows = sample
	}
	width := findModalWidth(rows)
	t.pattern = inferPattern(rows, width)
	if t.Delimiter != "," && allSatisfy(rows, t.hasRowName) {
		t.header.fields = append([]string{""}, t.header.fields...)
	}
	if t.Delimiter == whiteSpace && getField(t.header.fields, 0) == "#" { // a comment sign, or else the name of a column
		t.header.fields = t.header.fields[1:]
		if !allSatisfy(rows, hasWidth(len(t.header.fields))) {
			return
		}
	}
	names := t.header.fields
	headerPattern := inferPattern(rows, len(names))
	sharedWidth := min(width, len(names))
	isPadded := func(sampled row) bool { return sampled.isEmptyFrom(sharedWidth) }
	// Between spaces, rows that are narrower than the header may only lack trailing fields.
	isShifted := t.Delimiter == whiteSpace && width < len(names) && !slices.Equal(t.pattern, headerPattern[:width])
	switch {
	case slices.ContainsFunc(rows, hasWidth(len(names))) && !isShifted:
		t.pattern, t.names = headerPattern, names
	case sharedWidth > 0 && isPadded(t.header) && allSatisfy(rows, isPadded):
		t.pattern, t.names = t.pattern[:sharedWidth], names[:sharedWidth]
	}
}

// hasRowName reports whether sampled starts with a field that the header omits, as R quotes it or pandas indents for it.
func (t *tableReader) hasRowName(sampled row) bool {
	indent := len(t.header.text) - len(strings.TrimLeft(t.header.text, " "))
	nameEnd := strings.Index(sampled.text, sampled.fields[0]) + len(sampled.fields[0])
	endsInIndent := t.Delimiter == whiteSpace && indent > 0 && nameEnd <= indent
	areBothQuoted := strings.HasPrefix(t.header.text, `"`) && strings.HasPrefix(sampled.text, `"`)
	return endsInIndent || areBothQuoted && len(sampled.fields) == len(t.header.fields)+1
}

// findColumn returns the index of the column that value, given for flagName, selects.
func (t *tableReader) findColumn(flagName, value string) (int, error) {
	names := t.header.fields
	number, _ := strconv.Atoi(value)
	matches := matchNames(names, value)
	switch {
	case value == "":
		return t.findOnlySizeColumn()
	case isColumnNumber(value) && 1 <= number && number <= max(1, len(t.pattern)):
		return number - 1, nil
	case len(matches) == 0:
		return 0, fmt.Errorf("there is no column %q: give %s a number from 1 to %d or a name from %.400s, "+
			"or change -header or -delimiter", value, flagName, len(t.pattern), fmt.Sprintf("%q", names))
	case len(matches) > 1:
		return 0, fmt.Errorf("several columns are named %q: give %s a number", value, flagName)
	case t.names == nil && !t.Ragged:
		return 0, fmt.Errorf("the header's %d names do not match the fields of the rows, so %q is ambiguous: give %s a number, "+
			"or -ragged to count from the left", len(names), value, flagName)
	}
	return slices.Index(names, matches[0]), nil
}

// findOnlySizeColumn returns the index of the only column with sizes, apart from that of the quantities.
func (t *tableReader) findOnlySizeColumn() (int, error) {
	var indexes []int
	for index, fields := range listColumns(t.data, len(t.pattern)) {
		if index != t.countIndex && isMajority(fields, resemblesSize) {
			indexes = append(indexes, index)
		}
	}
	if len(indexes) != 1 && len(t.pattern) > 1 {
		return 0, fmt.Errorf("%d columns have numbers: give -column", len(indexes))
	}
	return cmp.Or(indexes...), nil
}

// isColumnNumber reports whether the value of -column or -count is a number. One that is a year is a name.
func isColumnNumber(value string) bool { return isDigits(value) && !year.MatchString(value) }

// matchNames returns the elements of names that equal name or, if none does, that differ only in case and punctuation.
func matchNames(names []string, name string) []string {
	if name != "" && slices.Contains(names, name) {
		return filter(names, func(candidate string) bool { return candidate == name })
	}
	key := normalizeName(name)
	return filter(names, func(candidate string) bool { return key != "" && normalizeName(candidate) == key })
}

func normalizeName(name string) string {
	isIgnored := func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune("_.:#()*-", r) }
	return strings.ToLower(strings.Join(strings.FieldsFunc(name, isIgnored), ""))
}
