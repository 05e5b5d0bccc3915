package binpacktest_test

import (
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/binpacktest"
)

// chooseAlmostWorstFit selects the second emptiest bin that fits.
func chooseAlmostWorstFit(_ int64, candidates []binpack.OpenBin) int {
	if len(candidates) < 2 {
		return len(candidates) - 1 // the only bin, or NewBin
	}
	return len(candidates) - 2
}

func TestAlmostWorstFit(t *testing.T) {
	const capacity = 100
	packer, err := binpack.NewPolicyPacker(capacity, chooseAlmostWorstFit)
	if err != nil {
		t.Fatal(err)
	}

	// Invariant: at most one bin is at least half empty.
	rapid.Check(t, func(t *rapid.T) {
		defer packer.Reset()
		for _, size := range binpacktest.Streams(capacity, binpack.Table{}, 50).Draw(t, "sizes") {
			if _, err := packer.Add(size); err != nil {
				t.Fatal(err)
			}
			var actual []int
			for bin, freeSpace := range packer.OpenBins() {
				if 2*freeSpace >= capacity {
					actual = append(actual, bin)
				}
			}
			expected := actual[:min(1, len(actual))]
			if diff := cmp.Diff(expected, actual); diff != "" {
				t.Fatalf("half-empty bins (-expected +actual):\n%s", diff)
			}
		}
	})

	// Claim: it uses at most 1.7 × optimum + 2 bins.
	if err := binpacktest.CheckRatioContext(t.Context(), packer, 1.7, 2); err != nil {
		t.Fatal(err)
	}
}
