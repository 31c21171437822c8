package pack

import (
	"context"
	"fmt"
	"io"
	"path"
	"path/filepath"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/morsel/morsel/chain/format/foam"
	"github.com/morsel/morsel/openfoam"
	"github.com/morsel/morsel/openfoam/pack/internal/series"
	"github.com/morsel/morsel/openfoam/pack/internal/table"
)

// Describe sums up a pack from its indexes and tables, and checks every checksum of its
// pieces. It decodes nothing. If it finds faults, it returns a summary beside the error.
func Describe(ctx context.Context, packDir string, o Options) (*Summary, error) {
	j, err := openJob(ctx, packDir, "", Options{Rank: o.Rank, Engine: o.Engine})
	if err != nil {
		return nil, err
	}
	j.quiet = true
	j.each("reading", j.top.Subdomains, func(s share) (*plan, error) {
		c, err := j.checkedCatalog(s)
		if err != nil {
			return nil, err
		}
		return &plan{groups: groupsOf(c.times), work: func(g group) error {
			paths := c.pathsIn(g, c.times)
			j.checkPieces(c, paths)
			j.tally.add(c, c.entries(paths))
			return nil
		}}, nil
	})
	return j.result()
}

// Verify decodes the rank's share of a pack. Any damage is a fault, even if [Repair] can
// mend it. If it finds faults, it returns a summary beside the error.
//
// Unless caseDir is empty, it also checks that the pack has all of that case, and measures
// every promise afresh. What only the pack has is no fault. With a range of times it asks
// only for those times and for the mesh, since a running solver's logs never hold still.
func Verify(ctx context.Context, packDir, caseDir string, o Options) (*Summary, error) {
	j, err := openJob(ctx, packDir, caseDir, Options{Times: o.Times, Rank: o.Rank, Engine: o.Engine})
	if err != nil {
		return nil, err
	}
	j.quiet = true
	var whole contents
	if caseDir != "" {
		whole, err = j.listTop()
	}
	if err == nil {
		err = j.checkSelection()
	}
	if err != nil {
		return nil, err
	}
	j.each("verifying", unionOfNumbered(j.top.Subdomains, whole.subdomains), func(s share) (*plan, error) {
		if s.folder != top && !slices.Contains(j.top.Subdomains, s.folder) {
			return nil, notInPack(filepath.Join(caseDir, s.folder))
		}
		var l contents
		c, err := j.checkedCatalog(s)
		if err == nil && caseDir != "" && j.exists(s.folder, ".") {
			l, err = j.listCase(s.folder)
		}
		if err != nil {
			return nil, err
		}
		times, selected := unionOfTimes(c.times, l.times), c.selection()
		asked := j.askedOf(s.folder, l)
		return c.plan(times, func(g group) error {
			v := verifier{decoder: c.decoder(ctx), j: j, originals: map[*entry]*source{}}
			return v.verify(filter(c.pathsIn(g, times), selected), filter(j.walk(s.folder, l.in(g)...), asked))
		}), nil
	})
	return j.result()
}

func notInPack(file string) error { return fmt.Errorf("%s is not in the pack", file) }

// askedOf returns a test of whether the range of times asks for something in the case.
func (j *job) askedOf(folder string, l contents) func(*source) bool {
	if j.Times.isAll() {
		return func(*source) bool { return true }
	}
	mesh := withFolders(meshInForce(pathsOf(j.walk(folder, l.times...)), l.times, j.Times))
	return func(s *source) bool {
		return mesh[s.Path] || head(s.Path) == constant || isAmong(head(s.Path), l.times) && j.Times.admits(head(s.Path))
	}
}

// checkedCatalog returns a subdomain's catalog, and notes the faults of its index and tables.
func (j *job) checkedCatalog(s share) (*catalog, error) {
	c, err := j.catalog(s.folder)
	if err == nil && s.turn == 0 {
		j.tally.fail(append(c.losses(), c.indexErr)...)
		for _, p := range filter(c.pieces, func(p *piece) bool { return len(p.entries) == 0 }) {
			_, err := p.check()
			j.tally.fail(err)
		}
	}
	return c, err
}

// checkPieces notes any damage in the pieces that hold some paths.
func (j *job) checkPieces(c *catalog, paths []string) {
	checked := map[*piece]bool{}
	for _, name := range paths {
		for _, e := range c.history[name] {
			if checked[e.piece] || j.ctx.Err() != nil {
				continue
			}
			checked[e.piece] = true
			mended, err := e.piece.check()
			if mended {
				err = mendable(e.piece.file)
			}
			j.tally.fail(err)
		}
	}
}

// A verifier checks one group.
type verifier struct {
	*decoder
	j         *job
	originals map[*entry]*source // of the coded entries
	lost      lossList
}

