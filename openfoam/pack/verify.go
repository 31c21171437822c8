package pack

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"maps"
	"path"
	"path/filepath"
	"slices"

	"github.com/morsel/morsel/chain/format/foam"
	"github.com/morsel/morsel/openfoam"
	"github.com/morsel/morsel/openfoam/pack/internal/series"
	"github.com/morsel/morsel/openfoam/pack/internal/table"
)

// Describe sums up a pack from its indexes and tables, and checks every checksum of its
// pieces. It decodes nothing. If it finds faults, it returns a summary beside the error.
func Describe(ctx context.Context, packDir string, o Options) (*Summary, error) {
	return inspect(ctx, packDir, "", o, false)
}

// Verify decodes the rank's share of a pack. Any damage is a fault, even if [Repair] can
// mend it. If it finds faults, it returns a summary beside the error.
//
// Unless caseDir is empty, it also checks that the pack has all of that case, and measures
// every promise afresh. What only the pack has is no fault. With a range of times it asks
// only for those times and for the mesh, since a running solver's logs never hold still.
func Verify(ctx context.Context, packDir, caseDir string, o Options) (*Summary, error) {
	return inspect(ctx, packDir, caseDir, o, true)
}

func inspect(ctx context.Context, packDir, caseDir string, o Options, decode bool) (*Summary, error) {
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
	j.each("checking", unionOfNumbered(j.top.Subdomains, whole.subdomains), func(s share) (*plan, error) {
		if s.folder != top && !slices.Contains(j.top.Subdomains, s.folder) {
			return nil, notInPack(filepath.Join(caseDir, s.folder))
		}
		var l contents
		c, err := j.catalog(s.folder)
		if err == nil && caseDir != "" && j.exists(s.folder, ".") {
			l, err = j.listCase(s.folder)
		}
		if err != nil {
			return nil, err
		}
		if s.turn == 0 {
			c.losses(j.tally.fail)
			j.tally.fail(c.indexErr)
			j.checkPieces(filter(c.pieces, func(p *piece) bool { return len(p.entries) == 0 })) // which are in no group
		}
		times, selected, asked := unionOfTimes(c.times, l.times), c.selection(), j.askedOf(s.folder, l)
		return c.plan(times, func(g group) error {
			paths := filter(c.pathsIn(g, times), selected)
			j.checkPieces(c.piecesWith(paths))
			j.tally.add(c, c.entries(paths))
			if decode {
				j.verifier(c).verify(paths, filter(j.walk(s.folder, l.in(g)...), asked))
			}
			return nil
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

// checkPieces notes any damage in some pieces.
func (j *job) checkPieces(pieces []*piece) {
	for _, p := range pieces {
		mended, err := p.check()
		if mended {
			err = mendable(p.file)
		}
		j.tally.fail(err)
	}
}

// A verifier checks one group.
type verifier struct {
	*decoder
	j         *job
	originals map[*entry]*source // of the fields
}

func (j *job) verifier(c *catalog) *verifier {
	return &verifier{decoder: c.decoder(j.ctx), j: j, originals: map[*entry]*source{}}
}

// verify decodes all revisions of some paths, and compares the current ones with the sources.
func (v *verifier) verify(paths []string, sources []*source) {
	v.compareAll(sources)
	var entries []*entry
	for _, name := range paths {
		entries = append(entries, filter(v.history[name], func(e *entry) bool { return e.IsFile() })...)
	}
	// The coded fields of one mesh at one time follow each other, and are measured together.
	var batch []step
	for _, s := range v.steps(entries) {
		switch {
		case v.ctx.Err() != nil:
			return
		case v.originals[s.entry] == nil || !s.Is(table.Coded) || s.parts[s.k].mesh == nil:
			v.j.tally.fail(v.decodeStep(s), v.target(s.entry))
			continue
		case len(batch) > 0 && (path.Dir(s.Path) != path.Dir(batch[0].Path) || s.k != batch[0].k || *s.parts[s.k].mesh != *batch[0].parts[s.k].mesh):
			v.measure(batch)
			batch = nil
		}
		batch = append(batch, s)
	}
	if len(batch) > 0 {
		v.measure(batch)
	}
}

// compareAll makes sure that the pack has the sources, and notes those that are the originals of fields.
func (v *verifier) compareAll(sources []*source) {
	absent := map[string]bool{}
	sources = filter(sources, func(s *source) bool {
		absent[s.Path] = v.current(s.Path) == nil
		err := notInPack(s.file)
		if !absent[s.Path] {
			err = s.scan(v.ctx, v.memory)
		}
		if !absent[path.Dir(s.Path)] {
			v.j.tally.fail(err)
		}
		return err == nil
	})
	d := v.comparer(v.ctx, sources)
	for _, s := range sources {
		e := v.current(s.Path)
		like, err := d.compare(s, e)
		switch {
		case err != nil:
			v.j.tally.fail(err, v.target(e))
		case like == original && e.Is(table.Field):
			v.originals[e] = s
		case like != original && like != unpacked:
			v.j.tally.fail(fmt.Errorf("%w as it is now", notInPack(s.file)))
		}
	}
}

// decodeStep decodes a step that has nothing to be measured against. The earlier bytes of a log have their own steps.
func (v *verifier) decodeStep(s step) error {
	parts := s.parts
	if s.Is(table.Collated) {
		parts = parts[s.k : s.k+1]
	}
	for _, p := range parts {
		if err := v.writePart(io.Discard, p); err != nil {
			return err
		}
	}
	_, err := v.runs(s.entry)
	return err
}

// measure checks the promises of coded fields against their originals.
func (v *verifier) measure(batch []step) {
	b, folder := batch[0].parts[batch[0].k].blob, path.Dir(batch[0].Path)
	m, meshErr := v.meshOf(b)
	var files []series.File
	var fields []*foam.Field
	add := func(e *entry, back *foam.Field) {
		f := series.File{Name: fieldName(e.Path), Limits: e.piece.bounds.limits(fieldName(e.Path))}
		f.Read = func() (*foam.Field, error) { return v.originals[e].parse(v.ctx, m, b.Block, v.memory) }
		if _, points, err := v.finder().find(e.Path); err == nil && b.old == nil && points != b.mesh[0].Path {
			f.Points = func() ([][3]float64, error) { return v.catalog.decoder(v.ctx).points(m, points, b.Block) }
		}
		files, fields = append(files, f), append(fields, back)
	}
	batch = filter(batch, func(s step) bool {
		value, err := v.take(s.parts[s.k].blob)
		if err = cmp.Or(err, meshErr); err == nil {
			add(s.entry, value.field)
		}
		v.j.tally.fail(err, v.target(s.entry))
		return err == nil
	})
	if len(batch) == 0 {
		return
	}
	// A fraction that is stored as it is still counts in the sum of the others.
	for _, e := range v.entries(filter(v.paths[head(folder)], func(name string) bool { return path.Dir(name) == folder })) {
		if v.originals[e] != nil && e.parts[min(batch[0].k, len(e.parts)-1)].mesh == nil {
			if f, err := v.originals[e].parse(v.ctx, m, b.Block, v.memory); err == nil {
				add(e, f)
			}
		}
	}
	reports, err := series.Check(m.coder, files, fields)
	if err != nil {
		v.j.tally.fail(fmt.Errorf("%s: %w", filepath.Join(v.j.caseDir, v.folder, folder), err))
		return
	}
	for i, s := range batch {
		maps.DeleteFunc(reports[i].Used, func(p openfoam.Promise, _ float64) bool { return p.SinceVersion() > s.piece.version() })
		v.j.tally.measured(s.entry, reports[i])
		if err := reports[i].Err(); err != nil {
			v.j.tally.fail(fmt.Errorf("%s: %w", v.originals[s.entry].file, err))
		}
	}
}
