package cli

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"

	"github.com/onlinepack/onlinepack/examples/internal/sizefile"
)

// ReadSizes calls visit for each instance in the file at path, and returns the number of skipped items.
func (c Console) ReadSizes(path string, options sizefile.Options, visit func(sizefile.Instance) error) (int64, error) {
	file, err := c.Open(path)
	if err != nil {
		return 0, err
	}
	defer file.Close()
	if path == "-" {
		path = "standard input"
	}
	return c.readInstances(path, file, options, visit)
}

// readInstances calls sizefile.Read, and reports its notes and summary. Each report and error starts with inputName.
func (c Console) readInstances(
	inputName string, input io.Reader, options sizefile.Options, visit func(sizefile.Instance) error,
) (int64, error) {
	var notes noteList
	var stats sizeStats
	options.Note = notes.add
	summary, err := sizefile.Read(input, options, func(instance sizefile.Instance) error {
		instance.Items = stats.measureItems(instance)
		return visit(instance)
	})
	for _, note := range notes {
		c.Report("note", fmt.Sprintf("%s: %s", inputName, note))
	}
	if err != nil {
		return 0, fmt.Errorf("%s: %w", inputName, err)
	}
	c.Report("read", fmt.Sprintf("%s: %s", inputName, formatSummary(summary, stats)))
	return summary.SkippedCount, nil
}

// GenerateOrdinaryStream returns 100,000 sizes that resemble the token counts of requests: many small, some large.
func GenerateOrdinaryStream() sizefile.Instance {
	const capacity = 8192
	random, sizes := rand.NewPCG(1, 2), make([]int64, 100_000)
	for i := range sizes {
		sizes[i] = 1 + int64(random.Uint64()%capacity*(random.Uint64()%capacity)/capacity)
	}
	return newInstance(capacity, sizes)
}

// GenerateHardStream returns the classic adversarial input for Best Fit: 25,000 items each of just
// over 1/43, 1/7, 1/3 and 1/2 of the capacity, which fit in 25,000 bins.
func GenerateHardStream() sizefile.Instance {
	const capacity = 42_000_000
	var sizes []int64
	for _, denominator := range []int64{43, 7, 3, 2} {
		sizes = append(sizes, slices.Repeat([]int64{capacity/denominator + 1}, 25_000)...)
	}
	return newInstance(capacity, sizes)
}

func newInstance(capacity int64, sizes []int64) sizefile.Instance {
	items := make([]sizefile.Item, len(sizes))
	for row, size := range sizes {
		items[row] = sizefile.Item{Row: int64(row), Size: size}
	}
	return sizefile.Instance{Capacity: capacity, Items: slices.Values(items)}
}

// ReadBuiltIn calls visit for the built-in stream instance, with options.Overhead added to each size.
// It returns the number of skipped items, or an error if options has a setting that applies only to a file.
func (c Console) ReadBuiltIn(
	instance sizefile.Instance, options sizefile.Options, visit func(sizefile.Instance) error,
) (skippedCount int64, err error) {
	if hasFileFlag(options) {
		return 0, errors.New("a flag such as -capacity or -column requires a file: pass its path, or - for standard input")
	}
	if options.Overhead == "" {
		return 0, visit(instance)
	}
	var list bytes.Buffer // the reader parses the overhead, scales the sizes and checks them against the capacity
	for item := range instance.Items {
		fmt.Fprintln(&list, item.Size)
	}
	options.Format, options.Capacity = sizefile.List, fmt.Sprint(instance.Capacity)
	return c.readInstances("built-in stream", &list, options, visit)
}
