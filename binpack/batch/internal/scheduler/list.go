package scheduler

// A producerList is an intrusive FIFO list, from which a producer can be removed in constant time.
// container/list allocates an element for each insertion, and with it BenchmarkSubmit/large/1/100000-keys
// takes 3 to 8% longer.
type producerList[T any] struct {
	head, tail *listLink[T]
	len        int
}

// A listLink is a producer's membership in at most one producerList.
type listLink[T any] struct {
	producer       *Producer[T]
	list           *producerList[T]
	previous, next *listLink[T]
}

// Len returns the number of producers.
func (l *producerList[T]) Len() int { return l.len }

// peek returns the first producer. The list must not be empty.
func (l *producerList[T]) peek() *Producer[T] { return l.head.producer }

// moveTo removes l from its list, and appends it to target as the link of p.
func (l *listLink[T]) moveTo(target *producerList[T], p *Producer[T]) {
	l.unlink()
	*l = listLink[T]{producer: p, list: target, previous: target.tail}
	if target.tail == nil {
		target.head = l
	} else {
		target.tail.next = l
	}
	target.tail = l
	target.len++
}

// unlink removes l from its list, if it is in one.
func (l *listLink[T]) unlink() {
	if l.list == nil {
		return
	}
	if l.previous == nil {
		l.list.head = l.next
	} else {
		l.previous.next = l.next
	}
	if l.next == nil {
		l.list.tail = l.previous
	} else {
		l.next.previous = l.previous
	}
	l.list.len--
	*l = listLink[T]{}
}
