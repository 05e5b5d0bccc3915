package guarded

import (
	"math/big"
	"testing"

	"github.com/onlinepack/onlinepack/internal/rational"
	"github.com/onlinepack/onlinepack/internal/testutil"
	harmonicweights "github.com/onlinepack/onlinepack/internal/weights/harmonic"
)

// newPackerOutOfCredit returns a packer of capacity 840 that has no gap of 139 or more and
// cannot pay for a bin, although its conditional balance for the threshold 1/6 is high.
func newPackerOutOfCredit(t *testing.T) *Packer {
	packer := newConditionalCreditPacker(840, WithRecording())
	testutil.AddAll(t, packer, testutil.Repeat(2000, 286)...) // makes the balance negative
	testutil.AddAll(t, packer, testutil.Repeat(1000, 140)...) // fills the gaps, which repays that
	testutil.AddAll(t, packer, testutil.Repeat(2400, 56)...)  // makes the other conditional balances negative
	for n := 0; n < 100_000 && packer.fallbackCount == 0; n++ {
		testutil.AddAll(t, packer, 143) // lowers the balance, but not the first conditional balance
	}
	return packer
}

func TestConditionalCreditIsDisabledBySizesUpToThreshold(t *testing.T) {
	for size, expected := range map[int64][thresholdCount]bool{140: {true, false, false}, 141: {}} {
		packer := newPackerOutOfCredit(t)
		testutil.AddAll(t, packer, size)
		if packer.fallbackCount != 2 || packer.credits.disabled != expected {
			t.Errorf("size %d: actual fallbackCount %d and disabled %v, expected 2 and %v",
				size, packer.fallbackCount, packer.credits.disabled, expected)
		}
	}
}

func TestDisabledConditionalCreditOpensNoBin(t *testing.T) {
	packer := newPackerOutOfCredit(t)
	testutil.AddAll(t, packer, 139)
	for _, size := range []int64{20, 121, 281, 421} { // the sizes of the classic hard input
		fallbackCountBefore := packer.fallbackCount
		testutil.AddAll(t, packer, testutil.Repeat(int(size*size/100), size)...)
		credits := computeReferenceCredits(packer)
		if !credits.coversBins() {
			t.Fatalf("after the items of size %d, the credits do not pay for Best Fit's bins: %+v", size, credits)
		}
		isDisabledWithCredit := credits.disabled[0] && credits.conditionalBalances[0].Sign() > 0
		if size == 281 && (!isDisabledWithCredit || packer.fallbackCount == fallbackCountBefore) {
			t.Fatalf("no item was diverted while the disabled conditional balance was positive: %+v", credits)
		}
	}
}

// Only the type just above the threshold fits in a bin with the first extra item.
func TestVerifierIncludesTypeJustAboveThreshold(t *testing.T) {
	config := testutil.Must(NewBestFit(1000)).config
	for _, conditional := range config.conditionalCredits {
		lowerBound := rational.OneMinus(rational.Add(conditional.threshold, rational.MustParse("0.001")))
		for weight, exceedsRatio := range map[string]bool{"1.58": true, "1.3": false} {
			_, err := config.proveRatio(t.Context(), []harmonicweights.ExtraItem{
				{LowerBound: lowerBound, Weight: rational.MustParse(weight)},
				{LowerBound: conditional.threshold, Weight: new(big.Rat), IsSmallest: true},
			})
			if isRatioExceeded(err) != exceedsRatio || !exceedsRatio && err != nil {
				t.Errorf("threshold %v, weight %s: actual error %v, expected a TooHeavyError: %t",
					conditional.threshold, weight, err, exceedsRatio)
			}
		}
	}
}
