package pack

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"

	"github.com/cespare/xxhash/v2"
)

// A draft is a file to be written whole or not at all. Unlike package atomicfile
// it never leaves its root, whatever its path and the links on the way, and its
// temporary name is fixed, so that the next run clears what a killed one left.
type draft struct {
	root *os.Root
	path string
	mode fs.FileMode

	// writer tells apart the ranks that write one file at the same time.
	writer int
}

// draftPrefix starts the name of every temporary file.
const draftPrefix = ".morsel-draft-"

func (d draft) write(content func(w io.Writer) error) error {
	folder, base := path.Split(d.path)
	temporary := fmt.Sprintf("%s%s%x-%d", folder, draftPrefix, xxhash.Sum64String(base), d.writer)
	if err := d.root.MkdirAll(path.Clean(folder), 0o777); err != nil {
		return d.describe(err)
	}
	_ = d.root.Remove(temporary) // if it stays, the next step says so
	f, err := d.root.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, d.mode.Perm())
	if err != nil {
		return d.describe(err)
	}
	w := bufio.NewWriterSize(f, 1<<16)
	err = content(w)
	// A bufio.Writer remembers its first error, which tells a full disk from a fault of content's own.
	if writeErr := errors.Join(w.Flush(), f.Sync(), f.Close()); writeErr != nil {
		err = d.describe(writeErr)
	}
	if err == nil {
		err = d.describe(d.root.Rename(temporary, d.path))
	}
	if err != nil {
		_ = d.root.Remove(temporary)
	}
	return err
}

// describe words err in terms of the file that was wanted, not of the temporary one.
func (d draft) describe(err error) error {
	if err == nil {
		return nil
	}
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		err = e.Err
	}
	return fmt.Errorf("writing %s: %w", filepath.Join(d.root.Name(), d.path), err)
}

// openOutput makes and opens the folder out, which must not lie within the input.
func openOutput(out, input string) (*os.Root, error) {
	if isWithin(out, input) {
		return nil, fmt.Errorf("the output %s is within the input %s, which is never changed; choose a folder outside it", out, input)
	}
	if err := os.MkdirAll(out, 0o777); err != nil {
		return nil, err
	}
	return os.OpenRoot(out)
}

// isWithin reports whether a path, which need not exist yet, is folder or below it.
func isWithin(file, folder string) bool {
	outer, err := os.Stat(folder)
	if err != nil {
		return false
	}
	if target, err := filepath.EvalSymlinks(file); err == nil {
		file = target
	}
	info, err := os.Stat(file)
	for (err != nil || !info.IsDir()) && file != filepath.Dir(file) {
		file = filepath.Dir(file)
		info, err = os.Stat(file)
	}
	// The system resolves each .. after the links before it.
	for err == nil && !os.SameFile(info, outer) {
		below := info
		file += "/.."
		info, err = os.Stat(file)
		if err == nil && os.SameFile(info, below) {
			return false
		}
	}
	return err == nil
}
