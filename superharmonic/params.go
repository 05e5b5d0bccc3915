package superharmonic

import (
	"math/big"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/harmonictable"
)

// Params are validated parameters. They are immutable, so any number of packers
// and goroutines can share them.
type Params struct {
	table *harmonictable.Table
}

// NewParams validates table, whose Framework must be [binpack.SuperHarmonic].
// Its errors wrap [binpack.ErrParams].
func NewParams(table binpack.Table) (*Params, error) {
	validated, err := harmonictable.NewFor(binpack.SuperHarmonic, table)
	if err != nil {
		return nil, err
	}
	return &Params{validated}, nil
}

// Table returns a copy of the parameters.
func (p *Params) Table() binpack.Table { return p.tableOrNil().ToPublic() }

// Ratio returns a preset's asymptotic competitive ratio, which this module's
// tests certify. For other parameters it is nil: use package certify.
func (p *Params) Ratio() *big.Rat { return p.tableOrNil().Ratio() }

func (p *Params) tableOrNil() *harmonictable.Table {
	if p == nil {
		return nil
	}
	return p.table
}
