package batch_test

import (
	"context"
	"fmt"
	"runtime"
	"strconv"
	"sync"
	"testing"

	"github.com/onlinepack/onlinepack/binpack/batch"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

func discardBatch(context.Context, batch.Batch[value]) error { return nil }

// A mutexBatcher is the baseline: a mutex around one open batch.
type mutexBatcher struct {
	sync.Mutex
	open batch.Batch[value]
	size func(value) int64
	send func(context.Context, batch.Batch[value]) error
}

func (m *mutexBatcher) Submit(ctx context.Context, v value, _ func(error)) error {
	size := m.size(v)
	var full batch.Batch[value]
	m.Lock()
	if size > benchCapacity-m.open.Size {
		full, m.open = m.open, batch.Batch[value]{}
	}
	m.open.Values, m.open.Size = append(m.open.Values, v), m.open.Size+size
	m.Unlock()
	if full.Values == nil {
		return nil
	}
	return m.send(ctx, full)
}

func (m *mutexBatcher) Close(context.Context) error { return nil }

type submitter interface {
	Submit(context.Context, value, func(error)) error
	Close(context.Context) error
}

func BenchmarkSubmit(b *testing.B) {
	names := make([]string, 100_000)
	for i := range names {
		names[i] = strconv.Itoa(i)
	}
	getName := func(v value) string { return names[v.ID%len(names)] }
	newSenderFactory := func(key, group func(value) string) func() submitter {
		options := senderOptions{Capacity: benchCapacity, MaxInFlight: 8, Key: key, Group: group}
		return func() submitter { return testutil.Must(batch.NewSender(options, sizeOf, discardBatch)) }
	}
	for _, sizes := range benchSizes {
		values := generateUniformValues(benchValueCount, sizes.maxSize)
		for _, goroutineCount := range []int{1, 4} {
			runCase := func(name string, newSubmitter func() submitter, done func(error)) {
				b.Run(fmt.Sprint(sizes.name, "/", goroutineCount, "/", name), func(b *testing.B) {
					s, ctx := newSubmitter(), b.Context()
					runParallel(goroutineCount, func(firstIndex int) {
						for i := firstIndex; i < b.N; i += goroutineCount {
							testutil.Must(0, s.Submit(ctx, values[i%benchValueCount], done))
						}
					})
					testutil.Must(0, s.Close(ctx))
				})
			}
			runCase("mutex", func() submitter { return &mutexBatcher{size: sizeOf, send: discardBatch} }, nil)
			runCase("sender", newSenderFactory(nil, nil), nil)
			runCase("with-done", newSenderFactory(nil, nil), func(error) {})
			runCase("100000-keys", newSenderFactory(getName, nil), nil)
			runCase("100000-groups", newSenderFactory(nil, getName), nil)
		}
	}
}

// BenchmarkBlockedCallers reports the time to unblock each caller, which must not grow with their number.
func BenchmarkBlockedCallers(b *testing.B) {
	for _, trigger := range []string{"cancel", "fail"} {
		for _, callerCount := range []int{4000, 40_000} {
			b.Run(fmt.Sprint(trigger, "/", callerCount), func(b *testing.B) {
				for b.Loop() {
					b.StopTimer()
					unblockCallers(b, callerCount, trigger == "cancel")
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N*callerCount), "ns/caller")
			})
		}
	}
}

func unblockCallers(b *testing.B, callerCount int, shouldCancel bool) {
	ctx, cancel := context.WithCancel(b.Context())
	defer cancel()
	failCalls := make(chan struct{})
	options := senderOptions{Capacity: 1, MaxBuffered: 1, Group: keyByIDModulo(callerCount / 2)}
	s := testutil.Must(batch.NewSender(options, sizeOf, func(context.Context, batch.Batch[value]) error {
		<-failCalls
		return errUnavailable
	}))
	go func() {
		for s.Stats().Blocked < callerCount-1 {
			runtime.Gosched()
		}
		if b.StartTimer(); shouldCancel {
			cancel()
		} else {
			close(failCalls)
		}
	}()
	runParallel(callerCount, func(id int) { _ = s.Submit(ctx, value{id, 1}, nil) })
	if shouldCancel {
		close(failCalls)
	}
	testutil.Must(0, s.Close(b.Context()))
}
