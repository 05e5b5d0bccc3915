package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/onlinepack/onlinepack/internal/testutil"
)

// These tests need no Coq. They run the driver for Next Fit with a fake toolchain, and inject one fault at a time.

const root = "../../.."

func assertErrorContains(t *testing.T, err error, expected string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), expected) {
		t.Errorf("actual error %v, expected one that contains %q", err, expected)
	}
}

// A fakeToolchain stands in for coqdep, coqc, ocamlfind and the replay program of Next Fit.
type fakeToolchain struct {
	coqOutputs map[string]string // by file name
	coqErrors  map[string]error  // by file name
	replay     commandRunner
}

func newFakeToolchain() *fakeToolchain {
	return &fakeToolchain{
		coqOutputs: map[string]string{
			"Target0Proofs.v":             "additive_constant_value = 0%Z",
			"Target0Statements.v":         noAssumptions,
			"ShadowingProofs.v":           "additive_constant_value = 0%Z",
			"CounterexampleAssumptions.v": noAssumptions + "\n" + noAssumptions,
		},
		coqErrors: map[string]error{"ShadowingStatements.v": errors.New("type mismatch")},
		replay:    newNextFitReplay("reached an item opens a bin\nspecs 0\n"),
	}
}

func (f *fakeToolchain) runCommand(ctx context.Context, c command) error {
	switch filepath.Base(c.args[0]) {
	case "coqc":
		name := c.args[len(c.args)-1]
		_, err := io.WriteString(c.stdout, f.coqOutputs[name])
		return errors.Join(err, f.coqErrors[name])
	case "replay":
		return f.replay(ctx, c)
	}
	return nil
}

// newNextFitReplay returns a correct replay program, whose output ends with coverageReport.
func newNextFitReplay(coverageReport string) commandRunner {
	return func(_ context.Context, c command) error {
		output := bufio.NewWriter(c.stdout)
		var capacity, gap, bin int64
		for requests := bufio.NewScanner(c.stdin); requests.Scan(); {
			verb, argument, _ := strings.Cut(requests.Text(), " ")
			size := testutil.Must(strconv.ParseInt(argument, 10, 64))
			if verb == "new" {
				capacity, gap, bin = size, 0, -1
				continue
			}
			nextGap, nextBin := gap-size, bin
			if size > gap {
				nextGap, nextBin = capacity-size, bin+1
			}
			fmt.Fprintln(output, nextBin)
			if verb == "add" {
				gap, bin = nextGap, nextBin
			}
		}
		fmt.Fprint(output, coverageReport)
		return output.Flush()
	}
}

// runDriver checks Next Fit in a module that has only the files that the driver reads, and returns the driver's output.
func (f *fakeToolchain) runDriver(t *testing.T) (output string, err error) {
	module := newBuild(t.TempDir(), nil)
	if err := errors.Join(
		module.writeFile(documentationPath, "| `next-fit` | Next Fit | 2 | 0 |\n"),
		module.writeFile("internal/proofs/"+replayPath, ""),
	); err != nil {
		t.Fatal(err)
	}
	var buffer strings.Builder
	err = run(t.Context(), config{
		root: module.directory, buildDirectory: t.TempDir(), timeout: time.Hour, names: []string{"next-fit"},
		runCommand: f.runCommand, output: log.New(&buffer, "", 0),
	})
	return buffer.String(), err
}

func TestRunReportsProofAndDifferentialTest(t *testing.T) {
	output, err := newFakeToolchain().runDriver(t)
	if err != nil {
		t.Fatal(err)
	}
	for _, expected := range []string{"next-fit: proved: ", "bins ≤ 2 × optimum + 0", "next-fit: tested: ", "1 of 1 branches"} {
		if !strings.Contains(output, expected) {
			t.Errorf("actual output %q, expected it to contain %q", output, expected)
		}
	}
}

func TestRunFailsOnProofFault(t *testing.T) {
	errCoq := errors.New("coqc failed")
	for _, test := range []struct {
		name, file, output string
		err                error
		expected           string
	}{
		{"axiom", "Target0Statements.v", "Axioms:\nfalsehood : False", nil, "next-fit: a theorem depends on an assumption"},
		{"counterexample axiom", "CounterexampleAssumptions.v", noAssumptions, nil, "a theorem depends on an assumption"},
		{"invalid data", "Target0Data.v", "", errCoq, "next-fit: coqc failed"},
		{"invalid proof", "Target0Proofs.v", "", errCoq, "next-fit: coqc failed"},
		{"wrong statement", "Target0Statements.v", noAssumptions, errCoq, "next-fit: " + errWrongStatement.Error()},
		{"no constant", "Target0Proofs.v", "", nil, "next-fit: no additive constant"},
		{"undocumented constant", "Target0Proofs.v", "additive_constant_value = 3%Z", nil, `but the theorem has "2" and 3`},
		{"shadowing accepted", "ShadowingStatements.v", noAssumptions, nil, "shadows Statement.v was accepted"},
		{"shadowing not reached", "ShadowingData.v", "", errCoq, "shadowing test: coqc failed"},
		{"extraction", "Target0_model/Extract.v", "", errCoq, "next-fit: coqc failed"},
	} {
		t.Run(test.name, func(t *testing.T) {
			f := newFakeToolchain()
			f.coqOutputs[test.file], f.coqErrors[test.file] = test.output, test.err
			_, err := f.runDriver(t)
			assertErrorContains(t, err, test.expected)
		})
	}
}

