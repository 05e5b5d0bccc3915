package binpacktest

import (
	"math/big"
	"slices"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/rational"
)

// A randomSource returns an integer in [0, n). The generators draw from rapid,
// which shrinks toward 0, and TestPacker and Attack from a seeded PCG.
type randomSource func(n int64) int64

// drawInt returns an integer in [low, high].
func (r randomSource) drawInt(low, high int) int { return low + int(r(int64(high-low)+1)) }

func (r randomSource) drawElement[Element any](elements []Element) Element {
	return elements[r(int64(len(elements)))]
}

// drawLength returns a length in [1, maxLen] that is biased toward maxLen, or 0 if maxLen is below 1.
func (r randomSource) drawLength(maxLen int) int {
	if maxLen < 1 {
		return 0
	}
	return max(r.drawInt(1, maxLen), r.drawInt(1, maxLen))
}

// drawSizes returns the results of n calls of drawSize.
func drawSizes(drawSize func() int64, n int) []int64 {
	sizes := make([]int64, n)
	for i := range sizes {
		sizes[i] = drawSize()
	}
	return sizes
}

// A sizeSampler draws the boundary sizes of one table at one capacity, and streams of them.
type sizeSampler struct {
	capacity         int64
	commonThresholds []int64     // simple fractions of capacity
	allThresholds    []int64     // commonThresholds and the table's upper bounds
	mediumTypes      []sizeRange // the types above 1/3 with red items
	smallTypes       []smallType // the other types with red items
}

// A sizeRange is the closed interval [low, high].
type sizeRange struct{ low, high int64 }

func (r sizeRange) draw(random randomSource) int64 { return r.low + random(r.high-r.low+1) }

type smallType struct {
	sizeRange
	itemsPerRedBin int // the number of items of which RedFit are red
}

// maxItemsPerRedBin excludes the types that cannot have several red bins in a short stream.
const maxItemsPerRedBin = 16

func newSizeSampler(capacity int64, table binpack.Table) sizeSampler {
	s := sizeSampler{capacity: capacity}
	for _, fraction := range rational.MustParseAll("1/3 1/2 1/7 1/4 2/3 1/5 1/6 1") {
		s.commonThresholds = append(s.commonThresholds, rational.MulFloor(fraction, capacity))
	}
	s.allThresholds = slices.Clone(s.commonThresholds)
	low := int64(1)
	for _, row := range slices.Backward(mergeRedShapes(table)) {
		if !isProperFraction(row.UpperBound) {
			continue
		}
		sizes := sizeRange{low, rational.MulFloor(row.UpperBound, capacity)}
		s.allThresholds, low = append(s.allThresholds, sizes.high), sizes.high+1
		redFit := rational.Int(max(row.RedFit, 1))
		isRarelyRed := rational.Less(rational.MulInt(maxItemsPerRedBin, rational.CopyOrZero(row.RedFraction)), redFit)
		switch {
		case sizes.high < sizes.low || isRarelyRed:
		case sizes.low > capacity/3:
			s.mediumTypes = append(s.mediumTypes, sizes)
		default:
			itemsPerRedBin := rational.Floor(rational.Ceil(rational.Quo(redFit, row.RedFraction)))
			s.smallTypes = append(s.smallTypes, smallType{sizes, itemsPerRedBin})
		}
	}
	// Some steps of the algorithms compare sizes within a type, so prefer types with several sizes.
	hasOneSize := func(r sizeRange) bool { return r.low == r.high }
	if preferred := slices.DeleteFunc(slices.Clone(s.mediumTypes), hasOneSize); len(preferred) > 0 {
		s.mediumTypes = preferred
	}
	if s.mediumTypes == nil {
		s.mediumTypes = []sizeRange{s.mediumSizes()}
	}
	if s.smallTypes == nil {
		s.smallTypes = []smallType{{s.sizesBetween(8, 3), maxItemsPerRedBin / 2}}
	}
	return s
}

// isProperFraction reports whether x is in the open interval (0, 1). x may be nil.
func isProperFraction(x *big.Rat) bool {
	return x != nil && x.Sign() > 0 && rational.Less(x, rational.Int(1))
}

// mergeRedShapes returns a copy of table.Types, with table.RedShapes converted to a RedFraction and a RedFit.
func mergeRedShapes(table binpack.Table) []binpack.TypeParams {
	types := slices.Clone(table.Types)
	for _, shape := range table.RedShapes {
		if 0 < shape.Type && int(shape.Type) <= len(types) {
			row := &types[shape.Type-1]
			row.RedFraction, row.RedFit = rational.Add(rational.CopyOrZero(row.RedFraction), rational.CopyOrZero(shape.Share)), 1
		}
	}
	return types
}

// sizesBetween returns the sizes in (1/lowDenominator, 1/highDenominator] of a bin, or the next size if there is none.
func (s sizeSampler) sizesBetween(lowDenominator, highDenominator int64) sizeRange {
	low := s.capacity/lowDenominator + 1
	return sizeRange{low, max(s.capacity/highDenominator, low)}
}

func (s sizeSampler) mediumSizes() sizeRange { return s.sizesBetween(3, 2) }

