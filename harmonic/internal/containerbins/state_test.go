package containerbins

import (
	"fmt"
	"strconv"
	"strings"
	"testing"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/internal/containertable"
	"github.com/onlinepack/onlinepack/internal/packerstate"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

type noCounters struct{}

func (noCounters) HasCounters(binpack.Type) bool                   { return false }
func (noCounters) SaveCounters(*packerstate.Encoder, binpack.Type) {}
func (noCounters) LoadCounters(*packerstate.Decoder, binpack.Type) {}

// loadState loads a state with one active bin, which has 600 of 1000 free. lists has the remaining
// fields: the unmatched blue containers, red containers and singletons, and the types, separated by "|".
func loadState(table ScaledTable, lists string) error {
	tracker := testutil.Must(packerstate.New[binpack.Option](1000, nil))
	header := packerstate.Header{Version: packerstate.Version3}
	tracker.BeginItem(400)
	tracker.CommitItem(400, 0)
	state := testutil.Must(tracker.AppendState(nil, header, func(encoder *packerstate.Encoder) {
		for field := range strings.FieldsSeq("0 1 600 0 " + strings.ReplaceAll(lists, "|", "")) {
			encoder.Int(testutil.Must(strconv.Atoi(field)))
		}
	}))
	empty := New(1000, 251, len(table.Table.Types))
	return packerstate.Restore(&tracker, new(Set), empty, state, header, func(set *Set, decoder *packerstate.Decoder) {
		set.Load(decoder, &table, noCounters{})
	})
}

// Type 3 has the sizes in (333, 1000/3], which contains no integer.
func TestLoadRejectsTypeWithoutSizes(t *testing.T) {
	table := NewScaledTable(containertable.MustParse("1/3\n333/1000\n1/10\nsand"), 1000)
	for lists, expected := range map[string]string{
		"0 | 0 | 0 | 1 3 1 0 0": "type 3 has no size at capacity 1000",
		"0 | 0 | 0 | 1 4 1 0 0": "<nil>",
	} {
		if err := loadState(table, lists); !strings.Contains(fmt.Sprint(err), expected) {
			t.Errorf("%s: actual error %v, expected %q", lists, err, expected)
		}
	}
}

// Type 4 has the sizes up to 250, and type 5 is sand.
func TestLoadRejectsInconsistentContainers(t *testing.T) {
	table := NewScaledTable(containertable.MustParse("1/3\n1/4\n1/10\nsand"), 1000)
	for lists, expected := range map[string]string{
		"0 | 1 600 0 | 0 | 0":               "<nil>",
		"0 | 1 601 0 | 0 | 0":               "bin 0 reserves 601, but has only 600 free",
		"0 | 1 350 0 | 0 | 1 4 1 0 1":       "<nil>",
		"0 | 1 351 0 | 0 | 1 4 1 0 1":       "bin 0 reserves 250, but has only 249 free",
		"0 | 0 | 0 | 2 4 2 0 0 5 100 0 1":   "<nil>",
		"0 | 0 | 0 | 2 4 2 0 0 5 101 0 1":   "bin 0 reserves 101, but has only 100 free",
		"0 | 1 1 0 | 0 | 2 4 1 0 0 5 1 0 1": "bin 0 has more than two open or unmatched containers",
		"0 | 0 | 1 600 0 | 0":               "<nil>",
		"0 | 0 | 1 599 0 | 0":               "the singleton in bin 0 has gap 599",
		"1 300 0 | 1 300 0 | 0 | 0":         "bin 0 has two unmatched containers",
		"0 | 0 | 0 | 0":                     "1 active bins have no open or unmatched container",
		"0 | 0 | 0 | 2 5 1 0 0 5 1 0 0":     "type 5 is outside the range [6, 5]",
		"0 | 0 | 0 | 1 4 4 0 0":             "remaining units 4 is outside the range [0, 3]",
	} {
		if err := loadState(table, lists); !strings.Contains(fmt.Sprint(err), expected) {
			t.Errorf("%s: actual error %v, expected %q", lists, err, expected)
		}
	}
}
