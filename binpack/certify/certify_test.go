package certify_test

import (
	"context"
	"errors"
	"fmt"
	"math/big"
	"slices"
	"strings"
	"testing"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/certify"
	"github.com/onlinepack/onlinepack/extremeharmonic"
	"github.com/onlinepack/onlinepack/harmonic"
	"github.com/onlinepack/onlinepack/harmonic/advanced"
	"github.com/onlinepack/onlinepack/internal/rational"
	"github.com/onlinepack/onlinepack/internal/registry"
	"github.com/onlinepack/onlinepack/internal/testutil"
	"github.com/onlinepack/onlinepack/superharmonic"
)

var (
	ctx     = context.Background()
	epsilon = rational.MustParse("1e-18")
)

func requireRatioExceeded(t *testing.T, err error) certify.Pattern {
	t.Helper()
	ratioErr, ok := errors.AsType[*certify.TooHeavyError](err)
	if !ok || !rational.Less(ratioErr.Ratio, ratioErr.Pattern.Weight) {
		t.Fatalf("actual error %v, expected a pattern above the ratio", err)
	}
	return ratioErr.Pattern
}

type preset interface {
	Table() binpack.Table
	Ratio() *big.Rat
}

// certificateByPreset caches the results of getCertificate. The tests that use it are sequential.
var certificateByPreset = make(map[string]*certify.Certificate)

// getCertificate returns the result of Find for the table and the ratio of params.
func getCertificate(params preset) *certify.Certificate {
	table := params.Table()
	key := fmt.Sprint(params.Ratio(), table)
	if certificateByPreset[key] == nil {
		certificateByPreset[key] = testutil.Must(certify.Find(ctx, table, params.Ratio()))
	}
	return certificateByPreset[key]
}

func TestBestMatchesPresetRatios(t *testing.T) {
	for _, preset := range []preset{
		extremeharmonic.SonOfHarmonic(), extremeharmonic.Compact(), extremeharmonic.Balanced(), extremeharmonic.Lean(),
		superharmonic.Improved(), superharmonic.HarmonicPlusPlus(), advanced.Tight(), advanced.Lean(),
	} {
		best := testutil.Must(certify.Best(ctx, preset.Table(), rational.MustParse("0.0001")))
		if !rational.Equal(best.Ratio(), preset.Ratio()) {
			t.Errorf("actual ratio %v, expected %v", best.Ratio(), preset.Ratio())
		}
		checkWritable(t, best)
	}
}

type tableWithRatio struct {
	table binpack.Table
	ratio *big.Rat
}

func (t tableWithRatio) Table() binpack.Table { return t.table }
func (t tableWithRatio) Ratio() *big.Rat      { return t.ratio }

func TestFindProvesRegistryRatios(t *testing.T) {
	for _, algorithm := range registry.All() {
		if algorithm.Table != nil {
			t.Run(algorithm.Name, func(t *testing.T) {
				checkWritable(t, getCertificate(tableWithRatio{algorithm.Table(), rational.MustParse(algorithm.Ratio)}))
			})
		}
	}
}

func TestVerifyAcceptsPublishedDuals(t *testing.T) {
	for _, ratio := range []string{"1.5813", "1.583", "1.5884", "1.5888"} {
		vp, _ := testutil.ReadPublishedVP(t, ratio+".vp")
		if _, err := certify.Verify(ctx, vp.Table, rational.MustParse(ratio), vp.Duals); err != nil {
			t.Errorf("%s: %v", ratio, err)
		}
	}
}

func TestSonOfHarmonicRatioIsTight(t *testing.T) {
	table, ratio := extremeharmonic.SonOfHarmonic().Table(), rational.MustParse("1.5813")
	certificate := getCertificate(tableWithRatio{table, ratio})
	if maxPattern := certificate.Tightest(); !rational.Equal(maxPattern.Weight, ratio) {
		t.Errorf("actual maximum-weight pattern %v, expected weight %v", maxPattern, ratio)
	}
	_, findErr := certify.Find(ctx, table, rational.Sub(ratio, epsilon))
	_, verifyErr := certify.Verify(ctx, table, rational.Sub(ratio, epsilon), certificate.Duals())
	for _, err := range []error{findErr, verifyErr} {
		if pattern := requireRatioExceeded(t, err); pattern.Class != len(table.RedSpaces) {
			t.Errorf("actual pattern %v, expected the case K+1", pattern)
		}
	}
}

