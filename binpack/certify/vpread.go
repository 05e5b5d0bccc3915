package certify

import (
	"errors"
	"fmt"
	"io"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/harmonictable"
	"github.com/onlinepack/onlinepack/internal/rational"
	"github.com/onlinepack/onlinepack/internal/tabletext"
)

const (
	maxLineBytes    = 4 << 20
	maxNumberLength = 200
)

// ReadVP reads a .vp file from r. The file must be at most 16 MiB long, with lines of at most 4 MiB,
// numbers of at most 200 characters, and at most 30000 types and red spaces.
// An error in the content names the line. It wraps [binpack.ErrParams] if the file is well
// formed but its table is invalid.
func ReadVP(r io.Reader) (VP, error) {
	file := vpFile{headers: make(map[string]vpHeader)}
	lines, err := tabletext.ReadLines(r)
	if err != nil {
		return VP{}, err
	}
	lineNumber := 0
	for line := range lines {
		lineNumber++
		if len(line) > maxLineBytes {
			return VP{}, fmt.Errorf("line %d: longer than the limit of %d bytes", lineNumber, maxLineBytes)
		}
		if err := file.parseLine(lineNumber, strings.TrimSpace(line)); err != nil {
			return VP{}, fmt.Errorf("line %d: %w", lineNumber, err)
		}
	}
	for _, key := range []string{goalKey, spacesKey, typesKey} {
		if !file.hasHeader(key) {
			return VP{}, fmt.Errorf("line %d: the file ends without a line %q", lineNumber+1, key+":")
		}
	}
	if len(file.rows) == 0 {
		return VP{}, fmt.Errorf("line %d: no rows after the Types line", file.headers[typesKey].line)
	}
	return file.buildVP()
}

type vpFile struct {
	headers map[string]vpHeader
	rows    []vpRow
}

type vpHeader struct {
	line   int
	values []*big.Rat
}

type vpRow struct {
	line       int
	lowerBound *big.Rat
	declared   binpack.TypeParams
}

func (v *vpFile) hasHeader(key string) bool { return v.headers[key].line > 0 }

func (v *vpFile) parseLine(line int, text string) error {
	switch {
	case text == "":
		return nil
	case v.hasHeader(typesKey):
		return v.parseRow(line, text)
	}
	name, valueText, _ := strings.Cut(text, ":")
	keys := []string{goalKey, spacesKey, y1Key, y2Key, y3Key, typesKey}
	keyIndex := slices.IndexFunc(keys, func(key string) bool { return strings.EqualFold(key, strings.TrimSpace(name)) })
	if keyIndex < 0 {
		return fmt.Errorf("invalid key %.40q: must be one of %s", name, strings.Join(keys, ", "))
	}
	key, header := keys[keyIndex], vpHeader{line: line}
	if v.hasHeader(key) {
		return fmt.Errorf("duplicate key %s: first on line %d", key, v.headers[key].line)
	}
	if key != typesKey {
		var err error
		header.values, err = parseNumbers(valueText, key != goalKey && key != spacesKey)
		if err != nil {
			return err
		}
	}
	if key == goalKey && (len(header.values) != 1 || header.values[0].Sign() == 0) {
		return fmt.Errorf("invalid Goal %.40q: must be one number above 0", strings.TrimSpace(valueText))
	}
	v.headers[key] = header
	return nil
}

func (v *vpFile) parseRow(line int, text string) error {
	fields, err := parseNumbers(text, false)
	switch {
	case err != nil:
		return err
	case len(fields) != 6:
		return fmt.Errorf("%d values: must be 6: lower bound, red fraction, bluefit, redfit, needs, leaves", len(fields))
	case len(v.rows) == harmonictable.MaxTypes:
		return fmt.Errorf("over the limit of %d types", harmonictable.MaxTypes)
	}
	row := vpRow{line: line, lowerBound: fields[0], declared: binpack.TypeParams{RedFraction: fields[1]}}
	for i, target := range []*int{&row.declared.BlueFit, &row.declared.RedFit, &row.declared.Needs, &row.declared.Leaves} {
		text := fields[2+i].RatString()
		*target, err = strconv.Atoi(text)
		if err != nil || *target > harmonictable.MaxPerBin {
			return fmt.Errorf("value %d is %s: must be an integer of at most %d", 3+i, text, harmonictable.MaxPerBin)
		}
	}
	v.rows = append(v.rows, row)
	return nil
}

