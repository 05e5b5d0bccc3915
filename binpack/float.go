package binpack

import (
	"fmt"
	"math"
)

// FloatCapacity is the capacity to use with sizes from [FromFloat]. It is a
// multiple of 10^9 and of every integer up to 18, and small enough that
// float64 rounding moves a size by much less than one unit.
const FloatCapacity int64 = 1e9 * 27 * 7 * 11 * 13 * 17

// FromFloat converts a size in (0, 1] to a size for bins of [FloatCapacity].
//
// A fraction whose denominator divides FloatCapacity converts exactly, although
// its float64 is inexact: 0.1, 0.2 and 0.7 fill a bin. Other sizes round down,
// to no less than 1, so n items of 1.0/n share a bin. Sizes outside (0, 1], NaN
// and infinities give an error that wraps [ErrSize].
func FromFloat(size float64) (int64, error) {
	if !(size > 0 && size <= 1) {
		return 0, fmt.Errorf("%w %v: must be above 0 and at most 1", ErrSize, size)
	}
	// The next float64 up is above every fraction that rounds to size.
	return max(int64(math.Nextafter(size, 2)*float64(FloatCapacity)), 1), nil
}
