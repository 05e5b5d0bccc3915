package thrifty

import (
	"math/big"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/harmonic/internal/containerbins"
	"github.com/onlinepack/onlinepack/internal/containertable"
	"github.com/onlinepack/onlinepack/internal/packerstate"
)

// NewWithZeroBalance returns a recording packer for table, with the initial balance 0.
func NewWithZeroBalance(capacity int64, table *containertable.Table) *Packer {
	tracker, _ := packerstate.New(capacity, []binpack.Option{binpack.WithRecording()})
	scaled := newConstants(table).newScaledTable(containerbins.NewScaledTable(table, capacity))
	scaled.initialBalance = int128{}
	return &Packer{tracker: tracker, algorithm: newAlgorithm(scaled)}
}

// CreditState returns the balance and the debts, in bins.
func (p *Packer) CreditState() (balance *big.Rat, debts [2]*big.Rat) {
	a := &p.algorithm
	for i, debt := range a.debts {
		debts[i] = new(big.Rat).SetFrac(debt.Big(), a.debtStep.Big())
		debts[i].Mul(debts[i], containertable.DebtStep())
	}
	return new(big.Rat).SetFrac(a.balance.Big(), a.binCharge.Big()), debts
}

// HasDebt reports whether debt is positive. It is faster than CreditState.
func (p *Packer) HasDebt(debt int) bool { return p.algorithm.hasDebt(containertable.Debt(debt)) }

// SimulateFullBins changes the balance and the small debt as 2^log2Count items of the capacity's size would.
func (p *Packer) SimulateFullBins(log2Count int) {
	a := &p.algorithm
	netCredit := mulInt128(a.Capacity, a.creditRate).Add(a.types[containertable.Large].creditOffset).Sub(a.binCharge)
	debtIncrease := a.debtStep
	for range log2Count {
		netCredit, debtIncrease = netCredit.Add(netCredit), debtIncrease.Add(debtIncrease)
	}
	a.balance = a.balance.Add(netCredit)
	a.increaseDebt(containertable.SmallDebt, debtIncrease)
}

// CorruptField breaks the invariant of field: "balance", "debts" or "fallbackCount".
func (p *Packer) CorruptField(field string) {
	switch a := &p.algorithm; field {
	case "balance":
		a.balance = int128{}.Sub(mulInt128(1, 1))
	case "debts":
		a.debts = [2]int128{a.debtStep, a.debtStep}
	case "fallbackCount":
		a.fallbackCount = p.Stats().Items + 1
	}
}
