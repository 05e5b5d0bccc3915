package conformance_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"math/rand/v2"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/binpacktest"
	"github.com/onlinepack/onlinepack/internal/harmonictable"
	"github.com/onlinepack/onlinepack/internal/registry"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

func TestUnmarshalBinaryResumesWithSamePlacements(t *testing.T) {
	for _, algorithm := range algorithmsWithVariants() {
		rapid.Check(t, func(t *rapid.T) {
			capacity := min(testutil.Capacities().Draw(t, "capacity"), algorithm.MaxCapacity)
			record := rapid.Bool().Draw(t, "record")
			sizes := binpacktest.Streams(capacity, binpack.Table{}, 300).Draw(t, "sizes")
			if rapid.Bool().Draw(t, "phased") {
				sizes = generateStreamFor(algorithm, capacity, rapid.Uint64().Draw(t, "seed"), 400)
			}
			uninterrupted := testutil.Must(algorithm.New(capacity, record))
			resumed := testutil.Must(algorithm.New(capacity, record))
			for range 3 {
				part := sizes[:len(sizes)*rapid.IntRange(1, 9).Draw(t, "tenths")/10]
				expected, actual := testutil.AddAll(t, uninterrupted, part...), testutil.AddAll(t, resumed, part...)
				state := testutil.Must(resumed.MarshalBinary())
				if !slices.EqualFunc(expected, actual, isSamePlacement) ||
					!bytes.Equal(state, testutil.Must(uninterrupted.MarshalBinary())) {
					t.Fatalf("%s diverged (-uninterrupted +resumed):\n%s", algorithm.Name, cmp.Diff(expected, actual))
				}
				testutil.AddAll(t, resumed, 1, capacity, capacity/2+1) // to be overwritten
				if err := resumed.UnmarshalBinary(state); err != nil || resumed.Stats() != uninterrupted.Stats() {
					t.Fatalf("%s: actual %+v, expected %+v: %v", algorithm.Name, resumed.Stats(), uninterrupted.Stats(), err)
				}
				sizes = sizes[len(part):]
			}
		})
	}
}

func isSamePlacement(a, b binpack.Placement) bool {
	return a.Bin == b.Bin && a.Opened == b.Opened && slices.Equal(a.Closed, b.Closed)
}

// generatePhasedStream returns n/3 medium sizes and then testutil.GeneratePhasedSizes, scaled to capacity.
func generatePhasedStream(capacity int64, seed uint64, n int) []int64 {
	sizes := append(testutil.Repeat(n/3, 281), testutil.GeneratePhasedSizes(rand.New(rand.NewPCG(seed, 0)), n-n/3, 30)...)
	for i, size := range sizes {
		sizes[i] = max(capacity/840*size+capacity%840*size/840, 1)
	}
	return sizes
}

// generateStreamFor is like generatePhasedStream. For a guard or Thrifty,
// it first adds enough medium items to exhaust the balance.
func generateStreamFor(algorithm registry.Algorithm, capacity int64, seed uint64, n int) []int64 {
	sizes := generatePhasedStream(capacity, seed, n)
	if strings.HasPrefix(algorithm.Name, "guarded") || algorithm.Name == "thrifty" {
		return append(testutil.Repeat(750, sizes[0]), sizes...)
	}
	return sizes
}

// checkRejectsState checks that loading state into p fails with ErrState and expectedText, and leaves p unchanged.
func checkRejectsState(t *testing.T, p registry.Packer, state []byte, expectedText string) {
	t.Helper()
	testutil.AddAll(t, p, 300)
	before := testutil.Must(p.MarshalBinary())
	if err := p.UnmarshalBinary(state); !errors.Is(err, binpack.ErrState) || !strings.Contains(err.Error(), expectedText) {
		t.Fatalf("%T: actual %v, expected ErrState with %q", p, err, expectedText)
	}
	if !bytes.Equal(before, testutil.Must(p.MarshalBinary())) {
		t.Fatalf("%T changed although it rejected the state", p)
	}
}

func saveStateAfter(t testing.TB, algorithm registry.Algorithm, record bool, sizes []int64) []byte {
	p := newPacker(t, algorithm, 840, record)
	addAll(t, p, sizes)
	return testutil.Must(p.MarshalBinary())
}

