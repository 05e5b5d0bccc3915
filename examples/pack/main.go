// Pack packs the sizes in a file, one at a time, and reports the bins used.
// Without a file it packs a built-in stream.
//
//	pack [-algorithm NAME] [-max-items N] [-capacity N] [-column NAME] [-placements] [-svg FILE] [FILE]
package main

import (
	"errors"
	"flag"
	"fmt"
	"os"

	"github.com/onlinepack/onlinepack/examples/internal/cli"
	"github.com/onlinepack/onlinepack/examples/internal/sizefile"
	"github.com/onlinepack/onlinepack/internal/registry"
)

const (
	defaultAlgorithm         = "best-fit"
	defaultMaxItemsAlgorithm = "best-fit-8"
)

func main() { cli.Main("pack", run) }

func run(console cli.Console, args []string) error {
	var options sizefile.Options
	flags := console.NewFlagSet("pack [flags] [FILE]\n\nPacks the sizes in FILE (- is standard input), or a built-in stream.")
	cli.RegisterSizeFlags(flags, &options)
	algorithmName := flags.String("algorithm", defaultAlgorithm,
		"the packer's `name`: "+registry.JoinNames(registry.WithLookahead()))
	maxItems := flags.Int("max-items", 0,
		"put at most this `number` of items in a bin; -algorithm then defaults to "+defaultMaxItemsAlgorithm)
	useLength := flags.Bool("tell-length", false, "count the items first, and pass that count to Adaptive Fit")
	writePlacements := flags.Bool("placements", false, "write item, size and bin as CSV; the totals then go to standard error")
	svgPath := flags.String("svg", "", "draw the packing in this `file`")
	paths, err := cli.ParseArgs(flags, args)
	if err != nil {
		return err
	}
	if len(paths) > 1 {
		return fmt.Errorf("%d files given: expected at most 1", len(paths))
	}
	if *svgPath != "" {
		if err := console.CheckOutput(cli.NewSVGOutput(*svgPath), paths...); err != nil {
			return err
		}
	}

	j := newJob(console, *writePlacements, *svgPath != "")
	j.algorithm, err = chooseAlgorithm(flags, *algorithmName, *maxItems)
	if err != nil {
		return err
	}
	j.maxItems, options.MaxCapacity = *maxItems, j.algorithm.MaxCapacity
	if *useLength {
		j.itemCounts, err = countItems(console, j.algorithm, paths, options)
		if err != nil {
			return err
		}
	}
	skippedCount, err := readInstances(console, paths, options, j.packInstance)
	if err == nil && *svgPath != "" {
		err = j.writeSVG(console, *svgPath)
	}
	if err != nil {
		return err
	}
	return j.printTotals(options.SkipBad, skippedCount)
}

// chooseAlgorithm returns the algorithm called name, and checks that it supports maxItems.
func chooseAlgorithm(flags *flag.FlagSet, name string, maxItems int) (registry.Algorithm, error) {
	if err := cli.CheckMaxItems(flags, maxItems); err != nil {
		return registry.Algorithm{}, err
	}
	if maxItems > 0 && !cli.IsFlagSet(flags, "algorithm") {
		name = defaultMaxItemsAlgorithm
	}
	algorithm, err := registry.Find(name)
	if err == nil && maxItems > 0 && algorithm.MaxOpen == 0 {
		err = fmt.Errorf("-max-items cannot be used with -algorithm %s, only with %s",
			algorithm.Name, registry.JoinNames(registry.Batchers()))
	}
	return algorithm, err
}

// readInstances calls visit for each instance in paths[0], or for the built-in stream if paths is empty.
func readInstances(
	console cli.Console, paths []string, options sizefile.Options, visit func(sizefile.Instance) error,
) (skippedCount int64, err error) {
	if len(paths) > 0 {
		return console.ReadSizes(paths[0], options, visit)
	}
	return console.ReadBuiltIn(cli.GenerateOrdinaryStream(), options, visit)
}

// countItems reads the input in a first pass, and returns the item count of each instance.
func countItems(console cli.Console, algorithm registry.Algorithm, paths []string, options sizefile.Options) ([]int64, error) {
	if algorithm.NewWithLength == nil {
		return nil, fmt.Errorf("-tell-length is for adaptive-fit and guarded-adaptive-fit, not for %s", algorithm.Name)
	}
	for _, path := range paths {
		if info, err := os.Stat(path); path == "-" || err == nil && !info.Mode().IsRegular() {
			return nil, errors.New("-tell-length needs a file that can be read twice: a stream cannot be counted in advance")
		}
	}
	var itemCounts []int64
	_, err := readInstances(console.WithoutReports(), paths, options, func(instance sizefile.Instance) error {
		var itemCount int64
		for range instance.Items {
			itemCount++
		}
		itemCounts = append(itemCounts, itemCount)
		return nil
	})
	return itemCounts, err
}
