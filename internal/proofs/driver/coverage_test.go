package main

import (
	"errors"
	"maps"
	"math"
	"slices"
	"testing"

	"github.com/onlinepack/onlinepack/internal/containertable"
	"github.com/onlinepack/onlinepack/internal/registry"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

func TestRecordTraceClosesBinsAndRestarts(t *testing.T) {
	source := testutil.Must(testutil.Must(findTarget("best-fit", nil)).generateSource(t.Context()))
	if actual := source.tests[0].recordTrace(); actual.err != nil || actual.closingCount == 0 || actual.restartCount == 0 {
		t.Errorf("actual error %v, %d closings and %d restarts; expected no error and positive counts",
			actual.err, actual.closingCount, actual.restartCount)
	}
}

type stateRejectingPacker struct{ registry.Packer }

func (stateRejectingPacker) UnmarshalBinary([]byte) error { return errors.New("state rejected") }

func TestRecordTraceContextReportsPackerError(t *testing.T) {
	nextFit := testutil.Must(findTarget("next-fit", nil))
	test := nextFit.newTest(0)
	test.newPacker = func(capacity int64, isRecording bool) (registry.Packer, error) {
		packer, err := nextFit.newPacker(capacity, isRecording)
		if capacity == math.MaxInt64 {
			packer = stateRejectingPacker{packer}
		}
		return packer, err
	}
	_, err := test.recordTraceContext(t.Context())
	assertErrorContains(t, err, `"probe 4611686018427387903", request 2 after "new 9223372036854775807": state rejected`)
}

func TestCheckCoverageRejectsMissedBoundaryOrSpecs(t *testing.T) {
	advanced := testutil.Must(findTarget("advanced-1.575", nil))
	test := advanced.newTest(100)
	test.containers = testutil.Must(containertable.New(advanced.Table))
	complete := test.recordTrace()
	checkCoverage := func(specCount int, mutate func(*trace)) error {
		mutant := *complete
		mutant.addedSizes, mutant.isThresholdDecisive = maps.Clone(complete.addedSizes), maps.Clone(complete.isThresholdDecisive)
		mutate(&mutant)
		_, err := test.checkCoverage(&mutant, modelCoverage{branchCount: 1, specCount: specCount})
		return err
	}
	if err := checkCoverage(95, func(*trace) {}); err != nil {
		t.Error(err)
	}
	assertErrorContains(t, checkCoverage(94, func(*trace) {}), "only 94 of 100 container specs")

	err := checkCoverage(95, func(mutant *trace) { delete(mutant.addedSizes, scaledSize{1e6, 500_001}) })
	assertErrorContains(t, err, "at capacity 1000000, the test of the Go packer missed size 500001, at the bound 1/2")

	halfGap := scaledSize{math.MaxInt64, math.MaxInt64 / 2}
	err = checkCoverage(95, func(mutant *trace) { delete(mutant.isThresholdDecisive, halfGap) })
	assertErrorContains(t, err, "missed the gap 4611686018427387903 beside one item")

	sandGap := slices.Max(test.listContainerThresholds(1e6, test.containers.Sand()))
	err = checkCoverage(95, func(mutant *trace) { mutant.isThresholdDecisive[scaledSize{1e6, sandGap}] = false })
	assertErrorContains(t, err, "beside a container of type")
}
