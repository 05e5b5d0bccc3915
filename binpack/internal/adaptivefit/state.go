package adaptivefit

import (
	"math"

	"github.com/onlinepack/onlinepack/internal/packerstate"
)

// These limit the fields of a saved state, so that no sum can overflow.
const (
	maxHistogramWeight = 1 << 24
	maxMeanCost        = 1 << 26
	maxRegret          = math.MaxInt / 2
)

// Save writes a in format version 3.
func (a *Algorithm) Save(encoder *packerstate.Encoder) {
	a.saveCommonFields(encoder)
	encoder.Int64(a.usedBudget)
	a.baseline.save(encoder)
}

// Load reads what Save wrote into a, which must be empty.
func (a *Algorithm) Load(decoder *packerstate.Decoder) {
	a.loadCommonFields(decoder)
	a.usedBudget = decoder.Int64("used forecast budget", 0, forecastBudget)
	a.baseline.load(decoder)
}

// LoadVersion2 is Load for format version 2. That version's baseline has only rounded
// gaps, so it is discarded: the baseline restarts from the open bins, with the regret 0.
func (a *Algorithm) LoadVersion2(decoder *packerstate.Decoder) {
	a.loadCommonFields(decoder)
	if a.hasModel() {
		for range decoder.List("baseline levels") {
			decoder.Int64("baseline bin count", 1, packerstate.MaxCount)
			decoder.Int64("baseline gap", 1, a.capacity/a.sizeUnit)
		}
	}
	a.regret = 0
	if a.sizeUnit > 0 {
		a.initBaseline()
	}
}

// saveCommonFields writes the fields that format versions 2 and 3 share.
func (a *Algorithm) saveCommonFields(encoder *packerstate.Encoder) {
	a.openBins.Save(encoder)
	encoder.Int64(a.remainingItems)
	encoder.Int64(a.trend.lastSize)
	encoder.Int(a.trend.ascendingRun)
	encoder.Int(a.trend.descendingRun)
	encoder.Signed(int64(a.regret))
	encoder.Int64(a.sizeUnit)
	encoder.Int(len(a.warmUpSizes))
	for _, size := range a.warmUpSizes {
		encoder.Int64(size)
	}
	if a.hasModel() {
		a.model.save(encoder)
	}
}

func (a *Algorithm) loadCommonFields(decoder *packerstate.Decoder) {
	a.openBins.Load(decoder)
	a.remainingItems = decoder.Int64("remaining item count", 0, math.MaxInt64)
	a.trend.lastSize = decoder.Int64("last size", 0, a.capacity)
	a.trend.ascendingRun = decoder.Int("ascending run length", 0, sortedRunLength)
	a.trend.descendingRun = decoder.Int("descending run length", 0, sortedRunLength)
	a.regret = int(decoder.Signed("regret", maxRegret))
	a.sizeUnit = decoder.Int64("size unit", 0, a.capacity)
	for range decoder.Int("warm-up length", 0, unknownLengthWarmUp-1) {
		a.warmUpSizes = append(a.warmUpSizes, decoder.Int64("warm-up size", 1, a.capacity))
	}
	if a.hasModel() {
		a.loadModel(decoder)
	}
}

func (a *Algorithm) loadModel(decoder *packerstate.Decoder) {
	a.resetModel()
	a.model.load(decoder)
	for gap, bin := range a.openBins.All() {
		if load := a.capacity - gap; load%a.sizeUnit != 0 {
			decoder.Failf("load %d of bin %d is not a multiple of the size unit %d", load, bin, a.sizeUnit)
			return
		}
		a.model.addBin(a.toUnits(gap))
	}
}

func (m *model) save(encoder *packerstate.Encoder) {
	encoder.Bool(m.params == knownLengthParams)
	encoder.Int64(m.seenItems)
	encoder.Int64(m.itemsUntilForecast)
	encoder.Int(int(m.meanSize))
	for _, weight := range m.histogram[:m.topLevel+1] {
		encoder.Int(int(weight))
	}
	for _, meanCost := range m.meanCosts[:m.topLevel/levelsPerMeanCost+1] {
		encoder.Signed(int64(meanCost))
	}
	for _, l := range m.levels[1 : m.topLevel+1] {
		encoder.Int(int(l.expectedWaste))
		encoder.Int(int(l.intercept))
		encoder.Int(int(l.slope))
	}
}

func (m *model) load(decoder *packerstate.Decoder) {
	if decoder.Bool("known length flag") {
		m.params = knownLengthParams
	}
	m.seenItems = decoder.Int64("seen item count", 0, maxSeenItems)
	m.itemsUntilForecast = decoder.Int64("items until forecast", 1, maxForecastPeriod)
	m.meanSize = waste(decoder.Int("mean size", 0, int(m.midpoint(m.topLevel))))
	for i := range m.topLevel + 1 {
		m.histogram[i] = int32(decoder.Int("histogram weight", 0, maxHistogramWeight))
	}
	for i := range m.topLevel/levelsPerMeanCost + 1 {
		m.meanCosts[i] = waste(decoder.Signed("mean cost", maxMeanCost))
	}
	for i := 1; i <= m.topLevel; i++ {
		l := &m.levels[i]
		l.expectedWaste = waste(decoder.Int("expected waste", 0, int(l.maxWaste)))
		l.intercept = waste(decoder.Int("waste intercept", 0, int(l.maxWaste)))
		l.slope = waste(decoder.Int("waste slope", 0, int(l.maxWaste)))
		l.updateCachedWaste()
	}
}
