package batch

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/onlinepack/onlinepack/binpack"
)

// New returns a Batcher whose batches are the bins of packer. It calls size once
// for each value. From now on only the Batcher may add to packer or reset it.
//
// If values may be buffered and reordered, as training sequences and messages
// may, use [NewLookahead] instead. It buffers the volume of only MaxOpen batches.
//
// A batch is complete when packer closes its bin. Next Fit, Harmonic and bounded
// Best Fit have few open bins. Thrifty and the others have no limit: a bin
// with any free space can stay open until Flush.
//
// [Batcher.CloseOldest] and [Batcher.Serve] emit a batch early. If packer is a
// [binpack.BinCloser], they also close its bin. Any other packer continues to fill
// that bin, and those values form a new batch that can never be full. Each early
// batch then adds at most one batch to the packer's bin count.
func New[T any](packer binpack.Packer, size func(T) int64) *Batcher[T] {
	if packer == nil || size == nil {
		return new(Batcher[T])
	}
	return &Batcher[T]{policy: &packerPolicy[T]{packer: packer, capacity: math.MaxInt64}, sizeOf: size}
}

// A packerPolicy keeps an open batch for each open bin of a packer.
type packerPolicy[T any] struct {
	packer binpack.Packer
	pendingList[T]
	newestBin int64

	// The open batches. Most values go to the one that was opened last, so it stays out of the map.
	lastOpen  *pendingBatch[T]
	otherOpen map[int64]*pendingBatch[T] // by bin index
}

func (p *packerPolicy[T]) add(value T, size int64) error {
	placement, err := p.packer.Add(size)
	if err != nil {
		if errors.Is(err, binpack.ErrSize) && size > p.packer.Stats().Capacity {
			return fmt.Errorf("%w: %w", ErrOversized, err)
		}
		return err
	}
	for _, bin := range placement.Closed {
		if bin != placement.Bin {
			p.closeIfOpen(p.findBatch(int64(bin)))
		}
	}
	var b *pendingBatch[T]
	if placement.Opened {
		p.newestBin = int64(placement.Bin)
	} else {
		b = p.findBatch(int64(placement.Bin))
	}
	if b == nil {
		b = p.openBatchForBin(int64(placement.Bin))
	}
	b.appendValue(value, size)
	if slices.Contains(placement.Closed, placement.Bin) {
		p.closeIfOpen(b)
	}
	return nil
}

// findBatch returns the open batch of bin. It returns nil if that batch was
// emitted early, or if the packer opened bin before New.
func (p *packerPolicy[T]) findBatch(bin int64) *pendingBatch[T] {
	if p.lastOpen != nil && p.lastOpen.index == bin {
		return p.lastOpen
	}
	return p.otherOpen[bin]
}

func (p *packerPolicy[T]) openBatchForBin(bin int64) *pendingBatch[T] {
	if p.lastOpen != nil {
		if p.otherOpen == nil {
			p.otherOpen = make(map[int64]*pendingBatch[T])
		}
		p.otherOpen[p.lastOpen.index] = p.lastOpen
	}
	p.lastOpen = p.openBatch(bin)
	return p.lastOpen
}

func (p *packerPolicy[T]) closeIfOpen(b *pendingBatch[T]) {
	if b != nil && p.detach(b) {
		p.markReady(b)
	}
}

// detach removes b from the open batches, and reports whether it was one.
func (p *packerPolicy[T]) detach(b *pendingBatch[T]) (wasOpen bool) {
	switch b {
	case p.lastOpen:
		p.lastOpen = nil
	case p.otherOpen[b.index]:
		delete(p.otherOpen, b.index)
	default:
		return false
	}
	return true
}

func (p *packerPolicy[T]) popOldest() (Batch[T], bool) {
	batch, ok := p.removeOldest(func(oldest *pendingBatch[T]) (wasOpen bool) {
		wasOpen = p.detach(oldest)
		if closer, ok := p.packer.(binpack.BinCloser); ok && wasOpen {
			_ = closer.CloseBins(int(oldest.index)) // fails only if the caller has closed the bin already
		}
		return wasOpen
	})
	if p.oldest == nil {
		p.otherOpen = nil // a map never shrinks
	}
	return batch, ok
}

func (p *packerPolicy[T]) drain(yield func(Batch[T]) bool) {
	for b := p.oldest; b != nil; b = b.newer {
		if p.findBatch(b.index) == b {
			p.markReady(b)
		}
	}
	p.lastOpen, p.otherOpen = nil, nil
	p.packer.Reset()
	for p.hasReady() {
		if !yield(p.popReady()) {
			return
		}
	}
}

func (p *packerPolicy[T]) peekOldest() (arrivalTime timestamp, isFillOver, ok bool) {
	return p.peekOldestBatch(p.newestBin - defaultMaxOpen)
}
