package adaptivefit

import (
	"math/bits"

	"github.com/onlinepack/onlinepack/internal/collections"
	"github.com/onlinepack/onlinepack/internal/gapindex"
)

const (
	smallGapBits = 7 // a gap is small below about 2^-smallGapBits of the capacity
	bucketCount  = 256

	// maxScans is the number of scans of a bucket that cost as much as moving its gaps to an index.
	maxScans = 200
)

// smallGapBuckets holds the baseline's smallest gaps, in unsorted buckets of equal range. At a
// large capacity most gaps end up here and are rarely searched, so not sorting them saves a
// sixth of the algorithm's time on uniform sizes in BenchmarkAdd.
type smallGapBuckets struct {
	shift      int // from a gap to the index of its bucket
	buckets    [bucketCount][]int64
	scanCounts [bucketCount]int
	nonEmpty   collections.Bitset
}

func newSmallGapBuckets(capacity int64) *smallGapBuckets {
	shift := bits.Len64(uint64(capacity>>smallGapBits)) - bits.Len(bucketCount-1)
	return &smallGapBuckets{shift: shift, nonEmpty: collections.NewBitset(bucketCount - 1)}
}

// covers reports whether length is in the range of a bucket. A nil s covers nothing.
func (s *smallGapBuckets) covers(length int64) bool { return s != nil && length>>s.shift < bucketCount }

func (s *smallGapBuckets) addGap(gap int64) {
	b := int(gap >> s.shift)
	s.buckets[b] = append(s.buckets[b], gap)
	s.nonEmpty.Add(b)
}

func (s *smallGapBuckets) reset() {
	for b := range s.nonEmpty.Drain() {
		s.buckets[b], s.scanCounts[b] = s.buckets[b][:0], 0
	}
}

// popBestFit removes and returns the smallest gap >= size. It returns 0 if there is none, or if
// sortedGaps has one that fits at least as well. A bucket moves to sortedGaps after maxScans scans.
func (s *smallGapBuckets) popBestFit(size int64, sortedGaps *gapindex.Index) (gap int64) {
	for b, ok := s.nonEmpty.Next(int(size >> s.shift)); ok; b, ok = s.nonEmpty.Next(b + 1) {
		bucket := s.buckets[b]
		if s.scanCounts[b]++; s.scanCounts[b] > maxScans {
			for _, gap := range bucket {
				sortedGaps.Insert(gap, 0)
			}
			s.truncateBucket(b, 0)
			continue
		}
		index := findBestFit(bucket, size)
		if gap = bucket[index]; gap < size {
			continue
		}
		if otherGap := sortedGaps.FindBestFit(size); 0 < otherGap && otherGap <= gap {
			return 0
		}
		bucket[index] = bucket[len(bucket)-1]
		s.truncateBucket(b, len(bucket)-1)
		return gap
	}
	return 0
}

func (s *smallGapBuckets) truncateBucket(b, length int) {
	if s.buckets[b] = s.buckets[b][:length]; length == 0 {
		s.scanCounts[b] = 0
		s.nonEmpty.Remove(b)
	}
}

// findBestFit returns the index of the smallest gap >= size in bucket, or an arbitrary index if there is none.
func findBestFit(bucket []int64, size int64) (index int) {
	for i, gap := range bucket {
		if uint64(gap-size) < uint64(bucket[index]-size) { // wraps around if gap < size
			index = i
		}
	}
	return index
}
