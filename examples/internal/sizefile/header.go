package sizefile

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
)

var (
	excelDelimiterLine = regexp.MustCompile(`^[" ]*(?i:sep)=([\t!#-~])[" ]*$`)
	lsTotalLines       = regexp.MustCompile(`^total \d\S*\n[-dlbcps][-r][-w]`)
	ruler              = regexp.MustCompile(`^\W*(---|===)\W*$`)
	year               = regexp.MustCompile(`^(19\d\d|20[0-3]\d)$`)
)

// skipPreamble discards Excel's "sep=;" line, the "total" line of ls -l, and the lines above r.HeaderLine.
func (r *reader) skipPreamble() error {
	match := excelDelimiterLine.FindStringSubmatch(r.lines.peek(0).text)
	if match != nil || lsTotalLines.MatchString(r.lines.peek(0).text+"\n"+r.lines.peek(1).text) {
		r.Delimiter = cmp.Or(r.Delimiter, getField(match, 1))
		r.lines.next()
	}
	for r.HeaderLine > 0 && r.lines.peek(0).number != r.HeaderLine {
		if r.lines.next().number == 0 {
			return fmt.Errorf("invalid -header %d: the file has no row on that line", r.HeaderLine)
		}
	}
	return nil
}

// findHeader splits sample at the header that a flag determines, if there is one, and otherwise as splitAtData does.
func (r *reader) findHeader(sample []row) (header row, data []row) {
	if r.HeaderLine > 0 {
		return sample[0], sample[1:]
	}
	if r.HeaderLine < 0 {
		return row{}, sample
	}
	for index, sampled := range sample {
		if header.number != 0 && sampled.hasNumber() {
			break
		}
		if r.hasColumnName(sampled) {
			header, data = sampled, sample[index+1:]
		}
	}
	if header.number == 0 {
		return splitAtData(sample)
	}
	return header, data
}

func (r *reader) hasColumnName(sampled row) bool {
	return !isColumnNumber(r.Column) && len(matchNames(sampled.fields, r.Column)) > 0
}

// splitAtData returns the last row of sample without sizes above the data, and the rows below it.
// The data start no later than the first row that has a size and the modal width.
func splitAtData(sample []row) (header row, data []row) {
	width := findModalWidth(filter(sample, row.hasSize))
	start := slices.IndexFunc(sample, func(sampled row) bool { return sampled.hasSize() && len(sampled.fields) == width })
	for index := start - 1; index >= 0; index-- {
		if !sample[index].hasSize() && !isSparse(sample, index, width) && !ruler.MatchString(sample[index].text) {
			return sample[index], sample[index+1:]
		}
	}
	return row{}, sample
}

// isSparse reports whether sample[index] has an empty field below a row of width non-empty ones, which is then the header.
func isSparse(sample []row, index, width int) bool {
	isBelowComplete := index > 0 && len(sample[index-1].fields) == width && !slices.Contains(sample[index-1].fields, "")
	return isBelowComplete && slices.Contains(sample[index].fields, "")
}

// couldBeHeader reports whether the numbers of the first data row could be column names: an arithmetic
// sequence, or a year above sizes that are not years.
func (t *tableReader) couldBeHeader() bool {
	if t.HeaderLine != 0 || getField(t.names, t.sizeIndex) != "" || len(t.data) < 2 {
		return false
	}
	hasYear := func(sampled row) bool { return year.MatchString(getField(sampled.fields, t.sizeIndex)) }
	return isArithmeticSequence(filter(t.data[0].fields, isNumber)) || hasYear(t.data[0]) && !isMajority(t.data[1:], hasYear)
}

// isArithmeticSequence reports whether numbers are 0 and 1, or three or more distinct integers at equal steps.
func isArithmeticSequence(numbers []string) bool {
	first, _ := strconv.Atoi(getField(numbers, 0))
	second, _ := strconv.Atoi(getField(numbers, 1))
	for index, number := range numbers {
		if number != strconv.Itoa(first+index*(second-first)) {
			return false
		}
	}
	return len(numbers) > 2 && first != second || first == 0 && second == 1
}
