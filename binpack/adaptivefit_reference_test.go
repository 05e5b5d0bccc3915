package binpack_test

import (
	"math/big"
	"slices"
)

// referenceAdaptiveFit implements internal/adaptivefit/ALGORITHM.md. It shares no code with the packer, and recomputes
// the densities for each item. Waste is in 65,536ths of a level, and probabilities are in units of 2^-30.
type referenceAdaptiveFit struct {
	capacity       int64
	openBins       []referenceBin // in order of last modification
	binCount       int
	sizes          []int64
	remainingItems int64
	usedBudget     int64

	baselineGaps []int64
	regret       int

	warmUpSizes []int64
	sizeUnit    int64

	isLengthKnown                   bool // at the last forecast
	seenItems, itemsUntilForecast   int64
	meanSize                        int64
	histogram                       map[int64]int64 // by level
	expectedWaste, intercept, slope map[int64]int64 // by level
	meanCosts                       map[int64]int64 // by level/8
}

func (r *referenceAdaptiveFit) hasModel() bool { return r.sizeUnit > 0 && len(r.warmUpSizes) == 0 }

// levelWidth is in size units.
func (r *referenceAdaptiveFit) levelWidth() int64 {
	width := int64(1)
	for r.capacity/r.sizeUnit/width > 256 {
		width *= 2
	}
	return width
}

func (r *referenceAdaptiveFit) levelOf(length int64) int64 {
	return length / r.sizeUnit / r.levelWidth()
}

func (r *referenceAdaptiveFit) toWaste(units int64) int64 {
	scaled := new(big.Int).Lsh(big.NewInt(units), 16)
	return scaled.Div(scaled, big.NewInt(r.levelWidth())).Int64()
}

func (r *referenceAdaptiveFit) midpoint(level int64) int64 { return level<<16 + (1<<16-r.toWaste(1))/2 }

func (r *referenceAdaptiveFit) maxWaste(level int64) int64 {
	return r.midpoint(level) + min(level, 1)*r.toWaste(1)
}

// listBinLevels returns the level of each open bin whose gap is at least one size unit.
func (r *referenceAdaptiveFit) listBinLevels() (binLevels []int64) {
	for _, bin := range r.openBins {
		if bin.gap >= r.sizeUnit {
			binLevels = append(binLevels, r.levelOf(bin.gap))
		}
	}
	return binLevels
}

func (r *referenceAdaptiveFit) computeDensity(level int64, binLevels []int64) (density int64) {
	neighborRadius, neighborDensity := int64(3), int64(3)
	if r.isLengthKnown {
		neighborRadius, neighborDensity = 5, 6
	}
	for _, binLevel := range binLevels {
		if binLevel == level {
			density += 32
		} else if max(binLevel-level, level-binLevel) <= neighborRadius {
			density += neighborDensity
		}
	}
	return density
}

func (r *referenceAdaptiveFit) computeWaste(level, density int64) int64 {
	return min(r.intercept[level]+r.slope[level]*density, r.maxWaste(level))
}

func (r *referenceAdaptiveFit) updateForecast() {
	r.isLengthKnown = r.remainingItems > 0
	horizon, endDistance := 640+r.seenItems*r.seenItems/768, r.seenItems
	if r.isLengthKnown {
		horizon, endDistance = 3*min(r.remainingItems, 1<<24), min(r.seenItems, r.remainingItems)
	}
	horizon, r.itemsUntilForecast = min(horizon, max(4800, endDistance/8)), min(max(endDistance/8, 2), 2048)
	var totalWeight, volume int64
	for level, weight := range r.histogram {
		totalWeight, volume = totalWeight+weight, volume+weight*r.midpoint(level)
	}
	r.meanSize = volume / totalWeight
	r.expectedWaste, r.intercept = map[int64]int64{0: r.midpoint(0)}, map[int64]int64{0: r.midpoint(0)}
	r.slope = make(map[int64]int64)
	binLevels, e := r.listBinLevels(), 1<<30/horizon
	for level := int64(1); level <= r.levelOf(r.capacity); level++ {
		density, maxWaste := min(r.computeDensity(level, binLevels), 8192), r.maxWaste(level)
		factorIn64ths := 64 + 2*density
		if r.isLengthKnown {
			factorIn64ths = max(density-32, 0)
		}
		scaledE, w := max(e*factorIn64ths/64, 1), r.expectedWaste[level-1]+1<<16
		var probabilitySum, wasteSum int64
		for range 2 {
			probabilitySum, wasteSum = r.sumAccepted(level, w, totalWeight)
			w = (scaledE*maxWaste + wasteSum) / (scaledE + probabilitySum)
		}
		r.expectedWaste[level], r.intercept[level] = w, (e*maxWaste+wasteSum)/(e+probabilitySum)
		r.slope[level] = (maxWaste - r.intercept[level]) * e / (8 * (e + probabilitySum))
	}
	if totalWeight > 2048*256 {
		for level := range r.histogram {
			r.histogram[level] /= 2
		}
	}
}

// sumAccepted returns the two sums of the formula, over the sizes that leave a waste of at most limit in a gap on gapLevel.
func (r *referenceAdaptiveFit) sumAccepted(gapLevel, limit, totalWeight int64) (probabilitySum, wasteSum int64) {
	for sizeLevel, weight := range r.histogram {
		if sizeLevel < 1 || sizeLevel > gapLevel {
			continue
		}
		newWaste := r.expectedWaste[gapLevel-sizeLevel]
		if !r.isLengthKnown {
			newWaste = max(newWaste-r.meanCosts[sizeLevel/8]*2/3, 0)
		}
		if newWaste <= limit {
			probability := weight << 30 / totalWeight
			probabilitySum, wasteSum = probabilitySum+probability, wasteSum+probability*newWaste
		}
	}
	return probabilitySum, wasteSum
}

