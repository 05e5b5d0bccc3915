package binpacktest_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/binpacktest"
	"github.com/onlinepack/onlinepack/harmonic"
	"github.com/onlinepack/onlinepack/harmonic/thrifty"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

func chooseBestFit(_ int64, candidates []binpack.OpenBin) int { return min(0, len(candidates)-1) }

func chooseWorstFit(_ int64, candidates []binpack.OpenBin) int { return len(candidates) - 1 }

// newCountLimitPolicy returns Best Fit, except that a size in [minSize, maxSize] skips the bins that have maxItems items.
func newCountLimitPolicy(maxItems int, minSize, maxSize int64) binpack.Policy {
	return func(size int64, candidates []binpack.OpenBin) int {
		isLimited := minSize <= size && size <= maxSize
		return slices.IndexFunc(candidates, func(bin binpack.OpenBin) bool { return !isLimited || bin.ItemCount < maxItems })
	}
}

// newDegradingBestFit returns Best Fit, except that every item opens a bin once there are 20,000.
func newDegradingBestFit(openBin func() int) placeFunc {
	placeBestFit, maxBin := delegateTo(testutil.Must(binpack.NewBestFit(hardCapacity)), openBin), 0
	return func(size int64) int {
		if maxBin >= 20_000 {
			return openBin()
		}
		bin := placeBestFit(size)
		maxBin = max(maxBin, bin)
		return bin
	}
}

func newPolicyPacker(capacity int64, policy binpack.Policy) binpack.Packer {
	return testutil.Must(binpack.NewPolicyPacker(capacity, policy))
}

// A hookedPacker calls beforeAdd at the start of each Add.
type hookedPacker struct {
	binpack.Packer
	beforeAdd func()
}

func (h hookedPacker) Add(size int64) (binpack.Placement, error) {
	h.beforeAdd()
	return h.Packer.Add(size)
}

// A claim is the arguments of CheckRatio.
type claim struct {
	packer   binpack.Packer
	ratio    float64
	constant int
}

// requireCounterexample returns the input in err, after checking that it refutes c as err describes.
func (c claim) requireCounterexample(t testing.TB, err error) binpacktest.Input {
	t.Helper()
	input, ok := errors.AsType[binpacktest.Input](err)
	if !ok {
		t.Fatalf("the claim %v + %d: actual %v, expected a counterexample", c.ratio, c.constant, err)
	}
	binCount := testutil.Must(input.Pack(c.packer)) // fails unless the packer was left empty
	description := fmt.Sprintf("%d bins where the optimum is %d", binCount, input.Optimum)
	if float64(binCount) <= c.ratio*float64(input.Optimum)+float64(c.constant) ||
		!strings.Contains(err.Error(), description) || !strings.Contains(err.Error(), input.Name) {
		t.Errorf("the packer uses %s, but the error is: %v", description, err)
	}
	return input
}

func TestCheckRatioSeparatesTrueAndFalseClaimsOfThrifty(t *testing.T) {
	t.Parallel()
	packer := testutil.Must(thrifty.New(hardCapacity))
	if err := binpacktest.CheckRatio(packer, 1.57, 148); err != nil {
		t.Error(err)
	}
	_ = claim{packer, 1.565, 148}.requireCounterexample(t, binpacktest.CheckRatio(packer, 1.565, 148))
}

// A falseClaim has bounds on the counterexample's optimum, and on the calls of Add that it takes to find.
type falseClaim struct {
	name string
	claim
	maxOptimum, maxAddCount int
}

func listFalseClaims() []falseClaim {
	return []falseClaim{
		{"worst-fit", claim{newPolicyPacker(hardCapacity, chooseWorstFit), 1.7, 2}, 14, 150_000},
		{"worst-fit-148", claim{newPolicyPacker(hardCapacity, chooseWorstFit), 1.57, 148}, 349, 200_000},
		{"worst-fit-max-capacity", claim{newPolicyPacker(math.MaxInt64, chooseWorstFit), 1.9, 2}, 41, 150_000},
		{"best-fit", claim{newPolicyPacker(hardCapacity, chooseBestFit), 1.6, 2}, 26, 150_000},
		{"best-fit-capacity-10", claim{newPolicyPacker(10, chooseBestFit), 1.3, 2}, 12, 150_000},
		{"count-limit", claim{newPolicyPacker(hardCapacity, newCountLimitPolicy(1000, 1, hardCapacity)), 2, 1}, 1, 200_000},
		{"count-limit-tiny-sizes", claim{newPolicyPacker(hardCapacity, newCountLimitPolicy(100, 1e6, 1e9)), 2, 1}, 1, 200_000},
		{"late-flaw", claim{newMinimalPacker(newDegradingBestFit), 1.7, 2}, 70_000, 8_000_000},
		{"next-3-fit", claim{newMinimalPacker(newNextKFit(3)), 1.8, 3}, 150, 3_000_000},
		{"low-constant", claim{testutil.Must(harmonic.New(hardCapacity, 30)), 1.7, 10}, 10, 3_000_000},
		// Next Fit uses 2n bins for an optimum of n + 1, which refutes the claim from n = 50,200 on.
		{"high-constant", claim{newHardNextFit(), 1.99, 500}, 50_400, 8_000_000},
	}
}

