package harmonictable

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"
)

func TestHasRedDeficitMatchesRationalArithmetic(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	randomBigInt := func(wordCount int) *big.Int {
		n := big.NewInt(1)
		for range wordCount {
			n.Lsh(n, 40).Add(n, big.NewInt(random.Int64N(1<<40)))
		}
		return n
	}
	epsilon := new(big.Rat).SetFrac(big.NewInt(1), randomBigInt(4))
	fractions := []*big.Rat{
		big.NewRat(0, 1), big.NewRat(1, 1), big.NewRat(97161646023, 15780646000000), epsilon,
		new(big.Rat).Add(big.NewRat(1, 3), epsilon), new(big.Rat).Sub(big.NewRat(1, 3), epsilon),
		new(big.Rat).Sub(big.NewRat(1, 1), epsilon),
	}
	for i := range 200 {
		den := randomBigInt(1 + i%4)
		fractions = append(fractions, new(big.Rat).SetFrac(new(big.Int).Mod(randomBigInt(5), den), den))
	}
	for _, r := range fractions {
		f := NewFraction(r)
		// An approximation first differs at a multiple of its denominator.
		den := int64(f.den)
		for _, n := range []int64{0, 1, 3, 3 << 60, den, math.MaxInt64 / den * den, random.Int64(), math.MaxInt64} {
			product := new(big.Int).Mul(r.Num(), big.NewInt(n))
			reds := product.Div(product, r.Denom()).Int64()
			if reds < math.MaxInt64 && f.HasRedDeficit(Count{n, reds}, 0) || !f.HasRedDeficit(Count{n, reds - 1}, 0) {
				t.Fatalf("%v as %v: with %d items, expected a deficit exactly below %d red items", r, f, n, reds)
			}
		}
	}
}
