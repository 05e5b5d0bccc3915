package adaptivefit

// A forecast gives the expected waste of a gap on each level. Consider one bin with
// the gap g. Before each item, the stream ends with probability e, and g is wasted.
// Otherwise an item of size s arrives with probability p(s), and the bin accepts it
// unless that increases its expected waste. So the expected waste is
//
//	w(g) = (e g + Σ p(s) w(g−s)) / (e + Σ p(s))
//
// where both sums are over the accepted sizes. e is 1 over the horizon, the assumed
// number of remaining items.

const (
	// The forecast is updated each time the items seen have grown by an eighth, or the
	// remaining items have shrunk by an eighth, with a period within these limits.
	forecastsPerDoubling = 8
	minForecastPeriod    = 2
	maxForecastPeriod    = 2048

	// The size histogram is halved whenever it counts more than maxHistogramItems.
	maxHistogramItems = 2048
	itemWeight        = 256 // so that a rare size outlasts several halvings

	maxSeenItems   = 1 << 24 // so that e is not rounded to 0
	probabilityOne = 1 << 30 // the fixed-point scale of probabilities
)

// horizonParams are the constants that depend on whether the stream's length is known.
type horizonParams struct {
	// A bin up to neighborRadius levels away adds neighborDensity to a level's density.
	neighborRadius  int
	neighborDensity int64

	// Competing bins have the effect of an earlier end: a forecast multiplies e
	// by (density + densityOffset) / densityDivisor, or by 0 if that is negative.
	densityOffset, densityDivisor int64

	// Filling a gap also saves the item's mean cost, of which meanCostThirds/3 counts.
	meanCostThirds waste
}

var (
	// The factor of e is 1 at density 0, and each bin on the same level adds 1.
	unknownLengthParams = horizonParams{
		neighborRadius: 3, neighborDensity: 3, densityOffset: sameLevelDensity, densityDivisor: sameLevelDensity,
		meanCostThirds: 2,
	}

	// The factor of e is 0 with up to one bin on the same level, and each further one adds 1/2.
	knownLengthParams = horizonParams{
		neighborRadius: 5, neighborDensity: 6, densityOffset: -sameLevelDensity, densityDivisor: 2 * sameLevelDensity,
	}
)

// scaleEndProbability returns endProbability times the factor for density, but at least 1 unit.
func (p *horizonParams) scaleEndProbability(endProbability, density int64) int64 {
	const maxDensity = 1 << 13 // more would overflow the sums of a forecast
	effectiveDensity := max(min(density, maxDensity)+p.densityOffset, 0)
	return max(endProbability*effectiveDensity/p.densityDivisor, 1)
}

// A sizeHistory is the input of a forecast.
type sizeHistory struct {
	histogram          [maxLevel + 1]int32 // itemWeight for each recent item, by level
	seenItems          int64               // up to maxSeenItems
	itemsUntilForecast int64
	meanSize           waste // at the last forecast
}

func (h *sizeHistory) addItem(level int) {
	h.histogram[level] += itemWeight
	h.seenItems = min(h.seenItems+1, maxSeenItems)
	h.itemsUntilForecast--
}

func (h *sizeHistory) needsForecast() bool { return h.itemsUntilForecast <= 0 }

// An outcome is a level that the size of the next item may have.
type outcome struct {
	level       int32
	savedCost   waste // the part of the item's mean cost that counts
	probability int64 // p(s)
}

// updateForecast recomputes the expected waste of each level, for remainingItems or
// 0 if that is unknown. It starts at the lowest level, since w(g) depends on w(g−s).
func (m *model) updateForecast(remainingItems int64) {
	endProbability := probabilityOne / m.updateHorizon(remainingItems)
	var buffer [maxLevel]outcome
	outcomes := m.collectOutcomes(buffer[:0])
	var w [maxLevel + 1]waste
	w[0], m.usableSpace = m.levels[0].expectedWaste, 0
	fittingCount := 0 // of outcomes
	for i := 1; i <= m.topLevel; i++ {
		if fittingCount < len(outcomes) && int(outcomes[fittingCount].level) == i {
			fittingCount++
		}
		l := &m.levels[i]
		scaledEndProbability := m.params.scaleEndProbability(endProbability, l.density)

		// The accepted sizes depend on w(g) itself. Two fixed-point iterations from an estimate suffice.
		l.expectedWaste = w[i-1] + levelWidth
		var sums acceptedSums
		for range 2 {
			sums = sumAccepted(l.expectedWaste, w[:i+1], outcomes[:fittingCount])
			l.expectedWaste = sums.computeWaste(scaledEndProbability, l.maxWaste)
		}
		// Densities change with every item, so placements use the tangent of w at density 0.
		l.intercept = sums.computeWaste(endProbability, l.maxWaste)
		l.slope = waste(int64(l.maxWaste-l.intercept) * endProbability / (densityUnit * (endProbability + sums.probability)))
		l.updateCachedWaste()

		w[i] = l.expectedWaste
		m.usableSpace += l.binCount * int64(l.maxWaste-l.expectedWaste)
	}
}

