package main

import (
	"bytes"
	"context"
	"encoding/gob"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"

	"github.com/onlinepack/onlinepack/binpack/batch"
)

type client struct {
	http *http.Client
	url  string
}

// sendBatch posts b in one request. An error fails every message, unless it is batch.Failures.
func (c client) sendBatch(ctx context.Context, b batch.Batch[[]byte]) error {
	var body bytes.Buffer
	if err := gob.NewEncoder(&body).Encode(b.Values); err != nil {
		return err
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, c.url, &body)
	if err != nil {
		return err
	}
	response, err := c.http.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("unexpected response status %s", response.Status)
	}
	var reasons map[int]string
	if err := json.NewDecoder(response.Body).Decode(&reasons); err != nil {
		return err
	}
	failures := batch.Failures{}
	for index, reason := range reasons {
		failures[index] = errors.New(reason)
	}
	return failures
}
