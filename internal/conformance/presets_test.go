package conformance_test

import (
	"math/big"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/certify"
	"github.com/onlinepack/onlinepack/extremeharmonic"
	"github.com/onlinepack/onlinepack/internal/rational"
	"github.com/onlinepack/onlinepack/internal/testutil"
	"github.com/onlinepack/onlinepack/superharmonic"
)

type preset interface {
	Table() binpack.Table
	Ratio() *big.Rat
}

// A publishedPreset is a preset from the paper, whose authors published it as RATIO.vp.
type publishedPreset struct {
	preset   preset
	ratio    string
	digest   string   // testutil.DigestTable of the table in their file
	warnings []string // of certify.ReadVP for their file
}

func listPublishedPresets() []publishedPreset {
	wrongBlueFit := []string{"line 5 (row 1): bluefit is 2, but should be 1"}
	return []publishedPreset{
		{
			extremeharmonic.SonOfHarmonic(), "1.5813",
			"fa919140bce0ffc1410d5ff64589b80e02372497335b49a8c0005007e1afacb6", nil,
		},
		{
			extremeharmonic.Compact(), "1.583",
			"7f4f2e8fff7fdf9aae009be73aeb5093f57753a269e2a5ef2afa572531398531", nil,
		},
		{
			superharmonic.Improved(), "1.5884",
			"d2f76213ab7caa644dc4e439bacefb4c7f88a4a882ea84c6cf425a0d1828e3f5", wrongBlueFit,
		},
		{
			superharmonic.HarmonicPlusPlus(), "1.5888",
			"485b2745bf4bb02fd93b4c33c8a0f0eb3d78a5766b35e9427d88830554ef9540", wrongBlueFit,
		},
	}
}

func TestPresetsMatchPublishedDigests(t *testing.T) {
	for _, published := range listPublishedPresets() {
		if actual := testutil.DigestTable(published.preset.Table()); actual != published.digest {
			t.Errorf("%s: actual digest %s, expected %s", published.ratio, actual, published.digest)
		}
		if actual := published.preset.Ratio(); !rational.Equal(actual, rational.MustParse(published.ratio)) {
			t.Errorf("actual ratio %v, expected %s", actual, published.ratio)
		}
	}
}

func TestPresetsMatchPublishedFiles(t *testing.T) {
	for _, published := range listPublishedPresets() {
		file, _ := testutil.ReadPublishedVP(t, published.ratio+".vp")
		checkPresetMatchesFile(t, published.preset, file, published.warnings)
	}
}

func TestPresetsMatchTestdataFiles(t *testing.T) {
	for name, preset := range map[string]preset{
		"1.581.vp":  extremeharmonic.GrandsonOfHarmonic(),
		"1.5811.vp": extremeharmonic.Balanced(),
		"1.582.vp":  extremeharmonic.Lean(),
	} {
		checkPresetMatchesFile(t, preset, testutil.ReadTestdataVP(name), nil)
	}
}

func checkPresetMatchesFile(t *testing.T, preset preset, file certify.VP, expectedWarnings []string) {
	t.Helper()
	if !rational.Equal(preset.Ratio(), file.Goal) {
		t.Errorf("actual ratio %v, expected %v", preset.Ratio(), file.Goal)
	}
	if diff := cmp.Diff(file.Table, preset.Table(), testutil.EqualRats); diff != "" {
		t.Errorf("ratio %v: table (-file +preset):\n%s", file.Goal, diff)
	}
	if !slices.Equal(file.Warnings, expectedWarnings) {
		t.Errorf("ratio %v: actual warnings %q, expected %q", file.Goal, file.Warnings, expectedWarnings)
	}
}
