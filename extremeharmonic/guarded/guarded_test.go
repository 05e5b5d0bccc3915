package guarded_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/binpacktest"
	"github.com/onlinepack/onlinepack/binpack/certify"
	"github.com/onlinepack/onlinepack/extremeharmonic"
	"github.com/onlinepack/onlinepack/extremeharmonic/guarded"
	"github.com/onlinepack/onlinepack/internal/rational"
	"github.com/onlinepack/onlinepack/internal/testutil"
	"github.com/onlinepack/onlinepack/superharmonic"
)

// A fault selects the incorrect behavior of a faultyHeuristic.
type fault string

const (
	noFault          fault = "no fault"
	wrongWouldOpen   fault = "wrong WouldOpen"
	addError         fault = "Add returns an error"
	overfullBin      fault = "overfull bin"
	unknownBin       fault = "unknown bin"
	negativeBin      fault = "negative bin"
	reopenedBin      fault = "reopened bin"
	invalidClosedSet fault = "invalid closed bins"
)

// A faultyHeuristic opens a bin for each item. A fault in Add starts with the fourth item.
type faultyHeuristic struct {
	fault     fault
	itemCount int
}

var errInjected = errors.New("injected error")

func (h *faultyHeuristic) WouldOpen(int64) bool { return h.fault != wrongWouldOpen }
func (h *faultyHeuristic) Reset()               { h.itemCount = 0 }

func (h *faultyHeuristic) Add(int64) (binpack.Placement, error) {
	placement := binpack.Placement{Bin: h.itemCount, Opened: true}
	h.itemCount++
	if h.itemCount < 4 {
		return placement, nil
	}
	switch h.fault {
	case addError:
		return placement, errInjected
	case overfullBin:
		return binpack.Placement{Bin: 0}, nil
	case unknownBin:
		return binpack.Placement{Bin: 1 << 20}, nil
	case negativeBin:
		return binpack.Placement{Bin: -1, Opened: true}, nil
	case reopenedBin:
		return binpack.Placement{Bin: 1, Opened: true}, nil
	case invalidClosedSet:
		placement.Closed = []int{-5, 0, 0, placement.Bin + 1, placement.Bin}
	}
	return placement, nil
}

func withFault(fault fault) guarded.Option {
	return guarded.WithHeuristic(&faultyHeuristic{fault: fault})
}

// withCertifiedTable returns the option for a certificate of ratio for table.
func withCertifiedTable(t *testing.T, table binpack.Table, ratio string, opts ...certify.Option) guarded.Option {
	return guarded.WithCertificate(testutil.Must(certify.Find(t.Context(), table, rational.MustParse(ratio), opts...)))
}

func TestFaultyHeuristicKeepsPackerContract(t *testing.T) {
	withCompact := withCertifiedTable(t, extremeharmonic.Compact().Table(), "1.583")
	for fault, expectedError := range map[fault]string{
		noFault:          "<nil>",
		invalidClosedSet: "<nil>",
		wrongWouldOpen:   "although WouldOpen was false",
		addError:         "injected error",
		overfullBin:      "bin 0, whose free space is only 20",
		unknownBin:       "bin 1048576 with Opened false",
		negativeBin:      "bin -1",
		reopenedBin:      "bin 1 with Opened true",
	} {
		newPacker := func(capacity int64) (*guarded.Packer, error) {
			return guarded.New(capacity, withCompact, withFault(fault), guarded.WithRecording())
		}
		if err := binpacktest.TestPacker(newPacker); err != nil {
			t.Errorf("%s: %v", fault, err)
		}
		packer := testutil.Must(newPacker(100))
		testutil.AddAll(t, packer, testutil.Repeat(400, 40)...)
		if !strings.Contains(fmt.Sprint(packer.HeuristicErr()), expectedError) {
			t.Errorf("%s: actual HeuristicErr %v, expected %q", fault, packer.HeuristicErr(), expectedError)
		}
	}
}

