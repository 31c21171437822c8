//go:build linux || darwin

package mount

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"path"
	"syscall"

	fusefs "github.com/hanwen/go-fuse/v2/fs"
	"github.com/hanwen/go-fuse/v2/fuse"
)

// A node is a file, a folder or a link. Its methods answer the kernel.
type node struct {
	fusefs.Inode
	*Mount
	path   string
	marker string // the name of the .foam file that is added to this folder, if any
}

// fail reports an error, of which the kernel can pass on only a number.
func (m *Mount) fail(err error) syscall.Errno {
	m.Failed(err)
	return syscall.EIO
}

func kind(mode fs.FileMode) uint32 {
	switch {
	case mode.IsDir():
		return syscall.S_IFDIR
	case mode&fs.ModeSymlink != 0:
		return syscall.S_IFLNK
	}
	return syscall.S_IFREG
}

func (n *node) OnAdd(ctx context.Context) {
	if n.marker != "" {
		empty := &fusefs.MemRegularFile{Attr: fuse.Attr{Mode: 0o444, Nlink: 1}}
		n.AddChild(n.marker, n.NewPersistentInode(ctx, empty, fusefs.StableAttr{}), false)
	}
}

func (n *node) Getattr(_ context.Context, _ fusefs.FileHandle, out *fuse.AttrOut) syscall.Errno {
	info, err := fs.Lstat(n.Files, n.path)
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrInvalid) {
		return syscall.ENOENT
	} else if err != nil {
		return n.fail(err)
	}
	// The permissions are the case's own, so that a copy can be written to.
	out.Mode, out.Size, out.Nlink = kind(info.Mode())|uint32(info.Mode().Perm()), uint64(info.Size()), 1
	changed := info.ModTime()
	if !changed.IsZero() {
		out.SetTimes(&changed, &changed, &changed)
	}
	return 0
}

func (n *node) Lookup(ctx context.Context, name string, out *fuse.EntryOut) (*fusefs.Inode, syscall.Errno) {
	var child fusefs.InodeEmbedder = &node{Mount: n.Mount, path: path.Join(n.path, name)}
	if known := n.GetChild(name); known != nil {
		child = known.Operations() // so that it keeps its inode number
	}
	var attributes fuse.AttrOut
	if errno := child.(fusefs.NodeGetattrer).Getattr(ctx, nil, &attributes); errno != 0 {
		return nil, errno
	}
	out.Attr = attributes.Attr
	return n.NewInode(ctx, child, fusefs.StableAttr{Mode: out.Mode & syscall.S_IFMT}), 0
}

func (n *node) Readdir(context.Context) (fusefs.DirStream, syscall.Errno) {
	entries, err := fs.ReadDir(n.Files, n.path)
	if err != nil {
		return nil, n.fail(err)
	}
	var list []fuse.DirEntry
	for _, e := range entries {
		list = append(list, fuse.DirEntry{Name: e.Name(), Mode: kind(e.Type())})
	}
	if n.marker != "" {
		list = append(list, fuse.DirEntry{Name: n.marker, Mode: syscall.S_IFREG})
	}
	return fusefs.NewListDirStream(list), 0
}

func (n *node) Readlink(context.Context) ([]byte, syscall.Errno) {
	target, err := fs.ReadLink(n.Files, n.path)
	if err != nil {
		return nil, n.fail(err)
	}
	return []byte(target), 0
}

func (n *node) Open(context.Context, uint32) (fusefs.FileHandle, uint32, syscall.Errno) {
	f, err := n.Files.Open(n.path)
	if err != nil {
		return nil, 0, n.fail(err)
	}
	return f, fuse.FOPEN_KEEP_CACHE, 0
}

func (n *node) Read(_ context.Context, f fusefs.FileHandle, buffer []byte, offset int64) (fuse.ReadResult, syscall.Errno) {
	count, err := f.(io.ReaderAt).ReadAt(buffer, offset)
	if err != nil && err != io.EOF {
		return nil, n.fail(err)
	}
	return fuse.ReadResultData(buffer[:count]), 0
}

func (n *node) Release(_ context.Context, f fusefs.FileHandle) syscall.Errno {
	return fusefs.ToErrno(f.(io.Closer).Close())
}