// requestForecast allows a burst of 128 forecasts, and one more for every 128 items.
func (r *referenceAdaptiveFit) requestForecast() {
	if r.itemsUntilForecast = r.usedBudget - 127*128; r.itemsUntilForecast <= 0 {
		r.usedBudget += 128
		r.updateForecast()
	}
}

func (r *referenceAdaptiveFit) expect(itemCount int64) {
	itemCount = max(itemCount, 0)
	isForecastStale := max(itemCount-r.remainingItems, r.remainingItems-itemCount) > r.remainingItems/8
	r.remainingItems = itemCount
	if isForecastStale && r.hasModel() {
		r.requestForecast()
	}
}

func (r *referenceAdaptiveFit) shouldUseBestFit() bool {
	lastSizes := slices.Clone(r.sizes[len(r.sizes)-9:])
	isAscending := slices.IsSorted(lastSizes)
	slices.Reverse(lastSizes)
	isDescending := slices.IsSorted(lastSizes)
	var usableSpace int64
	for _, level := range r.listBinLevels() {
		usableSpace += r.maxWaste(level) - r.expectedWaste[level]
	}
	remainingVolume := min(r.remainingItems, 1<<36) * r.meanSize
	remainingBins := remainingVolume / r.midpoint(r.levelOf(r.capacity))
	regretLimit := 2 + (int64(r.binCount)+remainingBins)/512 + min(remainingBins/8, 12)
	return isAscending || isDescending || r.remainingItems > 0 && usableSpace >= remainingVolume || int64(r.regret) >= regretLimit
}

// chooseCheapest returns the index in r.openBins with the lowest cost for size, or -1 for a new bin, and that cost.
func (r *referenceAdaptiveFit) chooseCheapest(size int64) (choice int, cost int64) {
	binLevels := r.listBinLevels()
	wasteOfAddedBin := func(gap int64) int64 {
		if level := r.levelOf(gap); level > 0 {
			return r.computeWaste(level, r.computeDensity(level, binLevels))
		}
		return r.toWaste(gap / r.sizeUnit)
	}
	choice, cost = -1, wasteOfAddedBin(r.capacity-size)
	for level := r.levelOf(r.capacity); level >= r.levelOf(size); level-- {
		index := chooseBestFit(r.openBins, max(size, level*r.levelWidth()*r.sizeUnit), r.capacity)
		if index < 0 || r.levelOf(r.openBins[index].gap) != level {
			continue
		}
		oldWaste := r.computeWaste(level, r.computeDensity(level, binLevels)-32)
		if candidateCost := wasteOfAddedBin(r.openBins[index].gap-size) - oldWaste; candidateCost <= cost {
			choice, cost = index, candidateCost
		}
	}
	return choice, cost
}

// updateBaseline places an item of size in the baseline, and updates the regret. opened is whether r opened a bin for it.
func (r *referenceAdaptiveFit) updateBaseline(size int64, opened bool) {
	if opened {
		r.regret++
	}
	slices.Sort(r.baselineGaps)
	if index, _ := slices.BinarySearch(r.baselineGaps, size); index < len(r.baselineGaps) {
		r.baselineGaps[index] -= size
	} else {
		r.baselineGaps = append(r.baselineGaps, r.capacity-size)
		r.regret--
	}
	r.baselineGaps = slices.DeleteFunc(r.baselineGaps, func(gap int64) bool { return gap == 0 })
}

func (r *referenceAdaptiveFit) add(size int64) (binIndex int) {
	r.sizes = append(r.sizes, size)
	isModeled, choice := r.hasModel() && size%r.sizeUnit == 0, chooseBestFit(r.openBins, size, r.capacity)
	if isModeled && !r.shouldUseBestFit() {
		var cost int64
		choice, cost = r.chooseCheapest(size)
		r.meanCosts[r.levelOf(size)/8] += (cost - r.meanCosts[r.levelOf(size)/8]) / 8
	}
	bin := referenceBin{r.binCount, r.capacity}
	if choice >= 0 {
		bin = r.openBins[choice]
		r.openBins = slices.Delete(r.openBins, choice, choice+1)
	}
	if bin.gap > size {
		r.openBins = append(r.openBins, referenceBin{bin.index, bin.gap - size})
	}
	r.binCount, r.remainingItems = max(r.binCount, bin.index+1), max(r.remainingItems-1, 0)
	r.usedBudget = max(r.usedBudget-1, 0)
	r.updateBaseline(size, choice < 0)
	if !isModeled {
		r.addWarmUpSize(size)
		return bin.index
	}
	r.histogram[r.levelOf(size)] += 256
	r.seenItems, r.itemsUntilForecast = min(r.seenItems+1, 1<<24), r.itemsUntilForecast-1
	if r.itemsUntilForecast == 0 {
		r.requestForecast()
	}
	return bin.index
}

// addWarmUpSize appends size to the warm-up, and builds the model if that ends it.
func (r *referenceAdaptiveFit) addWarmUpSize(size int64) {
	r.warmUpSizes = append(r.warmUpSizes, size)
	if len(r.warmUpSizes) < 12 || len(r.warmUpSizes) < 24 && r.remainingItems == 0 {
		return
	}
	gcd := big.NewInt(0)
	for _, size := range r.sizes {
		gcd.GCD(nil, nil, gcd, big.NewInt(size))
	}
	r.sizeUnit, r.seenItems = gcd.Int64(), int64(len(r.warmUpSizes))
	r.histogram, r.meanCosts = make(map[int64]int64), make(map[int64]int64)
	for _, size := range r.warmUpSizes {
		r.histogram[r.levelOf(size)] += 256
	}
	r.warmUpSizes = nil
	r.updateForecast()
}
