// Package adaptivefit implements the Adaptive Fit algorithm, which ALGORITHM.md specifies.
//
// Best Fit chooses the smallest sufficient gap even if no item of the stream
// will fill the remainder. Adaptive Fit estimates the distribution of the sizes,
// and chooses the bin that minimizes the expected waste:
//
//  1. Sizes and gaps are rounded down to a few hundred levels (scale.go).
//  2. A periodic forecast computes the expected waste of a gap on each level
//     from the recent sizes (forecast.go).
//  3. Bins with similar gaps compete for the same items, so each raises the
//     others' waste. An item goes where the total rises least (model.go).
//  4. On sorted sizes, or with too many bins above a simulated Best Fit
//     (baseline.go), the item is placed by Best Fit (this file).
//
// All arithmetic is in integers, so the placements are the same on every platform.
package adaptivefit

import (
	"github.com/onlinepack/onlinepack/internal/gapindex"
	"github.com/onlinepack/onlinepack/internal/packerstate"
)

const (
	// The items of a warm-up are placed by Best Fit, as there is no model yet. It is
	// longer if the stream's length is unknown, since that stream may be too short to
	// benefit from a model, which takes as long to build as 200 items take to pack.
	knownLengthWarmUp   = 12
	unknownLengthWarmUp = 24

	// sortedRunLength is the number of consecutive non-decreasing, or non-increasing,
	// steps after which the stream counts as sorted. Past sizes then predict nothing.
	sortedRunLength = 8

	// Best Fit is used while the regret is at least baseRegretLimit plus 1 for every binsPerRegret bins.
	baseRegretLimit = 2
	binsPerRegret   = 512

	// With a known length, that limit rises by 1 for every binsPerExtraRegret bins that the
	// remaining items need, up to maxExtraRegret, since the last items fill the extra bins.
	binsPerExtraRegret = 8
	maxExtraRegret     = 12

	// A forecast takes as long as hundreds of items, and each call of Expect can request one.
	// So a token bucket of forecastBudget tokens limits them: a forecast takes forecastCost,
	// and each item returns 1. That never delays a stream whose length is set once.
	forecastCost   = 128
	forecastBudget = 128 * forecastCost
)

// An Algorithm is the state of Adaptive Fit. It is either in a warm-up or has a model of the stream.
type Algorithm struct {
	capacity       int64
	openBins       gapindex.Index
	remainingItems int64 // 0 if the length is unknown
	trend          trend

	// warmUpSizes has the first sizes, or those since one that is not a multiple of sizeUnit.
	warmUpSizes []int64

	sizeUnit   int64 // the greatest common divisor of the sizes before warmUpSizes, or 0
	model      *model
	usedBudget int64 // of forecastBudget

	baseline baseline // empty during the first warm-up, in which it would equal openBins
	regret   int      // the bins opened, minus those that baseline opened
}

// New returns an empty Algorithm for bins of the given capacity.
func New(capacity int64) Algorithm {
	return Algorithm{
		capacity: capacity,
		openBins: gapindex.New(capacity),
		baseline: baseline{capacity: capacity, gaps: gapindex.New(capacity)},
	}
}

// Reset discards the bins, the model and the length.
func (a *Algorithm) Reset() {
	a.openBins.Reset()
	a.baseline.reset()
	a.remainingItems, a.trend, a.warmUpSizes = 0, trend{}, a.warmUpSizes[:0]
	a.sizeUnit, a.usedBudget, a.regret = 0, 0, 0
}

func (a *Algorithm) hasModel() bool { return a.sizeUnit > 0 && len(a.warmUpSizes) == 0 }

// Expect sets the number of remaining items to itemCount, where 0 means unknown.
func (a *Algorithm) Expect(itemCount int64) {
	change := max(itemCount, a.remainingItems) - min(itemCount, a.remainingItems)
	isForecastStale := change > a.remainingItems/forecastsPerDoubling
	a.remainingItems = itemCount
	if isForecastStale && a.hasModel() {
		a.requestForecast()
	}
}

