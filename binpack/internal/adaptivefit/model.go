package adaptivefit

import (
	"math"
	"math/bits"
)

const (
	maxLevel  = 256
	levelBits = 9 // enough for maxLevel

	// A level's density is a weighted count of the bins with similar gaps, which compete for
	// the same items. A density of densityUnit has the effect of adding e to the end probability.
	densityUnit      = 8
	sameLevelDensity = 4 * densityUnit // of each bin on the level itself

	// A mean cost is an exponential moving average of the placement costs of items on levelsPerMeanCost levels.
	levelsPerMeanCost = 8
	meanCostWindow    = 8 // items
)

// A model has the open bins by level, and the expected waste of each level. Sizes and gaps are in size units.
type model struct {
	scale
	sizeHistory
	params horizonParams

	levels         [maxLevel + 1]level
	nonEmptyLevels [maxLevel/64 + 1]uint64 // a bit for each level with bins
	meanCosts      [maxLevel/levelsPerMeanCost + 1]waste
	usableSpace    int64 // as a waste: the free space that later items are expected to fill
}

type level struct {
	binCount int64
	minGap   int64 // 0 if there are no bins
	density  int64 // for a bin that is added to the level

	maxWaste      waste // if no more items arrive
	expectedWaste waste // at the density of the last forecast

	// The waste as a linear function of the density.
	intercept, slope waste

	// These cache that function, as they are read a hundred times for each change.
	addedBinWaste    waste // of a bin that is added to the level
	existingBinWaste waste // of a bin that is on the level
}

func (m *model) reset(capacity int64) {
	*m = model{scale: newScale(capacity), params: unknownLengthParams}
	lowestWaste := m.midpoint(0)
	m.levels[0] = level{maxWaste: lowestWaste, expectedWaste: lowestWaste, intercept: lowestWaste}
	// A penalty of one size unit on each gap favors exact fits, which save the most on a long stream.
	penalty := m.toWaste(1)
	for i := 1; i <= m.topLevel; i++ {
		m.levels[i].maxWaste = m.midpoint(i) + penalty
	}
}

// findCheapestGap returns the gap in which an item of size adds the least waste, or 0 for a new bin,
// and that cost. It considers the smallest gap on each level above the item's, and sameLevelGap if
// that is on the item's level. Ties go to the smaller gap.
func (m *model) findCheapestGap(size, sameLevelGap int64) (gap int64, cost waste) {
	itemLevel := m.levelOf(size)
	cost = math.MaxInt32
	if sameLevelGap >= size && m.levelOf(sameLevelGap) == itemLevel {
		gap, cost = sameLevelGap, m.wasteOfAddedBin(sameLevelGap-size)-m.levels[itemLevel].existingBinWaste
	}
	// This is the inner loop. best packs a cost and its level into one word, so that the minimum needs no branch.
	mask, shift, best := ^uint64(1)<<(itemLevel%64), m.shift%64, int64(cost)<<levelBits
	for word := itemLevel / 64; word < len(m.nonEmptyLevels); word++ {
		for levelSet := m.nonEmptyLevels[word] & mask; levelSet != 0; levelSet &= levelSet - 1 {
			i := word*64 + bits.TrailingZeros64(levelSet)
			newGap := m.levels[i].minGap - size
			newWaste := m.levels[newGap>>shift].addedBinWaste
			if newGap>>shift == 0 {
				newWaste = m.toWaste(newGap)
			}
			best = min(best, int64(newWaste-m.levels[i].existingBinWaste)<<levelBits|int64(i))
		}
		mask = math.MaxUint64
	}
	if bestLevel := best & (1<<levelBits - 1); bestLevel > 0 {
		gap, cost = m.levels[bestLevel].minGap, waste(best>>levelBits)
	}
	if newBinCost := m.wasteOfAddedBin(m.capacity - size); newBinCost < cost {
		return 0, newBinCost
	}
	return gap, cost
}

