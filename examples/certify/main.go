// Certify proves the competitive ratio of a preset or of the parameters in a
// .vp or .table file, or names a pattern whose weight exceeds that ratio.
//
//	certify [-ratio R | -best] [-write FILE] [-timeout 30s] NAME|FILE.vp|FILE.table [FILE.duals]
package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/big"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/onlinepack/onlinepack/binpack/certify"
	"github.com/onlinepack/onlinepack/examples/internal/cli"
	"github.com/onlinepack/onlinepack/internal/rational"
	"github.com/onlinepack/onlinepack/internal/registry"
	harmonicweights "github.com/onlinepack/onlinepack/internal/weights/harmonic"
)

func main() { cli.Main("certify", run) }

func run(console cli.Console, args []string) error {
	flags := console.NewFlagSet("certify [flags] NAME|FILE.vp|FILE.table [FILE.duals]\n\n" +
		"Proves a competitive ratio. With FILE.duals, it checks those dual values and does not search.\n" +
		"NAME is one of " + joinPresetNames() + ".")
	ratioText := flags.String("ratio", "", "prove this `ratio`, a decimal or a fraction, instead of the preset's or the file's")
	findBest := flags.Bool("best", false, "find the lowest ratio that can be proved, to six decimals")
	outputPath := flags.String("write", "", "write the parameters and the dual values to this .vp `file`, "+
		"or those of a container table to FILE.table and FILE.duals")
	timeout := flags.Duration("timeout", 30*time.Second, "stop after this `duration`, such as 10m; 0 means no timeout")
	operands, err := cli.ParseArgs(flags, args)
	operands, dualsPath := extractDualsPath(operands)
	switch {
	case err != nil:
		return err
	case len(operands) != 1:
		return fmt.Errorf("%d operands given: expected one .vp or .table file, or one of %s", len(operands), joinPresetNames())
	case *timeout < 0:
		return fmt.Errorf("invalid -timeout %v: must be at least 0", *timeout)
	case *findBest && *ratioText != "":
		return errors.New("-ratio and -best are mutually exclusive")
	case *findBest && dualsPath != "":
		return errors.New("-best searches for dual values, so it takes no .duals file")
	}
	ratio, ok := rational.Parse(*ratioText)
	if !ok && *ratioText != "" {
		return fmt.Errorf("invalid -ratio %q: must be a decimal or a fraction", *ratioText)
	}

	certificate, err := runWithTimeout(*timeout, func(ctx context.Context) (*certify.Certificate, error) {
		vp, err := loadInput(console, operands[0], dualsPath)
		if err == nil && *outputPath != "" {
			err = checkOutputs(console, *outputPath, vp.Table)
		}
		if err != nil {
			return nil, err
		}
		if *findBest || ratio != nil {
			vp.Goal = ratio
			if dualsPath == "" {
				vp.Duals = nil // those of a .vp file are for that file's target ratio
			}
		}
		return proveRatio(ctx, vp, console.Progress)
	})
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(console.Out, "certified: %s\nmaximum-weight pattern: %v\nadditive constant: %s bins\n",
		rational.FormatDecimal(certificate.Ratio(), 9), certificate.Tightest(), computeConstant(certificate).RatString())
	if err != nil || *outputPath == "" {
		return err
	}
	return writeCertificate(console, *outputPath, certificate)
}

// extractDualsPath removes the first .duals path from operands. If that is the only operand,
// remaining is the .table file with the same stem.
func extractDualsPath(operands []string) (remaining []string, dualsPath string) {
	index := slices.IndexFunc(operands, func(path string) bool { return hasSuffix(path, dualsSuffix) })
	switch {
	case index < 0:
		return operands, ""
	case len(operands) == 1:
		return []string{strings.TrimSuffix(operands[0], filepath.Ext(operands[0])) + tableSuffix}, operands[0]
	}
	return slices.Concat(operands[:index], operands[index+1:]), operands[index]
}

// runWithTimeout runs prove, and returns after timeout even if prove does not; 0 means no timeout.
// Reading a file can block, and on a huge table the verifier may poll its context only once a second.
func runWithTimeout(
	timeout time.Duration, prove func(context.Context) (*certify.Certificate, error),
) (*certify.Certificate, error) {
	ctx, cancel := context.WithTimeout(context.Background(), cmp.Or(timeout, math.MaxInt64))
	defer cancel()
	type proofResult struct {
		certificate *certify.Certificate
		err         error
	}
	done := make(chan proofResult, 1)
	go func() {
		certificate, err := prove(ctx)
		done <- proofResult{certificate, err}
	}()
	select {
	case result := <-done:
		if !errors.Is(result.err, context.DeadlineExceeded) {
			return result.certificate, result.err
		}
	case <-ctx.Done():
	}
	return nil, fmt.Errorf("timed out after %v, with the ratio neither proved nor refuted: "+
		"give a longer -timeout, or 0 for none", timeout)
}

// proveRatio returns a certificate for vp. It searches for vp.Duals and vp.Goal where they are nil.
func proveRatio(ctx context.Context, vp certify.VP, progress *cli.Progress) (*certify.Certificate, error) {
	defer progress.Clear()
	withProgress := certify.WithProgress(func(done, total int) {
		progress.Update(fmt.Sprintf("checking: %3d%%", 100*done/total))
	})
	precision := big.NewRat(1, 1e6)
	switch {
	case vp.Duals == nil && vp.Goal == nil:
		return certify.Best(ctx, vp.Table, precision, withProgress)
	case vp.Duals == nil:
		return certify.Find(ctx, vp.Table, vp.Goal, withProgress)
	case vp.Goal == nil:
		uncapped, err := certify.Verify(ctx, vp.Table, big.NewRat(math.MaxInt64, 1), vp.Duals, withProgress)
		if err != nil {
			return nil, err
		}
		vp.Goal = rational.RoundUp(uncapped.Tightest().Weight, precision)
	}
	return certify.Verify(ctx, vp.Table, vp.Goal, vp.Duals, withProgress)
}

func joinPresetNames() string {
	var names []string
	for _, algorithm := range registry.All() {
		if algorithm.Table != nil {
			names = append(names, algorithm.Name)
		}
	}
	return strings.Join(names, ", ")
}

// computeConstant returns an upper bound on the bins beyond the ratio of certificate times the optimum.
func computeConstant(certificate *certify.Certificate) *big.Rat {
	constant, maxExcess := certificate.Constant(), new(big.Rat)
	for _, dual := range certificate.Duals() {
		maxExcess = rational.Max(maxExcess, harmonicweights.MaxUncompensatedWeight(dual.Y1, dual.Y2, constant))
	}
	return rational.Ceil(rational.Add(constant, maxExcess))
}
