package main

import (
	"archive/tar"
	"fmt"
	"io/fs"
	"os"
	"time"
)

// An entry is a file, directory, symbolic link or special file of a tree.
type entry struct {
	path        string
	header      *tar.Header // its Name is relative to the root, and ends in a slash for a directory
	archiveSize int64       // of the headers and the padded content
	parent      *entry      // nil directly below the root
	hasChildren bool
}

func (e *entry) isDirectory() bool { return e.header.Typeflag == tar.TypeDir }

// contentSize returns the size of a regular file, the length of a symbolic link's target, and otherwise 0.
func (e *entry) contentSize() int64 { return e.header.Size + int64(len(e.header.Linkname)) }

// A tree is the entries below a directory.
type tree struct {
	root             string
	checksReadAccess bool // a file that cannot be opened counts as unreadable
	warn             func(message string)

	entries         []*entry // in preorder, sorted by name
	unreadableCount int
}

// scan fills in t.entries. It follows symbolic links only in t.root, and returns an error only if that is unreadable.
//
// It uses neither filepath.WalkDir, which resolves "link/.." lexically, nor fs.WalkDir, which rejects names that are not UTF-8.
func (t *tree) scan() error { return t.scanDirectory(t.root, "", nil) }

// scanDirectory appends the descendants of parent, which is at path. Their names start with namePrefix.
func (t *tree) scanDirectory(path, namePrefix string, parent *entry) error {
	children, err := os.ReadDir(path)
	for _, child := range children {
		e := &entry{path: joinPath(path, child.Name()), parent: parent}
		if child.Type() == fs.ModeSocket {
			t.warn(e.path + " is a socket, which an archive cannot hold: skipped")
		} else if err := t.addEntry(e, namePrefix); err != nil {
			t.unreadableCount++
			t.warn(err.Error())
		}
	}
	return err
}

// addEntry reads the metadata of e.path into e, and appends e and its descendants.
func (t *tree) addEntry(e *entry, namePrefix string) (err error) {
	if e.header, err = readHeader(e.path, namePrefix); err != nil {
		return err
	}
	if e.archiveSize, err = computeEntrySize(e.header); err != nil {
		return fmt.Errorf("%s: %w", e.path, err)
	}
	if t.checksReadAccess && e.header.Typeflag == tar.TypeReg {
		file, err := os.Open(e.path)
		if err != nil {
			return err
		}
		file.Close()
	}
	t.entries = append(t.entries, e)
	if e.parent != nil {
		e.parent.hasChildren = true
	}
	if e.isDirectory() {
		return t.scanDirectory(e.path, e.header.Name, e)
	}
	return nil
}

// readHeader returns the tar header of the file at path, with namePrefix before its base name.
func readHeader(path, namePrefix string) (*tar.Header, error) {
	info, err := os.Lstat(path)
	if err != nil {
		return nil, err
	}
	var linkTarget string
	if info.Mode().Type() == fs.ModeSymlink {
		if linkTarget, err = os.Readlink(path); err != nil {
			return nil, err
		}
	}
	header, err := tar.FileInfoHeader(info, linkTarget)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	header.Name = namePrefix + header.Name
	header.ModTime = header.ModTime.Truncate(time.Second) // tar.Writer would round it, possibly into the future
	return header, nil
}

// joinPath is filepath.Join without cleaning, so that the operating system resolves ".." in directory.
func joinPath(directory, name string) string {
	if os.IsPathSeparator(directory[len(directory)-1]) {
		return directory + name
	}
	return directory + string(os.PathSeparator) + name
}