func parseNumbers(text string, allowsNone bool) ([]*big.Rat, error) {
	fields := strings.SplitN(strings.TrimSuffix(strings.TrimSpace(text), ";"), ";", harmonictable.MaxSpaces+1)
	if len(fields) > harmonictable.MaxSpaces {
		return nil, fmt.Errorf("over the limit of %d values", harmonictable.MaxSpaces)
	}
	values := make([]*big.Rat, len(fields))
	for i, field := range fields {
		field = strings.TrimSpace(field)
		if allowsNone && strings.EqualFold(field, "none") {
			continue
		}
		if len(field) > maxNumberLength {
			return nil, fmt.Errorf("value %d is over the limit of %d characters", i+1, maxNumberLength)
		}
		var ok bool
		values[i], ok = rational.Parse(field)
		if !ok {
			return nil, fmt.Errorf("value %d is %.40q: must be a number such as 2 / 7 or 0.25", i+1, field)
		}
	}
	return values, nil
}

func (v *vpFile) buildVP() (VP, error) {
	publicTable := binpack.Table{
		Types: []binpack.TypeParams{{UpperBound: rational.Int(1)}}, RedSpaces: v.headers[spacesKey].values,
	}
	startsBelowHalf := rational.Less(v.rows[0].lowerBound, rational.New(1, 2))
	if v.hasHeader(y1Key) || v.hasHeader(y2Key) || !v.hasHeader(y3Key) && startsBelowHalf {
		publicTable.Framework = binpack.ExtremeHarmonic
		publicTable.Types = []binpack.TypeParams{
			{UpperBound: rational.Int(1)}, {UpperBound: rational.New(2, 3)}, {UpperBound: rational.New(1, 2)},
		}
	}
	for _, row := range v.rows {
		last := &publicTable.Types[len(publicTable.Types)-1]
		last.RedFraction = row.declared.RedFraction
		if last.RedFraction.Sign() > 0 {
			last.RedFit = row.declared.RedFit
		}
		publicTable.Types = append(publicTable.Types, binpack.TypeParams{UpperBound: row.lowerBound})
	}
	table, err := harmonictable.New(publicTable)
	if err != nil {
		return VP{}, fmt.Errorf("line %d: %w", v.findErrorLine(err, firstListedType(publicTable.Framework)), err)
	}
	vp := VP{Goal: v.headers[goalKey].values[0], Table: table.ToPublic(), Warnings: v.listWarnings(table)}
	vp.Duals, err = v.buildDuals(len(table.Spaces))
	return vp, err
}

// findErrorLine returns the number of the line that caused the validation error err. first is the type of the first row.
func (v *vpFile) findErrorLine(err error, firstRowType binpack.Type) int {
	validationErr, ok := errors.AsType[*harmonictable.ValidationError](err)
	switch {
	case !ok:
		return v.headers[typesKey].line
	case validationErr.Type == binpack.Untyped:
		return v.headers[spacesKey].line
	case validationErr.InBound:
		firstRowType++ // a type's upper bound is in the previous row
	}
	return v.rows[min(max(int(validationErr.Type-firstRowType), 0), len(v.rows)-1)].line
}

func (v *vpFile) listWarnings(table *harmonictable.Table) (warnings []string) {
	for i, row := range v.rows {
		expected := table.Types[int(firstListedType(table.Framework))+i]
		compare := func(name string, declared, expected int) {
			if declared != expected {
				warning := fmt.Sprintf("line %d (row %d): %s is %d, but should be %d", row.line, i+1, name, declared, expected)
				warnings = append(warnings, warning)
			}
		}
		compare("bluefit", row.declared.BlueFit, expected.BlueFit)
		compare("redfit", row.declared.RedFit, expected.RedFit)
		compare("needs", row.declared.Needs, expected.Needs)
		compare("leaves", row.declared.Leaves, expected.Leaves)
	}
	return warnings
}

func (v *vpFile) buildDuals(classCount int) ([]Dual, error) {
	var valuesByDual [3][]*big.Rat
	hasValues := false
	for i, key := range []string{y1Key, y2Key, y3Key} {
		header := v.headers[key]
		if v.hasHeader(key) && len(header.values) != classCount {
			return nil, fmt.Errorf("line %d: %d values for %d red spaces", header.line, len(header.values), classCount)
		}
		hasValues = hasValues || slices.ContainsFunc(header.values, func(y *big.Rat) bool { return y != nil })
		valuesByDual[i] = make([]*big.Rat, classCount)
		copy(valuesByDual[i], header.values)
	}
	if !hasValues {
		return nil, nil
	}
	duals := make([]Dual, classCount)
	for class := range duals {
		duals[class] = Dual{Y1: valuesByDual[0][class], Y2: valuesByDual[1][class], Y3: valuesByDual[2][class]}
	}
	return duals, nil
}
