package thrifty_test

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/binpacktest"
	"github.com/onlinepack/onlinepack/harmonic/thrifty"
	"github.com/onlinepack/onlinepack/internal/containertable"
	"github.com/onlinepack/onlinepack/internal/rational"
	"github.com/onlinepack/onlinepack/internal/replay"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

// drawZeroBalancePacker returns a packer with the initial balance 0, so that a short stream
// reaches every step, with its table and a stream of about maxLen sizes.
func drawZeroBalancePacker(t *rapid.T, maxLen int) (packer *thrifty.Packer, table binpack.Table, sizes []int64) {
	table = rapid.OneOf(testutil.ThriftyTables(), rapid.Just(thrifty.Table())).Draw(t, "table")
	capacity := testutil.Capacities().Draw(t, "capacity")
	sand := rapid.Int64Range(1, max(capacity/12, 1))
	prefix := rapid.OneOf(binpacktest.Periodic(sand, maxLen/2), binpacktest.Streams(capacity, table, maxLen/2))
	sizes = slices.Concat(prefix.Draw(t, "prefix"), binpacktest.Streams(capacity, table, maxLen/2).Draw(t, "sizes"))
	return thrifty.NewWithZeroBalance(capacity, testutil.Must(containertable.New(table))), table, sizes
}

func isSamePlacement(a, b binpack.Placement) bool {
	return a.Bin == b.Bin && a.Opened == b.Opened && slices.Equal(a.Closed, b.Closed)
}

func compareWithReference(t rapid.TB, packer *thrifty.Packer, ref *reference, sizes []int64) {
	var fallbackCount int64
	for i, size := range sizes {
		if actual, expected := testutil.Must(packer.Add(size)), testutil.Must(ref.Add(size)); !isSamePlacement(actual, expected) {
			t.Fatalf("item %d: actual %+v, expected %+v", i, actual, expected)
		}
	}
	balance, debts := packer.CreditState()
	if !rational.Equal(balance, ref.balance) || !rational.Equal(debts[smallDebt], ref.debts[smallDebt]) ||
		!rational.Equal(debts[mediumDebt], ref.debts[mediumDebt]) {
		t.Fatalf("actual balance %v and debts %v, expected %v and %v", balance, debts, ref.balance, ref.debts)
	}
	actual, expected := testutil.Must(packer.Packing()), testutil.Must(ref.Packing())
	for binIndex, bin := range expected.Bins {
		actualBin := actual.Bins[binIndex]
		if actualBin.Kind != bin.Kind || actualBin.Closed != bin.Closed || !slices.Equal(actualBin.Items, bin.Items) {
			t.Fatalf("bin %d (-expected +actual):\n%s", binIndex, cmp.Diff(bin, actualBin))
		}
		for _, item := range bin.Items {
			if item.Type != binpack.Untyped {
				fallbackCount++
			}
		}
	}
	if packer.Diverted() != fallbackCount {
		t.Fatalf("Diverted is %d, but %d items have a type", packer.Diverted(), fallbackCount)
	}
}

func TestAddMatchesReference(t *testing.T) {
	branchCounts := make(map[string]int)
	rapid.Check(t, func(t *rapid.T) {
		packer, table, sizes := drawZeroBalancePacker(t, 400)
		ref := newReference(packer.Stats().Capacity, table, 0, noMutation)
		compareWithReference(t, packer, ref, sizes)
		for branch, count := range ref.branchCounts {
			branchCounts[branch] += count
		}
	})
	branches := []string{"Best Fit item", "large", "two containers", "sand that does not fit"}
	for _, branch := range []string{
		"bonus item", "beside red", "bin on credit", "small blue", "small red", "medium blue", "medium red",
	} {
		branches = append(branches, branch, branch+" in debt")
	}
	for _, branch := range branches {
		if branchCounts[branch] < 3 {
			t.Errorf("branch %q was taken %d times, expected at least 3", branch, branchCounts[branch])
		}
	}
}

// generateWastefulSizes returns phases of sizes that Best Fit packs badly, followed by random sizes.
func generateWastefulSizes(capacity int64, seed int) []int64 {
	random := rand.New(rand.NewPCG(uint64(seed), 0))
	sizes := testutil.Repeat(80, capacity/2+1)
	for range 3 {
		sizes = append(sizes, testutil.Repeat(100+random.IntN(150), capacity/(3+random.Int64N(5))+1)...)
	}
	return append(sizes, binpacktest.Streams(capacity, thrifty.Table(), 100).Example(seed)...)
}

func TestAddMatchesReferenceAtEveryCapacity(t *testing.T) {
	t.Parallel()
	capacities := []int64{math.MaxInt64 - 1, math.MaxInt64, 1 << 62, 131072, 131073, 1000, 8192}
	fallbackCapacityCount := 0
	for capacity := range int64(60) {
		capacities = append(capacities, capacity+1)
	}
	for i, capacity := range capacities {
		packer := testutil.Must(thrifty.New(capacity, binpack.WithRecording()))
		ref := newReference(capacity, thrifty.Table(), 30, noMutation)
		compareWithReference(t, packer, ref, generateWastefulSizes(capacity, i))
		if err := binpacktest.CheckPacking(testutil.Must(packer.Packing()), thrifty.Table()); err != nil {
			t.Errorf("capacity %d: %v", capacity, err)
		}
		fallbackCapacityCount += int(min(packer.Diverted(), 1))
	}
	if fallbackCapacityCount < 40 {
		t.Errorf("%d capacities had fallback items, expected at least 40", fallbackCapacityCount)
	}
}

