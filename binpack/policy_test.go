package binpack_test

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/binpacktest"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

func bestFitPolicy(_ int64, candidates []binpack.OpenBin) int { return min(0, len(candidates)-1) }

// hashPolicy returns an arbitrary result that depends on every field of the first candidate.
func hashPolicy(size int64, candidates []binpack.OpenBin) int {
	if len(candidates) == 0 {
		return binpack.NewBin
	}
	first := candidates[0]
	hash := uint64(size) + uint64(first.FreeSpace) + uint64(first.Bin*7+first.ItemCount)
	return int(hash%uint64(len(candidates)+1)) - 1
}

func TestPolicyPackerPassesTestPacker(t *testing.T) {
	for name, policy := range map[string]binpack.Policy{
		"hash":         hashPolicy,
		"bin per item": func(int64, []binpack.OpenBin) int { return binpack.NewBin },
	} {
		if err := binpacktest.TestPacker(func(capacity int64) (*binpack.PolicyPacker, error) {
			return binpack.NewPolicyPacker(capacity, policy, binpack.WithRecording())
		}); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestPolicyPackerCandidatesMatchReference(t *testing.T) {
	for _, capacity := range []int64{50, math.MaxInt64} {
		var open, actual []binpack.OpenBin // open is in order of last modification
		packer := testutil.Must(binpack.NewPolicyPacker(capacity, func(size int64, candidates []binpack.OpenBin) int {
			actual = slices.Clone(candidates)
			defer clear(candidates) // must not affect the packer
			return hashPolicy(size, candidates)
		}))
		random, maxCandidates := rand.New(rand.NewPCG(1, 2)), 0
		for itemIndex := range 1500 {
			size := 1 + random.Int64N(capacity)
			expected := slices.DeleteFunc(slices.Clone(open), func(bin binpack.OpenBin) bool { return bin.FreeSpace < size })
			slices.SortStableFunc(expected, func(a, b binpack.OpenBin) int { return cmp.Compare(a.FreeSpace, b.FreeSpace) })
			bin := binpack.OpenBin{Bin: packer.Stats().Bins, FreeSpace: capacity}
			if index := hashPolicy(size, expected); index != binpack.NewBin {
				bin = expected[index]
				open = slices.DeleteFunc(open, func(other binpack.OpenBin) bool { return other == bin })
			}
			if placement := testutil.Must(packer.Add(size)); placement.Bin != bin.Bin || !slices.Equal(actual, expected) {
				t.Fatalf("item %d: actual bin %d among %v, expected %d among %v",
					itemIndex, placement.Bin, actual, bin.Bin, expected)
			}
			if bin.FreeSpace > size {
				open = append(open, binpack.OpenBin{Bin: bin.Bin, FreeSpace: bin.FreeSpace - size, ItemCount: bin.ItemCount + 1})
			}
			switch {
			case itemIndex%100 == 99:
				testutil.Must(0, packer.UnmarshalBinary(testutil.Must(packer.MarshalBinary())))
			case itemIndex%30 == 29:
				testutil.Must(0, packer.CloseBins(open[0].Bin))
				open = open[1:]
			}
			maxCandidates = max(maxCandidates, len(expected))
		}
		if maxCandidates < 200 {
			t.Errorf("capacity %d: at most %d candidates, expected enough for several leaves", capacity, maxCandidates)
		}
	}
}

func TestPolicyPackerIsUnchangedAfterPolicyFailure(t *testing.T) {
	for expected, faultyPolicy := range map[string]binpack.Policy{
		"the policy returned 1 for size 4":  func(int64, []binpack.OpenBin) int { return 1 },
		"the policy returned -2 for size 4": func(int64, []binpack.OpenBin) int { return -2 },
		"injected panic": func(int64, []binpack.OpenBin) int {
			panic(fmt.Errorf("injected panic: %w", binpack.ErrBin))
		},
	} {
		policy := bestFitPolicy
		packer := testutil.Must(binpack.NewPolicyPacker(10, func(size int64, candidates []binpack.OpenBin) int {
			return policy(size, candidates)
		}, binpack.WithRecording()))
		testutil.AddAll(t, packer, 6, 7)
		before := testutil.Must(packer.MarshalBinary())
		policy = faultyPolicy
		if err := addWithRecover(packer, 4); !errors.Is(err, binpack.ErrBin) || !strings.Contains(err.Error(), expected) {
			t.Errorf("actual error %v, expected ErrBin with %q", err, expected)
		}
		policy = bestFitPolicy
		if !bytes.Equal(testutil.Must(packer.MarshalBinary()), before) || testutil.Must(packer.Add(4)).Bin != 0 {
			t.Errorf("%s: the packer has changed", expected)
		}
	}
}

func addWithRecover(packer binpack.Packer, size int64) (err error) {
	defer func() {
		if value := recover(); value != nil {
			err = value.(error)
		}
	}()
	_, err = packer.Add(size)
	return err
}

func TestPolicyPackerRejectsPolicyThatModifiesIt(t *testing.T) {
	var packer *binpack.PolicyPacker
	packer = testutil.Must(binpack.NewPolicyPacker(10, func(size int64, candidates []binpack.OpenBin) int {
		for _, bin := range candidates {
			testutil.Must(0, packer.CloseBins(bin.Bin))
		}
		return bestFitPolicy(size, candidates)
	}))
	testutil.AddAll(t, packer, 6)
	if _, err := packer.Add(4); !errors.Is(err, binpack.ErrBin) || packer.Stats().Items != 1 {
		t.Errorf("actual error %v with %+v, expected ErrBin with 1 item", err, packer.Stats())
	}
}

func TestNewPolicyPackerRejectsInvalidArguments(t *testing.T) {
	if _, err := binpack.NewPolicyPacker(10, nil); !errors.Is(err, binpack.ErrParams) {
		t.Errorf("nil policy: actual error %v, expected ErrParams", err)
	}
	if _, err := binpack.NewPolicyPacker(0, bestFitPolicy); !errors.Is(err, binpack.ErrCapacity) {
		t.Errorf("capacity 0: actual error %v, expected ErrCapacity", err)
	}
}

func TestPolicyPackerAllocatesOnlyToGrow(t *testing.T) {
	packer := testutil.Must(binpack.NewPolicyPacker(volumeSize, bestFitPolicy))
	sizes := slices.Collect(generateLargeSizes(20_000)) // enough open bins to split and merge hundreds of nodes
	packStream := func() {
		packer.Reset()
		for _, size := range sizes {
			testutil.Must(packer.Add(size))
		}
	}
	packStream() // so that the next Reset grows the list of free nodes
	if actual := testing.AllocsPerRun(1, packStream); actual > 0 {
		t.Errorf("actual %v allocations for %d items, expected none", actual, len(sizes))
	}
}

// BenchmarkPolicyPacker compares BestFit with a PolicyPacker that gives the same placements.
func BenchmarkPolicyPacker(b *testing.B) {
	const capacity = 1 << 20
	for _, itemCount := range []int{20, 10_000, 1_000_000} {
		random, sizes := rand.New(rand.NewPCG(1, 2)), make([]int64, itemCount)
		for i := range sizes {
			sizes[i] = 1 + random.Int64N(capacity)
		}
		for _, packer := range []binpack.Packer{
			testutil.Must(binpack.NewBestFit(capacity)), testutil.Must(binpack.NewPolicyPacker(capacity, bestFitPolicy)),
		} {
			b.Run(fmt.Sprintf("%d/%T", itemCount, packer), func(b *testing.B) {
				b.ReportAllocs()
				for b.Loop() {
					packer.Reset()
					for _, size := range sizes {
						testutil.Must(packer.Add(size))
					}
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N*itemCount), "ns/item")
			})
		}
	}
}