func TestRunNamesFailedConditions(t *testing.T) {
	f := newFakeToolchain()
	f.coqErrors["Target0Proofs.v"] = errors.New("coqc failed")
	f.coqOutputs["Target0FailedConditions.v"] = `= ["first"%string; "second"%string]`
	_, err := f.runDriver(t)
	assertErrorContains(t, err, `these conditions fail: "first", "second"`)
}

func TestRunFailsOnReplayFault(t *testing.T) {
	for _, test := range []struct {
		name     string
		replay   commandRunner
		expected string
	}{
		{"crash", func(context.Context, command) error { return errors.New("stack overflow") }, "next-fit: stack overflow"},
		{"no output", func(context.Context, command) error { return nil }, `the packer returns "0", the model ""`},
		{"missed branch", newNextFitReplay("reached first\nmissed second\nspecs 0\n"), `missed these of 2 branches: ["second"]`},
		{"no branches", newNextFitReplay(""), "missed these of 0 branches"},
		{"extra response", newNextFitReplay("7\nreached first\n"), `unexpected line "7"`},
	} {
		t.Run(test.name, func(t *testing.T) {
			f := newFakeToolchain()
			f.replay = test.replay
			_, err := f.runDriver(t)
			assertErrorContains(t, err, test.expected)
		})
	}
}

func TestRunReportsFirstDifferenceBeforeModelExits(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFakeToolchain()
		f.replay = func(ctx context.Context, c command) error {
			fmt.Fprint(c.stdout, "0\n7\n")
			<-ctx.Done()
			return ctx.Err()
		}
		start := time.Now()
		_, err := f.runDriver(t)
		assertErrorContains(t, err, `"add 1000000", request 2 after "new 1000000": the packer returns "1", the model "7"`)
		if elapsed := time.Since(start); elapsed != 0 {
			t.Errorf("actual delay %v on the fake clock, expected 0", elapsed)
		}
	})
}

func TestRunTimesOut(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFakeToolchain()
		f.replay = func(ctx context.Context, _ command) error {
			<-ctx.Done()
			return ctx.Err()
		}
		_, err := f.runDriver(t)
		assertErrorContains(t, err, "next-fit: timed out after 1h0m0s")
	})
}

func TestCheckToolsInstalledNamesPackage(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	assertErrorContains(t, checkToolsInstalled(), "apt-get install coq")
}

func TestCopySourcesRejectsUnprovedSteps(t *testing.T) {
	for _, source := range []string{"Axiom a : False.", "Proof. Admitted.", "Proof. split; admit.", "Parameter n : nat."} {
		directory := t.TempDir()
		if err := os.WriteFile(filepath.Join(directory, "Unproved.v"), []byte(source), 0o644); err != nil {
			t.Fatal(err)
		}
		_, err := newBuild(t.TempDir(), nil).copySources(directory)
		assertErrorContains(t, err, "Unproved.v contains the forbidden keyword")
	}
	if _, err := newBuild(t.TempDir(), nil).copySources(".."); err != nil {
		t.Error(err)
	}
}

func TestFindTargetsMatchesDocumentation(t *testing.T) {
	documented := testutil.Must(readDocumentedBounds(root))
	targets := testutil.Must(findTargets(nil, documented))
	if len(targets) != len(documented) {
		t.Errorf("actual %d rows in %s, expected %d", len(documented), documentationPath, len(targets))
	}
	for _, target := range targets {
		if actual, expected := target.documented.ratio, formatRatio(target.Goal); actual != expected {
			t.Errorf("%s: actual documented ratio %q, expected %q", target.name, actual, expected)
		}
	}
}

func TestFindTargetsRejectsNameWithoutProof(t *testing.T) {
	_, err := findTargets([]string{"sum-of-squares"}, nil)
	assertErrorContains(t, err, "not one of the packers with a proof")
	_, err = findTargets(nil, documentedBounds{"adaptive-fit": {"1.7", 0}})
	assertErrorContains(t, err, "adaptive-fit: no such file")
}

func TestCheckDocumentedBoundsRejectsConstantBelowTheorem(t *testing.T) {
	thrifty := testutil.Must(findTarget("thrifty", documentedBounds{"thrifty": {"1.57", 148}}))
	source := proofSource{ratio: thrifty.Goal, certifyConstant: new(149)}
	if err := thrifty.checkDocumentedBounds(source, 148); err != nil {
		t.Error(err)
	}
	assertErrorContains(t, thrifty.checkDocumentedBounds(source, 149), documentationPath)
	assertErrorContains(t, thrifty.checkDocumentedBounds(source, 150), "certify reports the constant 149")
}
