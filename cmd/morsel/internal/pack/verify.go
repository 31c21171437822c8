package pack

import (
	"context"
	"fmt"
	"io"
	"path/filepath"
	"slices"
)

// Verify decodes the rank's share of the pack, and checks that it holds all of the
// case and keeps every promise. The summary's Faults say where it does not.
func (j *Job) Verify(ctx context.Context) (*Summary, error) {
	whole, err := j.readIndex(top)
	if err != nil {
		return nil, err
	}
	l, err := j.listCase()
	if err != nil {
		return nil, err
	}
	tasks, indexFaults := j.packedTasks(whole)
	summary, faults := j.each(ctx, "verifying", tasks, func(t task) (tally, error) { return j.verifyPiece(ctx, t, whole.Bounds) })
	summary.describe(whole.Bounds, slices.Concat(indexFaults, j.unpacked(whole, l), faults)...)
	return summary, ctx.Err()
}

// unpacked names the folders of the case that the pack does not list.
func (j *Job) unpacked(whole *index, l listing) []error {
	var absent []error
	_, faults := j.Rank.tasks(l.subdomains, func(folder string) (*subdomain, []string, error) {
		if folder != top && !slices.Contains(whole.Subdomains, folder) {
			return nil, nil, fmt.Errorf("%s is not in the pack", filepath.Join(j.Case, folder))
		}
		x, err := j.readIndex(folder)
		if err != nil {
			return nil, nil, nil // which packedTasks reports
		}
		l, err := j.list(folder)
		for _, piece := range l.pieces {
			switch {
			case slices.Contains(x.Pieces, piece):
			case whole.SomeTimes && isTime(piece):
				j.warnf("the pack was made with --time, and the case has times that it leaves out")
			default:
				absent = append(absent, fmt.Errorf("%s is not in the pack", filepath.Join(j.Case, folder, piece)))
			}
		}
		return nil, nil, err
	})
	return append(faults, absent...)
}

func (j *Job) verifyPiece(ctx context.Context, t task, bounds Bounds) (tally, error) {
	p, err := j.openPiece(t.id())
	if err != nil {
		return tally{}, err
	}
	defer p.Close()
	entries, err := j.entries(t.folder, t.piece)
	if err != nil {
		return tally{}, err
	}
	for i := range p.Entries {
		if err := j.verifyEntry(ctx, t, p, &p.Entries[i], bounds); err != nil {
			return tally{}, err
		}
	}
	c, err := j.compare(ctx, t, p, entries)
	switch {
	case len(c.changed) > 0:
		err = fmt.Errorf("%s is not in the pack as it is now", c.changed[0])
	case len(c.lost) > 0:
		err = fmt.Errorf("%s is in the pack but not in the case", c.lost[0])
	}
	return tally{entries: p.Entries, size: p.size}, err
}

// verifyEntry decodes an entry. For a coded field, it measures the error afresh.
func (j *Job) verifyEntry(ctx context.Context, t task, p *piece, e *entry, bounds Bounds) error {
	if err := ctx.Err(); err != nil || !e.isFile() {
		return err
	}
	if e.Coding == nil {
		return p.extract(io.Discard, e)
	}
	m, back, err := t.field(ctx, p, e)
	if err != nil {
		return err
	}
	original, err := m.ReadField(ctx, j.file(t, e))
	if err != nil {
		return err
	}
	e.Coding.Error, err = m.check(e.Coding, original, back, bounds.limits(fieldName(e.Path)))
	if err != nil {
		return fmt.Errorf("%s: %w", j.file(t, e), err)
	}
	return nil
}
