package main

import (
	"context"
	"math/big"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/harmonictable"
	"github.com/onlinepack/onlinepack/internal/rational"
	"github.com/onlinepack/onlinepack/internal/registry"
)

// addMarkStreams adds streams that reach Extreme Harmonic's marks. Those need many items of one medium type, among
// large items and among small red items that fit beside two of the medium ones.
func (g *generator) addMarkStreams() {
	const streamCount, streamLength = 24, 1000
	var mediumTypes, smallTypes []int
	for i, row := range g.test.table.Types {
		switch {
		case row.RedFit > 0 && rational.Less(rational.New(1, 3), row.UpperBound):
			mediumTypes = append(mediumTypes, i)
		case row.RedFit > 0:
			smallTypes = append(smallTypes, i)
		}
	}
	if mediumTypes == nil || smallTypes == nil {
		return
	}
	g.addMarkBStream(mediumTypes, smallTypes)
	for i := range g.scaleStreamCount(streamCount) {
		g.beginStream(primeCapacity, true)
		mediumType := mediumTypes[len(mediumTypes)-1-g.random.IntN(min(len(mediumTypes), 20))]
		maxRunLength := []int{4, 20, 100}[i%3]
		minSize, maxSize := g.sizeRange(mediumType)
		redType, _ := findCompatibleRedType(g.test.table, mediumType, smallTypes)
		_, redSize := g.sizeRange(redType)
		sampleMedium := func() int64 { return g.sampleBetween(minSize, maxSize) }
		sampleLarge := func() int64 { return g.capacity - sampleMedium() }
		samplers := []sizeSampler{sampleMedium, sampleMedium, sampleLarge, func() int64 { return redSize }}
		for end := g.itemCount + streamLength; g.itemCount < end && g.err == nil; g.logMarkCounts() {
			sample := samplers[g.random.IntN(len(samplers))]
			for range 1 + g.random.IntN(maxRunLength) {
				g.addItem(sample())
			}
		}
	}
}

// addMarkBStream creates unmixed red bins, and then adds medium items that form pairs in them. Random streams rarely
// do that with a large table, so it selects the two types that need the fewest items.
func (g *generator) addMarkBStream(mediumTypes, smallTypes []int) {
	mediumType, redType, groupsPerItem := 0, 0, new(big.Rat)
	for _, candidate := range mediumTypes {
		candidateRedType, redBinsPerItem := findCompatibleRedType(g.test.table, candidate, smallTypes)
		if rate := rational.Mul(redBinsPerItem, g.test.table.Types[candidate].RedFraction); rational.Less(groupsPerItem, rate) {
			mediumType, redType, groupsPerItem = candidate, candidateRedType, rate
		}
	}
	if groupsPerItem.Sign() == 0 {
		return
	}
	g.beginStream(primeCapacity, true)
	_, mediumSize := g.sizeRange(mediumType)
	_, redSize := g.sizeRange(redType)
	g.addItem(mediumSize) // stays uncolored until the first red item joins it
	for _, size := range []int64{redSize, mediumSize} {
		for range min(rational.MulFloor(rational.Inv(groupsPerItem), 2), longStreamLength) {
			g.addItem(size)
		}
	}
	g.logMarkCounts()
}

// findCompatibleRedType returns the one of smallTypes that has the most red bins per item, among those whose red
// items fit beside the blue items of mediumType.
func findCompatibleRedType(table binpack.Table, mediumType int, smallTypes []int) (redType int, redBinsPerItem *big.Rat) {
	redType, redBinsPerItem = smallTypes[0], new(big.Rat)
	for _, candidate := range smallTypes {
		row := table.Types[candidate]
		rate := rational.Quo(row.RedFraction, rational.Int(row.RedFit))
		if row.Needs <= table.Types[mediumType].Leaves && rational.Less(redBinsPerItem, rate) {
			redType, redBinsPerItem = candidate, rate
		}
	}
	return redType, redBinsPerItem
}

const smallGroupsName = "Extreme Harmonic at the red fraction 8/25"

// startSmallGroupsTest starts a differential test of newSmallGroupsTable. It is part of the check of every table
// of Extreme Harmonic.
func (r taskRunner) startSmallGroupsTest(ctx context.Context) error {
	const prefix = "SmallGroups"
	table, err := harmonictable.New(newSmallGroupsTable())
	if err != nil {
		return err
	}
	test := differentialTest{modelName: "model", packerName: "the Go packer", table: table.ToPublic()}
	if test.newPacker, err = registry.NewConstructor(test.table); err != nil {
		return err
	}
	if err := r.build.writeFile(prefix+"Model.v", formatTableModel("extreme", formatHarmonicTable(table))); err != nil {
		return err
	}
	r.startTest(ctx, smallGroupsName, prefix, test)
	return nil
}

// newSmallGroupsTable returns a table with a red fraction near 1/3. Its marked groups are small, so a short stream
// reaches many more combinations of marks than with a preset.
func newSmallGroupsTable() binpack.Table {
	blueType := func(upperBound string) binpack.TypeParams {
		return binpack.TypeParams{UpperBound: rational.MustParse(upperBound)}
	}
	redType := func(upperBound, redFraction string) binpack.TypeParams {
		return binpack.TypeParams{
			UpperBound: rational.MustParse(upperBound), RedFraction: rational.MustParse(redFraction), RedFit: 1,
		}
	}
	return binpack.Table{
		Framework: binpack.ExtremeHarmonic,
		Types: []binpack.TypeParams{
			blueType("1"), blueType("2/3"), blueType("1/2"), redType("3/8", "8/25"),
			blueType("1/3"), redType("1/4", "1/4"), blueType("1/5"),
		},
		RedSpaces: rational.MustParseAll("0 1/4 1/3 3/8"),
	}
}
