package batch_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/onlinepack/onlinepack/binpack/batch"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

// BenchmarkMethods measures each way to use lookahead, from the constructor to the last batch, on a short and a long stream.
func BenchmarkMethods(b *testing.B) {
	for _, maxOpen := range []int{8, 1024} {
		for _, valueCount := range []int{20, 1_000_000} {
			limits, values := batch.Limits{Capacity: 256 << 10, MaxOpen: maxOpen}, generateLognormalValues(valueCount, 70_000)
			runCase := func(name string, run func()) {
				b.Run(fmt.Sprint(maxOpen, "/", valueCount, "/", name), func(b *testing.B) {
					for b.Loop() {
						run()
					}
					b.ReportMetric(float64(b.Elapsed())/float64(b.N*valueCount), "ns/value")
				})
			}
			runCase("Add", func() {
				batcher := newLookahead(limits)
				for _, v := range values {
					testutil.Must(batcher.Add(v))
				}
				batcher.Flush()
			})
			runCase("Pack", func() {
				for emitted, err := range newLookahead(limits).Pack(slices.Values(values)) {
					testutil.Must(emitted, err)
				}
			})
			runCase("Serve", func() {
				channel := newFilledChannel(values)
				testutil.Must(newLookahead(limits).Serve(b.Context(), channel, time.Hour, discardBatch, failOnReject(b)))
			})
			runCase("Submit", func() {
				options := senderOptions{Capacity: limits.Capacity, MaxOpen: maxOpen}
				s := testutil.Must(batch.NewSender(options, sizeOf, discardBatch))
				for _, v := range values {
					testutil.Must(0, s.Submit(b.Context(), v, nil))
				}
				testutil.Must(0, s.Close(b.Context()))
			})

			// In the remaining cases, all values are pending at once.
			checkpoint := packAll(newBounded(batch.Limits{Capacity: limits.Capacity, MaxOpen: 1}), values)
			restore := func() *batch.Batcher[value] {
				batcher := newLookahead(limits)
				testutil.Must(0, batcher.Restore(checkpoint))
				return batcher
			}
			restored := restore()
			runCase("Pending", func() { restored.Pending() })
			runCase("Restore", func() { restore() })
			runCase("Restore+Flush", func() { restore().Flush() })
			runCase("Restore+CloseOldest", func() {
				for batcher, ok := restore(), true; ok; {
					_, ok = batcher.CloseOldest()
				}
			})
		}
	}
}
