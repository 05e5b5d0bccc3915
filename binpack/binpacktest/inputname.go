package binpacktest

import (
	"fmt"
	"strings"
)

// withName returns in with a Name in the format that Attack documents.
func (in Input) withName() Input {
	in.Name = in.formatRuns(in.runs)
	if in.repeatCount > 0 {
		in.Name = fmt.Sprintf("%d times (%s)", in.repeatCount+1, in.Name)
	}
	if in.offsets.phaseCount > 0 {
		in.Name = fmt.Sprintf("%v: %s", in.offsets, in.Name)
	}
	if len(in.head) > 0 {
		in.Name = "first " + in.formatRuns(in.head) + "; then " + in.Name
	}
	if len(in.tail) > 0 {
		in.Name += "; then " + in.formatRuns(in.tail)
	}
	if in.separatorSize > 0 {
		in.Name += fmt.Sprintf(", with the size %d after each item", in.separatorSize)
	}
	return in
}

func (in Input) formatRuns(runs []run) string {
	var texts []string
	for _, r := range runs {
		offset := [...]string{negativeOffset: " - d", positiveOffset: " + e"}[r.offsetSign]
		texts = append(texts, fmt.Sprintf("%d x %s%s", r.count, in.formatSize(r.size), offset))
	}
	return strings.Join(texts, ", ")
}

// formatSize formats size as an integer or, at HardCapacity, as the simple fraction that it is at or just above.
func (in Input) formatSize(size int64) string {
	if in.capacity != HardCapacity {
		return fmt.Sprint(size)
	}
	if k := HardCapacity / max(size-1, 1); k < 1e7 && size == minSizeAbove(HardCapacity, k) {
		return fmt.Sprintf("1/%d+", k)
	}
	for denominator := int64(1); denominator <= maxDenominator && size > 1; denominator++ {
		numerator := size / (HardCapacity / denominator)
		switch scaleFraction(numerator, denominator, HardCapacity) {
		case size:
			return fmt.Sprintf("%d/%d", numerator, denominator)
		case size - 1:
			return fmt.Sprintf("%d/%d+", numerator, denominator)
		}
	}
	return fmt.Sprint(size)
}
