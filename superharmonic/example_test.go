package superharmonic_test

import (
	"fmt"
	"log"
	"math/big"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/superharmonic"
)

func ExampleNew() {
	params := superharmonic.HarmonicPlusPlus()
	p, err := superharmonic.New(100, params)
	if err != nil {
		log.Fatal(err)
	}
	for range 1000 {
		for _, size := range []int64{34, 55} {
			if _, err := p.Add(size); err != nil {
				log.Fatal(err)
			}
		}
	}
	fmt.Println(p.Stats().Bins, "bins, ratio", params.Ratio().FloatString(4))
	// Output: 1418 bins, ratio 1.5888
}

// Every third item of (1/3, 2/5] is red, and is packed beside an item of (1/2, 3/5].
func ExampleNewParams() {
	params, err := superharmonic.NewParams(binpack.Table{
		Types: []binpack.TypeParams{
			{UpperBound: big.NewRat(1, 1)},
			{UpperBound: big.NewRat(3, 5)},
			{UpperBound: big.NewRat(1, 2)},
			{UpperBound: big.NewRat(2, 5), RedFraction: big.NewRat(1, 3), RedFit: 1},
			{UpperBound: big.NewRat(1, 3)},
		},
		RedSpaces: []*big.Rat{big.NewRat(0, 1), big.NewRat(2, 5)},
	})
	if err != nil {
		log.Fatal(err)
	}
	p, _ := superharmonic.New(100, params)
	for _, size := range []int64{55, 35, 35, 35} {
		placement, _ := p.Add(size)
		fmt.Print(placement.Bin, " ")
	}
	// Output: 0 1 1 0
}
