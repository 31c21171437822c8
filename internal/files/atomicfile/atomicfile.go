// Package atomicfile writes a file whole or not at all.
package atomicfile

import (
	"bufio"
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// A File is one of the files of [WriteAll].
type File struct {
	Path string

	// Write produces the content. Its writer is buffered, and fails once the
	// context is done.
	Write func(w io.Writer) error
}

// Write gives the file at path the content that write produces. On failure or
// cancellation it leaves whatever was there untouched.
//
// An existing file keeps its permissions and, as far as the user may give them,
// its owner, group and extended attributes. One that may not be written is
// refused. A symbolic link stays, and its target is replaced. Devices, pipes
// and open descriptors such as /dev/stdout cannot be replaced, and are written
// to directly.
func Write(ctx context.Context, path string, write func(w io.Writer) error) error {
	return WriteAll(ctx, File{path, write})
}

// WriteAll is like [Write] for several files. It replaces none of them until
// all are complete.
func WriteAll(ctx context.Context, files ...File) error {
	drafts := make([]draft, len(files))
	defer func() {
		for _, d := range drafts {
			d.discard()
		}
	}()
	for i, f := range files {
		if err := drafts[i].write(ctx, f); err != nil {
			return Describe(f.Path, err)
		}
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	for i, d := range drafts {
		if d.temporary == "" {
			continue
		}
		if err := os.Rename(d.temporary, d.target); err != nil {
			return Describe(files[i].Path, err)
		}
		drafts[i].temporary = ""
	}
	return nil
}

// Check returns the error that [Write] would meet in opening path, and changes
// nothing. It lets a program fail before its work.
func Check(path string) error {
	info, err := os.Stat(path)
	if err == nil && info.Mode()&(fs.ModeNamedPipe|fs.ModeDevice) != 0 && Descriptor(path) < 0 {
		// To open a pipe is to wait for its reader, and to close it ends the stream.
		return Describe(path, mayWrite(path))
	}
	var d draft
	f, err := d.open(path)
	if err == nil {
		err = f.Close()
	}
	d.discard()
	return Describe(path, err)
}

// Describe words err, unless it is nil, in terms of the user's path and not of
// the temporary file.
func Describe(path string, err error) error {
	if err == nil {
		return nil
	}
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		err = e.Err
	} else if e, ok := errors.AsType[*os.LinkError](err); ok {
		err = e.Err
	}
	return fmt.Errorf("writing %s: %w", path, err)
}

// A draft is a temporary file beside the target that it is to replace.
type draft struct{ temporary, target string }

func (d *draft) write(ctx context.Context, file File) error {
	f, err := d.open(file.Path)
	if err != nil {
		return err
	}
	w := bufio.NewWriterSize(contextWriter{ctx, f}, 64<<10)
	if err = file.Write(w); err == nil {
		err = w.Flush()
	}
	if err == nil && d.temporary != "" {
		err = f.Sync()
	}
	return cmp.Or(err, f.Close())
}

func (d *draft) discard() {
	if d.temporary != "" {
		os.Remove(d.temporary)
	}
}

// open returns a new temporary file, or else what path names if that cannot be replaced.
func (d *draft) open(path string) (*os.File, error) {
	if path == "" {
		return nil, errors.New("file name is empty")
	}
	to := follow(path)
	if to.descriptor >= 0 {
		return duplicate(to.descriptor)
	}
	d.target = to.path
	old, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return d.create(0o666)
	case err != nil:
		return nil, err
	case to.foreign || !old.Mode().IsRegular():
		return os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	}
	// Renaming would get around the file's own permissions.
	probe, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return nil, err
	}
	probe.Close()
	if err := mayReplace(d.target, old); err != nil {
		return nil, err
	}
	f, err := d.create(0o600)
	if err != nil {
		return nil, err
	}
	// Each of these fails on some file systems or for some users, and the
	// content matters more.
	copyOwner(f, old)
	copyAttributes(f, d.target)
	_ = f.Chmod(old.Mode().Perm())
	return f, nil
}

func (d *draft) create(mode fs.FileMode) (*os.File, error) {
	dir, _ := filepath.Split(d.target)
	name := dir + ".morsel-" + rand.Text()[:12] + ".tmp"
	f, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err == nil {
		d.temporary = name
	}
	return f, err
}

type contextWriter struct {
	ctx context.Context
	w   io.Writer
}

func (c contextWriter) Write(p []byte) (int, error) {
	if err := c.ctx.Err(); err != nil {
		return 0, err
	}
	return c.w.Write(p)
}
