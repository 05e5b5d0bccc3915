package lookahead

import "math/bits"

// A fixedPoint is a number in units of 1/one. As a size or a score, one is a full batch.
type fixedPoint int64

const (
	fractionBits            = 20
	one          fixedPoint = 1 << fractionBits
)

// toFixedPoint returns size/capacity. size must be at most the capacity.
func (c *Chooser) toFixedPoint(size int64) fixedPoint {
	high, low := bits.Mul64(uint64(size), uint64(one))
	quotient, _ := bits.Div64(high, low, uint64(c.capacity))
	return fixedPoint(quotient)
}

// multiply returns a*b, rounded down.
func multiply(a, b fixedPoint) fixedPoint { return a * b >> fractionBits }

const (
	bandCount    = 32
	kernelRadius = 4 // the distance, in bands, at which a value's weight in the density falls to 0
)

// A histogram describes the candidates in each of bandCount equal ranges of sizes.
type histogram struct {
	counts      [bandCount]int32
	volumes     [kernelRadius + bandCount + kernelRadius]fixedPoint // smoothed with a triangular kernel
	totalCount  int
	totalVolume fixedPoint
}

// findBand returns the band of the size z, which must be below one.
func findBand(z fixedPoint) int { return int(uint(z) / uint(one/bandCount) % bandCount) }

func (h *histogram) meanSize() fixedPoint { return h.totalVolume / fixedPoint(max(h.totalCount, 1)) }

// add adds a value of size z if sign is 1, and removes it if sign is -1.
func (h *histogram) add(z fixedPoint, sign int) {
	band := findBand(z)
	h.counts[band] += int32(sign)
	h.totalCount += sign
	z *= fixedPoint(sign)
	h.totalVolume += z
	volumes := h.volumes[band:][:2*kernelRadius]
	volumes[1] += z
	volumes[2] += 2 * z
	volumes[3] += 3 * z
	volumes[4] += 4 * z
	volumes[5] += 3 * z
	volumes[6] += 2 * z
	volumes[7] += z
}

// A scorer computes the scores for one choice. For a value whose size is the fraction z of the capacity, the score is
//
//	z + z²/3 + z*density/4 + z*age/4 + rank/32 + countBonus
//
// The terms after z keep a useful mix of sizes in the window:
//
//   - The square prefers large values, which are the hardest to place.
//   - density is the fraction of the candidates' volume in other values of about this
//     size. A common size should be emitted, as a rare one may be needed later.
//   - age is from 0 to 1 (see setAges). It is 0 unless the choice has a required value,
//     in which case the next deadline is likely to be near.
//   - rank is the fraction of the candidates that are smaller. It saves the smallest
//     values for gaps that nothing else can fill.
//   - countBonus is the same for all values (see computeCountBonus).
//
// The constants are round numbers from a broad optimum, found on generated streams.
type scorer struct {
	histogram     *histogram
	smallerCounts [bandCount]int32 // of the candidates in the lower bands
	countBonus    fixedPoint

	// Reciprocals, which replace a division for each score.
	densityScale, rankScale, ageScale fixedPoint
}

// scaleBits is the extra precision of densityScale and rankScale.
const scaleBits = 16

// resetScores prepares s for the candidates in h, with all ages ignored.
func (s *scorer) resetScores(h *histogram, maxItems int) {
	var count int32
	for band := range bandCount {
		s.smallerCounts[band] = count
		count += h.counts[band]
	}
	s.histogram, s.countBonus, s.ageScale = h, computeCountBonus(h, maxItems), 0
	s.densityScale = one * one << scaleBits / (kernelRadius*h.totalVolume + 1)
	s.rankScale = one << scaleBits / fixedPoint(max(count, 1))
}

// computeCountBonus returns a score for each value that makes a batch use up maxItems, to the extent that the count
// is the scarcer limit. It is p⁴/maxItems, where p is the batches by count over the batches by size, but at most 2.
func computeCountBonus(h *histogram, maxItems int) fixedPoint {
	if maxItems > int(16*one) {
		return 0 // p⁴ is at most 16
	}
	p := min(2*one, one*one/(fixedPoint(maxItems)*h.meanSize()+1))
	squared := multiply(p, p)
	return multiply(squared, squared) / fixedPoint(maxItems)
}

// computeScore returns the score of a candidate of size z. It is at least 1, so that even a value of size 0 is taken.
func (s *scorer) computeScore(fraction int32, age uint8) int32 {
	z := fixedPoint(fraction)
	h, band := s.histogram, findBand(z)
	density := multiply(h.volumes[kernelRadius+band]-kernelRadius*z, s.densityScale) >> scaleBits
	smallerCount := fixedPoint(s.smallerCounts[band])*one + fixedPoint(h.counts[band])*(z*bandCount&(one-1)) // interpolated
	rank := multiply(smallerCount, s.rankScale) >> scaleBits
	return int32(z + multiply(z, multiply(z, one/3)+(density+fixedPoint(age)*s.ageScale)>>2) + rank>>5 + s.countBonus + 1)
}

// maxAgedCount is the number of values that have an age above 0.
const maxAgedCount = 64

// setAges makes the ages in l fall linearly, from 1 for the oldest value to 0 after maxAgedCount values or at the end.
// It need not clear the others: a value that is once among the oldest stays there.
func (s *scorer) setAges(l *slotList) {
	n := min(l.Len(), maxAgedCount)
	s.ageScale = one / fixedPoint(n)
	for i := l.skipRemoved(0); n > 0; i, n = l.skipRemoved(i+1), n-1 {
		l.slots[i].age = uint8(n)
	}
}
