package sizefile

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// detectFormat returns the benchmark format that the first three lines below any titles have, JSONLines, or else Auto.
func (r *reader) detectFormat() Format {
	if jsonPrefix.MatchString(r.lines.peek(0).text) {
		return JSONLines
	}
	sample := r.sampleRows(whiteSpace)
	start := slices.IndexFunc(sample, row.isOneNumber)
	hasHeader := r.HeaderLine != 0 || r.Column != "" && (start > 0 || !isColumnNumber(r.Column))
	if hasHeader || start < 0 || len(sample) < start+3 {
		return Auto
	}
	count, second, body := sample[start], sample[start+1], sample[start+2:]
	capacity, _ := parseWithEitherMark(second.fields[0], '.')
	switch {
	case !isDigits(count.fields[0]) || count.hasColumns() || second.hasColumns():
	case len(body[0].fields) == 3 && allSatisfy(body[0].fields, isNumber):
		return ORLib
	case !second.hasNumber():
	case isMajority(body, hasWidth(2)) && !allSatisfy(body, row.isOneNumber):
		return Cutting
	case r.Capacity == "" || capacity == r.capacity:
		return Counted
	case allSatisfy(body, func(sampled row) bool { return r.estimateValue(sampled.fields[0]) <= capacity.toFloat() }):
		r.possibleCount = line{count.number, count.fields[0]}
	}
	return Auto
}

// readBenchmark reads a file in the format Counted, Cutting or ORLib. Lines above the first number are titles.
func (r *reader) readBenchmark() (err error) {
	rows := r.newRowReader(noDelimiter, r.lines.next)
	for rows.next() && !rows.hasNumber() {
		r.Note(rows.number, "read a row above the first number as a title")
	}
	count := line{rows.number, rows.fields[0]}
	if r.Format == ORLib {
		err = r.readORLib(rows, count)
	} else {
		rows.next()
		err = r.readInstance(rows, "", rows.fields[0], count.text, true)
	}
	if err == nil && rows.next() {
		err = fmt.Errorf("line %d: more data follow, but line %d declares the count %s", rows.number, count.number, count.text)
	}
	if err != nil && r.Format != ORLib {
		return fmt.Errorf("%w (read as -format %s; for a plain list give -format list and -capacity)", err, r.Format)
	}
	return err
}

// readORLib reads as many instances as count declares. Each has a name, a line "capacity count best", and its sizes.
func (r *reader) readORLib(rows *rowReader, count line) error {
	instanceCount, _ := strconv.Atoi(count.text)
	for index := range instanceCount {
		rows.next()
		name := rows.fields[0]
		if !rows.next() {
			return fmt.Errorf("line %d: declares %d instances, but the file ends after %d", count.number, instanceCount, index)
		}
		isSelected := r.Instance == "" || strings.EqualFold(r.Instance, name) || r.Instance == strconv.Itoa(index+1)
		words := strings.Fields(rows.text)
		if err := r.readInstance(rows, name, getField(words, 0), getField(words, 1), isSelected); err != nil {
			return err
		}
	}
	if r.Instance != "" && r.summary.RowCount+r.summary.SkippedCount == 0 {
		return fmt.Errorf("-instance %q is none of the file's %d instances", r.Instance, instanceCount)
	}
	return nil
}

// readInstance consumes as many rows as countText declares, and visits them if isSelected.
func (r *reader) readInstance(rows *rowReader, name, capacityText, countText string, isSelected bool) error {
	lineNumber := rows.number
	rowCount, countErr := strconv.ParseUint(countText, 10, 64)
	capacity, err := r.parseNumber(lineNumber, capacityText, math.Inf(1))
	switch {
	case countErr != nil || err != nil:
		return fmt.Errorf("line %d: invalid count %.40q or capacity %.40q", lineNumber, countText, capacityText)
	case r.Capacity == "":
		r.capacity = capacity
	case r.capacity != capacity:
		r.Note(lineNumber, fmt.Sprintf("-capacity %s replaces the file's %s", r.Capacity, capacityText))
	}
	var readCount uint64
	records := func(yield func(record) bool) {
		for readCount < rowCount && rows.next() {
			readCount++
			next := record{line: rows.line, size: rows.fields[0], err: rows.err}
			if r.Format == Cutting {
				next.size, next.quantity, _ = strings.Cut(strings.Join(strings.Fields(next.size), " "), " ")
			}
			if !yield(next) {
				return
			}
		}
	}
	if isSelected {
		err = r.visitInstance(name, records)
	}
	for ; err == nil && readCount < rowCount; readCount++ { // the rows that visit has not consumed
		if !rows.next() {
			return fmt.Errorf("line %d: %d rows are declared, but the file ends after %d", lineNumber, rowCount, readCount)
		}
	}
	return err
}
