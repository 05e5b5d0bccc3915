package main

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/svg"
	"github.com/onlinepack/onlinepack/examples/internal/cli"
	"github.com/onlinepack/onlinepack/examples/internal/sizefile"
	"github.com/onlinepack/onlinepack/internal/registry"
)

// A job packs each instance of a file separately, and sums the results.
type job struct {
	algorithm    registry.Algorithm
	maxItems     int     // 0 for no limit
	itemCounts   []int64 // by instance; nil without -tell-length
	isRecording  bool
	placements   *bufio.Writer // nil without -placements
	totalsWriter io.Writer

	instanceCount     int
	total             binpack.Stats
	formattedCapacity string // empty if the instances are named
	divertedCount     *int64 // nil unless the packer has a Diverted method
	packing           binpack.Packing
}

func newJob(console cli.Console, writePlacements, isRecording bool) *job {
	if writePlacements {
		return &job{isRecording: isRecording, placements: bufio.NewWriter(console.Out), totalsWriter: console.Err}
	}
	return &job{isRecording: isRecording, totalsWriter: console.Out}
}

// packInstance packs instance with a new packer, and adds its stats to j.total.
func (j *job) packInstance(instance sizefile.Instance) error {
	if j.instanceCount > 0 && (j.isRecording || j.placements != nil) {
		return errors.New("the file has several instances: choose one with -instance")
	}
	packItems := j.packOnline
	if j.maxItems > 0 || !j.algorithm.IsOnline() {
		packItems = j.packInBatches
	}
	stats, err := packItems(instance)
	if err != nil {
		return err
	}
	j.instanceCount++
	cli.AddStats(&j.total, stats)
	if capacity := instance.Scale.Format(instance.Capacity); instance.Name == "" {
		j.formattedCapacity = capacity
	} else {
		fmt.Fprintf(j.totalsWriter, "instance %s: %d items in %d bins of capacity %s\n",
			cli.QuoteIfNeeded(instance.Name), stats.Items, stats.Bins, capacity)
	}
	if j.placements != nil {
		return j.placements.Flush()
	}
	return nil
}

func (j *job) packOnline(instance sizefile.Instance) (stats binpack.Stats, err error) {
	var packer registry.Packer
	if j.instanceCount < len(j.itemCounts) {
		packer, err = j.algorithm.NewWithLength(instance.Capacity, j.isRecording, j.itemCounts[j.instanceCount])
	} else {
		packer, err = j.algorithm.New(instance.Capacity, j.isRecording)
	}
	if err != nil {
		return stats, err
	}
	j.writeHeader()
	for item := range instance.Items {
		placement, err := packer.Add(item.Size)
		if err == nil {
			err = j.writePlacement(instance.Scale, item, placement.Bin)
		}
		if err != nil {
			return stats, err
		}
	}
	if diverter, ok := packer.(interface{ Diverted() int64 }); ok {
		if j.divertedCount == nil {
			j.divertedCount = new(int64)
		}
		*j.divertedCount += diverter.Diverted()
	}
	if j.isRecording {
		j.packing, err = packer.Packing()
	}
	return packer.Stats(), err
}

// packInBatches packs instance with a batcher. Bins are indexed and written in the order in which they are emitted.
func (j *job) packInBatches(instance sizefile.Instance) (binpack.Stats, error) {
	j.writeHeader()
	j.packing.Capacity = instance.Capacity
	batchJob := cli.BatchJob{Algorithm: j.algorithm, Capacity: instance.Capacity, MaxItems: j.maxItems}
	return batchJob.Pack(instance.Items, func(binIndex int, items []sizefile.Item) error {
		for _, item := range items {
			if err := j.writePlacement(instance.Scale, item, binIndex); err != nil {
				return err
			}
		}
		if j.isRecording {
			j.packing.Bins = append(j.packing.Bins, newClosedBin(items))
		}
		return nil
	})
}

func newClosedBin(items []sizefile.Item) binpack.Bin {
	bin := binpack.Bin{Closed: true}
	for _, item := range items {
		bin.Items = append(bin.Items, binpack.Item{Index: int(item.Row), Size: item.Size, Color: binpack.Blue})
	}
	return bin
}

func (j *job) writeHeader() {
	if j.placements != nil {
		fmt.Fprintln(j.placements, "item,size,bin") // the next write returns any error
	}
}

func (j *job) writePlacement(scale sizefile.Scale, item sizefile.Item, binIndex int) error {
	if j.placements == nil {
		return nil
	}
	row := append(strconv.AppendInt(j.placements.AvailableBuffer(), item.Row, 10), ',')
	row = append(append(row, scale.Format(item.Size)...), ',')
	row = append(strconv.AppendInt(row, int64(binIndex), 10), '\n')
	_, err := j.placements.Write(row)
	return err
}

func (j *job) printTotals(showSkipped bool, skippedCount int64) error {
	out := bufio.NewWriter(j.totalsWriter)
	fmt.Fprintf(out, "algorithm: %s\n", j.algorithm.Name)
	if !j.algorithm.IsOnline() {
		fmt.Fprintln(out, registry.LookaheadNotice)
	}
	if j.itemCounts != nil {
		fmt.Fprintln(out, "length known: yes")
	}
	if j.maxItems > 0 {
		fmt.Fprintf(out, "max items: %d\n", j.maxItems)
	}
	if j.formattedCapacity != "" {
		fmt.Fprintf(out, "capacity: %s\n", j.formattedCapacity)
	}
	fmt.Fprintf(out, "items: %d\nbins: %d\nlower bound: %d\n", j.total.Items, j.total.Bins, j.total.LowerBound)
	if j.divertedCount != nil {
		fmt.Fprintf(out, "diverted: %d\n", *j.divertedCount)
	}
	if showSkipped {
		fmt.Fprintf(out, "skipped: %d\n", skippedCount)
	}
	return out.Flush()
}

func (j *job) writeSVG(console cli.Console, path string) error {
	if j.instanceCount == 0 {
		return errors.New("the file has no instance to draw")
	}
	var content bytes.Buffer
	if err := svg.Write(&content, j.packing); err != nil {
		return err
	}
	output := cli.NewSVGOutput(path)
	output.Content = content.Bytes()
	return console.WriteOutputs(output)
}
