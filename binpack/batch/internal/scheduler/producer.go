package scheduler

// A Producer is a caller that is blocked until its value is accepted. It first reserves
// space under its key's limit, and only then waits for the limits that all keys share.
// So a producer that its key's limit blocks does not block other keys.
type Producer[T any] struct {
	// Done is closed once the value is accepted or rejected. Err is then nil, or the error that rejects it.
	Done chan struct{}
	Err  error

	value    Value[T]
	queue    *keyQueue[T] // nil after markFailed
	group    *group[T]    // nil after markFailed, or if the value has no group
	groupErr error        // set by markFailed

	allLink   listLink[T] // in Scheduler.allProducers
	waitLink  listLink[T] // in queue.waiters, Scheduler.sharedWaiters or Scheduler.failedProducers
	groupLink listLink[T] // in group.producers
}

// Block queues and returns a Producer for v, which TryEnqueue did not accept.
func (s *Scheduler[T]) Block(v *Value[T]) *Producer[T] {
	p := &Producer[T]{Done: make(chan struct{}), value: *v}
	p.allLink.moveTo(&s.allProducers, p)
	s.needsDispatch = true
	if g := s.findGroup(v.Group); g != nil && g.err != nil {
		s.markFailed(p, g.err)
		return p
	}
	if v.Group != "" {
		p.group = s.getOrCreateGroup(v.Group)
		p.groupLink.moveTo(&p.group.producers, p)
	}
	p.queue = s.getOrCreateKeyQueue(v.Key)
	p.waitLink.moveTo(&p.queue.waiters, p)
	s.promoteKeyWaiters(p.queue)
	return p
}

// CancelProducer rejects the value of p with err, unless p is already unblocked.
func (s *Scheduler[T]) CancelProducer(p *Producer[T], err error) {
	if p.allLink.list != nil {
		s.rejectProducer(p, err)
		s.admitProducers() // the next producer may need less space
	}
}

// RejectProducers rejects the value of every blocked producer with err.
func (s *Scheduler[T]) RejectProducers(err error) {
	for s.allProducers.Len() > 0 {
		s.rejectProducer(s.allProducers.peek(), err)
	}
}

func (s *Scheduler[T]) rejectProducer(p *Producer[T], err error) {
	g := p.group
	s.removeFromKeyQueue(p)
	p.unblock(err)
	if g != nil {
		s.deleteGroupIfIdle(g)
	}
}

// markFailed moves p to failedProducers. Its value fails with groupErr, even if the group's error is cleared first.
func (s *Scheduler[T]) markFailed(p *Producer[T], groupErr error) {
	s.removeFromKeyQueue(p)
	p.groupLink.unlink()
	p.queue, p.group, p.groupErr = nil, nil, groupErr
	p.waitLink.moveTo(&s.failedProducers, p)
}

// removeFromKeyQueue removes p from the list that it waits in, and releases any space that it has reserved in p.queue.
func (s *Scheduler[T]) removeFromKeyQueue(p *Producer[T]) {
	hasReservation := p.waitLink.list == &s.sharedWaiters
	p.waitLink.unlink()
	if hasReservation {
		s.releaseKeySpace(p.queue, newUsage(p.value.Size))
	} else if p.queue != nil {
		s.promoteKeyWaiters(p.queue)
	}
}

// unblock removes p from all lists, and completes it with err.
func (p *Producer[T]) unblock(err error) {
	p.allLink.unlink()
	p.waitLink.unlink()
	p.groupLink.unlink()
	p.Err = err
	close(p.Done)
}

// promoteKeyWaiters moves producers from q.waiters to sharedWaiters, in order, while they can reserve space in q.
func (s *Scheduler[T]) promoteKeyWaiters(q *keyQueue[T]) {
	for q.waiters.Len() > 0 {
		p := q.waiters.peek()
		if !s.hasKeySpace(q, p.value.Size) {
			s.reschedule(q) // q may have to send a batch to free space
			return
		}
		q.reserved.add(p.value.Size)
		p.waitLink.moveTo(&s.sharedWaiters, p)
	}
}

// admitProducers accepts the values of blocked producers, in order, while the shared limits allow it.
func (s *Scheduler[T]) admitProducers() {
	for s.canAddCallback() {
		var p *Producer[T]
		switch {
		case s.failedProducers.Len() > 0:
			p = s.failedProducers.peek()
			s.acceptAndFail(&p.value, p.groupErr)
		case s.sharedWaiters.Len() > 0 && s.hasBufferSpace(s.sharedWaiters.peek().value.Size):
			p = s.sharedWaiters.peek()
			s.acceptValue(&p.value, p.queue)
		default:
			return
		}
		p.unblock(nil)
	}
}
