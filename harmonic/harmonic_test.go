package harmonic_test

import (
	"errors"
	"fmt"
	"log"
	"math"
	"math/big"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/binpacktest"
	"github.com/onlinepack/onlinepack/harmonic"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

// packReference returns the bin of each size under the definition of Harmonic, in rational arithmetic.
func packReference(capacity int64, typeCount int, sizes []int64) (bins []int) {
	type openBin struct {
		index, itemCount int
		load             int64
	}
	open, binCount := map[int]*openBin{}, 0
	for _, size := range sizes {
		t := 1
		for t < typeCount && big.NewRat(size, capacity).Cmp(big.NewRat(1, int64(t+1))) <= 0 {
			t++
		}
		if b := open[t]; b == nil || t < typeCount && b.itemCount == t || t == typeCount && size > capacity-b.load {
			open[t] = &openBin{index: binCount}
			binCount++
		}
		open[t].itemCount++
		open[t].load += size
		bins = append(bins, open[t].index)
	}
	return bins
}

func TestAddMatchesReferenceAndKeepsInvariants(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		typeCount, capacity := rapid.IntRange(1, 20).Draw(t, "types"), testutil.Capacities().Draw(t, "capacity")
		table := testutil.Must(harmonic.Table(typeCount))
		sizes := binpacktest.Streams(capacity, table, 200).Draw(t, "sizes")
		p := testutil.Must(harmonic.New(capacity, typeCount, binpack.WithRecording()))
		actual, expected := testutil.PackIntoBins(t, p, sizes...), packReference(capacity, typeCount, sizes)
		if !slices.Equal(actual, expected) {
			t.Fatalf("actual bins %v, expected %v", actual, expected)
		}
		p.Reset()
		if err := binpacktest.CheckStream(p, table, sizes); err != nil {
			t.Fatal(err)
		}
	})
}

func TestNewAcceptsAnyPositiveTypeCount(t *testing.T) {
	for _, typeCount := range []int{1, 4096, 4097, math.MaxInt} {
		if err := binpacktest.TestPacker(func(capacity int64) (*harmonic.Packer, error) {
			return harmonic.New(capacity, typeCount)
		}); err != nil {
			t.Errorf("%d types: %v", typeCount, err)
		}
	}
	// Size 2 has type 5000, so its bin closes after 5000 items with a gap of 1.
	p := testutil.Must(harmonic.New(10_001, math.MaxInt))
	last := testutil.AddAll(t, p, append([]int64{1}, testutil.Repeat(5000, 2)...)...)[5000]
	if last.Bin != 1 || len(last.Closed) != 1 {
		t.Errorf("last item: actual placement %+v, expected bin 1 to close", last)
	}
	// The packer keeps the first 4096 types in a slice, and the others in a map.
	for _, capacity := range []int64{4096, 4097} {
		if bins := testutil.PackIntoBins(t, testutil.Must(harmonic.New(capacity, 5000)), 1, 1); bins[1] != 0 {
			t.Errorf("type %d: actual bins %v, expected [0 0]", capacity, bins)
		}
	}
}

func TestNewAndTableRejectInvalidTypeCount(t *testing.T) {
	_, zeroErr := harmonic.New(10, 0)
	_, negativeErr := harmonic.Table(-1)
	_, tooLargeErr := harmonic.Table(math.MaxInt)
	for _, err := range []error{zeroErr, negativeErr, tooLargeErr} {
		if !errors.Is(err, binpack.ErrParams) {
			t.Errorf("actual error %v, expected ErrParams", err)
		}
	}
}

func ExampleNew() {
	p, err := harmonic.New(100, 6)
	if err != nil {
		log.Fatal(err)
	}
	for _, size := range []int64{40, 30, 45, 70, 26} {
		placement, _ := p.Add(size)
		fmt.Println(size, "goes to bin", placement.Bin, "and closes", placement.Closed)
	}
	// Output:
	// 40 goes to bin 0 and closes []
	// 30 goes to bin 1 and closes []
	// 45 goes to bin 0 and closes [0]
	// 70 goes to bin 2 and closes [2]
	// 26 goes to bin 1 and closes []
}
