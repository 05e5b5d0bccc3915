package certify

import (
	"fmt"
	"math/big"
	"slices"
	"strings"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/containertable"
	"github.com/onlinepack/onlinepack/internal/harmonictable"
	"github.com/onlinepack/onlinepack/internal/rational"
)

// A Certificate is a competitive ratio that the verifier has proved for a table. It is immutable, and its
// methods return copies.
type Certificate struct {
	table          *harmonictable.Table
	containerTable *containertable.Table // replaces table for the container packer and Thrifty
	ratio          *big.Rat
	sandRate       *big.Rat
	duals          []Dual
	maxPattern     Pattern
}

// Ratio returns the asymptotic competitive ratio.
func (c *Certificate) Ratio() *big.Rat { return rational.Copy(c.ratio) }

// Table returns the parameters that the ratio was proved for.
func (c *Certificate) Table() binpack.Table {
	if c.containerTable != nil {
		return c.containerTable.ToPublic()
	}
	return c.table.ToPublic()
}

// SandRate returns the weight of sand per unit of size, or nil for the container packer and Thrifty.
func (c *Certificate) SandRate() *big.Rat { return rational.Copy(c.sandRate) }

// Duals returns the dual values, indexed by case as in [Pattern.Class]. A class that no type needs has none.
func (c *Certificate) Duals() []Dual {
	duals := make([]Dual, len(c.duals))
	for class, dual := range c.duals {
		duals[class] = dual.clone()
	}
	return duals
}

// Tightest returns the maximum-weight pattern over all cases. It excludes the critical patterns that Y1 and Y2
// discount, whose constraints are tight by construction.
func (c *Certificate) Tightest() Pattern {
	pattern := c.maxPattern
	pattern.Items = slices.Clone(pattern.Items)
	pattern.Sand, pattern.Weight = rational.Copy(pattern.Sand), rational.Copy(pattern.Weight)
	for i := range pattern.Items {
		pattern.Items[i].LowerBound = rational.Copy(pattern.Items[i].LowerBound)
	}
	return pattern
}

// A Pattern is the content of one bin, with its weight in one case.
type Pattern struct {
	// Class is the case (k in the paper): the lowest class of an unmixed red
	// bin, or len(RedSpaces), the paper's K+1, if all red items are in mixed bins.
	// For the container packer the cases count from 0, by increasing gap beside an
	// unmatched blue container. Thrifty has two such series: first for a non-positive
	// small debt, and then for a non-positive medium debt.
	Class int

	Items  []PatternItem // largest first
	Sand   *big.Rat      // the space that Items leave, which is filled with sand
	Weight *big.Rat
}

// A PatternItem is Count items whose size is just above LowerBound.
type PatternItem struct {
	Type       binpack.Type
	LowerBound *big.Rat
	Count      int
	Mark       binpack.Mark // set only in the critical patterns
}

// String returns a form such as "case 7: 1/2+, 3 x 1/7+, sand 1/14, weight 1.5".
func (p Pattern) String() string {
	if p.Sand == nil || p.Weight == nil {
		return "no pattern"
	}
	var text strings.Builder
	fmt.Fprintf(&text, "case %d: ", p.Class)
	for _, item := range p.Items {
		if item.Count > 1 {
			fmt.Fprintf(&text, "%d x ", item.Count)
		}
		text.WriteString(rational.FormatShort(rational.CopyOrZero(item.LowerBound)) + "+")
		if item.Mark != binpack.NoMark {
			text.WriteString(" marked " + item.Mark.String())
		}
		text.WriteString(", ")
	}
	fmt.Fprintf(&text, "sand %s, weight %s", rational.FormatShort(p.Sand), rational.FormatShortDecimal(p.Weight, 9))
	return text.String()
}

// A TooHeavyError reports that the weight of Pattern exceeds Ratio. The proof fails, but the algorithm may still
// have that competitive ratio.
type TooHeavyError struct {
	Ratio   *big.Rat
	Pattern Pattern
}

func (e *TooHeavyError) Error() string {
	ratio := rational.FormatShortDecimal(rational.CopyOrZero(e.Ratio), 9)
	return fmt.Sprintf("ratio %s is not certified: a pattern's weight exceeds it in %v", ratio, e.Pattern)
}
