package binpack_test

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/batch"
	"github.com/onlinepack/onlinepack/binpack/binpacktest"
	"github.com/onlinepack/onlinepack/extremeharmonic"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

const readmePath = "../README.md"

func readText(path string) string {
	return strings.ReplaceAll(string(testutil.Must(os.ReadFile(path))), "\r", "")
}

// findCodeBlocks returns the README's code blocks in language.
func findCodeBlocks(language string) (blocks []string) {
	for _, match := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllStringSubmatch(readText(readmePath), -1) {
		blocks = append(blocks, match[1])
	}
	return blocks
}

func TestReadmeProgramRunsWithDocumentedCommands(t *testing.T) {
	directory, moduleRoot := t.TempDir(), testutil.Must(filepath.Abs(".."))
	testutil.Must(0, os.WriteFile(filepath.Join(directory, "main.go"), []byte(findCodeBlocks("go")[0]), 0o666))
	testutil.Must(0, os.WriteFile(filepath.Join(directory, "go.sum"), []byte(readText("../go.sum")), 0o666)) // avoids downloads
	var output []byte
	for commandLine := range strings.Lines(strings.ReplaceAll(findCodeBlocks("sh")[1], "&&", "\n")) {
		args := strings.Fields(commandLine)
		args[len(args)-1] = strings.Replace(args[len(args)-1], "/path/to/onlinepack", moduleRoot, 1)
		command := exec.CommandContext(t.Context(), args[0], args[1:]...)
		command.Dir = directory
		var err error
		if output, err = command.CombinedOutput(); err != nil {
			t.Fatalf("%s: %v\n%s", commandLine, err, output)
		}
	}
	const expected = `*binpack.BestFit: [0 1 1 0]
*thrifty.Packer: [0 1 1 0]
*binpack.NextFit: [0 1 1 2]
*harmonic.Packer: [0 1 2 3]
*superharmonic.Packer: [0 1 2 3]
*extremeharmonic.Packer: [0 1 2 0]
`
	if string(output) != expected {
		t.Errorf("actual output:\n%sexpected:\n%s", output, expected)
	}
}

func TestReadmeFragmentsAreInThisFile(t *testing.T) {
	indentation := regexp.MustCompile(`(?m)^\s+`)
	source := indentation.ReplaceAllString(readText("readme_test.go"), "")
	for _, block := range findCodeBlocks("go")[1:] {
		if !strings.Contains(source, indentation.ReplaceAllString(block, "")) {
			t.Errorf("this code block is not tested:\n%s", block)
		}
	}
}

func TestReadmeRatioCheckFindsCounterexample(t *testing.T) {
	packer, _ := binpack.NewPolicyPacker(binpacktest.HardCapacity, func(_ int64, candidates []binpack.OpenBin) int {
		return len(candidates) - 1 // the emptiest bin that fits, or a new one
	})
	err := binpacktest.CheckRatio(packer, 1.7, 2) // describes a short stream that exceeds 1.7 × optimum + 2
	if input, ok := errors.AsType[binpacktest.Input](err); !ok || input.Optimum > 100 {
		t.Errorf("actual %v, expected a counterexample with an optimum of at most 100", err)
	}
}

func TestReadmeListsEveryPage(t *testing.T) {
	for _, page := range testutil.Must(filepath.Glob("../docs/*.md")) {
		if !strings.Contains(readText(readmePath), "](docs/"+filepath.Base(page)+") | ") {
			t.Errorf("the README's table lacks %s", page)
		}
	}
}

func TestDocumentationLinksResolve(t *testing.T) {
	linkPattern := regexp.MustCompile(`\]\(([\w./-]*)(#[\w-]+)?\)`)
	headingToAnchor := strings.NewReplacer("# ", "#", " ", "-", "`", "", ".", "")
	pages := append(testutil.Must(filepath.Glob("../docs/*.md")), readmePath,
		"../internal/packerstate/FORMAT.md", "internal/adaptivefit/ALGORITHM.md",
		"../extremeharmonic/TABLES.md", "../extremeharmonic/guarded/PROOF.md")
	for _, page := range pages {
		for _, match := range linkPattern.FindAllStringSubmatch(readText(page), -1) {
			link, path, anchor := match[0], cmp.Or(match[1], filepath.Base(page)), match[2]
			target := readText(filepath.Join(filepath.Dir(page), path))
			if !strings.Contains(headingToAnchor.Replace(strings.ToLower(target)), anchor+"\n") {
				t.Errorf("%s: the link %s has no target", page, link)
			}
		}
	}
}

func Example_colors() {
	packer, _ := extremeharmonic.New(100, extremeharmonic.SonOfHarmonic(), binpack.WithRecording())
	for _, size := range []int64{60, 34, 34, 34, 34} {
		_, _ = packer.Add(size)
	}
	packing, _ := packer.Packing()
	for _, item := range packing.Bins[0].Items {
		fmt.Println(item.Size, item.Color)
	}
	// Output:
	// 60 blue
	// 34 red
}

func Example_batching() {
	sequences := [][]int32{make([]int32, 200), make([]int32, 300), make([]int32, 184), make([]int32, 80)}
	batcher, _ := batch.NewLookahead(batch.Limits{Capacity: 384, MaxOpen: 64}, func(tokens []int32) int64 {
		return int64(len(tokens))
	})
	for row, err := range batcher.Pack(slices.Values(sequences)) {
		fmt.Println(len(row.Values), "sequences with", row.Size, "tokens", err)
	}
	// Unordered output:
	// 2 sequences with 384 tokens <nil>
	// 2 sequences with 380 tokens <nil>
}
