package binpack

import (
	"fmt"

	"github.com/onlinepack/onlinepack/internal/fit"
	"github.com/onlinepack/onlinepack/internal/packerstate"
)

// MaxSumOfSquaresCapacity is the largest capacity that [NewSumOfSquares] takes.
const MaxSumOfSquaresCapacity = 1 << 16

// SumOfSquares counts its open bins by gap (free space), and puts each item where
// that minimizes the sum of the squared counts, in the fullest such bin. That keeps
// bins of every gap available, so later items often fill a bin exactly. It usually uses
// fewer bins than Best Fit on streams of varied sizes that are long compared with the
// capacity. It can use far more on short streams, and on items of one size.
// A bin closes only when it is exactly full.
type SumOfSquares struct {
	fitBase
	algorithm fit.SumOfSquares
}

// NewSumOfSquares returns a Sum of Squares packer for bins of the given capacity, at most [MaxSumOfSquaresCapacity].
func NewSumOfSquares(capacity int64, opts ...Option) (*SumOfSquares, error) {
	if capacity > MaxSumOfSquaresCapacity {
		return nil, fmt.Errorf("%w %d: must be at most %d for Sum of Squares", ErrCapacity, capacity, MaxSumOfSquaresCapacity)
	}
	tracker, err := packerstate.New(capacity, opts)
	if err != nil {
		return nil, err
	}
	return &SumOfSquares{fitBase{tracker: tracker}, fit.NewSumOfSquares(capacity)}, nil
}

// Add implements [Packer], in time proportional to the number of different
// gaps, which is below the capacity.
func (s *SumOfSquares) Add(size int64) (Placement, error) {
	if !s.tracker.BeginItem(size) {
		return Placement{}, s.tracker.SizeError(size)
	}
	bin := s.algorithm.Place(&s.tracker, size)
	opened, closed := s.tracker.CommitItem(size, bin)
	return Placement{Bin: bin, Opened: opened, Closed: closed}, nil
}

// WouldOpen reports whether Add would open a bin for an item of size.
func (s *SumOfSquares) WouldOpen(size int64) bool {
	return s.tracker.Accepts(size) && !s.algorithm.Fits(size)
}

// Reset implements [Packer].
func (s *SumOfSquares) Reset() {
	s.tracker.Reset()
	s.algorithm.Reset()
}

func (s *SumOfSquares) header() packerstate.Header {
	return packerstate.Header{Version: packerstate.Version1, Algorithm: "sum-of-squares"}
}

// MarshalBinary returns the packer's state.
func (s *SumOfSquares) MarshalBinary() ([]byte, error) { return s.AppendBinary(nil) }

// AppendBinary appends the result of MarshalBinary to b.
func (s *SumOfSquares) AppendBinary(b []byte) ([]byte, error) {
	return s.tracker.AppendState(b, s.header(), s.algorithm.Save)
}

// UnmarshalBinary restores state, a result of MarshalBinary. After an error the packer is unchanged.
func (s *SumOfSquares) UnmarshalBinary(state []byte) error {
	empty := fit.NewSumOfSquares(s.tracker.Capacity())
	return packerstate.Restore(&s.tracker, &s.algorithm, empty, state, s.header(), (*fit.SumOfSquares).Load)
}
