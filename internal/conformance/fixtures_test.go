package conformance_test

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"flag"
	"fmt"
	"hash/crc32"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/binpacktest"
	"github.com/onlinepack/onlinepack/binpack/certify"
	"github.com/onlinepack/onlinepack/extremeharmonic"
	"github.com/onlinepack/onlinepack/extremeharmonic/guarded"
	"github.com/onlinepack/onlinepack/internal/rational"
	"github.com/onlinepack/onlinepack/internal/registry"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

var addFixtures = flag.Bool("add-fixtures", false, "write the saved states that are missing from testdata; never overwrites one")

// algorithmsWithVariants returns the registry's algorithms, and variants whose arguments affect the saved state.
var algorithmsWithVariants = sync.OnceValue(func() []registry.Algorithm {
	smallParams := testutil.Must(extremeharmonic.NewParams(testutil.SmallExtreme("1/4")))
	withCertificate := guarded.WithCertificate(testutil.Must(certify.Find(context.Background(),
		extremeharmonic.Compact().Table(), rational.MustParse("1.59"), certify.WithSandRate(rational.MustParse("1.05")))))
	newVariant := func(name string, constructor registry.Constructor) registry.Algorithm {
		return registry.Algorithm{Name: name, MaxCapacity: math.MaxInt64, New: constructor}
	}
	newGuard := func(capacity int64, record bool, option guarded.Option) (registry.Packer, error) {
		if record {
			return guarded.New(capacity, option, guarded.WithRecording())
		}
		return guarded.New(capacity, option)
	}
	return append(registry.All(),
		newVariant("extreme-small", func(capacity int64, record bool) (registry.Packer, error) {
			if record {
				return extremeharmonic.New(capacity, smallParams, binpack.WithRecording())
			}
			return extremeharmonic.New(capacity, smallParams)
		}),
		newVariant("policy", newPolicyPacker),
		newVariant("guarded-compact", func(capacity int64, record bool) (registry.Packer, error) {
			return newGuard(capacity, record, withCertificate)
		}),
		newVariant("guarded-next-fit", func(capacity int64, record bool) (registry.Packer, error) {
			return newGuard(capacity, record, guarded.WithHeuristic(testutil.Must(binpack.NewNextFit(capacity))))
		}))
})

// newPolicyPacker returns a packer whose placements depend on the order and the item counts of the candidates.
func newPolicyPacker(capacity int64, record bool) (registry.Packer, error) {
	policy := func(_ int64, candidates []binpack.OpenBin) int {
		return slices.IndexFunc(candidates, func(bin binpack.OpenBin) bool { return bin.ItemCount < 3 })
	}
	if record {
		return binpack.NewPolicyPacker(capacity, policy, binpack.WithRecording())
	}
	return binpack.NewPolicyPacker(capacity, policy)
}

// TestUnmarshalBinaryLoadsSavedStates checks the states that this release and all earlier ones wrote.
// Never change or remove a file in testdata.
func TestUnmarshalBinaryLoadsSavedStates(t *testing.T) {
	checkedCount := 0
	for _, algorithm := range algorithmsWithVariants() {
		currentVersion := parseState(saveStateAfter(t, algorithm, false, nil)).Versions[0]
		for version := byte(1); version <= currentVersion; version++ {
			for _, f := range listFixtures(algorithm, version) {
				if *addFixtures && version == currentVersion && !f.exists() {
					f.write(t)
				}
				if version == currentVersion || f.exists() {
					t.Run(f.path(""), f.check)
					checkedCount++
				}
			}
		}
	}
	if paths := testutil.Must(filepath.Glob("testdata/*/*.state")); checkedCount != len(paths) {
		t.Errorf("checked %d saved states, expected %d", checkedCount, len(paths))
	}
}

// fixtureCapacity is the capacity that the sizes in before.txt and after.txt are for.
const fixtureCapacity = 840

// A fixture is a state that was saved after the sizes in before.txt, and a summary of the placements of those in after.txt.
type fixture struct {
	registry.Algorithm
	directory string // one for each format version
	kind      string
	capacity  int64
	record    bool
}

