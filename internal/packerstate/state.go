package packerstate

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"iter"
	"math"
	"math/bits"
	"slices"
)

// magic starts every saved state. FORMAT.md specifies the format. Every released version must remain loadable.
const magic = "OPAK"

// A Version is a version of the format. Each algorithm writes the version in which its part last changed.
type Version uint8

// The versions.
const (
	Version1 Version = iota + 1
	Version2
	Version3

	latestVersion = Version3
)

// ReadHeader returns the header of the saved state data, or the zero Header if its
// frame is corrupt. It lets a packer choose how to load a state of an older version.
func ReadHeader(data []byte) Header {
	body, err := extractPayload(data)
	if err != nil {
		return Header{}
	}
	decoder := Decoder{data: body}
	algorithm := decoder.Bytes("algorithm")
	decoder.Uint64("capacity")
	return Header{Version: Version(data[len(magic)]), Algorithm: string(algorithm), Parameters: decoder.Uint64("parameters")}
}

// MaxCount is the maximum of a saved counter. It is far enough below overflow for the counter to keep increasing.
const MaxCount = 1 << 61

// A Header identifies the packers that may load a saved state.
type Header struct {
	Version    Version
	Algorithm  string
	Parameters uint64 // the algorithm's argument, or a fingerprint of its arguments
}

// AppendState appends a packer's state to b: header, the totals or the recording of t, and the output of saveAlgorithm.
func (t *Tracker) AppendState(b []byte, header Header, saveAlgorithm func(*Encoder)) ([]byte, error) {
	if t.capacity == 0 {
		return b, UninitializedError()
	}
	encoder := &Encoder{data: append(append(b, magic...), byte(header.Version))}
	encoder.Bytes([]byte(header.Algorithm))
	encoder.Int64(t.capacity)
	encoder.Uint64(header.Parameters)
	encoder.Bool(t.IsRecording())
	if t.IsRecording() {
		t.saveRecording(encoder)
	} else {
		t.saveTotals(encoder)
	}
	saveAlgorithm(encoder)
	return binary.BigEndian.AppendUint32(encoder.data, crc32.ChecksumIEEE(encoder.data[len(b):])), nil
}

// Restore replaces *tracker and *algorithm with the state in data, which must match header.
// loadAlgorithm decodes the algorithm's part into empty. After an error, both are unchanged.
func Restore[Algorithm any](
	tracker *Tracker, algorithm *Algorithm, empty Algorithm, data []byte, header Header,
	loadAlgorithm func(*Algorithm, *Decoder),
) error {
	if tracker.capacity == 0 {
		return UninitializedError()
	}
	loaded := tracker.NewEmpty()
	decoder := &Decoder{tracker: &loaded}
	decoder.data, decoder.err = extractPayload(data)
	tracker.checkHeader(decoder, header)
	if decoder.OK() && Version(data[len(magic)]) != header.Version {
		decoder.Fail(fmt.Errorf("has format version %d, which %s does not use", data[len(magic)], header.Algorithm))
	}
	if tracker.IsRecording() {
		loaded.loadRecording(decoder)
	} else {
		loaded.loadTotals(decoder)
	}
	if decoder.OK() {
		loadAlgorithm(&empty, decoder)
	}
	decoder.Finish()
	if !decoder.OK() {
		return fmt.Errorf("%w: %w", ErrState, decoder.err)
	}
	*tracker, *algorithm = loaded, empty
	return nil
}

// extractPayload validates the magic, version and checksum of data, and returns the bytes between version and checksum.
func extractPayload(data []byte) ([]byte, error) {
	start, end := len(magic)+1, len(data)-crc32.Size
	switch {
	case end < start:
		return nil, fmt.Errorf("truncated to %d bytes", len(data))
	case !bytes.HasPrefix(data, []byte(magic)):
		return nil, fmt.Errorf("starts with %q, not %q", data[:len(magic)], magic)
	case Version(data[len(magic)]) > latestVersion:
		return nil, fmt.Errorf("has format version %d, and this release reads up to version %d", data[len(magic)], latestVersion)
	case crc32.ChecksumIEEE(data[:end]) != binary.BigEndian.Uint32(data[end:]):
		return nil, fmt.Errorf("truncated or corrupt: the checksum of its %d bytes is wrong", len(data))
	}
	return data[start:end], nil
}

