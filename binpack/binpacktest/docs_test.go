package binpacktest_test

import (
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/onlinepack/onlinepack/internal/testutil"
)

func TestDocumentationSampleMatchesExample(t *testing.T) {
	readText := func(path string) string {
		return strings.ReplaceAll(string(testutil.Must(os.ReadFile(path))), "\r", "")
	}
	expected := strings.TrimPrefix(readText("example_policy_test.go"), "package binpacktest_test\n\n")
	_, afterFence, _ := strings.Cut(readText("../../docs/testing.md"), "```go\n")
	actual, _, _ := strings.Cut(afterFence, "```")
	if diff := cmp.Diff(expected, actual); diff != "" {
		t.Errorf("the first sample in docs/testing.md (-expected +actual):\n%s", diff)
	}
}
