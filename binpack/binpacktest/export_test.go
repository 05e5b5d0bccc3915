package binpacktest

// IsClaimRefuted reports whether CheckRatio treats binCount bins for optimum as a counterexample.
func IsClaimRefuted(ratio float64, constant, binCount, optimum int) bool {
	c := counterexampleSearch{packer: new(packerUnderTest), ratio: ratio, constant: constant}
	c.recordIfShortest(Input{Optimum: optimum}, binCount)
	return c.hasCounterexample()
}

// GenerateSearchInputs returns inputs of up to maxBins bins: one of each seed and split spec, and one of a mutation of each.
func GenerateSearchInputs(capacity int64, maxBins int) (inputs []Input) {
	m := newMutator(capacity, probedSizes{thresholds: []int64{capacity/200 + 1, capacity/5*2 + 1}, wasteful: []int64{1}})
	specs := append(m.generateSeeds(), m.generateSplitSpecs(m.newPattern(capacity/2+1, 1).withItems(capacity/3+1, 1))...)
	for _, spec := range append(specs, m.buildAllThresholdsSpec()) {
		for range 2 {
			inputs = append(inputs, spec.buildInput(m.random.drawInt(1, maxBins)).withName())
			spec = m.mutateSpec(m.mutateSpec(spec))
		}
	}
	return inputs
}
