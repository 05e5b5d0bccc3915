package advanced_test

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/binpacktest"
	"github.com/onlinepack/onlinepack/harmonic/advanced"
	"github.com/onlinepack/onlinepack/internal/rational"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

func newPacker(capacity int64, table binpack.Table) *advanced.Packer {
	return testutil.Must(advanced.New(capacity, testutil.Must(advanced.NewParams(table)), binpack.WithRecording()))
}

func drawStream(t *rapid.T, maxLen int) (table binpack.Table, capacity int64, sizes []int64) {
	presets := rapid.SampledFrom([]binpack.Table{advanced.Lean().Table(), advanced.Tight().Table()})
	table = rapid.OneOf(testutil.ContainerTables(), testutil.ContainerTables(), presets).Draw(t, "table")
	capacity = testutil.Capacities().Draw(t, "capacity")
	return table, capacity, binpacktest.Streams(capacity, table, maxLen).Draw(t, "sizes")
}

func TestAddMatchesReference(t *testing.T) {
	branchCounts := make(map[string]int)
	rapid.Check(t, func(t *rapid.T) {
		table, capacity, sizes := drawStream(t, 400)
		packer, ref := newPacker(capacity, table), newReference(capacity, table, noMutation)
		testutil.AddAll(t, packer, sizes...)
		for _, size := range sizes {
			testutil.Must(ref.Add(size))
		}
		haveSameItems := func(a, b binpack.Bin) bool { return slices.Equal(a.Items, b.Items) }
		expected, actual := testutil.Must(ref.Packing()), testutil.Must(packer.Packing())
		if diff := cmp.Diff(expected, actual, cmp.Comparer(haveSameItems)); diff != "" {
			t.Fatalf("-expected +actual:\n%s", diff)
		}
		for branch, count := range ref.branchCounts {
			branchCounts[branch] += count
		}
	})
	for _, branch := range []string{
		"Best Fit item", "bonus item", "large", "small blue", "small red", "step 1", "step 2", "step 3", "step 4", "step 5",
	} {
		if branchCounts[branch] < 20 {
			t.Errorf("branch %q was taken %d times, expected at least 20", branch, branchCounts[branch])
		}
	}
}

func TestAddMaintainsInvariants(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		table, capacity, sizes := drawStream(t, 100)
		if err := binpacktest.CheckStream(newPacker(capacity, table), table, sizes); err != nil {
			t.Fatal(err)
		}
	})
}

func TestPackingIsValidAtEveryCapacity(t *testing.T) {
	capacities := []int64{math.MaxInt64 - 1, math.MaxInt64, 1 << 62, 131072, 131073}
	for capacity := range int64(130) {
		capacities = append(capacities, capacity+1)
	}
	for i, capacity := range capacities {
		params := []*advanced.Params{advanced.Tight(), advanced.Lean()}[i%2]
		packer := testutil.Must(advanced.New(capacity, params, binpack.WithRecording()))
		testutil.AddAll(t, packer, binpacktest.Streams(capacity, params.Table(), 300).Example(i)...)
		if err := binpacktest.CheckPacking(testutil.Must(packer.Packing()), params.Table()); err != nil {
			t.Errorf("capacity %d: %v", capacity, err)
		}
	}
}

// By exact volumes, the bin of the 84 would be finalized and take the 1. By reserved sizes, a red 16 still fits there.
func TestAddFinalizesBinsByReservedSize(t *testing.T) {
	packer := newPacker(100, advanced.Lean().Table())
	bins := testutil.PackIntoBins(t, packer, append([]int64{84, 1}, testutil.Repeat(7, 16)...)...)
	if expected := []int{0, 1, 2, 2, 2, 2, 2, 2, 0}; !slices.Equal(bins, expected) {
		t.Errorf("actual bins %v, expected %v", bins, expected)
	}
}

func TestPackingReportsEachRole(t *testing.T) {
	packer := newPacker(1000, advanced.Lean().Table())
	testutil.AddAll(t, packer, 600, 390, 10, 340, 990)
	var actual []string
	for _, bin := range testutil.Must(packer.Packing()).Bins {
		for _, item := range bin.Items {
			isTyped := item.Type != binpack.Untyped
			actual = append(actual, fmt.Sprint(item.Size, isTyped, item.Color, item.Status, bin.Kind, bin.Closed))
		}
	}
	expected := []string{
		fmt.Sprint(600, true, binpack.Blue, binpack.Status(0), binpack.Mixed, true),
		fmt.Sprint(390, true, binpack.NoColor, binpack.Bonus, binpack.Mixed, true),
		fmt.Sprint(10, false, binpack.Blue, binpack.Status(0), binpack.Mixed, true),
		fmt.Sprint(340, true, binpack.NoColor, binpack.Status(0), binpack.Unmixed, false),
		fmt.Sprint(990, true, binpack.Blue, binpack.Status(0), binpack.PureBlue, false),
	}
	if diff := cmp.Diff(expected, actual); diff != "" {
		t.Error(diff)
	}
}

