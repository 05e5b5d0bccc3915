package main

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sync/semaphore"
)

// A command is one invocation of an external program.
type command struct {
	directory string
	args      []string // the program, and then its arguments
	stdin     io.Reader
	stdout    io.Writer
}

// A commandRunner runs a command to completion. Tests substitute one that needs no Coq.
type commandRunner func(context.Context, command) error

// execCommand runs c as a child process. Its error includes the start of the standard error.
func execCommand(ctx context.Context, c command) error {
	var stderr bytes.Buffer
	process := exec.CommandContext(ctx, c.args[0], c.args[1:]...)
	process.Dir, process.Stdin, process.Stdout, process.Stderr = c.directory, c.stdin, c.stdout, &stderr
	if err := process.Run(); err != nil {
		return fmt.Errorf("%s: %w\n%.2000s", strings.Join(c.args, " "), err, &stderr)
	}
	return nil
}

func checkToolsInstalled() error {
	for _, program := range []string{"coqc", "coqdep", "ocamlfind", "ocamlopt"} {
		if _, err := exec.LookPath(program); err != nil {
			return fmt.Errorf("%s is not in PATH: install Coq 8.16 and OCaml (on Debian 12, `apt-get install coq`)", program)
		}
	}
	return nil
}

// A build compiles a copy of the proofs in directory. It compiles each file once, and runs at most one process per CPU.
type build struct {
	directory  string
	runCommand commandRunner
	cpus       *semaphore.Weighted

	mu           sync.Mutex
	compilations map[string]func() (output string, err error) // by file name
}

func newBuild(directory string, runCommand commandRunner) *build {
	return &build{
		directory: directory, runCommand: runCommand, cpus: semaphore.NewWeighted(int64(runtime.GOMAXPROCS(0))),
		compilations: map[string]func() (string, error){},
	}
}

// copySources copies the Coq files and the replay program from sourceDirectory, and returns the names of the Coq files.
func (b *build) copySources(sourceDirectory string) (coqFiles []string, err error) {
	tree := os.DirFS(sourceDirectory)
	err = fs.WalkDir(tree, ".", func(name string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(name, ".v") && name != replayPath {
			return err
		}
		text, err := fs.ReadFile(tree, name)
		if err != nil {
			return err
		}
		if keyword := unprovedKeyword.Find(text); keyword != nil {
			return fmt.Errorf("%s contains the forbidden keyword %s", name, keyword)
		}
		if name != replayPath {
			coqFiles = append(coqFiles, name)
		}
		return b.writeFile(name, string(text))
	})
	return coqFiles, err
}

// unprovedKeyword also matches the axioms and admitted steps that no theorem uses, which Print Assumptions omits.
var unprovedKeyword = regexp.MustCompile(`\b(Admitted|admit|Axioms?|Parameters?|Conjectures?)\b`)

func (b *build) writeFile(name, text string) error {
	path := filepath.Join(b.directory, name)
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	return os.WriteFile(path, []byte(text), 0o644)
}

// runProgram runs args in b.directory once a CPU is free. If ctx is canceled, it returns the cause.
func (b *build) runProgram(ctx context.Context, stdin io.Reader, stdout io.Writer, args ...string) error {
	err := b.cpus.Acquire(ctx, 1)
	if err == nil {
		defer b.cpus.Release(1)
		err = b.runCommand(ctx, command{b.directory, args, stdin, stdout})
	}
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return err
}

func (b *build) captureOutput(ctx context.Context, args ...string) (string, error) {
	var stdout strings.Builder
	err := b.runProgram(ctx, nil, &stdout, args...)
	return stdout.String(), err
}

// compile compiles the Coq file name after its dependencies, and returns its output. All callers share the result
// of the first call, so they must pass the same ctx.
func (b *build) compile(ctx context.Context, name string) (output string, err error) {
	b.mu.Lock()
	compilation, ok := b.compilations[name]
	if !ok {
		compilation = sync.OnceValues(func() (string, error) {
			if err := b.compileDependencies(ctx, name); err != nil {
				return "", err
			}
			return b.captureOutput(ctx, "coqc", "-q", "-noglob", "-Q", ".", "Proofs", name)
		})
		b.compilations[name] = compilation
	}
	b.mu.Unlock()
	return compilation()
}

// compileSource writes source to the Coq file name, and compiles it.
func (b *build) compileSource(ctx context.Context, name, source string) (output string, err error) {
	if err := b.writeFile(name, source); err != nil {
		return "", err
	}
	return b.compile(ctx, name)
}

func (b *build) compileDependencies(ctx context.Context, name string) error {
	makefile, err := b.captureOutput(ctx, "coqdep", "-Q", ".", "Proofs", name)
	if err != nil {
		return err
	}
	firstLine, _, _ := strings.Cut(makefile, "\n")
	_, prerequisites, _ := strings.Cut(firstLine, ":")
	var dependencies []string
	for file := range strings.FieldsSeq(prerequisites) {
		if module, ok := strings.CutSuffix(file, ".vo"); ok {
			dependencies = append(dependencies, filepath.Clean(module+".v"))
		}
	}
	return b.compileAll(ctx, dependencies)
}

func (b *build) compileAll(ctx context.Context, names []string) error {
	var group errgroup.Group
	for _, name := range names {
		group.Go(func() error {
			_, err := b.compile(ctx, name)
			return err
		})
	}
	return group.Wait()
}
