package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/onlinepack/onlinepack/internal/rational"
)

// These tests of the check itself need Coq, so every run of the driver includes them.

// proveCounterexamples checks the theorems that two faulty packers violate the statement.
func (b *build) proveCounterexamples(ctx context.Context) error {
	output, err := b.compileSource(ctx, "CounterexampleAssumptions.v", `From Proofs Require Import common.Counterexamples.
Print Assumptions single_bin_packer_fails.
Print Assumptions bin_per_item_packer_fails.
`)
	if err != nil {
		return err
	}
	return checkNoAssumptions(output, 2)
}

// shadowingData redefines guarantee as True under its short, its qualified and its full name.
const shadowingData = `Definition guarantee {state} (_ : state) (_ : positive -> state -> Z -> state * N) (_ : Q) (_ : Z) := True.
Module Statement. Notation guarantee := guarantee. End Statement.
Module Proofs. Module Statement. Notation guarantee := guarantee. End Statement. End Proofs.
`

// checkRejectsShadowing "proves" the ratio 1 for Next Fit with shadowingData, and returns an error unless
// verifyStatements rejects that proof.
func (b *build) checkRejectsShadowing(ctx context.Context) error {
	const prefix = "Shadowing"
	source := newFitSource(target{Goal: rational.Int(1)}, "nextfit", "next_fit_model", "I", 0)
	source.data = shadowingData
	if err := b.writeFile(prefix+"Model.v", source.model); err != nil {
		return err
	}
	switch _, err := b.prove(ctx, prefix, source); {
	case err == nil:
		return errors.New("a proof that shadows Statement.v was accepted")
	case !errors.Is(err, errWrongStatement):
		return fmt.Errorf("shadowing test: %w", err)
	}
	return nil
}