// requestForecast updates the forecast now if the budget allows, and otherwise schedules it for when it does.
func (a *Algorithm) requestForecast() {
	if deficit := a.usedBudget + forecastCost - forecastBudget; deficit > 0 {
		a.model.itemsUntilForecast = deficit
		return
	}
	a.usedBudget += forecastCost
	a.model.updateForecast(a.remainingItems)
}

// Fits reports whether Place would use an open bin for size.
func (a *Algorithm) Fits(tracker *packerstate.Tracker, size int64) bool {
	units, isModeled := a.toModelSize(size)
	if !isModeled || a.shouldUseBestFit(tracker, size) {
		return a.openBins.FindBestFit(size) > 0
	}
	gap, _ := a.findCheapestGap(size, units)
	return gap > 0
}

// Place places an item of size, and returns the index of its bin.
func (a *Algorithm) Place(tracker *packerstate.Tracker, size int64) int {
	units, isModeled := a.toModelSize(size)
	if !isModeled {
		return a.placeInWarmUp(tracker, size)
	}
	minGap := size
	if !a.shouldUseBestFit(tracker, size) {
		gap, cost := a.findCheapestGap(size, units)
		a.model.recordCost(units, cost)
		minGap = a.toMinGap(gap)
	}
	bin := a.placeInGap(tracker, size, units, minGap)
	a.updateRegret(bin == tracker.NextBin(), a.baseline.place(size))
	a.countItem(size)
	a.model.recordSize(units)
	if a.model.needsForecast() {
		a.requestForecast()
	}
	return bin
}

func (a *Algorithm) updateRegret(opened, baselineOpened bool) {
	if opened {
		a.regret++
	}
	if baselineOpened {
		a.regret--
	}
}

// toModelSize returns size in size units, and whether there is a model and size is a multiple of its unit.
func (a *Algorithm) toModelSize(size int64) (units int64, isModeled bool) {
	if !a.hasModel() {
		return 0, false
	}
	units = a.toUnits(size)
	return units, units*a.sizeUnit == size
}

// toUnits returns length/a.sizeUnit, without a division for the common unit 1.
func (a *Algorithm) toUnits(length int64) int64 {
	if a.sizeUnit == 1 {
		return length
	}
	return length / a.sizeUnit
}

// toMinGap converts gapUnits, a result of findCheapestGap, to the minGap of placeInGap.
// For 0 it returns the capacity, which exceeds every gap and so selects a new bin.
func (a *Algorithm) toMinGap(gapUnits int64) int64 {
	if gapUnits == 0 {
		return a.capacity
	}
	return gapUnits * a.sizeUnit
}

// shouldUseBestFit reports whether an item of size is placed by Best Fit although there is a model.
func (a *Algorithm) shouldUseBestFit(tracker *packerstate.Tracker, size int64) bool {
	switch {
	case a.trend.extend(size).isSorted():
		return true
	case a.remainingItems > 0 && a.model.hasSpaceFor(a.remainingItems): // a new bin would not be filled
		return true
	case a.regret < baseRegretLimit:
		return false
	}
	remainingBins := a.model.estimateBins(a.remainingItems)
	totalBins := int64(tracker.NextBin()) + remainingBins
	regretLimit := baseRegretLimit + totalBins/binsPerRegret + min(remainingBins/binsPerExtraRegret, maxExtraRegret)
	return int64(a.regret) >= regretLimit
}

// findCheapestGap returns the gap, in size units, with the lowest cost for an item of size, or 0 for a new bin.
func (a *Algorithm) findCheapestGap(size, units int64) (gap int64, cost waste) {
	// On the item's level, the smallest gap may be smaller than the item.
	sameLevelGap := a.model.minGapOnLevelOf(units)
	if 0 < sameLevelGap && sameLevelGap < units {
		sameLevelGap = a.toUnits(a.openBins.FindBestFit(size))
	}
	return a.model.findCheapestGap(units, sameLevelGap)
}

