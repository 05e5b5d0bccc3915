package binpack_test

import (
	"fmt"
	"testing"

	"github.com/onlinepack/onlinepack/binpack"
)

func TestStringOfEnumerations(t *testing.T) {
	actual := fmt.Sprint([]fmt.Stringer{
		binpack.Untyped, binpack.Type(3), binpack.NoColor, binpack.Blue, binpack.Red, binpack.Color(9),
		binpack.NoMark, binpack.MarkN, binpack.MarkB, binpack.MarkR, binpack.Regular, binpack.Bonus, binpack.Reduced,
		binpack.PureBlue, binpack.Unmixed, binpack.Mixed, binpack.SuperHarmonic, binpack.ExtremeHarmonic,
	})
	expected := "[untyped type 3 none blue red Color(9) none N B R regular bonus reduced " +
		"pure blue unmixed mixed Super Harmonic Extreme Harmonic]"
	if actual != expected {
		t.Errorf("actual   %s\nexpected %s", actual, expected)
	}
}
