package certify_test

import (
	"context"
	"fmt"
	"log"
	"math/big"
	"os"
	"strings"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/certify"
	"github.com/onlinepack/onlinepack/extremeharmonic"
	"github.com/onlinepack/onlinepack/harmonic"
)

func ExampleFind() {
	table := extremeharmonic.Compact().Table()
	for _, ratio := range []*big.Rat{big.NewRat(1583, 1000), big.NewRat(1582, 1000)} {
		if certificate, err := certify.Find(context.Background(), table, ratio); err != nil {
			fmt.Println(err)
		} else {
			fmt.Println("certified, and tight in", certificate.Tightest())
		}
	}
	// Output:
	// certified, and tight in case 24: 1/2+, 1/3+, sand 1/6, weight 1.583
	// ratio 1.582 is not certified: a pattern's weight exceeds it in case 24: 1/2+, 1/3+, sand 1/6, weight 1.583
}

func ExampleBest() {
	table, _ := harmonic.Table(7)
	certificate, err := certify.Best(context.Background(), table, big.NewRat(1, 1000))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(certificate.Ratio().FloatString(3), certificate.Tightest().Weight)
	// Output: 1.695 61/36
}

func ExampleVerify() {
	vp, err := certify.ReadVP(strings.NewReader(`
		Goal: 1.7
		RedSpace: 0; 2/5
		DualSolutionY3: none; 1/4
		Types:
		3/5; 0;   1; 0; 0; 0
		1/2; 0;   1; 0; 0; 1
		2/5; 0;   2; 0; 0; 0
		1/3; 1/7; 2; 1; 1; 0
		1/4; 0;   3; 0; 0; 0`))
	if err != nil {
		log.Fatal(err)
	}
	certificate, err := certify.Verify(context.Background(), vp.Table, vp.Goal, vp.Duals)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(certificate.Tightest())
	// Output: case 2: 1/2+, 1/4+, sand 1/4, weight 1.666666667
}

func ExampleCertificate_Analyze() {
	params := extremeharmonic.Compact()
	certificate, err := certify.Find(context.Background(), params.Table(), params.Ratio())
	if err != nil {
		log.Fatal(err)
	}
	packer, _ := extremeharmonic.New(1000, params, binpack.WithRecording())
	for range 10_000 {
		if _, err := packer.Add(340); err != nil {
			log.Fatal(err)
		}
	}
	packing, _ := packer.Packing()
	analysis, err := certificate.Analyze(packing)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("case", analysis.Class, "with smallest red item", analysis.SmallestRed.Size)
	fmt.Println(analysis.Bins, "<=", analysis.Weight.FloatString(1), "+", certificate.Constant().RatString())
	// Output:
	// case 15 with smallest red item 340
	// 5837 <= 5836.1 + 751
}

func ExampleWriteVP() {
	table, _ := harmonic.Table(3)
	if err := certify.WriteVP(os.Stdout, certify.VP{Goal: big.NewRat(7, 4), Table: table}); err != nil {
		log.Fatal(err)
	}
	// Output:
	// Goal:7 / 4
	// RedSpace:0;
	// DualSolutionY3:none;
	// Types: [size, red fraction, bluefit, redfit, needs, leaves]
	// 1 / 2;0;1;0;0;0
	// 1 / 3;0;2;0;0;0
}
