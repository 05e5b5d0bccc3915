package svg_test

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/onlinepack/onlinepack/binpack"
	"github.com/onlinepack/onlinepack/binpack/svg"
	"github.com/onlinepack/onlinepack/extremeharmonic"
	"github.com/onlinepack/onlinepack/internal/testutil"
)

type document struct {
	Title   string   `xml:"title"`
	Texts   []string `xml:"text"`
	Columns []struct {
		Texts []string `xml:"text"`
		Rects []struct {
			Height float64 `xml:"height,attr"`
			Fill   string  `xml:"fill,attr"`
		} `xml:"rect"`
	} `xml:"g"`
}

func renderPacking(t *testing.T, capacity int64, sizes []int64) (image document, size int) {
	t.Helper()
	p := testutil.Must(extremeharmonic.New(capacity, extremeharmonic.Compact(), binpack.WithRecording()))
	testutil.AddAll(t, p, sizes...)
	var file bytes.Buffer
	if err := errors.Join(svg.Write(&file, testutil.Must(p.Packing())), xml.Unmarshal(file.Bytes(), &image)); err != nil {
		t.Fatal(err)
	}
	return image, file.Len()
}

func TestWriteDrawsItemsToScaleWithMarks(t *testing.T) {
	image, _ := renderPacking(t, 1000, append(testutil.Repeat(4, 340), 700, 662, 335))
	bonusBin, legend := image.Columns[5].Rects, strings.Join(image.Texts, "\n")
	if frame := bonusBin[2].Height; math.Abs(bonusBin[0].Height/frame-0.662) > 0.001 || bonusBin[0].Fill == bonusBin[1].Fill ||
		image.Columns[0].Texts[0] != "N" {
		t.Errorf("actual columns %+v, expected mark N in bin 0 and two fills to scale in bin 5", image.Columns)
	}
	if !strings.Contains(legend, "bonus:") || !strings.Contains(legend, "red:") || strings.Contains(legend, "reduced:") {
		t.Errorf("expected only the styles that are drawn, actual legend:\n%s", legend)
	}
}

func TestWriteSummarizesLargePackings(t *testing.T) {
	phased := testutil.GeneratePhasedSizes(rand.New(rand.NewPCG(1, 2)), 50_000, 500)
	for _, sizes := range [][]int64{nil, testutil.Repeat(100_000, 1), phased} {
		if image, size := renderPacking(t, 840, sizes); len(image.Columns) > 30 || size > 60_000 ||
			!strings.HasPrefix(image.Title, fmt.Sprint(len(sizes), " items")) {
			t.Errorf("%q has %d columns in %d bytes", image.Title, len(image.Columns), size)
		}
	}
}

func TestWriteRejectsInvalidPackings(t *testing.T) {
	overfull := binpack.Packing{Capacity: 5, Bins: []binpack.Bin{{Items: []binpack.Item{{Size: 3}, {Size: 3}}}}}
	var file bytes.Buffer
	if a, b := svg.Write(&file, binpack.Packing{}), svg.Write(&file, overfull); !errors.Is(a, binpack.ErrCapacity) ||
		!errors.Is(b, binpack.ErrSize) || file.Len() > 0 {
		t.Errorf("actual %v and %v with %d bytes, expected ErrCapacity and ErrSize with none", a, b, file.Len())
	}
}

func ExampleWrite() {
	p, _ := binpack.NewBestFit(10, binpack.WithRecording())
	for _, size := range []int64{6, 7, 3, 2} {
		if _, err := p.Add(size); err != nil {
			log.Fatal(err)
		}
	}
	packing, _ := p.Packing()
	var file strings.Builder
	if err := svg.Write(&file, packing); err != nil {
		log.Fatal(err)
	}
	fmt.Println(strings.Split(file.String(), "\n")[1])
	// Output: <title>4 items in 2 bins, 90.0% full</title>
}
