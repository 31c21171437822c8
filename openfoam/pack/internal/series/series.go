// Package series codes the fields of one mesh at several times. It chooses the order
// in which to do that, and what each field is predicted from.
//
// Only the encoder makes these choices. A pack stores the references of each field, so
// they can be improved without a new version.
package series

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/morsel/morsel/chain/format/foam"
	"github.com/morsel/morsel/openfoam"
)

// A File is one field at one time.
type File struct {
	Time   float64
	Name   string
	Limits openfoam.Limits

	// Read returns the original, and may be called more than once.
	Read func() (*foam.Field, error)

	// Stored is nil unless the field is in the pack already, and so only a possible reference.
	Stored func() (*openfoam.Decoded, error)

	// Points is nil unless the mesh has moved at that time.
	Points func() ([][3]float64, error)

	// Done, if not nil, is given what comes back of a file that was coded.
	Done func(decoded *foam.Field)
}

// Coded is what became of a file. Without Data it is to be stored without loss: by its
// nature, or for the reason in Err.
type Coded struct {
	Data       []byte
	References []int // positions in the list of files
	Report     openfoam.Report
	Err        error
}

// An encoder works through a list of files.
type encoder struct {
	coder   *openfoam.Coder
	files   []File
	coded   []Coded
	times   []float64
	at      []map[string]int // for each time, the position of each name
	decoded map[int]*openfoam.Decoded

	// related has, for each name, the fields of the same time that it is predicted from.
	related map[string]choice
}

// Encode codes the files that are not stored yet. It fails only if ctx ends.
func Encode(ctx context.Context, c *openfoam.Coder, files []File) ([]Coded, error) {
	e := &encoder{coder: c, files: files, coded: make([]Coded, len(files)), decoded: map[int]*openfoam.Decoded{}, related: map[string]choice{}}
	for _, f := range files {
		e.times = append(e.times, f.Time)
	}
	slices.Sort(e.times)
	e.times = slices.Compact(e.times)
	for range e.times {
		e.at = append(e.at, map[string]int{})
	}
	for i, f := range files {
		t, _ := slices.BinarySearch(e.times, f.Time)
		e.at[t][f.Name] = i
	}
	steps := e.plan()
	for k, s := range steps {
		e.take(ctx, s)
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		// Memory holds only what a later step refers to.
		for i := range e.decoded {
			t, _ := slices.BinarySearch(e.times, files[i].Time)
			if !slices.ContainsFunc(steps[k+1:], func(later step) bool { return later.needs(t, files[i].Name) }) {
				delete(e.decoded, i)
			}
		}
	}
	return e.coded, nil
}

// isOld reports whether a name is that of an old time level, such as U_0.
func isOld(name string) bool { return strings.HasSuffix(name, "_0") }

// take codes the files of one step.
func (e *encoder) take(ctx context.Context, s step) {
	var members []int
	for name, i := range e.at[s.time] {
		if isOld(name) == s.old && e.files[i].Stored == nil {
			members = append(members, i)
		}
	}
	fields := map[int]*foam.Field{}
	members = slices.DeleteFunc(members, func(i int) bool {
		fields[i], e.coded[i].Err = e.files[i].Read()
		return e.coded[i].Err != nil
	})
	if len(members) == 0 {
		return
	}
	// Vectors help to predict scalars, and all fields on the cells those on the faces.
	slices.SortFunc(members, func(a, b int) int {
		s, t := fields[a].Signal, fields[b].Signal
		return cmp.Or(cmp.Compare(t.Degree, s.Degree), cmp.Compare(t.Width, s.Width),
			cmp.Compare(len(e.files[a].Name), len(e.files[b].Name)), cmp.Compare(e.files[a].Name, e.files[b].Name))
	})
	coder, err := movedCoder(e.coder, e.files[members[0]])
	if err != nil {
		for _, i := range members {
			e.coded[i].Err = err
		}
		return
	}
	originals, limits := make([]*foam.Field, len(members)), make([]openfoam.Limits, len(members))
	for k, i := range members {
		originals[k], limits[k] = fields[i], e.files[i].Limits
	}
	for _, m := range coder.Mixtures(originals, limits) {
		parts := make([]int, len(m.Parts))
		for k, at := range m.Parts {
			parts[k], originals[at] = members[at], nil
		}
		e.encodeMixture(ctx, s, m, parts)
	}
	clear(fields)
	for k, i := range members {
		if f := originals[k]; f != nil && openfoam.Codable(f) && limits[k].MaxError.Value > 0 {
			r, references, err := e.encode(ctx, coder, s, i, f)
			e.record(i, r, references, err)
		}
		originals[k] = nil
	}
}

