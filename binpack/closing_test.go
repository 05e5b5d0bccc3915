package binpack_test

import (
	"fmt"
	"iter"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/binpacktest"
	"github.com/onlinepack/onlinepack/harmonic/thrifty"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

func TestBestFitOpenBinsYieldsFullestFirst(t *testing.T) {
	for _, unit := range []int64{1, 1e12} {
		p, random := testutil.Must(binpack.NewBestFit(100*unit)), rand.New(rand.NewPCG(1, 2))
		lastItemByBin := make(map[int]int)
		for item := range 3000 {
			lastItemByBin[testutil.Must(p.Add((30+random.Int64N(40))*unit)).Bin] = item
		}
		var open [][2]int64
		for bin, free := range p.OpenBins() {
			open = append(open, [2]int64{free, int64(lastItemByBin[bin])})
		}
		if len(open) < 500 || !slices.IsSortedFunc(open, func(a, b [2]int64) int { return slices.Compare(a[:], b[:]) }) {
			t.Errorf("actual (free space, last item) pairs %v, expected at least 500 in ascending order", open)
		}
	}
}

func TestBestFitCloseBinsKeepsDocumentedBound(t *testing.T) {
	const capacity = 4200
	var totalNearlyFull, totalOther int
	rapid.Check(t, func(t *rapid.T) {
		optimum, closesAnyBin := rapid.IntRange(1, 100).Draw(t, "optimum"), rapid.Bool().Draw(t, "close any bin")
		patterns := rapid.SampledFrom([][]int64{{97, 601, 1401, 2101}, {699, 1400, 2101}, {700, 700, 700, 2100}, {1, 4199}})
		var sizes []int64
		for _, size := range patterns.Draw(t, "one bin of the optimum") {
			sizes = append(sizes, testutil.Repeat(optimum, size)...)
		}
		p, otherCount, nearlyFullCount := testutil.Must(binpack.NewBestFit(capacity)), 0, 0
		for _, size := range sizes {
			bin := testutil.Must(p.Add(size)).Bin
			switch gap := maps.Collect(p.OpenBins())[bin]; {
			case gap == 0:
				continue
			case gap <= capacity/6:
				nearlyFullCount++
			case closesAnyBin && rapid.Bool().Draw(t, "close"):
				otherCount++
			default:
				continue
			}
			testutil.Must(0, p.CloseBins(bin))
		}
		totalNearlyFull, totalOther = totalNearlyFull+nearlyFullCount, totalOther+otherCount
		if bins := p.Stats().Bins; bins > 17*optimum/10+otherCount+min(nearlyFullCount, 1) {
			t.Fatalf("%d bins for the optimum %d, after closing %d nearly full bins and %d others",
				bins, optimum, nearlyFullCount, otherCount)
		}
	})
	if min(totalNearlyFull, totalOther) < 100 {
		t.Errorf("closed %d nearly full bins and %d others, expected at least 100 of each", totalNearlyFull, totalOther)
	}
}

func TestBoundedBestFitCloseBinsKeepsLimit(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := testutil.Must(binpack.NewBoundedBestFit(840, 3))
		for i, size := range binpacktest.Streams(840, binpack.Table{}, 100).Draw(t, "sizes") {
			testutil.Must(p.Add(size))
			open := slices.Sorted(maps.Keys(maps.Collect(p.OpenBins())))
			if len(open) > 3 {
				t.Fatalf("actual open bins %v, expected at most 3", open)
			}
			testutil.Must(0, p.CloseBins(open[:min(len(open), i%4/3)]...))
		}
	})
}

// Each stream has file sizes, and each bin closes maxAge items after its first.
func TestThriftyDeadlinesMatchDocumentedOverhead(t *testing.T) {
	for maxAge, expected := range map[int]string{10: "2.32", 100: "1.00"} {
		p, bestFit := newCloser("thrifty", volumeSize), newCloser("best-fit", volumeSize)
		for _, p := range []binpack.BinCloser{p, bestFit} {
			testutil.Must(0, writeAtDeadline(p, generateFileSizes(100_000), maxAge, func([]int64) {}))
		}
		if actual := fmt.Sprintf("%.2f", float64(p.Stats().Bins)/float64(bestFit.Stats().Bins)); actual != expected {
			t.Errorf("maxAge %d: actual %s times Best Fit's bins, expected %s", maxAge, actual, expected)
		}
	}
}

