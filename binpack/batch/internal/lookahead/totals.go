package lookahead

// totals has the sums over a window that determine when a batch is ready.
type totals struct {
	volume, smallVolume                 volume
	count, zeroSizeCount, fullSizeCount int32

	fullSizeCursor int32 // the index at which findFullSize resumes
}

// A volume is an exact total size, batchCount*capacity + remainder, which can exceed an int64.
type volume struct {
	batchCount int
	remainder  int64 // below the capacity
}

func (v *volume) add(size, capacity int64) {
	v.remainder += size - capacity
	if v.remainder < 0 {
		v.remainder += capacity
	} else {
		v.batchCount++
	}
}

func (v *volume) remove(size, capacity int64) {
	v.remainder -= size
	if v.remainder < 0 {
		v.remainder += capacity
		v.batchCount--
	}
}

func (t *totals) add(size int64, c *Chooser) {
	t.count++
	t.volume.add(min(size, c.capacity), c.capacity)
	switch {
	case size == 0:
		t.zeroSizeCount++
	case size <= c.maxSmallSize:
		t.smallVolume.add(size, c.capacity)
	case size >= c.capacity:
		t.fullSizeCount++
	}
}

func (t *totals) remove(size int64, c *Chooser) {
	t.count--
	t.volume.remove(min(size, c.capacity), c.capacity)
	switch {
	case size == 0:
		t.zeroSizeCount--
	case size <= c.maxSmallSize:
		t.smallVolume.remove(size, c.capacity)
	case size >= c.capacity:
		t.fullSizeCount--
	}
}

// HasReadyBatch reports whether a batch should be emitted now.
func (l *slotList) HasReadyBatch() bool { return l.totals.fullSizeCount > 0 || l.IsFull() }

// IsFull reports whether the window is at its limit, or more values would not improve the batches.
func (l *slotList) IsFull() bool {
	t, c, count := &l.totals, l.chooser, l.Len()
	switch {
	case t.volume.batchCount >= c.maxOpen, int(t.zeroSizeCount) >= c.maxZeroSizeCount:
		return true
	case t.smallVolume.batchCount >= 2: // enough to fill any gap
		return true
	case count < c.maxItems:
		return false
	}
	// Only the count limit binds if maxItems values of the mean size fill at most half a batch.
	load := fixedPoint(t.volume.batchCount)*one + c.toFixedPoint(t.volume.remainder)
	return c.maxItems == 1 || count/c.maxItems >= c.maxOpen || 2*load*fixedPoint(c.maxItems) <= fixedPoint(count)*one
}

// FillsBatch reports whether the values amount to at least one batch, by size or by count.
func (l *slotList) FillsBatch() bool {
	return l.totals.volume.batchCount > 0 || l.Len() >= l.chooser.maxItems
}

// FreeSpace returns the capacity minus the total size of the values. FillsBatch must be false.
func (l *slotList) FreeSpace() int64 { return l.chooser.capacity - l.totals.volume.remainder }

// fillsOneAndAHalfBatches reports whether the values amount to at least 1.5 batches, by size or by count.
func (l *slotList) fillsOneAndAHalfBatches() bool {
	v, c := l.totals.volume, l.chooser
	return v.batchCount > 1 || v.batchCount == 1 && v.remainder >= c.capacity/2 || l.Len()-c.maxItems >= c.maxItems/2
}
