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

	inputs  []fs.FileInfo
	files   []file
	folders []folder
}

type file struct {
	path    string
	content Content
}

// IsStdout reports whether path stands for standard output.
func IsStdout(path string) bool { return path == "-" || path == "/dev/stdout" }

// Protect keeps an input from being overwritten, by whatever name.
func (s *Set) Protect(input fs.FileInfo) { s.inputs = append(s.inputs, input) }

// Check refuses paths of files that are inputs, folders or the same file twice,
// or that lie in no folder. Empty paths are passed over. It lets a command fail
// before its work, not after.
func (s *Set) Check(paths ...string) error {
	seen := map[string]bool{}
	for _, path := range paths {
		if path == "" || IsStdout(path) {
			continue
		}
		dir, name := filepath.Split(path)
		if _, err := os.Stat(cmp.Or(dir, ".")); errors.Is(err, fs.ErrNotExist) && !slices.Contains(s.folders, folder{filepath.Clean(dir)}) {
			return fmt.Errorf("cannot write %s: there is no folder %s", path, dir)
		}
		switch info, err := os.Stat(path); {
		case err != nil:
			path = filepath.Join(canonical(dir), name)
		case info.IsDir():
			return fmt.Errorf("cannot write %s: it is a folder", path)
		case !info.Mode().IsRegular():
			continue
		case slices.ContainsFunc(s.inputs, func(in fs.FileInfo) bool { return os.SameFile(in, info) }):
			return fmt.Errorf("will not overwrite %s, which is an input", path)
		default:
			path = canonical(path)
		}
		if seen[path] {
			return fmt.Errorf("two outputs would be written to %s", path)
		}
		seen[path] = true
	}
	return nil
}

// canonical returns the absolute path, free of links, of a file that exists.
func canonical(path string) string {
	if resolved, err := filepath.EvalSymlinks(cmp.Or(path, ".")); err == nil {
		path = resolved
	}
	if abs, err := filepath.Abs(path); err == nil {
		return abs
	}
	return path
}

// Add adds a file, unless path is empty. A final .gz compresses it.
func (s *Set) Add(path string, content Content) {
	if path == "" {
		return
	}
	if plain := content; strings.HasSuffix(strings.ToLower(path), ".gz") {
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
func (s *Set) Write(ctx context.Context) (err error) {
	var made []string
	defer func() {
		for _, dir := range slices.Backward(made) {
			if err != nil {
				os.Remove(dir)
			}
		}
	}()
	for _, f := range s.folders {
		if made, err = makeFolder(made, f.path); err != nil {
			return err
		}
		if err := f.checkLeftovers(s.files); err != nil {
			return err
		}
	}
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
	return atomicfile.WriteAll(ctx, files...)
}
