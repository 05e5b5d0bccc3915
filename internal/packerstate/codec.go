package packerstate

import (
	"encoding/binary"
	"errors"
	"fmt"
	"iter"
)

// An Encoder appends the fields of a saved state as varints. Only Signed accepts a negative value.
type Encoder struct {
	data []byte
}

// Uint64 writes n.
func (e *Encoder) Uint64(n uint64) { e.data = binary.AppendUvarint(e.data, n) }

// Int64 writes n.
func (e *Encoder) Int64(n int64) { e.Uint64(uint64(n)) }

// Int writes n.
func (e *Encoder) Int(n int) { e.Uint64(uint64(n)) }

// Signed writes n, which may be negative.
func (e *Encoder) Signed(n int64) { e.data = binary.AppendVarint(e.data, n) }

// Bool writes b as 0 or 1.
func (e *Encoder) Bool(b bool) { e.Int(BoolToInt(b)) }

// Bytes writes len(b) and then b.
func (e *Encoder) Bytes(b []byte) {
	e.Int(len(b))
	e.data = append(e.data, b...)
}

// A Decoder reads and validates the fields of a saved state. Each read takes the
// name of its field, for the error. The first error is sticky: after it, each read
// returns its minimum value and each list is empty, so callers need few checks.
type Decoder struct {
	data []byte
	err  error

	tracker  *Tracker // the one being loaded
	loads    []int64  // by bin, if tracker is recording
	openBins []int    // the results of OpenBin
}

// OK reports whether no error has occurred.
func (d *Decoder) OK() bool { return d.err == nil }

// Fail rejects the state with err, unless it already has an error.
func (d *Decoder) Fail(err error) {
	if d.OK() {
		d.data, d.err = nil, err
	}
}

// Failf rejects the state as corrupt, with a message formatted as by fmt.Sprintf.
func (d *Decoder) Failf(format string, args ...any) {
	d.Fail(errors.New("corrupt: " + fmt.Sprintf(format, args...)))
}

// Require rejects the state as corrupt, with message, unless condition holds.
func (d *Decoder) Require(condition bool, message string) {
	if !condition && d.OK() {
		d.Failf("%s", message)
	}
}

// Uint64 reads a field of any value.
func (d *Decoder) Uint64(field string) uint64 {
	n, length := binary.Uvarint(d.data)
	if length <= 0 {
		d.Failf("%s is missing or is not a valid varint", field)
		return 0
	}
	d.data = d.data[length:]
	return n
}

// Int64 reads a field in the range [low, high].
func (d *Decoder) Int64(field string, low, high int64) int64 {
	n := int64(d.Uint64(field))
	if d.OK() && (n < low || n > high) {
		d.Failf("%s %d is outside the range [%d, %d]", field, uint64(n), low, high)
	}
	if !d.OK() {
		return low
	}
	return n
}

// Int reads a field in the range [low, high].
func (d *Decoder) Int(field string, low, high int) int {
	return int(d.Int64(field, int64(low), int64(high)))
}

// Signed reads a field in the range [-limit, limit]. After an error it returns 0.
func (d *Decoder) Signed(field string, limit int64) int64 {
	zigzag := d.Uint64(field)
	n := int64(zigzag >> 1)
	if zigzag%2 == 1 {
		n = ^n
	}
	if n < -limit || n > limit {
		d.Failf("%s %d is outside the range [%d, %d]", field, n, -limit, limit)
		return 0
	}
	return n
}

// Bool reads a field that is 0 or 1.
func (d *Decoder) Bool(field string) bool { return d.Int(field, 0, 1) == 1 }

// Bytes reads the length of field, and then that many bytes. The result aliases the state's data.
func (d *Decoder) Bytes(field string) []byte {
	length := d.readLength(field)
	if !d.OK() {
		return nil
	}
	b := d.data[:length]
	d.data = d.data[length:]
	return b
}

// List reads the length of the list field, and yields each index until an error occurs.
func (d *Decoder) List(field string) iter.Seq[int] {
	return func(yield func(int) bool) {
		for i := range d.readLength(field) {
			if !d.OK() || !yield(i) {
				return
			}
		}
	}
}

// readLength reads the length of field. Each element takes at least one byte, so
// a corrupt length cannot cause more work than the data has bytes.
func (d *Decoder) readLength(field string) int {
	length := d.Uint64(field)
	if length > uint64(len(d.data)) {
		d.Failf("%s has length %d, but only %d bytes remain", field, length, len(d.data))
		return 0
	}
	return int(length)
}
