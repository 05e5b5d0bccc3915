package containerbins

import (
	"sync/atomic"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/containertable"
	"github.com/onlinepack/onlinepack/internal/harmonictable"
	"github.com/onlinepack/onlinepack/internal/rational"
)

// A ScaledTable is a table with its integer thresholds at one capacity. It is immutable.
type ScaledTable struct {
	harmonictable.Classifier
	Table    *containertable.Table
	Capacity int64
	Sand     binpack.Type
}

// NewScaledTable scales table to capacity, which must be positive.
func NewScaledTable(table *containertable.Table, capacity int64) ScaledTable {
	return ScaledTable{table.Classifier(capacity), table, capacity, table.Sand()}
}

// A Spec is a containertable.ContainerSpec in integers.
type Spec struct {
	Color        Color
	ReservedSize int64 // the maximum total size of a container's items
	MaxUnits     int64 // see ScaledTable.ItemUnits
	MinLoad      int64 // in items, or for sand in 1/SandUnit of a bin
}

// ScaleSpec converts spec, a spec of t, to integers.
func (s *ScaledTable) ScaleSpec(t binpack.Type, spec containertable.ContainerSpec) Spec {
	itemCount := int64(spec.ItemCount)
	scaled := Spec{Color: Blue, ReservedSize: spec.ReservedSize(&s.Classifier, t), MaxUnits: itemCount, MinLoad: itemCount}
	if spec.Color == binpack.Red {
		scaled.Color = Red
	}
	if t == s.Sand {
		scaled.MaxUnits, scaled.MinLoad = scaled.ReservedSize, rational.MulFloor(spec.MinLoad, s.Table.SandUnit)
	}
	return scaled
}

// ItemUnits returns how many of its container's units an item of t takes: size for sand, and otherwise 1.
func (s *ScaledTable) ItemUnits(t binpack.Type, size int64) int64 {
	if t == s.Sand {
		return size
	}
	return 1
}

// A Cache holds the value that was built from a table for the most recent capacity. Building it takes
// longer than packing a short stream, and most programs use one capacity. A Cache is safe for concurrent use.
type Cache[Value any] struct {
	latest atomic.Pointer[cacheEntry[Value]]
}

type cacheEntry[Value any] struct {
	capacity int64
	value    *Value
}

// Get returns the value for capacity, and calls build on a miss. Every call must pass the same table.
func (c *Cache[Value]) Get(table *containertable.Table, capacity int64, build func(ScaledTable) *Value) *Value {
	latest := c.latest.Load()
	if latest == nil || latest.capacity != capacity {
		latest = &cacheEntry[Value]{capacity, build(NewScaledTable(table, capacity))}
		c.latest.Store(latest)
	}
	return latest.value
}
