package certify_test

import (
	"context"
	"errors"
	"fmt"
	"math/big"
	"strings"
	"testing"
	"time"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/certify"
	"github.com/onlinepack/onlinepack/harmonic/advanced"
	"github.com/onlinepack/onlinepack/harmonic/thrifty"
	"github.com/onlinepack/onlinepack/internal/rational"
	"github.com/onlinepack/onlinepack/superharmonic"
)

// newTableWithRedShapes returns a table with typeCount small types, each with shapesPerType RedShapes.
func newTableWithRedShapes(framework binpack.Framework, typeCount, shapesPerType int, share *big.Rat) binpack.Table {
	table := binpack.Table{Framework: framework}
	for _, bound := range rational.MustParseAll("1 1/2 1/3") {
		table.Types = append(table.Types, binpack.TypeParams{UpperBound: bound})
	}
	for t := range typeCount + 1 {
		table.Types = append(table.Types, binpack.TypeParams{UpperBound: rational.New(1, 1000+t)})
	}
	for i := range typeCount * shapesPerType {
		redShape := binpack.RedShape{Type: binpack.Type(4 + i/shapesPerType), Items: 1 + i%shapesPerType, Share: share}
		table.RedShapes = append(table.RedShapes, redShape)
	}
	return table
}

func TestFindLimitsRedShapesPerType(t *testing.T) {
	atLimit := newTableWithRedShapes(binpack.AdvancedHarmonic, 1, 100, rational.New(1, 1000))
	if _, err := certify.Find(ctx, atLimit, rational.Int(1000)); err != nil {
		t.Error(err)
	}
	table := newTableWithRedShapes(binpack.AdvancedHarmonic, 1, 101, rational.New(1, 1000))
	if _, err := certify.Find(ctx, table, rational.Int(3)); !errors.Is(err, binpack.ErrParams) {
		t.Errorf("actual error %v, expected ErrParams", err)
	}
	if _, err := advanced.NewParams(table); err != nil {
		t.Error(err)
	}
}

func TestSlowStepsPollContext(t *testing.T) {
	canceledCtx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := certify.ComputeThriftyConstraints(canceledCtx, thrifty.Table()); !errors.Is(err, context.Canceled) {
		t.Errorf("computing the weights: actual error %v, expected context.Canceled", err)
	}
	// The total share is invalid, but validation must poll the context before it computes the sum.
	invalidTable := newTableWithRedShapes(binpack.Thrifty, 1, 2, rational.Int(1))
	if _, err := certify.Find(canceledCtx, invalidTable, rational.Int(3)); !errors.Is(err, context.Canceled) {
		t.Errorf("validating the table: actual error %v, expected context.Canceled", err)
	}
}

func TestErrorsAbbreviateLongNumbers(t *testing.T) {
	tiny := new(big.Rat).SetFrac(big.NewInt(1), new(big.Int).Lsh(big.NewInt(1), 100_000))
	for _, table := range []binpack.Table{thrifty.Table(), superharmonic.Improved().Table()} {
		table.Types[3].UpperBound = rational.OneMinus(tiny)
		if _, err := certify.Find(ctx, table, rational.Int(2)); err == nil || len(err.Error()) > 200 {
			t.Errorf("actual error %.300v, expected a short error", err)
		}
	}
	table := superharmonic.Improved().Table()
	table.Types[len(table.Types)-1].UpperBound = rational.Sub(rational.New(1, 49), tiny)
	if _, err := certify.Find(ctx, table, rational.Add(rational.Int(1), tiny)); err == nil || len(err.Error()) > 300 {
		t.Errorf("actual error %.300v, expected a short error", err)
	}
}

func TestFindRejectsUnknownFramework(t *testing.T) {
	for _, table := range []binpack.Table{thrifty.Table(), advanced.Lean().Table(), {}} {
		table.Framework = 99
		_, err := certify.Find(ctx, table, rational.Int(2))
		if !errors.Is(err, binpack.ErrParams) || !strings.Contains(err.Error(), "unknown") {
			t.Errorf("actual error %v, expected ErrParams", err)
		}
	}
}

// BenchmarkDeadline measures when Find returns, with a timeout of one second and the largest valid tables.
func BenchmarkDeadline(b *testing.B) {
	share := new(big.Rat).SetFrac(big.NewInt(1), new(big.Int).Lsh(big.NewInt(1), 31_999))
	for _, framework := range []binpack.Framework{binpack.AdvancedHarmonic, binpack.Thrifty} {
		for _, shapesPerType := range []int{2, 100} {
			table := newTableWithRedShapes(framework, 30_000/shapesPerType, shapesPerType, share)
			b.Run(fmt.Sprint(framework, "/", shapesPerType), func(b *testing.B) {
				for b.Loop() {
					timeoutCtx, cancel := context.WithTimeout(ctx, time.Second)
					_, _ = certify.Find(timeoutCtx, table, rational.Int(3))
					cancel()
				}
			})
		}
	}
}
