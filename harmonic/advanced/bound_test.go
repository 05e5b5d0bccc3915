package advanced_test

import (
	"errors"
	"fmt"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/containertable"
	"github.com/onlinepack/onlinepack/internal/rational"
	"github.com/onlinepack/onlinepack/internal/replay"
	"github.com/onlinepack/onlinepack/internal/testutil"
	"github.com/onlinepack/onlinepack/internal/weights"
	advancedweights "github.com/onlinepack/onlinepack/internal/weights/advanced"
)

type recordingPacker interface {
	Add(size int64) (binpack.Placement, error)
	Packing() (binpack.Packing, error)
}

// A trial checks the proof's bound, bins <= weight + spec count + 3, after each phase of one stream.
type trial struct {
	recordingPacker
	table          *containertable.Table
	random         *rand.Rand
	mutation       mutation
	lastItemOpened bool
}

const trialCapacity, trialCount = 1200, 150

var errBoundViolated = errors.New("bins above the bound")

// runTrials returns an error for the first trial that violates the bound, and the minimum slack before it.
func runTrials(mutation mutation, build func(binpack.Table) recordingPacker) (minSlack float64, violation error) {
	minSlack = trialCapacity
	for seed := range trialCount {
		publicTable := testutil.ContainerTables().Example(seed)
		t := trial{recordingPacker: build(publicTable), table: testutil.Must(containertable.New(publicTable)), mutation: mutation}
		t.random = rand.New(rand.NewPCG(uint64(seed), 0))
		for i, phase := range t.generatePhases() {
			phase()
			slack, err := t.computeSlack()
			if slack < 0 {
				err = fmt.Errorf("%.2f %w", -slack, errBoundViolated)
			}
			if err != nil {
				return minSlack, fmt.Errorf("seed %d, phase %d: %w, on the table\n%v", seed, i, err, t.table)
			}
			minSlack = min(minSlack, slack)
		}
	}
	return minSlack, nil
}

func (t *trial) generatePhases() []func() {
	table, n := t.table, 100+t.random.IntN(500)
	mediumType := containertable.FirstMedium + binpack.Type(t.random.IntN(int(table.FirstSmall-containertable.FirstMedium)))
	lowSize, highSize := t.sizeRange(mediumType)
	smallSize := trialCapacity/(5+t.random.Int64N(4)) + 1
	repeatPhase := func(size int64) func() { return func() { t.addItems(n, size) } }
	lowPhase, largePhase := repeatPhase(lowSize), func() { t.addUntilBinOpens(trialCapacity - (lowSize+highSize)/2) }
	randomTypePhase := func() {
		minSize, maxSize := t.sizeRange(containertable.Large + binpack.Type(t.random.IntN(int(table.Sand()))))
		t.addItems(n, max(minSize+t.random.Int64N(2)*t.random.Int64N(maxSize-minSize+1), trialCapacity/15))
	}
	// A singleton follows the completion of a pair, so one size goes to singletons and the other to pairs.
	adaptivePhase := func(afterOpening, afterJoining int64) func() {
		return func() {
			for range t.random.IntN(n) {
				if t.lastItemOpened {
					t.addItems(1, afterOpening)
				} else {
					t.addItems(1, afterJoining)
				}
			}
		}
	}
	return [][]func(){
		{lowPhase, adaptivePhase(lowSize, highSize), largePhase},
		{randomTypePhase, adaptivePhase(highSize, lowSize), adaptivePhase(lowSize, highSize), largePhase},
		{repeatPhase(smallSize), repeatPhase(smallSize), repeatPhase(trialCapacity/3 + 1), randomTypePhase},
		{
			repeatPhase(trialCapacity + 1 - 2*smallSize), repeatPhase(smallSize),
			func() { t.addUntilBinOpens(trialCapacity + 2 - 2*smallSize) }, randomTypePhase,
		},
		{randomTypePhase, randomTypePhase, largePhase, randomTypePhase},
	}[t.random.IntN(5)]
}

func (t *trial) sizeRange(itemType binpack.Type) (minSize, maxSize int64) {
	row := t.table.Types[itemType]
	return rational.MulFloor(row.LowerBound, trialCapacity) + 1, rational.MulFloor(row.UpperBound, trialCapacity)
}

func (t *trial) addItems(n int, size int64) {
	for range n {
		t.lastItemOpened = testutil.Must(t.Add(size)).Opened
	}
}

func (t *trial) addUntilBinOpens(size int64) {
	for t.addItems(1, size); !t.lastItemOpened; {
		t.addItems(1, size)
	}
}

// computeSlack returns the minimum of weight + constant - bins over extreme dual values.
func (t *trial) computeSlack() (float64, error) {
	packing := testutil.Must(t.Packing())
	containers, err := replay.ReconstructContainers(t.table, packing)
	if err != nil {
		return 0, err
	}
	if t.mutation == omitFinalizedFromZ {
		ref := t.recordingPacker.(*reference)
		containers = slices.DeleteFunc(containers, func(c replay.Container) bool { return ref.bins[c.Bin].isFinalized })
	}
	z, cases := replay.MaxFreeSpace(containers), advancedweights.Cases(t.table)
	proofCase := cases[advancedweights.FindCase(cases, z)]
	var totals []*big.Rat
	for _, w := range rational.MustParseAll("3/4 7/8 1") {
		for _, u := range rational.MustParseAll("0 1/2 3/5") {
			totals = append(totals, proofCase.TotalWeight(packing, z, proofCase.RaiseU(weights.Point{W: w, U: u})))
		}
	}
	minWeight := slices.MinFunc(totals, (*big.Rat).Cmp)
	return rational.Float(rational.Add(minWeight, rational.Int(advancedweights.AdditiveConstant(t.table)-len(packing.Bins)))), nil
}

func TestWeightBoundHolds(t *testing.T) {
	slack, err := runTrials(noMutation, func(table binpack.Table) recordingPacker { return newPacker(trialCapacity, table) })
	if err != nil || slack > 8 {
		t.Errorf("minimum slack %.2f bins and error %v, expected at most 8 and nil", slack, err)
	}
}

func TestWeightBoundFailsForEachMutation(t *testing.T) {
	for _, mutation := range []mutation{
		takeSmallestSingleton, takeOldestSingleton, omitMediumStep3, allowSmallBonusItems, omitFinalizedFromZ,
	} {
		_, err := runTrials(mutation, func(table binpack.Table) recordingPacker {
			return newReference(trialCapacity, table, mutation)
		})
		t.Logf("%s: %.50v", mutation, err)
		if !errors.Is(err, errBoundViolated) {
			t.Errorf("%s: actual error %v, expected more bins than the bound", mutation, err)
		}
	}
}
