package certify

import (
	"bufio"
	"fmt"
	"io"
	"math/big"
	"strings"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/harmonictable"
	"github.com/onlinepack/onlinepack/internal/rational"
)

// A VP is the content of a .vp file, the input of the verifier by the paper's
// authors. [The documentation] describes the format.
//
// [The documentation]: https://github.com/onlinepack/onlinepack/blob/main/docs/parameters.md#the-vp-format
type VP struct {
	Goal  *big.Rat // the target competitive ratio
	Table binpack.Table
	Duals []Dual // by class; nil if the file has none

	// Warnings has a message for each incorrect derived value in the file. Table has the correct values. WriteVP
	// ignores Warnings.
	Warnings []string
}

const (
	goalKey   = "Goal"
	spacesKey = "RedSpace"
	y1Key     = "DualSolutionY1"
	y2Key     = "DualSolutionY2"
	y3Key     = "DualSolutionY3"
	typesKey  = "Types"
)

// firstListedType returns the first type that has a row in a .vp file of framework. A file
// omits the two types that every Extreme Harmonic table starts with.
func firstListedType(framework binpack.Framework) binpack.Type {
	if framework == binpack.ExtremeHarmonic {
		return harmonictable.FirstMedium
	}
	return 1
}

// WriteVP writes vp to w as a .vp file. The authors' verifier parses 64-bit integers, so if a numerator or
// denominator does not fit in an int64, WriteVP writes nothing and returns an error that wraps
// [binpack.ErrParams]. To store such a VP, use encoding/json, which preserves every fraction.
func WriteVP(w io.Writer, vp VP) error {
	table, err := harmonictable.New(vp.Table)
	switch {
	case err != nil:
		return err
	case vp.Goal == nil || vp.Goal.Sign() <= 0:
		return fmt.Errorf("%w: invalid Goal %v: must be above 0", binpack.ErrParams, vp.Goal)
	case len(vp.Duals) > len(table.Spaces):
		return fmt.Errorf("%w: %d Duals: must be at most %d, the number of classes",
			binpack.ErrParams, len(vp.Duals), len(table.Spaces))
	}
	duals := make([]Dual, len(table.Spaces))
	copy(duals, vp.Duals)
	if err := checkVPFractions(vp.Goal, table, duals); err != nil {
		return fmt.Errorf("%w: %w", binpack.ErrParams, err)
	}

	out := bufio.NewWriter(w)
	writeClassLine := func(key string, value func(class int) *big.Rat) {
		fmt.Fprintf(out, "%s:", key)
		for class := range table.Spaces {
			fmt.Fprintf(out, "%s;", formatVPNumber(value(class)))
		}
		fmt.Fprintln(out)
	}
	fmt.Fprintf(out, "%s:%v / %v\n", goalKey, vp.Goal.Num(), vp.Goal.Denom()) // the authors' verifier needs a fraction
	writeClassLine(spacesKey, func(class int) *big.Rat { return table.Spaces[class] })
	if table.IsExtreme() {
		writeClassLine(y1Key, func(class int) *big.Rat { return duals[class].Y1 })
		writeClassLine(y2Key, func(class int) *big.Rat { return duals[class].Y2 })
	}
	writeClassLine(y3Key, func(class int) *big.Rat { return duals[class].Y3 })
	fmt.Fprintf(out, "%s: [size, red fraction, bluefit, redfit, needs, leaves]\n", typesKey)
	for _, row := range table.Types[firstListedType(table.Framework):table.Sand()] {
		fmt.Fprintf(out, "%s;%s;%d;%d;%d;%d\n",
			formatVPNumber(row.LowerBound), formatVPNumber(row.RedFraction), row.BlueFit, row.RedFit, row.Needs, row.Leaves)
	}
	return out.Flush()
}

// checkVPFractions returns an error for the first fraction in goal, table or duals that the authors' verifier cannot parse.
func checkVPFractions(goal *big.Rat, table *harmonictable.Table, duals []Dual) error {
	var err error
	check := func(name string, x *big.Rat) {
		if err == nil && x != nil && (!x.Num().IsInt64() || !x.Denom().IsInt64()) {
			err = fmt.Errorf("%s is %s: its numerator and denominator must fit in an int64 for the authors' verifier",
				name, rational.FormatShort(x))
		}
	}
	check("Goal", goal)
	for class, space := range table.Spaces {
		check(fmt.Sprintf("RedSpaces[%d]", class), space)
		if table.IsExtreme() {
			check(fmt.Sprintf("Duals[%d].Y1", class), duals[class].Y1)
			check(fmt.Sprintf("Duals[%d].Y2", class), duals[class].Y2)
		}
		check(fmt.Sprintf("Duals[%d].Y3", class), duals[class].Y3)
	}
	for i, row := range table.Types[1:] {
		check(fmt.Sprintf("Types[%d].UpperBound", i), row.UpperBound)
		check(fmt.Sprintf("Types[%d].RedFraction", i), row.RedFraction)
	}
	return err
}

func formatVPNumber(x *big.Rat) string {
	if x == nil {
		return "none"
	}
	return strings.Replace(x.RatString(), "/", " / ", 1)
}
