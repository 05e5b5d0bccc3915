package extremeharmonic_test

import (
	"errors"
	"math/big"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/extremeharmonic"
	"github.com/onlinepack/onlinepack/internal/rational"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

var presets = []struct {
	params    func() *extremeharmonic.Params
	ratio     string
	typeCount int
}{
	{extremeharmonic.SonOfHarmonic, "1.5813", 1174}, {extremeharmonic.Compact, "1.583", 126},
	{extremeharmonic.GrandsonOfHarmonic, "1.581", 962}, {extremeharmonic.Balanced, "1.5811", 276},
	{extremeharmonic.Lean, "1.582", 79},
}

func TestPresetsHaveDocumentedSizes(t *testing.T) {
	for _, preset := range presets {
		if params := preset.params(); len(params.Table().Types) != preset.typeCount ||
			!rational.Equal(params.Ratio(), rational.MustParse(preset.ratio)) {
			t.Errorf("%s: actual ratio %v with %d types, expected %d types",
				preset.ratio, params.Ratio(), len(params.Table().Types), preset.typeCount)
		}
	}
	son, compact := extremeharmonic.SonOfHarmonic().Table(), extremeharmonic.Compact().Table()
	if len(son.RedSpaces) != 397 || len(compact.RedSpaces) != 24 {
		t.Errorf("the paper's tables have %d and %d red spaces, expected 397 and 24", len(son.RedSpaces), len(compact.RedSpaces))
	}
}

func TestParamsDoNotAliasTables(t *testing.T) {
	table := testutil.SmallExtreme("1/6")
	params := testutil.Must(extremeharmonic.NewParams(table))
	for _, table := range []binpack.Table{table, params.Table()} {
		table.Types[3].UpperBound.SetInt64(7)
		table.Types[3].RedFraction.SetInt64(7)
		table.RedSpaces[1].SetInt64(7)
	}
	if diff := cmp.Diff(testutil.SmallExtreme("1/6"), params.Table(), testutil.EqualRats); diff != "" {
		t.Error(diff)
	}
}

func TestNewParamsRejectsViolatedProperties(t *testing.T) {
	removeSpace := func(space string) func(*binpack.Table) {
		return func(table *binpack.Table) {
			table.RedSpaces = slices.DeleteFunc(table.RedSpaces, func(x *big.Rat) bool { return x.RatString() == space })
		}
	}
	for expected, mutate := range map[string]func(*binpack.Table){
		"Framework is Super Harmonic": func(table *binpack.Table) { table.Framework = binpack.SuperHarmonic },
		"must start 1, 2/3, 1/2":      func(table *binpack.Table) { table.Types[1].UpperBound = rational.New(3, 5) },
		"and include 1/3":             func(table *binpack.Table) { table.Types = slices.Delete(table.Types, 5, 6) },
		"type 4: red fraction 1/3":    func(table *binpack.Table) { table.Types[3].RedFraction = rational.New(1, 3) },
		"type 10: 3 red items need": func(table *binpack.Table) {
			table.Types[9].RedFit = 3
			table.RedSpaces = append(table.RedSpaces, rational.New(1, 2))
		},
		"type 4: width 1/24":               func(table *binpack.Table) { table.Types[10].UpperBound = rational.New(1, 25) },
		"type 5: red items need the space": removeSpace("3/8"),
		"red space 9/20 is above 1/3": func(table *binpack.Table) {
			table.RedSpaces = append(table.RedSpaces, rational.New(9, 20))
		},
		"the red spaces must include 1/3": removeSpace("1/3"),
		"sizes above 1/2 cannot be red": func(table *binpack.Table) {
			table.Types[1].RedFraction, table.Types[1].RedFit = rational.New(1, 9), 1
			table.RedSpaces = append(table.RedSpaces, rational.New(2, 3))
		},
	} {
		table := testutil.SmallExtreme("1/6")
		mutate(&table)
		if _, err := extremeharmonic.NewParams(table); !errors.Is(err, binpack.ErrParams) ||
			!strings.Contains(err.Error(), expected) {
			t.Errorf("actual error %v, expected ErrParams with %q", err, expected)
		}
	}
	for _, params := range []*extremeharmonic.Params{nil, {}} {
		if _, err := extremeharmonic.New(10, params); !errors.Is(err, binpack.ErrParams) || params.Ratio() != nil ||
			params.Table().Types != nil {
			t.Errorf("empty Params: actual error %v, expected ErrParams", err)
		}
	}
}

func TestGenerateReturnsValidParamsOrErrParams(t *testing.T) {
	var acceptedCount, rejectedCount int
	rapid.Check(t, func(t *rapid.T) {
		drawValue := func(valid, invalid string) *big.Rat {
			values := slices.Repeat(rational.MustParseAll(valid), 12)
			values = slices.Concat(values, rational.MustParseAll(invalid), []*big.Rat{nil})
			return values[rapid.Uint32().Draw(t, "value")*2654435761>>8%uint32(len(values))]
		}
		params, err := extremeharmonic.Generate(extremeharmonic.Recipe{
			Target:       drawValue("1.583 1.6 1.55 1.66", "1.5 2 -1"),
			SandSize:     drawValue("1/100 1/30 1/31", "0 2/61 1/4 1e-30"),
			TinySize:     drawValue("1/12 0 1/3", "-1 1"),
			TinyRedSpace: drawValue("2/7 0 1/3", "1"),
			SparseBelow:  drawValue("1/30 1/20 1/12 1/4", "0 1"),
			Rows: []extremeharmonic.Row{{LowerBound: drawValue("1/4 0.45 5/18 1/3", "0 1/2"),
				RedFraction: drawValue("0.1 0", "-1 1/3")}},
		})
		if err == nil {
			acceptedCount++
			testutil.Must(extremeharmonic.NewParams(params.Table()))
		} else if errors.Is(err, binpack.ErrParams) {
			rejectedCount++
		} else {
			t.Fatalf("actual error %v, expected ErrParams", err)
		}
	})
	if acceptedCount == 0 || rejectedCount == 0 {
		t.Errorf("%d recipes accepted and %d rejected, expected some of each", acceptedCount, rejectedCount)
	}
}
