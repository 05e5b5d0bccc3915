package thrifty

import (
	"math/big"

	"github.com/onlinepack/onlinepack/internal/containertable"
	"github.com/onlinepack/onlinepack/internal/rational"
)

// constants holds the values of a table that do not depend on the capacity, as integers. The balance,
// the debts and the shares are each scaled by the least common denominator of their amounts. It is immutable.
type constants struct {
	balanceDenominator int64           // one bin is balanceDenominator * capacity units of the balance
	debtStep           int128          // the change of a debt in steps 2 and 3
	shareDenominator   int64           // the sum of a type's shares
	specConstants      []specConstants // in the order of scaledTable.specs
}

type specConstants struct {
	share, shareInDebt         int64
	debtIncrease, debtDecrease int128 // per container
}

func (s *specConstants) selectShare(inDebt bool) int64 {
	if inDebt {
		return s.shareInDebt
	}
	return s.share
}

func newConstants(table *containertable.Table) *constants {
	balanceDenominator, debtDenominator, shareDenominator := computeDenominators(table)
	toDebtUnits := func(amount *big.Rat) int128 { return mulInt128(rational.MulFloor(amount, debtDenominator), 1) }
	c := &constants{
		balanceDenominator: balanceDenominator,
		debtStep:           toDebtUnits(containertable.DebtStep()),
		shareDenominator:   shareDenominator,
	}
	for _, row := range table.Types {
		for _, spec := range row.Specs {
			c.specConstants = append(c.specConstants, specConstants{
				share:        rational.MulFloor(spec.Share, shareDenominator),
				shareInDebt:  rational.MulFloor(spec.ShareInDebt, shareDenominator),
				debtIncrease: toDebtUnits(rational.Mul(spec.MinLoad, row.DebtIncrease)),
				debtDecrease: toDebtUnits(rational.Mul(spec.MinLoad, row.DebtDecrease)),
			})
		}
	}
	return c
}

// computeDenominators returns the least common denominator of each of three groups of amounts in table.
func computeDenominators(table *containertable.Table) (balance, debt, share int64) {
	balanceChanges := []*big.Rat{containertable.CreditRate(), containertable.BonusCharge(), containertable.BinCharge(true)}
	debtChanges, shares := []*big.Rat{containertable.DebtStep()}, []*big.Rat{}
	for _, row := range table.Types[containertable.Large:] {
		balanceChanges = append(balanceChanges, row.CreditOffset)
		for _, spec := range row.Specs {
			debtChanges = append(debtChanges,
				rational.Mul(spec.MinLoad, row.DebtIncrease), rational.Mul(spec.MinLoad, row.DebtDecrease))
			shares = append(shares, spec.Share, spec.ShareInDebt)
		}
	}
	lcd := func(amounts []*big.Rat) int64 { return rational.CommonDenominator(big.NewInt(1), amounts...).Int64() }
	return lcd(balanceChanges), lcd(debtChanges), lcd(shares)
}
