package main

import (
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"
	"time"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/examples/internal/cli"
	"github.com/onlinepack/onlinepack/examples/internal/sizefile"
	"github.com/onlinepack/onlinepack/internal/registry"
)

// itemsPerProgressUpdate is large enough that progress updates do not affect the measured time per item.
const itemsPerProgressUpdate = 4096

// A result is the measurement of one algorithm on one data set.
type result struct {
	registry.Algorithm
	usesLength         bool // the packer is given the item count in advance
	exceedsMaxCapacity bool // the algorithm could not run
	total              binpack.Stats
	elapsed            time.Duration
}

func (r result) label() string {
	if r.usesLength {
		return r.Name + " (with length)"
	}
	return r.Name
}

// family returns the name of the group of related algorithms that r belongs to.
func (r result) family() string {
	switch {
	case strings.HasPrefix(r.Name, "guarded"):
		return "guarded"
	case r.Table != nil:
		return r.Table().Framework.String()
	case r.IsOnline():
		return "fit"
	}
	return "batcher"
}

// wastePercent returns the bins above the lower bound, as a percentage of that bound.
func (r result) wastePercent() float64 {
	return 100 * float64(r.total.Bins-r.total.LowerBound) / float64(max(r.total.LowerBound, 1))
}

// newResults returns an unmeasured result for each algorithm that useLength (-tell-length) and maxItems select.
func newResults(useLength bool, maxItems int) (results []result) {
	algorithms := registry.WithLookahead()
	if maxItems > 0 {
		algorithms = registry.Batchers()
	}
	for _, algorithm := range algorithms {
		if maxItems > 0 {
			algorithm.Ratio = "none"
		}
		results = append(results, result{Algorithm: algorithm})
		if useLength && algorithm.NewWithLength != nil {
			results = append(results, result{Algorithm: algorithm, usesLength: true})
		}
	}
	return results
}

// measureAll fills in the results of every set, and shows the current run on progress.
func measureAll(sets []dataSet, maxItems int, progress *cli.Progress) error {
	defer progress.Clear()
	resultsPerSet := len(sets[0].results)
	for setIndex, set := range sets {
		for resultIndex := range set.results {
			r := &set.results[resultIndex]
			prefix := fmt.Sprintf("run %d of %d, %s", setIndex*resultsPerSet+resultIndex+1, len(sets)*resultsPerSet, r.label())
			err := r.measure(set.streams, maxItems, func(percent int64) {
				progress.Update(fmt.Sprintf("%s: %d%%", prefix, percent))
			})
			if errors.Is(err, binpack.ErrCapacity) {
				r.exceedsMaxCapacity = true
			} else if err != nil {
				return err
			}
		}
	}
	return nil
}

// measure packs each of streams separately, and sums the stats and times in r.
// It calls reportProgress with the percentage of all items that are packed.
func (r *result) measure(streams []stream, maxItems int, reportProgress func(percent int64)) (err error) {
	var itemCount, packedCount int64
	for _, s := range streams {
		itemCount += int64(len(s.sizes))
	}
	for _, s := range streams {
		chunks := func(yield func([]int64) bool) {
			for chunk := range slices.Chunk(s.sizes, itemsPerProgressUpdate) {
				reportProgress(100 * packedCount / itemCount)
				if !yield(chunk) {
					return
				}
				packedCount += int64(len(chunk))
			}
		}
		if maxItems > 0 || !r.IsOnline() {
			err = r.measureBatcher(s.capacity, maxItems, chunks)
		} else {
			err = r.measurePacker(s.capacity, len(s.sizes), chunks)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// measurePacker adds the itemCount sizes in chunks to a new online packer.
func (r *result) measurePacker(capacity int64, itemCount int, chunks iter.Seq[[]int64]) (err error) {
	var packer registry.Packer
	if r.usesLength {
		packer, err = r.NewWithLength(capacity, false, int64(itemCount))
	} else {
		packer, err = r.New(capacity, false)
	}
	if err != nil {
		return err
	}
	for chunk := range chunks {
		start := time.Now()
		for _, size := range chunk {
			if _, err := packer.Add(size); err != nil {
				return err
			}
		}
		r.elapsed += time.Since(start)
	}
	cli.AddStats(&r.total, packer.Stats())
	return nil
}

// measureBatcher adds the sizes in chunks to a new batcher.
func (r *result) measureBatcher(capacity int64, maxItems int, chunks iter.Seq[[]int64]) error {
	items := func(yield func(sizefile.Item) bool) {
		for chunk := range chunks {
			for _, size := range chunk {
				if !yield(sizefile.Item{Size: size}) {
					return
				}
			}
		}
	}
	job, start := cli.BatchJob{Algorithm: r.Algorithm, Capacity: capacity, MaxItems: maxItems}, time.Now()
	stats, err := job.Pack(items, func(int, []sizefile.Item) error { return nil })
	if err != nil {
		return err
	}
	r.elapsed += time.Since(start)
	cli.AddStats(&r.total, stats)
	return nil
}
