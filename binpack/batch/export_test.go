package batch

import "github.com/onlinepack/onlinepack/binpack/batch/internal/scheduler"

// SetMaxZeroSizeCount lowers a new Sender's limit on values of size 0, so that a short test can reach it.
func (s *Sender[T]) SetMaxZeroSizeCount(maxCount int64) {
	config := s.options.schedulerConfig()
	config.MaxBuffered.ZeroSizeCount = maxCount
	s.scheduler = scheduler.New[T](config)
}