// updateHorizon sets m.params and m.itemsUntilForecast for remainingItems, and returns the horizon.
func (m *model) updateHorizon(remainingItems int64) (horizon int64) {
	var endDistance int64 // in items, to the start of the stream or to its known end, whichever is nearer
	if remainingItems > 0 {
		m.setParams(knownLengthParams)
		endDistance, horizon = min(m.seenItems, remainingItems), knownLengthHorizon(remainingItems)
	} else {
		m.setParams(unknownLengthParams)
		endDistance, horizon = m.seenItems, unknownLengthHorizon(m.seenItems)
	}
	m.itemsUntilForecast = min(max(endDistance/forecastsPerDoubling, minForecastPeriod), maxForecastPeriod)
	return min(horizon, maxHorizon(endDistance))
}

// knownLengthHorizon exceeds remainingItems, since the last items fill the open bins.
func knownLengthHorizon(remainingItems int64) int64 { return 3 * min(remainingItems, maxSeenItems) }

// unknownLengthHorizon is quadratic in seenItems, since a stream with many items so far is likely to be long.
func unknownLengthHorizon(seenItems int64) int64 { return 640 + seenItems*seenItems/768 }

// maxHorizon limits the horizon, since a long one keeps many bins open. It
// grows with endDistance, so that those bins are a small part of the total.
func maxHorizon(endDistance int64) int64 { return max(4800, endDistance/8) }

// collectOutcomes appends an outcome for each non-empty level above 0 to outcomes, in ascending
// order. It also sets m.meanSize, and halves the histogram if that exceeds maxHistogramItems.
func (m *model) collectOutcomes(outcomes []outcome) []outcome {
	histogram := m.histogram[:m.topLevel+1]
	var totalWeight, volume int64
	for i, weight := range histogram {
		totalWeight, volume = totalWeight+int64(weight), volume+int64(weight)*int64(m.midpoint(i))
	}
	totalWeight = max(totalWeight, 1)
	m.meanSize = waste(volume / totalWeight)
	for i, weight := range histogram {
		if weight > 0 && i > 0 {
			savedCost := m.meanCosts[i/levelsPerMeanCost] * m.params.meanCostThirds / 3
			outcomes = append(outcomes, outcome{int32(i), savedCost, probabilityOne * int64(weight) / totalWeight})
		}
		if totalWeight > maxHistogramItems*itemWeight {
			histogram[i] /= 2
		}
	}
	return outcomes
}

// acceptedSums are the two sums in the formula for w(g).
type acceptedSums struct {
	probability int64 // Σ p(s)
	waste       int64 // Σ p(s) w(g−s)
}

// sumAccepted sums over the outcomes that leave a waste of at most limit in a gap on the last
// level of w. If it were inlined, its sums would not stay in registers, and it would take twice as long.
//
//go:noinline
func sumAccepted(limit waste, w []waste, outcomes []outcome) (sums acceptedSums) {
	gapLevel := len(w) - 1
	for _, o := range outcomes {
		newWaste, probability := max(w[gapLevel-int(o.level)]-o.savedCost, 0), o.probability
		if newWaste > limit {
			probability = 0
		}
		sums.probability, sums.waste = sums.probability+probability, sums.waste+probability*int64(newWaste)
	}
	return sums
}

// computeWaste evaluates the formula for w(gap), with e = endProbability.
func (s acceptedSums) computeWaste(endProbability int64, gap waste) waste {
	return waste((endProbability*int64(gap) + s.waste) / (endProbability + s.probability))
}
