package binpacktest_test

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/binpacktest"
	"github.com/onlinepack/onlinepack/harmonic"
	"github.com/onlinepack/onlinepack/harmonic/advanced"
	"github.com/onlinepack/onlinepack/internal/rational"
	"github.com/onlinepack/onlinepack/internal/registry"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

var inputNamePattern = regexp.MustCompile(
	`^(?:first (?P<head>.*?); then )?` +
		`(?:in (?P<phases>\d+) phases, where d starts at (?P<d>\d+) and (?P<step>decreases by 1|is divided by 4), ` +
		`and e is 1 and then the previous d: )?(?:(?P<repeats>\d+) times \()?(?P<runs>.*?)\)?(?:; then (?P<tail>.*?))?` +
		`(?:, with the size (?P<separator>\d+) after each item)?$`)

// parseInputName returns the stream that name describes, by the doc comment of Attack.
func parseInputName(name string) (sizes []int64) {
	match := inputNamePattern.FindStringSubmatch(name)
	getText := func(group string) string { return match[inputNamePattern.SubexpIndex(group)] }
	getInt := func(group string) int64 { return testutil.Must(strconv.ParseInt(cmp.Or(getText(group), "1"), 10, 64)) }
	sizes = parseRuns(getText("head"), 0, 0)
	d, e := getInt("d"), int64(1)
	for range getInt("phases") {
		sizes = append(sizes, slices.Repeat(parseRuns(getText("runs"), d, e), int(getInt("repeats")))...)
		if d, e = d-1, d; getText("step") == "is divided by 4" {
			d = e / 4
		}
	}
	sizes = append(sizes, parseRuns(getText("tail"), 0, 0)...)
	if getText("separator") == "" {
		return sizes
	}
	var separated []int64
	for _, size := range sizes {
		separated = append(separated, size, getInt("separator"))
	}
	return separated
}

func parseRuns(runs string, d, e int64) (sizes []int64) {
	if runs == "" {
		return nil
	}
	for run := range strings.SplitSeq(runs, ", ") {
		count, expression, _ := strings.Cut(run, " x ")
		base, offset, _ := strings.Cut(expression, " ")
		size, err := strconv.ParseInt(base, 10, 64)
		if err != nil {
			fraction := rational.MustParse(strings.TrimSuffix(base, "+"))
			size = rational.MulFloor(fraction, hardCapacity) + int64(strings.Count(base, "+"))
		}
		switch offset {
		case "- d":
			size -= d
		case "+ e":
			size += e
		}
		sizes = append(sizes, testutil.Repeat(testutil.Must(strconv.Atoi(count)), size)...)
	}
	return sizes
}

// runAttack returns the input that Attack finds and its ratio, after checking the other postconditions.
func runAttack(t *testing.T, packer binpack.Packer, binCount int) (binpacktest.Input, float64) {
	input := testutil.Must(binpacktest.Attack(packer, binCount))
	if packer.Stats() != (binpack.Stats{Capacity: hardCapacity}) {
		t.Errorf("Stats = %+v, expected an empty packer", packer.Stats())
	}
	nextFit := newHardNextFit()
	testutil.Must(input.Pack(nextFit))
	if bound := nextFit.Stats().LowerBound; bound != input.Optimum || bound < binCount || bound > binCount+1 {
		t.Errorf("%s: Optimum is %d for %d bins, and the lower bound is %d", input.Name, input.Optimum, binCount, bound)
	}
	if !slices.Equal(parseInputName(input.Name), slices.Collect(input.Sizes())) {
		t.Errorf("%q does not describe its input", input.Name)
	}
	return input, float64(testutil.Must(input.Pack(packer))) / float64(input.Optimum)
}

func newHardNextFit() *binpack.NextFit { return testutil.Must(binpack.NewNextFit(hardCapacity)) }

