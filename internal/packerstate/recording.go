package packerstate

// An arrival is a recorded item.
type arrival struct {
	size int64
	bin  int
}

// IsRecording reports whether t records every item.
func (t *Tracker) IsRecording() bool { return t.isRecording }

// RecordClosed marks bins as closed in the recording, if there is one. It is for
// bins that are closed between items, or beyond the two that CommitItem reports.
func (t *Tracker) RecordClosed(bins []int) {
	if t.isRecording {
		t.recordedClosings = append(t.recordedClosings, bins...)
	}
}

func (t *Tracker) closedByBin() []bool {
	closed := make([]bool, t.binCount)
	for _, bin := range t.recordedClosings {
		closed[bin] = true
	}
	return closed
}

// BuildBins converts the recording of t to the caller's types, with makeItem and makeBin.
func BuildBins[Item, Bin any](
	tracker *Tracker,
	makeItem func(index int, size int64, bin int) Item,
	makeBin func(bin int, items []Item, closed bool) Bin,
) ([]Bin, error) {
	if !tracker.IsRecording() {
		return nil, ErrNotRecorded
	}
	counts := make([]int, tracker.binCount)
	for _, item := range tracker.arrivals {
		counts[item.bin]++
	}
	contents := make([][]Item, tracker.binCount)
	buffer := make([]Item, len(tracker.arrivals))
	for bin, count := range counts {
		contents[bin], buffer = buffer[:0:count], buffer[count:]
	}
	for index, item := range tracker.arrivals {
		contents[item.bin] = append(contents[item.bin], makeItem(index, item.size, item.bin))
	}
	bins, closed := make([]Bin, tracker.binCount), tracker.closedByBin()
	for bin, items := range contents {
		bins[bin] = makeBin(bin, items, closed[bin])
	}
	return bins, nil
}
