package thrifty

import (
	"math"
	"math/big"
	"testing"
)

func TestInt128MatchesBigInt(t *testing.T) {
	factors := []int64{0, 1, 2, 1 << 32, 1<<32 + 1, 1 << 62, math.MaxInt64}
	var values []*big.Int
	for _, a := range factors {
		for _, b := range factors {
			expected := new(big.Int).Mul(big.NewInt(a), big.NewInt(b))
			if actual := mulInt128(a, b).Big(); actual.Cmp(expected) != 0 {
				t.Errorf("%d × %d: actual %v, expected %v", a, b, actual, expected)
			}
			values = append(values, expected, new(big.Int).Neg(expected))
		}
	}
	for _, a := range values {
		x := int128FromBig(a)
		if x.IsNegative() != (a.Sign() < 0) || x.IsPositive() != (a.Sign() > 0) {
			t.Errorf("%v: IsNegative is %v and IsPositive is %v", a, x.IsNegative(), x.IsPositive())
		}
		for _, b := range values {
			sum, difference := x.Add(int128FromBig(b)).Big(), x.Sub(int128FromBig(b)).Big()
			if sum.Cmp(new(big.Int).Add(a, b)) != 0 || difference.Cmp(new(big.Int).Sub(a, b)) != 0 {
				t.Fatalf("%v and %v: incorrect sum %v or difference %v", a, b, sum, difference)
			}
		}
	}
}
