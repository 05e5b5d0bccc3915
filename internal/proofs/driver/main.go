// Driver is the program that internal/proofs/check runs. For each packer it writes the Go table and its dual values
// as Coq source, has Coq prove the competitive ratio, and runs a differential test of the model against the Go packer.
//
//	driver -root MODULE-ROOT -build-directory EMPTY-DIRECTORY [-timeout DURATION] [NAME|FILE]...
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"syscall"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/onlinepack/onlinepack/binpack"
)

// A config holds the inputs of one run of the driver.
type config struct {
	root           string
	buildDirectory string
	timeout        time.Duration
	names          []string // of packers or table files; empty for all packers
	runCommand     commandRunner
	output         *log.Logger
}

func main() {
	c := config{runCommand: execCommand, output: log.New(os.Stdout, "", 0)}
	flag.StringVar(&c.root, "root", "", "the module's root `directory`; internal/proofs/check sets it")
	flag.StringVar(&c.buildDirectory, "build-directory", "", "an empty `directory`; internal/proofs/check sets it")
	flag.DurationVar(&c.timeout, "timeout", time.Hour, "fail if the check takes longer than this `duration`")
	flag.Parse()
	c.names = flag.Args()

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := checkToolsInstalled()
	if err == nil {
		err = run(ctx, c)
	}
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "check:", err)
		os.Exit(1)
	}
}

// run proves and tests the targets of c.names in parallel. The first error cancels all other work.
func run(ctx context.Context, c config) error {
	if c.root == "" || c.buildDirectory == "" {
		return errors.New("-root and -build-directory are required: run internal/proofs/check, which sets them")
	}
	documented, err := readDocumentedBounds(c.root)
	if err != nil {
		return err
	}
	targets, err := findTargets(c.names, documented)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeoutCause(ctx, c.timeout, fmt.Errorf("timed out after %v: raise -timeout", c.timeout))
	defer cancel()
	group, ctx := errgroup.WithContext(ctx)
	b := newBuild(c.buildDirectory, c.runCommand)
	sources, err := b.copySources(filepath.Join(c.root, "internal", "proofs"))
	if err != nil {
		return err
	}

	r := taskRunner{build: b, group: group, output: c.output}
	group.Go(func() error { return b.proveCounterexamples(ctx) })
	group.Go(func() error { return b.checkRejectsShadowing(ctx) })
	for i, t := range targets {
		r.startTask(t.name, func() error { return r.startTarget(ctx, t, fmt.Sprint("Target", i)) })
	}
	if slices.ContainsFunc(targets, func(t target) bool { return t.Table.Framework == binpack.ExtremeHarmonic }) {
		r.startTask(smallGroupsName, func() error { return r.startSmallGroupsTest(ctx) })
	}
	if len(c.names) == 0 {
		group.Go(func() error { return b.compileAll(ctx, sources) })
	}
	return group.Wait()
}

// A taskRunner starts the tasks of one run in group, and prints their results to output.
type taskRunner struct {
	build  *build
	group  *errgroup.Group
	output *log.Logger
}

// startTask runs task in r.group, and prefixes its error with targetName.
func (r taskRunner) startTask(targetName string, task func() error) {
	r.group.Go(func() error {
		if err := task(); err != nil {
			return fmt.Errorf("%s: %w", targetName, err)
		}
		return nil
	})
}

// startTarget starts the proof and the differential tests of t. The names of its generated files start with prefix.
func (r taskRunner) startTarget(ctx context.Context, t target, prefix string) error {
	source, err := t.generateSource(ctx)
	if err != nil {
		return err
	}
	if err := r.build.writeFile(prefix+"Model.v", source.model); err != nil {
		return err
	}
	r.startTask(t.name, func() error { return r.proveTarget(ctx, t, prefix, source) })
	if len(source.tests) == 0 {
		r.output.Printf("%s: not tested, as no Go packer accepts this table", t.name)
	}
	for _, test := range source.tests {
		r.startTest(ctx, t.name, prefix, test)
	}
	return nil
}

func (r taskRunner) proveTarget(ctx context.Context, t target, prefix string, source proofSource) error {
	constant, err := r.build.prove(ctx, prefix, source)
	if err != nil {
		return err
	}
	if err := t.checkDocumentedBounds(source, constant); err != nil {
		return err
	}
	for _, theorem := range source.theorems {
		r.output.Printf("%s: proved: %s", t.name, theorem.describe(source.ratio, constant))
	}
	return nil
}

func (r taskRunner) startTest(ctx context.Context, targetName, prefix string, test differentialTest) {
	r.startTask(targetName, func() error {
		summary, err := test.run(ctx, r.build, prefix)
		if err == nil {
			r.output.Printf("%s: tested: %s", targetName, summary)
		}
		return err
	})
}
