package cli

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
)

// maxInspectedBytes limits the content that Output.CanReplace receives. It exceeds the size limit of every table file.
const maxInspectedBytes = 17 << 20

// An Output is a file that a flag names as the destination of a result.
type Output struct {
	Flag    string // such as "-svg"
	Path    string
	Content []byte

	// CanReplace reports whether the content of an existing, non-empty file is an earlier output of the same kind.
	CanReplace func(existing []byte) bool
}

// svgPrefix matches the root element that package svg and compare write, and not that of other SVG files.
var svgPrefix = regexp.MustCompile(`^<svg xmlns="http://www.w3.org/2000/svg" width="\d+" height="\d+" ` +
	`(viewBox="[\d ]+" )?font-family="sans-serif" font-size="12"`)

// NewSVGOutput returns the Output of "-svg path", without Content.
func NewSVGOutput(path string) Output {
	return Output{Flag: "-svg", Path: path, CanReplace: svgPrefix.Match}
}

// CheckOutput returns an error if output.Path is one of inputPaths, or if WriteOutputs would reject it.
// Programs call it to fail before a long computation.
func (c Console) CheckOutput(output Output, inputPaths ...string) error {
	target, err := c.findTarget(output)
	if err != nil {
		return output.wrapError(err)
	}
	for _, path := range inputPaths {
		if info, err := os.Stat(path); err == nil && os.SameFile(info, target.info) {
			return fmt.Errorf("%s %s would overwrite the input", output.Flag, output.Path)
		}
	}
	return nil
}

// WriteOutputs writes each output to a temporary file, and renames these files once all are complete.
// It replaces an existing file only if that is empty or CanReplace accepts it, and keeps its permissions.
// Standard output, pipes and character devices are written directly.
func (c Console) WriteOutputs(outputs ...Output) error {
	targets := make([]outputTarget, len(outputs))
	for i, output := range outputs {
		target, err := c.findTarget(output)
		if err == nil && target.temporaryPath != "" {
			defer os.Remove(target.temporaryPath)
			err = target.writeTemporaryFile(output.Content)
		}
		if err != nil {
			return output.wrapError(err)
		}
		targets[i] = target
	}
	for i, output := range outputs {
		var err error
		switch target := targets[i]; {
		case target.temporaryPath != "":
			err = os.Rename(target.temporaryPath, target.path)
		case os.SameFile(target.info, c.stdoutInfo):
			_, err = c.Out.Write(output.Content)
		default:
			err = os.WriteFile(target.path, output.Content, 0o666)
		}
		if err != nil {
			return output.wrapError(err)
		}
	}
	return nil
}

// wrapError names o.Flag and o.Path in err, instead of the path of a temporary file.
func (o Output) wrapError(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return fmt.Errorf("%s %s: %w", o.Flag, o.Path, err)
}

// An outputTarget is the file that an Output creates, replaces or writes to.
type outputTarget struct {
	path          string
	info          fs.FileInfo // nil if the file does not exist
	temporaryPath string      // in the directory of path; empty if the file is written directly
}

// findTarget resolves output.Path, and returns an error if the file there must not be replaced.
func (c Console) findTarget(output Output) (outputTarget, error) {
	info, err := os.Stat(output.Path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return outputTarget{}, err
	case os.SameFile(info, c.stdoutInfo) || info.Mode()&(fs.ModeNamedPipe|fs.ModeCharDevice) != 0:
		return outputTarget{path: output.Path, info: info}, nil
	case !info.Mode().IsRegular():
		return outputTarget{}, errors.New("not a regular file")
	default:
		if err := output.checkReplaceable(); err != nil {
			return outputTarget{}, err
		}
	}
	path := followSymlinks(output.Path)
	directory, _ := filepath.Split(path)
	_, err = os.Stat(directory + ".")
	return outputTarget{path: path, info: info, temporaryPath: directory + ".tmp-" + rand.Text()}, err
}

// checkReplaceable returns an error unless the file at o.Path is writable, and empty or accepted by o.CanReplace.
func (o Output) checkReplaceable() error {
	file, err := os.OpenFile(o.Path, os.O_RDWR, 0) // a rename would ignore write protection
	if err != nil {
		return err
	}
	defer file.Close()
	existing, err := io.ReadAll(io.LimitReader(file, maxInspectedBytes))
	if err == nil && len(existing) > 0 && !o.CanReplace(existing) {
		return fmt.Errorf("the file exists and is not an earlier output of %s: remove it, or choose another name", o.Flag)
	}
	return err
}

// followSymlinks returns the path that the symbolic links at path lead to, which need not exist. They must not form a cycle.
// It does not clean paths, because ".." after a symbolic link cannot be resolved lexically.
func followSymlinks(path string) string {
	for {
		linkTarget, err := os.Readlink(path)
		if err != nil {
			return path
		}
		if !filepath.IsAbs(linkTarget) {
			directory, _ := filepath.Split(path)
			linkTarget = directory + linkTarget
		}
		path = linkTarget
	}
}

// writeTemporaryFile creates t.temporaryPath with content, and with the permissions of the file that it will replace.
func (t outputTarget) writeTemporaryFile(content []byte) error {
	file, err := os.OpenFile(t.temporaryPath, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	if t.info != nil {
		_ = file.Chmod(t.info.Mode().Perm()) // fails on file systems without permissions
	}
	_, err = file.Write(content)
	return errors.Join(err, file.Sync(), file.Close())
}
