package main

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"strings"

	"github.com/onlinepack/onlinepack/binpack/certify"
	"github.com/onlinepack/onlinepack/examples/internal/cli"
	"github.com/onlinepack/onlinepack/internal/harmonictable"
	"github.com/onlinepack/onlinepack/internal/rational"
	"github.com/onlinepack/onlinepack/internal/registry"
	"github.com/onlinepack/onlinepack/internal/tablefile"
)

const (
	tableSuffix = tablefile.Suffix
	dualsSuffix = ".duals"
)

func hasSuffix(path, suffix string) bool { return strings.EqualFold(filepath.Ext(path), suffix) }

// loadInput loads the preset or parameter file called name, and the dual values at dualsPath unless that is empty.
func loadInput(console cli.Console, name, dualsPath string) (certify.VP, error) {
	vp, err := loadParameters(console, name)
	if err != nil || dualsPath == "" {
		return vp, err
	}
	if !harmonictable.HasContainers(vp.Table.Framework) {
		return vp, fmt.Errorf("%s is not a container table, so its dual values belong in a .vp file", name)
	}
	file, err := console.Open(dualsPath)
	if err != nil {
		return vp, err
	}
	defer file.Close()
	if vp.Duals, err = readDuals(file, vp.Table); err != nil {
		return vp, fmt.Errorf("%s: %w", dualsPath, err)
	}
	return vp, nil
}

// loadParameters returns the preset called name, or else the content of the file with that path.
func loadParameters(console cli.Console, name string) (certify.VP, error) {
	if algorithm, err := registry.Find(name); err == nil && algorithm.Table != nil {
		return certify.VP{Goal: rational.MustParse(algorithm.Ratio), Table: algorithm.Table()}, nil
	}
	file, err := console.Open(name)
	if errors.Is(err, fs.ErrNotExist) {
		return certify.VP{}, fmt.Errorf("%q is neither a file nor one of %s", name, joinPresetNames())
	} else if err != nil {
		return certify.VP{}, err
	}
	defer file.Close()
	vp, err := tablefile.Read(name, file)
	if err != nil {
		return certify.VP{}, fmt.Errorf("%s: %w", name, err)
	}
	for _, warning := range vp.Warnings {
		console.Report("warning", name+": "+warning)
	}
	return vp, nil
}
