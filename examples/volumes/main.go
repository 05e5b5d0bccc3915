// Volumes distributes a directory tree over tar archives of a given size, with Best Fit.
// It lists the entries of each volume, and with -output it writes the archives. It changes no existing file.
//
//	volumes -size 700MB [-per-file SIZE] [-output DIRECTORY] DIR
package main

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"math"
	"os"
	"os/signal"
	"syscall"

	"github.com/onlinepack/onlinepack/examples/internal/cli"
	"github.com/onlinepack/onlinepack/internal/rational"
)

func main() { cli.Main("volumes", run) }

func run(console cli.Console, args []string) error {
	flags := console.NewFlagSet("volumes -size SIZE [-per-file SIZE] [-output DIRECTORY] DIR\n\n" +
		"Distributes the tree below DIR over tar archives of at most SIZE, and lists their entries.")
	sizeText := flags.String("size", "", "the `size` of a volume: bytes, or a number with "+cli.ByteUnits)
	perFileText := flags.String("per-file", "", "charge each file its content plus this `size`, instead of what tar needs")
	outputDirectory := flags.String("output", "", "write the archives to this `directory`")
	operands, err := cli.ParseArgs(flags, args)
	if err != nil {
		return err
	}
	if len(operands) != 1 || operands[0] == "" {
		return fmt.Errorf("invalid operands %q: expected one directory", operands)
	}
	model, err := parseCostModel(*sizeText, *perFileText)
	if err != nil {
		return err
	}
	writesArchives := cli.IsFlagSet(flags, "output")
	if writesArchives {
		if err := checkOutputDirectory(*outputDirectory); err != nil {
			return err
		}
	}

	warn := func(message string) { console.Report("warning", message) }
	source := tree{root: operands[0], checksReadAccess: writesArchives, warn: warn}
	if err := source.scan(); err != nil {
		return err
	}
	volumes, err := planVolumes(source.entries, model)
	if err != nil {
		return err
	}
	warnAboutOversized(volumes, model, writesArchives, warn)
	if writesArchives {
		if source.unreadableCount > 0 {
			return fmt.Errorf("no archive was written: %d files or directories could not be read", source.unreadableCount)
		}
		ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
		err := writeArchives(ctx, *outputDirectory, volumes)
		stop()
		if err != nil {
			return fmt.Errorf("no archive was written: %w", err)
		}
	}
	if err := printVolumes(console.Out, volumes, model); err != nil || source.unreadableCount == 0 {
		return err
	}
	return fmt.Errorf("the list is incomplete: %d files or directories could not be read", source.unreadableCount)
}

// parseCostModel parses the values of -size and -per-file. An empty perFileText selects tar's costs.
func parseCostModel(sizeText, perFileText string) (model costModel, err error) {
	if model.volumeSize, err = parseBytes("-size", sizeText, 1); err != nil {
		return model, err
	}
	if model.isFixed = perFileText != ""; model.isFixed {
		model.perFile, err = parseBytes("-per-file", perFileText, 0)
	} else if model.volumeSize < minArchiveSize {
		err = fmt.Errorf("invalid -size %q: a tar archive needs at least %d bytes; -per-file 0 counts only the content of files",
			sizeText, minArchiveSize)
	}
	return model, err
}

// parseBytes parses text, the value of flagName, as a byte count of at least minBytes.
func parseBytes(flagName, text string, minBytes int64) (int64, error) {
	digits, unit := cli.CutByteUnit(text)
	value, ok := rational.Parse(digits)
	if !ok || rational.Float(value)*float64(unit) >= math.MaxInt64/2 || rational.MulFloor(value, unit) < minBytes {
		return 0, fmt.Errorf("invalid %s %q: expected a size such as 4096, 700MB or 1.5GiB", flagName, text)
	}
	return rational.MulFloor(value, unit), nil
}

// warnAboutOversized warns of each oversized entry and, if writesArchives, of each archive that -per-file underestimates.
func warnAboutOversized(volumes []volume, model costModel, writesArchives bool, warn func(message string)) {
	for i, v := range volumes {
		if v.isOversized {
			warn(fmt.Sprintf("%s needs %d bytes, more than -size %d, so it gets a separate archive",
				v.entries[0].header.Name, v.cost+model.costPerVolume(), model.volumeSize))
		} else if writesArchives && v.archiveSize() > model.volumeSize {
			warn(fmt.Sprintf("the archive of volume %d needs %d bytes, more than -size %d: omit -per-file to make it fit",
				i+1, v.archiveSize(), model.volumeSize))
		}
	}
}

// printVolumes lists the content size and the name of each entry, by volume.
func printVolumes(w io.Writer, volumes []volume, model costModel) error {
	out, oversizedCount := bufio.NewWriter(w), 0
	for i, v := range volumes {
		if v.isOversized {
			oversizedCount++
			fmt.Fprintln(out, "oversized, to be split or stored apart:")
		} else {
			usedBytes := v.cost + model.costPerVolume()
			fmt.Fprintf(out, "volume %d, %.1f%% full:\n", i+1, 100*float64(usedBytes)/float64(model.volumeSize))
		}
		for _, e := range v.entries {
			if isImplied := model.isFixed && e.hasChildren; !isImplied {
				fmt.Fprintf(out, "%14d  %s\n", e.contentSize(), cli.QuoteIfNeeded(e.header.Name))
			}
		}
	}
	fmt.Fprintf(out, "volumes: %d\noversized: %d\n", len(volumes)-oversizedCount, oversizedCount)
	return out.Flush()
}
