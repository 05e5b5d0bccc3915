package main

import (
	"context"
	"errors"
	"io"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/onlinepack/onlinepack/binpack/batch"
)

func startServer(t *testing.T) client {
	server := httptest.NewServer(queue{})
	t.Cleanup(server.Close)
	return client{server.Client(), server.URL}
}

// The number of calls depends on timing, so only the messages are counted.
func TestSendMessagesFailsOnlyRejectedMessages(t *testing.T) {
	const messagesPerProducer = 60
	var expectedFailures atomic.Int64
	runProducers(messagesPerProducer, func(message []byte) error {
		if shouldFail(message) {
			expectedFailures.Add(1)
		}
		return nil
	})
	for _, maxOpen := range []int{1, 8} {
		stats, latencies, err := sendMessages(t.Context(), startServer(t), maxOpen, messagesPerProducer)
		if err != nil || len(latencies) != producerCount*messagesPerProducer ||
			stats.Failed == 0 || stats.Failed != expectedFailures.Load() {
			t.Errorf("MaxOpen %d: actual %d results, %+v and %v, expected %d failures",
				maxOpen, len(latencies), stats, err, expectedFailures.Load())
		}
	}
}

func TestQueueEnforcesBothLimits(t *testing.T) {
	for _, messages := range [][][]byte{make([][]byte, maxMessages+1), {make([]byte, maxBytes), {1}}} {
		err := startServer(t).sendBatch(t.Context(), batch.Batch[[]byte]{Values: messages})
		if !strings.Contains(err.Error(), "413") {
			t.Errorf("%d messages: actual error %v, expected status 413", len(messages), err)
		}
	}
}

func TestRunShutsDownOnInterrupt(t *testing.T) {
	interrupted, interrupt := context.WithCancel(t.Context())
	interrupt()
	for ctx, expectedLineCount := range map[context.Context]int{interrupted: 1, t.Context(): 3} {
		var out strings.Builder
		if err := run(ctx, &out, 2); err != nil || strings.Count(out.String(), "\n") != expectedLineCount {
			t.Errorf("expected %d lines, actual error %v and output\n%s", expectedLineCount, err, out.String())
		}
	}
}

func TestRunReturnsWriteError(t *testing.T) {
	reader, out := io.Pipe()
	reader.Close()
	if err := run(t.Context(), out, 0); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("actual error %v, expected %v", err, io.ErrClosedPipe)
	}
}
