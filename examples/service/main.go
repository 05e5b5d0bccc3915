// Service sends messages over HTTP to a queue that it starts on the loopback
// address. The queue takes at most 10 messages and 256 KiB a call, and fails
// some of the messages. The program prints the calls, latencies and failures of
// a batch.Sender beside those of the usual policy, which keeps one batch open. An
// interrupt stops the producers, and what they have produced is still sent.
//
// It imports only the public API, so it can be copied.
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"log"
	"math"
	"math/rand/v2"
	"net/http/httptest"
	"os"
	"os/signal"
	"slices"
	"sync"
	"text/tabwriter"
	"time"

	"github.com/onlinepack/onlinepack/binpack/batch"
)

const (
	maxBytes    = 256 << 10
	maxMessages = 10

	producerCount   = 4
	messageInterval = 2 * time.Millisecond // between two messages of a producer
)

const usage = `usage: service

Sends messages to a local HTTP server through a batch.Sender, and prints its calls,
latencies and failures beside those of one open batch. It takes a few seconds.
`

func main() {
	flag.Usage = func() { fmt.Fprint(flag.CommandLine.Output(), usage) }
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	if err := run(ctx, os.Stdout, 1000); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, out io.Writer, messagesPerProducer int) error {
	server := httptest.NewServer(queue{})
	defer server.Close()
	c := client{server.Client(), server.URL}

	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintln(table, "\tmessages\tfailed\tcalls\tmean fill\tmedian latency\tmax latency\t")
	for _, policy := range []struct {
		name    string
		maxOpen int
	}{{"one open batch", 1}, {"lookahead", 8}} {
		stats, latencies, err := sendMessages(ctx, c, policy.maxOpen, messagesPerProducer)
		if err != nil {
			return err
		}
		slices.Sort(latencies)
		if len(latencies) > 0 {
			medianLatency, maxLatency := latencies[len(latencies)/2], latencies[len(latencies)-1]
			fmt.Fprintf(table, "%s\t%d\t%d\t%d\t%.0f%%\t%d ms\t%d ms\t\n", policy.name, stats.Submitted, stats.Failed,
				stats.Calls, 100*stats.MeanFill, medianLatency.Milliseconds(), maxLatency.Milliseconds())
		}
	}
	return table.Flush()
}

// sendMessages runs the producers until they finish or ctx is done. It returns the
// latency of each message, from Submit to its callback.
func sendMessages(ctx context.Context, c client, maxOpen, messagesPerProducer int) (batch.SenderStats, []time.Duration, error) {
	sender, err := batch.NewSender(batch.SenderOptions[[]byte]{
		Capacity:    maxBytes,
		MaxItems:    maxMessages,
		MaxOpen:     maxOpen,
		MaxDelay:    50 * time.Millisecond,
		MaxInFlight: 8,
	}, func(message []byte) int64 { return int64(len(message)) }, c.sendBatch)
	if err != nil {
		return batch.SenderStats{}, nil, err
	}

	var mutex sync.Mutex // guards latencies: callbacks run concurrently
	var latencies []time.Duration
	runProducers(messagesPerProducer, func(message []byte) error {
		start := time.Now()
		return sender.Submit(ctx, message, func(error) {
			mutex.Lock()
			defer mutex.Unlock()
			latencies = append(latencies, time.Since(start))
		})
	})

	// An interrupt must not cancel the last calls, so they get a separate context.
	closeCtx, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Minute)
	defer cancel()
	err = sender.Close(closeCtx)
	return sender.Stats(), latencies, err
}

// runProducers calls submit from producerCount goroutines, and waits for them. Each stops at its first error.
func runProducers(messagesPerProducer int, submit func([]byte) error) {
	payload := make([]byte, maxBytes)
	var producers sync.WaitGroup
	for producer := range uint64(producerCount) {
		producers.Go(func() {
			random := rand.New(rand.NewPCG(producer, 0))
			for range messagesPerProducer {
				size := min(maxBytes, int(40_000*math.Exp(random.NormFloat64())))
				if submit(payload[:size]) != nil {
					return
				}
				time.Sleep(messageInterval)
			}
		})
	}
	producers.Wait()
}
