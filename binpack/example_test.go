package binpack_test

import (
	"errors"
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/onlinepack/onlinepack/binpack"
)

func ExampleNewNextFit() {
	p, err := binpack.NewNextFit(10)
	if err != nil {
		log.Fatal(err)
	}
	for _, size := range []int64{4, 5, 3, 12, 7} {
		if placement, err := p.Add(size); errors.Is(err, binpack.ErrSize) {
			fmt.Println(err)
		} else {
			fmt.Printf("%d: %+v\n", size, placement)
		}
	}
	// Output:
	// 4: {Bin:0 Opened:true Closed:[]}
	// 5: {Bin:0 Opened:false Closed:[]}
	// 3: {Bin:1 Opened:true Closed:[0]}
	// invalid size 12: above the capacity 10
	// 7: {Bin:1 Opened:false Closed:[1]}
}

func ExampleNewFirstFit() {
	p, _ := binpack.NewFirstFit(10)
	for _, size := range []int64{5, 7, 3} {
		placement, _ := p.Add(size)
		fmt.Print(placement.Bin, " ")
	}
	// Output: 0 1 0
}

func ExampleNewBestFit() {
	p, _ := binpack.NewBestFit(10, binpack.WithRecording())
	for _, size := range []int64{5, 7, 3} {
		if _, err := p.Add(size); err != nil {
			log.Fatal(err)
		}
	}
	packing, _ := p.Packing()
	for binIndex, bin := range packing.Bins {
		fmt.Printf("bin %d has %d items and load %d\n", binIndex, len(bin.Items), bin.Load())
	}
	// Output:
	// bin 0 has 1 items and load 5
	// bin 1 has 2 items and load 10
}

func ExampleNewBoundedBestFit() {
	p, _ := binpack.NewBoundedBestFit(10, 2)
	for _, size := range []int64{6, 8, 7} {
		placement, _ := p.Add(size)
		for _, bin := range placement.Closed {
			fmt.Println("ship bin", bin)
		}
	}
	// Output: ship bin 1
}

func ExampleNewSumOfSquares() {
	p, _ := binpack.NewSumOfSquares(9)
	for range 300 {
		for _, size := range []int64{2, 3} {
			if _, err := p.Add(size); err != nil {
				log.Fatal(err)
			}
		}
	}
	fmt.Printf("%+v\n", p.Stats())
	// Output: {Capacity:9 Items:600 Bins:167 LowerBound:167}
}

func ExampleFromFloat() {
	p, _ := binpack.NewNextFit(binpack.FloatCapacity)
	for _, share := range []float64{0.1, 0.2, 0.7} {
		size, err := binpack.FromFloat(share)
		if err != nil {
			log.Fatal(err)
		}
		placement, _ := p.Add(size)
		fmt.Println("bin", placement.Bin, "closed", placement.Closed)
	}
	// Output:
	// bin 0 closed []
	// bin 0 closed []
	// bin 0 closed [0]
}

// Every packer saves and restores its state in this way.
func ExampleBestFit_MarshalBinary() {
	before, _ := binpack.NewBestFit(10)
	for _, size := range []int64{6, 8} {
		if _, err := before.Add(size); err != nil {
			log.Fatal(err)
		}
	}
	state, err := before.MarshalBinary()
	if err != nil {
		log.Fatal(err)
	}

	after, _ := binpack.NewBestFit(10)
	if err := after.UnmarshalBinary(state); err != nil {
		log.Fatal(err)
	}
	placement, _ := after.Add(2)
	fmt.Println("bin", placement.Bin)

	other, _ := binpack.NewBestFit(12)
	fmt.Println(other.UnmarshalBinary(state))
	// Output:
	// bin 1
	// invalid saved state: saved with capacity 10, not 12
}

// With sizes from 20 to 100, Best Fit leaves many gaps that no item can fill.
func ExampleAdaptiveFit_Expect() {
	const items = 5000
	bestFit, _ := binpack.NewBestFit(150)
	adaptive, _ := binpack.NewAdaptiveFit(150)
	withLength, _ := binpack.NewAdaptiveFit(150)
	withLength.Expect(items)

	random := rand.New(rand.NewPCG(1, 2))
	for range items {
		size := 20 + int64(random.Uint64()%81)
		for _, p := range []binpack.Packer{bestFit, adaptive, withLength} {
			if _, err := p.Add(size); err != nil {
				log.Fatal(err)
			}
		}
	}
	fmt.Println("Best Fit:", bestFit.Stats().Bins)
	fmt.Println("Adaptive Fit:", adaptive.Stats().Bins)
	fmt.Println("with Expect:", withLength.Stats().Bins)
	fmt.Println("lower bound:", withLength.Stats().LowerBound)
	// Output:
	// Best Fit: 2077
	// Adaptive Fit: 2005
	// with Expect: 1993
	// lower bound: 1989
}