// A creditChecker checks the invariants of the balance and the debts after each Add.
type creditChecker struct {
	*thrifty.Packer
	t               *rapid.T
	maxDebtDecrease *big.Rat
}

func (c creditChecker) Add(size int64) (binpack.Placement, error) {
	placement, err := c.Packer.Add(size)
	balance, debts := c.CreditState()
	minDebt := rational.Min(debts[smallDebt], debts[mediumDebt])
	if balance.Sign() < 0 || minDebt.Sign() > 0 || !rational.Less(rational.Neg(c.maxDebtDecrease), minDebt) {
		c.t.Fatalf("invalid balance %v or debts %v, with maxDebtDecrease %v", balance, debts, c.maxDebtDecrease)
	}
	return placement, err
}

func TestAddMaintainsInvariants(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(t *rapid.T) {
		packer, table, sizes := drawZeroBalancePacker(t, 80)
		validated, maxDebtDecrease := testutil.Must(containertable.New(table)), containertable.DebtStep()
		for _, row := range validated.Types {
			for _, spec := range row.Specs {
				maxDebtDecrease = rational.Max(maxDebtDecrease, rational.Mul(spec.MinLoad, row.DebtDecrease))
			}
		}
		if err := binpacktest.CheckStream(creditChecker{packer, t, maxDebtDecrease}, table, sizes); err != nil {
			t.Fatal(err)
		}
		_, debts := packer.CreditState()
		replayed := testutil.Must(replay.ReconstructThriftyState(validated, testutil.Must(packer.Packing()))).Debts
		if !cmp.Equal(replayed, debts, testutil.EqualRats) {
			t.Fatalf("replayed debts %v, expected %v", replayed, debts)
		}
	})
}

// Adding 2^57 items would take decades, so the test simulates them.
func TestCreditStateDoesNotOverflow(t *testing.T) {
	packer := testutil.Must(thrifty.New(math.MaxInt64))
	packer.SimulateFullBins(57)
	restored := testutil.Must(thrifty.New(math.MaxInt64))
	testutil.Must(0, restored.UnmarshalBinary(testutil.Must(packer.MarshalBinary())))
	testutil.AddAll(t, restored, math.MaxInt64)
	bins := new(big.Rat).SetInt64(1<<57 + 1)
	balance, debts := restored.CreditState()
	netCredit := rational.Mul(bins, rational.MustParse("0.09"))
	expectedBalance, expectedDebt := rational.Add(rational.Int(30), netCredit), rational.Quo(bins, rational.Int(3))
	if !rational.Equal(balance, expectedBalance) || !rational.Equal(debts[smallDebt], expectedDebt) {
		t.Errorf("actual balance %v and small debt %v, expected %v and %v",
			balance, debts[smallDebt], expectedBalance, expectedDebt)
	}
}

func TestTableReturnsDeepCopy(t *testing.T) {
	table := thrifty.Table()
	table.Types[0].Premium.SetInt64(1)
	table.RedShapes[0].RepayingShare.SetInt64(1)
	if nextTable := thrifty.Table(); nextTable.Types[0].Premium.IsInt() || nextTable.RedShapes[0].RepayingShare.IsInt() {
		t.Error("modifying the result of Table changed the next result")
	}
}

func TestAddMatchesDocumentedExample(t *testing.T) {
	packer := testutil.Must(thrifty.New(1000))
	testutil.AddAll(t, packer, testutil.Repeat(249, 800)...)
	for _, expected := range []string{
		"800 249 0 0", "600 250 1 0", "150 0 1 0.1575", "300 250 1 0.2275", "900 251 1 0.2125",
		"350 252 2 0.2195", "350 252 3 0.2265", "350 253 4 0.2335", "650 253 5 0.2335",
	} {
		size := testutil.Must(strconv.ParseInt(expected[:3], 10, 64))
		bin := testutil.PackIntoBins(t, packer, size)[0]
		balance, _ := packer.CreditState()
		actual := fmt.Sprint(size, bin, packer.Diverted(), " ", rational.FormatExact(balance))
		if actual != expected {
			t.Errorf("size, bin, Diverted and balance: actual %s, expected %s", actual, expected)
		}
	}
}

func TestUnmarshalBinaryRejectsBrokenInvariant(t *testing.T) {
	for field, expected := range map[string]string{
		"balance":       "balance -1 is negative",
		"debts":         "are both positive",
		"fallbackCount": "fallback count 1 is outside the range [0, 0]",
	} {
		packer := testutil.Must(thrifty.New(1000))
		packer.CorruptField(field)
		err := packer.UnmarshalBinary(testutil.Must(packer.MarshalBinary()))
		if !strings.Contains(fmt.Sprint(err), expected) {
			t.Errorf("actual error %v, expected %q", err, expected)
		}
	}
}