// listFixtures returns the fixtures that algorithm has if it ever wrote the format version.
func listFixtures(algorithm registry.Algorithm, version byte) []fixture {
	directory := filepath.Join("testdata", fmt.Sprint("v", version))
	fixtures := []fixture{
		{algorithm, directory, "plain", fixtureCapacity, false},
		{algorithm, directory, "recorded", fixtureCapacity, true},
		{algorithm, directory, "large-capacity", min(fixtureCapacity*1e9, algorithm.MaxCapacity), false},
	}
	if algorithm.NewWithLength != nil {
		fixtures = append(fixtures, fixture{algorithm, directory, "known-length", fixtureCapacity, false})
	}
	return fixtures
}

func (f fixture) path(extension string) string {
	return filepath.Join(f.directory, f.Name+"."+f.kind+extension)
}

func (f fixture) exists() bool {
	_, err := os.Stat(f.path(".state"))
	return err == nil
}

// readSizes returns the sizes in the file name, scaled to f.capacity.
func (f fixture) readSizes(name string) (sizes []int64) {
	for field := range strings.FieldsSeq(string(testutil.Must(os.ReadFile(filepath.Join(f.directory, name))))) {
		sizes = append(sizes, f.capacity/fixtureCapacity*int64(testutil.Must(strconv.Atoi(field))))
	}
	return sizes
}

// resumeStream adds the sizes in after.txt to packer, and returns a summary of its totals, placements and recording.
func (f fixture) resumeStream(t *testing.T, packer registry.Packer) (summary string) {
	digest := sha256.New()
	for _, placement := range testutil.AddAll(t, packer, f.readSizes("after.txt")...) {
		fmt.Fprintln(digest, placement.Bin, placement.Opened, placement.Closed)
	}
	packing, _ := packer.Packing() // empty without a recording
	for _, bin := range packing.Bins {
		fmt.Fprintln(digest, bin.Kind, bin.Closed)
		for _, item := range bin.Items {
			fmt.Fprintln(digest, item.Index, item.Size, item.Type, item.Color, item.Mark, item.Status)
		}
	}
	stats := packer.Stats()
	return fmt.Sprintf("%d items, %d bins, lower bound %d, placements %x\n",
		stats.Items, stats.Bins, stats.LowerBound, digest.Sum(nil))
}

// write creates the fixture's two files.
func (f fixture) write(t *testing.T) {
	packer, sizes := newPacker(t, f.Algorithm, f.capacity, f.record), f.readSizes("before.txt")
	original := packer
	if f.kind == "known-length" {
		original = testutil.Must(f.NewWithLength(f.capacity, f.record, int64(len(sizes)+len(f.readSizes("after.txt")))))
	}
	addAll(t, original, sizes)
	state := testutil.Must(original.MarshalBinary())
	testutil.Must(0, packer.UnmarshalBinary(state))
	testutil.Must(0, os.WriteFile(f.path(".state"), state, 0o666))
	testutil.Must(0, os.WriteFile(f.path(".txt"), []byte(f.resumeStream(t, packer)), 0o666))
}

// check loads the fixture's state, saves it again, resumes the stream, and resets the packer.
func (f fixture) check(t *testing.T) {
	packer, state := newPacker(t, f.Algorithm, f.capacity, f.record), testutil.Must(os.ReadFile(f.path(".state")))
	emptyState := testutil.Must(packer.MarshalBinary())
	if err := packer.UnmarshalBinary(state); err != nil {
		t.Fatal(err)
	}
	savedAgain, expected := testutil.Must(packer.MarshalBinary()), string(testutil.Must(os.ReadFile(f.path(".txt"))))
	actual := f.resumeStream(t, packer)
	if currentVersions := parseState(emptyState).Versions; slices.Equal(parseState(state).Versions, currentVersions) {
		if !bytes.Equal(savedAgain, state) {
			t.Error("the packer saves a different state than it loaded")
		}
		if actual != expected {
			t.Errorf("actual summary:\n%sexpected:\n%s", actual, expected)
		}
	} else {
		checkMigratedState(t, savedAgain, state, currentVersions)
		f.checkMigratedResumption(t, savedAgain, actual, expected)
	}
	packer.Reset()
	if !bytes.Equal(testutil.Must(packer.MarshalBinary()), emptyState) {
		t.Error("after Reset, the state differs from that of a new packer")
	}
}

