package thrifty

import (
	"math"
	"math/big"
	"math/bits"

	"github.com/onlinepack/onlinepack/internal/packerstate"
)

// An int128 is a signed integer for sums that overflow 64 bits on a long stream.
// Its zero value is 0.
type int128 struct {
	high int64
	low  uint64
}

// int128FromBig converts n, which must fit in an int128.
func int128FromBig(n *big.Int) int128 {
	low := new(big.Int).And(n, new(big.Int).SetUint64(math.MaxUint64))
	return int128{new(big.Int).Rsh(n, 64).Int64(), low.Uint64()}
}

// Big returns a as a big.Int.
func (a int128) Big() *big.Int {
	n := new(big.Int).Lsh(big.NewInt(a.high), 64)
	return n.Add(n, new(big.Int).SetUint64(a.low))
}

// mulInt128 returns a*b. Neither may be negative.
func mulInt128(a, b int64) int128 {
	high, low := bits.Mul64(uint64(a), uint64(b))
	return int128{int64(high), low}
}

// Add returns a+b.
func (a int128) Add(b int128) int128 {
	low, carry := bits.Add64(a.low, b.low, 0)
	high, _ := bits.Add64(uint64(a.high), uint64(b.high), carry)
	return int128{int64(high), low}
}

// Sub returns a-b.
func (a int128) Sub(b int128) int128 {
	low, borrow := bits.Sub64(a.low, b.low, 0)
	high, _ := bits.Sub64(uint64(a.high), uint64(b.high), borrow)
	return int128{int64(high), low}
}

// IsNegative reports whether a < 0.
func (a int128) IsNegative() bool { return a.high < 0 }

// IsPositive reports whether a > 0.
func (a int128) IsPositive() bool { return int128{}.Sub(a).IsNegative() }

// Save writes a.
func (a int128) Save(encoder *packerstate.Encoder) {
	encoder.Signed(a.high)
	encoder.Uint64(a.low)
}

// loadInt128 reads field, which Save wrote. It bounds the high word, so that later additions cannot overflow.
func loadInt128(decoder *packerstate.Decoder, field string) int128 {
	return int128{decoder.Signed(field, packerstate.MaxCount), decoder.Uint64(field)}
}
