//go:build unix

package main

import (
	"archive/tar"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/onlinepack/onlinepack/examples/internal/cli"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

// describeTree returns the mode, modification time and content of everything below root, by relative path.
func describeTree(root string) map[string]string {
	descriptions := make(map[string]string)
	testutil.Must(0, filepath.Walk(root, func(path string, info fs.FileInfo, err error) error {
		if err != nil || path == root {
			return err
		}
		description := fmt.Sprint(info.Mode(), " ", info.ModTime().Unix(), " ")
		switch info.Mode().Type() {
		case 0:
			description += string(testutil.Must(os.ReadFile(path)))
		case fs.ModeSymlink:
			description += testutil.Must(os.Readlink(path))
		}
		descriptions[strings.TrimPrefix(path, root)] = description
		return nil
	}))
	return descriptions
}

// readArchiveNames returns the names of the entries of archive.
func readArchiveNames(archive []byte) (names []string) {
	for reader := tar.NewReader(bytes.NewReader(archive)); ; {
		header, err := reader.Next()
		if errors.Is(err, io.EOF) {
			return names
		}
		names = append(names, testutil.Must(header, err).Name)
	}
}

func TestOutputArchivesFitAndRestoreTheTree(t *testing.T) {
	const volumeSize = 16 << 10
	longName := strings.Repeat("n", 200)
	sizeByName := map[string]int{"empty/": 0, "read-only/oversized": volumeSize, longName + "/" + longName: 1, "-a\nb": 0}
	for i := range 30 {
		sizeByName[fmt.Sprintf("read-only/%d/%sfile", i%7, strings.Repeat("é", i%3*50))] = i * 337 % 5000
	}
	root, output, extracted := createTree(t, sizeByName), t.TempDir(), t.TempDir()
	t.Chdir(root)
	_ = os.WriteFile("caf\xE9", nil, 0o666) // some file systems accept only UTF-8 names
	testutil.Must(0, errors.Join(
		os.Symlink("../"+longName, "read-only/symlink"),
		os.Symlink("absent", "dangling"),
		os.Link("read-only/3/file", "hard-link"),
		syscall.Mkfifo("pipe", 0o600),
		os.Chtimes("read-only", time.Time{}, time.Unix(1e9, 9e8)),
		os.Chmod("read-only", 0o500),
	))
	t.Cleanup(func() { // so that the temporary directories can be removed
		_ = os.Chmod(filepath.Join(root, "read-only"), 0o700)
		_ = os.Chmod(filepath.Join(extracted, "read-only"), 0o700)
	})

	_, stderr, err := cli.CaptureOutput(run, "", "-size", fmt.Sprint(volumeSize), "-output", output, ".")
	const warning = "warning: read-only/oversized needs 17920 bytes, more than -size 16384, so it gets a separate archive\n"
	if err != nil || stderr != warning {
		t.Fatalf("actual %q and %v, expected %q", stderr, err, warning)
	}
	tarPath, err := exec.LookPath("tar")
	if err != nil {
		t.Skip(err)
	}
	archives, entryCount := testutil.Must(os.ReadDir(output)), 0
	for _, archive := range archives {
		path := filepath.Join(output, archive.Name())
		content := testutil.Must(os.ReadFile(path))
		if fits := len(content) <= volumeSize; fits == (archive.Name() == "oversized-001.tar") {
			t.Errorf("%s: actual size %d, with -size %d", archive.Name(), len(content), volumeSize)
		}
		entryCount += len(readArchiveNames(content))
		if messages, err := exec.Command(tarPath, "-xpf", path, "-C", extracted).CombinedOutput(); err != nil {
			t.Errorf("extracting %s: %v: %s", archive.Name(), err, messages)
		}
	}
	expected := describeTree(root)
	if diff := cmp.Diff(expected, describeTree(extracted)); diff != "" {
		t.Errorf("extracted tree (-expected +actual):\n%s", diff)
	}
	if entryCount != len(expected) || len(archives) < 5 {
		t.Errorf("actual %d entries in %d archives, expected %d in at least 5", entryCount, len(archives), len(expected))
	}
}

func TestOutputInsideTheTreeIsNeitherArchivedNorOverwritten(t *testing.T) {
	t.Chdir(createTree(t, map[string]int{"a": 1, "archives/notes": 1}))
	args := []string{"-size", "1MB", "-output", "archives", "."}
	_, _, err := cli.CaptureOutput(run, "", args...)
	archive := testutil.Must(os.ReadFile("archives/volume-001.tar"))
	if actual, expected := fmt.Sprint(readArchiveNames(archive), err), "[a archives/ archives/notes] <nil>"; actual != expected {
		t.Errorf("actual %s, expected %s", actual, expected)
	}
	_, _, err = cli.CaptureOutput(run, "", args...)
	isUnchanged := bytes.Equal(archive, testutil.Must(os.ReadFile("archives/volume-001.tar")))
	if !isUnchanged || !strings.Contains(fmt.Sprint(err), "already has volume-001.tar") {
		t.Errorf("second run: actual isUnchanged %t and error %v, expected true and an error", isUnchanged, err)
	}
}

func TestOutputWarnsOfSocketsAndUnderestimatedArchives(t *testing.T) {
	t.Chdir(createTree(t, map[string]int{"a": 1000}))
	defer testutil.Must(net.Listen("unix", "socket")).Close()
	_, stderr, err := cli.CaptureOutput(run, "", "-size", "1kB", "-per-file", "0", "-output", t.TempDir(), ".")
	for _, expected := range []string{"./socket is a socket", "the archive of volume 1 needs 2560 bytes"} {
		if !strings.Contains(stderr, expected) || err != nil {
			t.Errorf("actual %q and %v, expected %q", stderr, err, expected)
		}
	}
}

func TestUnreadableEntriesAreAnError(t *testing.T) {
	root, output := createTree(t, map[string]int{"readable": 1}), filepath.Join(t.TempDir(), "archives")
	directory := testutil.Must(os.OpenRoot(root))
	defer directory.Close()
	testutil.Must(0, directory.MkdirAll(strings.Repeat(strings.Repeat("n", 250)+"/", 20), 0o777)) // exceeds PATH_MAX
	stdout, _, err := cli.CaptureOutput(run, "", "-size", "1MB", root)
	if !strings.Contains(stdout, "readable") || !strings.Contains(fmt.Sprint(err), "the list is incomplete: 1 ") {
		t.Errorf("actual error %v, expected an incomplete list", err)
	}

	expected := "no archive was written: 1 "
	if os.Geteuid() != 0 { // root can read every file
		testutil.Must(0, directory.Chmod("readable", 0))
		expected = "no archive was written: 2 "
	}
	_, _, err = cli.CaptureOutput(run, "", "-size", "1MB", "-output", output, root)
	if _, statErr := os.Stat(output); statErr == nil || !strings.Contains(fmt.Sprint(err), expected) {
		t.Errorf("actual error %v, expected %q and no output directory", err, expected)
	}
}

func TestWriteArchivesLeavesNoArchiveAfterAFailure(t *testing.T) {
	var cancel context.CancelFunc
	for _, test := range []struct {
		injectFault                  func() error
		expectedError, expectedFiles string
	}{
		{func() error { return os.Truncate("tree/b", 1001) }, "tree/b changed size from 1000 to 1001 bytes", "[]"},
		{func() error { return os.Truncate("tree/b", 999) }, "tree/b changed size from 1000 to 999 bytes", "[]"},
		{func() error { return os.Remove("tree/b") }, "tree/b: no such file", "[]"},
		{func() error { return errors.Join(os.Remove("tree/b"), syscall.Mkfifo("tree/b", 0o666)) }, "no longer a regular", "[]"},
		{func() error { cancel(); return nil }, "context canceled", "[]"},
		{func() error { return os.WriteFile("output/volume-002.tar", nil, 0o666) }, "file exists", "[- volume-002.tar]"},
	} {
		t.Chdir(createTree(t, map[string]int{"tree/a": 1000, "tree/b": 1000, "output/": 0}))
		source := tree{root: "tree"}
		testutil.Must(0, source.scan())
		volumes := testutil.Must(planVolumes(source.entries, costModel{volumeSize: 3000}))
		var ctx context.Context
		ctx, cancel = context.WithCancel(t.Context())
		testutil.Must(0, test.injectFault())
		err := writeArchives(ctx, "output", volumes)
		cancel()
		files := fmt.Sprint(testutil.Must(os.ReadDir("output")))
		if !strings.Contains(fmt.Sprint(err), test.expectedError) || files != test.expectedFiles {
			t.Errorf("actual error %v and files %s, expected %q and %s", err, files, test.expectedError, test.expectedFiles)
		}
	}
}
