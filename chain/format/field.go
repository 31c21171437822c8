package format

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format/internal/signals"
	"github.com/morsel/morsel/chain/format/internal/table"
	"github.com/morsel/morsel/internal/files/matrixdir"
	"github.com/morsel/morsel/internal/files/textio"
	"github.com/morsel/morsel/internal/orient"
)

// Signal returns the signal on f.Complex that a user means by source:
//
//   - for "" or the file's own path, what is stored with the complex: the
//     fields that opt.Columns names, or else the only field, all flows of an
//     edge list, or the only table of a matrix folder that is no boundary;
//   - for the path of another file, the result of [ReadSignal];
//   - for the name of a field, that field.
func (f *File) Signal(ctx context.Context, source string, opt SignalOptions) (*chain.Signal, error) {
	if f == nil || f.Complex == nil {
		return nil, errNoComplex
	}
	opt.Source = f
	own, ownErr := os.Stat(f.Path)
	other, err := os.Stat(source)
	stored := source == "" || source == f.Path || err == nil && ownErr == nil && os.SameFile(own, other)
	switch {
	case stored && f.Case != nil:
		return nil, in(f.Path, errors.New("an OpenFOAM case has many fields; give the file of one, such as 100/phi"))
	case stored && ownErr == nil && own.IsDir():
		_, tables, err := matrixdir.List(f.Path)
		if err != nil {
			return nil, err
		}
		if len(tables) != 1 {
			return nil, in(f.Path, fmt.Errorf("folder has %d tables besides its boundaries; give the signal's file", len(tables)))
		}
		return ReadSignal(ctx, filepath.Join(f.Path, tables[0]), f.Complex, opt)
	case stored && opt.Sheet != "":
		return ReadSignal(ctx, f.Path, f.Complex, opt)
	case stored:
		s, err := f.stored(opt.request(f.Complex), f.Format == edgeFormat)
		return s, in(f.Path, err)
	case err == nil && !other.IsDir() || source == textio.Stdin || len(f.Fields) == 0:
		return ReadSignal(ctx, source, f.Complex, opt)
	}
	q := opt.request(f.Complex)
	columns := q.Columns
	q.Columns = []string{source}
	s, err := f.stored(q, false)
	if errors.Is(err, table.ErrAbsent) {
		return nil, fmt.Errorf("%s is not a file, and in %s %w", source, textio.Name(f.Path), err)
	}
	if err == nil {
		s, err = signals.Choose(s, columns)
	}
	return s, in(f.Path, err)
}

// stored returns the fields or components that q asks for, as one signal.
// If it names none, that is the only field, or every field if all is set.
func (f *File) stored(q signals.Request, all bool) (*chain.Signal, error) {
	var names []string
	var fields, components []*chain.Signal
	for i, field := range f.Fields {
		if q.Columns == nil && f.isTwin(i) {
			continue
		}
		s := *field.Signal
		if q.Degree == nil || *q.Degree == s.Degree {
			s.Names = componentsOf(field)
			if q.Unoriented {
				s.Values = orient.Times(&s, f.details.Signs[field.Signal]).Values
			}
			names, fields = append(names, field.Name), append(fields, &s)
		}
	}
	switch {
	case len(fields) == 0 && len(f.Fields) > 0:
		return nil, fmt.Errorf("stores no signal of degree %d", *q.Degree)
	case len(fields) == 0:
		return nil, errors.New("stores no signal; give the signal's file")
	case q.Columns == nil && len(fields) > 1 && !all:
		return nil, fmt.Errorf("stores several signals; choose among %s", table.List(names))
	}
	for _, want := range q.Columns {
		s, err := chooseField(names, fields, want)
		if err != nil {
			return nil, err
		}
		components = append(components, s)
	}
	if q.Columns == nil {
		components = fields
	}
	for _, s := range components {
		gap := f.details.Gaps[s.Names[0]]
		at, ok := errors.AsType[*Error](gap)
		if ok && slices.ContainsFunc(s.Values, math.IsNaN) {
			return nil, textio.Errorf(at.Line, "%w; fill it in, or choose other columns with --column", at.Err)
		}
	}
	s, err := join(components)
	if err != nil {
		return nil, err
	}
	if signs := f.signsOf(s.Degree, q.Complex); signs != nil && q.Signs != nil && !q.Unoriented {
		q.Signs(signs, true)
	}
	return s, f.Complex.CheckSignal(s)
}

// signsOf returns the signs that turn the values of a degree into the numbers that
// the fields on f's elements have, or nil if those are a signal as any other on c.
func (f *File) signsOf(degree int, c *chain.Complex) []float64 {
	var signs []float64
	hasTwin := false
	for i, field := range f.Fields {
		if field.Signal.Degree == degree {
			signs, hasTwin = f.details.Signs[field.Signal], hasTwin || f.isTwin(i)
		}
	}
	// The VTK writer lists a signal's cells in their own orientation. A twin tells
	// that from chance, but only faces and solids that have places get one.
	if !slices.Contains(signs, -1) && (hasTwin || degree < 2 || c.Vertices().Points == nil) {
		return nil
	}
	return signs
}

// isTwin reports whether field i is one that the VTK writer adds for viewing.
func (f *File) isTwin(i int) bool { return i > 0 && f.Fields[i].Name == f.Fields[i-1].Name+"_oriented" }

// chooseField returns the field with a name or a number, or else the component
// with that name. Where there is only one field, numbers count its components.
func chooseField(names []string, fields []*chain.Signal, want string) (*chain.Signal, error) {
	if len(fields) == 1 {
		s, err := signals.Choose(fields[0], []string{want})
		if err == nil {
			return s, nil
		}
	}
	first := slices.Index(names, want)
	if first >= 0 {
		i := slices.Index(names[first+1:], want)
		if i >= 0 && fields[first].Degree != fields[first+1+i].Degree {
			return nil, fmt.Errorf("field %q lies in degrees %d and %d; give the degree", want, fields[first].Degree, fields[first+1+i].Degree)
		}
	}
	chosen, err := table.Choose("field", names, []string{want})
	if err == nil {
		return fields[chosen[0]], nil
	}
	for _, s := range fields {
		if errors.Is(err, table.ErrAbsent) && slices.Contains(s.Names, want) {
			return signals.Choose(s, []string{want})
		}
	}
	return nil, err
}

// componentsOf returns a name for each vector of a field.
func componentsOf(f Field) []string {
	if f.Signal.Names != nil {
		return f.Signal.Names
	}
	if f.Signal.Width == 1 {
		return []string{f.Name}
	}
	names := make([]string, f.Signal.Width)
	for j := range names {
		names[j] = fmt.Sprintf("%s_%d", f.Name, j+1)
	}
	return names
}

// join returns the vectors of all the signals side by side.
func join(parts []*chain.Signal) (*chain.Signal, error) {
	if len(parts) == 1 {
		return parts[0], nil
	}
	s := &chain.Signal{Degree: parts[0].Degree}
	for _, p := range parts {
		if p.Degree != s.Degree {
			return nil, fmt.Errorf("the fields lie in degrees %d and %d; choose among them", s.Degree, p.Degree)
		}
		s.Width, s.Names = s.Width+p.Width, append(s.Names, p.Names...)
	}
	rows, _ := parts[0].Dims()
	s.Values = make([]float64, 0, rows*s.Width)
	for i := range rows {
		for _, p := range parts {
			s.Values = append(s.Values, p.Values[i*p.Width:(i+1)*p.Width]...)
		}
	}
	return s, nil
}
