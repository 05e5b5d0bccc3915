package main

import (
	"math"
	"slices"

	"github.com/onlinepack/onlinepack/binpack"
)

// A costModel defines how many bytes of a volume each entry uses.
type costModel struct {
	volumeSize int64
	isFixed    bool  // charge perFile instead of tar's headers, padding and end marker
	perFile    int64 // at most math.MaxInt64/2
}

func (m costModel) costPerVolume() int64 {
	if m.isFixed {
		return 0
	}
	return endMarkerSize
}

// costOf returns the bytes that e uses. It is at least 1, the minimum item size, unless e is a directory.
func (m costModel) costOf(e *entry) int64 {
	switch {
	case !m.isFixed:
		return e.archiveSize
	case e.isDirectory():
		return 0
	}
	return max(min(e.contentSize(), math.MaxInt64-m.perFile)+m.perFile, 1)
}

// A volume is the content of one archive.
type volume struct {
	entries     []*entry // in preorder, as tar expects
	cost        int64    // of the entries
	isOversized bool     // it has one entry, which exceeds the volume size
}

// archiveSize returns the size of the tar archive of v.
func (v volume) archiveSize() int64 {
	size := int64(endMarkerSize)
	for _, e := range v.entries {
		size += e.archiveSize
	}
	return size
}

// planVolumes distributes entries, which are in preorder, over volumes. The oversized volumes come last.
//
// Best Fit places the files. Each directory then goes in the first volume that has space for it and precedes none of its
// descendants. Extraction in order thus sets its permissions and time last, which a read-only directory requires.
func planVolumes(entries []*entry, model costModel) ([]volume, error) {
	capacity := model.volumeSize - model.costPerVolume()
	packer, err := binpack.NewBestFit(capacity)
	if err != nil {
		return nil, err
	}
	var volumes, oversized []volume
	volumeIndexes := make(map[*entry]int, len(entries)) // for a directory, a lower bound until it is placed
	placeEntry := func(e *entry, index int) {
		if index == len(volumes) {
			volumes = append(volumes, volume{})
		}
		volumes[index].cost += model.costOf(e)
		volumeIndexes[e] = index
	}
	isOversized := func(e *entry) bool { return model.costOf(e) > capacity }

	for _, e := range entries {
		if !e.isDirectory() && !isOversized(e) {
			placement, err := packer.Add(model.costOf(e))
			if err != nil {
				return nil, err
			}
			placeEntry(e, placement.Bin)
		}
	}
	for _, e := range slices.Backward(entries) { // children before their parent
		if e.isDirectory() && !isOversized(e) {
			index, maxCost := volumeIndexes[e], capacity-model.costOf(e)
			for index < len(volumes) && volumes[index].cost > maxCost {
				index++
			}
			placeEntry(e, index)
		}
		volumeIndexes[e.parent] = max(volumeIndexes[e.parent], volumeIndexes[e])
	}
	for _, e := range entries {
		if isOversized(e) {
			oversized = append(oversized, volume{entries: []*entry{e}, cost: model.costOf(e), isOversized: true})
		} else {
			v := &volumes[volumeIndexes[e]]
			v.entries = append(v.entries, e)
		}
	}
	return append(volumes, oversized...), nil
}
