package certify_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"math/big"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/certify"
	"github.com/onlinepack/onlinepack/internal/harmonictable"
	"github.com/onlinepack/onlinepack/internal/rational"
	"github.com/onlinepack/onlinepack/internal/registry"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

const tinyVP = `Goal:2 / 1
RedSpace:0;2 / 5;
DualSolutionY3:none;1 / 4;
Types: [size, red fraction, bluefit, redfit, needs, leaves]
3 / 5;0;1;0;0;0
1 / 2;0;1;0;0;1
2 / 5;0;2;0;0;0
1 / 3;1 / 7;2;1;1;0
`

func formatVP(t testing.TB, vp certify.VP) []byte {
	t.Helper()
	var file bytes.Buffer
	if err := certify.WriteVP(&file, vp); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func TestVPRoundTrip(t *testing.T) {
	for _, algorithm := range registry.All() {
		if algorithm.Table == nil || harmonictable.HasContainers(algorithm.Table().Framework) {
			continue
		}
		expected := certify.VP{Goal: rational.MustParse(algorithm.Ratio), Table: algorithm.Table()}
		if algorithm.Name == "extreme-1.583" {
			expected.Duals = testutil.Must(certify.Find(ctx, expected.Table, expected.Goal)).Duals()
		}
		actual := testutil.Must(certify.ReadVP(bytes.NewReader(formatVP(t, expected))))
		if diff := cmp.Diff(expected, actual, testutil.EqualRats); diff != "" {
			t.Errorf("%s (-written +read):\n%s", algorithm.Name, diff)
		}
	}
}

func TestWriteVPReproducesPublishedFile(t *testing.T) {
	vp, file := testutil.ReadPublishedVP(t, "1.5813.vp")
	if !bytes.Equal(bytes.TrimSpace(formatVP(t, vp)), bytes.TrimSpace(file)) {
		t.Error("1.5813.vp changed in a round trip through ReadVP and WriteVP")
	}
}

func TestReadVPWarnsByRow(t *testing.T) {
	text := "\uFEFF" + strings.NewReplacer("\n", "\r\n", "1 / 7;2;1;1;0", "1/7;3;1;0;1", "0.4", "2 / 5").Replace(tinyVP)
	vp := testutil.Must(certify.ReadVP(strings.NewReader(text)))
	expected := []string{"line 8 (row 4): bluefit is 3, but should be 2", "line 8 (row 4): needs is 0, but should be 1",
		"line 8 (row 4): leaves is 1, but should be 0"}
	if !cmp.Equal(vp.Warnings, expected) || string(formatVP(t, vp)) != tinyVP {
		t.Errorf("warnings %q, and the corrected file:\n%s", vp.Warnings, formatVP(t, vp))
	}
}

func TestReadVPRejectsMalformedFiles(t *testing.T) {
	for _, test := range [][3]string{
		{tinyVP, "", `line 1: the file ends without a line "Goal:"`},
		{"Goal:2 / 1", "Gaol:2", `line 1: invalid key "Gaol"`},
		{"Goal:2 / 1", "Goal:0", `line 1: invalid Goal "0": must be one number above 0`},
		{"Goal:2 / 1", "Goal:1e999999999", "line 1: value 1 is"},
		{"Goal:2 / 1", "Goal:2\ngoal:3", "line 2: duplicate key Goal: first on line 1"},
		{"Goal:2 / 1", "Goal:" + strings.Repeat("9", 201), "line 1: value 1 is over the limit of 200 characters"},
		{"0;2 / 5;", "0;2 / 0;", "line 2: value 2 is"},
		{"0;2 / 5;", "0;none;", "line 2: value 2 is"},
		{"0;2 / 5;", "2 / 5;0;", "line 2: invalid parameters: red space 0 is 2/5"},
		{"0;2 / 5;", strings.Repeat("0;", 30_001), "line 2: over the limit of 30000 values"},
		{"0;2 / 5;", strings.Repeat("0;", 3<<20), "line 2: longer than the limit"},
		{"none;1 / 4;", "none;", "line 3: 1 values for 2 red spaces"},
		{tinyVP[strings.Index(tinyVP, "3 / 5"):], "", "line 4: no rows after the Types line"},
		{"3 / 5;0;1;0;0;0", "3 / 5;0;1;0;0", "line 5: 5 values: must be 6"},
		{"3 / 5;0;1;0;0;0", "3 / 5;0;1.5;0;0;0", "line 5: value 3 is 3/2: must be an integer"},
		{"2 / 5;0;2", "7 / 10;0;2", "line 7: invalid parameters: type 4: upper bound 7/10"},
		{"1 / 7;2;1", "8 / 7;2;1", "line 8: invalid parameters: type 4: red fraction 8/7"},
		{"1 / 7;2;1", "1 / 7;2;2", "line 8: invalid parameters: type 4: no red space holds"},
	} {
		_, err := certify.ReadVP(strings.NewReader(strings.Replace(tinyVP, test[0], test[1], 1)))
		if !strings.HasPrefix(fmt.Sprint(err), test[2]) {
			t.Errorf("actual error %.200v, expected %q", err, test[2])
		}
	}
}

// A repeatingReader returns its text repeatedly, and never io.EOF.
type repeatingReader string

func (r repeatingReader) Read(buffer []byte) (n int, err error) {
	for len(buffer)-n >= len(r) {
		n += copy(buffer[n:], r)
	}
	if n == 0 {
		return copy(buffer, strings.Repeat(" ", len(buffer))), nil
	}
	return n, nil
}

func TestReadVPStopsAtLimits(t *testing.T) {
	for expected, rows := range map[string]io.Reader{
		"limit of 30000 types":    strings.NewReader(strings.Repeat("1;0;1;0;0;0\n", 30_000)),
		"limit of 16777216 bytes": repeatingReader("1;0;1;0;0;0\n"),
	} {
		_, err := certify.ReadVP(io.MultiReader(strings.NewReader(tinyVP), rows))
		if !strings.Contains(fmt.Sprint(err), expected) {
			t.Errorf("actual error %v, expected %q", err, expected)
		}
	}
}

func FuzzReadVP(f *testing.F) {
	f.Add([]byte(tinyVP))
	f.Add(formatVP(f, certify.VP{Goal: rational.Int(5), Table: testutil.SmallExtreme("1/6")}))
	f.Fuzz(func(t *testing.T, file []byte) {
		vp, err := certify.ReadVP(bytes.NewReader(file))
		if err != nil {
			if !strings.HasPrefix(err.Error(), "line ") {
				t.Fatalf("the error names no line: %v", err)
			}
			return
		}
		var output bytes.Buffer
		if err := certify.WriteVP(&output, vp); err != nil {
			if !strings.Contains(err.Error(), "int64") {
				t.Fatal(err)
			}
			return
		}
		reread, err := certify.ReadVP(&output)
		vp.Warnings = nil
		if err != nil || !cmp.Equal(vp, reread, testutil.EqualRats) {
			t.Fatalf("read back with %v:\n%s", err, cmp.Diff(vp, reread, testutil.EqualRats))
		}
	})
}

func TestWriteVPFormatsIntegerGoalAsFraction(t *testing.T) {
	file := string(formatVP(t, certify.VP{Goal: rational.Int(2), Table: testutil.SmallExtreme("1/6")}))
	if vp, err := certify.ReadVP(strings.NewReader(file)); !strings.HasPrefix(file, "Goal:2 / 1\n") || err != nil ||
		!rational.Equal(vp.Goal, rational.Int(2)) {
		t.Errorf("actual error %v for the file:\n%s", err, file)
	}
}

// checkWritable checks that WriteVP accepts certificate, unless its table has containers.
func checkWritable(t *testing.T, certificate *certify.Certificate) {
	t.Helper()
	if table := certificate.Table(); !harmonictable.HasContainers(table.Framework) {
		formatVP(t, certify.VP{Goal: certificate.Ratio(), Table: table, Duals: certificate.Duals()})
	}
}

func TestWriteVPRejectsFractionsBeyondInt64(t *testing.T) {
	aboveMaxInt64 := rational.Add(big.NewRat(math.MaxInt64, 1), rational.Int(1))
	tiny := rational.Inv(aboveMaxInt64)
	for field, mutate := range map[string]func(vp *certify.VP){
		"Goal":                 func(vp *certify.VP) { vp.Goal = aboveMaxInt64 },
		"RedSpaces[1]":         func(vp *certify.VP) { vp.Table.RedSpaces[1] = tiny },
		"Duals[1].Y1":          func(vp *certify.VP) { vp.Duals[1].Y1 = tiny },
		"Duals[1].Y2":          func(vp *certify.VP) { vp.Duals[1].Y2 = tiny },
		"Duals[1].Y3":          func(vp *certify.VP) { vp.Duals[1].Y3 = tiny },
		"Types[3].RedFraction": func(vp *certify.VP) { vp.Table.Types[3].RedFraction = tiny },
		"Types[10].UpperBound": func(vp *certify.VP) {
			vp.Table.Types[10].UpperBound = rational.Add(vp.Table.Types[10].UpperBound, tiny)
		},
	} {
		vp := certify.VP{Goal: big.NewRat(math.MaxInt64, 2), Table: testutil.SmallExtreme("1/6"), Duals: make([]certify.Dual, 2)}
		vp.Duals[1].Y3 = big.NewRat(1, math.MaxInt64)
		formatVP(t, vp)
		mutate(&vp)
		var file bytes.Buffer
		err := certify.WriteVP(&file, vp)
		if !errors.Is(err, binpack.ErrParams) || !strings.Contains(err.Error(), field+" is ") || file.Len() > 0 {
			t.Errorf("actual error %v and %d bytes, expected ErrParams for %s and no output", err, file.Len(), field)
		}
	}
}

// Earlier releases wrote such files, and JSON is the documented way to store their content.
func TestVPBeyondInt64IsReadableAndRoundTripsThroughJSON(t *testing.T) {
	text := strings.Replace(tinyVP, "1 / 7", "100000000000000000000 / 700000000000000000001", 1)
	expected := testutil.Must(certify.ReadVP(strings.NewReader(text)))
	var actual certify.VP
	if err := json.Unmarshal(testutil.Must(json.Marshal(expected)), &actual); err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(expected, actual, testutil.EqualRats); diff != "" {
		t.Errorf("(-expected +actual):\n%s", diff)
	}
	if _, err := certify.Verify(t.Context(), actual.Table, actual.Goal, actual.Duals); err != nil {
		t.Error(err)
	}
}