func TestRatioHoldsOnHardInputs(t *testing.T) {
	const n, maxOpenBins = 1000, 12
	sandRate := certify.WithSandRate(rational.MustParse("1.05"))
	optionsByName := map[string][]guarded.Option{
		"default":  nil,
		"strict":   {guarded.WithStrictRatio()},
		"compact":  {withCertifiedTable(t, extremeharmonic.Compact().Table(), "1.59", sandRate)},
		"Next Fit": {guarded.WithHeuristic(testutil.Must(binpack.NewNextFit(binpacktest.HardCapacity)))},
	}
	for _, fault := range []fault{noFault, wrongWouldOpen, overfullBin} {
		optionsByName[string(fault)] = []guarded.Option{guarded.WithStrictRatio(), withFault(fault)}
	}
	certificate := testutil.Must(certify.Find(t.Context(), extremeharmonic.SonOfHarmonic().Table(), rational.Int(2)))
	patternInput := testutil.Must(binpacktest.FromPattern(certificate.Tightest(), n, 4000))
	for name, opts := range optionsByName {
		packer := testutil.Must(guarded.New(binpacktest.HardCapacity, opts...))
		for _, input := range append(testutil.HardInputs(packer, n, 100), patternInput) {
			bins := testutil.Must(input.Pack(packer))
			maxBins := rational.Floor(rational.MulInt(input.Optimum, packer.Ratio())) + packer.GrantedBins() + maxOpenBins
			if bins > maxBins {
				t.Errorf("%s on %s: actual %d bins, expected at most %d", name, input.Name, bins, maxBins)
			}
			packer.Reset()
		}
	}
}

func TestFallbackKeepsInvariants(t *testing.T) {
	table, divertedCount := testutil.SmallExtreme("1/6"), int64(0)
	withTable := withCertifiedTable(t, table, "5")
	rapid.Check(t, func(t *rapid.T) {
		const builtInHeuristic fault = ""
		opts := []guarded.Option{withTable, guarded.WithRecording()}
		fault := rapid.SampledFrom([]fault{noFault, builtInHeuristic, overfullBin}).Draw(t, "fault")
		if fault != builtInHeuristic {
			opts = append(opts, withFault(fault))
		}
		packer := testutil.Must(guarded.New(840, opts...))
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		sizes := append(testutil.Repeat(130, 421), testutil.GeneratePhasedSizes(random, 120, 30)...)
		if err := binpacktest.CheckStream(packer, table, sizes); err != nil {
			t.Fatal(err)
		}
		divertedCount += packer.Diverted()
	})
	if divertedCount < 1000 {
		t.Errorf("actual %d diverted items, expected at least 1000", divertedCount)
	}
}

func TestSavedStateIncludesHeuristic(t *testing.T) {
	newPacker := func(heuristic guarded.Heuristic) *guarded.Packer {
		return testutil.Must(guarded.New(100, guarded.WithHeuristic(heuristic)))
	}
	if err := binpacktest.TestPacker(func(capacity int64) (*guarded.Packer, error) {
		heuristic, err := binpack.NewBoundedBestFit(capacity, 2)
		if err != nil {
			return nil, err
		}
		return guarded.New(capacity, guarded.WithHeuristic(heuristic))
	}); err != nil {
		t.Error(err)
	}
	state := testutil.Must(newPacker(testutil.Must(binpack.NewFirstFit(100))).MarshalBinary())
	if err := newPacker(testutil.Must(binpack.NewNextFit(100))).UnmarshalBinary(state); !errors.Is(err, binpack.ErrState) {
		t.Errorf("loading into another heuristic: actual error %v, expected ErrState", err)
	}
	_, saveErr := newPacker(new(faultyHeuristic)).MarshalBinary()
	loadErr := newPacker(new(faultyHeuristic)).UnmarshalBinary(state)
	if !errors.Is(saveErr, errors.ErrUnsupported) || !errors.Is(loadErr, errors.ErrUnsupported) {
		t.Errorf("heuristic without MarshalBinary: actual errors %v and %v, expected ErrUnsupported", saveErr, loadErr)
	}
}

