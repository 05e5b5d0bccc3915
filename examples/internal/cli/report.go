package cli

import (
	"cmp"
	"fmt"
	"iter"
	"math/big"
	"slices"

	"github.com/onlinepack/onlinepack/examples/internal/sizefile"
	"github.com/onlinepack/onlinepack/internal/rational"
)

// A note is a message about one or more rows of a size file.
type note struct {
	message             string
	firstLine, rowCount int
}

func (n note) String() string {
	if n.rowCount == 1 {
		return fmt.Sprintf("line %d: %s", n.firstLine, n.message)
	}
	return fmt.Sprintf("line %d: %s (%d in all)", n.firstLine, n.message, n.rowCount)
}

// A noteList has one note for each distinct message, in order of first occurrence.
type noteList []note

func (l *noteList) add(lineNumber int, message string) {
	index := slices.IndexFunc(*l, func(n note) bool { return n.message == message })
	if index < 0 {
		*l = append(*l, note{message, lineNumber, 1})
		return
	}
	(*l)[index].rowCount++
}

// sizeStats are the exact statistics of a file's items, in the unit of the file. They are nil while there is no item.
type sizeStats struct{ minSize, maxSize, totalSize *big.Rat }

// measureItems returns instance.Items, and adds them to s when the last has been consumed.
func (s *sizeStats) measureItems(instance sizefile.Instance) iter.Seq[sizefile.Item] {
	return func(yield func(sizefile.Item) bool) {
		var minSize, maxSize int64
		var totalSize, addend big.Int
		for item := range instance.Items {
			minSize = min(cmp.Or(minSize, item.Size), item.Size)
			maxSize = max(maxSize, item.Size)
			totalSize.Add(&totalSize, addend.SetInt64(item.Size))
			if !yield(item) {
				return
			}
		}
		if maxSize > 0 {
			s.addInstance(instance.Scale, big.NewInt(minSize), big.NewInt(maxSize), &totalSize)
		}
	}
}

func (s *sizeStats) addInstance(scale sizefile.Scale, scaledMin, scaledMax, scaledTotal *big.Int) {
	unit := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(scale)), nil)
	minSize := new(big.Rat).SetFrac(scaledMin, unit)
	maxSize := new(big.Rat).SetFrac(scaledMax, unit)
	s.minSize = rational.Min(cmp.Or(s.minSize, minSize), minSize)
	s.maxSize = rational.Max(cmp.Or(s.maxSize, maxSize), maxSize)
	s.totalSize = rational.Add(rational.CopyOrZero(s.totalSize), new(big.Rat).SetFrac(scaledTotal, unit))
}

// formatSummary describes a size file in one line.
func formatSummary(summary sizefile.Summary, stats sizeStats) string {
	delimiterName := cmp.Or(summary.Delimiter, "none")
	for name, delimiter := range delimiterByName {
		if delimiter == summary.Delimiter {
			delimiterName = name
		}
	}
	text := fmt.Sprintf("format %s, delimiter %s, column %.30s, rows %d",
		summary.Format, delimiterName, cmp.Or(summary.Column, "1"), summary.RowCount)
	if stats.totalSize == nil {
		return text
	}
	return fmt.Sprintf("%s, least %s, greatest %s, total %s",
		text, rational.FormatExact(stats.minSize), rational.FormatExact(stats.maxSize), rational.FormatExact(stats.totalSize))
}
