package main

import (
	"fmt"
	"slices"

	"github.com/onlinepack/onlinepack/examples/internal/cli"
	"github.com/onlinepack/onlinepack/examples/internal/sizefile"
)

// A dataSet is a group of streams whose results are summed.
type dataSet struct {
	name    string
	paths   []string // nil for a built-in stream
	options sizefile.Options
	streams []stream
	results []result
}

type stream struct {
	capacity int64
	sizes    []int64
}

func listPaths(sets []dataSet) (paths []string) {
	for _, set := range sets {
		paths = append(paths, set.paths...)
	}
	return paths
}

// loadDataSets reads the files of sets. If the command line has no file and no -set, it returns the two built-in streams.
func loadDataSets(console cli.Console, sets []dataSet) ([]dataSet, error) {
	if first := sets[0]; len(sets) == 1 && first.name == "" && first.paths == nil {
		return loadBuiltInSets(console, first.options)
	}
	for i := range sets {
		if err := sets[i].loadFiles(console); err != nil {
			return nil, err
		}
	}
	return sets, nil
}

// loadBuiltInSets returns a data set for the ordinary stream and one for the hard stream.
func loadBuiltInSets(console cli.Console, options sizefile.Options) ([]dataSet, error) {
	sets := []dataSet{{name: "An ordinary stream"}, {name: "A hard stream"}}
	for i, builtIn := range []sizefile.Instance{cli.GenerateOrdinaryStream(), cli.GenerateHardStream()} {
		_, err := console.ReadBuiltIn(builtIn, options, func(instance sizefile.Instance) error {
			sets[i].streams = []stream{loadStream(instance, console.Progress)}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return sets, nil
}

// loadFiles reads s.paths into s.streams, and sets s.name to a printable, non-empty name.
func (s *dataSet) loadFiles(console cli.Console) error {
	if s.paths == nil {
		return fmt.Errorf("-set %q has no files", s.name)
	}
	for _, path := range s.paths {
		skippedCount, err := console.ReadSizes(path, s.options, func(instance sizefile.Instance) error {
			s.streams = append(s.streams, loadStream(instance, console.Progress))
			return nil
		})
		if err != nil {
			return err
		}
		if s.options.SkipBad {
			fmt.Fprintf(console.Out, "skipped: %d in %s\n", skippedCount, cli.QuoteIfNeeded(path))
		}
	}
	switch {
	case s.name != "":
	case len(s.streams) > 1:
		s.name = fmt.Sprintf("%d streams", len(s.streams))
	default:
		s.name = s.paths[0]
	}
	s.name = cli.QuoteIfNeeded(s.name)
	return nil
}

// loadStream collects the sizes of instance. It removes the decimal digits that are 0 in every size and in the capacity,
// because some packers are faster at small capacities.
func loadStream(instance sizefile.Instance, progress *cli.Progress) stream {
	defer progress.Clear()
	s := stream{capacity: instance.Capacity}
	for item := range instance.Items {
		s.sizes = append(s.sizes, item.Size)
		if len(s.sizes)%itemsPerProgressUpdate == 0 {
			progress.Update(fmt.Sprintf("reading: %d items", len(s.sizes)))
		}
	}
	divisor := int64(1)
	for range instance.Scale {
		hasNonZeroDigit := func(size int64) bool { return size/divisor%10 != 0 }
		if hasNonZeroDigit(s.capacity) || slices.ContainsFunc(s.sizes, hasNonZeroDigit) {
			break
		}
		divisor *= 10
	}
	s.capacity /= divisor
	for i := range s.sizes {
		s.sizes[i] /= divisor
	}
	return s
}
