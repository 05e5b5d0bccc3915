package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/big"
	"strings"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/certify"
	"github.com/onlinepack/onlinepack/internal/containertable"
	"github.com/onlinepack/onlinepack/internal/rational"
	"github.com/onlinepack/onlinepack/internal/tabletext"
	advancedweights "github.com/onlinepack/onlinepack/internal/weights/advanced"
	thriftyweights "github.com/onlinepack/onlinepack/internal/weights/thrifty"
)

// This file is the .duals format, which docs/parameters.md specifies.

// An interval is the key of a line: the range from <= z < to and, for a Thrifty table, the non-positive debt.
type interval struct {
	debt     string
	from, to *big.Rat
}

// listCaseIntervals returns the interval of each of the verifier's cases for table.
func listCaseIntervals(table *containertable.Table) (intervals []interval) {
	if table.IsThrifty() {
		for _, verifierCase := range thriftyweights.Cases(table) {
			intervals = append(intervals, interval{verifierCase.NonPositiveDebt.String(), verifierCase.From, verifierCase.To})
		}
		return intervals
	}
	for _, verifierCase := range advancedweights.Cases(table) {
		intervals = append(intervals, interval{"", verifierCase.From, verifierCase.To})
	}
	return intervals
}

// listDualFields returns the fields of dual that follow the interval in a line.
func listDualFields(table *containertable.Table, dual *certify.Dual) []**big.Rat {
	if table.IsThrifty() {
		return []**big.Rat{&dual.W, &dual.P, &dual.Q}
	}
	return []**big.Rat{&dual.W, &dual.U}
}

// formatDuals returns the .duals file for duals, which are indexed by case.
func formatDuals(table *containertable.Table, duals []certify.Dual) []byte {
	var content bytes.Buffer
	for i, key := range listCaseIntervals(table) {
		content.WriteString(strings.TrimSpace(key.debt + " " + key.from.RatString() + " " + key.to.RatString()))
		for _, value := range listDualFields(table, &duals[i]) {
			content.WriteString(" " + rational.FormatExact(*value))
		}
		content.WriteByte('\n')
	}
	return content.Bytes()
}

// readDuals parses the .duals file in r, and returns the dual values of each case of publicTable.
func readDuals(r io.Reader, publicTable binpack.Table) ([]certify.Dual, error) {
	table, err := containertable.New(publicTable)
	if err != nil {
		return nil, err
	}
	lines, err := tabletext.ReadLines(r)
	if err != nil {
		return nil, err
	}
	d, lineNumber := dualsReader{table: table, pendingCases: listCaseIntervals(table), nextFrom: new(big.Rat)}, 0
	for line := range lines {
		lineNumber++
		if err := d.addLine(strings.Fields(line)); err != nil {
			return nil, fmt.Errorf("line %d: %w", lineNumber, err)
		}
	}
	if len(d.pendingCases) > 0 {
		from, to := d.pendingCases[0].from.RatString(), d.pendingCases[0].to.RatString()
		return nil, fmt.Errorf("the file ends before the case from %s to %s", from, to)
	}
	return d.duals, nil
}

// A dualsReader assigns the values of one line to each of the verifier's cases. The file
// may partition the range differently, because the verifier checks every value.
type dualsReader struct {
	table        *containertable.Table
	pendingCases []interval // of the cases without values so far
	nextFrom     *big.Rat   // where the next line's interval must start
	duals        []certify.Dual
}

func (d *dualsReader) addLine(words []string) error {
	if len(words) == 0 {
		return nil
	}
	key, dual, err := d.parseLine(words)
	half := rational.New(1, 2)
	switch {
	case err != nil:
		return err
	case len(d.pendingCases) == 0:
		return errors.New("unexpected line: every case already has values")
	case key.debt != d.pendingCases[0].debt:
		return fmt.Errorf("invalid debt %.40q: expected %s", key.debt, d.pendingCases[0].debt)
	case !rational.Equal(key.from, d.nextFrom) || !rational.Less(key.from, key.to) || rational.Less(half, key.to):
		return fmt.Errorf("invalid interval from %s to %s: expected one from %s to a larger value of at most 1/2",
			rational.FormatShort(key.from), rational.FormatShort(key.to), rational.FormatShort(d.nextFrom))
	}
	for len(d.pendingCases) > 0 && d.coversWorstCase(key, d.pendingCases[0]) {
		d.pendingCases, d.duals = d.pendingCases[1:], append(d.duals, dual)
	}
	d.nextFrom = key.to
	if rational.Equal(key.to, half) {
		d.nextFrom = new(big.Rat)
	}
	return nil
}

// coversWorstCase reports whether key contains the worst-case z of verifierCase. That is its end, where an unmatched
// item leaves the most free space. Below 1/4, Thrifty's free space is constant, so there it is the start.
func (d *dualsReader) coversWorstCase(key, verifierCase interval) bool {
	isWorstAtStart := d.table.IsThrifty() && verifierCase.from.Sign() == 0
	return key.debt == verifierCase.debt && (isWorstAtStart || !rational.Less(key.to, verifierCase.to))
}

func (d *dualsReader) parseLine(words []string) (key interval, dual certify.Dual, err error) {
	syntaxErr := errors.New("expected the numbers x, y, w and u")
	if d.table.IsThrifty() {
		key.debt, words = words[0], words[1:]
		syntaxErr = errors.New("expected small or medium, and then x, y, w, p and q")
	}
	fields := append([]**big.Rat{&key.from, &key.to}, listDualFields(d.table, &dual)...)
	if len(words) != len(fields) {
		return key, dual, syntaxErr
	}
	for i, word := range words {
		const maxNumberLength = 2000
		digits, isNegative := strings.CutPrefix(word, "-")
		value, ok := rational.Parse(digits[:min(len(digits), maxNumberLength)])
		if !ok || len(digits) > maxNumberLength {
			return key, dual, syntaxErr
		}
		*fields[i] = value
		if isNegative {
			value.Neg(value)
		}
	}
	return key, dual, nil
}
