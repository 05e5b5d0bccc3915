package sizefile

import (
	"encoding/json/jsontext"
	"fmt"
	"regexp"
	"strings"
)

var (
	// jsonPrefix matches the start of a JSON object or array, but not of [mm] or {4F2A}.
	jsonPrefix = regexp.MustCompile(`^\s*(\{\s*(["}]|$)|\[\s*([\[{"\]]|$|-?\d[\d.eE+-]*\s*(,|$|\]$)))`)
	// nonFinite matches Python's NaN and Infinity. It also matches strings, to replace them with themselves.
	nonFinite    = regexp.MustCompile(`"((?:[^"\\]|\\.)*)"|(NaN|-?Infinity)`)
	errNotObject = &badRowError{"it is not a JSON object", "it is not one complete JSON object, as JSON Lines require"}
)

// readJSONLines reads the top-level fields r.Column and r.Count of the object on each line.
// It never infers the field, because an object's only number may be its ID.
func (r *reader) readJSONLines() error {
	decoder, input := new(jsontext.Decoder), new(strings.Reader) // reused, to save allocations
	first := r.lines.peek(0)
	sampled := r.parseObject(decoder, input, first)
	isFieldMissing := r.Column == "" || sampled.size == "" && !r.SkipBad
	if first.number != 0 && (sampled.err != nil || isFieldMissing) {
		return fmt.Errorf("line %d: expected a JSON object with the -column field, found %.200s", first.number, first.text)
	}
	r.DecimalMark = '.'
	r.summary.Column = r.Column
	return r.visitInstance("", func(yield func(record) bool) {
		for next := r.lines.next(); next.number != 0; next = r.lines.next() {
			if !yield(r.parseObject(decoder, input, next)) {
				return
			}
		}
	})
}

// parseObject returns the record of source, which must be exactly one object.
func (r *reader) parseObject(decoder *jsontext.Decoder, input *strings.Reader, source line) record {
	input.Reset(source.text)
	decoder.Reset(input, jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true))
	result := record{line: source}
	_, err := decoder.ReadToken() // it is { if the last token is }
	for err == nil && decoder.PeekKind() == '"' {
		token, _ := decoder.ReadToken() // ReadValue repeats an error
		name := token.String()
		var value jsontext.Value
		value, err = decoder.ReadValue()
		switch name {
		case r.Column:
			result.size = strings.Trim(string(value), `"`)
		case r.Count:
			result.quantity = strings.Trim(string(value), `"`)
		}
	}
	last, _ := decoder.ReadToken()
	if last.Kind() == '}' && trimSpace(source.text[decoder.InputOffset():]) == "" {
		return result
	}
	quoted := nonFinite.ReplaceAllString(source.text, `"$1$2"`)
	if quoted == source.text {
		return record{line: source, err: errNotObject}
	}
	return r.parseObject(decoder, input, line{source.number, quoted})
}
