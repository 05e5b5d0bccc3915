package main

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
)

const documentationPath = "docs/proof.md"

// A bound is a competitive ratio, in decimal notation, with its additive constant.
type bound struct {
	ratio    string
	constant int
}

// documentedBounds holds the table of theorems in documentationPath, by packer name.
type documentedBounds map[string]bound

// tableRow captures the first column and the last two columns of a row.
var tableRow = regexp.MustCompile("(?m)^\\| `([^`]+)` \\|.*\\| ([0-9.]+) \\| ([0-9,]+) \\|$")

func readDocumentedBounds(root string) (documentedBounds, error) {
	page, err := os.ReadFile(filepath.Join(root, documentationPath))
	if err != nil {
		return nil, err
	}
	bounds := documentedBounds{}
	for _, cells := range tableRow.FindAllStringSubmatch(string(page), -1) {
		constant, err := strconv.Atoi(strings.ReplaceAll(cells[3], ",", ""))
		if err != nil {
			return nil, fmt.Errorf("%s: constant of %s: %w", documentationPath, cells[1], err)
		}
		bounds[cells[1]] = bound{cells[2], constant}
	}
	return bounds, nil
}

// checkDocumentedBounds returns an error if certify reports less than the proved constant, or if the documented
// bound differs from the proved one.
func (t target) checkDocumentedBounds(source proofSource, constant int) error {
	if source.certifyConstant != nil && *source.certifyConstant < constant {
		return fmt.Errorf("certify reports the constant %d, but the theorem has %d", *source.certifyConstant, constant)
	}
	if proved := (bound{formatRatio(source.ratio), constant}); t.documented != nil && *t.documented != proved {
		return fmt.Errorf("%s has the ratio %q and the constant %d, but the theorem has %q and %d",
			documentationPath, t.documented.ratio, t.documented.constant, proved.ratio, proved.constant)
	}
	return nil
}
