package binpacktest

import (
	"cmp"
	"fmt"
	"slices"
)

const (
	mutationItemsPerBin = 5000      // the item budget of all mutations, per bin of the first stage
	maxFirstStageItems  = 8_000_000 // no input of the first stage starts after this many items
	duplicateCost       = 100       // the items charged for a visited spec, so that the search terminates
)

// A searchStage scores specs on inputs of at most maxBins bins and maxItems items, and keeps the top maxSpecs.
type searchStage struct {
	maxSpecs, maxBins int
	maxItems          int64
}

// buildInput returns the longest input of spec within the limits of s.
func (s searchStage) buildInput(spec inputSpec) Input {
	input := spec.buildInput(s.maxBins)
	if itemCount := input.countItems(); itemCount > s.maxItems {
		return spec.buildInput(max(1, int(int64(s.maxBins)*s.maxItems/itemCount)))
	}
	return input
}

// An adversary runs a local search for the input specs on which packer has the highest ratio.
type adversary struct {
	packer    *packerUnderTest
	stage     searchStage
	itemLimit int64 // of packer.itemCount
	visited   map[string]bool
	ranking   []scoredSpec // by descending ratio
}

type scoredSpec struct {
	inputSpec
	ratio float64
}

func compareRatiosDescending(a, b scoredSpec) int { return cmp.Compare(b.ratio, a.ratio) }

// findWorstSpecs returns the specs that the last of stages keeps, by descending ratio. The first stage
// generates them. The additive constant distorts the score of a short input, so the others rescore them.
func findWorstSpecs(packer *packerUnderTest, sizes probedSizes, stages []searchStage) []scoredSpec {
	a := adversary{packer: packer, stage: stages[0], itemLimit: packer.itemCount + maxFirstStageItems, visited: map[string]bool{}}
	a.search(newMutator(packer.capacity(), sizes))
	ranking := a.ranking[:min(len(a.ranking), a.stage.maxSpecs)]
	for _, stage := range stages[1:] {
		for i := range ranking {
			ranking[i].ratio = packer.measureRatio(stage.buildInput(ranking[i].inputSpec))
		}
		slices.SortStableFunc(ranking, compareRatiosDescending)
		ranking = ranking[:min(len(ranking), stage.maxSpecs)]
	}
	return ranking
}

// search ranks the seeds of m, the split specs of the top one-pattern seed, and then mutations of the top specs.
func (a *adversary) search(m mutator) {
	const maxParents = 24
	for _, spec := range m.generateSeeds() {
		a.rankSpec(spec)
	}
	isGrouped := func(spec scoredSpec) bool { return !spec.isInterleaved && !spec.hasSeparators }
	if index := slices.IndexFunc(a.ranking, isGrouped); index >= 0 {
		for _, spec := range m.generateSplitSpecs(a.ranking[index].patterns[0]) {
			a.rankSpec(spec)
		}
	}
	a.itemLimit = min(a.itemLimit, a.packer.itemCount+mutationItemsPerBin*int64(a.stage.maxBins))
	for a.packer.itemCount < a.itemLimit && a.packer.err == nil {
		parent := a.ranking[m.random(1+m.random(int64(min(len(a.ranking), maxParents))))]
		a.rankSpec(m.mutateSpec(parent.inputSpec))
	}
}

// rankSpec scores spec and inserts it in the ranking, unless it was visited. It keeps only
// maxTies specs per score: such specs are nearly always equivalent, and would displace the others.
func (a *adversary) rankSpec(spec inputSpec) {
	const maxTies = 3
	input := a.stage.buildInput(spec)
	key := fmt.Sprint(input.head, input.runs, input.repeatCount, input.offsets.phaseCount, input.offsets.isGeometric,
		input.separatorSize)
	if a.visited[key] || a.packer.itemCount >= a.itemLimit {
		a.packer.itemCount += duplicateCost
		return
	}
	a.visited[key] = true
	scored := scoredSpec{spec, a.packer.measureRatio(input)}
	index, _ := slices.BinarySearchFunc(a.ranking, scored, compareRatiosDescending)
	tieCount := 0
	for index < len(a.ranking) && a.ranking[index].ratio == scored.ratio {
		index, tieCount = index+1, tieCount+1
	}
	if tieCount < maxTies {
		a.ranking = slices.Insert(a.ranking, index, scored)
	}
}
