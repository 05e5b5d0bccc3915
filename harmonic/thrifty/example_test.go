package thrifty_test

import (
	"fmt"
	"log"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/binpacktest"
	"github.com/onlinepack/onlinepack/harmonic/thrifty"
)

func Example() {
	packer, err := thrifty.New(1000)
	if err != nil {
		log.Fatal(err)
	}
	for _, size := range []int64{600, 700, 250, 400} {
		placement, err := packer.Add(size)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(size, "goes in bin", placement.Bin, "and closes", placement.Closed)
	}
	// Output:
	// 600 goes in bin 0 and closes []
	// 700 goes in bin 1 and closes []
	// 250 goes in bin 1 and closes []
	// 400 goes in bin 0 and closes [0]
}

// On a stream that is hard for Best Fit, the balance is exhausted and items go to containers.
func ExamplePacker_Diverted() {
	input := binpacktest.Classic(20_000)
	packer, _ := thrifty.New(binpacktest.HardCapacity)
	bestFit, _ := binpack.NewBestFit(binpacktest.HardCapacity)
	bins, _ := input.Pack(packer)
	bestFitBins, _ := input.Pack(bestFit)
	fmt.Println(bins, "bins against", bestFitBins, "with", packer.Diverted(), "items diverted")
	// Output: 31410 bins against 33809 with 57515 items diverted
}
