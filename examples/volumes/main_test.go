package main

import (
	"archive/tar"
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/onlinepack/onlinepack/examples/internal/cli"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

// createTree returns a new directory with a file for each of sizeByName. A name that ends in a slash is a directory.
func createTree(t *testing.T, sizeByName map[string]int) string {
	root := t.TempDir()
	for name, size := range sizeByName {
		directory, base := filepath.Split(name)
		testutil.Must(0, os.MkdirAll(filepath.Join(root, directory), 0o777))
		if base != "" {
			testutil.Must(0, os.WriteFile(filepath.Join(root, name), []byte(strings.Repeat(base, size)[:size]), 0o666))
		}
	}
	return root
}

func checkListing(t *testing.T, expected string, args ...string) {
	t.Helper()
	if actual, _, err := cli.CaptureOutput(run, "", args...); actual != expected || err != nil {
		t.Errorf("volumes %q: actual error %v and output\n%sexpected\n%s", args, err, actual, expected)
	}
}

func TestListingChargesTarHeadersAndEndMarker(t *testing.T) {
	root := createTree(t, map[string]int{"a": 2561, "b": 2560, "empty/": 0, "sub/c": 513, "sub/é": 0})
	checkListing(t, `volume 1, 100.0% full:
          2560  b
volume 2, 100.0% full:
           513  sub/c
             0  sub/é
volume 3, 50.0% full:
             0  empty/
             0  sub/
oversized, to be split or stored apart:
          2561  a
volumes: 3
oversized: 1
`, "-size", "4KiB", root)
}

func TestPerFileZeroChargesOnlyContent(t *testing.T) {
	root := createTree(t, map[string]int{"a": 600, "b": 0, "c": 1001, "d": 1000, "empty/": 0, "sub/e": 300})
	checkListing(t, `volume 1, 90.1% full:
           600  a
             0  b
             0  empty/
           300  sub/e
volume 2, 100.0% full:
          1000  d
oversized, to be split or stored apart:
          1001  c
volumes: 2
oversized: 1
`, "-size", "1kB", "-per-file", "0", root)
}

func TestPerFileChargesEachFile(t *testing.T) {
	root := createTree(t, map[string]int{"a": 300, "b": 0, "c": 300, "d": 801})
	checkListing(t, `volume 1, 70.0% full:
           300  a
             0  b
volume 2, 50.0% full:
           300  c
oversized, to be split or stored apart:
           801  d
volumes: 2
oversized: 1
`, "-size", "1kB", "-per-file", "0.2kB", root)
}

func TestFilesArePlacedByBestFit(t *testing.T) {
	root := createTree(t, map[string]int{"a": 60, "b": 70, "c": 30, "d": 40})
	checkListing(t, `volume 1, 100.0% full:
            60  a
            40  d
volume 2, 100.0% full:
            70  b
            30  c
volumes: 2
oversized: 0
`, "-size", "100", "-per-file", "0", root)
}

// A name that is not ASCII needs a pax header, and a size of one byte needs the most padding.
func TestPerFileOf2KiBCoversTarOverhead(t *testing.T) {
	const volumeSize, trailerSize = 300 << 10, 11 << 10
	sizeByName := make(map[string]int)
	for i := range 400 {
		sizeByName[fmt.Sprint("größe", i)] = 1
	}
	root := createTree(t, sizeByName)
	for perFile, expectedToFit := range map[string]bool{"1KiB": false, "2KiB": true} {
		stdout, _, err := cli.CaptureOutput(run, "", "-size", fmt.Sprint(volumeSize), "-per-file", perFile, root)
		firstVolume, _, _ := strings.Cut(testutil.Must(stdout, err), "volume 2")
		var archive bytes.Buffer
		writer := tar.NewWriter(&archive)
		for range strings.Count(firstVolume, "größe") {
			testutil.Must(0, writer.WriteHeader(&tar.Header{Name: strings.Repeat("ö", 200), Size: 1}))
			testutil.Must(writer.Write([]byte{0}))
		}
		testutil.Must(0, writer.Close())
		if fits := archive.Len() <= volumeSize+trailerSize; fits != expectedToFit {
			t.Errorf("-per-file %s: actual archive size %d, expected to fit: %t", perFile, archive.Len(), expectedToFit)
		}
	}
}

func TestInvalidArgumentsAreRejected(t *testing.T) {
	t.Chdir(createTree(t, map[string]int{"file": 1}))
	for args, expected := range map[string]string{
		".":                        `invalid -size ""`,
		"-size 0 .":                `invalid -size "0"`,
		"-size 9EB .":              `invalid -size "9EB"`,
		"-size 1535 .":             "a tar archive needs at least 1536 bytes",
		"-size 1kB -per-file -1 .": `invalid -per-file "-1"`,
		"-size 1MB":                "expected one directory",
		"-size 1MB absent":         "open absent",
		"-size 1MB file":           "file",
		"-size 1MB -output file .": "-output: ",
		"-size 1MB -output= .":     `invalid -output ""`,
	} {
		if _, _, err := cli.CaptureOutput(run, "", strings.Fields(args)...); !strings.Contains(fmt.Sprint(err), expected) {
			t.Errorf("volumes %s: actual error %v, expected %q", args, err, expected)
		}
	}
}

func TestListingEscapesNamesAndCountsEachHardLink(t *testing.T) {
	if os.Mkdir(filepath.Join(t.TempDir(), "caf\xE9"), 0o777) != nil {
		t.Skip("the file system accepts only UTF-8 names")
	}
	root := createTree(t, map[string]int{"a\nvolume 9, 1.0% full:": 100, "b\x1B[2J": 100, "caf\xE9/menu": 100, "größe": 100})
	testutil.Must(0, os.Link(filepath.Join(root, "größe"), filepath.Join(root, "hard-link")))
	symlink := filepath.Join(t.TempDir(), "link")
	testutil.Must(0, os.Symlink(root, symlink))
	checkListing(t, `volume 1, 50.0% full:
           100  "a\nvolume 9, 1.0% full:"
           100  "b\x1b[2J"
           100  "caf\xe9/menu"
           100  größe
           100  hard-link
volumes: 1
oversized: 0
`, "-size", "1kB", "-per-file", "0", symlink)
}

func TestSymlinkIsResolvedBeforeDotDot(t *testing.T) {
	t.Chdir(createTree(t, map[string]int{"real/data/sub/expected": 1, "real/release/": 0, "data/sub/unrelated": 1}))
	testutil.Must(0, os.Symlink("real/release", "current"))
	checkListing(t, `volume 1, 62.5% full:
             0  sub/
             1  sub/expected
volumes: 1
oversized: 0
`, "-size", "4KiB", "-output", "current/../archives", "current/../data")
	if _, err := os.Stat("real/archives/volume-001.tar"); err != nil {
		t.Error(err)
	}
}
