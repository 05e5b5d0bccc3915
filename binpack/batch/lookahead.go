package batch

import "github.com/onlinepack/onlinepack/binpack/batch/internal/lookahead"

// NewLookahead returns a Batcher that respects limits, buffers values, and chooses each
// batch only when it is emitted. On mixed sizes, that usually needs fewer batches than
// [NewBounded] in the same memory. It calls size once for each value. A size may
// be 0, but not negative.
//
// It buffers less than MaxOpen batches, by size and by count, and treats a MaxOpen above
// 1024 as 1024. It buffers less if the values are so small that waiting gains nothing.
// A value that fills a batch alone is emitted immediately. Any other can wait until
// Flush, unless CloseOldest or Serve enforces a deadline.
//
// The batches depend only on the sizes and their order, and are the same on every
// platform, but may differ between releases. A value takes amortized O(log MaxOpen)
// time. No competitive ratio is claimed.
func NewLookahead[T any](limits Limits, size func(T) int64) (*Batcher[T], error) {
	limits, err := validateLimits(limits, size)
	if err != nil {
		return nil, err
	}
	p := &lookaheadPolicy[T]{Limits: limits, window: lookahead.NewWindow[windowEntry[T]](limits.newChooser())}
	return &Batcher[T]{policy: p, sizeOf: size}, nil
}

type lookaheadPolicy[T any] struct {
	Limits
	window        lookahead.Window[windowEntry[T]]
	addedCount    int64
	untimedCount  int64 // values added since the last setArrivalTimes
	overtakeCount int   // full-size values emitted since the last batch of other values
}

type windowEntry[T any] struct {
	value          T
	sequenceNumber int64
	arrivalTime    timestamp
}

func (p *lookaheadPolicy[T]) add(value T, size int64) error {
	if err := p.checkSize(size); err != nil {
		return err
	}
	p.push(value, size)
	return nil
}

func (p *lookaheadPolicy[T]) push(value T, size int64) {
	entry := p.window.Push(size)
	entry.value, entry.sequenceNumber = value, p.addedCount
	p.addedCount++
	p.untimedCount++
}

func (p *lookaheadPolicy[T]) hasReady() bool { return p.window.HasReadyBatch() }

func (p *lookaheadPolicy[T]) popReady() Batch[T] {
	if p.overtakeCount++; p.window.IsFull() {
		p.overtakeCount = 0
	}
	return p.removeBatch(p.window.ChooseBest())
}

func (p *lookaheadPolicy[T]) popOldest() (Batch[T], bool) {
	if p.window.Len() == 0 {
		return Batch[T]{}, false
	}
	p.overtakeCount = 0
	return p.removeBatch(p.window.ChooseWith(p.window.FirstIndex())), true
}

// drain uses popOldest once yield has added values, so that each batch has a value from before the drain.
func (p *lookaheadPolicy[T]) drain(yield func(Batch[T]) bool) {
	for end := p.addedCount; p.window.Len() > 0 && p.getOldestEntry().sequenceNumber < end; {
		var batch Batch[T]
		if p.addedCount == end {
			batch = p.removeBatch(p.window.ChooseBest())
		} else {
			batch, _ = p.popOldest()
		}
		if !yield(batch) {
			return
		}
	}
}

func (p *lookaheadPolicy[T]) getOldestEntry() *windowEntry[T] {
	return p.window.Entry(p.window.FirstIndex())
}

func (p *lookaheadPolicy[T]) removeBatch(choice lookahead.Choice) Batch[T] {
	values := make([]T, 0, choice.Count)
	p.window.RemoveChosen(func(entry *windowEntry[T], _ int64) { values = append(values, entry.value) })
	if p.window.Len() == 0 {
		p.overtakeCount = 0
	}
	return Batch[T]{values, choice.Size, choice.Size > p.Capacity}
}

func (p *lookaheadPolicy[T]) copyPending() (batches []Batch[T]) {
	for i, entry := range p.window.All() {
		size, last := p.window.Size(i), len(batches)-1
		if last < 0 || !p.canAppend(len(batches[last].Values), batches[last].Size, size) {
			batches = append(batches, Batch[T]{Oversized: size > p.Capacity})
			last++
		}
		batches[last].Values = append(batches[last].Values, entry.value)
		batches[last].Size += size
	}
	return batches
}

func (p *lookaheadPolicy[T]) restore(batches []measuredBatch[T]) {
	valueCount := 0
	for _, measured := range batches {
		valueCount += len(measured.values)
	}
	p.window.Grow(valueCount)
	for _, measured := range batches {
		for i, value := range measured.values {
			p.push(value, measured.sizes[i])
		}
	}
}

func (p *lookaheadPolicy[T]) setArrivalTimes(now timestamp) {
	for i := p.window.LastIndex(); i >= 0 && p.untimedCount > 0; i, p.untimedCount = i-1, p.untimedCount-1 {
		if entry := p.window.Entry(i); entry.arrivalTime == 0 {
			entry.arrivalTime = now
		}
	}
	p.untimedCount = 0
}

func (p *lookaheadPolicy[T]) peekOldest() (arrivalTime timestamp, isFillOver, ok bool) {
	if p.window.Len() == 0 {
		return 0, false, false
	}
	return p.getOldestEntry().arrivalTime, p.window.IsFull() || p.overtakeCount > p.MaxOpen, true
}