func TestParamsCopiesTableAndRatio(t *testing.T) {
	table := advanced.Lean().Table()
	params := testutil.Must(advanced.NewParams(table))
	table.RedShapes[0].Share.SetInt64(0)
	params.Table().Types[3].UpperBound.SetInt64(0)
	advanced.Lean().Ratio().SetInt64(0)
	if diff := cmp.Diff(advanced.Lean().Table(), params.Table(), testutil.EqualRats); diff != "" {
		t.Error(diff)
	}
	if params.Ratio() != nil || !rational.Equal(advanced.Lean().Ratio(), rational.MustParse("1.575")) {
		t.Errorf("actual ratios %v and %v, expected nil and 1.575", params.Ratio(), advanced.Lean().Ratio())
	}
	for _, params := range []*advanced.Params{nil, {}} {
		if _, err := advanced.New(10, params); !errors.Is(err, binpack.ErrParams) || params.Ratio() != nil {
			t.Errorf("actual error %v for nil or zero params, expected ErrParams", err)
		}
	}
}

func TestNewParamsErrorNamesTypeAndValue(t *testing.T) {
	setBounds := func(text string) func(*binpack.Table) {
		return func(table *binpack.Table) {
			table.Types = nil
			for _, bound := range rational.MustParseAll(text) {
				table.Types = append(table.Types, binpack.TypeParams{UpperBound: bound})
			}
		}
	}
	setRedShapes := func(shapes ...binpack.RedShape) func(*binpack.Table) {
		return func(table *binpack.Table) { table.RedShapes = shapes }
	}
	red := func(t binpack.Type, items int, volume, share *big.Rat) binpack.RedShape {
		return binpack.RedShape{Type: t, Items: items, Volume: volume, Share: share}
	}
	half := rational.New(1, 2)
	for expected, corrupt := range map[string]func(*binpack.Table){
		"Framework is Super Harmonic":               func(table *binpack.Table) { table.Framework = 0 },
		"1 RedSpaces: must have none":               func(table *binpack.Table) { table.RedSpaces = rational.MustParseAll("0") },
		"type 3: RedFraction 1/2":                   func(table *binpack.Table) { table.Types[2].RedFraction = half },
		"type 4: upper bound 0: must be at least":   func(table *binpack.Table) { table.Types[3].UpperBound = nil },
		"3 Types: must have 4":                      setBounds("1 1/2 1/3"),
		"type 2: upper bound 2/3: the first two":    setBounds("1 2/3 1/3 1/4"),
		"type 4: upper bound 1/3: must be below":    setBounds("1 1/2 1/3 1/3 1/5"),
		"type 3: upper bound 1/4: an earlier type":  setBounds("1 1/2 1/4 1/5"),
		"type 4: upper bound 3/10: must be at most": setBounds("1 1/2 1/3 3/10"),
		"has Type 1: must be from 2 to 5":           setRedShapes(red(1, 1, nil, half)),
		"type 2: RedShape of volume 1: the":         setRedShapes(red(2, 2, nil, half)),
		"type 4: RedShape with Items 0":             setRedShapes(red(4, 0, half, half)),
		"type 4: RedShape of volume 1/4 has Share":  setRedShapes(red(4, 1, nil, nil)),
		"type 4: RedShape of volume 1/2 has Share":  setRedShapes(red(4, 2, nil, rational.New(-1, 100))),
		"type 4: duplicate RedShape of volume":      setRedShapes(red(4, 1, nil, half), red(4, 1, nil, half)),
		"type 4: total Share 1:":                    setRedShapes(red(4, 1, nil, half), red(4, 2, nil, half)),
		"type 5: RedShape with Items 0 and Volume":  setRedShapes(red(5, 0, rational.New(1, 10), half)),
		"type 5: the common denominator of sand":    setRedShapes(red(5, 0, rational.New(400_000, 1_000_003), half)),
	} {
		table := binpack.Table{Framework: binpack.AdvancedHarmonic}
		setBounds("1 1/2 1/3 1/4 1/10")(&table)
		corrupt(&table)
		if _, err := advanced.NewParams(table); !errors.Is(err, binpack.ErrParams) || !strings.Contains(err.Error(), expected) {
			t.Errorf("actual error %v, expected ErrParams with %q", err, expected)
		}
	}
}
