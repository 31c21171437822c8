package pack

import (
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
)

// A listing sorts what is directly in a subdomain's folder.
type listing struct {
	pieces     []string
	subdomains []string // in the top folder only
	others     []string // which make up the piece named other
}

func (j *Job) list(folder string) (listing, error) {
	children, err := os.ReadDir(filepath.Join(j.Case, folder))
	if err != nil {
		return listing{}, err
	}
	l := listing{pieces: []string{otherPiece}}
	for _, child := range children {
		base, isFolder := child.Name(), child.IsDir()
		if child.Type() == fs.ModeSymlink {
			target := j.follow(path.Join(folder, base), nil)
			isFolder = target != nil && target.IsDir()
		}
		switch {
		case isFolder && (base == constantPiece || isTime(base)):
			l.pieces = append(l.pieces, base)
		case isFolder && folder == top && subdomainPattern.MatchString(base):
			l.subdomains = append(l.subdomains, base)
		default:
			l.others = append(l.others, base)
		}
	}
	l.pieces, l.subdomains = sortPieces(l.pieces), sortSubdomains(l.subdomains)
	return l, nil
}

// follow returns what a link in the case points to if that is to be packed in its
// place, so that the pack stands alone. It is nil for a link that stays one: a
// relative one within the case, a broken one, and one that leads back to the case,
// the pack or one of the folders above it on the walk.
func (j *Job) follow(link string, above []fs.FileInfo) fs.FileInfo {
	file := filepath.Join(j.Case, link)
	target, err := os.Readlink(file)
	if err != nil || !filepath.IsAbs(target) && filepath.IsLocal(filepath.Join(path.Dir(link), target)) && isWithin(file, j.Case) {
		return nil
	}
	info, err := os.Stat(file)
	if err != nil || isWithin(j.Case, file) || isWithin(j.Pack, file) || isWithin(file, j.Pack) {
		return nil
	}
	if slices.ContainsFunc(above, func(folder fs.FileInfo) bool { return os.SameFile(folder, info) }) {
		return nil
	}
	return info
}

// entries returns what a piece is to hold, each folder before its content, without
// the digests.
func (j *Job) entries(folder, piece string) ([]entry, error) {
	starts := []string{piece}
	if piece == otherPiece {
		l, err := j.list(folder)
		if err != nil {
			return nil, err
		}
		starts = l.others
	}
	w := walker{Job: j, folder: folder}
	for _, start := range starts {
		if err := w.visit(start, nil); err != nil {
			return nil, err
		}
	}
	return w.found, nil
}

type walker struct {
	*Job
	folder string
	found  []entry
}

func (w *walker) visit(relative string, above []fs.FileInfo) error {
	inCase := path.Join(w.folder, relative)
	file := filepath.Join(w.Case, inCase)
	info, err := os.Lstat(file)
	if err != nil {
		return err
	}
	if info.Mode().Type() == fs.ModeSymlink {
		info = w.follow(inCase, above)
	}
	e := entry{Path: name(relative)}
	switch {
	case info == nil:
		target, err := os.Readlink(file)
		e.Link = name(target)
		w.found = append(w.found, e)
		return err
	case info.Mode().IsRegular():
		e.Mode = info.Mode().Perm()
		w.found = append(w.found, e)
		return nil
	case !info.IsDir():
		w.warnf("%s is a pipe, socket or device, and is left out", file)
		return nil
	}
	e.Folder = true
	w.found = append(w.found, e)
	children, err := os.ReadDir(file)
	if err != nil {
		return err
	}
	for _, child := range children {
		if err := w.visit(path.Join(relative, child.Name()), append(above, info)); err != nil {
			return err
		}
	}
	return nil
}

// file returns the path in the case of one of a task's entries.
func (j *Job) file(t task, e *entry) string { return filepath.Join(j.Case, t.folder, string(e.Path)) }