func TestCheckRatioFindsShortCounterexamplesEarly(t *testing.T) {
	t.Parallel()
	for _, test := range listFalseClaims() {
		t.Run(test.name, func(t *testing.T) {
			addCount := 0
			err := binpacktest.CheckRatio(hookedPacker{test.packer, func() { addCount++ }}, test.ratio, test.constant)
			if input := test.requireCounterexample(t, err); input.Optimum > test.maxOptimum || addCount > test.maxAddCount {
				t.Errorf("the optimum is %d after %d calls of Add, expected at most %d and %d",
					input.Optimum, addCount, test.maxOptimum, test.maxAddCount)
			}
		})
	}
}

// Best Fit is optimal at capacities 1 and 2, so it meets the claim exactly on every input.
func TestCheckRatioAcceptsTightClaimsAtTinyCapacities(t *testing.T) {
	for _, capacity := range []int64{1, 2} {
		if err := binpacktest.CheckRatio(testutil.Must(binpack.NewBestFit(capacity)), 1, 0); err != nil {
			t.Errorf("capacity %d: %v", capacity, err)
		}
	}
}

func TestCheckRatioToleratesRoundingOfRatio(t *testing.T) {
	const constant = 7
	for optimum := 1; optimum <= 100; optimum++ {
		for binCount := optimum; binCount <= 3*optimum; binCount++ {
			ratio, bound := float64(binCount)/float64(optimum), binCount+constant
			if binpacktest.IsClaimRefuted(ratio, constant, bound, optimum) ||
				!binpacktest.IsClaimRefuted(ratio, constant, bound+1, optimum) {
				t.Fatalf("ratio %d/%d: expected %d bins to meet the claim, and one more to refute it", binCount, optimum, bound)
			}
		}
	}
}

func TestCheckRatioContextStopsBeforeNextAdd(t *testing.T) {
	for _, expectedAddCount := range []int{0, 1, 100, 5001, 150_001} {
		ctx, cancel := context.WithCancel(t.Context())
		addCount := 0
		packer := hookedPacker{newHardNextFit(), func() {
			if addCount++; addCount == expectedAddCount {
				cancel()
			}
		}}
		constant := 0
		if expectedAddCount == 0 {
			constant = -5 // which 0 bins would refute
			cancel()
		}
		err := binpacktest.CheckRatioContext(ctx, packer, 2, constant)
		cancel()
		if !errors.Is(err, context.Canceled) || errors.As(err, new(binpacktest.Input)) || addCount != expectedAddCount {
			t.Errorf("actual %v after %d calls of Add, expected only Canceled after %d", err, addCount, expectedAddCount)
		}
		if packer.Stats().Items != 0 {
			t.Errorf("Stats = %+v, expected an empty packer", packer.Stats())
		}
	}
}

func TestCheckRatioContextReturnsCounterexampleOfSlowPackerAtDeadline(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const timeout, addDuration = time.Second, time.Millisecond
		ctx, cancel := context.WithTimeout(t.Context(), timeout)
		defer cancel()
		c, start := claim{newPolicyPacker(hardCapacity, chooseWorstFit), 1.7, 2}, time.Now()
		err := binpacktest.CheckRatioContext(ctx, hookedPacker{c.packer, func() { time.Sleep(addDuration) }}, c.ratio, c.constant)
		if elapsed := time.Since(start); elapsed < timeout || elapsed > timeout+addDuration {
			t.Errorf("it returned after %v, expected %v", elapsed, timeout)
		}
		_ = c.requireCounterexample(t, err)
	})
}

func TestCheckRatioPrefersPackerFailureToCounterexample(t *testing.T) {
	addCount := 0
	packer := hookedPacker{newHardNextFit(), func() {
		if addCount++; addCount == 2000 { // the first counterexample needs under 1000
			panic("injected")
		}
	}}
	if err := binpacktest.CheckRatio(packer, 1.7, 2); !strings.Contains(fmt.Sprint(err), "panic: injected") {
		t.Errorf("actual %v, expected the panic", err)
	}
}

func TestCheckRatioRejectsInvalidArguments(t *testing.T) {
	packer, nonEmpty := newHardNextFit(), newHardNextFit()
	testutil.AddAll(t, nonEmpty, 1)
	errs := []error{binpacktest.CheckRatio(nil, 2, 0), binpacktest.CheckRatio(nonEmpty, 2, 0)}
	for _, ratio := range []float64{0, -1, math.NaN(), math.Inf(1)} {
		errs = append(errs, binpacktest.CheckRatio(packer, ratio, 0))
	}
	for i, err := range errs {
		if !errors.Is(err, binpack.ErrParams) {
			t.Errorf("call %d: actual %v, expected ErrParams", i, err)
		}
	}
}

// BenchmarkCheckRatio reports the time to refute each false claim, and the length of the counterexample.
func BenchmarkCheckRatio(b *testing.B) {
	for _, test := range listFalseClaims() {
		b.Run(test.name, func(b *testing.B) {
			var err error
			for b.Loop() {
				test.packer.Reset()
				err = binpacktest.CheckRatio(test.packer, test.ratio, test.constant)
			}
			_ = test.requireCounterexample(b, err)
			b.ReportMetric(float64(test.packer.Stats().Items), "items")
		})
	}
}
