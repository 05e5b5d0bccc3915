package batch_test

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"slices"
	"strconv"
	"testing"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/batch"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

// readSequenceLengths returns the numbers in one column of an external data set, truncated to capacity.
func readSequenceLengths(b *testing.B, fileName string, columnIndex int, capacity int64) (values []value) {
	data := testutil.ReadExternalFile(b, "data", fileName)
	for _, record := range testutil.Must(csv.NewReader(bytes.NewReader(data)).ReadAll()) {
		if length, err := strconv.ParseInt(record[columnIndex], 10, 64); err == nil { // skips a header
			values = append(values, value{len(values), min(length, capacity)})
		}
	}
	return values
}

// benchmarkBareDecreasing measures the fastest form of chunked Best Fit Decreasing, which only counts its bins.
func benchmarkBareDecreasing(b *testing.B, capacity int64, values []value) {
	packer := testutil.Must(binpack.NewBestFit(capacity))
	var sizes []int64
	var binCount int
	for b.Loop() {
		binCount = 0
		for chunk := range slices.Chunk(values, 1000) {
			sizes = sizes[:0]
			for _, v := range chunk {
				sizes = append(sizes, v.Size)
			}
			slices.Sort(sizes)
			packer.Reset()
			for _, size := range slices.Backward(sizes) {
				testutil.Must(packer.Add(size))
			}
			binCount += packer.Stats().Bins
		}
	}
	b.ReportMetric(float64(binCount), "batches")
	b.ReportMetric(float64(b.Elapsed())/float64(b.N*len(values)), "ns/value")
}

// BenchmarkSequences measures the tables on training sequences in README.md and docs/batching.md.
func BenchmarkSequences(b *testing.B) {
	for _, dataSet := range []struct {
		fileName    string
		columnIndex int
		limits      batch.Limits
	}{
		{"squad-lengths.txt", 0, batch.Limits{Capacity: 384}},
		{"squad-lengths.txt", 0, batch.Limits{Capacity: 384, MaxItems: 3}},
		{"squad-lengths.txt", 0, batch.Limits{Capacity: 256}},
		{"azure-llm-code.csv", 1, batch.Limits{Capacity: 8192}},
		{"azure-llm-code.csv", 1, batch.Limits{Capacity: 2048}},
	} {
		limits := dataSet.limits
		values := readSequenceLengths(b, dataSet.fileName, dataSet.columnIndex, limits.Capacity)
		prefix := fmt.Sprintf("%s/%d/%d/", dataSet.fileName, limits.Capacity, limits.MaxItems)
		if limits.MaxItems == 0 {
			b.Run(prefix+"bare-sorted-chunks", func(b *testing.B) { benchmarkBareDecreasing(b, limits.Capacity, values) })
		}
		runCase := func(name string, add addFunc) {
			b.Run(prefix+name, func(b *testing.B) { benchmarkStream(b, add, values) })
		}
		runCase("sorted-chunks", newChunkedBestFitDecreasing(limits))
		for _, limits.MaxOpen = range []int{8, 64, 400} {
			runCase(fmt.Sprint("lookahead-", limits.MaxOpen), adaptBatcher(newLookahead(limits)))
		}
	}
}
