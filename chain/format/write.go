package format

import (
	"cmp"
	"compress/gzip"
	"context"
	"fmt"
	"image"
	"io"
	"slices"
	"strings"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format/internal/facets"
	"github.com/morsel/morsel/chain/format/internal/npy"
	"github.com/morsel/morsel/chain/format/internal/parsed"
	"github.com/morsel/morsel/chain/format/internal/raster"
	"github.com/morsel/morsel/chain/format/internal/signals"
	"github.com/morsel/morsel/chain/format/internal/vtk"
	"github.com/morsel/morsel/internal/files/atomicfile"
	"github.com/morsel/morsel/internal/orient"
)

// WriteOptions adjust the writing of results. The zero value is ready to use.
type WriteOptions struct {
	// Source, if not nil, is the file that the complex was read from. It gives
	// a PNG its depth and its palette.
	Source *File

	// Order is that of rows without keys. [FileOrder] needs a Source.
	Order Order

	// Unoriented keeps the signs of values where Order turns a cell round.
	Unoriented bool

	// Signs, if not nil, has 1 or −1 for each cell of one degree, as [SignalOptions.Signs]
	// gives them. A signal of that degree is written as its values times these. Keys
	// and VTK's cells are turned to match, and those follow the order of the Source.
	Signs *chain.Signal

	// PlainNames writes the names in a table as they are. Otherwise those that
	// a spreadsheet would evaluate or convert follow an apostrophe.
	PlainNames bool

	// Warn, if not nil, is told of values that a format cannot hold exactly.
	Warn func(message string)
}

// SignalFormats returns the formats that [WriteSignal] takes.
func SignalFormats() []string {
	return []string{"csv", "tsv", "npy", "npz", "mtx", "vtk", "vtu", "png"}
}

// SignalFormat returns the one of [SignalFormats] that the extension of path
// names, before any .gz, or else "csv".
func SignalFormat(path string) string {
	name := strings.TrimPrefix(extension(path), ".")
	if slices.Contains(SignalFormats(), name) {
		return name
	}
	return "csv"
}

// WriteSignal writes s in one of the [SignalFormats].
// A table has a header, rows in cell order, the keys first where cells have
// them, and floats that read back exactly. VTK holds the complex too. PNG takes
// a signal on the vertices of an image's grid, and rounds it to whole levels.
func WriteSignal(ctx context.Context, w io.Writer, format string, c *chain.Complex, s *chain.Signal) error {
	return WriteOptions{}.WriteSignal(ctx, w, format, c, s)
}

// WriteSignal is the function of that name with options.
func (opt WriteOptions) WriteSignal(ctx context.Context, w io.Writer, format string, c *chain.Complex, s *chain.Signal) error {
	if c == nil {
		return errNoComplex
	}
	if err := c.CheckSignal(s); err != nil {
		return err
	}
	var signs []float64
	if opt.Signs != nil && opt.Signs.Degree == s.Degree {
		signs = opt.Signs.Values
		if len(signs) != c.Size(s.Degree) {
			return fmt.Errorf("there are %d signs for %d cells", len(signs), c.Size(s.Degree))
		}
		s, opt.Unoriented = orient.Times(s, signs), true
	}
	format = strings.ToLower(format)
	switch format {
	case "vtk", "vtu":
		return opt.writeVTK(ctx, w, vtk.Style{XML: format == "vtu"}, c, s, signs)
	case "png":
		return opt.writePNG(w, c, s)
	}
	s, err := opt.arrange(ctx, c, s, format == "csv" || format == "tsv")
	if err != nil {
		return err
	}
	switch format {
	case "csv":
		return signals.Write(ctx, w, c, s, signs, ',', opt.PlainNames)
	case "tsv":
		return signals.Write(ctx, w, c, s, signs, '\t', opt.PlainNames)
	case "npy":
		return npy.Write(w, s.Values, s.Width)
	case "npz":
		var names []string
		for j := range s.Names {
			names = append(names, signals.Name(s, j))
		}
		return npy.WriteColumns(w, s.Values, s.Width, names)
	case "mtx":
		return WriteMatrix(ctx, w, s)
	}
	return fmt.Errorf("%w %q for a signal (known: %s)", ErrUnknown, format, strings.Join(SignalFormats(), ", "))
}

