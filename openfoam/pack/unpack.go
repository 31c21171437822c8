package pack

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/morsel/morsel/openfoam/pack/internal/table"
	"github.com/morsel/morsel/openfoam/pack/internal/workspace"
)

// Unpack writes the rank's share of the case. It replaces no file: one that is there
// already is passed over if it is right, and is a fault if not. It reads through damage
// that the parity makes up for, with a warning. It goes on past any other, and then
// returns a summary beside an error that names what is lost.
func Unpack(ctx context.Context, packDir, caseDir string, o Options) (*Summary, error) {
	j, err := openJob(ctx, packDir, caseDir, o)
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(checkApart(caseDir, packDir), j.checkSelection()); err != nil {
		return nil, err
	}
	j.out, err = workspace.Open(caseDir)
	if err != nil {
		return nil, err
	}
	j.tally.worked = map[string]bool{}
	j.each("unpacking", j.top.Subdomains, func(s share) (*plan, error) {
		c, err := j.catalog(s.folder)
		if err != nil {
			return nil, err
		}
		c.warnOfIndex()
		if s.turn == 0 {
			c.losses(j.tally.fail)
		}
		selected := c.selection()
		return c.plan(c.times, func(g group) error {
			paths := filter(c.pathsIn(g, c.times), func(name string) bool { return selected(name) && (g == nil || j.isWanted(name)) })
			for _, p := range c.piecesWith(paths) {
				mended, _ := p.check() // a loss shows in the files that it costs
				c.warnIfMended(p, mended)
			}
			return (&unpacker{decoder: c.decoder(ctx), j: j, spools: map[*entry]*spool{}}).unpack(c.entries(paths))
		}), nil
	})
	return j.result()
}

// checkSelection fails if the rank's subdomains have no time in the range, or lack a field that is asked for.
func (j *job) checkSelection() error {
	anyTime, absent := j.Times.isAll(), j.Fields
	for _, s := range j.Rank.shares(j.top.Subdomains) {
		if anyTime && len(absent) == 0 {
			return nil
		}
		c, err := j.catalog(s.folder)
		if err != nil {
			return err
		}
		c.losses(func(error, ...string) { anyTime, absent = true, nil }) // which may be what was asked for
		anyTime = anyTime || slices.ContainsFunc(c.times, j.Times.admits)
		for _, name := range c.pathsIn(filter(c.times, j.Times.admits), c.times) {
			absent = filter(absent, func(field string) bool { return !isNamed(fieldName(name), field) })
		}
	}
	switch {
	case !anyTime:
		return fmt.Errorf("%s has no time in the range %s", j.dir, j.Times.text)
	case len(absent) > 0 && j.Rank.Alone():
		return fmt.Errorf("%s has no field named %s at those times", j.dir, absent[0])
	}
	return nil
}

// isWanted reports whether a path in a time is among the fields that were asked for,
// or is something without which they could not be used.
func (j *job) isWanted(file string) bool {
	name := fieldName(file)
	return len(j.Fields) == 0 || name == "" || isOfMesh(file) || strings.Contains(file, "/uniform/") ||
		slices.ContainsFunc(j.Fields, func(field string) bool { return isNamed(name, field) })
}

// An unpacker writes the entries of one group.
type unpacker struct {
	*decoder
	j      *job
	spools map[*entry]*spool
}

// A spool is a temporary file with the parts of a collated file so far.
type spool struct {
	name  string
	sizes []int64
	err   error
}

// A step is part k of a collated file, or all of any other entry.
type step struct {
	*entry
	k int
}

// steps announces the entries to the decoder, and orders the work so that each mesh has
// one turn. The blocks of a collated file belong to different meshes.
func (d *decoder) steps(entries []*entry) []step {
	var steps []step
	turns := map[table.Mesh]int{}
	for _, e := range entries {
		d.expect(e)
		steps = append(steps, step{e, 0})
		for k, p := range e.parts {
			if k > 0 && e.Is(table.Collated) {
				steps = append(steps, step{e, k})
			}
			if p.mesh != nil && turns[*p.mesh] == 0 {
				turns[*p.mesh] = len(turns) + 1
			}
		}
	}
	turn := func(s step) int {
		if !s.Is(table.Coded) || s.parts[s.k].mesh == nil {
			return 0
		}
		return turns[*s.parts[s.k].mesh]
	}
	slices.SortStableFunc(steps, func(s, t step) int { return cmp.Or(cmp.Compare(s.k, t.k), cmp.Compare(turn(s), turn(t))) })
	return steps
}

