package sizefile

import "slices"

// sampleRows returns the first rows as delimiter splits them, without consuming any input.
func (r *reader) sampleRows(delimiter string) (sample []row) {
	const maxSampleRows, maxSampleBytes = 200, 4 << 20
	var lineCount, byteCount int
	rows := r.newRowReader(delimiter, func() line {
		if byteCount >= maxSampleBytes {
			return line{}
		}
		next := r.lines.peek(lineCount)
		lineCount++
		byteCount += len(next.text)
		return next
	})
	for len(sample) < maxSampleRows && rows.next() {
		sample = append(sample, rows.row)
		rows.fields = nil
	}
	return sample
}

// listColumns returns the non-empty fields of each column, in the rows that have width fields.
func listColumns(rows []row, width int) [][]string {
	columns := make([][]string, width)
	for _, sampled := range filter(rows, hasWidth(width)) {
		for index, field := range sampled.fields {
			if field != "" {
				columns[index] = append(columns[index], field)
			}
		}
	}
	return columns
}

// findModalWidth returns the most frequent field count of rows, and the smallest of several.
func findModalWidth(rows []row) int {
	rowCounts := make([]int, 1) // by width
	for _, sampled := range rows {
		for len(rowCounts) <= len(sampled.fields) {
			rowCounts = append(rowCounts, 0)
		}
		rowCounts[len(sampled.fields)]++
	}
	return slices.Index(rowCounts, slices.Max(rowCounts))
}

func hasWidth(width int) func(row) bool {
	return func(r row) bool { return len(r.fields) == width }
}

func filter[E any](elements []E, predicate func(E) bool) []E {
	return slices.DeleteFunc(slices.Clone(elements), func(element E) bool { return !predicate(element) })
}

func isMajority[E any](elements []E, predicate func(E) bool) bool {
	return 2*len(filter(elements, predicate)) > len(elements)
}

func allSatisfy[E any](elements []E, predicate func(E) bool) bool {
	return !slices.ContainsFunc(elements, func(element E) bool { return !predicate(element) })
}
