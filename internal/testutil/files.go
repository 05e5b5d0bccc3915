package testutil

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/certify"
)

//go:embed testdata/*.vp
var testdata embed.FS

// ReadTestdataVP parses the file name in this package's testdata, which has the
// tables and dual values that this project computed.
func ReadTestdataVP(name string) certify.VP {
	return Must(certify.ReadVP(bytes.NewReader(Must(testdata.ReadFile("testdata/" + name)))))
}

// ReadPublishedVP reads the file name of the paper's authors with ReadExternalFile.
// It returns the parsed file and its bytes.
func ReadPublishedVP(t testing.TB, name string) (certify.VP, []byte) {
	t.Helper()
	data := ReadExternalFile(t, "published", name)
	return Must(certify.ReadVP(bytes.NewReader(data))), data
}

// ReadExternalFile reads shared/directory/name from the module's parent directory.
// If the file is missing, it skips the test, or fails it if the variable CI is "true".
func ReadExternalFile(t testing.TB, directory, name string) []byte {
	t.Helper()
	_, source, _, _ := runtime.Caller(0)
	data, err := os.ReadFile(filepath.Join(filepath.Dir(source), "..", "..", "..", "shared", directory, name))
	if err != nil {
		SkipOutsideCI(t, err)
	}
	return data
}

// SkipOutsideCI skips a test whose prerequisite is missing, as described by err.
// If the environment variable CI is "true", it fails the test instead.
func SkipOutsideCI(t testing.TB, err error) {
	t.Helper()
	if os.Getenv("CI") == "true" {
		t.Fatal(err)
	}
	t.Skip(err)
}

// DigestTable returns the SHA-256, in hexadecimal, of every value in a table of Super or Extreme Harmonic.
func DigestTable(table binpack.Table) string {
	hash := sha256.New()
	fmt.Fprintln(hash, int(table.Framework), table.RedSpaces)
	for _, row := range table.Types {
		fmt.Fprintln(hash, row.UpperBound, row.RedFraction, row.BlueFit, row.RedFit, row.Needs, row.Leaves)
	}
	return fmt.Sprintf("%x", hash.Sum(nil))
}
