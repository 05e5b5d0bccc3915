// Trace shows how Super Harmonic and Extreme Harmonic pack a short stream. For each
// arrival it prints the item's type, color and bin, and then every earlier item whose
// type, color, mark or status changed. docs/algorithms.md explains one trace.
//
//	trace [-algorithm NAME] [-capacity SIZE] SIZE...
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/extremeharmonic"
	"github.com/onlinepack/onlinepack/superharmonic"
)

const (
	algorithmNames   = "harmonic++, super-1.5884, extreme-1.583 or son-of-harmonic"
	defaultAlgorithm = "extreme-1.583"
	defaultCapacity  = "1000"
)

func main() {
	algorithm := flag.String("algorithm", defaultAlgorithm, "the packer's `name`: "+algorithmNames)
	capacity := flag.String("capacity", defaultCapacity, "the `size` of a bin")
	flag.Usage = func() {
		fmt.Fprintln(os.Stderr, "usage: trace [-algorithm NAME] [-capacity SIZE] SIZE...")
		flag.PrintDefaults()
	}
	flag.Parse()
	if err := writeTrace(os.Stdout, *algorithm, *capacity, flag.Args()); err != nil {
		fmt.Fprintln(os.Stderr, "trace:", err)
		os.Exit(1)
	}
}

// writeTrace packs sizeArgs with algorithm, and writes the trace to output. If an argument is invalid, it writes nothing.
func writeTrace(output io.Writer, algorithm, capacityArg string, sizeArgs []string) error {
	capacity, err := strconv.ParseInt(capacityArg, 10, 64)
	if err != nil {
		return fmt.Errorf("invalid capacity %q: must be a 64-bit decimal integer", capacityArg)
	}
	packer, err := newPacker(algorithm, capacity)
	if err != nil {
		return err
	}
	if len(sizeArgs) == 0 {
		return errors.New("no sizes: pass them as arguments, as in: trace 345 342 610")
	}
	var trace strings.Builder
	var previous binpack.Packing
	for _, arg := range sizeArgs {
		size, err := strconv.ParseInt(arg, 10, 64)
		if err != nil {
			return fmt.Errorf("invalid size %q: each argument after the flags must be an integer from 1 to %d", arg, capacity)
		}
		placement, err := packer.Add(size)
		if err != nil {
			return err
		}
		current, err := packer.Packing()
		if err != nil {
			return err
		}
		appendArrival(&trace, placement, previous, current)
		previous = current
	}
	_, err = io.WriteString(output, trace.String())
	return err
}

func newPacker(algorithm string, capacity int64) (binpack.Recorder, error) {
	switch algorithm {
	case "harmonic++":
		return superharmonic.New(capacity, superharmonic.HarmonicPlusPlus(), binpack.WithRecording())
	case "super-1.5884":
		return superharmonic.New(capacity, superharmonic.Improved(), binpack.WithRecording())
	case "extreme-1.583":
		return extremeharmonic.New(capacity, extremeharmonic.Compact(), binpack.WithRecording())
	case "son-of-harmonic":
		return extremeharmonic.New(capacity, extremeharmonic.SonOfHarmonic(), binpack.WithRecording())
	}
	return nil, fmt.Errorf("invalid algorithm %q: must be %s", algorithm, algorithmNames)
}

// appendArrival appends a line for the item that received placement, and an indented
// line for each earlier item that differs between the packings previous and current.
func appendArrival(trace *strings.Builder, placement binpack.Placement, previous, current binpack.Packing) {
	verb := "joins"
	if placement.Opened {
		verb = "opens"
	}
	items := current.Bins[placement.Bin].Items
	arrival := items[len(items)-1]
	fmt.Fprintf(trace, "%d %s bin %d: %s\n", arrival.Size, verb, placement.Bin, formatAttributes(arrival))

	for binIndex, bin := range previous.Bins {
		for i, before := range bin.Items {
			if after := current.Bins[binIndex].Items[i]; after != before {
				fmt.Fprintf(trace, "    %d in bin %d is now %s\n", after.Size, binIndex, formatAttributes(after))
			}
		}
	}
}

// formatAttributes returns the type and the color of item, with its status and mark if it has them.
func formatAttributes(item binpack.Item) string {
	attributes := []string{item.Type.String()}
	if item.Color != binpack.NoColor {
		attributes = append(attributes, item.Color.String())
	} else if item.Status == binpack.Regular {
		attributes = append(attributes, "uncolored")
	}
	if item.Status != binpack.Regular {
		attributes = append(attributes, item.Status.String())
	}
	if item.Mark != binpack.NoMark {
		attributes = append(attributes, "mark "+item.Mark.String())
	}
	return strings.Join(attributes, ", ")
}
