package certify_test

import (
	"math/big"
	"slices"
	"testing"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/binpacktest"
	"github.com/onlinepack/onlinepack/extremeharmonic"
	"github.com/onlinepack/onlinepack/internal/rational"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

// Near a red fraction of 1/3, many consecutive items can get mark R that mark B would have colored red. Their
// bins stay unmixed although there are compatible unmixed red bins.
func TestAnalyzeAllowsManyInvariant1Exceptions(t *testing.T) {
	for fraction, expected := range map[string]int{"8/25": 15, "33/100": 65} {
		red := rational.MustParse(fraction)
		table := newExceptionsTable(red)
		params := testutil.Must(extremeharmonic.NewParams(table))
		newPacker := func() binpack.Recorder {
			return testutil.Must(extremeharmonic.New(840, params, binpack.WithRecording()))
		}
		generator := exceptionGenerator{Recorder: newPacker(), red: red}
		generator.generateExceptions()
		blueCount := generator.countUnmixedBins(mediumSize, binpack.Blue)
		redCount := generator.countUnmixedBins(smallSize, binpack.Red)
		if blueCount != expected || redCount == 0 {
			t.Errorf("%s: %d unmixed blue and %d red bins, expected %d and at least 1", fraction, blueCount, redCount, expected)
		}
		if err := binpacktest.CheckStream(newPacker(), table, generator.sizes); err != nil {
			t.Errorf("%s: %v", fraction, err)
		}
		for _, y3 := range rational.MustParseAll("0 1/6 1/3 2/5") {
			certificate := certifyWithY3(table, y3)
			analysis := testutil.Must(certificate.Analyze(testutil.Must(generator.Packing())))
			if !isWithinBound(certificate, analysis) ||
				rational.Less(certificate.Constant(), rational.Int(len(analysis.SetAside))) {
				t.Errorf("%s at y3 = %v: %d bins, %d removed, weight %v, constant %v",
					fraction, y3, analysis.Bins, len(analysis.SetAside), analysis.Weight, certificate.Constant())
			}
		}
	}
}

const smallSize, mediumSize, largeSize = 200, 281, 559

func newExceptionsTable(mediumRed *big.Rat) binpack.Table {
	table := binpack.Table{Framework: binpack.ExtremeHarmonic, RedSpaces: rational.MustParseAll("0 1/4 1/3 3/8")}
	for _, bound := range rational.MustParseAll("1 2/3 1/2 3/8 1/3 1/4 1/5") {
		table.Types = append(table.Types, binpack.TypeParams{UpperBound: bound})
	}
	table.Types[3].RedFraction, table.Types[3].RedFit = mediumRed, 1
	table.Types[5].RedFraction, table.Types[5].RedFit = rational.New(1, 4), 1
	return table
}

type exceptionGenerator struct {
	binpack.Recorder
	red                 *big.Rat
	itemCount, redCount int // the packer's counters for the medium type
	sizes               []int64
}

func (e *exceptionGenerator) generateExceptions() {
	rounds := int(e.red.Denom().Int64())

	// A first group with a bonus item puts mark R far below its red fraction.
	e.add(largeSize, mediumSize)
	e.addMedium(3)

	// Unmarked pairs and red items accumulate, since no medium item opens a bin.
	for e.redCount < rounds {
		if e.isNextRed() {
			e.add(largeSize)
		}
		for !e.isNextRed() && !e.hasBlueOpenBin() && e.countUnmixedBins(smallSize, binpack.Red) == 0 {
			e.add(smallSize)
		}
		e.addMedium(1)
	}

	// Create unmixed red bins. Each medium item that the counters make red then opens a bin, and mark R colors it blue.
	e.add(testutil.Repeat(8*rounds, smallSize)...)
	e.addMedium(3 * rounds)
}

func (e *exceptionGenerator) add(sizes ...int64) {
	for _, size := range sizes {
		testutil.Must(e.Add(size))
	}
	e.sizes = append(e.sizes, sizes...)
}

func (e *exceptionGenerator) addMedium(n int) {
	for range n {
		if e.isNextRed() {
			e.redCount++
		}
		e.itemCount++
		e.add(mediumSize)
	}
}

func (e *exceptionGenerator) isNextRed() bool {
	return !rational.Less(e.red, rational.New(e.redCount+1, e.itemCount+1))
}

func (e *exceptionGenerator) hasBlueOpenBin() bool {
	isOpen := func(bin binpack.Bin) bool { return countItems(bin, mediumSize, binpack.Blue) == 1 }
	return slices.ContainsFunc(testutil.Must(e.Packing()).Bins, isOpen)
}

func (e *exceptionGenerator) countUnmixedBins(size int64, color binpack.Color) (binCount int) {
	for _, bin := range testutil.Must(e.Packing()).Bins {
		if bin.Kind == binpack.Unmixed && countItems(bin, size, color) > 0 {
			binCount++
		}
	}
	return binCount
}

func countItems(bin binpack.Bin, size int64, color binpack.Color) (n int) {
	for _, item := range bin.Items {
		if item.Size == size && item.Color == color {
			n++
		}
	}
	return n
}
