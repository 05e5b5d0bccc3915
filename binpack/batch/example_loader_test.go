package batch_test

import (
	"encoding/json"
	"fmt"
	"iter"
	"log"

	"github.com/onlinepack/onlinepack/binpack/batch"
)

const rowTokens = 8

// A span is a run of tokens in one document.
type span struct{ Document, From, To int }

func (s span) String() string { return fmt.Sprintf("%d[%d:%d]", s.Document, s.From, s.To) }

// A loader is the state that a training job stores to resume later.
type loader struct {
	Document, Token int // the first token that has not been batched
	Pending         []batch.Batch[span]
}

// readSpans yields the remaining documents, split into spans of at most rowTokens. It advances
// l before it yields, because a yielded span is in the Batcher's pending values.
func (l *loader) readSpans(lengths []int) iter.Seq[span] {
	return func(yield func(span) bool) {
		for l.Document < len(lengths) {
			next := span{l.Document, l.Token, min(l.Token+rowTokens, lengths[l.Document])}
			l.Token = next.To
			if l.Token == lengths[l.Document] {
				l.Document, l.Token = l.Document+1, 0
			}
			if !yield(next) {
				return
			}
		}
	}
}

// train resumes from checkpoint, prints up to rowCount rows, and returns the next checkpoint.
func train(lengths []int, checkpoint []byte, rowCount int) ([]byte, error) {
	var l loader
	if err := json.Unmarshal(checkpoint, &l); err != nil {
		return nil, err
	}
	b, err := batch.NewBounded(batch.Limits{Capacity: rowTokens}, func(s span) int64 { return int64(s.To - s.From) })
	if err != nil {
		return nil, err
	}
	if err := b.Restore(l.Pending); err != nil {
		return nil, err
	}
	for row, err := range b.Pack(l.readSpans(lengths)) {
		if err != nil {
			return nil, err
		}
		fmt.Println(row.Size, "tokens:", row.Values)
		rowCount--
		if rowCount == 0 {
			break
		}
	}
	l.Pending = b.Pending()
	return json.Marshal(l)
}

// A loader packs token sequences into rows, splits those that are too long, and
// resumes from a checkpoint with the same rows as an uninterrupted run.
func Example_tokenLoader() {
	lengths := []int{5, 19, 6, 4, 2, 3}
	checkpoint, err := train(lengths, []byte("{}"), 1)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("restart")
	if _, err := train(lengths, checkpoint, 100); err != nil {
		log.Fatal(err)
	}
	// Output:
	// 8 tokens: [1[0:8]]
	// restart
	// 8 tokens: [1[8:16]]
	// 8 tokens: [0[0:5] 1[16:19]]
	// 8 tokens: [2[0:6] 4[0:2]]
	// 7 tokens: [3[0:4] 5[0:3]]
}
