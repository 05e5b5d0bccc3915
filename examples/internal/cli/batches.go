package cli

import (
	"iter"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/examples/internal/sizefile"
	"github.com/onlinepack/onlinepack/internal/registry"
)

// A BatchJob is a run of one of registry.Batchers.
type BatchJob struct {
	Algorithm registry.Algorithm
	Capacity  int64
	MaxItems  int // 0 for no limit
}

// Pack packs items, and calls visit for each bin. Bins are indexed in the order in which they are emitted.
func (j BatchJob) Pack(
	items iter.Seq[sizefile.Item], visit func(binIndex int, items []sizefile.Item) error,
) (stats binpack.Stats, err error) {
	batcher, err := registry.NewBatcher(j.Algorithm, j.Capacity, j.MaxItems, func(item sizefile.Item) int64 { return item.Size })
	if err != nil {
		return stats, err
	}
	statsCollector, err := binpack.NewNextFit(j.Capacity) // computes the item count and the lower bound
	if err != nil {
		return stats, err
	}
	binCount := 0
	for batch, err := range batcher.Pack(items) {
		for i := 0; i < len(batch.Values) && err == nil; i++ {
			_, err = statsCollector.Add(batch.Values[i].Size)
		}
		if err == nil {
			err = visit(binCount, batch.Values)
		}
		if err != nil {
			return stats, err
		}
		binCount++
	}
	stats = statsCollector.Stats()
	stats.Bins = binCount
	if stats.Items > 0 && j.MaxItems > 0 {
		stats.LowerBound = max(stats.LowerBound, int((stats.Items-1)/int64(j.MaxItems)+1))
	}
	return stats, nil
}

// AddStats adds the item count, bin count and lower bound of stats to total.
func AddStats(total *binpack.Stats, stats binpack.Stats) {
	total.Items += stats.Items
	total.Bins += stats.Bins
	total.LowerBound += stats.LowerBound
}