// newWastefulBestFit returns Best Fit, except that it opens a bin for each item that satisfies opensBin.
func newWastefulBestFit(opensBin func(size, previousSize int64) bool) *minimalPacker {
	return newMinimalPacker(func(openBin func() int) placeFunc {
		placeBestFit, previousSize := delegateTo(testutil.Must(binpack.NewBestFit(hardCapacity)), openBin), int64(0)
		return func(size int64) int {
			isWasted := opensBin(size, previousSize)
			if previousSize = size; isWasted {
				return openBin()
			}
			return placeBestFit(size)
		}
	})
}

// newWastefulHarmonic returns Harmonic, except that it opens a bin for each item in (low, high] thousandths of a bin.
func newWastefulHarmonic(low, high int64) *minimalPacker {
	return newMinimalPacker(func(openBin func() int) placeFunc {
		placeHarmonic := delegateTo(testutil.Must(harmonic.New(hardCapacity, 12)), openBin)
		return func(size int64) int {
			if hardCapacity/1000*low < size && size <= hardCapacity/1000*high {
				return openBin()
			}
			return placeHarmonic(size)
		}
	})
}

func TestAttackFindsWorstCasesOfOtherPackers(t *testing.T) {
	t.Parallel()
	isNear3Eighths := func(size, _ int64) bool { return hardCapacity/100*37 < size && size < hardCapacity/100*38 }
	isSizeChange := func(size, previous int64) bool { return size > hardCapacity/4 && previous > 1 && size != previous }
	for name, test := range map[string]struct {
		packer             binpack.Packer
		minRatio, maxRatio float64
	}{
		"Worst Fit":                 {newMinimalPacker(newWorstFit), 1.99, 2},
		"Refined First Fit":         {newMinimalPacker(newRefinedFirstFit), 1.647, 1.67 + 5.0/200},
		"Next-2-Fit":                {newMinimalPacker(newNextKFit(2)), 1.98, 2},
		"Next-3-Fit":                {newMinimalPacker(newNextKFit(3)), 1.82, 1.85 + 3.0/200},
		"Harmonic, 3 types":         {testutil.Must(harmonic.New(hardCapacity, 3)), 1.73, 1.75 + 2.0/200},
		"Refined Harmonic":          {newMinimalPacker(newRefinedHarmonic), 1.63, 1.636 + 20.0/200},
		"wasteful in a narrow band": {newWastefulHarmonic(290, 292), 3, 4},
		"wasteful on tiny sizes":    {newWastefulHarmonic(10, 12), 99, 100},
		"wasteful near 3/8":         {newWastefulBestFit(isNear3Eighths), 2.3, 3},
		"wasteful on a size change": {newWastefulBestFit(isSizeChange), 2.9, 4},
	} {
		if _, ratio := runAttack(t, test.packer, 200); ratio < test.minRatio || ratio > test.maxRatio {
			t.Errorf("%s: the ratio is %.4f, expected %g to %g", name, ratio, test.minRatio, test.maxRatio)
		}
	}
}

func TestAttackApproachesRatioOfTight(t *testing.T) {
	t.Parallel()
	const binCount = 20_000
	_, ratio := runAttack(t, testutil.Must(advanced.New(hardCapacity, advanced.Tight())), binCount)
	if ratio < 1.569 || ratio > 1.571+233.0/binCount {
		t.Errorf("the ratio is %.4f, expected 1.569 to 1.571 plus the constant", ratio)
	}
}

func TestAttackIsDeterministicOnShortInputs(t *testing.T) {
	packer := testutil.Must(harmonic.New(hardCapacity, 4))
	for _, binCount := range []int{1, 2, 30} {
		first := testutil.Must(binpacktest.Attack(packer, binCount))
		second, _ := runAttack(t, packer, binCount)
		if first.Name != second.Name {
			t.Errorf("Attack returned %q and then %q", first.Name, second.Name)
		}
		packer.Reset()
	}
}

