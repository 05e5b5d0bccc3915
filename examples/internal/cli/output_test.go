//go:build unix

package cli

import (
	"bytes"
	"fmt"
	"io/fs"
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/onlinepack/onlinepack/internal/testutil"
)

func newTestOutput(path string) Output {
	canReplace := func(existing []byte) bool { return bytes.HasPrefix(existing, []byte("output")) }
	return Output{Flag: "-out", Path: path, Content: []byte("output 2"), CanReplace: canReplace}
}

func checkContent(t *testing.T, path, expected string) {
	t.Helper()
	if actual, err := os.ReadFile(path); string(actual) != expected || err != nil {
		t.Errorf("%s: actual %q and %v, expected %q", path, actual, err, expected)
	}
}

func TestWriteOutputsReplacesOnlyEarlierOutput(t *testing.T) {
	t.Chdir(t.TempDir())
	path := strings.Repeat("n", 255) // the longest file name
	for existing, expected := range map[string]string{"": "output 2", "output 1": "output 2", "data": "data"} {
		testutil.Must(0, os.WriteFile(path, []byte(existing), 0o600))
		if err := (Console{}).WriteOutputs(newTestOutput(path)); (err != nil) != (expected == existing) {
			t.Errorf("existing content %q: actual error %v", existing, err)
		}
		checkContent(t, path, expected)
		if mode := testutil.Must(os.Stat(path)).Mode(); mode != 0o600 {
			t.Errorf("existing content %q: actual mode %v, expected 0600", existing, mode)
		}
	}
}

func TestWriteOutputsChangesNothingIfOneFails(t *testing.T) {
	t.Chdir(t.TempDir())
	testutil.Must(0, os.WriteFile("first", []byte("output 1"), 0o666))
	testutil.Must(0, os.WriteFile("data", []byte("data"), 0o666))
	testutil.Must(0, os.Symlink("data", "link"))
	testutil.Must(0, os.Symlink("cycle", "cycle"))
	for path, expected := range map[string]string{
		"data":       "-out data: the file exists and is not an earlier output of -out",
		"link":       "-out link: the file exists and is not an earlier output of -out",
		"cycle":      "-out cycle: too many levels of symbolic links",
		".":          "-out .: not a regular file",
		"absent/new": "-out absent/new: no such file or directory",
	} {
		checkErr := Console{}.CheckOutput(newTestOutput(path))
		writeErr := Console{}.WriteOutputs(newTestOutput("first"), newTestOutput(path))
		if !strings.HasPrefix(fmt.Sprint(checkErr), expected) || !strings.HasPrefix(fmt.Sprint(writeErr), expected) {
			t.Errorf("actual errors %v and %v, expected %q", checkErr, writeErr, expected)
		}
	}
	checkContent(t, "first", "output 1")
	checkContent(t, "data", "data")
	if entries := testutil.Must(os.ReadDir(".")); len(entries) != 4 {
		t.Errorf("actual entries %v, expected no temporary file", entries)
	}
}

func TestWriteOutputsFollowsSymlinks(t *testing.T) {
	t.Chdir(t.TempDir())
	testutil.Must(0, os.MkdirAll("real/release", 0o777))
	testutil.Must(0, os.Symlink("real/release", "current"))
	testutil.Must(0, os.Symlink("../target", "real/release/link"))
	for range 2 { // the link is dangling at first
		testutil.Must(0, Console{}.WriteOutputs(newTestOutput("current/link")))
		checkContent(t, "real/target", "output 2")
		testutil.Must(os.Readlink("current/link"))
	}
}

func TestWriteOutputsWritesToStreamsDirectly(t *testing.T) {
	t.Chdir(t.TempDir())
	testutil.Must(0, syscall.Mkfifo("pipe", 0o666))
	testutil.Must(0, os.WriteFile("stdout", []byte("totals"), 0o666))
	var stdout strings.Builder
	console := Console{Out: &stdout, stdoutInfo: testutil.Must(os.Stat("stdout"))}
	result := make(chan error)
	go func() { result <- console.WriteOutputs(newTestOutput("pipe"), newTestOutput("stdout")) }()
	checkContent(t, "pipe", "output 2")
	if err := <-result; err != nil || stdout.String() != "output 2" {
		t.Errorf("actual standard output %q and error %v, expected the content", stdout.String(), err)
	}
	if mode := testutil.Must(os.Stat("pipe")).Mode(); mode.Type() != fs.ModeNamedPipe {
		t.Errorf("actual mode %v, expected a named pipe", mode)
	}
}
