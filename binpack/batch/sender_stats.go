package batch

// SenderStats are the cumulative counters of a [Sender], and a snapshot of its state.
type SenderStats struct {
	// Submitted counts the accepted values. Each has succeeded, has failed, or is buffered.
	Submitted, Succeeded, Failed int64

	// BufferedValues and BufferedSize are the count and total size of the values that are queued or in flight.
	BufferedValues, BufferedSize int64

	// Calls counts the calls started, and FailedCalls those in which any value failed.
	Calls, FailedCalls int64

	// InFlight is the number of calls in progress, and Blocked the number of callers blocked in Submit.
	InFlight, Blocked int

	// MeanFill is the mean fill ratio of the batches, from 0 to 1. The ratio of a batch
	// is relative to Capacity or to MaxItems, whichever gives the higher value.
	MeanFill float64

	// These count the calls by the reason that the batch was sent. Their sum is Calls.
	LeftFull    int64 // full: more candidates would not help, or the batch was full and its key idle
	LeftOverdue int64 // timeout: a value had waited for MaxDelay
	LeftFlushed int64 // flush: Flush or Close was called
	LeftForRoom int64 // backpressure: a producer was blocked

	// Retries counts the calls that sent values again, and RetriedValues those
	// values. Each such call is also in Calls, under the reason of its first attempt.
	Retries, RetriedValues int64

	// Unreported is the number of pending callbacks: accepted values whose done has not returned.
	// Without MaxUnreported, the values of one call are subtracted together.
	Unreported int
}

// Stats returns the current statistics. It may be called at any time, from any goroutine.
func (s *Sender[T]) Stats() SenderStats {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.scheduler == nil {
		return SenderStats{}
	}
	return SenderStats(s.scheduler.Stats())
}
