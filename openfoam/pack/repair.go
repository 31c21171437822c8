package pack

import (
	"context"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"

	"github.com/morsel/morsel/openfoam/pack/internal/parity"
	"github.com/morsel/morsel/openfoam/pack/internal/workspace"
)

// Repair gives each damaged piece the bytes that it was written with, as far as its
// parity reaches, and rebuilds a missing or damaged index. It leaves alone what it
// cannot mend, and names that in the error and in the summary's Faults.
func Repair(ctx context.Context, packDir string, o Options) (*Summary, error) {
	j, err := openJob(ctx, packDir, "", Options{Rank: o.Rank, Engine: o.Engine})
	if err != nil {
		return nil, err
	}
	j.out, err = workspace.Open(packDir)
	if err != nil {
		return nil, err
	}
	j.quiet = true
	j.each("repairing", j.top.Subdomains, func(s share) (*plan, error) {
		c, err := j.catalog(s.folder)
		if err != nil || s.turn > 0 {
			return nil, err
		}
		return &plan{groups: []group{nil}, work: func(group) error { return j.repair(c) }}, nil
	})
	return j.result()
}

func (j *job) repair(c *catalog) error {
	whole := len(c.broken) == 0
	for _, p := range c.pieces {
		if j.ctx.Err() != nil {
			return nil
		}
		err := j.mend(c.folder, p)
		j.tally.fail(err)
		whole = whole && err == nil
	}
	c.losses(j.tally.fail)
	for _, g := range groupsOf(c.times) {
		paths := c.pathsIn(g, c.times)
		j.tally.add(c, c.entries(paths))
		if !whole { // only decoding tells what is lost
			j.verifier(c).verify(paths, nil)
		}
	}
	if c.indexErr == nil || len(c.pieces) == 0 && c.folder != top {
		return nil
	}
	err := j.updateIndex(j.out, c.folder, func(x *index) {
		x.Version = j.top.Version
		if c.folder == top {
			j.completeTop(x)
		}
		if x.Version > 1 {
			x.setFolders(c.times, filter([]string{constant, "system"}, func(name string) bool { return c.history[name] != nil }))
		}
	})
	if err == nil {
		j.tally.note(&j.tally.Mended, filepath.Join(j.dir, c.folder, indexName))
	}
	return err
}

// mend checks a piece, and writes it again if its parity had to help.
func (j *job) mend(folder string, p *piece) error {
	needed, err := p.check()
	if err != nil || !needed {
		return err
	}
	info, err := os.Stat(p.file)
	if err != nil {
		return err
	}
	target := path.Join(folder, p.name+pieceSuffix)
	draft, err := j.out.Draft(target, info.Mode().Perm(), func(w io.Writer) error {
		_, err := p.with(func(content *io.SectionReader, _ *parity.Reader) error {
			return parity.Write(w, content, content.Size())
		})
		return err
	})
	if err == nil {
		err = j.out.Replace(draft, target)
	}
	if err != nil {
		return fmt.Errorf("mending %s: %w", p.file, err)
	}
	j.tally.note(&j.tally.Mended, p.file)
	return nil
}
