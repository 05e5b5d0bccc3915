package guarded

import (
	"context"
	"errors"
	"math/big"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/onlinepack/onlinepack/binpack/binpacktest"
	"github.com/onlinepack/onlinepack/binpack/certify"
	"github.com/onlinepack/onlinepack/internal/certifyoptions"
	"github.com/onlinepack/onlinepack/internal/rational"
	"github.com/onlinepack/onlinepack/internal/testutil"
	harmonicweights "github.com/onlinepack/onlinepack/internal/weights/harmonic"
)

func (c credit) toRat() *big.Rat { return big.NewRat(int64(c), 1<<creditBits) }

func (b balance) toRat() *big.Rat { return rational.Add(rational.Int(int(b.bins)), b.fraction.toRat()) }

// listExtraItems returns an extra item for each interval, whose weight is the credit just above the interval's lower bound. A
// larger item's credit is at most that plus the weight of the sand that it displaces, so a proof with these covers every credit.
func (c *config) listExtraItems() (extraItems []harmonicweights.ExtraItem) {
	for _, interval := range c.intervals {
		sandWeight := rational.Mul(c.sandRate, interval.lowerBound)
		weight := rational.Max(interval.minWeight.toRat(), rational.Add(interval.offset.toRat(), sandWeight))
		if rational.Less(sandWeight, weight) {
			extraItems = append(extraItems, harmonicweights.ExtraItem{LowerBound: interval.lowerBound, Weight: weight})
		}
	}
	return extraItems
}

// proveRatio runs the verifier on c.table and c.ratio, with extraItems in the knapsack problems.
func (c *config) proveRatio(ctx context.Context, extraItems []harmonicweights.ExtraItem) (*certify.Certificate, error) {
	return certify.Find(ctx, c.table.ToPublic(), c.ratio,
		certify.WithSandRate(c.sandRate), func(o *certifyoptions.Options) { o.ExtraItems = extraItems })
}

// checkIncreaseIsRejected checks that the proof fails if the extra item with lowerBound weighs 0.001 more.
func (c *config) checkIncreaseIsRejected(t *testing.T, extraItems []harmonicweights.ExtraItem, lowerBound *big.Rat) {
	t.Helper()
	index := slices.IndexFunc(extraItems, func(item harmonicweights.ExtraItem) bool {
		return rational.Equal(item.LowerBound, lowerBound)
	})
	extraItems[index].Weight = rational.Add(extraItems[index].Weight, rational.MustParse("0.001"))
	if _, err := c.proveRatio(t.Context(), extraItems); !isRatioExceeded(err) {
		t.Errorf("ratio %v, with 0.001 more credit above %v: actual error %v, expected a TooHeavyError", c.ratio, lowerBound, err)
	}
}

func isRatioExceeded(err error) bool {
	_, ok := errors.AsType[*certify.TooHeavyError](err)
	return ok
}

// The constants are those of docs/guard.md and PROOF.md.
func TestVerifierProvesCredits(t *testing.T) {
	for _, test := range []struct {
		name     string
		config   *config
		ratio    string
		constant int
	}{
		{"default", testutil.Must(New(1000)).config, "1.59", 1271},
		{"strict", testutil.Must(New(1000, WithStrictRatio())).config, "1.5813", 20_541},
		{"migrated default", migratedDefaultConfig(), "1.59", 20_183},
		{"certificate", testutil.Must(New(1000, withSmallTable())).config, smallTableRatio, 580},
	} {
		if !rational.Equal(test.config.ratio, rational.MustParse(test.ratio)) {
			t.Errorf("%s: actual ratio %v, expected %s", test.name, test.config.ratio, test.ratio)
		}
		certificate, err := test.config.proveRatio(t.Context(), test.config.listExtraItems())
		if err != nil {
			t.Errorf("%s: %v", test.name, err)
		} else if actual := computeAdditiveConstant(certificate); actual != test.constant {
			t.Errorf("%s: actual additive constant %d, expected %d", test.name, actual, test.constant)
		}
	}
}

func TestVerifierRejectsHigherCredit(t *testing.T) {
	for _, option := range []Option{nil, WithStrictRatio()} {
		config := testutil.Must(New(1000, option)).config
		config.checkIncreaseIsRejected(t, config.listExtraItems(), rational.New(1, 3))
	}
}

// computeReferenceCredit evaluates the formula of PROOF.md, without intervals or rounding.
func computeReferenceCredit(c *config, size, capacity int64) *big.Rat {
	x, itemType := big.NewRat(size, capacity), c.table.Sand()
	for rational.Less(c.table.Types[itemType].UpperBound, x) {
		itemType--
	}
	u := rational.Mul(c.sandRate, x)
	for _, offset := range c.offsets {
		if rational.Less(offset.lowerBound, x) {
			u = rational.Max(u, rational.Add(rational.Mul(c.sandRate, x), offset.value))
		}
	}
	if row := &c.table.Types[itemType]; itemType != c.table.Sand() {
		excessWeight := rational.Mul(c.sandRate, rational.Sub(x, row.LowerBound))
		u = rational.Max(u, rational.Add(harmonicweights.MinWeight(row, c.maxY3), excessWeight))
	}
	return u
}

func TestCreditIsReferenceRoundedDown(t *testing.T) {
	const maxRoundingError credit = 5
	for _, getConfig := range []func() (*config, error){defaultConfig, strictConfig, bestFitConfig} {
		config := testutil.Must(getConfig())
		publicTable := config.table.ToPublic()
		rapid.Check(t, func(t *rapid.T) {
			capacity := rapid.OneOf(testutil.Capacities(), rapid.Int64Min(1)).Draw(t, "capacity")
			function := config.newCreditFunction(capacity)
			sizes := rapid.SliceOfN(binpacktest.Sizes(capacity, publicTable), 10, 10).Draw(t, "sizes")
			for _, size := range append(sizes, max(capacity/10*3, 1), capacity/10*3+1) {
				difference := rational.Sub(computeReferenceCredit(config, size, capacity), function.evaluate(size).toRat())
				if difference.Sign() < 0 || rational.Less(maxRoundingError.toRat(), difference) {
					t.Fatalf("size %d: the reference credit minus the actual one is %v", size, difference)
				}
			}
		})
	}
}
