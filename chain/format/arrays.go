package format

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/chain/format/internal/facets"
	"github.com/morsel/morsel/chain/format/internal/network"
	"github.com/morsel/morsel/chain/format/internal/npy"
	"github.com/morsel/morsel/chain/format/internal/parsed"
	"github.com/morsel/morsel/chain/format/internal/raster"
	"github.com/morsel/morsel/chain/format/internal/table"
	"github.com/morsel/morsel/internal/files/textio"
)

// readArrays returns the complex in a .npy or .npz file: a sparse matrix is ∂₁,
// named points and cells are a mesh, and other arrays are values on a grid.
// If that meaning was guessed, it warns of arrays that look like something else.
func readArrays(ctx context.Context, data []byte, opt Options) (*parsed.File, error) {
	guessed := opt.Format == ""
	b, err := npy.Load(ctx, data)
	if err != nil {
		return nil, err
	}
	if b.Sparse != nil {
		return fromBoundary(b.Sparse, nil, guessed)
	}
	var f *parsed.File
	first, points := b.Arrays[0], b.Find(pointNames...)
	sameShape := !slices.ContainsFunc(b.Arrays, func(a *npy.Array) bool { return !slices.Equal(a.Shape, first.Shape) })
	switch {
	case points != nil && slices.ContainsFunc(b.Arrays, isCells):
		f, err = meshOf(ctx, b, points)
	case len(b.Arrays) == 1 || sameShape && len(first.Shape) > 1:
		f, err = raster.FromArrays(ctx, b.Arrays, opt.Array)
		if err == nil && guessed {
			warnOfGrid(f, first)
		}
	default:
		err = fmt.Errorf("the arrays %s are neither a mesh, with names such as points and triangles, nor values on one grid", table.List(b.Names()))
	}
	if err != nil {
		return nil, err
	}
	f.Warnings = append(b.Warnings, f.Warnings...)
	return f, nil
}

// warnOfGrid names the other meaning of an array that is unlike an image.
func warnOfGrid(f *parsed.File, a *npy.Array) {
	const widest = 4 // a tetrahedron
	if len(a.Shape) != 2 || a.Shape[0] == 0 || a.Shape[1] < 2 {
		return
	}
	rows, width, values := a.Shape[0], a.Shape[1], a.Values()
	var advice string
	switch {
	case rows == width && isGraphLike(values, width):
		advice = "--format adjacency reads it as a graph"
	case rows == 2 && width > widest && isWhole(values) && slices.Min(values) >= 0:
		advice = "--format edges reads its columns as links"
	case width > widest && isIncidenceLike(values, width):
		advice = "--format matrix reads it as a graph's incidence matrix"
	case width > widest:
		return
	case isWhole(values):
		advice = "--format facets reads its rows as simplices"
	case width < widest && rows > width:
		advice = "--format points reads its rows as points, and --format edges as links"
	default:
		return
	}
	f.Warnf("an array of shape %d×%d is read as an image; %s, and --format npy confirms this reading", rows, width, advice)
}

func isWhole(values []float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return v != math.Trunc(v) })
}

// isGraphLike reports whether an n×n matrix has a zero diagonal, and is not zero.
func isGraphLike(values []float64, n int) bool {
	for i := range n {
		if values[i*n+i] != 0 {
			return false
		}
	}
	return slices.ContainsFunc(values, func(v float64) bool { return v != 0 })
}

// isIncidenceLike reports whether each column of a matrix has ±1 twice, and zeros.
func isIncidenceLike(values []float64, width int) bool {
	ends := make([]int, width)
	for i, v := range values {
		if v != 0 && math.Abs(v) != 1 {
			return false
		}
		ends[i%width] += int(v * v)
	}
	return slices.Min(ends) == 2 && slices.Max(ends) == 2
}

// readFacets reads a facet list or an array of facets.
func readFacets(ctx context.Context, data []byte, guessed bool) (*parsed.File, error) {
	if !npy.Sniff(data) {
		return facets.Read(ctx, data, guessed)
	}
	b, err := npy.Load(ctx, data)
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(b.Arrays, isCells) {
		b.Arrays = slices.DeleteFunc(b.Arrays, func(a *npy.Array) bool { return !isCells(a) })
	}
	a, err := b.Only()
	if err != nil {
		return nil, err
	}
	return facets.FromArray(ctx, a)
}

// readEdges reads an edge list, or an array with a row or a column for each link.
func readEdges(ctx context.Context, data []byte, ends []string) (*parsed.File, error) {
	if !npy.Sniff(data) {
		return network.ReadEdges(ctx, data, ends)
	}
	a, err := npy.LoadOne(ctx, data)
	if err != nil {
		return nil, err
	}
	if len(a.Shape) != 2 || a.Shape[1] < 2 || a.Shape[0] != 2 && a.Shape[1] > max(a.Shape[0], 3) {
		return nil, fmt.Errorf("an array of shape %v does not have a row for each link", a.Shape)
	}
	values, width := a.Values(), a.Shape[1]
	if a.Shape[0] == 2 && width > 3 { // the tails over the heads, as in PyTorch Geometric
		values, width = mat.DenseCopyOf(mat.NewDense(2, width, values).T()).RawMatrix().Data, 2
	}
	var text []byte
	for row := range slices.Chunk(values, width) {
		for _, v := range row {
			text = append(textio.AppendFloat(text, v), ',')
		}
		text[len(text)-1] = '\n'
	}
	return network.ReadEdges(ctx, text, ends)
}