func TestUnmarshalBinaryRejectsCorruptState(t *testing.T) {
	for _, algorithm := range algorithmsWithVariants() {
		state, p := saveStateAfter(t, algorithm, false, generatePhasedStream(840, 1, 15)), newPacker(t, algorithm, 840, false)
		for offset := range state {
			flipped := bytes.Clone(state)
			flipped[offset] ^= 1 << (offset % 8)
			checkRejectsState(t, p, flipped, "")
			checkRejectsState(t, p, state[:offset], "truncated")
		}
		body := state[:len(state)-crc32.Size]
		checkRejectsState(t, p, appendChecksum(append(bytes.Clone(body), 0)), "1 trailing bytes")
		checkRejectsState(t, p, appendChecksum(body[:len(body)-1]), "corrupt")
		checkRejectsState(t, p, appendChecksum(slices.Concat(body[:4], []byte{4}, body[5:])), "format version 4")
		checkRejectsState(t, p, appendChecksum(slices.Concat(body[:4], []byte{0}, body[5:])), "format version 0")
	}
}

func TestUnmarshalBinaryRejectsOtherPackersState(t *testing.T) {
	for _, from := range algorithmsWithVariants() {
		state := saveStateAfter(t, from, false, []int64{300, 500})
		checkRejectsState(t, newPacker(t, from, 841, false), state, "capacity 840, not 841")
		checkRejectsState(t, newPacker(t, from, 840, true), state, "recording false, not true")
		for _, to := range algorithmsWithVariants() {
			if to.Name != from.Name {
				checkRejectsState(t, newPacker(t, to, 840, false), state, "saved ")
			}
		}
	}
}

// Every bin of these streams closes soon after it opens.
func TestStateAndMemoryAreProportionalToOpenBins(t *testing.T) {
	for _, algorithm := range registry.All() {
		var before, after runtime.MemStats
		p, sizes := newPacker(t, algorithm, 840, false), testutil.Repeat(50_000, 840, 420, 420, 280, 280, 280)
		if algorithm.Table != nil && algorithm.Table().Framework == binpack.ExtremeHarmonic {
			sizes = testutil.Repeat(100_000, 559, 281, 281, 559) // bonus and unmarked items, in closed bins
		} else if algorithm.Table != nil && harmonictable.HasContainers(algorithm.Table().Framework) {
			sizes = testutil.Repeat(60_000, 559, 281, 840, 420, 420) // its bins close when they are full
		}
		addAll(t, p, sizes[:1200])
		runtime.ReadMemStats(&before)
		addAll(t, p, sizes)
		runtime.ReadMemStats(&after)
		if state, allocated := testutil.Must(p.MarshalBinary()), after.TotalAlloc-before.TotalAlloc; len(state) > 200 ||
			allocated > 20_000 {
			t.Errorf("%s: %d bytes of state and %d allocated, for %d bins", algorithm.Name, len(state), allocated, p.Stats().Bins)
		}
	}
}

func appendChecksum(body []byte) []byte {
	return binary.BigEndian.AppendUint32(bytes.Clone(body), crc32.ChecksumIEEE(body))
}

// checkEditedState loads body with a valid checksum. If the packer accepts it, its later placements must be valid.
func checkEditedState(t rapid.TB, algorithm registry.Algorithm, record bool, body []byte) (accepted bool) {
	p := testutil.Must(algorithm.New(840, record))
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	err := p.UnmarshalBinary(appendChecksum(body))
	runtime.ReadMemStats(&after)
	if after.TotalAlloc-before.TotalAlloc > 1<<20+500*uint64(len(body)) {
		t.Fatalf("%d bytes of state took %d of memory", len(body), after.TotalAlloc-before.TotalAlloc)
	}
	if err != nil {
		if !errors.Is(err, binpack.ErrState) {
			t.Fatalf("actual %v, expected ErrState", err)
		}
		return false
	}
	loads, closed := make(map[int]int64), make(map[int]bool)
	if packing, err := p.Packing(); err == nil {
		for binIndex, bin := range packing.Bins {
			loads[binIndex], closed[binIndex] = bin.Load(), bin.Closed
		}
	}
	sizes := slices.Concat(generatePhasedStream(840, 2, 240)[70:], testutil.Repeat(10, 421, 100, 1, 300, 50, 130, 200))
	for _, size := range sizes {
		placement, err := p.Add(size)
		if errors.Is(err, binpack.ErrTooManyBins) {
			break
		}
		loads[placement.Bin] += size
		if err != nil || loads[placement.Bin] > 840 || closed[placement.Bin] || placement.Bin >= p.Stats().Bins {
			t.Fatalf("%s: size %d has placement %+v, bin load %d and error %v",
				algorithm.Name, size, placement, loads[placement.Bin], err)
		}
		for _, bin := range placement.Closed {
			closed[bin] = true
		}
	}
	if _, err := p.Packing(); record && err != nil {
		t.Fatal(err)
	}
	testutil.Must(p.MarshalBinary())
	return true
}

