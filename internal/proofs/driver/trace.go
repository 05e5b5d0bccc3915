package main

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/registry"
)

// A trace calls a Go packer, and logs each request with its response in the protocol of differential/replay.ml.
// Once err is set, it makes no more calls and logs nothing.
type trace struct {
	newPacker   registry.Constructor
	packer      registry.Packer
	capacity    int64
	isRecording bool

	steps                                 []traceStep
	itemCount, closingCount, restartCount int
	addedSizes                            map[scaledSize]bool
	isThresholdDecisive                   map[scaledSize]bool // has a key for each gap given to probeThreshold
	err                                   error
}

type traceStep struct {
	request, response string // response is empty for a request that has none
}

// A scaledSize is a size at a capacity.
type scaledSize struct{ capacity, size int64 }

func newTrace(newPacker registry.Constructor) *trace {
	return &trace{newPacker: newPacker, addedSizes: map[scaledSize]bool{}, isThresholdDecisive: map[scaledSize]bool{}}
}

func (t *trace) logStep(verb string, argument int64, response string) {
	t.steps = append(t.steps, traceStep{fmt.Sprint(verb, " ", argument), response})
}

// describeStep returns the request of t.steps[index], and its position in its stream.
func (t *trace) describeStep(index int) string {
	start := index
	for !strings.HasPrefix(t.steps[start].request, "new") {
		start--
	}
	return fmt.Sprintf("%q, request %d after %q", t.steps[index].request, index-start, t.steps[start].request)
}

// beginStream continues with an empty packer. It resets the current one if that has the same
// capacity and isRecording, which is faster.
func (t *trace) beginStream(capacity int64, isRecording bool) {
	hasSameSettings := t.capacity == capacity && t.isRecording == isRecording
	t.capacity, t.isRecording = capacity, isRecording // even after an error, as the generator's loops depend on it
	if t.err != nil {
		return
	}
	if hasSameSettings {
		t.packer.Reset()
	} else {
		t.packer, t.err = t.newPacker(capacity, isRecording)
	}
	t.logStep("new", capacity, "")
}

// addItem packs an item of size, clamped to the range from 1 to the capacity.
func (t *trace) addItem(size int64) binpack.Placement {
	size = min(max(size, 1), t.capacity)
	t.addedSizes[scaledSize{t.capacity, size}] = true
	return t.placeItem("add", size)
}

func (t *trace) placeItem(verb string, size int64) (placement binpack.Placement) {
	if t.err == nil {
		placement, t.err = t.packer.Add(size)
		t.logStep(verb, size, strconv.Itoa(placement.Bin))
		t.itemCount++
	}
	return placement
}

// probeItem packs an item of size, and then restores the packer's previous state.
func (t *trace) probeItem(size int64) binpack.Placement {
	if t.err != nil {
		return binpack.Placement{}
	}
	state, err := t.packer.MarshalBinary()
	placement := t.placeItem("probe", size)
	t.err = errors.Join(t.err, err, t.packer.UnmarshalBinary(state))
	return placement
}

// probeThreshold probes the sizes gap and gap+1. The threshold is decisive if the first joins an open bin and
// the second does not join that bin.
func (t *trace) probeThreshold(gap int64) {
	if gap < 1 || gap >= t.capacity {
		return
	}
	fitting, tooLarge, key := t.probeItem(gap), t.probeItem(gap+1), scaledSize{t.capacity, gap}
	t.isThresholdDecisive[key] = t.isThresholdDecisive[key] || !fitting.Opened && fitting.Bin != tooLarge.Bin
}

// listOpenBins returns nil unless the packer is a BinCloser.
func (t *trace) listOpenBins() (bins []int) {
	if closer, ok := t.packer.(binpack.BinCloser); ok && t.err == nil {
		for bin := range closer.OpenBins() {
			bins = append(bins, bin)
		}
	}
	return bins
}

// closeBin does nothing if bin is already closed.
func (t *trace) closeBin(bin int) {
	closer, ok := t.packer.(binpack.BinCloser)
	if !ok || t.err != nil {
		return
	}
	if err := closer.CloseBins(bin); !errors.Is(err, binpack.ErrBin) {
		t.err = err
		t.logStep("close", int64(bin), "")
		t.closingCount++
	}
}

// restartPacker replaces the packer by a new one that loads its saved state. The model receives no request.
func (t *trace) restartPacker() {
	if t.err != nil {
		return
	}
	state, err := t.packer.MarshalBinary()
	if t.packer, t.err = t.newPacker(t.capacity, t.isRecording); t.err == nil {
		t.err = errors.Join(err, t.packer.UnmarshalBinary(state))
		t.restartCount++
	}
}

// listRecordedItems returns the items in the packer's recording.
func (t *trace) listRecordedItems() (items []binpack.Item) {
	if t.err != nil {
		return nil
	}
	var packing binpack.Packing
	packing, t.err = t.packer.Packing()
	for _, bin := range packing.Bins {
		items = append(items, bin.Items...)
	}
	return items
}

// logLastType logs the recorded type of the last item.
func (t *trace) logLastType() {
	items := t.listRecordedItems()
	for _, item := range items {
		if item.Index == len(items)-1 {
			t.logStep("type", item.Size, strconv.Itoa(int(item.Type)))
		}
	}
}

// logMarkCounts logs the number of items with each color and mark, and the sum of their types, in the order of
// extreme/Trace.v. It does nothing without a recording.
func (t *trace) logMarkCounts() {
	if t.err != nil || !t.isRecording {
		return
	}
	var counts [5]struct{ itemCount, typeSum int }
	for _, item := range t.listRecordedItems() {
		isMedium := item.Size > t.capacity/3 && item.Status != binpack.Reduced
		for class, isMember := range [...]bool{
			item.Color == binpack.NoColor, item.Color == binpack.Red && isMedium,
			item.Mark == binpack.MarkN, item.Mark == binpack.MarkB, item.Mark == binpack.MarkR,
		} {
			if isMember {
				counts[class].itemCount++
				counts[class].typeSum += int(item.Type)
			}
		}
	}
	var fields []string
	for _, count := range counts {
		fields = append(fields, fmt.Sprint(count.itemCount, count.typeSum))
	}
	t.steps = append(t.steps, traceStep{"counts", strings.Join(fields, " ")})
}

// fallbackCount returns the number of items that Thrifty has placed in containers, and 0 for other packers.
func (t *trace) fallbackCount() int64 {
	if thrifty, ok := t.packer.(interface{ Diverted() int64 }); ok && t.err == nil {
		return thrifty.Diverted()
	}
	return 0
}
