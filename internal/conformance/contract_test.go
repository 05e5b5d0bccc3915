package conformance_test

import (
	"bytes"
	"errors"
	"os"
	"os/exec"
	"strings"
	"sync"
	"testing"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/binpacktest"
	"github.com/onlinepack/onlinepack/extremeharmonic"
	"github.com/onlinepack/onlinepack/extremeharmonic/guarded"
	"github.com/onlinepack/onlinepack/harmonic"
	"github.com/onlinepack/onlinepack/harmonic/advanced"
	"github.com/onlinepack/onlinepack/harmonic/thrifty"
	"github.com/onlinepack/onlinepack/internal/registry"
	"github.com/onlinepack/onlinepack/internal/testutil"
	"github.com/onlinepack/onlinepack/superharmonic"
)

func TestPackersPassTestPacker(t *testing.T) {
	for _, algorithm := range registry.All() {
		for _, record := range []bool{false, true} {
			if err := binpacktest.TestPacker(func(capacity int64) (registry.Packer, error) {
				return algorithm.New(capacity, record)
			}); err != nil {
				t.Errorf("%s, recording %t: %v", algorithm.Name, record, err)
			}
		}
	}
}

// Packers share their presets, so this test is for the race detector.
func TestPackersRunConcurrently(t *testing.T) {
	sizes := generatePhasedStream(840, 1, 2000)
	for _, algorithm := range registry.All() {
		var group sync.WaitGroup
		var states [3][]byte
		for i := range states {
			group.Go(func() {
				states[i] = saveStateAfter(t, algorithm, true, sizes)
			})
		}
		group.Wait()
		if !bytes.Equal(states[0], states[1]) || !bytes.Equal(states[0], states[2]) {
			t.Errorf("%s: concurrent packers saved different states", algorithm.Name)
		}
	}
}

func TestZeroPackersReturnErrCapacity(t *testing.T) {
	for _, p := range []registry.Packer{
		new(binpack.NextFit), new(binpack.FirstFit), new(binpack.BestFit), new(binpack.SumOfSquares),
		new(binpack.AdaptiveFit), new(binpack.PolicyPacker), new(advanced.Packer), new(thrifty.Packer),
		new(harmonic.Packer), new(superharmonic.Packer), new(extremeharmonic.Packer), new(guarded.Packer),
	} {
		p.Reset()
		_, addErr := p.Add(1)
		_, saveErr := p.MarshalBinary()
		_, packingErr := p.Packing()
		for _, err := range []error{addErr, saveErr, p.UnmarshalBinary(nil)} {
			if !errors.Is(err, binpack.ErrCapacity) || packingErr == nil || p.Stats() != (binpack.Stats{}) {
				t.Errorf("%T: actual %v, expected ErrCapacity", p, err)
			}
		}
	}
}

func TestPublicPackagesLinkNoOtherModule(t *testing.T) {
	const module = "github.com/onlinepack/onlinepack"
	// The registry imports every public package but these two and binpacktest, which links rapid.
	out, err := exec.Command("go", "list", "-deps", "-f", "{{with .Module}}{{.Path}}{{end}}",
		module+"/internal/registry", module+"/binpack/certify", module+"/binpack/svg").Output()
	if errors.Is(err, exec.ErrNotFound) {
		testutil.SkipOutsideCI(t, err)
	}
	if others := strings.TrimSpace(strings.ReplaceAll(string(out), module, "")); err != nil || others != "" {
		t.Errorf("actual modules %q and error %v, expected none", others, err)
	}
}

func TestVetReportsEveryCopy(t *testing.T) {
	source := string(testutil.Must(os.ReadFile("testdata/copies/copies.go")))
	out, err := exec.Command("go", "vet", "-copylocks", "./testdata/copies").CombinedOutput()
	if errors.Is(err, exec.ErrNotFound) {
		testutil.SkipOutsideCI(t, err)
	}
	actual, expected := strings.Count(string(out), "copies lock value"), strings.Count(source, "return *p")
	if actual != expected {
		t.Errorf("go vet reported %d of %d copies:\n%s", actual, expected, out)
	}
}
