// Compare runs every packer on the sizes in a file, or on a built-in ordinary
// stream and a hard one. Several files or instances are packed separately and summed.
//
//	compare [-tell-length | -max-items N] [-svg FILE] [-capacity N] [-column NAME] [FILE...]
//	compare [-tell-length | -max-items N] [-svg FILE] [flags] -set NAME [flags] FILE... -set NAME [flags] FILE...
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"

	"github.com/onlinepack/onlinepack/examples/internal/cli"
	"github.com/onlinepack/onlinepack/examples/internal/sizefile"
)

func main() { cli.Main("compare", run) }

func run(console cli.Console, args []string) error {
	flags := console.NewFlagSet("compare [flags] [FILE...]\n\n" +
		"Runs every packer on the sizes in FILE (- is standard input), or on two built-in streams.")
	useLength := flags.Bool("tell-length", false, "also run Adaptive Fit with the item count known in advance")
	maxItems := flags.Int("max-items", 0, "put at most this `number` of items in a bin, and run only the batchers")
	svgPath := flags.String("svg", "", "draw a chart of each packer's waste in this `file`")
	sets, err := parseDataSets(flags, args)
	if err != nil {
		return err
	}
	if err := cli.CheckMaxItems(flags, *maxItems); err != nil {
		return err
	}
	if *useLength && *maxItems > 0 {
		return errors.New("-tell-length is for Adaptive Fit, which does not support -max-items")
	}
	chart := cli.NewSVGOutput(*svgPath)
	if chart.Path != "" {
		if err := console.CheckOutput(chart, listPaths(sets)...); err != nil {
			return err
		}
	}

	if sets, err = loadDataSets(console, sets); err != nil {
		return err
	}
	for i := range sets {
		sets[i].results = newResults(*useLength, *maxItems)
	}
	if err := measureAll(sets, *maxItems, console.Progress); err != nil {
		return err
	}
	if err := printResults(console.Out, sets); err != nil || chart.Path == "" {
		return err
	}
	chart.Content = drawChart(sets)
	return console.WriteOutputs(chart)
}

// parseDataSets adds -set and the reader's flags to flags, parses args, and returns at least one data set.
// If no file precedes the first -set, the reader's flags before it are the defaults of every set.
func parseDataSets(flags *flag.FlagSet, args []string) (sets []dataSet, err error) {
	var current dataSet
	var defaults sizefile.Options
	cli.RegisterSizeFlags(flags, &current.options)
	flags.Func("set", "start a data set with this `name`: the files and flags that follow", func(name string) error {
		if current.name == "" && current.paths == nil {
			defaults = current.options
		} else {
			sets = append(sets, current)
		}
		current = dataSet{name: name, options: defaults}
		return nil
	})
	err = cli.ParseArgsFunc(flags, args, func(path string) { current.paths = append(current.paths, path) })
	return append(sets, current), err
}

func printResults(out io.Writer, sets []dataSet) error {
	if isBuiltIn := sets[0].paths == nil; isBuiltIn {
		return printOverview(out, sets[0], sets[1])
	}
	for i, set := range sets {
		if i > 0 {
			fmt.Fprintln(out)
		}
		if err := printTable(out, set); err != nil {
			return err
		}
	}
	return nil
}
