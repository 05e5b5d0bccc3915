package thrifty

import (
	"math/big"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/harmonic/internal/containerbins"
	"github.com/onlinepack/onlinepack/internal/containertable"
	"github.com/onlinepack/onlinepack/internal/rational"
)

// A scaledTable is a table in the integers of one capacity. It is immutable.
type scaledTable struct {
	containerbins.ScaledTable
	constants
	minRedReserve int64 // a blue container with a smaller gap beside it is unmatchable

	// These are in units of the balance.
	initialBalance                          int128
	creditRate                              int64 // per unit of size
	bonusCharge, binCharge, binChargeInDebt int128

	types []scaledType // by type
	specs []containerSpec
}

type scaledType struct {
	creditOffset int128

	// lowerBoundCredit is creditRate times the type's lower bound. It is the only inexact
	// amount: it is rounded up, so that step 4 never adds more credit than the proof allows.
	lowerBoundCredit int128

	debt containertable.Debt

	// specs[firstSpec:endSpec] has the blue spec, and then the red ones by increasing volume.
	firstSpec, endSpec int
}

type containerSpec struct {
	containerbins.Spec
	*specConstants
}

func (c *constants) newScaledTable(base containerbins.ScaledTable) *scaledTable {
	s := &scaledTable{ScaledTable: base, constants: *c, minRedReserve: containertable.MaxUnmatchableGap(base.Capacity) + 1}
	s.initialBalance = s.toBalanceUnits(rational.Int(containertable.InitialBalance))
	s.creditRate = rational.MulFloor(containertable.CreditRate(), c.balanceDenominator)
	s.bonusCharge = s.toBalanceUnits(containertable.BonusCharge())
	s.binCharge = s.toBalanceUnits(containertable.BinCharge(false))
	s.binChargeInDebt = s.toBalanceUnits(containertable.BinCharge(true))
	s.types, s.specs = make([]scaledType, len(base.Table.Types)), make([]containerSpec, 0, len(c.specConstants))
	for t := containertable.Large; t <= s.Sand; t++ {
		s.addType(t)
	}
	return s
}

// toBalanceUnits converts bins, which must be a multiple of 1/balanceDenominator.
func (s *scaledTable) toBalanceUnits(bins *big.Rat) int128 {
	return mulInt128(rational.MulFloor(bins, s.balanceDenominator), s.Capacity)
}

func (s *scaledTable) addType(t binpack.Type) {
	row, fullBinCredit := &s.Table.Types[t], new(big.Rat).SetInt(mulInt128(s.creditRate, s.Capacity).Big())
	s.types[t] = scaledType{
		creditOffset:     s.toBalanceUnits(row.CreditOffset),
		lowerBoundCredit: int128FromBig(rational.Ceil(rational.Mul(row.LowerBound, fullBinCredit)).Num()),
		debt:             containertable.DebtOfType(s.Table, t),
		firstSpec:        len(s.specs),
		endSpec:          len(s.specs) + len(row.Specs),
	}
	for _, spec := range row.Specs {
		s.specs = append(s.specs, containerSpec{s.ScaleSpec(t, spec), &s.specConstants[len(s.specs)]})
	}
}
