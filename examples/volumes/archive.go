package main

import (
	"archive/tar"
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"regexp"
	"strconv"
)

const (
	blockSize      = 512
	endMarkerSize  = 2 * blockSize
	minArchiveSize = blockSize + endMarkerSize
)

// computeEntrySize returns the bytes that tar.Writer writes for header and its content.
func computeEntrySize(header *tar.Header) (int64, error) {
	var encoded bytes.Buffer
	err := tar.NewWriter(&encoded).WriteHeader(header)
	size := min(header.Size, math.MaxInt64/2) // above every -size, and cannot overflow
	return int64(encoded.Len()) + (size+blockSize-1)/blockSize*blockSize, err
}

var archiveNamePattern = regexp.MustCompile(`^(oversized|volume)-\d+\.tar$`)

// nameArchives returns the file name of each volume. Sorted by name, they are in the order for extraction:
// the oversized files first, because their directories are in the other volumes.
func nameArchives(volumes []volume) (names []string) {
	digitCount, countByPrefix := max(3, len(strconv.Itoa(len(volumes)))), make(map[string]int)
	for _, v := range volumes {
		prefix := "volume"
		if v.isOversized {
			prefix = "oversized"
		}
		countByPrefix[prefix]++
		names = append(names, fmt.Sprintf("%s-%0*d.tar", prefix, digitCount, countByPrefix[prefix]))
	}
	return names
}

// checkOutputDirectory returns an error if directory has an archive of an earlier run,
// which would be overwritten or mistaken for a part of this run.
func checkOutputDirectory(directory string) error {
	if directory == "" {
		return errors.New(`invalid -output "": expected a directory`)
	}
	children, err := os.ReadDir(directory)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("-output: %w", err)
	}
	for _, child := range children {
		if archiveNamePattern.MatchString(child.Name()) {
			return fmt.Errorf("-output %s already has %s: remove the earlier archives, or choose another directory",
				directory, child.Name())
		}
	}
	return nil
}

// writeArchives writes an archive for each of volumes to directory, which it creates if necessary.
// If it fails or ctx is canceled, it leaves no archive there.
func writeArchives(ctx context.Context, directory string, volumes []volume) error {
	if err := os.MkdirAll(directory, 0o777); err != nil {
		return err
	}
	temporaryDirectory, err := os.MkdirTemp(directory, ".tmp-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(temporaryDirectory)
	names := nameArchives(volumes)
	for i, v := range volumes {
		if err := writeArchive(ctx, joinPath(temporaryDirectory, names[i]), v.entries); err != nil {
			return cmp.Or(context.Cause(ctx), err)
		}
	}
	for _, v := range volumes { // a file may have changed after it was copied
		for _, e := range v.entries {
			if err := checkUnchanged(e); err != nil {
				return err
			}
		}
	}
	for i, name := range names {
		if err := renameWithoutReplacing(joinPath(temporaryDirectory, name), joinPath(directory, name)); err != nil {
			for _, renamed := range names[:i] {
				err = errors.Join(err, os.Remove(joinPath(directory, renamed)))
			}
			return err
		}
	}
	return nil
}

// renameWithoutReplacing is os.Rename, but fails if newPath exists. It uses no hard link, as FAT file systems have none.
func renameWithoutReplacing(oldPath, newPath string) error {
	placeholder, err := os.OpenFile(newPath, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	placeholder.Close()
	if err := os.Rename(oldPath, newPath); err != nil {
		return errors.Join(err, os.Remove(newPath))
	}
	return nil
}

// writeArchive creates a tar archive of entries at path.
func writeArchive(ctx context.Context, path string, entries []*entry) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	defer file.Close()
	stop := context.AfterFunc(ctx, func() { file.Close() }) // makes the next write fail
	defer stop()
	buffer := bufio.NewWriterSize(file, 256<<10)
	archive := tar.NewWriter(buffer)
	for _, e := range entries {
		if err := writeEntry(archive, e); err != nil {
			return err
		}
	}
	return cmp.Or(archive.Close(), buffer.Flush(), file.Sync(), file.Close())
}

// writeEntry writes the header of e and, for a regular file, its content to archive.
func writeEntry(archive *tar.Writer, e *entry) error {
	if err := archive.WriteHeader(e.header); err != nil || e.header.Typeflag != tar.TypeReg {
		return err
	}
	if err := checkUnchanged(e); err != nil {
		return err
	}
	file, err := os.Open(e.path)
	if err != nil {
		return err
	}
	defer file.Close()
	copiedSize, err := io.Copy(archive, file)
	if errors.Is(err, tar.ErrWriteTooLong) || err == nil && copiedSize != e.header.Size {
		return fmt.Errorf("%s changed size while it was read: expected %d bytes", e.path, e.header.Size)
	}
	return err
}

// checkUnchanged returns an error if e was a regular file, and no longer is one of the same size.
func checkUnchanged(e *entry) error {
	if e.header.Typeflag != tar.TypeReg {
		return nil
	}
	info, err := os.Lstat(e.path)
	switch {
	case err != nil:
		return err
	case !info.Mode().IsRegular():
		return fmt.Errorf("%s is no longer a regular file", e.path)
	case info.Size() != e.header.Size:
		return fmt.Errorf("%s changed size from %d to %d bytes", e.path, e.header.Size, info.Size())
	}
	return nil
}
