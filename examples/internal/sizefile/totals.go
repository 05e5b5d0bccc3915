package sizefile

import (
	"cmp"
	"errors"
	"math"
	"regexp"
	"slices"
)

var (
	totalWord = regexp.MustCompile(`(?i)(^|[^\pL\d.])((sub)?tota(l[set]?|al)|sum|summ?a|somme|\pL*(summe|ergebnis)|` +
		`(ins)?gesamt\pL*|итог[ои]?|всего)([^\pL./-]|$)|[合总小][计計]|^\s*\d+\s+\d+ files?$`)
	// A single row has the size of the next by chance too often, so its total needs a label such as "Oak Total".
	singleRowTotal = regexp.MustCompile(`(?i)total\PL*($|[,;|\t])|^\s*\d+\s+\d+ files?$`)
	onlyTotal      = regexp.MustCompile(`(?i)^\PL*((grand |sub-?)?total|summe|gesamt|итого|всего|合计)[^\pL/]*($|[,;|\t])`)
	rowCountTotal  = regexp.MustCompile(`(?i)^\s*total \pL+:`) // "Total Objects: 3"
	commandTotal   = regexp.MustCompile(`^[\d\s]+total\s*$`)   // as wc and du print it

	errTotal        = &badRowError{"it is a total", "the row is a total; -no-totals reads every row as an item"}
	errLeadingTotal = errors.New("the row is a total of the rows below: delete it, or give -no-totals to read it as an item")
)

// A rowSum adds up rows. It is approximate, and never determines a size.
type rowSum struct{ rowCount, size, sizeTimesQuantity float64 }

// isSumSince reports whether the row text has a word for a total and, to within rounding and 1%, the size s - start.
func (s rowSum) isSumSince(start rowSum, text string, size float64) bool {
	rowCount := s.rowCount - start.rowCount
	difference := min(math.Abs(s.size-start.size-size), math.Abs(s.sizeTimesQuantity-start.sizeTimesQuantity-size))
	isSum := difference <= min(size/100, rowCount/2)
	return isSum && totalWord.MatchString(text) && (rowCount > 1 || singleRowTotal.MatchString(text))
}

// isTotal reports whether the row text with size is a total of s, which sums the rows above, or of s since one of starts.
func (s rowSum) isTotal(starts []rowSum, text string, size float64) bool {
	isLabelledFirstRow := s.rowCount == 0 && onlyTotal.MatchString(text)
	isRowCount := s.rowCount == size && rowCountTotal.MatchString(text)
	isSubtotal := slices.ContainsFunc(starts, func(start rowSum) bool { return s.isSumSince(start, text, size) })
	return isLabelledFirstRow || isRowCount || isSubtotal || s.isSumSince(rowSum{}, text, size)
}

// isLastTotal reports whether the last row of s, text with size, is labelled only as a total or is the sum of 3 or more others.
func (s rowSum) isLastTotal(text string, size float64) bool {
	isSum := s.rowCount > 3 && math.Abs(s.size-2*size) <= size*1e-12
	return isSum || size > 0 && onlyTotal.MatchString(text)
}

// markTotals is like yieldRecords, but marks the totals as bad rows.
func (t *tableReader) markTotals(yield func(record) bool) {
	const maxFooterRows = 100 // rows without a size that may follow a total in the last row
	const maxSections = 64    // earlier totals that a sum may start from
	var sum, firstSum rowSum  // of the items so far, and of the first one
	var firstLine line
	var pending []record   // the latest row with a size, which may be the last, and the rows without one below it
	starts := []rowSum{{}} // the values of sum at the latest totals
	for next := range t.yieldRecords {
		size := t.estimateValue(next.size)
		if size > 0 || len(pending) > maxFooterRows {
			if !allSatisfy(pending, yield) {
				return
			}
			pending = pending[:0]
		}
		switch {
		case size == 0:
		case sum.isTotal(starts, next.text, size):
			isExact := size == sum.size-starts[len(starts)-1].size
			starts = append(starts[max(0, len(starts)-maxSections):], sum)
			if isExact && t.header.number == 0 && commandTotal.MatchString(next.text) {
				t.Note(next.number, "omitted the total that wc or du prints")
				continue
			}
			next.err = errTotal
		default:
			sum = rowSum{sum.rowCount + 1, sum.size + size, sum.sizeTimesQuantity + size*t.estimateValue(next.quantity)}
			firstLine = cmp.Or(firstLine, next.line)
			firstSum = cmp.Or(firstSum, sum)
		}
		pending = append(pending, next)
	}
	if len(pending) > 0 && sum.isLastTotal(pending[0].text, t.estimateValue(pending[0].size)) {
		pending[0].err = errTotal
	}
	isFirstItemTotal := firstSum.size <= t.capacity.toFloat() && sum.isSumSince(firstSum, firstLine.text, firstSum.size)
	if allSatisfy(pending, yield) && isFirstItemTotal {
		yield(record{line: firstLine, err: errLeadingTotal}) // it has been yielded as an item, so -skip-bad cannot skip it
	}
}
