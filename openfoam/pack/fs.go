package pack

import (
	"cmp"
	"errors"
	"io/fs"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/morsel/morsel/openfoam/pack/internal/table"
)

// A node is an entry of a subdomain, or without an entry the subdomain's own folder.
type node struct {
	*entry
	catalog *catalog
}

func (n node) isFolder() bool { return n.entry == nil || n.Is(table.Folder) }

// child returns what a folder has under a name.
func (r *Reader) child(folder node, name string) (node, error) {
	c := folder.catalog
	switch {
	case !folder.isFolder():
		return node{}, fs.ErrNotExist
	case folder.entry != nil:
		name = folder.Path + "/" + name
	case c.folder == top && name != top && r.catalogs[name] != nil:
		subdomain, err := r.catalog(name)
		return node{catalog: subdomain}, err
	}
	if e := c.chosen(name); e != nil {
		return node{e, c}, nil
	}
	if len(c.pieces) == 0 && c.indexErr != nil {
		return node{}, c.indexErr
	}
	return node{}, cmp.Or(c.lossIn(head(name)), fs.ErrNotExist)
}

// find returns what is at a path. It follows the links on the way, and the last one if told to.
func (r *Reader) find(name string, follow bool) (node, error) {
	if !fs.ValidPath(strings.ToValidUTF8(name, "?")) { // a case's names need not be UTF-8
		return node{}, fs.ErrInvalid
	}
	c, err := r.catalog(top)
	if err != nil {
		return node{}, err
	}
	const mostLinks = 40
	trail, links := []node{{catalog: c}}, 0
	for rest := strings.Split(name, "/"); len(rest) > 0; {
		next := rest[0]
		rest = rest[1:]
		switch {
		case next == "." || next == "":
			continue
		case next == ".." && len(trail) == 1:
			return node{}, fs.ErrNotExist // it leaves the case
		case next == "..":
			trail = trail[:len(trail)-1]
			continue
		}
		n, err := r.child(trail[len(trail)-1], next)
		switch {
		case err != nil:
			return node{}, err
		case n.entry == nil || !n.Is(table.Link) || len(rest) == 0 && !follow:
			trail = append(trail, n)
		case path.IsAbs(n.Target):
			return node{}, fs.ErrNotExist
		case links == mostLinks:
			return node{}, errors.New("too many levels of links")
		default:
			rest = append(strings.Split(n.Target, "/"), rest...)
			links++
		}
	}
	return trail[len(trail)-1], nil
}

func pathError(op, name string, err error) error {
	if err == nil {
		return nil
	}
	return &fs.PathError{Op: op, Path: name, Err: err}
}

// Open opens a file or a folder. It decodes a field at once, and a long file as it is read.
func (r *Reader) Open(name string) (fs.File, error) {
	n, err := r.find(name, true)
	if err != nil {
		return nil, pathError("open", name, err)
	}
	info := r.dirEntry(path.Base(name), n)
	if n.isFolder() {
		return &openFolder{info: info, rest: r.children(n)}, nil
	}
	f, err := n.catalog.openEntry(r.ctx, n.entry)
	if err != nil {
		return nil, pathError("open", name, err)
	}
	info.size, info.measure = f.Size(), nil
	f.info = info
	return f, nil
}

// Stat describes a file or a folder.
func (r *Reader) Stat(name string) (fs.FileInfo, error) { return r.stat(name, true) }

// Lstat is Stat, except that it describes a link itself.
func (r *Reader) Lstat(name string) (fs.FileInfo, error) { return r.stat(name, false) }

func (r *Reader) stat(name string, follow bool) (fs.FileInfo, error) {
	n, err := r.find(name, follow)
	if err != nil {
		return nil, pathError("stat", name, err)
	}
	info, err := r.dirEntry(path.Base(name), n).Info()
	return info, pathError("stat", name, err)
}

// ReadLink returns the target of a link.
func (r *Reader) ReadLink(name string) (string, error) {
	n, err := r.find(name, false)
	if err == nil && (n.entry == nil || !n.Is(table.Link)) {
		err = fs.ErrInvalid
	}
	if err != nil {
		return "", pathError("readlink", name, err)
	}
	return n.Target, nil
}

// ReadDir lists a folder, in the order of the names.
func (r *Reader) ReadDir(name string) ([]fs.DirEntry, error) {
	n, err := r.find(name, true)
	if err == nil && !n.isFolder() {
		err = errors.New("not a directory")
	}
	if err != nil {
		return nil, pathError("readdir", name, err)
	}
	return r.children(n), nil
}

func (r *Reader) children(folder node) []fs.DirEntry {
	c, above := folder.catalog, top
	var paths []string
	var children []fs.DirEntry
	if folder.entry != nil {
		above, paths = folder.Path, c.paths[head(folder.Path)]
	} else {
		paths = c.pathsIn(nil, nil)
	}
	if above == top && c.folder == top {
		paths = filter(paths, func(name string) bool { return r.catalogs[name] == nil })
		for _, subdomain := range r.store.top.Subdomains {
			children = append(children, r.dirEntry(subdomain, node{}))
		}
	}
	for _, e := range c.entries(filter(paths, func(name string) bool { return path.Dir(name) == above })) {
		children = append(children, r.dirEntry(path.Base(e.Path), node{e, c}))
	}
	slices.SortFunc(children, func(a, b fs.DirEntry) int { return cmp.Compare(a.Name(), b.Name()) })
	return children
}

func (r *Reader) dirEntry(name string, n node) *dirEntry {
	d := &dirEntry{name: name, mode: fs.ModeDir | 0o755, modTime: r.modTime}
	if n.entry == nil {
		return d
	}
	d.modTime = n.piece.modTime
	switch {
	case n.Is(table.Link):
		d.mode, d.size = fs.ModeSymlink|0o777, int64(len(n.Target))
	case n.IsFile():
		d.mode, d.size = n.Mode, n.Unpacked
	}
	if n.Is(table.Coded) && n.piece.isLegacy {
		d.measure = func() (int64, error) {
			return n.legacySize.Get(func() (int64, error) {
				var s sizer
				err := n.catalog.decoder(r.ctx).write(&s, n.entry)
				return s.size, err
			})
		}
	}
	return d
}

// A dirEntry is both an [fs.DirEntry] and an [fs.FileInfo].
type dirEntry struct {
	name    string
	mode    fs.FileMode
	size    int64
	modTime time.Time
	measure func() (int64, error) // if only decoding tells the size
}

func (d *dirEntry) Name() string       { return d.name }
func (d *dirEntry) IsDir() bool        { return d.mode.IsDir() }
func (d *dirEntry) Type() fs.FileMode  { return d.mode.Type() }
func (d *dirEntry) Mode() fs.FileMode  { return d.mode }
func (d *dirEntry) Size() int64        { return d.size }
func (d *dirEntry) ModTime() time.Time { return d.modTime }
func (d *dirEntry) Sys() any           { return nil }

func (d *dirEntry) Info() (fs.FileInfo, error) {
	if d.measure == nil {
		return d, nil
	}
	size, err := d.measure()
	if err != nil {
		return nil, err
	}
	return &dirEntry{name: d.name, mode: d.mode, size: size, modTime: d.modTime}, nil
}