func TestHarmonicRatiosAreTight(t *testing.T) {
	for types, text := range map[int]string{2: "2", 3: "7/4", 6: "17/10", 7: "61/36"} {
		table, ratio := testutil.Must(harmonic.Table(types)), rational.MustParse(text)
		pattern := testutil.Must(certify.Verify(ctx, table, ratio, nil)).Tightest()
		if !rational.Equal(pattern.Weight, ratio) {
			t.Errorf("%d types: actual maximum-weight pattern %v, expected weight %s", types, pattern, text)
		}
		_, err := certify.Find(ctx, table, rational.Sub(ratio, epsilon))
		requireRatioExceeded(t, err)
	}
	limit := testutil.Must(certify.Best(ctx, testutil.Must(harmonic.Table(2000)), rational.MustParse("1e-5")))
	if actual := limit.Ratio().FloatString(5); actual != "1.69104" {
		t.Errorf("2000 types: ratio %s, expected Lee and Lee's 1.69103 rounded up", actual)
	}
}

func TestBestReturnsMinimumProvableRatio(t *testing.T) {
	precision := rational.MustParse("1e-9")
	for _, table := range []binpack.Table{superharmonic.HarmonicPlusPlus().Table(), superharmonic.Improved().Table(),
		testutil.SmallExtreme("1/6")} {
		_, err := certify.Find(ctx, table, rational.Sub(testutil.Must(certify.Best(ctx, table, precision)).Ratio(), precision))
		requireRatioExceeded(t, err)
	}
}

func TestVerifyRejectsInvalidDuals(t *testing.T) {
	params := extremeharmonic.Compact()
	const small, medium = 4, 15
	for expected, mutate := range map[string]func(duals []certify.Dual){
		"case 4: ": func(duals []certify.Dual) { duals[small].Y3 = rational.Int(0) },
		"case 15: 33/50+, 67/200+ marked N": func(duals []certify.Dual) {
			duals[medium].Y1 = rational.Sub(duals[medium].Y1, epsilon)
		},
		"case 15: 33/50+, 67/200+ marked B": func(duals []certify.Dual) {
			duals[medium].Y2 = rational.Sub(duals[medium].Y2, epsilon)
		},
		"weight exceeds it in case 15":    func(duals []certify.Dual) { duals[medium].Y1 = rational.New(1, 5) },
		"weight exceeds it in case 15:":   func(duals []certify.Dual) { duals[medium].Y2 = rational.Int(1) },
		"case 4 has no y3":                func(duals []certify.Dual) { duals[small].Y3 = nil },
		"case 4: invalid y3 2/5: must be": func(duals []certify.Dual) { duals[small].Y3 = rational.New(2, 5) },
		"y3 3/5: must be from 0 to 1/2":   func(duals []certify.Dual) { duals[medium].Y3 = rational.New(3, 5) },
		"case 15: invalid y3 -1":          func(duals []certify.Dual) { duals[medium].Y3 = rational.Int(-1) },
		"case 15: invalid y1 -1":          func(duals []certify.Dual) { duals[medium].Y1 = rational.Int(-1) },
		"or y2 -1":                        func(duals []certify.Dual) { duals[medium].Y2 = rational.Int(-1) },
		"or y2 7: must be from 0 to 6":    func(duals []certify.Dual) { duals[medium].Y2 = rational.Int(7) },
		"case 4 has y1 or y2":             func(duals []certify.Dual) { duals[small].Y1 = epsilon },
	} {
		duals := getCertificate(params).Duals()
		mutate(duals)
		if _, err := certify.Verify(ctx, params.Table(), params.Ratio(), duals); err == nil ||
			!strings.Contains(err.Error(), expected) {
			t.Errorf("actual error %v, expected %q", err, expected)
		}
	}
}