// arrange returns s in the source's order, if that is asked for and its rows will have no keys.
func (opt WriteOptions) arrange(ctx context.Context, c *chain.Complex, s *chain.Signal, isTable bool) (*chain.Signal, error) {
	if opt.Order != FileOrder || opt.Source == nil || isTable && signals.HasKeys(c, s.Degree) {
		return s, nil
	}
	return opt.Source.listing().AsListed(ctx, c, s, opt.Unoriented)
}

func (opt WriteOptions) writeVTK(ctx context.Context, w io.Writer, style vtk.Style, c *chain.Complex, s *chain.Signal, signs []float64) (err error) {
	if signs != nil {
		style.Cells, err = cmp.Or(opt.Source, new(File)).listing().Turned(ctx, c, s.Degree, signs)
		if err != nil {
			return err
		}
	}
	field := parsed.Field{Signal: s}
	if s.Width == 1 {
		field.Name = signals.Name(s, 0)
	}
	return style.Write(w, c, []parsed.Field{field})
}

func (opt WriteOptions) writePNG(w io.Writer, c *chain.Complex, s *chain.Signal) error {
	var like *image.Config
	if opt.Source != nil {
		like = opt.Source.details.Image
	}
	warnings, err := raster.WritePNG(w, c, s, like)
	for _, warning := range warnings {
		if opt.Warn != nil {
			opt.Warn(warning)
		}
	}
	return err
}

// WriteVectors writes c with vector fields, in the format "vtk" or "vtu". Each
// field is one array under its name. One with two or three components is a
// vector in space, and the first of those is the one that ParaView draws.
// Reading it back [SignalOptions.Unoriented] returns the values.
func WriteVectors(ctx context.Context, w io.Writer, format string, c *chain.Complex, fields []Field) error {
	format = strings.ToLower(format)
	switch {
	case c == nil:
		return errNoComplex
	case format != "vtk" && format != "vtu":
		return fmt.Errorf("%w %q for vector fields (known: vtk, vtu)", ErrUnknown, format)
	case ctx.Err() != nil:
		return ctx.Err()
	}
	arrays := make([]parsed.Field, len(fields))
	for i, f := range fields {
		arrays[i] = parsed.Field(f)
	}
	return vtk.Style{XML: format == "vtu", Vectors: true}.Write(w, c, arrays)
}

// SaveSignal is [WriteSignal] to a file, in the format that [SignalFormat]
// gives. A final .gz compresses it.
func SaveSignal(ctx context.Context, path string, c *chain.Complex, s *chain.Signal) error {
	return save(ctx, path, func(w io.Writer) error { return WriteSignal(ctx, w, SignalFormat(path), c, s) })
}

// WriteFacets writes the facet list of a simplicial complex, with its vertex
// labels, or else with the vertices numbered from 0.
func WriteFacets(ctx context.Context, w io.Writer, c *chain.Complex) error {
	if c == nil {
		return errNoComplex
	}
	return facets.Write(ctx, w, c)
}

// SaveFacets is [WriteFacets] to a file. A final .gz compresses it.
func SaveFacets(ctx context.Context, path string, c *chain.Complex) error {
	return save(ctx, path, func(w io.Writer) error { return WriteFacets(ctx, w, c) })
}

func save(ctx context.Context, path string, write func(io.Writer) error) error {
	return atomicfile.Write(ctx, path, func(w io.Writer) error {
		if !strings.HasSuffix(strings.ToLower(path), ".gz") {
			return write(w)
		}
		z := gzip.NewWriter(w)
		if err := write(z); err != nil {
			return err
		}
		return z.Close()
	})
}
