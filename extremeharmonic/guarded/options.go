package guarded

import (
	"sync"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/certify"
)

// An Option configures a guarded packer. If several set the ratio, the last one applies.
type Option func(*options)

type options struct {
	trackerOptions []binpack.Option
	getConfig      func() (*config, error) // nil for the constructor's default
	heuristic      Heuristic
	hasHeuristic   bool // distinguishes WithHeuristic(nil), which is an error
}

func applyOptions(opts []Option) (o options) {
	for _, option := range opts {
		if option != nil {
			option(&o)
		}
	}
	return o
}

// WithRecording is [binpack.WithRecording] for a guarded packer.
func WithRecording() Option {
	return func(o *options) { o.trackerOptions = append(o.trackerOptions, binpack.WithRecording()) }
}

// WithStrictRatio selects Son of Harmonic as the fallback, with its competitive
// ratio of 1.5813. The additive constant is then far larger. The credits are also
// lower, so on a long stream of small items even a heuristic that wastes 1% runs
// out of credit.
func WithStrictRatio() Option {
	return func(o *options) { o.getConfig = strictConfig }
}

// WithCertificate selects the Extreme Harmonic parameters and the competitive
// ratio of certificate. [certify.WithSandRate] sets the credit of small items.
// Packers that share one Option derive the credits only once.
func WithCertificate(certificate *certify.Certificate) Option {
	getConfig := sync.OnceValues(func() (*config, error) { return newCertifiedConfig(certificate) })
	return func(o *options) { o.getConfig = getConfig }
}

// WithHeuristic replaces Best Fit with heuristic, which must be empty and have
// the packer's capacity. The packer takes ownership of it.
func WithHeuristic(heuristic Heuristic) Option {
	return func(o *options) { o.heuristic, o.hasHeuristic = heuristic, true }
}
