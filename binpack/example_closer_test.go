package binpack_test

import (
	"fmt"
	"iter"
	"log"
	"math/rand/v2"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/harmonic/thrifty"
)

const volumeSize = 1 << 20

// A volume is an open bin with its files. It tracks its load, so no loop has to scan the open bins.
type volume struct {
	files []int64
	load  int64
}

// A volumeWriter keeps the open volumes of a packer, and passes each to write when it closes.
type volumeWriter struct {
	binpack.BinCloser
	volumes map[int]volume
	write   func(files []int64)
}

func (w *volumeWriter) addFile(size int64) (binpack.Placement, error) {
	placement, err := w.Add(size)
	if err != nil {
		return placement, err
	}
	v := w.volumes[placement.Bin]
	w.volumes[placement.Bin] = volume{append(v.files, size), v.load + size}
	for _, bin := range placement.Closed { // the packer closes a bin that is exactly full
		w.write(w.volumes[bin].files)
		delete(w.volumes, bin)
	}
	return placement, nil
}

// closeVolume writes and closes the volume of bin, unless it is already closed.
func (w *volumeWriter) closeVolume(bin int) error {
	v, isOpen := w.volumes[bin]
	if !isOpen {
		return nil
	}
	w.write(v.files)
	delete(w.volumes, bin)
	return w.CloseBins(bin)
}

func (w *volumeWriter) closeAll() error {
	for bin := range w.OpenBins() {
		if err := w.closeVolume(bin); err != nil {
			return err
		}
	}
	return nil
}

// writeWhenFull writes each volume once it is 99% full, and the remaining ones at the end.
func writeWhenFull(p binpack.BinCloser, sizes iter.Seq[int64], write func(files []int64)) error {
	w := volumeWriter{p, make(map[int]volume), write}
	for size := range sizes {
		placement, err := w.addFile(size)
		if err == nil && w.volumes[placement.Bin].load >= volumeSize-volumeSize/100 {
			err = w.closeVolume(placement.Bin)
		}
		if err != nil {
			return err
		}
	}
	return w.closeAll()
}

// writeAtDeadline writes each volume maxAge items after its first. A clock would work
// too. Bins are indexed in order of opening, so their deadlines are in that order.
func writeAtDeadline(p binpack.BinCloser, sizes iter.Seq[int64], maxAge int, write func(files []int64)) error {
	w := volumeWriter{p, make(map[int]volume), write}
	var deadlines []int // of the bins from oldestBin on
	var oldestBin, now int
	for size := range sizes {
		placement, err := w.addFile(size)
		if placement.Opened {
			deadlines = append(deadlines, now+maxAge)
		}
		for ; err == nil && len(deadlines) > 0 && deadlines[0] <= now; oldestBin++ {
			deadlines, err = deadlines[1:], w.closeVolume(oldestBin)
		}
		if now++; err != nil {
			return err
		}
	}
	return w.closeAll()
}

// generateFileSizes yields n sizes, of many small files and some large ones.
func generateFileSizes(n int) iter.Seq[int64] {
	return func(yield func(int64) bool) {
		random := rand.NewPCG(1, 2)
		for range n {
			if !yield(1 + int64(random.Uint64()%(volumeSize>>(random.Uint64()%8)))) {
				return
			}
		}
	}
}

func ExampleBinCloser() {
	p, err := thrifty.New(volumeSize)
	if err != nil {
		log.Fatal(err)
	}
	var fileCount, volumeCount int
	err = writeWhenFull(p, generateFileSizes(100_000), func(volume []int64) {
		fileCount += len(volume)
		volumeCount++
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(fileCount, "files in", volumeCount, "volumes, where no packing has fewer than", p.Stats().LowerBound)
	// Output: 100000 files in 12480 volumes, where no packing has fewer than 12412
}

// Use Best Fit with deadlines, because it reserves no space for later items.
func ExampleBinCloser_deadline() {
	p, err := binpack.NewBestFit(volumeSize)
	if err != nil {
		log.Fatal(err)
	}
	var volumeCount int
	if err := writeAtDeadline(p, generateFileSizes(100_000), 1000, func([]int64) { volumeCount++ }); err != nil {
		log.Fatal(err)
	}
	fmt.Println(volumeCount, "volumes, none of which waited for more than 1000 files")
	// Output: 12415 volumes, none of which waited for more than 1000 files
}
