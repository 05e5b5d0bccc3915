package thrifty_test

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/harmonic/thrifty"
	"github.com/onlinepack/onlinepack/internal/containertable"
	"github.com/onlinepack/onlinepack/internal/rational"
	"github.com/onlinepack/onlinepack/internal/replay"
	"github.com/onlinepack/onlinepack/internal/testutil"
	"github.com/onlinepack/onlinepack/internal/weights"
	thriftyweights "github.com/onlinepack/onlinepack/internal/weights/thrifty"
)

type recordingPacker interface {
	Add(size int64) (binpack.Placement, error)
	Packing() (binpack.Packing, error)
	CreditState() (balance *big.Rat, debts [2]*big.Rat)
	HasDebt(debt int) bool
}

const trialCapacity, trialCount, scenarioCount = 1200, 120, 6

// A trial checks the proof's bound, bins <= weight + constant, after each phase
// of one stream. The initial balance is 0.
type trial struct {
	recordingPacker
	table    *containertable.Table
	random   *rand.Rand
	mutation mutation
	scenario int // selects the list of phases

	lastItemOpened            bool
	positiveDebt, switchCount int // the debt that was last positive, and how often that has changed
}

func newTrial(seed int, mutation mutation) *trial {
	publicTable := testutil.ThriftyTables().Example(seed)
	t := &trial{
		table:    testutil.Must(containertable.New(publicTable)),
		random:   rand.New(rand.NewPCG(uint64(seed), 0)),
		mutation: mutation,
		scenario: seed % scenarioCount,
	}
	if t.recordingPacker = thrifty.NewWithZeroBalance(trialCapacity, t.table); mutation != noMutation {
		t.recordingPacker = newReference(trialCapacity, publicTable, 0, mutation)
	}
	return t
}

// drawMinSize returns the minimum size of a random type from first to last. That has the type's
// minimum credit, so it exhausts the balance.
func (t *trial) drawMinSize(first, last binpack.Type) int64 {
	itemType := first + binpack.Type(t.random.IntN(int(last-first)+1))
	return rational.MulFloor(t.table.Types[itemType].LowerBound, trialCapacity) + 1
}

// drawCompetingSizes returns a medium and a small size, if possible such that the small one does not fit beside a pair.
func (t *trial) drawCompetingSizes() (mediumSize, smallSize int64) {
	table := t.table
	for range 20 {
		mediumSize = t.drawMinSize(containertable.FirstMedium, table.FirstSmall-1)
		smallSize = t.drawMinSize(table.FirstSmall, table.Sand()-1)
		if 2*mediumSize+smallSize > trialCapacity {
			break
		}
	}
	return mediumSize, smallSize
}

func (t *trial) generatePhases() []func() {
	table, n := t.table, 200+t.random.IntN(400)
	mediumSize, smallSize := t.drawCompetingSizes()
	sandSize := rational.MulFloor(table.Types[table.Sand()].UpperBound, trialCapacity) / 2
	largeSize := trialCapacity - t.drawMinSize(containertable.FirstMedium, table.Sand()-1)
	const aboveThird = trialCapacity/3 + 1

	repeatPhase := func(size int64) func() { return func() { t.addItems(n, size) } }
	randomTypePhase := repeatPhase(max(t.drawMinSize(containertable.Large, table.Sand()), sandSize))
	untilOpenPhase := func(size int64) func() {
		return func() {
			for t.addItems(1, size); !t.lastItemOpened; {
				t.addItems(1, size)
			}
		}
	}
	// Each size repeats until it has repaid the other debt and made its own positive.
	alternatingPhase := func() {
		for range 3 * n {
			t.addItems(1, []int64{mediumSize, smallSize}[t.positiveDebt])
		}
	}
	// These bins have the lowest weight per unit of charge.
	drainPhase := func() {
		for balance, _ := t.CreditState(); rational.Less(rational.Int(2), balance); balance, _ = t.CreditState() {
			t.addItems(2, aboveThird)
		}
	}
	return [][]func(){
		{alternatingPhase, untilOpenPhase(largeSize), alternatingPhase},
		{repeatPhase(t.drawMinSize(table.FirstSmall, table.Sand()-1)), repeatPhase(aboveThird), untilOpenPhase(largeSize)},
		{func() { t.addItems(n/20, smallSize) }, repeatPhase(mediumSize), alternatingPhase},
		{
			repeatPhase(aboveThird), repeatPhase(aboveThird), repeatPhase(aboveThird),
			untilOpenPhase(t.drawMinSize(table.Sand()-2, table.Sand()-1)), drainPhase,
		},
		{func() { t.addItems(3, trialCapacity*3/4+1) }, repeatPhase(1), drainPhase, repeatPhase(sandSize), randomTypePhase},
		{randomTypePhase, alternatingPhase, repeatPhase(largeSize), randomTypePhase},
	}[t.scenario]
}

func (t *trial) addItems(n int, size int64) {
	for range n {
		t.lastItemOpened = testutil.Must(t.Add(size)).Opened
		if t.HasDebt(1 - t.positiveDebt) {
			t.positiveDebt, t.switchCount = 1-t.positiveDebt, t.switchCount+1
		}
	}
}

