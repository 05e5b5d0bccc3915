package advanced

import (
	"math/big"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/harmonic/internal/containerbins"
	"github.com/onlinepack/onlinepack/internal/containertable"
	"github.com/onlinepack/onlinepack/internal/rational"
)

// Params is a validated table. Any number of packers and goroutines can share it.
type Params struct {
	table *containertable.Table
	ratio *big.Rat
	cache containerbins.Cache[scaledTable]
}

// NewParams validates table, whose Framework must be [binpack.AdvancedHarmonic]. Its
// errors wrap [binpack.ErrParams], and name the type and the invalid value.
func NewParams(table binpack.Table) (*Params, error) {
	validated, err := containertable.NewFor(binpack.AdvancedHarmonic, table)
	if err != nil {
		return nil, err
	}
	return &Params{table: validated}, nil
}

// Table returns a deep copy of the table.
func (p *Params) Table() binpack.Table { return p.validatedTable().ToPublic() }

// Ratio returns a preset's asymptotic competitive ratio, which this module's
// tests certify. For other parameters it is nil: use package certify.
func (p *Params) Ratio() *big.Rat {
	if p == nil {
		return nil
	}
	return rational.Copy(p.ratio)
}

func (p *Params) validatedTable() *containertable.Table {
	if p == nil {
		return nil
	}
	return p.table
}
