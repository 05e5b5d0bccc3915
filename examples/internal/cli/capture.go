package cli

import "strings"

// CaptureOutput runs program with stdin as its standard input, and returns what it writes. It is for tests.
func CaptureOutput(program Program, stdin string, args ...string) (stdout, stderr string, err error) {
	var stdoutBuffer, stderrBuffer strings.Builder
	err = Console{In: strings.NewReader(stdin), Out: &stdoutBuffer, Err: &stderrBuffer}.Run(program, args)
	return stdoutBuffer.String(), stderrBuffer.String(), err
}
