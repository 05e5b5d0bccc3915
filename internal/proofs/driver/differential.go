package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/containertable"
	"github.com/onlinepack/onlinepack/internal/registry"
)

const (
	replayPath             = "differential/replay.ml"
	minSpecCoveragePercent = 95
)

// A differentialTest sends the same requests to a Go packer and to its model, and compares their responses.
type differentialTest struct {
	modelName  string // in Coq
	packerName string // for messages
	newPacker  registry.Constructor
	table      binpack.Table         // empty for a Fit packer
	containers *containertable.Table // nil for a packer without containers
	specCount  int                   // the number of container specs, or of types if there are no containers
	hasClosing bool                  // whether the model can close bins

	// allowsPartialCoverage is set for a user's table, in which some branches and specs may be unreachable.
	allowsPartialCoverage bool
}

func (t target) newTest(specCount int) differentialTest {
	return differentialTest{
		modelName: "model", packerName: "the Go packer", newPacker: t.newPacker, table: t.Table,
		specCount: specCount, allowsPartialCoverage: t.documented == nil,
	}
}

// run builds the model in b, compares it with the Go packer, and returns a summary of the
// test's coverage. It stops the model at the first response that differs.
func (d differentialTest) run(ctx context.Context, b *build, prefix string) (summary string, err error) {
	program, err := d.buildReplayProgram(ctx, b, prefix)
	if err != nil {
		return "", err
	}
	t, err := d.recordTraceContext(ctx)
	if err != nil {
		return "", err
	}
	var requests strings.Builder
	for _, step := range t.steps {
		fmt.Fprintln(&requests, step.request)
	}

	var reached modelCoverage
	responses, stdout := io.Pipe()
	group, ctx := errgroup.WithContext(ctx)
	context.AfterFunc(ctx, func() { stdout.CloseWithError(context.Cause(ctx)) }) // unblocks both ends
	group.Go(func() error {
		err := b.runProgram(ctx, strings.NewReader(requests.String()), stdout, program)
		stdout.CloseWithError(err)
		return err
	})
	group.Go(func() (err error) {
		reached, err = d.compareResponses(t, responses)
		return err
	})
	if err := group.Wait(); err != nil {
		return "", err
	}
	return d.checkCoverage(t, reached)
}

// recordTraceContext is recordTrace, but returns when ctx is canceled, even if the Go packer is in an infinite loop.
func (d differentialTest) recordTraceContext(ctx context.Context) (*trace, error) {
	result := make(chan *trace, 1)
	go func() { result <- d.recordTrace() }()
	select {
	case t := <-result:
		if t.err != nil {
			return nil, fmt.Errorf("%s failed at or after %s: %w", d.packerName, t.describeStep(len(t.steps)-1), t.err)
		}
		return t, nil
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}

// buildReplayProgram extracts the model to OCaml, links it with replayPath, and returns the path of the executable.
func (d differentialTest) buildReplayProgram(ctx context.Context, b *build, prefix string) (program string, err error) {
	directory := prefix + "_" + d.modelName
	replaySource, err := os.ReadFile(filepath.Join(b.directory, replayPath))
	if err != nil {
		return "", err
	}
	if err := b.writeFile(directory+"/replay.ml", string(replaySource)); err != nil {
		return "", err
	}
	extraction := fmt.Sprintf(`From Coq Require Import ExtrOcamlBasic ExtrOcamlNativeString.
Require Proofs.%[1]sModel.
Definition model_under_test := Proofs.%[1]sModel.%[2]s.
Extraction "%[3]s/model.ml" model_under_test.
`, prefix, d.modelName, directory)
	if _, err := b.compileSource(ctx, directory+"/Extract.v", extraction); err != nil {
		return "", err
	}
	program = filepath.Join(b.directory, directory, "replay")
	_, err = b.captureOutput(ctx, "ocamlfind", "ocamlopt", "-w", "-a", "-inline", "100", "-I", directory, "-o", program,
		directory+"/model.mli", directory+"/model.ml", directory+"/replay.ml")
	return program, err
}

// modelCoverage is the report with which the output of the replay program ends.
type modelCoverage struct {
	branchCount    int
	missedBranches []string
	specCount      int
}

// compareResponses reads the model's output, and returns an error at the first line that differs from t.
func (d differentialTest) compareResponses(t *trace, output io.Reader) (modelCoverage, error) {
	lines := bufio.NewScanner(output)
	for i, step := range t.steps {
		if step.response == "" {
			continue
		}
		if lines.Scan(); lines.Err() != nil {
			return modelCoverage{}, lines.Err()
		}
		if lines.Text() != step.response {
			return modelCoverage{}, fmt.Errorf("%s and its model differ at %s: the packer returns %q, the model %q",
				d.packerName, t.describeStep(i), step.response, lines.Text())
		}
	}
	return parseModelCoverage(lines)
}

func parseModelCoverage(lines *bufio.Scanner) (coverage modelCoverage, err error) {
	for err == nil && lines.Scan() {
		switch kind, value, _ := strings.Cut(lines.Text(), " "); kind {
		case "reached":
			coverage.branchCount++
		case "missed":
			coverage.branchCount++
			coverage.missedBranches = append(coverage.missedBranches, value)
		case "specs":
			coverage.specCount, err = strconv.Atoi(value)
		default:
			err = fmt.Errorf("unexpected line %q in the model's coverage report", lines.Text())
		}
	}
	slices.Sort(coverage.missedBranches)
	return coverage, errors.Join(err, lines.Err())
}

// checkCoverage returns a summary of t and reached, or an error if they miss a boundary, a branch or too many specs.
func (d differentialTest) checkCoverage(t *trace, reached modelCoverage) (summary string, err error) {
	boundaries, err := d.checkBoundaryCoverage(t)
	if err != nil {
		return "", err
	}
	specNoun := "types"
	if d.containers != nil {
		specNoun = "container specs"
	}
	switch {
	case d.allowsPartialCoverage:
	case reached.branchCount == 0 || len(reached.missedBranches) > 0:
		return "", fmt.Errorf("the test of %s missed these of %d branches: %q",
			d.packerName, reached.branchCount, reached.missedBranches)
	case 100*reached.specCount < minSpecCoveragePercent*d.specCount:
		return "", fmt.Errorf("the test of %s reached only %d of %d %s", d.packerName, reached.specCount, d.specCount, specNoun)
	}
	summary = fmt.Sprintf("%s and its model agree on %d items, with %d closings and %d restarts; reached %s, %d of %d branches",
		d.packerName, t.itemCount, t.closingCount, t.restartCount, boundaries,
		reached.branchCount-len(reached.missedBranches), reached.branchCount)
	if d.specCount > 0 {
		summary += fmt.Sprintf(", %d of %d %s", reached.specCount, d.specCount, specNoun)
	}
	return summary, nil
}
