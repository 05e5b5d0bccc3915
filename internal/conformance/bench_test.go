package conformance_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"testing"

	"github.com/onlinepack/onlinepack/internal/registry"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

// A workload describes a stream. drawSize returns the size of item i of n.
type workload struct {
	name     string
	capacity int64
	drawSize func(random *rand.Rand, i, n int64) int64
}

const billion = 1_000_000_000

var workloads = []workload{
	{"percent", 100, func(random *rand.Rand, _, _ int64) int64 { return 1 + random.Int64N(100) }},
	{"tokens", 8192, func(random *rand.Rand, _, _ int64) int64 { return 1 + int64(math.Mod(2000*random.ExpFloat64(), 7400)) }},
	{"uniform", billion, func(random *rand.Rand, _, _ int64) int64 { return 1 + random.Int64N(billion) }},
	{"ascending", billion, func(_ *rand.Rand, i, n int64) int64 { return 1 + i*(billion/n) }},
	{"descending", billion, func(_ *rand.Rand, i, n int64) int64 { return billion - i*(billion/n) }},
	{"classic", billion, func(_ *rand.Rand, i, n int64) int64 { return billion/[]int64{43, 7, 3, 2}[4*i/n] + 1 }},
	{"large-then-medium", billion, func(random *rand.Rand, i, n int64) int64 { return drawMediumOrLarge(random, i < n/2) }},
	{"medium-then-large", billion, func(random *rand.Rand, i, n int64) int64 { return drawMediumOrLarge(random, i >= n/2) }},
}

func drawMediumOrLarge(random *rand.Rand, isLarge bool) int64 {
	if isLarge {
		return billion/2 + 1 + random.Int64N(billion/6)
	}
	return billion/3 + 1 + random.Int64N(billion/6)
}

func (w workload) generateSizes(n int64) []int64 {
	random, sizes := rand.New(rand.NewPCG(1, 2)), make([]int64, n)
	for i := range n {
		sizes[i] = w.drawSize(random, i, n)
	}
	return sizes
}

// BenchmarkAdd packs complete streams with new packers. Besides the time, it reports
// allocations per item, and the heap that the packer retains at the end.
func BenchmarkAdd(b *testing.B) {
	for _, w := range workloads {
		for _, millions := range []int64{1, 10} {
			b.Run(fmt.Sprintf("%s/%dM", w.name, millions), func(b *testing.B) {
				sizes := w.generateSizes(millions * 1e6)
				for _, algorithm := range registry.All() {
					if w.capacity <= algorithm.MaxCapacity {
						b.Run(algorithm.Name, func(b *testing.B) { benchmarkStream(b, algorithm, w.capacity, sizes) })
					}
				}
			})
		}
	}
}

func benchmarkStream(b *testing.B, algorithm registry.Algorithm, capacity int64, sizes []int64) {
	b.StopTimer()
	newPacker(b, algorithm, capacity, false) // builds the preset
	var before, after runtime.MemStats
	for range b.N {
		runtime.GC()
		runtime.ReadMemStats(&before)
		p := newPacker(b, algorithm, capacity, false)
		b.StartTimer()
		addAll(b, p, sizes)
		b.StopTimer()
		runtime.GC()
		runtime.ReadMemStats(&after)
		runtime.KeepAlive(p)
	}
	itemCount := float64(len(sizes))
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(float64(b.Elapsed())/float64(b.N)/itemCount, "ns/item")
	b.ReportMetric(float64(after.Mallocs-before.Mallocs)/itemCount, "allocs/item")
	b.ReportMetric((float64(after.HeapAlloc)-float64(before.HeapAlloc))/1024, "KiB-retained")
}

func newPacker(t testing.TB, algorithm registry.Algorithm, capacity int64, record bool) registry.Packer {
	p, err := algorithm.New(capacity, record)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func addAll(t testing.TB, p registry.Packer, sizes []int64) {
	for _, size := range sizes {
		if _, err := p.Add(size); err != nil {
			t.Fatal(err)
		}
	}
}

// BenchmarkImport reports what the module's packages do before main starts, by
// starting this program again with the runtime's trace of initialization.
func BenchmarkImport(b *testing.B) {
	tracePattern := regexp.MustCompile(`init \S+onlinepack/(\S+) @\S+ ms, (\S+) ms clock, (\d+) bytes`)
	var microseconds, bytes float64
	for b.Loop() {
		command := exec.Command(os.Args[0], "-test.run=^$")
		command.Env = append(os.Environ(), "GODEBUG=inittrace=1")
		for _, match := range tracePattern.FindAllStringSubmatch(string(testutil.Must(command.CombinedOutput())), -1) {
			if !strings.Contains(match[1], "test") {
				microseconds += 1000 * testutil.Must(strconv.ParseFloat(match[2], 64))
				bytes += testutil.Must(strconv.ParseFloat(match[3], 64))
			}
		}
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(microseconds/float64(b.N), "µs")
	b.ReportMetric(bytes/float64(b.N), "bytes")
}

// BenchmarkShortStream packs 20 items with a new packer, and with one that is reset.
// The latter has packed a long stream before, which must not slow Reset.
func BenchmarkShortStream(b *testing.B) {
	w := workloads[1]
	sizes := w.generateSizes(1e6)
	for _, algorithm := range registry.All() {
		reusedPacker := newPacker(b, algorithm, w.capacity, false)
		addAll(b, reusedPacker, sizes)
		reusedPacker.Reset()
		b.Run(algorithm.Name+"/new", func(b *testing.B) {
			for b.Loop() {
				addAll(b, newPacker(b, algorithm, w.capacity, false), sizes[:20])
			}
		})
		b.Run(algorithm.Name+"/reset", func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				addAll(b, reusedPacker, sizes[:20])
				reusedPacker.Reset()
			}
		})
	}
}
