package sizefile

import (
	"cmp"
	"fmt"
	"regexp"
)

// A Format is a file format.
type Format string

// The formats.
const (
	Auto      Format = ""
	List      Format = "list"    // one size per line
	Table     Format = "table"   // columns
	JSONLines Format = "jsonl"   // one object per line
	Counted   Format = "counted" // item count, capacity, sizes
	Cutting   Format = "cutting" // number of sizes, capacity, sizes with their demands
	ORLib     Format = "orlib"   // several instances, as in the OR-Library
)

// Options configure Read, which infers those that are unset. docs/files.md describes the corresponding flags.
type Options struct {
	Format                              Format
	Capacity, Overhead                  string
	Column, Count, Instance             string // a name, or a number from 1
	Delimiter                           string // one ASCII character; a space stands for any white space
	DecimalMark                         byte   // '.' or ','
	HeaderLine                          int    // from 1, or -1 if there is no header
	NoQuotes, NoTotals, Ragged, SkipBad bool

	MaxCapacity int64                                // limit of the scaled capacity, or 0 for none
	Note        func(lineNumber int, message string) // required; for each skipped row, and each inference that a flag overrides
}

var ambiguousComma = regexp.MustCompile(`^\+?[1-9]\d?\d?,\d{3}$`)

// parseOptions sets r.capacity and r.overhead, which do not depend on the file's decimal mark.
func (r *reader) parseOptions() error {
	var capacityErr, overheadErr error
	r.capacity, capacityErr = parseWithEitherMark(cmp.Or(r.Capacity, "0"), '.')
	r.overhead, overheadErr = parseWithEitherMark(cmp.Or(r.Overhead, "0"), '.')
	switch {
	case capacityErr != nil || r.Capacity != "" && r.capacity.digits == 0:
		return fmt.Errorf("-capacity %.40q %w", r.Capacity, cmp.Or(capacityErr, errZero))
	case overheadErr != nil:
		return fmt.Errorf("-overhead %.40q %w", r.Overhead, overheadErr)
	case ambiguousComma.MatchString(r.Capacity) || ambiguousComma.MatchString(r.Overhead):
		return fmt.Errorf("a comma in -capacity %q or -overhead %q is ambiguous: omit it or use a point", r.Capacity, r.Overhead)
	}
	return nil
}