func TestNewRejectsInvalidOptions(t *testing.T) {
	nonEmpty := testutil.Must(binpack.NewNextFit(100))
	testutil.AddAll(t, nonEmpty, 1)
	for name, option := range map[string]guarded.Option{
		"nil heuristic":        guarded.WithHeuristic(nil),
		"nil pointer":          guarded.WithHeuristic((*binpack.FirstFit)(nil)),
		"non-empty heuristic":  guarded.WithHeuristic(nonEmpty),
		"other capacity":       guarded.WithHeuristic(testutil.Must(binpack.NewNextFit(99))),
		"nil certificate":      guarded.WithCertificate(nil),
		"zero certificate":     guarded.WithCertificate(new(certify.Certificate)),
		"Super Harmonic table": withCertifiedTable(t, superharmonic.Improved().Table(), "1.6"),
	} {
		if _, err := guarded.New(100, option); !errors.Is(err, binpack.ErrParams) {
			t.Errorf("%s: actual error %v, expected ErrParams", name, err)
		}
	}
}

// A wrongWouldOpenHeuristic reports that it would open a bin for any item, but places a large one in bin 0.
type wrongWouldOpenHeuristic struct{ binCount int }

func (h *wrongWouldOpenHeuristic) WouldOpen(int64) bool { return true }
func (h *wrongWouldOpenHeuristic) Reset()               { h.binCount = 0 }

func (h *wrongWouldOpenHeuristic) Add(size int64) (binpack.Placement, error) {
	if size > 50 {
		return binpack.Placement{Bin: 0}, nil
	}
	h.binCount++
	return binpack.Placement{Bin: h.binCount - 1, Opened: true}, nil
}

func TestReclaimIsAbortedIfHeuristicOpensNoBin(t *testing.T) {
	packer := testutil.Must(guarded.New(100, guarded.WithHeuristic(new(wrongWouldOpenHeuristic)), guarded.WithRecording()))
	sizes := append(testutil.Repeat(64, 1), 40, 51, 49) // the balance cannot pay for a bin for 51
	if err := binpacktest.CheckStream(packer, extremeharmonic.Compact().Table(), sizes); err != nil {
		t.Error(err)
	}
	if err, expected := packer.HeuristicErr(), "Add(51): opened no bin"; !strings.Contains(fmt.Sprint(err), expected) {
		t.Errorf("actual HeuristicErr %v, expected %q", err, expected)
	}
}

func TestReclaimIsSkippedIfItemFitsHeuristicBin(t *testing.T) {
	packer := testutil.Must(guarded.New(100, guarded.WithHeuristic(testutil.Must(binpack.NewBestFit(100)))))
	testutil.AddAll(t, packer, testutil.Repeat(400, 51)...)
	divertedBefore := packer.Diverted()
	if bin := testutil.PackIntoBins(t, packer, 40)[0]; divertedBefore == 0 || packer.Diverted() != divertedBefore || bin != 0 {
		t.Errorf("actual bin %d and %d diverted items, expected bin 0 and %d", bin, packer.Diverted(), divertedBefore)
	}
}

// This must hold for Best Fit as a custom heuristic, as well as for the built-in one.
func TestReclaimAvoidsOverheadOnDescendingSizes(t *testing.T) {
	var sizes []int64
	for size := int64(550); size >= 450; size-- {
		sizes = append(sizes, testutil.Repeat(50, size)...)
	}
	unguarded := testutil.Must(binpack.NewBestFit(1000))
	testutil.AddAll(t, unguarded, sizes...)
	for _, option := range []guarded.Option{nil, guarded.WithHeuristic(testutil.Must(binpack.NewBestFit(1000)))} {
		packer := testutil.Must(guarded.New(1000, option))
		testutil.AddAll(t, packer, sizes[:len(sizes)/2]...)
		divertedHalfway := packer.Diverted()
		testutil.AddAll(t, packer, sizes[len(sizes)/2:]...)
		if packer.Stats() != unguarded.Stats() || divertedHalfway < 1000 || packer.Diverted() > divertedHalfway/10 {
			t.Errorf("actual %+v, expected %+v; %d items diverted halfway and %d at the end",
				packer.Stats(), unguarded.Stats(), divertedHalfway, packer.Diverted())
		}
	}
}
