package batch_test

import (
	"context"
	"math"
	"testing"
	"testing/synctest"

	"github.com/onlinepack/onlinepack/binpack/batch"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

// sendWithStalledKey0 blocks a call with even IDs until ctx is cancelled.
func sendWithStalledKey0(ctx context.Context, b batch.Batch[value]) error {
	if b.Values[0].ID%2 == 0 {
		<-ctx.Done()
	}
	return nil
}

// The default buffer here holds the volume of 64 batches, and at most 65,536 values.
func TestSenderLimitsValueCountOfStalledKey(t *testing.T) {
	for name, test := range map[string]struct {
		capacity, maxBufferedPerKey, size int64
		maxItems, expectedCount           int
	}{
		"proportional share":       {1 << 20, 4 << 20, 1, 500, 4096},
		"calls plus one batch":     {1 << 20, 1 << 20, 1, 500, 1500},
		"unlimited size":           {math.MaxInt64, math.MaxInt64, 1, 100, 1024},
		"values of size 0":         {1 << 20, 4 << 20, 0, 0, 4096},
		"size 0, in large batches": {1 << 20, 1 << 20, 0, 50_000, 32768},
	} {
		runWithFakeClock(t, name, func(t *testing.T) {
			options := senderOptions{Capacity: test.capacity, MaxItems: test.maxItems, Key: keyByIDModulo(2)}
			options.MaxInFlight, options.MaxInFlightPerKey, options.MaxBufferedPerKey = 8, 2, test.maxBufferedPerKey
			s, acceptedCount := testutil.Must(batch.NewSender(options, sizeOf, sendWithStalledKey0)), 0
			for s.TrySubmit(value{0, test.size}, nil) == nil {
				acceptedCount++
			}
			if err := s.Send(t.Context(), value{1, test.size}); acceptedCount != test.expectedCount || err != nil {
				t.Errorf("actual %d values for the stalled key, expected %d; error for the other key: %v",
					acceptedCount, test.expectedCount, err)
			}
			_ = closeImmediately(s)
		})
	}
}

func TestSenderCancelledFlushReleasesMemory(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const flushCount = 10_000
		options := senderOptions{Limits: queueLimits, MaxInFlight: 2, Key: keyByIDModulo(2)}
		s := testutil.Must(batch.NewSender(options, sizeOf, sendWithStalledKey0))
		submitValues(s, nil, value{0, 1})
		initialBytes := testutil.MeasureLiveHeap()
		for range flushCount {
			submitValues(s, nil, value{1, 1})
			if s.Flush(newCancelledContext()) == nil {
				t.Fatal("Flush returned nil while an earlier value was in flight")
			}
			synctest.Wait()
		}
		if growth := testutil.MeasureLiveHeap() - initialBytes; growth > 20*flushCount {
			t.Errorf("actual heap growth %d bytes, expected at most %d", growth, 20*flushCount)
		}
		_ = closeImmediately(s)
	})
}
