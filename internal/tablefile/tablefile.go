// Package tablefile reads a parameter table from a .vp or .table file.
package tablefile

import (
	"io"
	"path/filepath"
	"strings"

	"github.com/onlinepack/onlinepack/binpack/certify"
	"github.com/onlinepack/onlinepack/internal/containertable"
	"github.com/onlinepack/onlinepack/internal/tabletext"
)

// Suffix is the file name extension of a container table.
const Suffix = ".table"

// Read parses r as a container table if name ends in Suffix, and otherwise as a
// .vp file. A container table has no target ratio and no dual values.
func Read(name string, r io.Reader) (certify.VP, error) {
	if !strings.EqualFold(filepath.Ext(name), Suffix) {
		return certify.ReadVP(r)
	}
	lines, err := tabletext.ReadLines(r)
	if err != nil {
		return certify.VP{}, err
	}
	table, err := containertable.ParseLines(lines)
	return certify.VP{Table: table.ToPublic()}, err
}
