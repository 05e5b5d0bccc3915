package batch

import "slices"

// NewBounded returns a Batcher that respects limits, and assigns each value to a batch on
// arrival, by Best Fit. It calls size once for each value. A size may be 0, but not negative.
//
// Each value joins the fullest open batch that it fits, and among equally full ones the
// oldest. A batch is emitted as soon as it reaches Capacity or MaxItems. If a new batch
// would exceed MaxOpen, the fullest of the others is emitted.
//
// Add takes amortized O(log MaxOpen) time, and limits bounds the memory.
// No competitive ratio is claimed.
func NewBounded[T any](limits Limits, size func(T) int64) (*Batcher[T], error) {
	limits, err := validateLimits(limits, size)
	if err != nil {
		return nil, err
	}
	p := &boundedPolicy[T]{Limits: limits, open: newOpenBatches[T](limits.Capacity)}
	p.capacity = limits.Capacity
	return &Batcher[T]{policy: p, sizeOf: size}, nil
}

// A boundedPolicy is Best Fit under Limits. Its decisions depend only on the open
// batches and their order, which is all that a checkpoint contains.
type boundedPolicy[T any] struct {
	Limits
	pendingList[T]
	open        openBatches[T]
	openedCount int64 // also the index of the newest batch
}

func (p *boundedPolicy[T]) add(value T, size int64) error {
	if err := p.checkSize(size); err != nil {
		return err
	}
	b := p.open.popBestFit(size)
	if b == nil {
		b = p.openNextBatch()
	}
	b.appendValue(value, size)
	isComplete := p.isComplete(b)
	// A complete batch does not count towards MaxOpen, but with a MaxOpen of 1 it must not overtake the open one.
	if p.open.count >= p.MaxOpen && (!isComplete || p.MaxOpen == 1) {
		p.markReady(p.open.popBestFit(0))
	}
	if isComplete {
		p.markReady(b)
	} else {
		p.open.insert(b)
	}
	return nil
}

func (p *boundedPolicy[T]) openNextBatch() *pendingBatch[T] {
	p.openedCount++
	return p.openBatch(p.openedCount)
}

// isComplete reports whether b has reached a limit.
func (p *boundedPolicy[T]) isComplete(b *pendingBatch[T]) bool {
	return b.size >= p.Capacity || len(b.values) == p.MaxItems || b.zeroSizeCount >= p.maxZeroSizeCount()
}

func (p *boundedPolicy[T]) popOldest() (Batch[T], bool) {
	return p.removeOldest(func(oldest *pendingBatch[T]) (wasOpen bool) {
		b := p.open.popBestFit(p.Capacity - oldest.size) // if oldest is open, it wins the tie for its gap
		if b != nil && b != oldest {
			p.open.insert(b)
		}
		return b == oldest
	})
}

// drain keeps each batch open until it is yielded, so that a checkpoint is exact at any time.
func (p *boundedPolicy[T]) drain(yield func(Batch[T]) bool) {
	for lastIndex := p.openedCount; p.oldest != nil && p.oldest.index <= lastIndex; {
		var batch Batch[T]
		if p.hasReady() {
			batch = p.popReady()
		} else {
			batch, _ = p.popOldest()
		}
		if !yield(batch) {
			return
		}
	}
}

func (p *boundedPolicy[T]) peekOldest() (arrivalTime timestamp, isFillOver, ok bool) {
	return p.peekOldestBatch(p.openedCount - int64(p.MaxOpen))
}

// restore keeps the newest MaxOpen incomplete batches open, and marks the others ready in their order.
func (p *boundedPolicy[T]) restore(batches []measuredBatch[T]) {
	for _, measured := range batches {
		b := p.openNextBatch()
		b.values = slices.Grow(b.values, len(measured.values))
		for i, value := range measured.values {
			b.appendValue(value, measured.sizes[i])
		}
	}
	for b := p.newest; b != nil; b = b.older {
		isOvertaken := p.MaxOpen == 1 && b != p.newest
		if p.isComplete(b) || p.open.count == p.MaxOpen || isOvertaken {
			p.markReady(b)
		} else {
			p.open.insert(b)
		}
	}
	slices.Reverse(p.ready.All())
}
