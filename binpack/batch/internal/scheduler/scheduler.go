// Package scheduler is the state machine of a batch.Sender. It has no lock, clock
// or goroutine and never blocks, so a test can step through it.
//
// The caller passes in the time and each event, and then polls for work with
// [Scheduler.NextCall], [Scheduler.NextCallbackBatch] and [Scheduler.NextWakeTime].
//
// A value passes through these stages:
//
//   - Admission control accepts it (admission.go), or blocks its producer (producer.go).
//   - If it has a group, it waits while an earlier value of that group is in flight (group.go).
//   - It waits in the queue of its key (keyqueue.go) until that has enough values, or a timeout expires (arrivals.go).
//   - The key queues that are ready start calls in round-robin order (ready.go), each with one batch (choose.go).
//   - A call sends it (call.go), and may be retried (retry.go).
//   - Its callback receives the result (callbacks.go), which may complete a flush (flush.go).
package scheduler

import (
	"time"

	"github.com/onlinepack/onlinepack/binpack/batch/internal/lookahead"
	"github.com/onlinepack/onlinepack/internal/collections"
)

// A Time is the time elapsed since a fixed epoch.
type Time = time.Duration

// A Config has the validated options of a Sender, with the defaults applied.
type Config struct {
	Capacity int64
	MaxItems int // 0 means no limit
	Chooser  *lookahead.Chooser

	MaxDelay          time.Duration
	MaxInFlight       int
	MaxInFlightPerKey int
	MaxBuffered       Usage
	MaxBufferedPerKey Usage // a Size of 0 means no limit
	MaxUnreported     int   // limits the pending callbacks

	HasGroups  bool // Value.Group may be set
	HasRetries bool // AttemptResult.ShouldRetry may be set

	// NewGroupError returns the error for the later values of a group in which a value failed with cause.
	NewGroupError func(cause error) error
}

// Stats has the fields of batch.SenderStats, which documents them.
type Stats struct {
	Submitted, Succeeded, Failed                    int64
	BufferedValues, BufferedSize                    int64
	Calls, FailedCalls                              int64
	InFlight, Blocked                               int
	MeanFill                                        float64
	LeftFull, LeftOverdue, LeftFlushed, LeftForRoom int64
	Retries, RetriedValues                          int64
	Unreported                                      int
}

// A Scheduler is the state of a Sender.
type Scheduler[T any] struct {
	config        Config
	now           Time
	needsDispatch bool

	buffered Usage

	// Each blocked producer is in allProducers, and
	// in one of sharedWaiters, failedProducers and the waiters of its keyQueue.
	allProducers    producerList[T]
	sharedWaiters   producerList[T] // have reserved space under their key's limit, and wait for the shared limits
	failedProducers producerList[T] // will fail with their group's error, and wait only for MaxUnreported

	groups         shrinkingMap[*group[T]]
	keyQueues      shrinkingMap[*keyQueue[T]]
	lastKeyQueue   *keyQueue[T] // the result of the last lookup, or nil
	unusedKeyQueue *keyQueue[T] // kept to reuse its memory, or nil

	readyQueue collections.Queue[*keyQueue[T]] // have a batch to send; served in round-robin order
	timers     timerHeap[T]                    // wait for more values

	callbackBatches collections.Queue[*CallbackBatch[T]]
	flushes         collections.Queue[*Flush]
	flushedBefore   int64 // values with a lower sequence number are sent without delay
	unflushedCount  int   // pending callbacks that no element of flushes counts

	abortErr  error // if not nil, every unsent value fails with it
	stats     Stats
	totalFill float64
}

// New returns an empty Scheduler.
func New[T any](config Config) *Scheduler[T] { return &Scheduler[T]{config: config} }

// SetTime sets the current time. It must precede each event other than TryEnqueue and TryEnqueueFast.
func (s *Scheduler[T]) SetTime(now Time) { s.now = now }

// NeedsDispatch reports whether an enqueue or a Block since the last NextWakeTime may have created work for the caller.
func (s *Scheduler[T]) NeedsDispatch() bool { return s.needsDispatch }

// IsEmpty reports whether no value is queued or in flight.
func (s *Scheduler[T]) IsEmpty() bool { return s.buffered.Count == 0 }

// Abort makes every unsent value fail with cause. It must follow a Flush.
func (s *Scheduler[T]) Abort(cause error) { s.abortErr = cause }

// Stats returns the cumulative counters and the current state.
func (s *Scheduler[T]) Stats() Stats {
	stats := s.stats
	stats.BufferedValues, stats.BufferedSize = s.buffered.Count, s.buffered.Size
	stats.Blocked = s.allProducers.Len()
	stats.MeanFill = s.totalFill / float64(max(stats.Calls, 1))
	return stats
}
