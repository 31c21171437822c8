package pack

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"

	"github.com/morsel/morsel/openfoam/pack/internal/table"
)

// contents sorts what is directly in a subdomain's folder in the case.
type contents struct {
	times      []string
	subdomains []string // in the top folder only
	others     []string
}

func (j *job) listCase(folder string) (contents, error) {
	children, err := os.ReadDir(filepath.Join(j.caseDir, folder))
	var l contents
	for _, child := range children {
		name, isFolder := child.Name(), child.IsDir()
		if child.Type() == fs.ModeSymlink {
			target := j.follow(path.Join(folder, name), nil)
			isFolder = target != nil && target.IsDir()
		}
		switch {
		case isFolder && isTime(name):
			l.times = append(l.times, name)
		case isFolder && folder == top && subdomainPattern.MatchString(name):
			l.subdomains = append(l.subdomains, name)
		default:
			l.others = append(l.others, name)
		}
	}
	l.times, l.subdomains = unionOfTimes(l.times), unionOfNumbered(l.subdomains)
	return l, err
}

// listTop lists the top folder, and makes sure that it is a case that all ranks see whole.
func (j *job) listTop() (contents, error) {
	l, err := j.listCase(top)
	if err != nil {
		return l, err
	}
	if !slices.Contains(l.others, constant) && len(l.subdomains) == 0 {
		return l, fmt.Errorf("%s is not an OpenFOAM case: it has no constant folder and no processor folders", j.caseDir)
	}
	uncollated := filter(l.subdomains, func(folder string) bool { return !isCollated(folder) })
	for i, folder := range uncollated {
		if want := fmt.Sprint("processor", i); folder != want && !j.Rank.Alone() {
			return l, fmt.Errorf("%s has %s but no %s; if each machine has its own part of the case, pack each part with --rank 0/1", j.caseDir, folder, want)
		}
	}
	return l, nil
}

// in returns the names that belong to a group.
func (l contents) in(g group) []string {
	if g == nil {
		return l.others
	}
	return filter(g, func(time string) bool { return isAmong(time, l.times) })
}

// follow returns what a link in the case points to if that is to be packed in its
// place, so that the pack stands alone. It is nil for a link that stays one: a
// relative one within the case, a broken one, and one that leads back to the case,
// the pack or one of the folders above it on the walk.
func (j *job) follow(link string, above []fs.FileInfo) fs.FileInfo {
	file := filepath.Join(j.caseDir, link)
	target, err := os.Readlink(file)
	if err != nil || !filepath.IsAbs(target) && filepath.IsLocal(filepath.Join(path.Dir(link), target)) && isWithin(file, j.caseDir) {
		return nil
	}
	info, err := os.Stat(file)
	if err != nil || isWithin(j.caseDir, file) || isWithin(j.dir, file) || isWithin(file, j.dir) {
		return nil
	}
	if slices.ContainsFunc(above, func(folder fs.FileInfo) bool { return os.SameFile(folder, info) }) {
		return nil
	}
	return info
}

// walk returns all that is at some paths of a subdomain, each folder before its content.
// It passes over what vanishes meanwhile, and notes what it cannot read as a fault.
func (j *job) walk(folder string, starts ...string) []*source {
	w := walker{job: j, folder: folder}
	for _, start := range starts {
		w.visit(start, nil)
	}
	return w.found
}

type walker struct {
	*job
	folder string
	found  []*source
}

func (w *walker) visit(name string, above []fs.FileInfo) {
	inCase := path.Join(w.folder, name)
	file := filepath.Join(w.caseDir, inCase)
	info, err := os.Lstat(file)
	if w.failed(err) {
		return
	}
	if info.Mode().Type() == fs.ModeSymlink {
		if target := w.follow(inCase, above); target != nil {
			info = target
		}
	}
	s := newSource(name, file, info, os.Open)
	switch {
	case info.Mode().Type() == fs.ModeSymlink:
		s.Target, err = os.Readlink(file)
	case !info.Mode().IsRegular() && !info.IsDir():
		w.warnf("%s is a pipe, socket or device, and is left out", file)
		return
	}
	if w.failed(err) {
		return
	}
	w.found = append(w.found, s)
	if !s.Is(table.Folder) {
		return
	}
	children, err := os.ReadDir(file)
	w.failed(err)
	for _, child := range children {
		w.visit(path.Join(name, child.Name()), append(above, info))
	}
}

func (w *walker) failed(err error) bool {
	if !errors.Is(err, fs.ErrNotExist) {
		w.tally.fail(err)
	}
	return err != nil
}

func pathsOf(sources []*source) []string {
	paths := make([]string, len(sources))
	for i, s := range sources {
		paths[i] = s.Path
	}
	return paths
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

// checkApart refuses an output within the input.
func checkApart(output, input string) error {
	if isWithin(output, input) {
		return fmt.Errorf("the output %s is within the input %s, which is never changed; choose a folder outside it", output, input)
	}
	return nil
}

func (j *job) exists(folder, name string) bool {
	_, err := os.Lstat(filepath.Join(j.caseDir, folder, name))
	return !errors.Is(err, fs.ErrNotExist)
}
