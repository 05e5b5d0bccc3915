package binpack

import (
	"iter"
	"math"

	"github.com/onlinepack/onlinepack/internal/collections"
	"github.com/onlinepack/onlinepack/internal/packerstate"
)

// maxItemCount is where OpenBin.ItemCount saturates. Only a 32-bit platform can reach it.
const maxItemCount = math.MaxInt

// sortedBins has the open bins of a PolicyPacker, by free space and then in insertion
// order. Unlike a gapindex.Index, it can copy a range of them as slices.
type sortedBins struct {
	tree         collections.BTree[OpenBin] // a key's Priority is the free space
	nextSequence int64
	keysByBin    *collections.IntMap[collections.Key] // nil until a lookup by bin index needs it
}

func (s *sortedBins) reset() {
	s.tree.Reset()
	if s.keysByBin != nil {
		s.keysByBin.Clear()
	}
}

func (s *sortedBins) insert(bin OpenBin) {
	key := collections.Key{Priority: bin.FreeSpace, Sequence: s.nextSequence}
	s.nextSequence++
	s.tree.Insert(key, bin)
	if s.keysByBin != nil {
		s.keysByBin.Put(bin.Bin, key)
	}
}

// appendCandidates appends the bins that size fits to candidates.
func (s *sortedBins) appendCandidates(candidates []OpenBin, size int64) []OpenBin {
	for _, bins := range s.tree.Runs(collections.Key{Priority: size}) {
		candidates = append(candidates, bins...)
	}
	return candidates
}

// removeCandidate removes and returns the bin at index among those that size fits.
func (s *sortedBins) removeCandidate(size int64, index int) OpenBin {
	var key collections.Key
	for keys := range s.tree.Runs(collections.Key{Priority: size}) {
		if index < len(keys) {
			key = keys[index]
			break
		}
		index -= len(keys)
	}
	return s.removeKey(key)
}

func (s *sortedBins) removeKey(key collections.Key) OpenBin {
	bin := s.tree.Remove(key)
	if s.keysByBin != nil {
		s.keysByBin.Remove(bin.Bin)
	}
	return bin
}

// findKey returns the key of bin, if it is open.
func (s *sortedBins) findKey(bin int) (key collections.Key, isOpen bool) {
	if s.keysByBin == nil {
		s.keysByBin = new(collections.IntMap[collections.Key])
		for keys, bins := range s.tree.Runs(collections.Key{}) {
			for i, key := range keys {
				s.keysByBin.Put(bins[i].Bin, key)
			}
		}
	}
	return s.keysByBin.Get(bin)
}

// Len implements [packerstate.OpenBinSet].
func (s *sortedBins) Len() int { return s.tree.Len() }

// All implements [packerstate.OpenBinSet]. It searches for the successor
// of each bin, because removing a bin invalidates the tree's iterator.
func (s *sortedBins) All() iter.Seq2[int, int64] {
	return func(yield func(int, int64) bool) {
		key, bin, ok := s.tree.Ceiling(collections.Key{})
		for ok && yield(bin.Bin, bin.FreeSpace) {
			key.Sequence++
			key, bin, ok = s.tree.Ceiling(key)
		}
	}
}

// FreeSpace implements [packerstate.OpenBinSet].
func (s *sortedBins) FreeSpace(bin int) (freeSpace int64, isOpen bool) {
	key, isOpen := s.findKey(bin)
	return key.Priority, isOpen
}

// Remove implements [packerstate.OpenBinSet].
func (s *sortedBins) Remove(bin int) {
	key, _ := s.findKey(bin)
	s.removeKey(key)
	if s.keysByBin.ShouldCompact() {
		s.keysByBin = nil
		s.tree.ReleaseFreeNodes()
	}
}

func (s *sortedBins) save(encoder *packerstate.Encoder) {
	encoder.Int(s.Len())
	for _, bins := range s.tree.Runs(collections.Key{}) {
		for _, bin := range bins {
			encoder.Int64(bin.FreeSpace)
			encoder.Int(bin.Bin)
			encoder.Int(bin.ItemCount)
		}
	}
}

func (s *sortedBins) load(decoder *packerstate.Decoder) {
	for range decoder.List("open bins") {
		freeSpace := decoder.Int64("free space", 1, decoder.Capacity()-1)
		load := decoder.Capacity() - freeSpace
		bin := decoder.OpenBin(load)
		itemCount := decoder.Int64("item count of a bin", 1, min(load, decoder.ItemCount()))
		s.insert(OpenBin{Bin: bin, FreeSpace: freeSpace, ItemCount: int(min(itemCount, maxItemCount))})
	}
}
