package scheduler

import (
	"math"
	"time"
)

const (
	minIdleDivisor = 16 // the idle timeout is at least MaxDelay/minIdleDivisor
	decayDivisor   = 64 // each arrival reduces maxGap by maxGap/decayDivisor
	gapFactor      = 4  // the idle timeout is at least gapFactor*maxGap
)

// An arrivalEstimator derives the idle timeout of a key from a decaying maximum of its
// inter-arrival gaps. A mean would be too low, as most gaps in a burst are 0.
//
// A gap starts at the last result if that is later than the last arrival: a caller that
// waits for a result cannot submit before it, so a longer timeout would only add latency.
// The timeout itself starts at the last arrival, so that results do not restart it.
type arrivalEstimator struct {
	lastArrival Time
	gapStart    Time
	maxGap      time.Duration
}

// recordArrival records a value that arrives at now. It ignores a gap of maxDelay or more, as no batch can wait that long.
func (e *arrivalEstimator) recordArrival(now Time, maxDelay time.Duration) {
	e.maxGap -= e.maxGap / decayDivisor
	if gap := now - e.gapStart; gap < maxDelay {
		e.maxGap = max(e.maxGap, gap)
	}
	e.lastArrival, e.gapStart = now, now
}

func (e *arrivalEstimator) recordResult(now Time) { e.gapStart = now }

// idleDeadline returns lastArrival plus the idle timeout: gapFactor*maxGap, but at least maxDelay/minIdleDivisor.
func (e *arrivalEstimator) idleDeadline(maxDelay time.Duration) Time {
	timeout := gapFactor * min(e.maxGap, math.MaxInt64/gapFactor)
	return saturatingAdd(e.lastArrival, max(maxDelay/minIdleDivisor, timeout))
}

// saturatingAdd returns t + d, or math.MaxInt64 if that would overflow.
func saturatingAdd(t Time, d time.Duration) Time { return t + min(d, math.MaxInt64-t) }
