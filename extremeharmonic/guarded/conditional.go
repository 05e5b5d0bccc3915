package guarded

import (
	"math/big"
	"sync"

	"github.com/onlinepack/onlinepack/internal/harmonictable"
	"github.com/onlinepack/onlinepack/internal/rational"
)

// The credits are low because small items may arrive and fill the optimum's bins. Such items would first
// fill Best Fit's gaps, and their credits would repay a negative balance. If none of them is ever diverted,
// the larger items can have higher, conditional credits. So Best Fit may open a bin if the credits pay for
// it in both outcomes, for one of three thresholds that define "small".

const thresholdCount = 3

// A conditionalCredit is a credit function that is valid as long as no item up to threshold (θ in PROOF.md) is diverted.
type conditionalCredit struct {
	threshold *big.Rat
	credits   stepFunction
}

// parseConditionalCredit parses text as a step function, whose lowest bound is the threshold.
func parseConditionalCredit(text string) conditionalCredit {
	credits := parseStepFunction(text)
	return conditionalCredit{credits[len(credits)-1].lowerBound, credits}
}

// canOpenConditionally reports whether, for some threshold that is not disabled, both the conditional
// balance and the balance plus the gap credit would pay for a new bin with items of sizes.
func (p *Packer) canOpenConditionally(sizes ...int64) bool {
	if !p.config.hasConditionalCredits() {
		return false
	}
	credits, gap := p.credits, p.tracker.Capacity()
	for _, size := range sizes {
		credits.addItemCredit(&p.creditFunction, size)
		gap -= size
	}
	for i, gapCredit := range p.bestFit.computeGapCredits(gap) {
		withGapCredit := credits.balance.add(gapCredit.fraction)
		withGapCredit.bins += gapCredit.bins
		if !credits.disabled[i] && credits.conditionalBalances[i].coversBin() && withGapCredit.coversBin() {
			return true
		}
	}
	return false
}

// disableConditionalCredits permanently disables each conditional credit whose threshold is at least divertedSize.
func (p *Packer) disableConditionalCredits(divertedSize int64) {
	for i, threshold := range p.bestFit.thresholds {
		p.credits.disabled[i] = p.credits.disabled[i] || divertedSize <= threshold
	}
}

// bestFitConfig returns the config of NewBestFit. TestVerifierProvesConditionalCredits checks it.
var bestFitConfig = sync.OnceValues(func() (*config, error) {
	ratio := rational.MustParse("1.59")
	publicTable := harmonictable.NewExtremeTable(harmonictable.MustParseRows(`
		5/12 0 0         0.38 0.078 1    5/14 0.127 1     0.346 0.154 1    0.3398 0.164 1
		0.337 0.174 1    0.3346 0.1745 1 1/3 0.1772 1     0.275 0 0        1/4 0.08 1
		2/9 0 0          0.21 0.05 1     1/5 0.093 1      0.175 0 0        1/6 0.045 1
		7/45 0 0         0.15 0.036 2    1/7 0.104 2      1/8 0.063 2      1/9 0.048 2
		1/10 0.036 2     1/11 0.026 3    1/12 0.018 3     1/13 0.011 3     1/14 0.006 4
		1/15 0 0`))
	return newConfig(creditParams{
		table: harmonictable.NewPreset(publicTable, ratio), ratio: ratio,
		sandRate: rational.New(15, 14), maxY3: rational.New(1, 4),
		offsets: parseStepFunction("1/3 0.0542  1/4 0.0417"),
		conditionalCredits: []conditionalCredit{
			parseConditionalCredit(`
				2/3 1.2     0.6 1.001   1/2 0.883   1/3 0.55    0.3 0.39    1/4 1/3     1/5 0.256   1/6 1/5`),
			parseConditionalCredit(`
				2/3 1.104   0.6 1.001   1/2 0.811   5/12 0.59   0.38 0.468  1/3 0.418   0.3 0.364   1/4 1/3
				1/5 0.256   0.19 0.226  1/6 1/5     0.16 0.172  1/7 0.149   1/8 0.134   1/9 0.122   1/10 0.107`),
			parseConditionalCredit(`
				2/3 1.104   0.6 1.001   1/2 0.811   5/12 0.506  0.38 0.462  1/3 0.413   0.3 0.362   1/4 0.306
				2/9 0.256   1/5 0.239   0.19 0.223  1/6 1/5     0.16 0.172  1/7 1/6     0.138 0.153 1/8 1/7
				0.12 0.14   0.108 0.128 1/10 1/9    0.097 0.105 1/11 1/10   1/12 1/11   1/13 1/12   1/14 1/13
				1/15 1/14`),
		},
	}), nil
})
