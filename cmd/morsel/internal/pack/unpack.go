package pack

import (
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
)

// Unpack writes the rank's share of the case. It replaces no file: one that is
// there already is passed over if it is right, and is an error if not. It goes on
// past a missing or damaged piece, and names them all at the end.
func (j *Job) Unpack(ctx context.Context) (*Summary, error) {
	whole, err := j.readIndex(top)
	if err != nil {
		return nil, err
	}
	tasks, indexFaults := j.packedTasks(whole)
	if len(tasks) == 0 && len(indexFaults) > 0 {
		return nil, join(indexFaults)
	}
	out, err := openOutput(j.Case, j.Pack)
	if err != nil {
		return nil, err
	}
	defer out.Close()
	u := unpacker{j, out}
	summary, faults := j.each(ctx, "unpacking", tasks, func(t task) (tally, error) { return u.piece(ctx, t) })
	summary.describe(whole.Bounds)
	return summary, join(slices.Concat(indexFaults, faults))
}

type unpacker struct {
	*Job
	out *os.Root
}

func (u unpacker) piece(ctx context.Context, t task) (tally, error) {
	p, err := u.openPiece(t.id())
	if err != nil {
		return tally{}, err
	}
	defer p.Close()
	result := tally{entries: p.Entries, size: p.size, skipped: true}
	var faults []error
	for i := range p.Entries {
		e := &p.Entries[i]
		file := draft{root: u.out, path: path.Join(t.folder, string(e.Path)), mode: e.Mode}
		info, err := u.out.Lstat(file.path)
		switch {
		case ctx.Err() != nil:
			return tally{}, ctx.Err()
		case errors.Is(err, fs.ErrNotExist):
			err = restore(ctx, file, t, p, e)
			result.skipped = false
		case err != nil:
			err = file.describe(err)
		case !u.isRestored(ctx, t, e, info):
			err = fmt.Errorf("%s differs from what the pack holds, and was left as it is", filepath.Join(u.Case, file.path))
		}
		if err != nil {
			faults = append(faults, err)
		}
	}
	result.skipped = result.skipped && len(p.Entries) > 0
	if err := u.out.MkdirAll(t.folder, 0o777); err != nil {
		faults = append(faults, err)
	}
	return result, errors.Join(faults...)
}

func restore(ctx context.Context, file draft, t task, p *piece, e *entry) error {
	switch {
	case e.Folder:
		return file.describe(file.root.MkdirAll(file.path, 0o777))
	case e.Link != "":
		if err := file.root.MkdirAll(path.Dir(file.path), 0o777); err != nil {
			return file.describe(err)
		}
		return file.describe(file.root.Symlink(string(e.Link), file.path))
	case e.Coding == nil:
		return file.write(func(w io.Writer) error { return p.extract(w, e) })
	}
	m, f, err := t.field(ctx, p, e)
	if err != nil {
		return err
	}
	return file.write(func(w io.Writer) error {
		if !e.Coding.Gzip {
			return m.WriteField(w, f.Frame, f.Signal)
		}
		zipped := gzip.NewWriter(w)
		return errors.Join(m.WriteField(zipped, f.Frame, f.Signal), zipped.Close())
	})
}

// isRestored reports whether what is at an entry's path is the original, or for a
// coded field has the decoded values.
func (u unpacker) isRestored(ctx context.Context, t task, e *entry, info fs.FileInfo) bool {
	file := path.Join(t.folder, string(e.Path))
	switch {
	case e.Folder:
		return info.IsDir()
	case e.Link != "":
		target, err := u.out.Readlink(file)
		return err == nil && target == string(e.Link)
	case !info.Mode().IsRegular():
		return false
	}
	found, err := digestFile(u.out.Open, file)
	if err != nil || found == e.Original || e.Coding == nil {
		return err == nil && found == e.Original
	}
	m, err := t.mesh(ctx, regionOf(e.Path))
	if err != nil {
		return false
	}
	f, err := m.ReadField(ctx, u.file(t, e))
	return err == nil && sumValues(f.Signal) == e.Coding.Values
}