// placeInGap places an item of size in the bin with the smallest gap >= minGap, or else in a new one, and updates the model.
func (a *Algorithm) placeInGap(tracker *packerstate.Tracker, size, units, minGap int64) (bin int) {
	gap, bin := a.openBins.PopBestFit(minGap)
	newGapUnits := a.model.capacity - units
	if gap == 0 {
		gap, bin = a.capacity, tracker.NextBin()
	} else {
		gapUnits := a.toUnits(gap)
		newGapUnits = gapUnits - units
		if isMinGapStale := a.model.removeBin(gapUnits); isMinGapStale {
			a.model.setMinGap(a.toUnits(a.openBins.FindBestFit(gap)))
		}
	}
	if gap > size {
		a.openBins.Insert(gap-size, bin)
		a.model.addBin(newGapUnits)
	}
	tracker.CloseCurrentIf(gap == size)
	return bin
}

// countItem updates the trend, the remaining items and the forecast budget for an item of size.
func (a *Algorithm) countItem(size int64) {
	a.trend, a.remainingItems, a.usedBudget = a.trend.extend(size), max(a.remainingItems-1, 0), max(a.usedBudget-1, 0)
}

// placeInWarmUp places an item of size by Best Fit, and builds the model if that ends the warm-up.
func (a *Algorithm) placeInWarmUp(tracker *packerstate.Tracker, size int64) int {
	bin := a.openBins.Place(tracker, size)
	if a.sizeUnit > 0 {
		a.updateRegret(bin == tracker.NextBin(), a.baseline.place(size))
	}
	a.countItem(size)
	if a.warmUpSizes == nil {
		a.warmUpSizes = make([]int64, 0, unknownLengthWarmUp)
	}
	a.warmUpSizes = append(a.warmUpSizes, size)
	if n := len(a.warmUpSizes); n == unknownLengthWarmUp || n >= knownLengthWarmUp && a.remainingItems > 0 {
		a.buildModel()
	}
	return bin
}

// buildModel ends a warm-up. The model measures in the greatest common divisor of
// the sizes, so that the packing is the same whether they are in bytes or in kilobytes.
func (a *Algorithm) buildModel() {
	if isFirstWarmUp := a.sizeUnit == 0; isFirstWarmUp {
		a.initBaseline()
	}
	for _, size := range a.warmUpSizes {
		a.sizeUnit = gcd(a.sizeUnit, size)
	}
	a.resetModel()
	for gap := range a.openBins.All() {
		a.model.addBin(a.toUnits(gap))
	}
	for _, size := range a.warmUpSizes {
		a.model.recordSize(a.toUnits(size))
	}
	a.warmUpSizes = a.warmUpSizes[:0]
	a.model.updateForecast(a.remainingItems) // outside the budget, as sizeUnit can shrink only 63 times
}

// initBaseline copies the gaps of the open bins to the baseline, which must be empty.
func (a *Algorithm) initBaseline() {
	for gap := range a.openBins.All() {
		a.baseline.addGap(gap)
	}
}

func (a *Algorithm) resetModel() {
	if a.model == nil {
		a.model = new(model)
	}
	a.model.reset(a.capacity / a.sizeUnit)
}

func gcd(a, b int64) int64 {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

// A trend has the lengths, up to sortedRunLength, of the non-decreasing and the non-increasing run that end at lastSize.
type trend struct {
	lastSize                    int64
	ascendingRun, descendingRun int
}

// extend returns the trend after an item of size.
func (t trend) extend(size int64) trend {
	next := trend{size, min(t.ascendingRun+1, sortedRunLength), min(t.descendingRun+1, sortedRunLength)}
	if size < t.lastSize {
		next.ascendingRun = 0
	}
	if size > t.lastSize {
		next.descendingRun = 0
	}
	return next
}

func (t trend) isSorted() bool { return max(t.ascendingRun, t.descendingRun) == sortedRunLength }
