// Package input reads what a command line names: a complex with its weights,
// signals, archives and matchings.
package input

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/morsel/morsel/archive"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format"
	"github.com/morsel/morsel/chain/format/foam"
	"github.com/morsel/morsel/internal/files/matrixdir"
	"github.com/morsel/morsel/internal/files/textio"
	"github.com/morsel/morsel/sheaf"
)

// ErrNoSignal reports that no signal was named and the complex carries none.
var ErrNoSignal = errors.New("carries no signal; give one with --signal FILE")

// A Source says where a complex and the values on it are, and how to read them.
type Source struct {
	Complex string
	Options format.Options
	Metric

	// Signal is a path, the name of a field, or empty for what the complex carries.
	Signal  string
	Degree  *int
	Columns []string

	// SignalSheet is the signal's sheet in a workbook.
	SignalSheet string

	// NeedsSignal tells that a signal will be read. A gap in a field is then an
	// error if that field is chosen, and else of no concern.
	NeedsSignal bool

	// Unoriented takes the signal's values as they stand, as for a vector field.
	Unoriented bool

	// Componentwise means that the components of a vector field are meant as scalars.
	Componentwise bool

	// Points is the path of the vertices' places, if they are given apart.
	Points string

	// Output says how signals on the complex are written. Its order also holds
	// for those that are read.
	Output format.WriteOptions

	Warn func(message string)

	meshes *foam.Case  // if the complex is an OpenFOAM case
	field  *foam.Field // if the signal is a whole OpenFOAM field

	// These are what [format.SignalOptions.Signs] has told of the signal.
	signs       []float64
	isMeshField bool
}

// New returns a source that reads every format, sheaves included.
func New(stdin io.Reader, warn func(string)) *Source {
	return &Source{
		Options: format.Options{Readers: sheaf.Readers(), Stdin: stdin},
		Metric:  Metric{Weights: map[int]string{}},
		Output:  format.WriteOptions{Warn: warn},
		Warn:    warn,
	}
}

// UseTolerance lets ∂∂ of a sheaf or of a matrix folder be zero only to this relative error.
func (s *Source) UseTolerance(tolerance float64) {
	s.Options.Tolerance = tolerance
	s.Options.Readers = sheaf.Options{Tolerance: tolerance}.Readers()
}

// An ArchiveError reports an archive in the place of a complex.
type ArchiveError struct {
	Path    string
	Archive *archive.Archive
}

func (e *ArchiveError) Error() string { return e.Path + " is an archive, not a complex" }

// Open names the complex, after the signal.
func (s *Source) Open(complex string) {
	s.Complex = complex
	if dir, _, ok := foam.Locate(complex); ok {
		s.openCase(dir)
	}
}

// ReadComplex returns the complex, with the weights as its inner products.
func (s *Source) ReadComplex(ctx context.Context) (*format.File, error) {
	f, err := format.Read(ctx, s.Complex, s.Options)
	if err != nil {
		info, statErr := os.Stat(s.Complex)
		if statErr == nil && info.Mode().IsRegular() {
			switch a, archiveErr := s.ReadArchive(ctx, s.Complex); {
			case archiveErr == nil:
				err = &ArchiveError{s.Complex, a}
			case errors.Is(archiveErr, archive.ErrDamaged), errors.Is(archiveErr, archive.ErrVersion):
				err = archiveErr
			}
		}
		return nil, err
	}
	for _, w := range f.Warnings {
		s.Warn(w)
	}
	if !s.NeedsSignal {
		for _, gap := range f.Gaps() {
			s.Warn(fmt.Sprintf("%v, so that column cannot be the signal", gap))
		}
	}
	if f.Array != nil {
		return f, nil
	}
	s.Output.Source, s.Output.Unoriented = f, s.Unoriented
	if err := s.place(ctx, f); err != nil {
		return nil, err
	}
	return f, s.readWeights(ctx, f)
}