func TestUnmarshalBinaryOfEditedStateIsSafe(t *testing.T) {
	random, accepted := rand.New(rand.NewPCG(1, 2)), 0
	for _, algorithm := range algorithmsWithVariants() {
		for _, record := range []bool{false, true} {
			state := saveStateAfter(t, algorithm, record, generateStreamFor(algorithm, 840, 1, 60))
			for range 80 {
				body := bytes.Clone(state[:len(state)-crc32.Size])
				body[len(body)-1-random.IntN(1+random.IntN(len(body)))] += []byte{1, 255, 2, 64}[random.IntN(4)]
				if checkEditedState(t, algorithm, record, body) {
					accepted++
				}
			}
		}
	}
	if accepted < 100 {
		t.Errorf("only %d edited states were accepted and run", accepted)
	}
}

func FuzzUnmarshalBinary(f *testing.F) {
	algorithms := algorithmsWithVariants()
	for i, algorithm := range algorithms {
		for _, record := range []bool{false, true} {
			state := saveStateAfter(f, algorithm, record, generateStreamFor(algorithm, 840, 3, 45))
			f.Add(uint8(i), record, state[:len(state)-crc32.Size])
		}
		if old := listFixtures(algorithm, 1)[0]; old.exists() {
			state := testutil.Must(os.ReadFile(old.path(".state")))
			testutil.Must(0, newPacker(f, algorithm, 840, false).UnmarshalBinary(state)) // builds its preset
			f.Add(uint8(i), false, state[:len(state)-crc32.Size])
		}
	}
	f.Fuzz(func(t *testing.T, algorithmIndex uint8, record bool, body []byte) {
		checkEditedState(t, algorithms[int(algorithmIndex)%len(algorithms)], record, body)
	})
}

func TestResetClearsStateWithoutAllocating(t *testing.T) {
	for _, algorithm := range algorithmsWithVariants() {
		for _, capacity := range []int64{840, min(840e9, algorithm.MaxCapacity)} {
			p, sizes := newPacker(t, algorithm, capacity, true), generateStreamFor(algorithm, capacity, 1, 3000)
			addAll(t, p, sizes)
			expected := testutil.Must(p.MarshalBinary())
			for seed := range uint64(8) { // by then every table has been built
				p.Reset()
				addAll(t, p, generateStreamFor(algorithm, capacity, seed, 4000))
			}
			allocations := testing.AllocsPerRun(1, func() {
				p.Reset()
				addAll(t, p, sizes)
			})
			if allocations > 0 || !bytes.Equal(testutil.Must(p.MarshalBinary()), expected) {
				t.Errorf("%s at capacity %d: %v allocations, or another state, after Reset",
					algorithm.Name, capacity, allocations)
			}
		}
	}
}

func TestAppendBinaryAppendsState(t *testing.T) {
	for _, algorithm := range algorithmsWithVariants() {
		p := newPacker(t, algorithm, 840, false)
		addAll(t, p, generatePhasedStream(840, 1, 30))
		expected := append([]byte("prefix"), testutil.Must(p.MarshalBinary())...)
		if actual, err := p.AppendBinary([]byte("prefix")); err != nil || !bytes.Equal(actual, expected) {
			t.Errorf("%s: actual %q and %v, expected %q", algorithm.Name, actual, err, expected)
		}
	}
}
