package atomicfile

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
)

// A Folder holds files that are read together, such as the matrices of a complex.
type Folder struct {
	Path string

	// IsPart reports whether a file of that name would be taken for one of them.
	IsPart func(name string) bool
}

// WriteAllIn is [WriteAll] for files that may lie in the given folders. It makes
// those if need be, and removes what it made if it fails. It refuses a folder
// that holds a part which none of the files replaces.
func WriteAllIn(ctx context.Context, folders []Folder, files ...File) (err error) {
	var made []string
	defer func() {
		if err != nil {
			for _, dir := range slices.Backward(made) {
				os.Remove(dir)
			}
		}
	}()
	for _, f := range folders {
		for _, dir := range f.missing() {
			if err := os.Mkdir(dir, 0o777); err != nil {
				return Describe(f.Path, err)
			}
			made = append(made, dir)
		}
		parts, err := f.parts()
		if err != nil {
			return err
		}
		for _, part := range parts {
			if !slices.ContainsFunc(files, func(file File) bool { return filepath.Clean(file.Path) == part }) {
				return fmt.Errorf("%s would pass for a part of this result, which it is not; remove it or choose another folder", part)
			}
		}
	}
	return WriteAll(ctx, files...)
}

// Check returns an error unless files can be made in f and its parts replaced.
// It changes nothing.
func (f Folder) Check() error {
	nearest, missing := f.Path, f.missing()
	if len(missing) > 0 {
		nearest = filepath.Dir(missing[0])
	}
	probe := draft{target: nearest + string(filepath.Separator)}
	file, err := probe.create(0o600)
	if err != nil {
		return Describe(f.Path, err)
	}
	file.Close()
	probe.discard()
	if len(missing) > 0 {
		return nil
	}
	parts, err := f.parts()
	for _, part := range parts {
		if err := Check(part); err != nil {
			return err
		}
	}
	return err
}

// missing returns those of f and its parents that do not exist, outermost first.
func (f Folder) missing() (dirs []string) {
	for dir := filepath.Clean(f.Path); dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(dir); !errors.Is(err, fs.ErrNotExist) {
			break
		}
		dirs = append(dirs, dir)
	}
	slices.Reverse(dirs)
	return dirs
}

// parts returns the paths of the parts that f holds.
func (f Folder) parts() (paths []string, err error) {
	entries, err := os.ReadDir(f.Path)
	for _, e := range entries {
		if f.IsPart(e.Name()) {
			paths = append(paths, filepath.Join(f.Path, e.Name()))
		}
	}
	return paths, err
}
