package collections

import (
	"iter"
	"math/bits"

	"github.com/onlinepack/onlinepack/internal/packerstate"
)

// A Bitset is a two-level set of the integers from 0 to limit. Bit i of groups is set
// if and only if words[i] is not zero, so a search skips 4096 integers per step. The
// sentinel limit+1 is always a member, and ends every search.
type Bitset struct {
	words, groups []uint64
	limit         int
}

// NewBitset returns an empty set for the integers from 0 to limit.
func NewBitset(limit int) Bitset {
	s := Bitset{words: make([]uint64, (limit+1)/64+1), groups: make([]uint64, (limit+1)/4096+1), limit: limit}
	s.Add(limit + 1)
	return s
}

// Add inserts n.
func (s *Bitset) Add(n int) {
	i := uint(n)
	s.words[i/64] |= 1 << (i % 64)
	s.groups[i/4096] |= 1 << (i / 64 % 64)
}

// Remove deletes n.
func (s *Bitset) Remove(n int) { s.RemoveIf(true, n) }

// RemoveIf deletes n if condition is true. It is branchless, for unpredictable conditions.
func (s *Bitset) RemoveIf(condition bool, n int) {
	i := uint(n)
	word := s.words[i/64] &^ (uint64(packerstate.BoolToInt(condition)) << (i % 64))
	s.words[i/64] = word
	s.groups[i/4096] &^= uint64(packerstate.BoolToInt(word == 0)) << (i / 64 % 64)
}

// Next returns the smallest member >= n, for n <= limit+1. If there is none, it returns limit+1 and false.
func (s *Bitset) Next(n int) (member int, ok bool) {
	wordIndex := uint64(n) / 64
	word := clearBitsBelow(s.words[wordIndex], uint64(n))
	if word == 0 {
		wordIndex++
		groupIndex := wordIndex / 64
		group := clearBitsBelow(s.groups[groupIndex], wordIndex)
		for group == 0 {
			groupIndex++
			group = s.groups[groupIndex]
		}
		wordIndex = groupIndex*64 + findLowestBit(group)
		word = s.words[wordIndex]
	}
	member = int(wordIndex*64 + findLowestBit(word))
	return member, member <= s.limit
}

// Drain removes and yields each member, in ascending order.
func (s *Bitset) Drain() iter.Seq[int] {
	return func(yield func(int) bool) {
		for n, ok := s.Next(0); ok; n, ok = s.Next(n + 1) {
			s.Remove(n)
			if !yield(n) {
				return
			}
		}
	}
}

// clearBitsBelow returns word without the bits below bit i mod 64.
func clearBitsBelow(word, i uint64) uint64 { return word & (^uint64(0) << (i % 64)) }

func findLowestBit(word uint64) uint64 { return uint64(bits.TrailingZeros64(word)) }