// Next Fit wastes most on a full-size item followed by one of size 1, which needs 1+1/capacity bins.
func TestAttackUsesCapacityOfPacker(t *testing.T) {
	const binCount = 100
	for _, capacity := range []int64{1, 2, 10, 100} {
		packer := testutil.Must(binpack.NewNextFit(capacity))
		input := testutil.Must(binpacktest.Attack(packer, binCount))
		ratio, expected := float64(testutil.Must(input.Pack(packer)))/float64(input.Optimum), 2/(1+1/float64(capacity))
		if ratio < expected-0.001 || ratio > 2 || input.Optimum != packer.Stats().LowerBound {
			t.Errorf("capacity %d: the ratio is %.3f with Optimum %d, expected %.3f to 2 with %d",
				capacity, ratio, input.Optimum, expected, packer.Stats().LowerBound)
		}
		if !slices.Equal(parseInputName(input.Name), slices.Collect(input.Sizes())) {
			t.Errorf("capacity %d: %q does not describe its input", capacity, input.Name)
		}
		if _, err := input.Pack(newHardNextFit()); !errors.Is(err, binpack.ErrParams) {
			t.Errorf("capacity %d: Pack at another capacity returned %v, expected ErrParams", capacity, err)
		}
	}
}

var errLargeItem = errors.New("the item is large")

// A largeRejectingPacker returns errLargeItem for each size above 1/2.
type largeRejectingPacker struct{ *binpack.NextFit }

func (l largeRejectingPacker) Add(size int64) (binpack.Placement, error) {
	if size > hardCapacity/2 {
		return binpack.Placement{}, errLargeItem
	}
	return l.NextFit.Add(size)
}

func TestAttackReportsPackerFailures(t *testing.T) {
	for expected, packer := range map[string]binpack.Packer{
		"overfills bin 0":  faultyPacker{newHardNextFit(), "overfills", new(int)},
		"the next new bin": faultyPacker{newHardNextFit(), "skips bin indexes", new(int)},
		"panic":            faultyPacker{newHardNextFit(), "panics", new(int)},
		"was rejected":     largeRejectingPacker{newHardNextFit()},
	} {
		if _, err := binpacktest.Attack(packer, 10); !strings.Contains(fmt.Sprint(err), expected) || packer.Stats().Items > 0 {
			t.Errorf("actual %v with %d items in the packer, expected %q with 0", err, packer.Stats().Items, expected)
		}
	}
	if _, err := binpacktest.Attack(largeRejectingPacker{newHardNextFit()}, 10); !errors.Is(err, errLargeItem) {
		t.Errorf("actual %v, expected it to wrap the packer's error", err)
	}
}

func TestAttackRejectsInvalidArguments(t *testing.T) {
	if _, err := binpacktest.Attack(newHardNextFit(), 1<<30+1); !errors.Is(err, binpack.ErrParams) {
		t.Errorf("too many bins: actual %v, expected ErrParams", err)
	}
	nonEmpty := newHardNextFit()
	testutil.AddAll(t, nonEmpty, 1)
	for binCount, packer := range []binpack.Packer{newHardNextFit(), nil, nonEmpty, new(binpack.NextFit)} {
		if _, err := binpacktest.Attack(packer, binCount); !errors.Is(err, binpack.ErrParams) || nonEmpty.Stats().Items != 1 {
			t.Errorf("%d bins and %T: actual %v, expected ErrParams and no change", binCount, packer, err)
		}
	}
}

// A misreportingPacker is Next Fit that applies corruptPlacement to each placement, and halves Stats.Bins.
type misreportingPacker struct {
	*binpack.NextFit
	corruptPlacement func(*binpack.Placement)
}

func (m misreportingPacker) Add(size int64) (binpack.Placement, error) {
	placement, err := m.NextFit.Add(size)
	m.corruptPlacement(&placement)
	return placement, err
}

