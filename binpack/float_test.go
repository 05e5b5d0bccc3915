package binpack_test

import (
	"errors"
	"math"
	"testing"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

func TestFromFloatUnitFractionsFillOneBin(t *testing.T) {
	for n := 1; n <= 500; n++ {
		p := testutil.Must(binpack.NewNextFit(binpack.FloatCapacity))
		placements := testutil.AddAll(t, p, testutil.Repeat(n+1, testutil.Must(binpack.FromFloat(1/float64(n))))...)
		if last, next := placements[n-1], placements[n]; last.Bin != 0 || next.Bin != 1 || n <= 18 && len(last.Closed) != 1 {
			t.Errorf("1.0/%d: actual placements %+v and %+v, expected item %[1]d to be the last in bin 0", n, last, next)
		}
	}
}

func TestFromFloatConvertsDecimalsExactly(t *testing.T) {
	for billionths := int64(1); billionths <= 1e9; billionths += 1 + billionths/997 {
		actual, expected := testutil.Must(binpack.FromFloat(float64(billionths)/1e9)), binpack.FloatCapacity/1e9*billionths
		if actual != expected {
			t.Fatalf("%d billionths: actual %d, expected %d", billionths, actual, expected)
		}
	}
	if actual := testutil.Must(binpack.FromFloat(math.SmallestNonzeroFloat64)); actual != 1 {
		t.Errorf("the smallest float: actual %d, expected 1", actual)
	}
}

func TestFromFloatRejectsInvalidSizes(t *testing.T) {
	for _, size := range []float64{0, -0.5, math.Nextafter(1, 2), math.NaN(), math.Inf(1), math.Inf(-1)} {
		if _, err := binpack.FromFloat(size); !errors.Is(err, binpack.ErrSize) {
			t.Errorf("%v: actual %v, expected ErrSize", size, err)
		}
	}
}
