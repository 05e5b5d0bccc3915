package batch

import (
	"log"
	"runtime"
	"runtime/debug"
	"time"

	"github.com/onlinepack/onlinepack/binpack/batch/internal/scheduler"
)

func (s *Sender[T]) now() scheduler.Time { return time.Since(s.epoch) }

func (s *Sender[T]) lockAndSetTime() {
	s.mu.Lock()
	s.scheduler.SetTime(s.now())
}

// update calls mutate under the lock, and then dispatches the resulting work.
func (s *Sender[T]) update(mutate func()) {
	s.lockAndSetTime()
	defer s.mu.Unlock()
	mutate()
	s.dispatchLocked()
}

// dispatchLocked starts the callbacks and calls that are ready.
func (s *Sender[T]) dispatchLocked() {
	for callbacks := s.scheduler.NextCallbackBatch(); callbacks != nil; callbacks = s.scheduler.NextCallbackBatch() {
		go s.runCallbacks(callbacks, 0)
	}
	if s.options.MaxDelay != NoDelay || s.isClosed {
		s.startCallsLocked()
	} else if !s.isYielding && !s.scheduler.IsEmpty() {
		s.isYielding = true
		go s.yieldAndStartCalls()
	}
}

// yieldAndStartCalls lets other runnable goroutines submit before it starts calls.
// With NoDelay, each value of a burst would otherwise be sent in a separate call.
func (s *Sender[T]) yieldAndStartCalls() {
	runtime.Gosched()
	s.lockAndSetTime()
	defer s.mu.Unlock()
	s.isYielding = false
	s.startCallsLocked()
}

func (s *Sender[T]) startCallsLocked() {
	for c := s.scheduler.NextCall(); c != nil; c = s.scheduler.NextCall() {
		go s.runCalls(c)
	}
	s.setTimerLocked()
}

// setTimerLocked sets the timer to the scheduler's next wake time. It keeps an
// earlier setting, since the timer is set again when it fires.
func (s *Sender[T]) setTimerLocked() {
	wakeTime, hasWakeTime := s.scheduler.NextWakeTime()
	switch {
	case s.isTimerSet && s.scheduler.IsEmpty():
		s.timer.Stop()
		s.isTimerSet = false
	case !hasWakeTime || s.isTimerSet && s.timerWakeTime <= wakeTime:
	case s.timer == nil:
		s.isTimerSet, s.timerWakeTime = true, wakeTime
		s.timer = time.AfterFunc(wakeTime-s.now(), func() { s.update(func() { s.isTimerSet = false }) })
	default:
		s.isTimerSet, s.timerWakeTime = true, wakeTime
		s.timer.Reset(wakeTime - s.now())
	}
}

// runCallbacks runs callbacks, starting at index. If one panics or calls
// runtime.Goexit, it continues with the next in a new goroutine.
func (s *Sender[T]) runCallbacks(callbacks *scheduler.CallbackBatch[T], index int) {
	defer func() {
		if panicValue := recover(); panicValue != nil {
			log.Printf("batch: done panicked: %v\n%s", panicValue, debug.Stack())
		}
		if index < callbacks.Len() {
			go s.runCallbacks(callbacks, index+1)
		} else {
			s.update(func() { s.scheduler.MarkCompleted(callbacks, callbacks.Len()) })
		}
	}()
	if callbacks.ClearsGroupError() {
		s.update(func() { s.scheduler.ClearGroupError(callbacks) })
	}
	for ; index < callbacks.Len(); index++ {
		if index > 0 && s.options.MaxUnreported > 0 { // each completed callback may unblock a producer
			s.update(func() { s.scheduler.MarkCompleted(callbacks, index) })
		}
		callbacks.RunCallback(index)
	}
}
