// Package cli has the flag parsing, input and output that the example programs share.
package cli

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"os"

	"golang.org/x/term"
)

// A Console is a program's standard streams.
type Console struct {
	In       io.Reader
	Out, Err io.Writer
	Progress *Progress // nil unless Err is a terminal

	stdoutInfo fs.FileInfo // nil unless Out is a file
}

// A Program runs with the command-line arguments args, which exclude its name.
type Program func(console Console, args []string) error

// Main runs program on the process's arguments and streams.
// If it fails, Main exits with status 2 for invalid flags, and otherwise with status 1.
func Main(name string, program Program) {
	console := Console{In: os.Stdin, Out: os.Stdout, Err: os.Stderr}
	console.stdoutInfo, _ = os.Stdout.Stat() // an invalid descriptor fails at the first write
	if term.IsTerminal(int(os.Stderr.Fd())) {
		console.Progress = NewProgress(os.Stderr)
	}
	err := console.Run(program, os.Args[1:])
	switch {
	case err == nil || errors.Is(err, flag.ErrHelp):
	case errors.Is(err, errUsage):
		os.Exit(2)
	default:
		console.Report(name, err.Error())
		os.Exit(1)
	}
}

// Run runs program on c. It returns the program's error, or else that of the first failed write to c.Out.
func (c Console) Run(program Program, args []string) error {
	out := &stickyErrorWriter{writer: c.Out}
	c.Out = out
	err := program(c, args)
	return cmp.Or(err, out.err)
}

// A stickyErrorWriter keeps the first error of writer, and writes nothing after it.
type stickyErrorWriter struct {
	writer io.Writer
	err    error
}

func (w *stickyErrorWriter) Write(data []byte) (n int, err error) {
	if w.err == nil {
		n, w.err = w.writer.Write(data)
	}
	return n, w.err
}

// Report writes "prefix: message" to c.Err as one line, with control characters escaped.
func (c Console) Report(prefix, message string) {
	c.Progress.Clear()
	fmt.Fprintf(c.Err, "%s: %s\n", prefix, escapeNonGraphic(message))
}

// WithoutReports returns a copy of c that discards the output of Report.
func (c Console) WithoutReports() Console {
	c.Err = io.Discard
	return c
}

// Open opens the file at path, or standard input if path is "-".
func (c Console) Open(path string) (io.ReadCloser, error) {
	if path == "-" {
		return io.NopCloser(c.In), nil
	}
	return os.Open(path)
}