// The type up to 3/8 has Leaves 3, so y3 is at most (1+r)/(3-r) in the classes up to 3.
func TestVerifyBoundsY3UpToLeavesOfMediumType(t *testing.T) {
	table := testutil.SmallExtreme("1/6")
	duals := slices.Repeat([]certify.Dual{{Y3: rational.Int(0)}}, len(table.RedSpaces))
	duals[3].Y3 = rational.New(1, 2)
	lower := slices.Clone(duals)
	lower[1].Y3 = rational.New(1, 2)
	for expected, input := range map[string][]certify.Dual{
		"case 1: invalid y3 1/2: must be from 0 to 7/17": lower,
		"case 3: invalid y3 1/2: must be from 0 to 7/17": duals,
		"case 3 has no y3": duals[:3],
	} {
		if _, err := certify.Verify(ctx, table, rational.Int(2), input); err == nil || !strings.Contains(err.Error(), expected) {
			t.Errorf("actual error %v, expected %q", err, expected)
		}
	}
}

func TestInvalidArgumentsReturnErrParams(t *testing.T) {
	table, two := extremeharmonic.Compact().Table(), rational.Int(2)
	wideMediumTable := testutil.SmallExtreme("1/6")
	wideMediumTable.Types[10].UpperBound = rational.New(1, 100)
	var errs [8]error
	_, errs[0] = certify.Find(ctx, table, nil)
	_, errs[1] = certify.Best(ctx, table, rational.Int(0))
	_, errs[2] = certify.Find(ctx, binpack.Table{}, two)
	_, errs[3] = certify.Find(ctx, testutil.Must(harmonic.Table(1)), two)
	_, errs[4] = certify.Find(ctx, wideMediumTable, two)
	_, errs[5] = certify.Find(ctx, table, two, certify.WithSandRate(rational.Int(1)))
	_, errs[6] = certify.Verify(ctx, table, two, make([]certify.Dual, 99))
	_, errs[7] = new(certify.Certificate).Analyze(binpack.Packing{Capacity: 1})
	for i, err := range errs {
		if !errors.Is(err, binpack.ErrParams) {
			t.Errorf("call %d: actual error %v, expected ErrParams", i, err)
		}
	}
}

func TestWithProgressReportsStepsUntilCanceled(t *testing.T) {
	table := extremeharmonic.Compact().Table()
	stepCount, totalSteps := 0, 0
	testutil.Must(certify.Best(ctx, table, rational.MustParse("0.001"), certify.WithProgress(func(done, total int) {
		stepCount, totalSteps = stepCount+1, total
		if done != stepCount {
			t.Errorf("step %d was reported as %d", stepCount, done)
		}
	})))
	if stepCount == 0 || stepCount != totalSteps {
		t.Errorf("%d of %d steps were reported", stepCount, totalSteps)
	}

	cancelableCtx, cancel := context.WithCancel(ctx)
	defer cancel()
	_, err := certify.Find(cancelableCtx, table, rational.Int(2), certify.WithProgress(func(int, int) { cancel() }))
	if !errors.Is(err, context.Canceled) {
		t.Errorf("actual error %v, expected context.Canceled", err)
	}
}

func BenchmarkCheck(b *testing.B) {
	for presetName, params := range map[string]preset{
		"Son": extremeharmonic.SonOfHarmonic(), "Grandson": extremeharmonic.GrandsonOfHarmonic(), "Tight": advanced.Tight(),
		"Thrifty": getThriftyCertificate(),
	} {
		table := params.Table()
		duals := testutil.Must(certify.Find(ctx, table, params.Ratio())).Duals()
		for name, call := range map[string]func() (*certify.Certificate, error){
			"Verify": func() (*certify.Certificate, error) { return certify.Verify(ctx, table, params.Ratio(), duals) },
			"Find":   func() (*certify.Certificate, error) { return certify.Find(ctx, table, params.Ratio()) },
			"Best":   func() (*certify.Certificate, error) { return certify.Best(ctx, table, rational.MustParse("1e-6")) },
		} {
			b.Run(presetName+"/"+name, func(b *testing.B) {
				for b.Loop() {
					testutil.Must(call())
				}
			})
		}
	}
}
