package containertable

import (
	"errors"
	"fmt"
	"iter"
	"math/big"
	"slices"
	"strings"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/harmonictable"
	"github.com/onlinepack/onlinepack/internal/rational"
)

// The .table format is specified in docs/parameters.md.
const (
	sandKeyword           = "sand"
	sandVolumeDenominator = 120
	maxNumberLength       = 200
)

// MustParse is like Parse, but panics on an error. It is for this module's presets.
func MustParse(text string) *Table {
	table, err := Parse(text)
	if err != nil {
		panic(err)
	}
	return table
}

// Parse calls ParseLines on the lines of text.
func Parse(text string) (*Table, error) { return ParseLines(slices.Values(strings.Split(text, "\n"))) }

// ParseLines parses lines as a table, and validates it. It stops at the first line that exceeds
// a limit. Its errors have the line number, and wrap binpack.ErrParams.
func ParseLines(lines iter.Seq[string]) (*Table, error) {
	var p parser
	lineNumber := 0
	for line := range lines {
		lineNumber++
		if err := p.parseLine(lineNumber, strings.Fields(line)); err != nil {
			return nil, fmt.Errorf("%w: line %d: %w", binpack.ErrParams, lineNumber, err)
		}
	}
	return p.buildTable()
}

// A parser accumulates params. A line starts with the lower bound of its type, which is the
// upper bound of the next. So until the line for sand, the last type has only its upper bound.
type parser struct {
	params      binpack.Table
	lineNumbers []int // by type
	seenSand    bool
}

func (p *parser) parseLine(lineNumber int, fields []string) error {
	switch {
	case len(fields) == 0:
		return nil
	case p.seenSand:
		return errors.New("sand must be the last type")
	case len(p.params.Types) > harmonictable.MaxTypes:
		return fmt.Errorf("more than %d types", harmonictable.MaxTypes)
	case p.lineNumbers == nil:
		p.initParams(fields[0])
	}
	itemType := binpack.Type(len(p.params.Types))
	p.lineNumbers, p.seenSand = append(p.lineNumbers, lineNumber), fields[0] == sandKeyword
	if !p.seenSand {
		lowerBound, ok := parseNumber(fields[0])
		if !ok {
			return fmt.Errorf("invalid lower bound %.40q: must be a decimal, a fraction or %q", fields[0], sandKeyword)
		}
		p.params.Types = append(p.params.Types, binpack.TypeParams{UpperBound: lowerBound})
	}
	specFields, err := p.parseThriftyParams(itemType, fields[1:])
	if err != nil {
		return err
	}
	for _, field := range specFields {
		if err := p.parseRedSpec(itemType, field); err != nil {
			return err
		}
	}
	return nil
}

// initParams infers the framework from firstField: only Thrifty has a line for the large type.
func (p *parser) initParams(firstField string) {
	p.params.Types, p.lineNumbers = []binpack.TypeParams{{UpperBound: rational.Int(1)}}, []int{0}
	if lowerBound, ok := parseNumber(firstField); ok && rational.Equal(lowerBound, rational.New(1, 2)) {
		p.params.Framework = binpack.Thrifty
		return
	}
	p.params.Framework = binpack.AdvancedHarmonic
	p.params.Types = append(p.params.Types, binpack.TypeParams{UpperBound: rational.New(1, 2)})
	p.lineNumbers = append(p.lineNumbers, 0)
}

// parseThriftyParams parses Premium, Borrows and Repays from the start of fields, if the
// framework is Thrifty. It returns the remaining fields.
func (p *parser) parseThriftyParams(itemType binpack.Type, fields []string) (specFields []string, err error) {
	if p.params.Framework != binpack.Thrifty {
		return fields, nil
	}
	row := &p.params.Types[itemType-1]
	if itemType == Large {
		if !parseNumbers(fields, &row.Premium) {
			return nil, fmt.Errorf("invalid Premium %.40q: Thrifty's large type must have one number after 1/2",
				strings.Join(fields, " "))
		}
		return nil, nil
	}
	paramFields := fields[:min(len(fields), 3)]
	if !parseNumbers(paramFields, &row.Premium, &row.Borrows, &row.Repays) {
		return nil, fmt.Errorf("invalid Premium, Borrows and Repays %.40q: must be three non-negative numbers",
			strings.Join(paramFields, " "))
	}
	return fields[len(paramFields):], nil
}

