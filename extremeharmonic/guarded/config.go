package guarded

import (
	"fmt"
	"hash/fnv"
	"math/big"
	"slices"
	"sync"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/certify"
	"github.com/onlinepack/onlinepack/extremeharmonic"
	"github.com/onlinepack/onlinepack/internal/harmonictable"
	"github.com/onlinepack/onlinepack/internal/rational"
	harmonicweights "github.com/onlinepack/onlinepack/internal/weights/harmonic"
)

// creditParams are a table and the credits with which the verifier proves ratio for it.
type creditParams struct {
	table              *harmonictable.Table
	ratio              *big.Rat
	sandRate           *big.Rat            // ρ in PROOF.md
	maxY3              *big.Rat            // over all cases of the proof
	offsets            stepFunction        // β in PROOF.md: credit in addition to the weight as sand
	conditionalCredits []conditionalCredit // none, or thresholdCount of them
}

func (p *creditParams) hasConditionalCredits() bool { return p.conditionalCredits != nil }

// A stepFunction maps a size to the value of the first step whose lowerBound
// is below it, or to 0 if there is none. The lower bounds descend.
type stepFunction []step

type step struct {
	lowerBound, value *big.Rat
}

// parseStepFunction parses text as pairs of a lower bound and a value.
func parseStepFunction(text string) (f stepFunction) {
	for pair := range slices.Chunk(rational.MustParseAll(text), 2) {
		f = append(f, step{pair[0], pair[1]})
	}
	return f
}

// findStep returns the step that contains size, which is a fraction of a bin.
func (f stepFunction) findStep(size *big.Rat) step {
	for _, candidate := range f {
		if rational.Less(candidate.lowerBound, size) {
			return candidate
		}
	}
	return step{new(big.Rat), new(big.Rat)}
}

// A config is creditParams and what follows from them at any capacity. It is immutable.
type config struct {
	creditParams
	intervals   []sizeInterval           // largest sizes first
	upperBounds []harmonictable.Fraction // of intervals
	thresholds  []harmonictable.Fraction // of conditionalCredits
	fingerprint uint64
	isDefault   bool // whether it is defaultConfig's
}

// TestVerifierProvesCredits checks these three configs.
var (
	defaultConfig = sync.OnceValues(func() (*config, error) {
		params := newDefaultParams(extremeharmonic.Compact())
		params.offsets = parseStepFunction("1/3 0.065  3/10 0.056  1/4 0.048")
		c := newConfig(params)
		c.isDefault = true
		return c, nil
	})

	// The default guard wrote format version 1 with this table, and an engine's state is valid for one table only.
	migratedDefaultConfig = sync.OnceValue(func() *config { return newConfig(newDefaultParams(extremeharmonic.SonOfHarmonic())) })

	strictConfig = sync.OnceValues(func() (*config, error) {
		preset := extremeharmonic.SonOfHarmonic()
		return newConfig(newPresetParams(preset, preset.Ratio(), rational.New(4000, 3999))), nil
	})
)

func newDefaultParams(preset *extremeharmonic.Params) creditParams {
	return newPresetParams(preset, rational.MustParse("1.59"), rational.MustParse("1.05"))
}

func newPresetParams(preset *extremeharmonic.Params, ratio, sandRate *big.Rat) creditParams {
	table := harmonictable.NewPreset(preset.Table(), preset.Ratio())
	return creditParams{table: table, ratio: ratio, sandRate: sandRate, maxY3: rational.New(1, 4)}
}

func newCertifiedConfig(certificate *certify.Certificate) (*config, error) {
	if certificate == nil || certificate.Ratio() == nil {
		return nil, fmt.Errorf("%w: certificate is nil or was not returned by package certify", binpack.ErrParams)
	}
	table, err := harmonictable.NewFor(binpack.ExtremeHarmonic, certificate.Table())
	if err != nil {
		return nil, err
	}
	params := creditParams{table: table, ratio: certificate.Ratio(), sandRate: certificate.SandRate(), maxY3: new(big.Rat)}
	for _, dual := range certificate.Duals() {
		params.maxY3 = rational.Max(params.maxY3, rational.CopyOrZero(dual.Y3))
	}
	return newConfig(params), nil
}

// newConfig makes an interval of each type in params.table, and splits it at the bounds of the step functions.
func newConfig(params creditParams) *config {
	c := &config{creditParams: params, fingerprint: params.computeFingerprint()}
	for itemType := harmonictable.Huge; itemType <= params.table.Sand(); itemType++ {
		row := &params.table.Types[itemType]
		minWeight := new(big.Rat)
		if itemType != params.table.Sand() {
			minWeight = harmonicweights.MinWeight(row, params.maxY3)
		}
		// minWeight + sandRate*(size - row.LowerBound) equals typeOffset + sandRate*size.
		typeOffset := rational.Sub(minWeight, rational.Mul(params.sandRate, row.LowerBound))
		for upperBound := row.UpperBound; rational.Less(row.LowerBound, upperBound); {
			offset := params.offsets.findStep(upperBound)
			interval := sizeInterval{
				lowerBound: rational.Max(row.LowerBound, offset.lowerBound),
				minWeight:  toCredit(minWeight),
				offset:     toCredit(rational.Max(typeOffset, offset.value)),
			}
			for i, conditional := range params.conditionalCredits {
				creditStep := conditional.credits.findStep(upperBound)
				interval.lowerBound = rational.Max(interval.lowerBound, creditStep.lowerBound)
				interval.conditionalCredits[i] = toCredit(creditStep.value)
			}
			c.intervals = append(c.intervals, interval)
			c.upperBounds = append(c.upperBounds, harmonictable.NewFraction(upperBound))
			upperBound = interval.lowerBound
		}
	}
	for _, conditional := range params.conditionalCredits {
		c.thresholds = append(c.thresholds, harmonictable.NewFraction(conditional.threshold))
	}
	return c
}

// computeFingerprint returns the hash of p that a saved state has, as packerstate/FORMAT.md specifies.
func (p *creditParams) computeFingerprint() uint64 {
	text := fmt.Appendf(nil, "%d %v %v", p.table.Fingerprint(), p.sandRate, p.maxY3)
	steps := p.offsets
	for _, conditional := range p.conditionalCredits {
		steps = slices.Concat(steps, conditional.credits)
	}
	for _, s := range steps {
		text = fmt.Appendf(text, " %v %v", s.lowerBound, s.value)
	}
	hash := fnv.New64a()
	hash.Write(text)
	return hash.Sum64()
}
