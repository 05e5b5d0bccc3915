package cli

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestRunReturnsAnIgnoredWriteError(t *testing.T) {
	reader, stdout := io.Pipe()
	reader.Close()
	err := Console{Out: stdout}.Run(func(console Console, _ []string) error {
		fmt.Fprintln(console.Out, "result")
		return nil
	}, nil)
	if !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("actual error %v, expected %v", err, io.ErrClosedPipe)
	}
}

func TestParseArgsSeparatesFlagsFromOperands(t *testing.T) {
	for args, expected := range map[string]string{
		"a -text x b -bool c":   `[a b c] "x" true <nil>`,
		"-- a -bool -text x":    `[a -bool -text x] "" false <nil>`,
		"a -bool -- -b -- -c":   `[a -b -- -c] "" true <nil>`,
		"-text -- a -bool":      `[a] "--" true <nil>`,
		"--text=x - -bool=true": `[-] "x" true <nil>`,
		"-text -\x1B -- -\x1B":  "[-\x1B] \"-\\x1b\" false <nil>",
		"a --":                  `[a] "" false <nil>`,
		"a -text":               "[a] \"\" false invalid usage\nflag needs an argument: -text",
		"-absent a":             "[] \"\" false invalid usage\nflag provided but not defined: -absent",
	} {
		flags := Console{Err: io.Discard}.NewFlagSet("")
		text, boolean := flags.String("text", "", ""), flags.Bool("bool", false, "")
		operands, err := ParseArgs(flags, strings.Fields(args))
		if actual := fmt.Sprintf("%v %q %t %v", operands, *text, *boolean, err); actual != expected {
			t.Errorf("%q: actual %q, expected %q", args, actual, expected)
		}
	}
}

func TestProgressIsRateLimitedAndClearedByReport(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var terminal strings.Builder
		console := Console{Err: &terminal, Progress: NewProgress(&terminal)}
		console.Progress.Update("first")
		console.Progress.Update("too early")
		time.Sleep(minRedrawInterval)
		console.Progress.Update("2nd")
		console.Report("note", "text")
		console.Progress.Clear()
		if expected := "\rfirst\r2nd  \r     \rnote: text\n"; terminal.String() != expected {
			t.Errorf("actual %q, expected %q", terminal.String(), expected)
		}
	})
}
