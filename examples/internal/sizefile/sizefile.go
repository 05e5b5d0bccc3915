// Package sizefile streams the item sizes in a list, table, JSON Lines or benchmark file, by the rules in
// docs/files.md. It infers the layout from a sample of the first rows. Where that is ambiguous, its error names
// the line and the flag that resolves it.
package sizefile

import (
	"cmp"
	"fmt"
	"io"
	"iter"
)

// An Instance is a stream of sizes for bins of one capacity. All are scaled by the largest power of ten that the
// capacity allows, since a later row may have more decimals than any before it.
type Instance struct {
	Name     string // empty unless the file is in the OR-Library's format
	Capacity int64
	Scale    Scale
	Items    iter.Seq[Item] // single-use; if it ends early, Read returns the error
}

// An Item is one item to pack.
type Item struct {
	Row  int64 // index of its data row, from 0, counting skipped rows
	Size int64 // including Options.Overhead
}

// A Summary describes how Read has interpreted a file.
type Summary struct {
	Format                 Format
	Delimiter, Column      string // empty if the format has none
	RowCount, SkippedCount int64  // the rows that were read, and the items that Options.SkipBad skipped
}

// A reader is the state of one call of Read. Each format converts lines to records, and visitInstance converts those to items.
type reader struct {
	Options
	summary                        Summary
	visit                          func(Instance) error
	lines                          *lineReader
	capacity, overhead             decimal // parsed from Options; zero if absent
	defaultMark                    byte    // the decimal mark that is conventional with the delimiter
	possibleCount                  line    // the first row, if the file could be Counted but for -capacity
	scale                          Scale   // of the current instance
	scaledCapacity, scaledOverhead int64
	quantitySum                    int64
}

// Read calls visit for each instance in input: once, unless it is an OR-Library file.
func Read(input io.Reader, options Options, visit func(Instance) error) (Summary, error) {
	r := &reader{Options: options, visit: visit, defaultMark: '.'}
	if err := r.parseOptions(); err != nil {
		return Summary{}, err
	}
	r.lines = newLineReader(input)
	err := r.readFile()
	if err == nil && r.summary.RowCount == 0 && r.summary.SkippedCount > 0 {
		err = fmt.Errorf("-skip-bad skipped every item, %d in all", r.summary.SkippedCount)
	}
	return r.summary, cmp.Or(r.lines.err, err) // a read error truncates the input, and so can cause any other
}

func (r *reader) readFile() error {
	if err := r.skipPreamble(); err != nil {
		return err
	}
	if r.Format == Auto && r.Delimiter == "" {
		r.Format = r.detectFormat()
	}
	r.summary.Format = cmp.Or(r.Format, List)
	isColumnar := r.Format == Auto || r.Format == Table || r.Format == JSONLines
	switch {
	case r.Instance != "" && r.Format != ORLib:
		return fmt.Errorf("-instance %q requires a file in the OR-Library's format", r.Instance)
	case !isColumnar && r.Delimiter+r.Count != "":
		return fmt.Errorf("-delimiter or -count does not apply to the format %s", r.Format)
	case r.Format == Auto || r.Format == Table || r.Format == List:
		return r.readTable()
	case r.Format == JSONLines:
		return r.readJSONLines()
	case r.Format == Counted || r.Format == Cutting || r.Format == ORLib:
		return r.readBenchmark()
	}
	return fmt.Errorf("invalid -format %q: must be list, table, jsonl, counted, cutting or orlib", r.Format)
}
