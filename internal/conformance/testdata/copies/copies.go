// Package copies copies each packer, for go vet to report.
package copies

import (
	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/batch"
	"github.com/onlinepack/onlinepack/extremeharmonic"
	"github.com/onlinepack/onlinepack/extremeharmonic/guarded"
	"github.com/onlinepack/onlinepack/harmonic"
	"github.com/onlinepack/onlinepack/harmonic/advanced"
	"github.com/onlinepack/onlinepack/harmonic/thrifty"
	"github.com/onlinepack/onlinepack/superharmonic"
)

func nextFit(p *binpack.NextFit) binpack.NextFit                { return *p }
func firstFit(p *binpack.FirstFit) binpack.FirstFit             { return *p }
func bestFit(p *binpack.BestFit) binpack.BestFit                { return *p }
func sumOfSquares(p *binpack.SumOfSquares) binpack.SumOfSquares { return *p }
func adaptiveFit(p *binpack.AdaptiveFit) binpack.AdaptiveFit    { return *p }
func policy(p *binpack.PolicyPacker) binpack.PolicyPacker       { return *p }
func harmonicPacker(p *harmonic.Packer) harmonic.Packer         { return *p }
func super(p *superharmonic.Packer) superharmonic.Packer        { return *p }
func extreme(p *extremeharmonic.Packer) extremeharmonic.Packer  { return *p }
func containers(p *advanced.Packer) advanced.Packer             { return *p }
func thriftyPacker(p *thrifty.Packer) thrifty.Packer            { return *p }
func guard(p *guarded.Packer) guarded.Packer                    { return *p }
func batcher(p *batch.Batcher[int]) batch.Batcher[int]          { return *p }