func (m misreportingPacker) Stats() binpack.Stats {
	stats := m.NextFit.Stats()
	stats.Bins /= 2
	return stats
}

func TestPackAndAttackCountBinsFromPlacements(t *testing.T) {
	wrongStatsPacker := misreportingPacker{newHardNextFit(), func(*binpack.Placement) {}}
	if binCount, err := binpacktest.Critical(10).Pack(wrongStatsPacker); binCount != 15 || err != nil {
		t.Errorf("Pack = %d, %v, expected 15", binCount, err)
	}
	for expected, corrupt := range map[string]func(*binpack.Placement){
		"Opened false":     func(placement *binpack.Placement) { placement.Opened = false },
		"Opened true":      func(placement *binpack.Placement) { placement.Opened = true },
		"which was closed": func(placement *binpack.Placement) { placement.Closed = []int{placement.Bin} },
	} {
		_, packErr := binpacktest.Critical(10).Pack(misreportingPacker{newHardNextFit(), corrupt})
		_, attackErr := binpacktest.Attack(misreportingPacker{newHardNextFit(), corrupt}, 10)
		if !strings.Contains(fmt.Sprint(packErr), expected) || !strings.Contains(fmt.Sprint(attackErr), expected) {
			t.Errorf("actual %v and %v, expected %q", packErr, attackErr, expected)
		}
	}
}

func TestAttackReportsPanicWithInputAndStack(t *testing.T) {
	packer := newMinimalPacker(func(openBin func() int) placeFunc {
		return func(size int64) int {
			if size == 1 {
				panic("too small")
			}
			return openBin()
		}
	})
	_, err := binpacktest.Attack(packer, 10)
	input, ok := errors.AsType[binpacktest.Input](err)
	if !ok || !strings.HasSuffix(input.Name, " x 1") || !strings.Contains(err.Error(), input.Name) ||
		!strings.Contains(err.Error(), t.Name()+".func1") {
		t.Errorf("actual %v, expected an input of size 1 and the stack trace", err)
	}
}

// The packer opens a bin for every item, so the specs with the most items have the highest ratio.
func TestAttackAddsAtMost20MillionItems(t *testing.T) {
	t.Parallel()
	itemCount := 0
	packer := newMinimalPacker(func(openBin func() int) placeFunc {
		return func(int64) int {
			itemCount++
			return openBin()
		}
	})
	if _, err := binpacktest.Attack(packer, 1<<30); err != nil || itemCount > 20e6 || itemCount < 10e6 {
		t.Errorf("Attack added %d items and returned %v, expected 10 to 20 million and nil", itemCount, err)
	}
}

// BenchmarkAttack reports what Attack finds for an optimum of 20,000 bins.
func BenchmarkAttack(b *testing.B) {
	runBenchmark := func(name string, packer binpack.Packer) {
		b.Run(name, func(b *testing.B) {
			var input binpacktest.Input
			for b.Loop() {
				packer.Reset()
				input = testutil.Must(binpacktest.Attack(packer, 20_000))
			}
			b.ReportMetric(float64(testutil.Must(input.Pack(packer))), "bins")
			b.ReportMetric(float64(input.Optimum), "optimum")
		})
	}
	runBenchmark("worst-fit", newMinimalPacker(newWorstFit))
	for k := 2; k <= 4; k++ {
		runBenchmark(fmt.Sprintf("next-%d-fit", k), newMinimalPacker(newNextKFit(k)))
	}
	runBenchmark("harmonic-3", testutil.Must(harmonic.New(hardCapacity, 3)))
	runBenchmark("refined-first-fit", newMinimalPacker(newRefinedFirstFit))
	runBenchmark("refined-harmonic", newMinimalPacker(newRefinedHarmonic))
	for _, entry := range registry.All() {
		if entry.MaxCapacity >= hardCapacity {
			runBenchmark(entry.Name, testutil.Must(entry.New(hardCapacity, false)))
		}
	}
}
