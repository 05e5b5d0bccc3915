package batch

import (
	"cmp"
	"fmt"
	"math"
	"time"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/batch/internal/scheduler"
)

// NoDelay is the MaxDelay with which a value waits only until a call can start.
const NoDelay time.Duration = math.MinInt64

const (
	defaultMaxDelay          = 10 * time.Millisecond
	maxBufferedZeroSizeCount = 1 << 16
)

// SenderOptions configure a [Sender]. Only Capacity is required.
type SenderOptions[T any] struct {
	// Limits apply to each batch. The Sender collects up to the volume of MaxOpen
	// batches for a key, and chooses each batch from those values.
	Limits

	// MaxDelay is the maximum time that a value waits while a call could start, measured
	// from when Submit accepts it. A value also waits while its group is in flight.
	// 0 means 10 ms; see also [NoDelay].
	//
	// A full batch is sent earlier if its key is idle: no value has arrived for MaxDelay/16,
	// nor for four times the longest recent gap between arrivals. A gap starts at the key's
	// last result, if that is later than its last arrival.
	MaxDelay time.Duration

	// MaxInFlight is the maximum number of concurrent calls to send. 0 means 1.
	MaxInFlight int

	// MaxBuffered limits the total size of the values that are queued or in flight.
	// It must be at least Capacity. When the buffer is full, partial batches are sent
	// early. An oversized value above MaxBuffered is accepted when the buffered size
	// is 0. At most 65,536 values of size 0 are buffered.
	//
	// 0 means the volume of 4 × (MaxOpen + MaxInFlight) batches. With MaxItems, that
	// default also limits the number of values, but to no less than 65,536.
	MaxBuffered int64

	// Key, if set, returns a value's destination. Values with different keys never share
	// a batch. Keys are served in round-robin order, and an idle key uses no memory.
	Key func(T) string

	// Group, if set, returns a value's ordering group; "" means none. The values of a
	// group are sent in the order in which Submit accepted them, regardless of their
	// keys, and are in at most one call at a time.
	//
	// If one fails, those that are queued or blocked in Submit fail with [ErrGroupFailed],
	// as does any that is submitted before the failure is reported. The group's error is
	// cleared just before the failed value's done is called.
	Group func(T) string

	// Retry, if set, returns whether to retry after err, and the backoff before that retry.
	// attempt starts at 1. Retry is called once for an error of a whole call, and for
	// [Failures] once with each failed value's error. The values to be retried are sent
	// together, after the longest of their backoffs.
	//
	// Until then they count as in flight, and keep their buffer space and their order in
	// their group. A value is not retried after an earlier one of its group has failed
	// permanently. done receives only the final result.
	Retry func(err error, attempt int) (backoff time.Duration, shouldRetry bool)

	// MaxInFlightPerKey is the maximum number of concurrent calls for one key. 0 means no limit.
	MaxInFlightPerKey int

	// MaxBufferedPerKey is MaxBuffered for the values of one key. A producer that it
	// blocks does not block other keys. It must be at least Capacity. 0 means no limit.
	//
	// Where the buffer limits the number of values, a key gets the same fraction of that
	// limit as of the size limit. It always gets enough for its concurrent calls and one
	// more batch, up to half of the limit.
	MaxBufferedPerKey int64

	// MaxUnreported limits the pending callbacks: the accepted values whose done has
	// not returned, including those of a failed group. A slow done then applies
	// backpressure to the producers. 0 means no limit.
	//
	// All keys share this limit, and a stalled key can exhaust it. To prevent that, set it
	// above the number of values that MaxBufferedPerKey allows for one key.
	//
	// A value counts while its done runs. So a Submit from inside done can deadlock
	// until its context ends or Close is called. Use TrySubmit there.
	MaxUnreported int
}