// generateLargeSizes yields n sizes that leave many bins open, because few of them fit the gaps.
func generateLargeSizes(n int) iter.Seq[int64] {
	return func(yield func(int64) bool) {
		random := rand.NewPCG(1, 2)
		for range n {
			if !yield(volumeSize/4 + int64(random.Uint64()%(volumeSize*3/4))) {
				return
			}
		}
	}
}

// BenchmarkCloseLoops runs the loops of the examples on a million items, and reports the peak heap and open bins.
func BenchmarkCloseLoops(b *testing.B) {
	const items = 1_000_000
	for _, test := range []struct {
		name, packer string
		sizes        iter.Seq[int64]
		maxAge       int // 0 to close full bins instead
	}{
		{"full/files", "thrifty", generateFileSizes(items), 0},
		{"full/large", "thrifty", generateLargeSizes(items), 0},
		{"deadline/large", "best-fit", generateLargeSizes(items), 100_000},
	} {
		b.Run(test.name, func(b *testing.B) {
			var peakHeap int64
			var closedCount, peakOpenCount int
			for b.Loop() {
				p := newCloser(test.packer, volumeSize)
				closedCount = 0
				write := func([]int64) {
					if closedCount++; closedCount%20_000 == 0 {
						b.StopTimer()
						peakHeap = max(peakHeap, testutil.MeasureLiveHeap())
						peakOpenCount = max(peakOpenCount, p.Stats().Bins-closedCount)
						b.StartTimer()
					}
				}
				if test.maxAge == 0 {
					testutil.Must(0, writeWhenFull(p, test.sizes, write))
				} else {
					testutil.Must(0, writeAtDeadline(p, test.sizes, test.maxAge, write))
				}
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*items), "ns/item")
			b.ReportMetric(float64(peakHeap)/1024, "KiB-live")
			b.ReportMetric(float64(peakOpenCount), "open-bins")
		})
	}
}

// BenchmarkClose keeps 100,000 bins open. It closes a random one after each item, or for comparison none.
func BenchmarkClose(b *testing.B) {
	const openCount = 100_000
	for _, name := range []string{"best-fit", "bounded", "thrifty"} {
		for _, capacity := range []int64{8192, 1 << 30} {
			for _, closing := range []bool{false, true} {
				b.Run(fmt.Sprintf("%s/%d/closing=%v", name, capacity, closing), func(b *testing.B) {
					p, random, bins := newCloser(name, capacity), rand.NewPCG(1, 2), make([]int, openCount)
					for i := 0; i < b.N; i++ {
						if i == 0 || !closing && i%openCount == 0 {
							b.StopTimer()
							p = newCloser(name, capacity)
							for i := range bins {
								bins[i] = addLargeItem(p, random, capacity)
							}
							b.StartTimer()
						}
						position := random.Uint64() % openCount
						if closing {
							testutil.Must(0, p.CloseBins(bins[position:position+1]...))
						}
						bins[position] = addLargeItem(p, random, capacity)
					}
				})
			}
		}
	}
}

func newCloser(name string, capacity int64) binpack.BinCloser {
	switch name {
	case "best-fit":
		return testutil.Must(binpack.NewBestFit(capacity))
	case "bounded":
		return testutil.Must(binpack.NewBoundedBestFit(capacity, 1_000_000))
	}
	return testutil.Must(thrifty.New(capacity))
}

func addLargeItem(p binpack.Packer, random *rand.PCG, capacity int64) (bin int) {
	return testutil.Must(p.Add(capacity/2 + 1 + int64(random.Uint64()%uint64(capacity/10)))).Bin
}
