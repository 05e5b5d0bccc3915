package main

import (
	"fmt"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/registry"
)

// fitSources generates the source of each packer that has a proof and no table, by its name in the registry.
var fitSources = map[string]func(target) proofSource{
	"next-fit": func(t target) proofSource {
		return newFitSource(t, "nextfit", "next_fit_model", "next_fit_guarantee", 0)
	},
	"first-fit": func(t target) proofSource {
		return newFitSource(t, "firstfit", "first_fit_model", "first_fit_guarantee", 1)
	},
	"best-fit": func(t target) proofSource {
		return newBestFitSource(t, "best_fit_model", "best_fit_guarantee", "best_fit_guarantee_with_closing")
	},
	"best-fit-8": newBoundedBestFitSource,
}

func newFitSource(t target, directory, model, proof string, constant int) proofSource {
	return proofSource{
		ratio:      t.Goal,
		model:      formatModel(directory, "", model),
		data:       fmt.Sprintf("From Proofs Require Export %s.Theorems.\n", directory),
		conditions: "[]",
		constant:   fmt.Sprintf("%d%%Z", constant),
		theorems:   []theorem{newGuaranteeTheorem(proof)},
		tests:      []differentialTest{t.newTest(0)},
	}
}

func newBestFitSource(t target, model, proof, closingProof string) proofSource {
	source := newFitSource(t, "bestfit", model, proof, 1)
	source.tests[0].hasClosing = true
	source.theorems = append(source.theorems, theorem{
		statement:   "guarantee_with_closing $start $place $close (fun _ _ => false) (5 # 6) $ratio $constant 1",
		proof:       closingProof,
		description: "a closed bin stays closed; closing it adds at most 1 bin, and none if it is at least 5/6 full",
	})
	return source
}

// newBoundedBestFitSource also tests the model at minMaxOpen, the lowest limit for which the theorems hold.
func newBoundedBestFitSource(t target) proofSource {
	const minMaxOpen = 2
	arguments := fmt.Sprintf(" %d ltac:(discriminate)", t.maxOpen)
	source := newBestFitSource(t, fmt.Sprint("bounded_best_fit_model ", t.maxOpen),
		"bounded_best_fit_guarantee"+arguments, "bounded_best_fit_guarantee_with_closing"+arguments)
	source.model += fmt.Sprintf("Definition min_limit_model := bounded_best_fit_model %d.\n", minMaxOpen)
	source.tests = append(source.tests, differentialTest{
		modelName: "min_limit_model", packerName: fmt.Sprintf("Best Fit with %d open bins", minMaxOpen), hasClosing: true,
		newPacker: func(capacity int64, _ bool) (registry.Packer, error) {
			return binpack.NewBoundedBestFit(capacity, minMaxOpen)
		},
	})
	return source
}
