package guarded

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"
	"testing"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/packerstate"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

func TestUnmarshalBinaryRejectsBalanceOutOfRange(t *testing.T) {
	for _, test := range []struct {
		newPacker        func(int64, ...Option) (*Packer, error)
		minBins, maxBins int64
	}{{New, -balanceOffset, packerstate.MaxCount - balanceOffset}, {NewBestFit, -packerstate.MaxCount, packerstate.MaxCount}} {
		for savedBalance, isValid := range map[balance]bool{
			{test.minBins, 0}: true, {test.maxBins, 1<<creditBits - 1}: true,
			{test.minBins - 1, 0}: false, {test.maxBins + 1, 0}: false, {0, 1 << creditBits}: false,
		} {
			saved, loaded := testutil.Must(test.newPacker(100)), testutil.Must(test.newPacker(100))
			saved.credits.balance = savedBalance
			err := loaded.UnmarshalBinary(testutil.Must(saved.MarshalBinary()))
			if errors.Is(err, binpack.ErrState) == isValid || isValid && loaded.credits.balance != savedBalance {
				t.Errorf("balance %v (valid: %t) loads as %v, with error %v", savedBalance, isValid, loaded.credits.balance, err)
			}
		}
	}
}

// A failingHeuristic returns an error from every Add, and counts the calls of Add and WouldOpen.
type failingHeuristic struct{ callCount int }

func (h *failingHeuristic) WouldOpen(int64) bool { h.callCount++; return true }
func (h *failingHeuristic) Reset()               {}

func (h *failingHeuristic) Add(int64) (binpack.Placement, error) {
	h.callCount++
	return binpack.Placement{}, errors.ErrUnsupported
}

func TestDisabledHeuristicIsNotCalled(t *testing.T) {
	heuristic := new(failingHeuristic)
	packer := testutil.Must(New(100, WithHeuristic(heuristic)))
	testutil.AddAll(t, packer, 55, 55, 40, 40, 10) // the balance would pay for reclaiming both large items
	if heuristic.callCount != 1 || packer.Diverted() != 5 {
		t.Errorf("actual %d calls and %d diverted items, expected 1 and 5", heuristic.callCount, packer.Diverted())
	}
}

func TestUnmarshalBinaryRestoresHeuristicOnlyFromValidState(t *testing.T) {
	heuristic := testutil.Must(binpack.NewNextFit(100))
	saved := testutil.Must(New(100, WithHeuristic(testutil.Must(binpack.NewNextFit(100)))))
	loaded := testutil.Must(New(100, WithHeuristic(heuristic)))
	testutil.AddAll(t, saved, 30)
	saved.custom.err = errors.ErrUnsupported
	state := testutil.Must(saved.MarshalBinary())
	withTrailingByte := append(slices.Clone(state[:len(state)-crc32.Size]), 0)
	withTrailingByte = binary.BigEndian.AppendUint32(withTrailingByte, crc32.ChecksumIEEE(withTrailingByte))
	if err := loaded.UnmarshalBinary(withTrailingByte); err == nil || heuristic.Stats().Items != 0 {
		t.Errorf("trailing byte: actual error %v and heuristic %+v, expected an error and no items", err, heuristic.Stats())
	}
	if err := loaded.UnmarshalBinary(state); err != nil || fmt.Sprint(loaded.HeuristicErr()) != errors.ErrUnsupported.Error() {
		t.Errorf("actual error %v and HeuristicErr %v, expected nil and %v", err, loaded.HeuristicErr(), errors.ErrUnsupported)
	}
}