func (v *verifier) verify(paths []string, sources []*source) error {
	v.j.checkPieces(v.catalog, paths)
	v.j.tally.add(v.catalog, v.entries(paths))
	var entries []*entry
	for _, name := range paths {
		entries = append(entries, filter(v.history[name], func(e *entry) bool { return e.IsFile() })...)
	}
	steps := v.steps(entries)
	v.compareAll(sources)
	// The fields of one mesh at one time follow each other, and are checked together.
	var batch []step
	for _, s := range steps {
		if err := v.ctx.Err(); err != nil {
			return err
		}
		if v.originals[s.entry] == nil || s.parts[s.k].mesh == nil {
			v.lost.add(path.Join(v.folder, s.Path), v.checkStep(s))
			continue
		}
		if len(batch) > 0 && !together(batch[0], s) {
			v.measure(batch)
			batch = nil
		}
		batch = append(batch, s)
	}
	v.measure(batch)
	v.lost.report(v.j.tally)
	return nil
}

func together(s, t step) bool {
	return head(s.Path) == head(t.Path) && s.k == t.k && *s.parts[s.k].mesh == *t.parts[t.k].mesh
}

// compareAll makes sure that the pack has the sources, and notes those that are the originals of coded fields.
func (v *verifier) compareAll(sources []*source) {
	var scanned []*source
	absent := map[string]bool{}
	for _, s := range sources {
		e := v.chosen(s.Path)
		if e == nil {
			absent[s.Path] = true
			if !absent[path.Dir(s.Path)] {
				v.j.tally.fail(notInPack(s.file))
			}
		} else if err := s.scan(v.ctx, v.memory); err != nil {
			v.j.tally.fail(err)
		} else {
			scanned = append(scanned, s)
		}
	}
	d := v.catalog.decoder(v.ctx)
	for _, s := range scanned {
		if e := v.chosen(s.Path); mayBeUnpacked(s, e) || !e.Is(table.Summed) {
			d.expect(e)
		}
	}
	for _, s := range scanned {
		e := v.chosen(s.Path)
		like, err := d.compare(s, e)
		switch {
		case err != nil:
			v.lost.add(path.Join(v.folder, s.Path), err)
		case like == original && e.Is(table.Coded):
			v.originals[e] = s
		case like != original && like != unpacked:
			v.j.tally.fail(fmt.Errorf("%w as it is now", notInPack(s.file)))
		}
	}
}

// checkStep decodes a step that has nothing to be measured against.
func (v *verifier) checkStep(s step) error {
	if s.Is(table.Collated) {
		return v.writePart(io.Discard, s.parts[s.k])
	}
	if _, err := v.runs(s.entry); err != nil || s.Base > 0 {
		// The earlier bytes of a log have their own steps.
		for _, p := range s.parts {
			if err := v.writePart(io.Discard, p); err != nil {
				return err
			}
		}
		return err
	}
	sum := xxhash.New()
	err := v.write(sum, s.entry)
	if err == nil && s.Is(table.Summed) && !s.Is(table.Coded) && sum.Sum64() != s.Sum {
		return damaged(s.piece.file, errChecksum)
	}
	return err
}

// measure checks the promises of fields against their originals.
func (v *verifier) measure(batch []step) {
	var files []series.File
	var fields []*foam.Field
	var m *mesh
	batch = filter(batch, func(s step) bool {
		p := s.parts[s.k]
		value, err := v.take(p.blob)
		if err == nil {
			m, err = v.meshOf(p.blob)
		}
		if err != nil {
			v.lost.add(path.Join(v.folder, s.Path), err)
			return false
		}
		time, _ := timeOf(head(s.Path))
		name := fieldName(s.Path)
		files = append(files, series.File{
			Time: time, Name: name, Limits: s.piece.bounds.limits(name), Points: v.pointsOf(m, s, p.blob),
			Read: func() (*foam.Field, error) { return v.originals[s.entry].parse(v.ctx, m, p.Block, v.memory) },
		})
		fields = append(fields, value.field)
		return true
	})
	if len(batch) == 0 {
		return
	}
	reports, err := series.Check(m.coder, files, func(i int) (*foam.Field, error) { return fields[i], nil })
	if err != nil {
		v.j.tally.fail(fmt.Errorf("%s: %w", filepath.Join(v.j.caseDir, v.folder, head(batch[0].Path)), err))
		return
	}
	for i, s := range batch {
		report := promised(reports[i], s.piece.version())
		v.j.tally.measured(s.entry, report)
		if err := report.Err(); err != nil {
			v.j.tally.fail(fmt.Errorf("%s: %w", v.originals[s.entry].file, err))
		}
	}
}

// pointsOf returns how to get the points at a field's time, or nil if they have not moved.
func (v *verifier) pointsOf(m *mesh, s step, b *blob) func() ([][3]float64, error) {
	_, points, err := v.finder().find(s.Path)
	if err != nil || b.old != nil || points == b.mesh[0].Path {
		return nil
	}
	return func() ([][3]float64, error) { return v.catalog.decoder(v.ctx).points(m, points, b.Block) }
}

// promised returns the part of a report that a version of the pack promised.
func promised(r openfoam.Report, version int) openfoam.Report {
	for promise := range r.Used {
		if promise.SinceVersion() > version {
			delete(r.Used, promise)
		}
	}
	return r
}
