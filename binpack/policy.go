package binpack

import (
	"fmt"
	"iter"

	"github.com/onlinepack/onlinepack/internal/packerstate"
)

// An OpenBin describes a bin to a [Policy].
type OpenBin struct {
	Bin       int // its index, as in Placement.Bin
	FreeSpace int64
	ItemCount int
}

// A Policy chooses the bin for an item of size. It returns an index in candidates, or [NewBin].
//
// candidates are the open bins that the item fits, and may be empty. They are sorted by
// ascending FreeSpace, and in a tie the bin that reached its load first comes first. So
// Best Fit returns min(0, len(candidates)-1), and Worst Fit returns len(candidates)-1.
//
// The slice is valid only during the call. Writing to it has no effect on the packer, so
// the result always refers to the original order. A Policy must not modify its packer.
type Policy func(size int64, candidates []OpenBin) int

// NewBin is the result of a [Policy] that opens a new bin.
const NewBin = -1

// A PolicyPacker is a [BinCloser] and a [Recorder] that places each item where a [Policy]
// chooses. No policy can overfill a bin. Add closes a bin only when it is exactly full.
//
// Its placements are reproducible if the policy is deterministic. A saved state does not
// include the policy or its variables, so the caller must restore it with the same policy.
type PolicyPacker struct {
	fitBase
	policy     Policy
	openBins   sortedBins
	candidates []OpenBin // the buffer passed to policy
}

// NewPolicyPacker returns a packer that calls policy to place each item.
func NewPolicyPacker(capacity int64, policy Policy, opts ...Option) (*PolicyPacker, error) {
	if policy == nil {
		return nil, fmt.Errorf("%w: policy is nil", ErrParams)
	}
	tracker, err := packerstate.New(capacity, opts)
	if err != nil {
		return nil, err
	}
	return &PolicyPacker{tracker: tracker, policy: policy}, nil
}

// Add implements [Packer]. Apart from the policy, it takes time linear in the
// number of candidates, plus logarithmic in the number of open bins.
//
// If the policy's result is out of range, Add returns an error that wraps [ErrBin]. After
// that error, or a panic in the policy, the packer is unchanged.
func (p *PolicyPacker) Add(size int64) (Placement, error) {
	index, err := p.callPolicy(size)
	if err != nil {
		return Placement{}, err
	}
	p.tracker.BeginItem(size)
	bin := OpenBin{Bin: p.tracker.NextBin(), FreeSpace: p.tracker.Capacity()}
	if index != NewBin {
		bin = p.openBins.removeCandidate(size, index)
	}
	bin.FreeSpace -= size
	bin.ItemCount = min(bin.ItemCount, maxItemCount-1) + 1
	if bin.FreeSpace > 0 {
		p.openBins.insert(bin)
	} else {
		p.tracker.CloseCurrent()
	}
	opened, closed := p.tracker.CommitItem(size, bin.Bin)
	return Placement{Bin: bin.Bin, Opened: opened, Closed: closed}, nil
}

// callPolicy validates size, and returns the policy's result if that is valid.
func (p *PolicyPacker) callPolicy(size int64) (index int, err error) {
	if !p.tracker.Accepts(size) {
		return 0, p.tracker.SizeError(size)
	}
	p.candidates = p.openBins.appendCandidates(p.candidates[:0], size)
	candidateCount, revision := len(p.candidates), p.tracker.Revision()
	index = p.policy(size, p.candidates)
	switch {
	case p.tracker.Revision() != revision:
		return 0, fmt.Errorf("%w: the policy modified its packer while placing size %d", ErrBin, size)
	case index < NewBin || index >= candidateCount:
		return 0, fmt.Errorf("%w: the policy returned %d for size %d: must be NewBin or an index in the %d candidates",
			ErrBin, index, size, candidateCount)
	}
	return index, nil
}

// WouldOpen reports whether Add would open a bin for an item of size. It calls the policy.
func (p *PolicyPacker) WouldOpen(size int64) bool {
	index, err := p.callPolicy(size)
	return err == nil && index == NewBin
}

// OpenBins implements [BinCloser]. It yields the bins in the order of a policy's candidates.
func (p *PolicyPacker) OpenBins() iter.Seq2[int, int64] { return p.tracker.OpenBins(&p.openBins) }

// CloseBins implements [BinCloser], in logarithmic time per bin.
func (p *PolicyPacker) CloseBins(bins ...int) error { return p.tracker.CloseBins(&p.openBins, bins) }

// Reset implements [Packer].
func (p *PolicyPacker) Reset() {
	p.tracker.Reset()
	p.openBins.reset()
}

func (p *PolicyPacker) header() packerstate.Header {
	return packerstate.Header{Version: packerstate.Version3, Algorithm: "policy"}
}

// MarshalBinary returns the packer's state, without the policy.
func (p *PolicyPacker) MarshalBinary() ([]byte, error) { return p.AppendBinary(nil) }

// AppendBinary appends the result of MarshalBinary to b.
func (p *PolicyPacker) AppendBinary(b []byte) ([]byte, error) {
	return p.tracker.AppendState(b, p.header(), p.openBins.save)
}

// UnmarshalBinary restores state, a result of MarshalBinary. It cannot detect that the state was
// saved with another policy. After an error the packer is unchanged.
func (p *PolicyPacker) UnmarshalBinary(state []byte) error {
	return packerstate.Restore(&p.tracker, &p.openBins, sortedBins{}, state, p.header(), (*sortedBins).load)
}
