package guarded_test

import (
	"context"
	"fmt"
	"log"
	"math/big"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/binpacktest"
	"github.com/onlinepack/onlinepack/binpack/certify"
	"github.com/onlinepack/onlinepack/extremeharmonic"
	"github.com/onlinepack/onlinepack/extremeharmonic/guarded"
)

// Five of these items fill a bin. With conditional credits, the guard diverts none of them.
func ExampleNewBestFit() {
	withConditionalCredits, _ := guarded.NewBestFit(100)
	withoutConditionalCredits, _ := guarded.New(100)
	for _, packer := range []*guarded.Packer{withConditionalCredits, withoutConditionalCredits} {
		for range 100_000 {
			if _, err := packer.Add(17); err != nil {
				log.Fatal(err)
			}
		}
		fmt.Println(packer.Stats().Bins, "bins at ratio", packer.Ratio().FloatString(2))
	}
	// Output:
	// 20000 bins at ratio 1.59
	// 25626 bins at ratio 1.59
}

func ExampleNew() {
	packer, _ := guarded.New(8192)
	for _, tokens := range []int64{4808, 3180, 7433, 110, 700} {
		placement, err := packer.Add(tokens)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(tokens, "goes to bin", placement.Bin)
	}
	// Output:
	// 4808 goes to bin 0
	// 3180 goes to bin 0
	// 7433 goes to bin 1
	// 110 goes to bin 0
	// 700 goes to bin 1
}

// First Fit alone uses 16905 bins for this input.
func ExampleWithHeuristic() {
	firstFit, _ := binpack.NewFirstFit(binpacktest.HardCapacity)
	packer, err := guarded.New(binpacktest.HardCapacity, guarded.WithHeuristic(firstFit))
	if err != nil {
		log.Fatal(err)
	}
	bins, _ := binpacktest.Classic(10_000).Pack(packer)
	fmt.Println(bins, "bins,", packer.Diverted(), "items diverted, ratio", packer.Ratio().FloatString(2))
	// Output: 15997 bins, 22731 items diverted, ratio 1.59
}

// A higher sand rate lets the heuristic waste more, at a higher ratio.
func ExampleWithCertificate() {
	certificate, err := certify.Find(context.Background(), extremeharmonic.Compact().Table(),
		big.NewRat(161, 100), certify.WithSandRate(big.NewRat(115, 100)))
	if err != nil {
		log.Fatal(err)
	}
	packer, err := guarded.New(8192, guarded.WithCertificate(certificate))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(packer.Ratio().FloatString(2), certificate.Constant().RatString())
	// Output: 1.61 751
}
