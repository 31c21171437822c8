package format

import (
	"compress/gzip"
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format/internal/facets"
	"github.com/morsel/morsel/chain/format/internal/npy"
	"github.com/morsel/morsel/chain/format/internal/parsed"
	"github.com/morsel/morsel/chain/format/internal/signals"
	"github.com/morsel/morsel/chain/format/internal/vtk"
	"github.com/morsel/morsel/internal/files/atomicfile"
)

// WriteSignal writes s in the format "csv", "tsv", "npy", "mtx" or "vtk".
// A table has a header, rows in cell order, the keys first where cells have
// them, and floats that read back exactly. VTK holds the complex too.
func WriteSignal(ctx context.Context, w io.Writer, format string, c *chain.Complex, s *chain.Signal) error {
	if err := c.CheckSignal(s); err != nil {
		return err
	}
	switch strings.ToLower(format) {
	case "csv":
		return signals.Write(ctx, w, c, s, ',')
	case "tsv":
		return signals.Write(ctx, w, c, s, '\t')
	case "npy":
		return npy.Write(w, s.Values, s.Width)
	case "mtx":
		return WriteMatrix(ctx, w, s)
	case "vtk":
		field := parsed.Field{Signal: s}
		if s.Width == 1 {
			field.Name = signals.Name(s, 0)
		}
		return vtk.Write(w, c, []parsed.Field{field})
	}
	return fmt.Errorf("%w %q for a signal (known: csv, mtx, npy, tsv, vtk)", ErrUnknown, format)
}

// SaveSignal is [WriteSignal] to a file, in the format that its extension
// names, or else as CSV. A final .gz compresses it.
func SaveSignal(ctx context.Context, path string, c *chain.Complex, s *chain.Signal) error {
	format := "csv"
	switch ext := extension(path); ext {
	case ".tsv", ".npy", ".mtx", ".vtk":
		format = ext[1:]
	}
	return save(ctx, path, func(w io.Writer) error { return WriteSignal(ctx, w, format, c, s) })
}

// WriteFacets writes the facet list of a simplicial complex, with its vertex
// labels, or else with the vertices numbered from 0.
func WriteFacets(ctx context.Context, w io.Writer, c *chain.Complex) error {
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
