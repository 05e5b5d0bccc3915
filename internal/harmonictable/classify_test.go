package harmonictable_test

import (
	"math"
	"testing"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/extremeharmonic"
	"github.com/onlinepack/onlinepack/internal/harmonictable"
	"github.com/onlinepack/onlinepack/internal/rational"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

func TestClassifySizesAdjacentToThresholds(t *testing.T) {
	table := testutil.Must(harmonictable.New(extremeharmonic.SonOfHarmonic().Table()))
	for _, capacity := range []int64{1, 2, 6, 8191, 8192, 8193, 1e9, 1 << 62, math.MaxInt64} {
		classifier := table.Classifier(capacity)
		for itemType := binpack.Type(1); itemType <= table.Sand(); itemType++ {
			maxSize := classifier.MaxSize(itemType)
			for _, size := range []int64{1, max(maxSize-1, 1), max(maxSize, 1), min(maxSize, capacity-1) + 1} {
				fraction, row := rational.Int(0).SetFrac64(size, capacity), table.Types[classifier.Classify(size)]
				if !rational.Less(row.LowerBound, fraction) || rational.Less(row.UpperBound, fraction) {
					t.Fatalf("size %d at capacity %d: actual type (%v, %v], expected one that contains the size",
						size, capacity, row.LowerBound, row.UpperBound)
				}
			}
		}
	}
}