func (u *unpacker) unpack(entries []*entry) error {
	u.j.tally.add(u.catalog, entries)
	var absent, present []*entry
	for _, e := range entries {
		u.warnOfOtherMesh(e)
		u.j.out.Note(u.target(e))
		if _, err := u.j.out.Lstat(u.target(e)); errors.Is(err, fs.ErrNotExist) {
			absent = append(absent, e)
		} else {
			present = append(present, e)
			u.expect(e)
		}
	}
	for _, e := range present {
		u.j.tally.fail(u.checkPresent(e), u.target(e))
	}
	for _, s := range u.steps(absent) {
		if err := u.ctx.Err(); err != nil {
			return err
		}
		u.j.tally.work(s.piece.file)
		u.j.tally.fail(u.restore(s), u.target(s.entry))
	}
	return u.j.out.Describe(u.folder, u.j.out.MkdirAll(u.folder, 0o777))
}

// target returns the path of an entry in the case.
func (d *decoder) target(e *entry) string { return path.Join(d.folder, e.Path) }

// warnOfOtherMesh warns if a field comes back beside other faces than those that it was packed on.
func (u *unpacker) warnOfOtherMesh(e *entry) {
	for _, p := range e.parts {
		if p.mesh == nil || !isTime(head(p.mesh[1].Path)) {
			continue
		}
		if faces := u.chosen(p.mesh[1].Path); faces != nil && faces.Sum != p.mesh[1].Sum {
			u.warnf("time %s was packed on another revision of %s; see unpack --revision", head(e.Path), u.target(faces))
		}
	}
}

func (u *unpacker) restore(s step) error {
	out, target := u.j.out, u.target(s.entry)
	switch {
	case s.Is(table.Folder):
		return out.Describe(target, out.MkdirAll(target, 0o777))
	case s.Is(table.Link):
		return out.Describe(target, cmp.Or(out.MkdirAll(path.Dir(target), 0o777), out.Symlink(s.Target, target)))
	case s.Is(table.Collated):
		return u.restoreBlock(s)
	}
	return out.Write(target, s.Mode, func(w io.Writer) error { return u.write(w, s.entry) })
}

// restoreBlock adds a part to the spool of its file, and joins the file after the last one.
func (u *unpacker) restoreBlock(s step) error {
	out, target := u.j.out, u.target(s.entry)
	if s.k == 0 {
		u.spools[s.entry] = &spool{name: out.Temporary()}
	}
	spool := u.spools[s.entry]
	data, err := u.partBytes(s.parts[s.k])
	f, openErr := out.OpenFile(spool.name, os.O_RDWR|os.O_CREATE|os.O_APPEND, 0o600)
	if openErr == nil {
		defer f.Close()
		_, openErr = f.Write(data)
	}
	spool.sizes, spool.err = append(spool.sizes, int64(len(data))), cmp.Or(spool.err, err, out.Describe(target, openErr))
	if s.k < len(s.parts)-1 {
		return nil
	}
	defer func() { _ = out.Remove(spool.name) }() // or else the end of the job does
	if spool.err != nil {
		return spool.err
	}
	var offset int64
	return out.Write(target, s.Mode, func(w io.Writer) error {
		return joinBlocks(w, s.entry, func(k int) ([]byte, error) {
			data := make([]byte, spool.sizes[k])
			_, err := f.ReadAt(data, offset)
			offset += spool.sizes[k]
			return data, err
		})
	})
}

// checkPresent fails unless what is at an entry's path is the original, or the coded field as it comes back.
func (u *unpacker) checkPresent(e *entry) error {
	target := u.target(e)
	info, err := u.j.out.Lstat(target)
	if err != nil {
		return u.j.out.Describe(target, err)
	}
	s := newSource(e.Path, target, info, u.j.out.Open)
	like := different
	switch {
	case s.Is(table.Link):
		s.Target, err = u.j.out.Readlink(target)
	case info.Mode().IsRegular():
		err = s.scan(u.ctx, u.memory)
	}
	if err == nil && (!s.IsFile() || info.Mode().IsRegular()) {
		like, err = u.compare(s, e)
	}
	if err == nil && like != original && like != unpacked {
		return fmt.Errorf("%s differs from what the pack holds, and was left as it is", filepath.Join(u.j.caseDir, target))
	}
	return err
}
