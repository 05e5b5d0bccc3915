package batch_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"slices"
	"strings"
	"time"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/batch"
)

func wordSize(word string) int64 { return int64(len(word)) }

func ExampleBatcher_Add() {
	p, _ := binpack.NewNextFit(10)
	b := batch.New(p, wordSize)
	for word := range strings.FieldsSeq("each word goes in one bin") {
		closed, err := b.Add(word)
		if err != nil {
			log.Fatal(err)
		}
		for _, c := range closed {
			fmt.Println("closed:", c.Values)
		}
	}
	for _, c := range b.Flush() {
		fmt.Println("flushed:", c.Values)
	}
	// Output:
	// closed: [each word]
	// closed: [goes in one]
	// flushed: [bin]
}

func ExampleBatcher_Pack() {
	p, _ := binpack.NewBestFit(10)
	words := strings.Fields("packing is an uncomplicated art for some")
	for c, err := range batch.New(p, wordSize).Pack(slices.Values(words)) {
		fmt.Println(c.Values, c.Size, err)
	}
	// Output:
	// [uncomplicated] 0 oversized value: invalid size 13: above the capacity 10
	// [packing is] 9 <nil>
	// [an art for] 8 <nil>
	// [some] 4 <nil>
}

func ExampleBatcher_Serve() {
	messages := make(chan string)
	go func() {
		defer close(messages)
		for word := range strings.FieldsSeq("packing is an uncomplicated art for all of us") {
			messages <- word
		}
	}()

	b, _ := batch.NewBounded(batch.Limits{Capacity: 10, MaxItems: 3}, wordSize)
	send := func(_ context.Context, c batch.Batch[string]) error {
		fmt.Println("sent:", c.Values)
		return nil
	}
	reject := func(word string, err error) { fmt.Println("rejected:", word, errors.Is(err, batch.ErrOversized)) }
	unsent, err := b.Serve(context.Background(), messages, time.Minute, send, reject)
	fmt.Println(len(unsent), err)
	// Output:
	// rejected: uncomplicated true
	// sent: [an art for]
	// sent: [all of us]
	// sent: [packing is]
	// 0 <nil>
}

// Add the overhead of each value in the size function, and subtract the overhead of each
// batch from the capacity. Here the request is a JSON array of at most 24 bytes.
func ExampleNewBounded_overhead() {
	const brackets, quotes, comma = 2, 2, 1
	limits := batch.Limits{Capacity: 24 - brackets + comma} // the last value needs no comma
	b, _ := batch.NewBounded(limits, func(word string) int64 { return wordSize(word) + quotes + comma })
	for c, err := range b.Pack(slices.Values(strings.Fields("every request stays under its limit"))) {
		if err != nil {
			log.Fatal(err)
		}
		request, _ := json.Marshal(c.Values)
		fmt.Println(len(request), string(request))
	}
	// Output:
	// 19 ["every","request"]
	// 23 ["stays","under","its"]
	// 9 ["limit"]
}

// In order of arrival, these words would take four batches.
func ExampleNewLookahead() {
	b, _ := batch.NewLookahead(batch.Limits{Capacity: 10}, wordSize)
	for c, err := range b.Pack(slices.Values(strings.Fields("we all can choose batches smartly"))) {
		fmt.Println(c.Values, c.Size, err)
	}
	// Output:
	// [all batches] 10 <nil>
	// [can smartly] 10 <nil>
	// [we choose] 8 <nil>
}
