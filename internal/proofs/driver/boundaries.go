package main

import (
	"cmp"
	"fmt"
	"math"
	"math/big"
	"slices"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/containertable"
	"github.com/onlinepack/onlinepack/internal/rational"
)

// boundaryCapacities are those at which every boundary is tested. Both are too large for the packers' lookup tables,
// and at the first one most decimal bounds are integers.
var boundaryCapacities = []int64{1e6, math.MaxInt64}

func (g *generator) addBoundaryStreams() {
	for _, capacity := range boundaryCapacities {
		for _, bound := range g.test.listUpperBounds() {
			g.addTypeBoundStream(capacity, bound)
		}
		for _, gap := range g.test.listPairThresholds(capacity) {
			g.beginStream(capacity, false)
			g.addItem(capacity - gap)
			g.probeThreshold(gap)
		}
		for _, itemType := range g.test.listContainerTypes() {
			g.addContainerThresholdStream(capacity, itemType, 0)
			if g.test.hasBalance() {
				g.addContainerThresholdStream(capacity, itemType, mediumCountForDebt)
			}
		}
	}
}

// listSizesAtBound returns the largest size within bound and, if that is a valid size, its successor.
func listSizesAtBound(capacity int64, bound *big.Rat) []int64 {
	switch size := rational.MulFloor(bound, capacity); size {
	case 0:
		return []int64{1}
	case capacity:
		return []int64{size}
	default:
		return []int64{size, size + 1}
	}
}

// addTypeBoundStream adds the sizes on both sides of bound. Two types of a table without containers can have the
// same placements until items of a third type arrive, so for such a table it also logs the types.
func (g *generator) addTypeBoundStream(capacity int64, bound *big.Rat) {
	logsTypes := g.test.table.Types != nil && g.test.containers == nil
	g.beginStream(capacity, logsTypes)
	g.reachFallback()
	for _, size := range listSizesAtBound(capacity, bound) {
		if logsTypes {
			g.addItem(size)
			g.logLastType()
			continue
		}
		for range 3 {
			g.addItemAtLowBalance(size)
		}
	}
}

// reachFallback spends Thrifty's initial balance, so that the next items go to containers.
func (g *generator) reachFallback() {
	for i := 0; g.test.hasBalance() && g.fallbackCount() == 0 && i < longStreamLength; i++ {
		g.closeBin(g.addItem(1).Bin)
	}
}

// listPairThresholds returns gaps that one item leaves in an empty bin, and that a second item fills exactly.
func (d differentialTest) listPairThresholds(capacity int64) (gaps []int64) {
	for _, bound := range d.listUpperBounds() {
		for _, size := range listSizesAtBound(capacity, bound) {
			if size > capacity/3 && size <= capacity/2 {
				gaps = append(gaps, size, capacity-size)
			}
		}
	}
	return gaps
}

// listContainerTypes returns the types that have containers.
func (d differentialTest) listContainerTypes() (types []binpack.Type) {
	for t := containertable.FirstMedium; d.containers != nil && t <= d.containers.Sand(); t++ {
		types = append(types, t)
	}
	return types
}

// listContainerThresholds returns the positive gaps beside a container of each spec of itemType.
func (d differentialTest) listContainerThresholds(capacity int64, itemType binpack.Type) (gaps []int64) {
	classifier := d.containers.Classifier(capacity)
	for _, spec := range d.containers.Types[itemType].Specs {
		if gap := capacity - spec.ReservedSize(&classifier, itemType); gap > 0 {
			gaps = append(gaps, gap)
		}
	}
	return gaps
}

// addContainerThresholdStream adds mediumCount medium items and closes their bins. It then adds items of itemType,
// and probes the gaps beside its containers, until each gap is decisive.
func (g *generator) addContainerThresholdStream(capacity int64, itemType binpack.Type, mediumCount int) {
	const maxBinCount = 100
	gaps := g.test.listContainerThresholds(capacity, itemType)
	isDecisive := func(gap int64) bool { return g.isThresholdDecisive[scaledSize{capacity, gap}] }
	if gaps = slices.DeleteFunc(gaps, isDecisive); len(gaps) == 0 {
		return
	}
	g.beginStream(capacity, false)
	g.reachFallback()
	for range mediumCount {
		g.addItemAtLowBalance(capacity/3 + 1)
	}
	for _, bin := range g.listOpenBins() {
		g.closeBin(bin)
	}
	size := rational.MulFloor(g.test.containers.Types[itemType].UpperBound, capacity)
	for itemCount, binCount := 0, 0; itemCount < longStreamLength && binCount < maxBinCount && len(gaps) > 0; itemCount++ {
		if g.addItemAtLowBalance(size).Opened {
			binCount++
			for _, gap := range gaps {
				g.probeThreshold(gap)
			}
			gaps = slices.DeleteFunc(gaps, isDecisive)
		}
	}
}

// checkBoundaryCoverage returns a summary of the boundaries that t reached, or an error for the first one that it missed.
func (d differentialTest) checkBoundaryCoverage(t *trace) (summary string, err error) {
	for _, capacity := range boundaryCapacities {
		if err := cmp.Or(d.checkTypeBoundCoverage(t, capacity), d.checkThresholdCoverage(t, capacity)); err != nil {
			return "", fmt.Errorf("at capacity %d, the test of %s missed %w", capacity, d.packerName, err)
		}
	}
	return fmt.Sprintf("%d size bounds, %d fit thresholds", len(d.listUpperBounds()), len(t.isThresholdDecisive)), nil
}

func (d differentialTest) checkTypeBoundCoverage(t *trace, capacity int64) error {
	for _, bound := range d.listUpperBounds() {
		for _, size := range listSizesAtBound(capacity, bound) {
			if !t.addedSizes[scaledSize{capacity, size}] {
				return fmt.Errorf("size %d, at the bound %v", size, bound)
			}
		}
	}
	return nil
}

// checkThresholdCoverage requires a probe of each threshold. A container's threshold must also be decisive, which
// shows that the container existed, unless it is at most capacity/4: no bonus item is that small.
func (d differentialTest) checkThresholdCoverage(t *trace, capacity int64) error {
	for _, gap := range d.listPairThresholds(capacity) {
		if _, isProbed := t.isThresholdDecisive[scaledSize{capacity, gap}]; !isProbed {
			return fmt.Errorf("the gap %d beside one item", gap)
		}
	}
	for _, itemType := range d.listContainerTypes() {
		for _, gap := range d.listContainerThresholds(capacity, itemType) {
			isDecisive, isProbed := t.isThresholdDecisive[scaledSize{capacity, gap}]
			if !d.allowsPartialCoverage && (!isProbed || !isDecisive && gap > capacity/4) {
				return fmt.Errorf("the gap %d beside a container of type %d", gap, itemType)
			}
		}
	}
	return nil
}