func (p *parser) parseRedSpec(itemType binpack.Type, field string) error {
	if len(p.params.RedShapes) == harmonictable.MaxTypes {
		return fmt.Errorf("more than %d RedShapes", harmonictable.MaxTypes)
	}
	var quantity *big.Rat // the item count, or for sand the numerator of the volume
	red := binpack.RedShape{Type: itemType}
	targets, syntax := []**big.Rat{&quantity, &red.Share}, "items:share, such as 2:0.09"
	if p.params.Framework == binpack.Thrifty {
		targets, syntax = append(targets, &red.RepayingShare), "items:share:share, such as 2:0.09:0.2"
	}
	isWellFormed := parseNumbers(strings.SplitN(field, ":", len(targets)), targets...)
	if !isWellFormed || !p.seenSand && !isItemCount(quantity) {
		return fmt.Errorf("invalid RedShape %.40q: must be %s", field, syntax)
	}
	if p.seenSand {
		red.Volume = rational.Quo(quantity, rational.Int(sandVolumeDenominator))
	} else {
		red.Items = rational.Floor(quantity)
	}
	p.params.RedShapes = append(p.params.RedShapes, red)
	return nil
}

func isItemCount(n *big.Rat) bool {
	return n.IsInt() && !rational.Less(rational.Int(harmonictable.MaxPerBin), n)
}

// buildTable validates p.params, and adds the line number to an error about a type.
func (p *parser) buildTable() (*Table, error) {
	if !p.seenSand {
		return nil, fmt.Errorf("%w: the last line must start with %q", binpack.ErrParams, sandKeyword)
	}
	table, err := New(p.params)
	if validationErr, ok := errors.AsType[*harmonictable.ValidationError](err); ok {
		itemType := validationErr.Type
		if validationErr.InBound { // a type's upper bound is on the line of the previous type
			itemType--
		}
		return nil, fmt.Errorf("line %d: %w", p.lineNumbers[itemType], err)
	}
	return table, err
}

func parseNumber(field string) (*big.Rat, bool) {
	if len(field) > maxNumberLength {
		return nil, false
	}
	return rational.Parse(field)
}

// parseNumbers parses fields[i] into *targets[i], and reports whether each target got a valid number and no field remains.
func parseNumbers(fields []string, targets ...**big.Rat) (ok bool) {
	if len(fields) != len(targets) {
		return false
	}
	for i, field := range fields {
		if *targets[i], ok = parseNumber(field); !ok {
			return false
		}
	}
	return true
}

// String returns t in the format that Parse reads. Thrifty's fingerprint hashes this text.
func (t *Table) String() string {
	var text strings.Builder
	if t.IsThrifty() {
		fmt.Fprintln(&text, "1/2", rational.FormatExact(t.Types[Large].CreditOffset))
	}
	for itemType := FirstMedium; itemType <= t.Sand(); itemType++ {
		row := &t.Types[itemType]
		firstField, volumeUnit := row.LowerBound.RatString(), row.UpperBound
		if itemType == t.Sand() {
			firstField, volumeUnit = sandKeyword, rational.New(1, sandVolumeDenominator)
		}
		text.WriteString(firstField)
		if t.IsThrifty() {
			fmt.Fprintf(&text, " %s %s %s", rational.FormatExact(row.CreditOffset),
				rational.FormatExact(row.DebtIncrease), rational.FormatExact(row.DebtDecrease))
		}
		for _, red := range row.Specs[1:] {
			fmt.Fprintf(&text, " %s:%s", rational.Quo(red.Volume, volumeUnit).RatString(), rational.FormatExact(red.Share))
			if t.IsThrifty() {
				fmt.Fprintf(&text, ":%s", rational.FormatExact(red.ShareInDebt))
			}
		}
		text.WriteByte('\n')
	}
	return text.String()
}
