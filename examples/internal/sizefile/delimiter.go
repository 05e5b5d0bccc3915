package sizefile

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

const (
	noDelimiter = "\x1F"  // a control character, so that each line is one field
	whiteSpace  = " "     // any run of spaces and tabs
	nameBonus   = 1 << 30 // outweighs the number of lines in any sample
)

var (
	commaBetweenDigits = regexp.MustCompile(`\d,\d`)
	numberSequence     = regexp.MustCompile(`^[-\d.]+( +[-\d.]+)+$`)
)

func (r row) hasCommaInNumber() bool { return commaBetweenDigits.MatchString(r.text) }
func (r row) hasUnsplitField() bool  { return slices.ContainsFunc(r.fields, numberSequence.MatchString) }

// selectDelimiter returns r.Delimiter, or else the first delimiter with the best score, whiteSpace or noDelimiter.
func (r *reader) selectDelimiter() (string, error) {
	if r.Delimiter != "" || r.Format == List {
		return cmp.Or(r.Delimiter, noDelimiter), nil
	}
	best, bestScore := noDelimiter, 0
	for _, delimiter := range []string{"\t", ";", "|", ","} {
		score := r.scoreDelimiter(delimiter)
		if score > bestScore {
			best, bestScore = delimiter, score
		}
	}
	header, data := splitAtData(r.sampleRows(whiteSpace))
	hasWords := isMajority(data, row.hasColumns)
	needsColumns := r.Count != "" || isColumnNumber(r.Column) && r.Column != "1"
	if best == "," && bestScore < nameBonus && couldCommasBeInNumbers(header, data) {
		switch {
		case !hasWords && (needsColumns || r.Format == Table):
			return ",", nil
		case r.DecimalMark == 0 && allSatisfy(data, row.hasCommaInNumber) && len(header.fields) != findModalWidth(data):
			return "", fmt.Errorf("line %d: the comma in %.40q could separate columns or be part of a number: "+
				"give -delimiter comma, -delimiter space or -format list", data[0].number, data[0].text)
		}
		best = noDelimiter
	}
	namesWord := r.Column != "" && header.hasColumns() && normalizeName(header.text) != normalizeName(r.Column)
	hasSeveralValues := needsColumns || namesWord || !isMajority(data, row.isOneNumber) // "4 808" is one number
	if best == noDelimiter && hasWords && hasSeveralValues {
		return whiteSpace, nil
	}
	return best, nil
}

// couldCommasBeInNumbers reports whether header and data, which are split at white space, have commas only as numbers do.
func couldCommasBeInNumbers(header row, data []row) bool {
	isWordWithComma := func(word string) bool { return !isNumber(word) && strings.Contains(strings.TrimSuffix(word, ","), ",") }
	hasCommaInWord := func(sampled row) bool { return slices.ContainsFunc(sampled.fields, isWordWithComma) }
	hasOtherComma := strings.Contains(header.text, ",") || slices.ContainsFunc(data, hasCommaInWord)
	return !hasOtherComma && slices.ContainsFunc(data, row.hasCommaInNumber)
}

// scoreDelimiter returns 0 if delimiter does not split the sample into columns. Otherwise it counts the lines in
// valid rows of the modal width, plus nameBonus if a field has the name r.Column.
func (r *reader) scoreDelimiter(delimiter string) (score int) {
	sample := r.sampleRows(delimiter)
	header, data := splitAtData(sample)
	width := findModalWidth(data)
	isRegular := func(sampled row) bool { return len(sampled.fields) == width && !sampled.hasStrayQuote }
	isTable := allSatisfy(data, isRegular) && (header.number == 0 || isRegular(header))
	switch {
	case delimiter == "\t" && !isTable && isMajority(filter(data, row.hasColumns), row.hasUnsplitField):
		return 0 // the tabs are padding
	case slices.ContainsFunc(filter(sample, row.hasColumns), r.hasColumnName):
		score = nameBonus
	case !isMajority(data, row.hasColumns), !header.hasColumns() && !isMajority(sample, row.hasColumns):
		return 0
	}
	for _, regular := range filter(sample, isRegular) {
		score += regular.lineCount
	}
	return score + 1
}
