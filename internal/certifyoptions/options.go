// Package certifyoptions has the settings behind certify.Option, so that tests
// in other packages of this module can set those that are not public.
package certifyoptions

import (
	"math/big"

	harmonicweights "github.com/onlinepack/onlinepack/internal/weights/harmonic"
)

// Options has the settings of one verification.
type Options struct {
	Progress   func(done, total int)
	SandRate   *big.Rat
	ExtraItems []harmonicweights.ExtraItem // added to every knapsack problem
}
