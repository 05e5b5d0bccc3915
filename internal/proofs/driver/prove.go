package main

import (
	"context"
	"errors"
	"fmt"
	"math/big"
	"regexp"
	"strconv"
	"strings"
)

// noAssumptions is the output of Print Assumptions for a theorem that depends on no axiom.
const noAssumptions = "Closed under the global context"

var (
	printedConstant = regexp.MustCompile(`additive_constant_value = (\d+)`)
	stringLiteral   = regexp.MustCompile(`"[^"]*"`)
)

// prove has Coq check the theorems of source, and returns their additive constant. prefix+"Model.v" must exist.
func (b *build) prove(ctx context.Context, prefix string, source proofSource) (constant int, err error) {
	constant, err = b.compileProofs(ctx, prefix, source)
	if err != nil {
		return 0, err
	}
	return constant, b.verifyStatements(ctx, prefix, source, constant)
}

// expandStatement replaces the variables in statement by absolute Coq names, which no other file can shadow.
// $module is the generated file of the model.
func expandStatement(statement, prefix string, ratio *big.Rat, constant string) string {
	const replay = "Proofs.differential.Replay"
	module := "Proofs." + prefix + "Model"
	field := func(name, model string) string { return fmt.Sprintf("(%s.%s %s.%s)", replay, name, module, model) }
	return strings.NewReplacer(
		"$start", field("initial_state", "model"), "$place", field("model_place", "model"),
		"$close", field("model_close", "model"),
		"$baseline_start", field("initial_state", "baseline"), "$baseline_place", field("model_place", "baseline"),
		"$module", module, "$ratio", formatFraction(ratio), "$constant", constant,
	).Replace(statement)
}

// compileProofs proves the theorems of source with the proof files imported, and returns the constant that Coq
// prints. Those files can redefine names and notations, so the result means nothing until verifyStatements accepts it.
func (b *build) compileProofs(ctx context.Context, prefix string, source proofSource) (constant int, err error) {
	data := fmt.Sprintf("From Proofs Require Export %sModel.\n%sDefinition ratio : Q := %s.\n",
		prefix, source.data, formatFraction(source.ratio))
	if _, err := b.compileSource(ctx, prefix+"Data.v", data); err != nil {
		return 0, err
	}
	var file strings.Builder
	fmt.Fprintf(&file, `From Proofs Require Import %sData.
Lemma conditions_hold : failed_conditions (%s) = [].
Proof. vm_cast_no_check (eq_refl (@nil String.string)). Qed.
Definition additive_constant_value : Z := Eval vm_compute in %[3]s.
Print additive_constant_value.
Lemma additive_constant_eq : additive_constant_value = %[3]s.
Proof. now vm_compute. Qed.
`, prefix, source.conditions, source.constant)
	for i, t := range source.theorems {
		statement := expandStatement(t.statement, prefix, source.ratio, "additive_constant_value")
		fmt.Fprintf(&file, "Theorem theorem%d : %s.\n", i, statement)
		fmt.Fprintf(&file, "Proof. rewrite ?additive_constant_eq. exact (%s). Qed.\n", t.proof)
	}
	output, err := b.compileSource(ctx, prefix+"Proofs.v", file.String())
	if err != nil {
		if failed := b.listFailedConditions(ctx, prefix, source); failed != nil {
			return 0, fmt.Errorf("not proved, as these conditions fail: %s", strings.Join(failed, ", "))
		}
		return 0, err
	}
	match := printedConstant.FindStringSubmatch(output)
	if match == nil {
		return 0, fmt.Errorf("no additive constant in Coq's output %q", output)
	}
	return strconv.Atoi(match[1])
}

// listFailedConditions returns the descriptions of the conditions of source that are false, or nil if Coq fails.
func (b *build) listFailedConditions(ctx context.Context, prefix string, source proofSource) []string {
	file := fmt.Sprintf("From Proofs Require Import %sData.\nEval vm_compute in failed_conditions (%s).\n",
		prefix, source.conditions)
	output, err := b.compileSource(ctx, prefix+"FailedConditions.v", file)
	if err != nil {
		return nil
	}
	return stringLiteral.FindAllString(output, -1)
}

var errWrongStatement = errors.New("the proofs do not prove the statements of Statement.v")

// verifyStatements has Coq check that the results of compileProofs prove the statements of source, with constant and
// without assumptions. It defines the statements before it loads any proof file, and imports none. Their meaning
// therefore depends only on Statement.v and the model.
func (b *build) verifyStatements(ctx context.Context, prefix string, source proofSource, constant int) error {
	var file strings.Builder
	fmt.Fprintf(&file, "From Coq Require Import ZArith QArith.\nRequire Proofs.Statement Proofs.%sModel.\n", prefix)
	for i, t := range source.theorems {
		statement := expandStatement(t.statement, prefix, source.ratio, strconv.Itoa(constant))
		fmt.Fprintf(&file, "Definition statement%d : Prop := Proofs.Statement.%s.\n", i, statement)
	}
	fmt.Fprintf(&file, "Require Proofs.%sProofs.\n", prefix)
	for i := range source.theorems {
		fmt.Fprintf(&file, `Definition verified%[1]d : Proofs.%[2]sStatements.statement%[1]d := Proofs.%[2]sProofs.theorem%[1]d.
Print Assumptions Proofs.%[2]sStatements.verified%[1]d.
`, i, prefix)
	}
	output, err := b.compileSource(ctx, prefix+"Statements.v", file.String())
	if err != nil && ctx.Err() == nil {
		return fmt.Errorf("%w: %w", errWrongStatement, err)
	} else if err != nil {
		return err
	}
	return checkNoAssumptions(output, len(source.theorems))
}

// checkNoAssumptions returns an error unless output reports theoremCount theorems without assumptions.
func checkNoAssumptions(output string, theoremCount int) error {
	if strings.Count(output, noAssumptions) != theoremCount {
		return fmt.Errorf("a theorem depends on an assumption:\n%s", output)
	}
	return nil
}
