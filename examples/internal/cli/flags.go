package cli

import (
	"errors"
	"flag"
	"fmt"
	"strings"
)

// errUsage marks an error that the flag package has already printed.
var errUsage = errors.New("invalid usage")

// NewFlagSet returns an empty flag set that prints usage and its errors to c.Err.
func (c Console) NewFlagSet(usage string) *flag.FlagSet {
	flags := flag.NewFlagSet("", flag.ContinueOnError)
	flags.SetOutput(c.Err)
	flags.Usage = func() {
		fmt.Fprintf(c.Err, "usage: %s\n\n", usage)
		flags.PrintDefaults()
	}
	return flags
}

// ParseArgs parses the flags in args and returns the operands.
// Flags may follow operands, but every argument after "--" is an operand.
func ParseArgs(flags *flag.FlagSet, args []string) (operands []string, err error) {
	err = ParseArgsFunc(flags, args, func(operand string) { operands = append(operands, operand) })
	return operands, err
}

// ParseArgsFunc is like ParseArgs, but calls visit for each operand before it parses the flags that follow.
func ParseArgsFunc(flags *flag.FlagSet, args []string, visit func(operand string)) error {
	for len(args) > 0 && args[0] != "--" {
		if args[0] == "-" || !strings.HasPrefix(args[0], "-") {
			visit(args[0])
			args = args[1:]
			continue
		}
		// The flag package would print an unknown flag unescaped, and it may be a file name.
		if name, _, _ := strings.Cut(args[0], "="); escapeNonGraphic(name) != name {
			return fmt.Errorf("unknown flag %s", QuoteIfNeeded(args[0]))
		}
		argCount := 1
		if len(args) > 1 && takesNextArg(flags, args[0]) {
			argCount = 2
		}
		if err := flags.Parse(args[:argCount]); err != nil {
			return errors.Join(errUsage, err)
		}
		args = args[argCount:]
	}
	if len(args) > 0 {
		for _, operand := range args[1:] {
			visit(operand)
		}
	}
	return nil
}

// takesNextArg reports whether arg is a non-boolean flag without "=value".
func takesNextArg(flags *flag.FlagSet, arg string) bool {
	definition := flags.Lookup(strings.TrimLeft(arg, "-"))
	if definition == nil {
		return false
	}
	value, ok := definition.Value.(interface{ IsBoolFlag() bool })
	return !ok || !value.IsBoolFlag()
}

// IsFlagSet reports whether the command line has set the flag called name.
func IsFlagSet(flags *flag.FlagSet, name string) (isSet bool) {
	flags.Visit(func(f *flag.Flag) { isSet = isSet || f.Name == name })
	return isSet
}

// CheckMaxItems returns an error if -max-items is set and maxItems is below 1.
func CheckMaxItems(flags *flag.FlagSet, maxItems int) error {
	if IsFlagSet(flags, "max-items") && maxItems < 1 {
		return fmt.Errorf("invalid -max-items %d: must be at least 1", maxItems)
	}
	return nil
}
