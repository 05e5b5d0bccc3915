package containertable

import (
	"math/big"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/rational"
)

// InitialBalance is the balance of an empty packer, in bins.
const InitialBalance = 30

// CreditRate returns the credit per unit of size.
func CreditRate() *big.Rat { return rational.New(21, 20) }

// BonusCharge returns the charge for a bonus item (step 2), in bins.
func BonusCharge() *big.Rat { return rational.New(1, 4) }

// BinCharge returns the charge for step 3, in bins. inDebt is whether the medium debt is positive.
func BinCharge(inDebt bool) *big.Rat {
	if inDebt {
		return rational.New(3, 2)
	}
	return rational.Int(1)
}

// DebtStep returns the amount by which step 2 or 3 changes a debt.
func DebtStep() *big.Rat { return rational.New(1, 3) }

// MaxUnmatchableGap returns the largest gap beside a blue container at which no red container may join it.
func MaxUnmatchableGap(capacity int64) int64 { return capacity / 4 }

// A Debt identifies one of Thrifty's two debts. Small items incur the small debt and medium
// items repay it, and the medium debt is the reverse.
type Debt uint8

// The debts.
const (
	SmallDebt Debt = iota
	MediumDebt
)

// Other returns the debt that is not d.
func (d Debt) Other() Debt { return d ^ 1 }

func (d Debt) String() string {
	if d == MediumDebt {
		return "medium"
	}
	return "small"
}

// DebtOfType returns the debt that a container of itemType increases, unless it repays the other debt.
func DebtOfType(table *Table, itemType binpack.Type) Debt {
	if table.IsMedium(itemType) {
		return MediumDebt
	}
	return SmallDebt
}

// SelectShare returns spec.ShareInDebt if inDebt, and otherwise spec.Share.
func SelectShare(spec ContainerSpec, inDebt bool) *big.Rat {
	if inDebt {
		return spec.ShareInDebt
	}
	return spec.Share
}