// encodeMixture codes the files that are the parts of a mixture: all of them, or none.
func (e *encoder) encodeMixture(ctx context.Context, s step, m *openfoam.Mixture, parts []int) {
	positions, references := make([][]int, len(parts)), make([][]*openfoam.Decoded, len(parts))
	for k, i := range parts {
		positions[k] = e.earlier(s, e.files[i].Name)
		references[k] = e.fields(positions[k])
	}
	results, added, err := m.Encode(ctx, references)
	for k, i := range parts {
		e.coded[i].Err = err
		if err != nil {
			continue
		}
		for _, before := range added[k] {
			positions[k] = append(positions[k], parts[before])
		}
		e.record(i, results[k], positions[k], nil)
	}
}

func movedCoder(c *openfoam.Coder, f File) (*openfoam.Coder, error) {
	if f.Points == nil {
		return c, nil
	}
	points, err := f.Points()
	if err != nil {
		return nil, err
	}
	return c.Moved(points)
}

func (e *encoder) record(i int, r *openfoam.Result, references []int, err error) {
	if r == nil {
		e.coded[i].Err = err
		return
	}
	e.coded[i], e.decoded[i] = Coded{Data: r.Data, References: references, Report: r.Report}, r.Decoded
	if e.files[i].Done != nil {
		e.files[i].Done(r.Decoded.Field)
	}
}

// find returns the position of a field that can be a reference, if there is one.
func (e *encoder) find(time int, name string) (i int, ok bool) {
	i, ok = e.at[time][name]
	if ok && e.decoded[i] == nil && e.files[i].Stored != nil {
		if d, err := e.files[i].Stored(); err == nil { // a damaged one is just no reference
			e.decoded[i] = d
		}
	}
	return i, ok && e.decoded[i] != nil
}

func (e *encoder) fields(positions []int) (fields []*openfoam.Decoded) {
	for _, i := range positions {
		fields = append(fields, e.decoded[i])
	}
	return fields
}

// Check measures the promises of the files of one time, given what comes back of each.
// There must be at least one.
func Check(c *openfoam.Coder, files []File, decoded []*foam.Field) (reports []openfoam.Report, err error) {
	if c, err = movedCoder(c, files[0]); err != nil {
		return nil, err
	}
	reports = make([]openfoam.Report, len(files))
	scalars, limits := make([]*foam.Field, len(files)), make([]openfoam.Limits, len(files))
	for i, f := range files {
		original, err := f.Read()
		if err != nil {
			return nil, err
		}
		limits[i] = f.Limits
		if original.Signal.Width == 1 {
			scalars[i] = original
		}
		if !openfoam.Codable(original) {
			continue
		}
		if reports[i], err = c.Check(original, decoded[i], f.Limits); err != nil {
			return nil, err
		}
	}
	for _, m := range c.Mixtures(scalars, limits) {
		back := make([]*foam.Field, len(m.Parts))
		for k, i := range m.Parts {
			back[k] = decoded[i]
		}
		r, err := m.Check(back)
		if err != nil {
			return nil, err
		}
		for _, i := range m.Parts {
			reports[i].Merge(r)
		}
	}
	return reports, nil
}
