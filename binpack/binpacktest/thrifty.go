package binpacktest

import (
	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/replay"
)

// thriftyInvariants is the invariantChecker of Thrifty.
type thriftyInvariants struct{ containerInvariants }

// checkPacking relies on ReconstructThriftyState to reject a negative balance, and a
// container whose color is inconsistent with the debts and the shares.
func (t thriftyInvariants) checkPacking(packing binpack.Packing) error {
	state, err := replay.ReconstructThriftyState(t.table, packing)
	if err != nil {
		return err
	}
	return t.checkContainers(state.Containers)
}

func (t thriftyInvariants) checkArrival(a arrival) error { return t.checkClosing(a) }
