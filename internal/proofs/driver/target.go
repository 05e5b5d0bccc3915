package main

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"slices"

	"github.com/onlinepack/onlinepack/binpack/certify"
	"github.com/onlinepack/onlinepack/internal/rational"
	"github.com/onlinepack/onlinepack/internal/registry"
	"github.com/onlinepack/onlinepack/internal/tablefile"
)

// A target is a packer whose competitive ratio is to be proved: a registered one, or one with a user's table.
type target struct {
	name       string
	certify.VP                      // Goal is nil for the lowest provable ratio; Duals is unused
	newPacker  registry.Constructor // nil if no packer accepts the table
	maxOpen    int                  // of bounded Best Fit
	documented *bound               // nil for a user's table
}

// findTargets returns the distinct targets of names. If names is empty, it returns those of all packers that have a
// proof or a documented bound.
func findTargets(names []string, documented documentedBounds) (targets []target, err error) {
	if len(names) == 0 {
		names = slices.AppendSeq(listProvedNames(), maps.Keys(documented))
	}
	for i, name := range names {
		if slices.Contains(names[:i], name) {
			continue
		}
		t, err := findTarget(name, documented)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		targets = append(targets, t)
	}
	return targets, nil
}

func listProvedNames() (names []string) {
	for _, algorithm := range registry.All() {
		if algorithm.Table != nil || fitSources[algorithm.Name] != nil {
			names = append(names, algorithm.Name)
		}
	}
	return names
}

// findTarget returns the registered packer with name, or else the packer of the table in the file name.
func findTarget(name string, documented documentedBounds) (target, error) {
	if algorithm, err := registry.Find(name); err == nil && slices.Contains(listProvedNames(), algorithm.Name) {
		return newRegisteredTarget(algorithm, documented[algorithm.Name])
	}
	file, err := os.Open(name)
	if errors.Is(err, fs.ErrNotExist) {
		return target{}, fmt.Errorf("no such file, and not one of the packers with a proof: %v", listProvedNames())
	} else if err != nil {
		return target{}, err
	}
	defer file.Close()
	t := target{name: name}
	if t.VP, err = tablefile.Read(name, file); err != nil {
		return target{}, err
	}
	t.newPacker, err = registry.NewConstructor(t.Table)
	return t, err
}

func newRegisteredTarget(algorithm registry.Algorithm, documented bound) (target, error) {
	t := target{
		name: algorithm.Name, newPacker: algorithm.New, maxOpen: algorithm.MaxOpen, documented: &documented,
		Goal: rational.MustParse(algorithm.Ratio),
	}
	if algorithm.Table != nil {
		t.Table = algorithm.Table()
	}
	if algorithm.PresetRatio != nil && !rational.Equal(algorithm.PresetRatio(), t.Goal) {
		return target{}, fmt.Errorf("the preset reports the ratio %s, but the registry has %s",
			formatRatio(algorithm.PresetRatio()), algorithm.Ratio)
	}
	return t, nil
}