func (s sizeSampler) allSizes() sizeRange { return sizeRange{1, s.capacity} }

// perturbSize adds -1, 0, 1 or 2 to size, and clamps the result to the valid sizes.
func (s sizeSampler) perturbSize(random randomSource, size int64) int64 {
	return max(1, size+min(random.drawElement([]int64{1, 0, -1, 2}), s.capacity-size))
}

func (s sizeSampler) drawThreshold(random randomSource) int64 {
	thresholds := random.drawElement([][]int64{s.commonThresholds, s.allThresholds})
	return s.perturbSize(random, random.drawElement(thresholds))
}

func (s sizeSampler) drawSize(random randomSource) int64 {
	switch random(3) {
	case 0:
		return s.drawThreshold(random)
	case 1:
		return s.mediumSizes().draw(random)
	}
	return s.allSizes().draw(random)
}

func (s sizeSampler) drawPairs(random randomSource, maxLen int) []int64 {
	mediumSizes := drawSizes(func() int64 { return s.mediumSizes().draw(random) }, random.drawInt(1, 3))
	isLargeFirst, isAlternating := random(2) == 1, random(2) == 1
	var first, second, alternating []int64
	for i := range random.drawLength(maxLen / 2) {
		a := s.perturbSize(random, mediumSizes[i%len(mediumSizes)])
		b := s.perturbSize(random, s.capacity-a)
		if isLargeFirst {
			a, b = b, a
		}
		first, second, alternating = append(first, a), append(second, b), append(alternating, a, b)
	}
	if isAlternating {
		return alternating
	}
	return slices.Concat(first, second)
}

func drawPeriodic(random randomSource, drawSize func() int64, maxLen int) []int64 {
	var period []int64
	for _, size := range drawSizes(drawSize, random.drawInt(1, 5)) {
		period = append(period, slices.Repeat([]int64{size}, random.drawInt(1, 6))...)
	}
	n := random.drawLength(maxLen)
	return slices.Repeat(period, n/len(period)+1)[:n]
}

func drawPhased(random randomSource, drawSize func() int64, maxLen int) (sizes []int64) {
	alphabet, phaseCount := drawSizes(drawSize, random.drawInt(3, 8)), min(random.drawInt(2, 6), maxLen)
	for range phaseCount {
		sizes = append(sizes, drawPeriodic(random, func() int64 { return random.drawElement(alphabet) }, maxLen/phaseCount)...)
	}
	return sizes
}

// A phase is a set of size sequences, from which a stream draws repeatedly.
type phase [][]int64

// drawCompetingSizes draws a stream of sizes that compete for the same bins: some of one medium
// type, a large one that fits exactly with the smallest of those, and a small one that is
// often red. Each scenario cycles through phases that reach a rare branch of the algorithms.
func (s sizeSampler) drawCompetingSizes(random randomSource, maxLen int) (sizes []int64) {
	typeCount := int64(len(s.mediumTypes))
	medium := s.mediumTypes[min(random(typeCount), random(typeCount))] // smaller types are red more often
	small := random.drawElement(s.smallTypes)
	minMedium, maxMedium, large := []int64{medium.low}, []int64{medium.high}, []int64{max(s.capacity-medium.low, 1)}
	redBin := slices.Repeat([]int64{small.draw(random)}, small.itemsPerRedBin)
	mediumPhase, largePhase := phase{minMedium, {medium.draw(random)}, maxMedium}, phase{large, {s.capacity/2 + 1}}

	var scenario []phase
	switch random(6) {
	case 0: // large items arrive after small red ones
		scenario = []phase{{redBin}, largePhase, mediumPhase}
	case 1: // large items arrive after red and uncolored medium ones
		scenario = []phase{mediumPhase, mediumPhase, largePhase}
	case 2: // bonus items are counted as small ones
		scenario = []phase{largePhase, mediumPhase, {minMedium, large}, {redBin}}
	case 3: // a red deficit occurs while there are both bonus items and unpaired large ones
		scenario = []phase{{slices.Concat(minMedium, large), slices.Concat(large, minMedium)}}
	default: // blue pairs accumulate for mark B while two items stay uncolored
		sizes = slices.Concat(minMedium, maxMedium)[:random.drawInt(1, 2)]
		scenario = []phase{{slices.Concat(maxMedium, redBin, maxMedium)}}
	}
	n := random.drawLength(maxLen)
	for i := 0; len(sizes) < n; i++ {
		for range random.drawInt(2, 12) {
			sizes = append(sizes, random.drawElement(scenario[i%len(scenario)])...)
		}
	}
	return sizes[:n]
}

func (s sizeSampler) drawStream(random randomSource, maxLen int) []int64 {
	drawSize := func() int64 { return s.drawSize(random) }
	switch kind := random(12); {
	case kind == 0:
		return drawSizes(drawSize, random.drawLength(maxLen))
	case kind == 1:
		return drawPhased(random, drawSize, maxLen)
	case kind == 2:
		return drawPeriodic(random, drawSize, maxLen)
	case kind == 3 && maxLen > 1:
		return s.drawPairs(random, maxLen)
	}
	return s.drawCompetingSizes(random, maxLen)
}
