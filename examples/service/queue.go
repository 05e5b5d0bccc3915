package main

import (
	"encoding/gob"
	"encoding/json"
	"fmt"
	"net/http"
	"time"
)

// A queue is the mock service. It rejects a request that exceeds maxBytes or maxMessages.
// Otherwise it responds with the reason for each failed message, by index.
type queue struct{}

const responseLatency = 5 * time.Millisecond

// shouldFail reports whether the queue fails message, as it does about one in a hundred.
func shouldFail(message []byte) bool { return len(message)%100 == 0 }

func (queue) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	var messages [][]byte
	if err := gob.NewDecoder(http.MaxBytesReader(w, r.Body, 2*maxBytes)).Decode(&messages); err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	totalBytes, reasons := 0, make(map[int]string)
	for index, message := range messages {
		totalBytes += len(message)
		if shouldFail(message) {
			reasons[index] = "throttled"
		}
	}
	if totalBytes > maxBytes || len(messages) > maxMessages {
		reason := fmt.Sprintf("%d messages of %d bytes in total: the limits are %d and %d",
			len(messages), totalBytes, maxMessages, maxBytes)
		http.Error(w, reason, http.StatusRequestEntityTooLarge)
		return
	}
	time.Sleep(responseLatency)
	_ = json.NewEncoder(w).Encode(reasons) // fails only if the client has disconnected
}