func (o *SenderOptions[T]) validate() error {
	for _, option := range []struct {
		name            string
		value, minValue int64
	}{
		{"MaxInFlight", int64(o.MaxInFlight), 1},
		{"MaxInFlightPerKey", int64(o.MaxInFlightPerKey), 1},
		{"MaxBuffered", o.MaxBuffered, o.Capacity},
		{"MaxBufferedPerKey", o.MaxBufferedPerKey, o.Capacity},
		{"MaxUnreported", int64(o.MaxUnreported), 1},
	} {
		if option.value != 0 && option.value < option.minValue {
			return fmt.Errorf("%w: %s is %d: must be at least %d, or 0 for the default",
				binpack.ErrParams, option.name, option.value, option.minValue)
		}
	}
	if o.MaxDelay < 0 && o.MaxDelay != NoDelay {
		return fmt.Errorf("%w: MaxDelay is %v: must be positive, NoDelay, or 0 for the default",
			binpack.ErrParams, o.MaxDelay)
	}
	return nil
}

// schedulerConfig converts o, which must be valid, and applies the defaults.
func (o *SenderOptions[T]) schedulerConfig() scheduler.Config {
	config := scheduler.Config{
		Capacity: o.Capacity, MaxItems: o.MaxItems, Chooser: o.newChooser(),
		MaxDelay:          max(0, cmp.Or(o.MaxDelay, defaultMaxDelay)),
		MaxInFlight:       cmp.Or(o.MaxInFlight, 1),
		MaxInFlightPerKey: cmp.Or(o.MaxInFlightPerKey, math.MaxInt),
		MaxBuffered:       scheduler.Usage{Size: o.MaxBuffered, Count: math.MaxInt64, ZeroSizeCount: maxBufferedZeroSizeCount},
		MaxUnreported:     cmp.Or(o.MaxUnreported, math.MaxInt),
		HasGroups:         o.Group != nil,
		HasRetries:        o.Retry != nil,
		NewGroupError:     func(cause error) error { return &causeError{ErrGroupFailed, cause} },
	}
	batchCount := float64(o.MaxBuffered) / float64(o.Capacity)
	if o.MaxBuffered == 0 {
		defaultCount := 4 * (int64(min(o.MaxOpen, math.MaxInt32)) + int64(min(config.MaxInFlight, math.MaxInt32)))
		batchCount, config.MaxBuffered.Size = float64(defaultCount), max(saturatingMul(defaultCount, o.Capacity), o.Capacity)
		if o.MaxItems > 0 { // Capacity may be so large that it limits nothing
			config.MaxBuffered.Count = max(saturatingMul(defaultCount, int64(o.MaxItems)), maxBufferedZeroSizeCount)
		}
	}
	config.MaxBufferedPerKey = o.computeKeyLimit(&config, batchCount)
	return config
}

// computeKeyLimit returns one key's share of config.MaxBuffered, which has the volume of batchCount batches.
func (o *SenderOptions[T]) computeKeyLimit(config *scheduler.Config, batchCount float64) scheduler.Usage {
	share := float64(o.MaxBufferedPerKey) / float64(o.Capacity) / batchCount
	callCount := int64(min(config.MaxInFlight, config.MaxInFlightPerKey, math.MaxInt32))
	minCount := saturatingMul(callCount+1, int64(cmp.Or(o.MaxItems, defaultMaxZeroSizeCount)))
	computeKeyShare := func(sharedLimit int64) int64 {
		if sharedLimit == math.MaxInt64 || share >= 1 {
			return sharedLimit
		}
		return max(int64(share*float64(sharedLimit)), min(minCount, sharedLimit/2))
	}
	return scheduler.Usage{
		Size:          o.MaxBufferedPerKey,
		Count:         computeKeyShare(config.MaxBuffered.Count),
		ZeroSizeCount: computeKeyShare(config.MaxBuffered.ZeroSizeCount),
	}
}

// saturatingMul returns n × factor, or nearly math.MaxInt64 if that would overflow. n must be positive.
func saturatingMul(n, factor int64) int64 { return n * min(factor, math.MaxInt64/n) }
