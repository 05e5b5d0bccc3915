package advanced

import (
	"github.com/onlinepack/onlinepack/harmonic/internal/containerbins"
	"github.com/onlinepack/onlinepack/internal/containertable"
	"github.com/onlinepack/onlinepack/internal/harmonictable"
)

// A scaledTable is a table with its container specs in the integers of one capacity. It is immutable.
type scaledTable struct {
	containerbins.ScaledTable
	specs         []containerSpec
	specRanges    []specRange // by type
	minRedReserve int64       // the minimum reserved size of a red container or a bonus item
}

// A specRange locates a type's specs, specs[first:last+1]: the blue one, then the red ones by increasing volume.
type specRange struct {
	first, last int
}

type containerSpec struct {
	containerbins.Spec
	share harmonictable.Fraction
}

func newScaledTable(base containerbins.ScaledTable) *scaledTable {
	types := base.Table.Types
	s := &scaledTable{ScaledTable: base, specRanges: make([]specRange, len(types)), minRedReserve: base.Capacity/4 + 1}
	for t := containertable.FirstMedium; t <= s.Sand; t++ {
		s.specRanges[t] = specRange{len(s.specs), len(s.specs) + len(types[t].Specs) - 1}
		for _, spec := range types[t].Specs {
			scaled := containerSpec{s.ScaleSpec(t, spec), harmonictable.NewFraction(spec.Share)}
			if scaled.Color == containerbins.Red && s.HasSizes(t) {
				s.minRedReserve = min(s.minRedReserve, scaled.ReservedSize)
			}
			s.specs = append(s.specs, scaled)
		}
	}
	return s
}
