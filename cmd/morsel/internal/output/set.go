// Package output writes the files of one command, all of them or none.
package output

import (
	"cmp"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/morsel/morsel/internal/files/atomicfile"
)

// A Content writes a file.
type Content func(ctx context.Context, w io.Writer) error

// A Set collects files, to write them together.
type Set struct {
	// Stdout takes the content of the path "-".
	Stdout io.Writer

	Style

	inputs  []fs.FileInfo
	files   []file
	folders []atomicfile.Folder
}

type file struct {
	path    string
	content Content
}

// IsStdout reports whether path stands for standard output: as "-", as a name of
// its descriptor, or as another descriptor or a named pipe that leads to the same place.
func IsStdout(path string) bool {
	descriptor := atomicfile.Descriptor(path)
	if path == "-" || descriptor == 1 {
		return true
	}
	info, err := os.Stat(path)
	stdout, stdoutErr := os.Stdout.Stat()
	if err != nil || stdoutErr != nil || !os.SameFile(info, stdout) {
		return false
	}
	// A terminal and /dev/null may be shared, and so may standard error.
	if descriptor == 2 || info.Mode()&fs.ModeDevice != 0 {
		return false
	}
	return descriptor >= 0 || !info.Mode().IsRegular()
}

// Protect keeps an input from being overwritten, by whatever name.
func (s *Set) Protect(input fs.FileInfo) { s.inputs = append(s.inputs, input) }

// Check refuses paths of files that cannot be written, or that are inputs or the
// same file twice. Empty paths are passed over. It lets a command fail before
// its work, not after.
func (s *Set) Check(paths ...string) error {
	seen := map[string]bool{}
	for _, path := range paths {
		if path == "" || IsStdout(path) {
			continue
		}
		if err := s.checkFile(path); err != nil {
			return err
		}
		info, err := os.Stat(path)
		if err == nil && !info.Mode().IsRegular() {
			continue // a device takes any number of outputs
		}
		target := atomicfile.Resolve(path)
		if seen[target] {
			return fmt.Errorf("two outputs would be written to %s", target)
		}
		seen[target] = true
	}
	return nil
}

func (s *Set) checkFile(path string) error {
	dir, _ := filepath.Split(path)
	if _, err := os.Stat(cmp.Or(dir, ".")); errors.Is(err, fs.ErrNotExist) {
		if slices.ContainsFunc(s.folders, func(f atomicfile.Folder) bool { return f.Path == filepath.Clean(dir) }) {
			return nil
		}
		return fmt.Errorf("cannot write %s: there is no folder %s", path, dir)
	}
	info, err := os.Stat(path)
	switch {
	case err != nil:
	case info.IsDir():
		return fmt.Errorf("cannot write %s: it is a folder", path)
	case info.Mode().IsRegular() && slices.ContainsFunc(s.inputs, func(in fs.FileInfo) bool { return os.SameFile(in, info) }):
		return fmt.Errorf("will not overwrite %s, which is an input", path)
	}
	return atomicfile.Check(path)
}

// Add adds a file, unless path is empty. A final .gz compresses it.
func (s *Set) Add(path string, content Content) {
	if path == "" {
		return
	}
	if strings.HasSuffix(strings.ToLower(path), ".gz") {
		plain := content
		content = func(ctx context.Context, w io.Writer) error {
			z := gzip.NewWriter(w)
			if err := plain(ctx, z); err != nil {
				return err
			}
			return z.Close()
		}
	}
	s.files = append(s.files, file{path, content})
}

// Write writes the files. If one fails, all are as they were, and the folders
// that were made for them are gone.
func (s *Set) Write(ctx context.Context) error {
	var paths []string
	for _, f := range s.files {
		paths = append(paths, f.path)
	}
	if err := s.Check(paths...); err != nil {
		return err
	}
	var files []atomicfile.File
	for _, f := range s.files {
		if !IsStdout(f.path) {
			files = append(files, atomicfile.File{Path: f.path, Write: func(w io.Writer) error { return f.content(ctx, w) }})
		} else if err := f.content(ctx, s.Stdout); err != nil {
			return err
		}
	}
	return atomicfile.WriteAllIn(ctx, s.folders, files...)
}