// checkMigratedState checks that migrated has currentVersions, and otherwise the contents of original.
func checkMigratedState(t *testing.T, migrated, original, currentVersions []byte) {
	expected := parseState(original)
	expected.Versions = currentVersions
	if diff := cmp.Diff(expected, parseState(migrated)); diff != "" {
		t.Errorf("migrated state (-expected +actual):\n%s", diff)
	}
}

// checkMigratedResumption checks that a packer that loads the state migrated also resumes with summary, in a valid
// packing. That may differ from oldSummary, of the release that wrote the fixture, by its placements and 3% more bins.
func (f fixture) checkMigratedResumption(t *testing.T, migrated []byte, summary, oldSummary string) {
	packer := newPacker(t, f.Algorithm, f.capacity, f.record)
	if err := packer.UnmarshalBinary(migrated); err != nil {
		t.Fatalf("reloading the migrated state: %v", err)
	}
	if actual := f.resumeStream(t, packer); actual != summary {
		t.Errorf("actual summary after reloading:\n%sexpected:\n%s", actual, summary)
	}
	var old binpack.Stats
	testutil.Must(fmt.Sscanf(oldSummary, "%d items, %d bins, lower bound %d", &old.Items, &old.Bins, &old.LowerBound))
	if stats := packer.Stats(); stats.Items != old.Items || stats.LowerBound != old.LowerBound || 100*stats.Bins > 103*old.Bins {
		t.Errorf("actual summary:\n%sexpected the same totals, and at most 3%% more bins, as in:\n%s", summary, oldSummary)
	}
	t.Logf("migrated from %d to %d bins; same placements: %t", old.Bins, packer.Stats().Bins, summary == oldSummary)
	if f.record {
		var table binpack.Table
		if guard, isGuard := packer.(*guarded.Packer); isGuard {
			table = guard.Table()
		}
		if err := binpacktest.CheckPacking(testutil.Must(packer.Packing()), table); err != nil {
			t.Error(err)
		}
	}
}

// stateContents are the parts of a saved state that a migration must keep, and its format versions.
type stateContents struct {
	Versions []byte    // of the packer, and then of a guard's custom heuristic
	Totals   []byte    // the encoded header and totals, or recording
	Balance  [3]uint64 // of a guard: the balance's integer part and fraction, and the diverted items
	OpenBins []byte    // encoded; for a guard, with all of the fallback's state
}

// parseState splits state as packerstate/FORMAT.md specifies, independently of the packers.
func parseState(state []byte) stateContents {
	const magic = "OPAK"
	version, unread := state[len(magic)], state[len(magic)+1:len(state)-crc32.Size]
	readField := func() uint64 {
		value, length := binary.Uvarint(unread)
		unread = unread[length:]
		return value
	}
	skipFields := func(count uint64) {
		for range count {
			readField()
		}
	}
	start := unread
	nameLength := readField()
	algorithm := string(unread[:nameLength])
	skipFields(nameLength + 2) // the name is ASCII; then the capacity and the parameters
	if isRecording := readField() == 1; isRecording {
		var binCount uint64
		for range readField() {
			skipFields(1)
			binCount = max(binCount, readField()+1)
		}
		skipFields(binCount)
	} else {
		skipFields(5)
	}
	contents := stateContents{Versions: []byte{version}, Totals: start[:len(start)-len(unread)], OpenBins: unread}
	switch algorithm {
	case "adaptive-fit":
		skipFields(2 * readField())
		contents.OpenBins = contents.OpenBins[:len(contents.OpenBins)-len(unread)]
	case "guarded", "guarded-heuristic":
		var binsOffset uint64
		if version > 1 {
			skipFields(1)
			binsOffset = 1
		}
		contents.Balance = [3]uint64{readField() - binsOffset, readField(), readField()}
		contents.OpenBins = unread
	}
	if algorithm == "guarded-heuristic" {
		index := bytes.Index(unread, []byte(magic))
		heuristic, lengthPrefix := parseState(unread[index:]), binary.AppendUvarint(nil, uint64(len(unread)-index))
		contents.Versions = slices.Concat(contents.Versions, heuristic.Versions)
		contents.Totals = slices.Concat(contents.Totals, heuristic.Totals)
		contents.OpenBins = slices.Concat(unread[:index-len(lengthPrefix)], heuristic.OpenBins)
	}
	return contents
}
