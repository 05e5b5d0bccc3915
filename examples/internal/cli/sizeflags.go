package cli

import (
	"cmp"
	"errors"
	"flag"
	"strconv"
	"strings"

	"github.com/onlinepack/onlinepack/examples/internal/sizefile"
)

const delimiterNames = "comma, semicolon, tab, bar or space"

var (
	delimiterByName = map[string]string{"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|", "space": " "}
	markByName      = map[string]byte{"point": '.', ".": '.', "comma": ',', ",": ','}
)

// RegisterSizeFlags defines a flag in flags for each field of o that users set.
func RegisterSizeFlags(flags *flag.FlagSet, o *sizefile.Options) {
	flags.Func("capacity", "the `size` of a bin, in the unit of the file, or for sizes in bytes with "+ByteUnits+
		"; benchmark files declare their own", func(value string) error {
		o.Capacity = expandByteUnit(value)
		return nil
	})
	flags.Func("overhead", "add this `size` to each item, such as a saw's kerf or a record's header", func(value string) error {
		o.Overhead = expandByteUnit(value)
		return nil
	})
	flags.StringVar(&o.Column, "column", "", "the column or JSON field with the sizes: a `name`, or a number from 1")
	flags.StringVar(&o.Count, "count", "", "the `column` or JSON field with the quantity of each size")
	flags.StringVar((*string)(&o.Format), "format", "",
		"the file's `format`, if it is ambiguous: list, table, jsonl, counted, cutting or orlib")
	flags.Func("delimiter", "the `character` between columns, if it is ambiguous: "+delimiterNames, func(value string) error {
		o.Delimiter = cmp.Or(delimiterByName[value], value)
		if len(o.Delimiter) > 1 || strings.ContainsAny(o.Delimiter, "\"\r\n") {
			return errors.New("must be " + delimiterNames)
		}
		return nil
	})
	flags.Func("decimal", "the decimal `mark`, if it is ambiguous: point or comma", func(value string) error {
		o.DecimalMark = markByName[value]
		if o.DecimalMark == 0 && value != "" {
			return errors.New("must be point or comma")
		}
		return nil
	})
	flags.StringVar(&o.Instance, "instance", "", "the instance to read from an OR-Library file: a `name`, or a number from 1")
	flags.Func("header", "the `line` of the header, from 1, or 0 if there is none", func(value string) error {
		lineNumber, err := strconv.ParseUint(value, 10, 31)
		o.HeaderLine = cmp.Or(int(lineNumber), -1)
		return errors.Unwrap(err)
	})
	flags.BoolVar(&o.Ragged, "ragged", false, "read every row by column index, even if its fields do not match the other rows")
	flags.BoolVar(&o.NoQuotes, "no-quotes", false, "read a quote as a literal character, as most tab-separated text requires")
	flags.BoolVar(&o.NoTotals, "no-totals", false, "read every row as an item, even one that is detected as a total")
	flags.BoolVar(&o.SkipBad, "skip-bad", false, "skip totals and invalid, zero or oversized sizes, and count them by reason")
}

// hasFileFlag reports whether o has a setting that applies to a file and not to a built-in stream.
func hasFileFlag(o sizefile.Options) bool {
	texts := string(o.Format) + o.Capacity + o.Column + o.Count + o.Delimiter + o.Instance
	hasValue := texts != "" || o.DecimalMark != 0 || o.HeaderLine != 0
	return hasValue || o.NoQuotes || o.NoTotals || o.Ragged
}
