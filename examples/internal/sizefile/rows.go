package sizefile

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"fmt"
	"slices"
	"strings"
)

const noQuotesHint = "-no-quotes reads a quote as a literal character"

// A row is one line, or several if a quoted field spans them, split into fields.
type row struct {
	line          // the first
	fields        []string
	lineCount     int
	hasStrayQuote bool  // the row is invalid CSV, so its first line was split at every delimiter
	err           error // a quoted field spans lines and is not closed
}

func (r row) hasNumber() bool   { return slices.ContainsFunc(r.fields, isNumber) }
func (r row) hasSize() bool     { return slices.ContainsFunc(r.fields, resemblesSize) }
func (r row) isOneNumber() bool { return isNumber(strings.Join(r.fields, " ")) }
func (r row) hasColumns() bool  { return len(r.fields) > 1 }
func (r row) isEmptyFrom(index int) bool {
	return index >= len(r.fields) || cmp.Or(r.fields[index:]...) == ""
}

// getField returns fields[index], or "" if index is out of range.
func getField(fields []string, index int) string {
	if index < 0 || index >= len(fields) {
		return ""
	}
	return fields[index]
}

// A rowReader splits lines into rows.
type rowReader struct {
	row       // the current one; next reuses its fields slice
	nextLine  func() line
	delimiter string
	noQuotes  bool
	csv       *csv.Reader  // reads from the rowReader itself
	pending   bytes.Buffer // the part of the current line that csv has not read
	byteCount int          // of the current row
}

func (r *reader) newRowReader(delimiter string, nextLine func() line) *rowReader {
	rows := &rowReader{nextLine: nextLine, delimiter: delimiter, noQuotes: r.NoQuotes}
	rows.csv = csv.NewReader(rows)
	rows.csv.Comma = rune(delimiter[0])
	rows.csv.TrimLeadingSpace = delimiter != "\t"
	rows.csv.FieldsPerRecord = -1
	rows.csv.ReuseRecord = true
	return rows
}

// next advances to the next row that has a non-empty field, and reports whether there is one.
func (r *rowReader) next() bool {
	for {
		r.row = row{line: r.nextLine(), fields: r.fields[:0], lineCount: 1}
		r.fields = r.splitFields()
		for index, field := range r.fields {
			r.fields[index] = trimSpace(field)
		}
		if r.number == 0 || !r.isEmptyFrom(0) {
			return r.number != 0
		}
	}
}

// splitFields returns the fields of the row that starts with r.text. It parses the row as CSV if that has valid quotes.
func (r *rowReader) splitFields() []string {
	hasTabAsSpace := r.delimiter == whiteSpace && strings.Contains(r.text, "\t") // csv splits at one character only
	if !r.noQuotes && !hasTabAsSpace && strings.Contains(r.text, `"`) {
		r.byteCount, _ = r.pending.WriteString(r.text)
		r.pending.WriteByte('\n')
		fields, err := r.csv.Read()
		if err == nil {
			return append(r.fields, fields...)
		}
		r.hasStrayQuote = true
		if r.lineCount > 1 {
			r.err = fmt.Errorf("a quoted field is not closed correctly within %d bytes; %s", maxRowBytes, noQuotesHint)
		}
	}
	if r.delimiter == whiteSpace {
		return slices.AppendSeq(r.fields, strings.FieldsSeq(r.text))
	}
	return slices.AppendSeq(r.fields, strings.SplitSeq(r.text, r.delimiter))
}

// Read passes at most one line to r.csv, which therefore never buffers beyond the current row.
// File listings do not escape quotes, so between white space a field never spans lines.
func (r *rowReader) Read(p []byte) (int, error) {
	if r.pending.Len() == 0 && r.delimiter != whiteSpace {
		next := r.nextLine()
		r.lineCount++
		r.byteCount += len("\n") + len(next.text)
		if next.number != 0 && r.byteCount <= maxRowBytes {
			r.pending.WriteString(next.text + "\n")
		}
	}
	return r.pending.Read(p)
}
