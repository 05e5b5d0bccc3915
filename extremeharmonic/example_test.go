package extremeharmonic_test

import (
	"context"
	"fmt"
	"log"
	"math/big"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/binpacktest"
	"github.com/onlinepack/onlinepack/binpack/certify"
	"github.com/onlinepack/onlinepack/extremeharmonic"
)

func ExampleNew() {
	p, err := extremeharmonic.New(1000, extremeharmonic.SonOfHarmonic(), binpack.WithRecording())
	if err != nil {
		log.Fatal(err)
	}
	for _, size := range []int64{600, 380, 420, 340} {
		if _, err := p.Add(size); err != nil {
			log.Fatal(err)
		}
	}
	packing, _ := p.Packing()
	for binIndex, bin := range packing.Bins {
		for _, item := range bin.Items {
			fmt.Printf("bin %d (%v): %d, color %v, %v\n", binIndex, bin.Kind, item.Size, item.Color, item.Status)
		}
	}
	// Output:
	// bin 0 (mixed): 600, color blue, regular
	// bin 0 (mixed): 380, color none, bonus
	// bin 1 (pure blue): 420, color blue, regular
	// bin 2 (unmixed): 340, color none, regular
}

// This example generates, certifies, runs and property-tests custom parameters.
func ExampleGenerate() {
	params, err := extremeharmonic.Generate(extremeharmonic.Recipe{
		Target:       big.NewRat(16, 10),
		SandSize:     big.NewRat(1, 40),
		SparseBelow:  big.NewRat(1, 30),
		TinySize:     big.NewRat(1, 12),
		TinyRedSpace: big.NewRat(2, 7),
		Rows: []extremeharmonic.Row{
			{LowerBound: big.NewRat(1, 4), RedFraction: big.NewRat(1, 10)},
			{LowerBound: big.NewRat(1, 5), RedFraction: big.NewRat(1, 11)},
			{LowerBound: big.NewRat(1, 6), RedFraction: big.NewRat(1, 12)},
		},
	})
	if err != nil {
		log.Fatal(err)
	}
	table := params.Table()

	certificate, err := certify.Best(context.Background(), table, big.NewRat(1, 1000))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("certified:", certificate.Ratio().FloatString(3))

	p, _ := extremeharmonic.New(binpacktest.HardCapacity, params)
	bins, _ := binpacktest.Classic(1000).Pack(p)
	fmt.Println("bins where 1000 suffice:", bins)

	// In a test, draw the streams inside rapid.Check.
	streams := binpacktest.Streams(1200, table, 100)
	for seed := range 20 {
		p, _ := extremeharmonic.New(1200, params, binpack.WithRecording())
		if err := binpacktest.CheckStream(p, table, streams.Example(seed)); err != nil {
			log.Fatal(err)
		}
	}
	fmt.Println("the invariants hold")
	// Output:
	// certified: 1.630
	// bins where 1000 suffice: 1597
	// the invariants hold
}
