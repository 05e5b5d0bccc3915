package binpacktest_test

import (
	"errors"
	"fmt"
	"log"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/binpacktest"
	"github.com/onlinepack/onlinepack/superharmonic"
)

// An uncheckedPairPacker puts two items in each bin. Its bug is that it does not check that the second item fits.
type uncheckedPairPacker struct{ stats binpack.Stats }

func newUncheckedPairPacker(capacity int64) (*uncheckedPairPacker, error) {
	if capacity < 1 {
		return nil, fmt.Errorf("%w %d", binpack.ErrCapacity, capacity)
	}
	return &uncheckedPairPacker{binpack.Stats{Capacity: capacity}}, nil
}

func (u *uncheckedPairPacker) Add(size int64) (binpack.Placement, error) {
	if size < 1 || size > u.stats.Capacity {
		return binpack.Placement{}, fmt.Errorf("%w %d", binpack.ErrSize, size)
	}
	placement := binpack.Placement{Bin: int(u.stats.Items / 2), Opened: u.stats.Items%2 == 0}
	u.stats.Items++
	u.stats.Bins, u.stats.LowerBound = placement.Bin+1, placement.Bin+1
	return placement, nil
}

func (u *uncheckedPairPacker) Stats() binpack.Stats { return u.stats }
func (u *uncheckedPairPacker) Reset()               { u.stats = binpack.Stats{Capacity: u.stats.Capacity} }

func ExampleTestPacker() {
	fmt.Println(binpacktest.TestPacker(newUncheckedPairPacker))
	// Output: capacity 10, sizes [5 6]: item 1: size 6 overfills bin 0, which has free space 5
}

func ExampleCheckStream() {
	params := superharmonic.Improved()
	// In a test, draw from the generator inside rapid.Check.
	sizes := binpacktest.Streams(1000, params.Table(), 200).Example(1)
	packer, err := superharmonic.New(1000, params, binpack.WithRecording())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(binpacktest.CheckStream(packer, params.Table(), sizes))
	// Output: <nil>
}

func ExampleAttack() {
	packer, _ := binpack.NewNextFit(binpacktest.HardCapacity)
	input, err := binpacktest.Attack(packer, 100)
	if err != nil {
		log.Fatal(err)
	}
	bins, _ := input.Pack(packer)
	fmt.Println(bins, "bins where", input.Optimum, "suffice:", input.Name)
	// Output: 200 bins where 101 suffice: 200 x 1/2, with the size 1 after each item
}

func ExampleCheckRatio() {
	packer, _ := binpack.NewNextFit(binpacktest.HardCapacity)
	err := binpacktest.CheckRatio(packer, 1.57, 148)
	if input, ok := errors.AsType[binpacktest.Input](err); ok {
		bins, _ := input.Pack(packer)
		fmt.Println(bins, "bins where", input.Optimum, "suffice")
	}
	// Output: 696 bins where 349 suffice
}

// Perfect streams have a known optimum, so they show a packer's average waste.
func ExamplePerfect() {
	streams := binpacktest.Perfect(840, binpack.Table{}, 200)
	var bins, optimum int
	for seed := range 100 { // in a test, use rapid.Check and streams.Draw
		packer, _ := binpack.NewBestFit(840)
		for _, size := range streams.Example(seed) {
			_, _ = packer.Add(size)
		}
		bins, optimum = bins+packer.Stats().Bins, optimum+packer.Stats().LowerBound
	}
	fmt.Println("Best Fit wastes less than a quarter:", 4*bins < 5*optimum)
	// Output: Best Fit wastes less than a quarter: true
}

func ExampleClassic() {
	packer, _ := binpack.NewBestFit(binpacktest.HardCapacity)
	input := binpacktest.Classic(4200)
	bins, err := input.Pack(packer)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(bins, "bins where", input.Optimum, "suffice")
	// Output: 7100 bins where 4200 suffice
}
