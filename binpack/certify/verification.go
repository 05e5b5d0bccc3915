package certify

import (
	"context"
	"errors"
	"fmt"
	"math/big"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/certifyoptions"
	"github.com/onlinepack/onlinepack/internal/harmonictable"
	"github.com/onlinepack/onlinepack/internal/rational"
)

// A caseSet has the cases of one table, indexed from 0.
type caseSet interface {
	caseCount() int

	// checkDuals validates byClass, and returns a copy that is indexed by case.
	checkDuals(byClass []Dual) (byCase []Dual, err error)

	// solve finds a dual that proves ratio in case k, or returns a *TooHeavyError.
	solve(ctx context.Context, k int, ratio *big.Rat) (Dual, error)

	// findMaxPattern returns the maximum-weight pattern of case k, or nil if its weight is at most threshold. If a
	// weight exceeds ratio, it may return any such pattern.
	findMaxPattern(ctx context.Context, k int, dual Dual, ratio, threshold *big.Rat) (*weightedPattern, error)

	// newCertificate returns a Certificate without ratio and maxPattern.
	newCertificate(byCase []Dual) *Certificate
}

// A verification is one call of Verify, Find or Best. It iterates over the cases and reports progress.
type verification struct {
	caseSet
	progress                   func(completedSteps, totalSteps int)
	completedSteps, totalSteps int
}

// newVerification validates table, and that argument, called name in errors, is positive. passCount is the
// number of iterations over the cases.
func newVerification(
	ctx context.Context, table binpack.Table, argument *big.Rat, name string, passCount int, opts []Option,
) (v *verification, err error) {
	var options certifyoptions.Options
	for _, apply := range opts {
		if apply != nil {
			apply(&options)
		}
	}
	v = &verification{progress: options.Progress}
	if harmonictable.HasContainers(table.Framework) {
		v.caseSet, err = newContainerCaseSet(ctx, table, options)
	} else {
		v.caseSet, err = newHarmonicCases(table, options)
	}
	if err != nil {
		return nil, err
	}
	if argument == nil || argument.Sign() <= 0 {
		return nil, fmt.Errorf("%w: invalid %s %v: must be above 0", binpack.ErrParams, name, argument)
	}
	v.totalSteps = passCount * v.caseCount()
	return v, nil
}

func (v *verification) reportProgress() {
	v.completedSteps++
	if v.progress != nil {
		v.progress(v.completedSteps, v.totalSteps)
	}
}

// findMinRatio returns the smallest multiple of precision, at least low, that is provable in case k.
func (v *verification) findMinRatio(ctx context.Context, k int, low, precision *big.Rat) (*big.Rat, error) {
	var high *big.Rat // the smallest ratio proved so far; all below low are infeasible
	for candidateRatio := low; ; {
		_, err := v.solve(ctx, k, candidateRatio)
		ratioErr, isExceeded := errors.AsType[*TooHeavyError](err)
		switch {
		case err == nil:
			high = candidateRatio
		case isExceeded:
			low = rational.Add(candidateRatio, precision)
		default:
			return nil, err
		}
		switch {
		case high == nil:
			candidateRatio = rational.RoundUp(ratioErr.Pattern.Weight, precision)
		case rational.Less(low, high):
			midpoint := rational.Mul(rational.Add(low, high), rational.New(1, 2))
			candidateRatio = rational.Sub(rational.RoundUp(midpoint, precision), precision)
		default:
			return high, nil
		}
	}
}

func (v *verification) find(ctx context.Context, ratio *big.Rat) (_ *Certificate, err error) {
	duals := make([]Dual, v.caseCount())
	for k := range duals {
		if duals[k], err = v.solve(ctx, k, ratio); err != nil {
			return nil, err
		}
		v.reportProgress()
	}
	return v.verify(ctx, ratio, v.newCertificate(duals).duals)
}

// verify checks every constraint in exact arithmetic. No other function sets a Certificate's ratio, so the
// searches need not be trusted.
func (v *verification) verify(ctx context.Context, ratio *big.Rat, byClass []Dual) (*Certificate, error) {
	duals, err := v.checkDuals(byClass)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", binpack.ErrParams, err)
	}
	maxPattern := Pattern{Weight: new(big.Rat)}
	for k, dual := range duals {
		pattern, err := v.findMaxPattern(ctx, k, dual, ratio, maxPattern.Weight)
		if err != nil {
			return nil, err
		}
		if pattern != nil {
			maxPattern = pattern.Pattern
			if rational.Less(ratio, maxPattern.Weight) {
				return nil, &TooHeavyError{rational.Copy(ratio), maxPattern}
			}
		}
		v.reportProgress()
	}
	certificate := v.newCertificate(duals)
	certificate.ratio, certificate.maxPattern = rational.Copy(ratio), maxPattern
	return certificate, nil
}
