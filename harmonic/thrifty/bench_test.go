package thrifty_test

import (
	"testing"

	"github.com/onlinepack/onlinepack/harmonic/thrifty"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

// The cache holds only the latest capacity, so each iteration builds a scaledTable.
func BenchmarkNewCapacity(b *testing.B) {
	for capacity := int64(8192); b.Loop(); capacity++ {
		testutil.Must(thrifty.New(capacity))
	}
}
