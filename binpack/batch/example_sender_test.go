package batch_test

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/onlinepack/onlinepack/binpack/batch"
)

var errRejected = errors.New("rejected")

// A queue is a fake client of a service. Its first call fails, and it rejects a call with an empty message.
type queue struct{ calls atomic.Int64 }

func (q *queue) Publish(_ context.Context, messages [][]byte) error {
	switch {
	case q.calls.Add(1) == 1:
		return errors.New("unavailable")
	case slices.ContainsFunc(messages, func(m []byte) bool { return len(m) == 0 }):
		return errRejected
	}
	_, err := fmt.Printf("published %q\n", messages)
	return err
}

// publish returns nil only if every message was delivered.
func publish(ctx context.Context, client *queue, messages [][]byte) error {
	sender, err := batch.NewSender(batch.SenderOptions[[]byte]{
		Capacity:    256 << 10,
		MaxItems:    10,
		MaxInFlight: 8,
		Retry: func(err error, attempt int) (time.Duration, bool) {
			backoff := 50 * time.Millisecond << attempt
			return backoff/2 + rand.N(backoff/2), attempt < 6 && !errors.Is(err, errRejected)
		},
	}, func(m []byte) int64 { return int64(len(m)) }, func(ctx context.Context, b batch.Batch[[]byte]) error {
		ctx, cancel := context.WithTimeout(ctx, 10*time.Second) // for each attempt
		defer cancel()
		return client.Publish(ctx, b.Values)
	})
	if err != nil {
		return err
	}

	var mu sync.Mutex // several results can come at once
	var failed int
	var first error
	done := func(err error) {
		if err != nil {
			mu.Lock()
			defer mu.Unlock()
			failed, first = failed+1, cmp.Or(first, err)
		}
	}
	for _, m := range messages { // from any number of goroutines
		if err := sender.Submit(ctx, m, done); err != nil {
			done(err)
		}
	}
	err = sender.Close(ctx) // every done has returned after this
	if failed > 0 {
		return fmt.Errorf("%d of %d messages failed, the first with: %w", failed, len(messages), first)
	}
	return err
}

// This client retries with backoff and jitter, gives each call a timeout, and reports what failed permanently.
func ExampleSender() {
	ctx, client := context.Background(), new(queue)
	fmt.Println(publish(ctx, client, [][]byte{[]byte("hello")}))
	fmt.Println(publish(ctx, client, [][]byte{{}, {}}))
	// Output:
	// published ["hello"]
	// <nil>
	// 2 of 2 messages failed, the first with: rejected
}

// Send suits a caller that needs its result before it continues, such as an HTTP handler.
func ExampleSender_Send() {
	ctx := context.Background()
	options := batch.SenderOptions[string]{Capacity: 100, MaxDelay: batch.NoDelay}
	sender, err := batch.NewSender(options, func(word string) int64 { return int64(len(word)) },
		func(_ context.Context, b batch.Batch[string]) error {
			return fmt.Errorf("service rejected %v", b.Values)
		})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(sender.Send(ctx, "hello"), sender.Close(ctx))
	// Output: service rejected [hello] <nil>
}

// A bulk service can fail some values of a call and accept the others.
func ExampleFailures() {
	send := func(_ context.Context, b batch.Batch[string]) error {
		failures := batch.Failures{}
		for i, word := range b.Values {
			if word != strings.ToLower(word) {
				failures[i] = errors.New("must be lowercase")
			}
		}
		return failures
	}
	ctx := context.Background()
	options := batch.SenderOptions[string]{Capacity: 100, MaxDelay: time.Minute}
	sender, _ := batch.NewSender(options, func(word string) int64 { return int64(len(word)) }, send)
	for _, word := range []string{"one", "TWO", "three"} {
		if err := sender.Submit(ctx, word, func(err error) { fmt.Println(word, err) }); err != nil {
			log.Fatal(err)
		}
	}
	if err := sender.Close(ctx); err != nil {
		log.Fatal(err)
	}
	// Output:
	// one <nil>
	// TWO must be lowercase
	// three <nil>
}