// wasteOfAddedBin returns the expected waste of an additional bin with gap. On level 0, that is the entire gap.
func (m *model) wasteOfAddedBin(gap int64) waste {
	if i := m.levelOf(gap); i > 0 {
		return m.levels[i].addedBinWaste
	}
	return m.toWaste(gap)
}

func (m *model) minGapOnLevelOf(length int64) int64 { return m.levels[m.levelOf(length)].minGap }

// addBin adds a bin with gap, unless that is 0.
func (m *model) addBin(gap int64) {
	if gap == 0 {
		return
	}
	i := m.levelOf(gap)
	if m.levels[i].minGap == 0 || gap < m.levels[i].minGap {
		m.levels[i].minGap = gap
	}
	m.nonEmptyLevels[i/64] |= 1 << (i % 64)
	m.adjustBinCount(i, +1)
}

// removeBin removes a bin with gap. If that was the smallest of several
// gaps on its level, it returns true, and the caller must call setMinGap.
func (m *model) removeBin(gap int64) (isMinGapStale bool) {
	i := m.levelOf(gap)
	m.adjustBinCount(i, -1)
	if m.levels[i].binCount == 0 {
		m.levels[i].minGap = 0
		m.nonEmptyLevels[i/64] &^= 1 << (i % 64)
	}
	return m.levels[i].minGap == gap
}

// setMinGap records gap as the smallest on its level.
func (m *model) setMinGap(gap int64) { m.levels[m.levelOf(gap)].minGap = gap }

func (m *model) adjustBinCount(levelIndex int, delta int64) {
	l := &m.levels[levelIndex]
	l.binCount += delta
	m.usableSpace += delta * int64(l.maxWaste-l.expectedWaste)
	m.addDensity(levelIndex, delta)
}

// addDensity adds binCount bins on levelIndex to the densities of that level and its neighbors.
func (m *model) addDensity(levelIndex int, binCount int64) {
	radius := m.params.neighborRadius
	neighbors := m.levels[max(levelIndex-radius, 0) : min(levelIndex+radius, m.topLevel)+1]
	m.levels[levelIndex].density += binCount * (sameLevelDensity - m.params.neighborDensity)
	for i := range neighbors {
		neighbors[i].density += binCount * m.params.neighborDensity
		neighbors[i].updateCachedWaste()
	}
}

// setParams sets m.params, and recomputes the densities if that changes them.
func (m *model) setParams(params horizonParams) {
	if params == m.params {
		return
	}
	m.params = params
	for i := range m.topLevel + 1 {
		m.levels[i].density = 0
	}
	for i := range m.topLevel + 1 {
		m.addDensity(i, m.levels[i].binCount)
	}
}

// wasteAtDensity returns the expected waste of a bin on l at density.
func (l *level) wasteAtDensity(density int64) waste {
	return waste(min(int64(l.intercept)+int64(l.slope)*density, int64(l.maxWaste)))
}

func (l *level) updateCachedWaste() {
	l.addedBinWaste, l.existingBinWaste = l.wasteAtDensity(l.density), l.wasteAtDensity(l.density-sameLevelDensity)
}

// recordCost adds the cost of placing an item of size to the mean cost of its level.
func (m *model) recordCost(size int64, cost waste) {
	meanCost := &m.meanCosts[m.levelOf(size)/levelsPerMeanCost]
	*meanCost += (cost - *meanCost) / meanCostWindow
}

func (m *model) recordSize(size int64) { m.addItem(m.levelOf(size)) }

// estimateVolume returns the expected total size of itemCount items, as a waste.
func (m *model) estimateVolume(itemCount int64) int64 {
	const maxItemCount = 1 << 36 // prevents overflow
	return min(itemCount, maxItemCount) * int64(m.meanSize)
}

// hasSpaceFor reports whether the open bins are expected to hold itemCount more items.
func (m *model) hasSpaceFor(itemCount int64) bool {
	return m.usableSpace >= m.estimateVolume(itemCount)
}

// estimateBins returns the number of bins that itemCount items are expected to fill.
func (m *model) estimateBins(itemCount int64) int64 {
	return m.estimateVolume(itemCount) / int64(m.midpoint(m.topLevel))
}
