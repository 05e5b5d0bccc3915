package superharmonic_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/rational"
	"github.com/onlinepack/onlinepack/superharmonic"
)

func TestNewParamsRejectsInvalidTables(t *testing.T) {
	for expected, mutate := range map[string]func(*binpack.Table){
		"0 types":                         func(table *binpack.Table) { table.Types = nil },
		"30001 types":                     func(table *binpack.Table) { table.Types = make([]binpack.TypeParams, 30001) },
		"type 1: upper bound 3/4":         func(table *binpack.Table) { table.Types[0].UpperBound = rational.New(3, 4) },
		"type 3: upper bound 0":           func(table *binpack.Table) { table.Types[2].UpperBound = nil },
		"type 3: upper bound 9/10 is not": func(table *binpack.Table) { table.Types[2].UpperBound = rational.New(9, 10) },
		"type 11: red fraction 3/2":       func(table *binpack.Table) { table.Types[10].RedFraction = rational.New(3, 2) },
		"type 11: red fraction -1":        func(table *binpack.Table) { table.Types[10].RedFraction = rational.Int(-1) },
		"type 11: red fit 0":              func(table *binpack.Table) { table.Types[10].RedFit = 0 },
		"type 2: red fit -1":              func(table *binpack.Table) { table.Types[1].RedFit = -1 },
		"no red space holds 2 items":      func(table *binpack.Table) { table.Types[10].RedFit = 2 },
		"sand: red fraction 1/9":          func(table *binpack.Table) { table.Types[69].RedFraction = rational.New(1, 9) },
		"red space 0 is 6/83":             func(table *binpack.Table) { table.RedSpaces = table.RedSpaces[1:] },
		"red space 2 is 0":                func(table *binpack.Table) { table.RedSpaces[2] = nil },
		"red space 21 is 1": func(table *binpack.Table) {
			table.RedSpaces = append(table.RedSpaces, rational.Int(1))
		},
		"Framework is Extreme Harmonic": func(table *binpack.Table) { table.Framework = binpack.ExtremeHarmonic },
	} {
		table := superharmonic.Improved().Table()
		mutate(&table)
		_, err := superharmonic.NewParams(table)
		if !errors.Is(err, binpack.ErrParams) || !strings.Contains(err.Error(), expected) {
			t.Errorf("actual error %v, expected ErrParams with %q", err, expected)
		}
	}
	if _, err := superharmonic.New(10, nil); !errors.Is(err, binpack.ErrParams) {
		t.Errorf("nil Params: actual error %v, expected ErrParams", err)
	}
}