// place gives the vertices of f the places that the user named, if any.
func (s *Source) place(ctx context.Context, f *format.File) (err error) {
	if s.Points == "" {
		return nil
	}
	vertices := f.Complex.Vertices()
	vertices.Points, err = (format.Options{Stdin: s.Options.Stdin, Encoding: s.Options.Encoding}).ReadPoints(ctx, s.Points, f.Complex)
	if err != nil {
		return err
	}
	degrees := make([]chain.Degree, f.Complex.Dim()+1)
	for n := range degrees {
		degrees[n] = f.Complex.Degree(n)
	}
	f.Complex, err = chain.Assemble(degrees, vertices)
	return err
}

// ValueOptions returns the options for any file of values on the complex, once that is read.
func (s *Source) ValueOptions() format.SignalOptions {
	return format.SignalOptions{Source: s.Output.Source, Order: s.Output.Order, Encoding: s.Options.Encoding, Stdin: s.Options.Stdin, Warn: s.Warn}
}

// IsSheaf reports whether f was read as a sheaf.
func (s *Source) IsSheaf(f *format.File) bool {
	return slices.ContainsFunc(s.Options.Readers, func(r format.Reader) bool { return r.Name == f.Format })
}

// ReadSignal returns the signal on f.
func (s *Source) ReadSignal(ctx context.Context, f *format.File) (*chain.Signal, error) {
	opt := s.ValueOptions()
	opt.Degree, opt.Columns, opt.Unoriented = s.Degree, s.Columns, s.Unoriented
	opt.Sheet = s.SignalSheet
	opt.Field = func(field *foam.Field) { s.field = field }
	opt.Signs = func(signs []float64, ofField bool) { s.signs, s.isMeshField = signs, ofField }
	signal, err := f.Signal(ctx, s.Signal, opt)
	_, tables := s.folderFiles()
	if err != nil && s.Signal == "" && len(f.Fields) == 0 && len(tables) != 1 {
		return nil, fmt.Errorf("%s %w", textio.Name(s.Complex), ErrNoSignal)
	}
	return signal, err
}

// SignalBytes returns the size of the file that the signal came from, or zero if that is not known.
func (s *Source) SignalBytes() int64 {
	for _, path := range []string{s.Signal, s.Complex} {
		info, err := os.Stat(path)
		if err == nil && info.Mode().IsRegular() {
			return info.Size()
		} else if path == textio.Stdin || err == nil {
			break
		}
	}
	return 0
}

// ReadArchive returns the archive at path.
func (s *Source) ReadArchive(ctx context.Context, path string) (*archive.Archive, error) {
	data, err := textio.ReadFile(ctx, path, s.Options.Stdin)
	if err != nil {
		return nil, err
	}
	a, err := archive.Parse(data)
	return a, In(path, err)
}

// In names the file that err is about, unless it is nil or names one.
func In(path string, err error) error { return textio.In(textio.Name(path), err) }

// folderFiles returns the paths of the boundaries and of the other tables of a matrix folder.
func (s *Source) folderFiles() (boundaries, tables []string) {
	matrices, others, _ := matrixdir.List(s.Complex) // none unless it is a folder
	for _, m := range matrices {
		boundaries = append(boundaries, filepath.Join(s.Complex, m.Name))
	}
	for _, name := range others {
		tables = append(tables, filepath.Join(s.Complex, name))
	}
	return boundaries, tables
}

// Paths returns the files that the source reads. Only if carried is set do they
// include the signal that a matrix folder carries.
func (s *Source) Paths(carried bool) []string {
	boundaries, tables := s.folderFiles()
	paths := slices.AppendSeq(append(boundaries, s.Complex, s.Points), maps.Values(s.Weights))
	paths = append(paths, s.meshPaths()...)
	if s.Signal != "" && s.Signal != s.Complex {
		return append(paths, s.Signal)
	}
	if carried {
		paths = append(paths, tables...)
	}
	return paths
}
