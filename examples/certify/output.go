package main

import (
	"bytes"
	"fmt"
	"math/big"
	"os"
	"regexp"
	"strings"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/certify"
	"github.com/onlinepack/onlinepack/examples/internal/cli"
	"github.com/onlinepack/onlinepack/internal/containertable"
	"github.com/onlinepack/onlinepack/internal/harmonictable"
	"github.com/onlinepack/onlinepack/internal/tablefile"
)

// dualsPrefix matches the first line that formatDuals writes.
var dualsPrefix = regexp.MustCompile(`^(small )?0 \d+/\d+( -?[\d./]+){2,3}\n`)

// listOutputs returns the files of "-write path" for table, without content:
// a .table and a .duals file for a container table, and otherwise one .vp file.
func listOutputs(path string, table binpack.Table) []cli.Output {
	if !harmonictable.HasContainers(table.Framework) {
		return []cli.Output{{Flag: "-write", Path: path, CanReplace: func(existing []byte) bool {
			vp, err := certify.ReadVP(bytes.NewReader(existing))
			return err == nil && (isFormattedAs(vp, existing) || areTablesEqual(vp.Table, table))
		}}}
	}
	stem := strings.TrimSuffix(strings.TrimSuffix(path, tableSuffix), dualsSuffix)
	canReplaceTable := func(existing []byte) bool {
		vp, err := tablefile.Read(stem+tableSuffix, bytes.NewReader(existing))
		_, dualsErr := os.Stat(stem + dualsSuffix) // a table that a user typed may be in the output format too
		return err == nil && (dualsErr == nil && isFormattedAs(vp, existing) || areTablesEqual(vp.Table, table))
	}
	return []cli.Output{
		{Flag: "-write", Path: stem + tableSuffix, CanReplace: canReplaceTable},
		{Flag: "-write", Path: stem + dualsSuffix, CanReplace: dualsPrefix.Match},
	}
}

// isFormattedAs reports whether content is exactly what -write writes for vp.
func isFormattedAs(vp certify.VP, content []byte) bool {
	formatted, err := formatTableFile(vp)
	return err == nil && bytes.Equal(formatted, content)
}

// areTablesEqual reports whether a and b have the same parameters, so that replacing one with the other loses none.
func areTablesEqual(a, b binpack.Table) bool {
	anyRatio := big.NewRat(2, 1)
	formatted, err := formatTableFile(certify.VP{Goal: anyRatio, Table: a})
	return err == nil && isFormattedAs(certify.VP{Goal: anyRatio, Table: b}, formatted)
}

// formatTableFile returns the .table file of vp.Table if that is a container table, and otherwise the .vp file of vp.
func formatTableFile(vp certify.VP) ([]byte, error) {
	if !harmonictable.HasContainers(vp.Table.Framework) {
		var content bytes.Buffer
		err := certify.WriteVP(&content, vp)
		return content.Bytes(), err
	}
	table, err := containertable.New(vp.Table)
	if err != nil {
		return nil, err
	}
	return []byte(table.String()), nil
}

// checkOutputs returns an error if "-write path" could not write the files for table.
func checkOutputs(console cli.Console, path string, table binpack.Table) error {
	for _, output := range listOutputs(path, table) {
		if err := console.CheckOutput(output); err != nil {
			return err
		}
	}
	return nil
}

// writeCertificate writes the parameters and dual values of certificate to the files of "-write path".
func writeCertificate(console cli.Console, path string, certificate *certify.Certificate) (err error) {
	vp := certify.VP{Goal: certificate.Ratio(), Table: certificate.Table(), Duals: certificate.Duals()}
	outputs := listOutputs(path, vp.Table)
	if outputs[0].Content, err = formatTableFile(vp); err != nil {
		return err
	}
	if len(outputs) == 1 {
		return console.WriteOutputs(outputs...)
	}
	table, err := containertable.New(vp.Table)
	if err != nil {
		return err
	}
	outputs[1].Content = formatDuals(table, vp.Duals)
	if err := console.WriteOutputs(outputs...); err != nil {
		return err
	}
	_, err = fmt.Fprintf(console.Out, "wrote %s and %s\n", cli.QuoteIfNeeded(outputs[0].Path), cli.QuoteIfNeeded(outputs[1].Path))
	return err
}
