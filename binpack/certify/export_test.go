package certify

import (
	"context"
	"math/big"
	"slices"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/certifyoptions"
	harmonicweights "github.com/onlinepack/onlinepack/internal/weights/harmonic"
)

// FindMaxHarmonicWeight returns the maximum pattern weight of table under dual, in the case
// class. A Certificate has only the maximum over all cases.
func FindMaxHarmonicWeight(table binpack.Table, class int, dual Dual) (*big.Rat, error) {
	cases, err := newHarmonicCases(table, certifyoptions.Options{})
	if err != nil {
		return nil, err
	}
	k := cases.cases[slices.IndexFunc(cases.cases, func(k harmonicweights.Case) bool { return k.Class == class })]
	pattern, err := cases.newProblem(k, dual).findMaxPattern(context.Background(), new(big.Rat))
	if err != nil {
		return nil, err
	}
	return pattern.Weight, nil
}

// FindMaxPatternByCase returns the maximum-weight pattern of each case of certificate, if its weight is above 3/2.
func FindMaxPatternByCase(certificate *Certificate) (patterns []Pattern) {
	v, _ := newVerification(context.Background(), certificate.Table(), certificate.ratio, "ratio", 1, nil)
	duals, _ := v.checkDuals(certificate.duals)
	for k, dual := range duals {
		if pattern, _ := v.findMaxPattern(context.Background(), k, dual, certificate.ratio, big.NewRat(3, 2)); pattern != nil {
			patterns = append(patterns, pattern.Pattern)
		}
	}
	return patterns
}

// FindMaxContainerWeight is FindMaxHarmonicWeight for the container packer and Thrifty.
func FindMaxContainerWeight(table binpack.Table, k int, dual Dual) *big.Rat {
	cases, _ := newContainerCaseSet(context.Background(), table, certifyoptions.Options{})
	pattern, _ := cases.findMaxPattern(context.Background(), k, dual, nil, new(big.Rat))
	return pattern.Weight
}

// fixedDualCases is a caseSet whose solve returns dual, even if that is infeasible.
type fixedDualCases struct {
	caseSet
	dual Dual
}

func (f fixedDualCases) solve(context.Context, int, *big.Rat) (Dual, error) { return f.dual, nil }

// FindWithFixedDual is Find with a search that returns dual in every case.
func FindWithFixedDual(table binpack.Table, ratio *big.Rat, dual Dual) (*Certificate, error) {
	v, _ := newVerification(context.Background(), table, ratio, "ratio", 2, nil)
	v.caseSet = fixedDualCases{v.caseSet, dual}
	return v.find(context.Background(), ratio)
}

// SearchDuals returns the result of the search in each case, before the exact check.
func SearchDuals(table binpack.Table, ratio *big.Rat) (duals []Dual) {
	v, _ := newVerification(context.Background(), table, ratio, "ratio", 1, nil)
	for k := range v.caseCount() {
		dual, _ := v.solve(context.Background(), k, ratio)
		duals = append(duals, dual)
	}
	return duals
}

// ComputeThriftyConstraints computes the weight constraints of the first case, which takes seconds for a large table.
func ComputeThriftyConstraints(ctx context.Context, table binpack.Table) error {
	cases, _ := newContainerCaseSet(context.Background(), table, certifyoptions.Options{})
	_, err := cases.(*thriftyCases).computeConstraints(ctx, 0)
	return err
}