func (t *trial) maxFreeSpace(packing binpack.Packing) *big.Rat {
	if ref, ok := t.recordingPacker.(*reference); ok {
		return ref.maxFreeSpace()
	}
	return replay.MaxFreeSpace(testutil.Must(replay.ReconstructThriftyState(t.table, packing)).Containers)
}

// computeConstant returns the proof's additive constant, without the terms for the types that have no container in packing.
func (t *trial) computeConstant(packing binpack.Packing) float64 {
	usedTypes := containertable.Table{Types: make([]containertable.Type, containertable.FirstMedium)}
	for itemType, row := range t.table.Types {
		hasType := func(item binpack.Item) bool { return item.Type == binpack.Type(itemType) }
		binHasType := func(bin binpack.Bin) bool { return slices.ContainsFunc(bin.Items, hasType) }
		if row.Specs != nil && slices.ContainsFunc(packing.Bins, binHasType) {
			usedTypes.Types = append(usedTypes.Types, row)
		}
	}
	return rational.Float(thriftyweights.AdditiveConstant(&usedTypes, 0))
}

// computeSlack returns the minimum of weight + constant - bins over the dual values, in the narrowest
// case around z. As in the proof, a debt counts as non-positive if the other one is positive.
func (t *trial) computeSlack() float64 {
	packing := testutil.Must(t.Packing())
	z, weight := t.maxFreeSpace(packing), math.Inf(1)
	weights := newReferenceWeights(t.table, packing, z, z, rational.Add(z, rational.New(1, 1e9)), t.mutation)
	for _, debt := range []int{smallDebt, mediumDebt} {
		if !t.HasDebt(debt) || t.HasDebt(1-debt) {
			weight = min(weight, weights.minWeight(listFeasiblePoints(debt)))
		}
	}
	return weight + t.computeConstant(packing) - float64(len(packing.Bins))
}

// runPhases returns the minimum slack after any phase.
func (t *trial) runPhases() float64 {
	minSlack := math.Inf(1)
	for _, phase := range t.generatePhases() {
		phase()
		minSlack = min(minSlack, t.computeSlack())
	}
	return minSlack
}

func TestWeightBoundHolds(t *testing.T) {
	t.Parallel()
	var tightCount, fallbackCount, alternatingCount int
	for seed := range trialCount {
		trial := newTrial(seed, noMutation)
		slack := trial.runPhases()
		if slack < 0 {
			t.Fatalf("seed %d: %.2f bins above the bound, on the table\n%v", seed, -slack, trial.table)
		}
		packer := trial.recordingPacker.(*thrifty.Packer)
		if slack < 5 {
			tightCount++
		}
		if packer.Diverted() > packer.Stats().Items/2 {
			fallbackCount++
		}
		if trial.switchCount >= 20 {
			alternatingCount++
		}
	}
	t.Logf("trials: %d tight, %d with mostly fallback items, %d with 20 debt switches",
		tightCount, fallbackCount, alternatingCount)
	if min(tightCount, fallbackCount, alternatingCount) < 20 {
		t.Error("expected at least 20 trials of each kind")
	}
}

// The reference is slow, so each mutation runs only the trials of the scenario that targets it.
func TestWeightBoundFailsForEachMutation(t *testing.T) {
	for mutation, scenario := range map[mutation]int{
		singleSignedDebt: 0, unmatchableCostsW: 1, mediumNeverRepays: 2, noBonusCharge: 3, sandCreditOffset: 4,
	} {
		t.Run(string(mutation), func(t *testing.T) {
			t.Parallel()
			for seed := scenario; seed < trialCount; seed += scenarioCount {
				if slack := newTrial(seed, mutation).runPhases(); slack < -1 {
					t.Logf("seed %d: %.2f bins above the bound", seed, -slack)
					return
				}
			}
			t.Error("the bound held in every trial")
		})
	}
}

func TestVerifierWeightsMatchReference(t *testing.T) {
	seen := make(map[string]bool)
	for seed := range 30 {
		trial := newTrial(seed, noMutation)
		trial.generatePhases()[0]()
		trial.addItems(seed%3*100, trialCapacity/2+1+trial.random.Int64N(trialCapacity/4))
		packing, cases := testutil.Must(trial.Packing()), thriftyweights.Cases(trial.table)
		z, debt := trial.maxFreeSpace(packing), containertable.Debt(seed%2)
		proofCase, points := cases[thriftyweights.FindCase(cases, debt, z)], listFeasiblePoints(int(debt))
		duals := points[trial.random.IntN(len(points))]
		toRat := func(x float64) *big.Rat { return new(big.Rat).SetFloat64(x) }
		exact := weights.Point{W: toRat(duals.w), P: toRat(duals.p), Q: toRat(duals.q)}
		actual := rational.Float(proofCase.TotalWeight(packing, z, exact))
		expected := newReferenceWeights(trial.table, packing, proofCase.From, z, proofCase.To, noMutation).
			computeTotalWeight(duals)
		if math.Abs(actual-expected) > 1e-6 || proofCase.Check(exact) != nil || rational.Less(z, proofCase.From) {
			t.Errorf("seed %d: actual weight %v with error %v, expected %v", seed, actual, proofCase.Check(exact), expected)
		}
		seen[fmt.Sprint(proofCase.From)] = true
	}
	if len(seen) < 4 {
		t.Errorf("cases reached: %v, expected at least 4", seen)
	}
}
