package main

import (
	"context"
	"fmt"
	"math/big"
	"strconv"
	"strings"

	"github.com/onlinepack/onlinepack/binpack/certify"
	"github.com/onlinepack/onlinepack/internal/harmonictable"
	"github.com/onlinepack/onlinepack/internal/rational"
)

// A proofSource holds the generated Coq source of a target's theorems, and the differential tests of its models.
type proofSource struct {
	ratio           *big.Rat
	certifyConstant *int // the additive constant that certify reports; nil for a packer without a table

	model      string // a file that defines `model`, of differential/Replay.v, and imports no proof
	data       string // the imports and the dual values that the proofs need
	conditions string // the list of conditions that Coq decides by computation
	constant   string // the additive constant
	theorems   []theorem

	tests []differentialTest
}

// A theorem is an instance of a definition in Statement.v.
type theorem struct {
	statement   string // with the variables of expandStatement
	proof       string // a term that may use conditions_hold
	description string // for the user, with the variables $ratio and $constant
}

func newGuaranteeTheorem(proof string) theorem {
	return theorem{
		statement:   "guarantee $start $place $ratio $constant",
		proof:       proof,
		description: "at any capacity and on any stream, no bin overflows, and bins ≤ $ratio × optimum + $constant",
	}
}

func (t theorem) describe(ratio *big.Rat, constant int) string {
	return strings.NewReplacer("$ratio", formatRatio(ratio), "$constant", strconv.Itoa(constant)).Replace(t.description)
}

func (t target) generateSource(ctx context.Context) (proofSource, error) {
	if t.Table.Types == nil {
		return fitSources[t.name](t), nil
	}
	certificate, err := t.findCertificate(ctx)
	if err != nil {
		return proofSource{}, err
	}
	var source proofSource
	switch {
	case t.name == "harmonic":
		source = newHarmonicSource(t)
	case harmonictable.HasContainers(t.Table.Framework):
		source, err = newContainerSource(t, certificate.Duals())
	default:
		source, err = newColoredSource(t, certificate)
	}
	source.ratio, source.certifyConstant = certificate.Ratio(), new(rational.Floor(certificate.Constant()))
	return source, err
}

// findCertificate searches for dual values. Coq checks them again, so no theorem depends on package certify.
func (t target) findCertificate(ctx context.Context) (*certify.Certificate, error) {
	if t.Goal == nil {
		return certify.Best(ctx, t.Table, big.NewRat(1, 1e6))
	}
	return certify.Find(ctx, t.Table, t.Goal)
}

// newTableSource returns the source for the theorem in directory, which takes a table and a list of cases.
// The names of that theorem and of its model start with directory.
func newTableSource(directory, tableDefinition string, cases []string) proofSource {
	data := fmt.Sprintf("From Proofs Require Export %s.Theorems.\nDefinition cases := %s.\n", directory, formatList(cases))
	return proofSource{
		model:      formatTableModel(directory, tableDefinition),
		data:       data,
		conditions: "conditions table cases ratio",
		constant:   "constant table",
		theorems:   []theorem{newGuaranteeTheorem(directory + "_guarantee _ _ _ conditions_hold")},
	}
}

func formatTableModel(directory, tableDefinition string) string {
	return formatModel(directory, tableDefinition, directory+"_model table")
}

// formatModel returns a file that imports Trace.v in directory and, after definitions, defines `model` as the term model.
func formatModel(directory, definitions, model string) string {
	return fmt.Sprintf("From Proofs Require Export %s.Trace.\n%sDefinition model := %s.\n", directory, definitions, model)
}

func formatRatio(ratio *big.Rat) string { return rational.FormatDecimal(ratio, 9) }

// formatFraction returns a in Coq's notation. A nil a is 0.
func formatFraction(a *big.Rat) string {
	a = rational.CopyOrZero(a)
	return fmt.Sprintf("(%v # %v)", a.Num(), a.Denom())
}

// formatApplication returns the Coq term that applies constructor to arguments.
func formatApplication(constructor string, arguments ...*big.Rat) string {
	terms := []string{constructor}
	for _, argument := range arguments {
		terms = append(terms, formatFraction(argument))
	}
	return strings.Join(terms, " ")
}

func formatList(elements []string) string { return "[" + strings.Join(elements, ";\n  ") + "]" }
