// Package atomicfile writes a file whole or not at all.
package atomicfile

import (
	"bufio"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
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
// An existing file keeps its permissions, and one that may not be written is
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
			if d.temporary != "" {
				os.Remove(d.temporary)
			}
		}
	}()
	for i, f := range files {
		if err := drafts[i].write(ctx, f); err != nil {
			return describe(f.Path, err)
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
			return describe(files[i].Path, err)
		}
		drafts[i].temporary = ""
	}
	return nil
}

// describe words err in terms of the user's path, not of the temporary file.
func describe(path string, err error) error {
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
	if f == os.Stdout || f == os.Stderr {
		return err
	}
	if closeErr := f.Close(); err == nil {
		err = closeErr
	}
	return err
}

func (d *draft) open(path string) (*os.File, error) {
	switch path {
	case "":
		return nil, errors.New("file name is empty")
	case "/dev/stdout", "/dev/fd/1":
		return os.Stdout, nil
	case "/dev/stderr", "/dev/fd/2":
		return os.Stderr, nil
	}
	old, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return nil, err
	case !old.Mode().IsRegular() || strings.HasPrefix(path, "/dev/fd/"):
		return os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	default:
		// Renaming would get around the file's own permissions.
		probe, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return nil, err
		}
		probe.Close()
	}
	d.target = resolve(path)
	dir, _ := filepath.Split(d.target)
	name, mode := dir+".morsel-"+rand.Text()[:12]+".tmp", fs.FileMode(0o666)
	if old != nil {
		mode = old.Mode().Perm()
	}
	f, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return nil, err
	}
	d.temporary = name
	if old != nil {
		_ = f.Chmod(mode) // undoes the umask, where the file system has modes
	}
	return f, nil
}

// resolve follows symbolic links, also to a file that does not exist yet.
// It does not clean paths, since ".." may follow a link to a folder.
func resolve(path string) string {
	const mostLinks = 255
	for range mostLinks {
		target, err := os.Readlink(path)
		if err != nil {
			break
		}
		if dir, _ := filepath.Split(path); !filepath.IsAbs(target) {
			target = dir + target
		}
		path = target
	}
	return path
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