func (t *Tracker) checkHeader(decoder *Decoder, header Header) {
	if algorithm := decoder.Bytes("algorithm"); string(algorithm) != header.Algorithm {
		decoder.Fail(fmt.Errorf("saved by algorithm %.40q, not %q", algorithm, header.Algorithm))
	}
	if capacity := decoder.Int64("capacity", 1, math.MaxInt64); capacity != t.capacity {
		decoder.Fail(fmt.Errorf("saved with capacity %d, not %d", capacity, t.capacity))
	}
	if parameters := decoder.Uint64("parameters"); parameters != header.Parameters {
		decoder.Fail(fmt.Errorf("saved with other parameters (%d, not %d)", parameters, header.Parameters))
	}
	if recording := decoder.Bool("recording"); recording != t.IsRecording() {
		decoder.Fail(fmt.Errorf("saved with recording %t, not %t", recording, t.IsRecording()))
	}
}

func (t *Tracker) saveTotals(encoder *Encoder) {
	encoder.Int64(t.itemCount)
	encoder.Int(t.binCount)
	encoder.Uint64(t.overHalfCount)
	encoder.Uint64(t.volumeHigh)
	encoder.Uint64(t.volumeLow)
}

func (t *Tracker) loadTotals(decoder *Decoder) {
	t.itemCount = decoder.Int64("item count", 0, MaxCount)
	t.binCount = decoder.Int("bin count", 0, int(min(t.itemCount, math.MaxInt)))
	t.overHalfCount = uint64(decoder.Int("count of items above half the capacity", 0, t.binCount))
	t.volumeHigh, t.volumeLow = decoder.Uint64("volume high"), decoder.Uint64("volume low")
	limitHigh, limitLow := bits.Mul64(uint64(t.binCount), uint64(t.capacity))
	if t.volumeHigh > limitHigh || t.volumeHigh == limitHigh && t.volumeLow > limitLow {
		decoder.Failf("volume exceeds the capacity of %d bins", t.binCount)
	}
}

func (t *Tracker) saveRecording(encoder *Encoder) {
	encoder.Int(len(t.arrivals))
	for _, item := range t.arrivals {
		encoder.Int64(item.size)
		encoder.Int(item.bin)
	}
	for _, closed := range t.closedByBin() {
		encoder.Bool(closed)
	}
}

func (t *Tracker) loadRecording(decoder *Decoder) {
	for range decoder.List("recording") {
		size, bin := decoder.Int64("recorded size", 1, t.capacity), decoder.Int("recorded bin index", 0, t.binCount)
		t.BeginItem(size)
		opened, _ := t.CommitItem(size, bin)
		if opened {
			decoder.loads = append(decoder.loads, 0)
		}
		if size > t.capacity-decoder.loads[bin] {
			decoder.Failf("recorded size %d overfills bin %d", size, bin)
		}
		decoder.loads[bin] += size
	}
	for bin := range t.binCount {
		if decoder.Bool("closed flag") {
			t.recordedClosings = append(t.recordedClosings, bin)
			decoder.loads[bin] = math.MaxInt64 // more than any open bin may hold
		}
	}
}

// OpenBin reads the index of an open bin, whose load the algorithm takes to be at most
// maxLoad. Finish rejects the state if two calls read the same index.
func (d *Decoder) OpenBin(maxLoad int64) int {
	bin := d.Bin()
	if !d.OK() {
		return 0
	}
	d.openBins = append(d.openBins, bin)
	if d.tracker.IsRecording() && (d.loads[bin] > maxLoad || d.loads[bin] >= d.Capacity()) {
		d.Failf("open bin %d is closed in the recording, or its load there exceeds %d", bin, maxLoad)
	}
	return bin
}

// Bin reads the index of an existing bin, open or closed.
func (d *Decoder) Bin() int { return d.Int("bin index", 0, d.tracker.binCount-1) }

// Capacity returns the capacity of the state being read.
func (d *Decoder) Capacity() int64 { return d.tracker.capacity }

// BinCount returns the number of bins in the state being read.
func (d *Decoder) BinCount() int { return d.tracker.binCount }

// ItemCount returns the number of items in the state being read.
func (d *Decoder) ItemCount() int64 { return d.tracker.itemCount }

// RecordedItems yields the index of each recorded item, until an error occurs.
func (d *Decoder) RecordedItems() iter.Seq[int] {
	return func(yield func(int) bool) {
		for i := range d.tracker.arrivals {
			if !d.OK() || !yield(i) {
				return
			}
		}
	}
}

// Finish makes the checks that need the whole state. Restore calls it, and so must an
// algorithm before a step that it cannot undo.
func (d *Decoder) Finish() {
	if len(d.data) > 0 {
		d.Failf("%d trailing bytes", len(d.data))
	}
	slices.Sort(d.openBins)
	for i := 1; i < len(d.openBins) && d.OK(); i++ {
		if d.openBins[i] == d.openBins[i-1] {
			d.Failf("bin %d is open twice", d.openBins[i])
		}
	}
}
