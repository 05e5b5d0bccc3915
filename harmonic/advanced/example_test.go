package advanced_test

import (
	"fmt"
	"log"

	"github.com/onlinepack/onlinepack/harmonic/advanced"
)

func Example() {
	packer, err := advanced.New(1000, advanced.Tight())
	if err != nil {
		log.Fatal(err)
	}
	for _, size := range []int64{600, 340, 50, 700, 10} {
		placement, err := packer.Add(size)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(size, "goes in bin", placement.Bin, "and closes", placement.Closed)
	}
	// Output:
	// 600 goes in bin 0 and closes []
	// 340 goes in bin 0 and closes []
	// 50 goes in bin 0 and closes []
	// 700 goes in bin 1 and closes []
	// 10 goes in bin 0 and closes [0]
}
