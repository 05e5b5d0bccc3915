package sizefile

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
)

// A tableReader converts the rows of a table to records. A list is a table of one column.
type tableReader struct {
	*reader
	header                row      // the zero row if there is none
	data                  []row    // the sampled rows below the header
	names                 []string // one per column, or nil if the header does not match the rows
	pattern               pattern
	sizeIndex, countIndex int // countIndex is -1 without -count
	prefixWidth           int // see inferPrefixWidth
}

func (r *reader) readTable() (err error) {
	r.Delimiter, err = r.selectDelimiter()
	if err != nil {
		return err
	}
	t := &tableReader{reader: r, countIndex: -1}
	if err := t.inferLayout(r.sampleRows(r.Delimiter)); err != nil {
		return err
	}
	records := t.yieldRecords
	if !r.NoTotals && len(t.pattern) > 1 {
		records = t.markTotals
	}
	err = r.visitInstance("", records)
	if err == nil && r.possibleCount.text == fmt.Sprint(r.summary.RowCount+r.summary.SkippedCount-2) {
		return fmt.Errorf("line %d: %s could be a size or the item count: give -format list or -format counted",
			r.possibleCount.number, r.possibleCount.text)
	}
	return err
}

// inferLayout sets the fields of t, and the decimal mark, from sample.
func (t *tableReader) inferLayout(sample []row) error {
	if len(sample) == 0 {
		return nil
	}
	t.header, t.data = t.findHeader(sample)
	t.nameColumns(sample)
	if err := t.selectColumns(); err != nil {
		return fmt.Errorf("line %d: %w", cmp.Or(t.header.number, sample[0].number), err)
	}
	if t.couldBeHeader() {
		return fmt.Errorf("line %d: the numbers in %.40q could be column names: give -header %[1]d if so, or else -header 0",
			t.data[0].number, t.data[0].text)
	}
	for _, sampled := range t.data {
		t.inferMark(getField(sampled.fields, t.sizeIndex))
	}
	if t.Delimiter == ";" {
		t.defaultMark = ','
	}
	t.prefixWidth = t.inferPrefixWidth()
	t.describeLayout()
	return nil
}

func (t *tableReader) selectColumns() error {
	var sizeErr, countErr error
	if t.Count != "" {
		t.countIndex, countErr = t.findColumn("-count", t.Count)
	}
	t.sizeIndex, sizeErr = t.findColumn("-column", t.Column)
	isWiderThanHeader := t.header.hasColumns() && len(t.pattern) > len(t.header.fields)
	switch {
	case countErr != nil || sizeErr != nil:
		return cmp.Or(countErr, sizeErr)
	case t.sizeIndex == t.countIndex:
		return fmt.Errorf("-count %q is the column of the sizes", t.Count)
	case isWiderThanHeader && t.Delimiter == "," && !t.Ragged:
		return fmt.Errorf("the rows are wider than the header %.40q, so commas may be part of numbers: "+
			"give -ragged to read by column index", t.header.text)
	}
	return nil
}

// describeLayout completes the summary, and notes an inferred header and the integer columns that could be quantities.
func (t *tableReader) describeLayout() {
	getColumnName := func(index int) string { return cmp.Or(getField(t.names, index), strconv.Itoa(index+1)) }
	t.summary.Column = getColumnName(t.sizeIndex)
	if t.Delimiter != noDelimiter {
		t.summary.Format, t.summary.Delimiter = Table, t.Delimiter
	}
	if t.header.number != 0 && t.HeaderLine == 0 && !t.hasColumnName(t.header) {
		t.Note(t.header.number, fmt.Sprintf("read %.40q as the header; -header overrides that", t.header.text))
	}
	var unused []string
	for index, fields := range listColumns(t.data, len(t.pattern)) {
		if index != t.sizeIndex && fields != nil && allSatisfy(fields, isDigits) {
			unused = append(unused, getColumnName(index))
		}
	}
	if unused != nil && t.Count == "" {
		const format = "the integers in column %.200s are not used, so each row is one item; -count reads quantities"
		t.Note(t.data[0].number, fmt.Sprintf(format, strings.Join(unused, ", ")))
	}
}

func (t *tableReader) yieldRecords(yield func(record) bool) {
	rows := t.newRowReader(t.Delimiter, t.lines.next)
	for rows.next() {
		if rows.lineCount > 1 {
			t.Note(rows.number, "a quoted field spans several lines; "+noQuotesHint)
		}
		isHeader := rows.number <= t.header.number || rows.number == t.header.number+1 && ruler.MatchString(rows.text)
		if isHeader && rows.err == nil {
			continue
		}
		fields, err := t.alignFields(&rows.row)
		if !yield(record{rows.line, getField(fields, t.sizeIndex), getField(fields, t.countIndex), err}) {
			return
		}
	}
}
