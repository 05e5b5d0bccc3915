package guarded

import (
	"bytes"
	"errors"
	"math"
	"math/big"
	"os"
	"testing"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/extremeharmonic"
	"github.com/onlinepack/onlinepack/internal/harmonictable"
	"github.com/onlinepack/onlinepack/internal/rational"
	"github.com/onlinepack/onlinepack/internal/testutil"
	harmonicweights "github.com/onlinepack/onlinepack/internal/weights/harmonic"
)

// computeVersion1Credit returns the credit that an item of size had under format version 1:
// the larger of the minimum weight of itemType and the item's weight as sand.
func computeVersion1Credit(c *config, itemType binpack.Type, sand sandScale, size int64) credit {
	minWeight := new(big.Rat)
	if itemType != c.table.Sand() {
		minWeight = harmonicweights.MinWeight(&c.table.Types[itemType], c.maxY3)
	}
	return max(toCredit(minWeight), sand.weight(size))
}

// A migrated balance is therefore at most what the current credits would give, so the ratio still holds.
func TestVersion1CreditIsAtMostCurrentCredit(t *testing.T) {
	for name, config := range map[string]*config{
		"default":     migratedDefaultConfig(),
		"strict":      testutil.Must(strictConfig()),
		"certificate": testutil.Must(New(840, withSmallTable())).config,
	} {
		for _, capacity := range []int64{840, 1_000_003, math.MaxInt64} {
			function := config.newCreditFunction(capacity)
			for itemType := harmonictable.Huge; itemType <= config.table.Sand(); itemType++ {
				row := &config.table.Types[itemType]
				minSize, maxSize := rational.MulFloor(row.LowerBound, capacity)+1, rational.MulFloor(row.UpperBound, capacity)
				if minSize > maxSize {
					continue
				}
				for _, size := range []int64{minSize, minSize + (maxSize-minSize)/2, maxSize} {
					old, current := computeVersion1Credit(config, itemType, function.sand, size), function.evaluate(size)
					if old > current {
						t.Errorf("%s, size %d of %d: version 1 credit %d, expected at most %d",
							name, size, capacity, old, current)
					}
				}
			}
		}
	}
}

func TestMigratedDefaultGuardKeepsTableUntilReset(t *testing.T) {
	state := testutil.Must(os.ReadFile("../../internal/conformance/testdata/v1/guarded.plain.state"))
	checkTable := func(stage string, packer *Packer, expected *extremeharmonic.Params) {
		t.Helper()
		hasExpectedTable := testutil.DigestTable(packer.Table()) == testutil.DigestTable(expected.Table())
		if !hasExpectedTable || packer.Ratio().RatString() != "159/100" {
			t.Errorf("%s: actual %d types at ratio %v, expected the table of %d types at 1.59",
				stage, len(packer.Table().Types), packer.Ratio(), len(expected.Table().Types))
		}
	}
	migrated, reloaded := testutil.Must(New(840)), testutil.Must(New(840))
	testutil.Must(0, migrated.UnmarshalBinary(state))
	checkTable("migrated", migrated, extremeharmonic.SonOfHarmonic())
	if migrated.fallbackCount != migrated.divertedCount || migrated.divertedCount == 0 {
		t.Errorf("actual fallbackCount %d and divertedCount %d, expected equal counts above 0",
			migrated.fallbackCount, migrated.divertedCount)
	}

	savedAgain := testutil.Must(migrated.MarshalBinary())
	testutil.Must(0, reloaded.UnmarshalBinary(savedAgain))
	checkTable("reloaded", reloaded, extremeharmonic.SonOfHarmonic())
	if !bytes.Equal(testutil.Must(reloaded.MarshalBinary()), savedAgain) {
		t.Error("the reloaded guard saves a different state")
	}
	if err := testutil.Must(New(840, WithStrictRatio())).UnmarshalBinary(savedAgain); !errors.Is(err, binpack.ErrState) {
		t.Errorf("strict guard: actual error %v, expected ErrState", err)
	}

	testutil.Must(0, migrated.UnmarshalBinary(testutil.Must(testutil.Must(New(840)).MarshalBinary())))
	checkTable("after loading a current state", migrated, extremeharmonic.Compact())
	reloaded.Reset()
	checkTable("after Reset", reloaded, extremeharmonic.Compact())
}
