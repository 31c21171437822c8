package format

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/array"
	"github.com/morsel/morsel/chain/format/foam"
	"github.com/morsel/morsel/chain/format/internal/parsed"
	"github.com/morsel/morsel/chain/format/internal/signals"
	"github.com/morsel/morsel/internal/files/textio"
	"github.com/morsel/morsel/internal/sys/headroom"
)

// Options adjust [Read]. The zero value is ready to use.
type Options struct {
	// Format is one of [Options.Formats]. If it is empty, the extension
	// tells the format, or else the content does.
	Format string

	// Fill adds higher cells to a graph.
	Fill Fill

	// Radius is that of the alpha complex of a point cloud. Zero suits it to
	// the points, and +Inf gives their Delaunay triangulation.
	Radius float64

	// Ends are the two columns of an edge list that hold a link's tail and
	// head, each by name or by number from 1. If it is nil, the header tells.
	Ends []string

	// Encoding names the code page, such as "shift-jis", of a table that is not
	// in Unicode. If it is empty, that is Windows-1252, with a warning.
	Encoding string

	// Sheet chooses that of a workbook, by name or by number from 1.
	Sheet string

	// Mesh chooses that of an OpenFOAM case by the folder of its fields, such as
	// 0.5/fluid: see [foam.Case.FindMesh]. If it is empty, that is the constant
	// mesh, or else the only one.
	Mesh string

	// Tolerance is the relative error up to which ∂∂ may differ from zero in a
	// matrix folder, if that is over 1e-9. See [chain.Complex.CheckWithin].
	Tolerance float64

	// Array, if not nil, asks for the values on a grid without the grid: for the
	// field of that name, or for the only one if it is empty. See [File.Array].
	// It does not go with Fill.
	Array *string

	// Readers add formats, and take precedence over the built-in ones.
	Readers []Reader

	// Stdin is what the path "-" reads, in place of [os.Stdin].
	Stdin io.Reader
}

// A Reader is a format that a caller adds. Its functions get the bytes of a
// file, expanded if gzipped, and must not change them.
type Reader struct {
	Name       string
	Extensions []string // in lower case, with the dot

	// Sniff, if not nil, reports whether data looks like this format.
	Sniff func(data []byte) bool

	// Read need not name the file in errors and warnings, nor set Path and Format.
	Read func(ctx context.Context, data []byte) (*File, error)
}

// A File is a complex and what was stored with it.
type File struct {
	Path    string
	Format  string
	Complex *chain.Complex

	// Fields are the signals in the file, in its order. They may hold values
	// that are not finite; [File.Signal] checks the one that it returns.
	Fields []Field

	// Array is set in place of Complex and Fields if [Options.Array] names the
	// values of an image or of a NumPy file.
	Array *array.Array

	// Case is the mesh with its patches, if the file is an OpenFOAM case.
	Case *foam.Mesh

	// Mesh is the [Options.Mesh] that gives Case, if that is not the constant mesh.
	Mesh string

	// Warnings tell of whatever was skipped or assumed.
	Warnings []string

	details parsed.Details
}

// Gaps returns, for each field of a table that lacks a value, where it first
// does. Such a field cannot be the signal.
func (f *File) Gaps() []error {
	var gaps []error
	for _, field := range f.Fields {
		if err := f.details.Gaps[field.Name]; err != nil {
			gaps = append(gaps, in(f.Path, err))
		}
	}
	return gaps
}

func (f *File) listing() signals.Listing { return signals.Listing{Details: &f.details} }

// A Field is a named signal, with a vector for each of its components.
type Field struct {
	Name   string
	Signal *chain.Signal
}

// Read returns the complex in the file, the matrix folder or the OpenFOAM case at path.
func Read(ctx context.Context, path string, opt Options) (*File, error) {
	f, err := read(ctx, path, opt)
	if err == nil && f.Array == nil {
		f.Complex, err = opt.Fill.apply(ctx, f.Complex)
		err = in(path, err)
	}
	if err != nil {
		return nil, err
	}
	if opt.Radius != 0 && f.Format != pointFormat {
		f.Warnings = append(f.Warnings, "the radius is ignored, since this is no point cloud")
	}
	if opt.Ends != nil && f.Format != edgeFormat {
		f.Warnings = append(f.Warnings, "the columns of the ends are ignored, since this is no edge list")
	}
	f.Path, f.Warnings = path, named(path, f.Warnings)
	return f, nil
}

func read(ctx context.Context, path string, opt Options) (*File, error) {
	forced, err := opt.reader(opt.Format)
	if err != nil && opt.Format != "" {
		return nil, err
	}
	if dir, folder, ok := foam.Locate(path); ok && opt.Format == "" && path != textio.Stdin {
		f, err := readCase(ctx, dir, cmp.Or(folder, opt.Mesh))
		return f, textio.In(path, err)
	}
	info, err := os.Stat(path)
	if err == nil && info.IsDir() && path != textio.Stdin {
		if opt.Format != "" && forced.Name != matrixFormat && forced.Name != "mtx" {
			return nil, fmt.Errorf("%s is a folder, which can hold only the format %q", path, matrixFormat)
		}
		f, err := readFolder(ctx, path, opt.Tolerance)
		return f, textio.In(path, err)
	}
	c, err := opt.load(ctx, path)
	if err != nil {
		return nil, err
	}
	r := forced
	if opt.Format == "" {
		r, err = opt.detect(c.name, c.data)
		if err != nil {
			err = explain(err, r, c.name, c.data)
			for _, w := range c.warnings { // such as which sheet this is
				err = fmt.Errorf("%w; %s", err, w)
			}
			return nil, in(path, err)
		}
	}
	f, err := r.Read(ctx, c.data)
	if err != nil && opt.Format == "" {
		err = explain(err, r, c.name, c.data)
	}
	if err != nil {
		return nil, in(path, err)
	}
	f.Format, f.Warnings = r.Name, append(c.warnings, f.Warnings...)
	return f, nil
}

// public adapts the reader of a built-in format, whose parsing usually takes
// cost bytes for each of the file's. The builders ask for their own memory.
func public(cost float64, read func(context.Context, []byte) (*parsed.File, error)) func(context.Context, []byte) (*File, error) {
	return func(ctx context.Context, data []byte) (*File, error) {
		if err := headroom.Check(int64(cost * float64(len(data)))); err != nil {
			return nil, err
		}
		p, err := read(ctx, data)
		if err != nil {
			return nil, err
		}
		return fileOf(p), nil
	}
}

func fileOf(p *parsed.File) *File {
	f := &File{Complex: p.Complex, Array: p.Array, Warnings: p.Warnings, details: p.Details}
	for _, field := range p.Fields {
		f.Fields = append(f.Fields, Field(field))
	}
	return f
}
