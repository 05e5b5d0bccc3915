package binpacktest

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/onlinepack/onlinepack/binpack"
)

// checkOpenBins compares OpenBins with the tracked bins, and returns the bins in the order
// that it yields them. It returns nil if packer is not a BinCloser.
func (o *observer) checkOpenBins(packer binpack.Packer) (bins []int, err error) {
	closer, ok := packer.(binpack.BinCloser)
	if !ok {
		return nil, nil
	}
	for range closer.OpenBins() {
		break // the runtime panics if the iterator continues
	}
	yielded := make([]bool, len(o.gaps))
	for bin, freeSpace := range closer.OpenBins() {
		switch {
		case !o.isOpen(bin):
			return nil, fmt.Errorf("OpenBins yields bin %d, which is not open", bin)
		case yielded[bin]:
			return nil, fmt.Errorf("OpenBins yields bin %d twice", bin)
		case freeSpace != o.gaps[bin]:
			return nil, fmt.Errorf("OpenBins yields bin %d with free space %d, expected %d", bin, freeSpace, o.gaps[bin])
		}
		bins, yielded[bin] = append(bins, bin), true
	}
	for bin := range o.gaps {
		if o.isOpen(bin) && !yielded[bin] {
			return nil, fmt.Errorf("OpenBins omits bin %d, which has free space %d", bin, o.gaps[bin])
		}
	}
	return bins, nil
}

func (o *observer) isOpen(bin int) bool {
	return 0 <= bin && bin < len(o.gaps) && !o.closed[bin] && o.gaps[bin] > 0
}

// checkCloseBins closes up to two open bins, selected by seed, and checks the resulting state.
func (o *observer) checkCloseBins(closer binpack.BinCloser, seed int) error {
	openBins, err := o.checkOpenBins(closer)
	if err != nil {
		return err
	}
	var bins []int
	for range min(seed%3, len(openBins)) {
		index := seed % len(openBins)
		bins, openBins = append(bins, openBins[index]), slices.Delete(openBins, index, index+1)
	}
	if err := o.checkInvalidBins(closer, bins); err != nil {
		return err
	}
	if err := closer.CloseBins(slices.Clone(bins)...); err != nil {
		return fmt.Errorf("CloseBins rejected the open bins %v: %w", bins, err)
	}
	for _, bin := range bins {
		o.closed[bin] = true
	}
	if _, err := o.checkOpenBins(closer); err != nil {
		return fmt.Errorf("after CloseBins of %v: %w", bins, err)
	}
	return o.checkStats(closer.Stats())
}

// checkInvalidBins checks that CloseBins rejects validBins followed by each kind of invalid bin, and closes none.
func (o *observer) checkInvalidBins(closer binpack.BinCloser, validBins []int) error {
	invalidBins := []int{-1, len(o.gaps)}
	if closedBin := slices.Index(o.closed, true); closedBin >= 0 {
		invalidBins = append(invalidBins, closedBin)
	}
	for _, bin := range invalidBins {
		bins := append(slices.Clone(validBins), bin)
		err := closer.CloseBins(slices.Clone(bins)...)
		if err == nil || !strings.Contains(err.Error(), strconv.Itoa(bin)) {
			return fmt.Errorf("CloseBins of %v: expected an error that names bin %d, actual: %w", bins, bin, ensureError(err))
		}
		if _, err := o.checkOpenBins(closer); err != nil {
			return fmt.Errorf("after CloseBins rejected %v: %w", bins, err)
		}
	}
	return nil
}

// withBinClosing returns a hook that closes bins before every fourth item, and then calls next.
func withBinClosing(next beforeAddHook) beforeAddHook {
	return func(packer binpack.Packer, o *observer, itemIndex int) (binpack.Packer, error) {
		closer, ok := packer.(binpack.BinCloser)
		if !ok {
			return nil, fmt.Errorf("newPacker returned a BinCloser and then a %T, which is not one", packer)
		}
		if itemIndex%4 == 3 {
			if err := o.checkCloseBins(closer, itemIndex); err != nil {
				return nil, err
			}
		}
		return next(packer, o, itemIndex)
	}
}
