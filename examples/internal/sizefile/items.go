package sizefile

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"math"
)

const maxRepeatedItems = 100_000_000 // the sum of a file's quantities, as a short line could request years of work

// A record is the unparsed content of one data row, in any format.
type record struct {
	line
	size, quantity string
	err            error // a *badRowError, or an error that ends the read
}

// A badRowError is an error that -skip-bad skips. Its reason has no values, so that rows can be counted by it.
type badRowError struct{ reason, message string }

func (e *badRowError) Error() string { return e.message }

// visitInstance calls r.visit with the items of records, scaled as far as r.MaxCapacity allows.
func (r *reader) visitInstance(name string, records iter.Seq[record]) error {
	power := max(0, -r.capacity.exponent)
	scaledCapacity, _, fits := r.capacity.scale(power, math.MaxInt64)
	if !fits || scaledCapacity == 0 {
		return fmt.Errorf("the capacity is missing or out of range: give -capacity, at most %d", int64(math.MaxInt64))
	}
	for scaledCapacity <= cmp.Or(r.MaxCapacity, math.MaxInt64)/10 {
		scaledCapacity *= 10
		power++
	}
	r.scaledCapacity, r.scale = scaledCapacity, Scale(power)
	r.scaledOverhead, _, fits = r.overhead.scale(power, r.scaledCapacity)
	if !fits {
		return fmt.Errorf("-overhead %s exceeds the capacity %s", r.Overhead, r.scale.Format(r.scaledCapacity))
	}
	var readErr error
	items := func(yield func(Item) bool) { readErr = r.yieldItems(records, yield) }
	visitErr := r.visit(Instance{name, r.scaledCapacity, r.scale, items})
	return cmp.Or(readErr, visitErr)
}

func (r *reader) yieldItems(records iter.Seq[record], yield func(Item) bool) error {
	rowIndex := int64(-1)
	for record := range records {
		rowIndex++
		size, quantity, err := r.parseRecord(&record)
		badRow, isBadRow := errors.AsType[*badRowError](err)
		switch {
		case isBadRow && r.SkipBad:
			r.summary.SkippedCount += quantity
			r.Note(record.number, "skipped a row: "+badRow.reason)
			continue
		case isBadRow:
			return fmt.Errorf("line %d: %w; -skip-bad skips such rows", record.number, err)
		case err != nil:
			return fmt.Errorf("line %d: %w", record.number, err)
		}
		r.summary.RowCount++
		for range quantity {
			if !yield(Item{rowIndex, size}) {
				return nil
			}
		}
	}
	return nil
}

// parseRecord returns the scaled size and the quantity. With an error, quantity is 1 unless it is known.
func (r *reader) parseRecord(record *record) (size, quantity int64, err error) {
	if record.err != nil {
		return 0, 1, record.err
	}
	size, err = r.parseSize(record.number, record.size)
	if r.Count == "" && r.Format != Cutting {
		return size, 1, err
	}
	d, quantityErr := r.parseNumber(record.number, record.quantity, maxRepeatedItems)
	quantity, isInteger, fits := d.scale(0, maxRepeatedItems-r.quantitySum)
	if quantityErr != nil || !isInteger {
		return 0, 1, cmp.Or(err, newValueError("quantity", record.quantity, cmp.Or(quantityErr, errors.New("is not an integer"))))
	}
	if !fits {
		return 0, 1, fmt.Errorf("quantity %s exceeds the file's limit of %d items", record.quantity, maxRepeatedItems)
	}
	r.quantitySum += quantity
	return size, quantity, err
}

// parseSize returns the scaled value of text plus the overhead.
func (r *reader) parseSize(lineNumber int, text string) (int64, error) {
	d, err := r.parseNumber(lineNumber, text, r.capacity.toFloat())
	size, isExact, fits := d.scale(int(r.scale), r.scaledCapacity-r.scaledOverhead)
	switch {
	case err != nil:
		return 0, newValueError("size", text, err)
	case !fits:
		if r.scaledOverhead > 0 {
			text += " plus -overhead " + r.Overhead
		}
		message := fmt.Sprintf("size %s is above the capacity %s", text, r.scale.Format(r.scaledCapacity))
		return 0, &badRowError{"the size is above the capacity", message}
	case size+r.scaledOverhead == 0:
		return 0, newValueError("size", text, errZero)
	case !isExact:
		r.Note(lineNumber, "a size is rounded up to the finest unit that the capacity allows")
	}
	return size + r.scaledOverhead, nil
}

// newValueError describes err, from parsing text as the field name, with the likely cause and fix.
func newValueError(name, text string, err error) error {
	problem, hint := err.Error(), ""
	switch {
	case errors.Is(err, errAmbiguousMark):
		return fmt.Errorf("%s %q %w", name, text, err)
	case errors.Is(err, errZero):
		hint = "; -overhead adds a fixed size to each item"
	case !errors.Is(err, errNotNumber):
	case text == "":
		problem = "is empty"
	case isNumber(text):
		hint = " with the decimal mark of the other rows; -decimal sets the mark"
	case measurement.MatchString(text):
		problem, hint = "has a unit or a fraction", ": write plain numbers, all in one unit"
	case !isMissing(text):
		hint = "; if the layout is misread, give -header or -delimiter"
	}
	return &badRowError{"the " + name + " " + problem, fmt.Sprintf("%s %.40q %s%s", name, text, problem, hint)}
}
