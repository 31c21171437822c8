package format

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/morsel/morsel/chain/format/internal/facets"
	"github.com/morsel/morsel/chain/format/internal/mesh"
	"github.com/morsel/morsel/chain/format/internal/network"
	"github.com/morsel/morsel/chain/format/internal/npy"
	"github.com/morsel/morsel/chain/format/internal/parsed"
	"github.com/morsel/morsel/chain/format/internal/raster"
	"github.com/morsel/morsel/chain/format/internal/table"
	"github.com/morsel/morsel/chain/polyhedral"
	"github.com/morsel/morsel/internal/files/textio"
)

// The names under which a .npz file may hold a mesh.
var (
	pointNames   = []string{"points", "vertices", "verts", "nodes", "coords", "coordinates", "v"}
	polygonNames = []string{"faces", "quads", "f"}
	simplexNames = []string{"triangles", "tetrahedra", "tets", "simplices", "facets", "cells", "elements", "edges"}
)

// readArrays returns the complex in a .npy or .npz file: a sparse matrix is ∂₁,
// named points and cells are a mesh, and other arrays are values on a grid.
// If that meaning was guessed, it warns of arrays that look like something else.
func readArrays(ctx context.Context, data []byte, guessed bool) (*parsed.File, error) {
	b, err := npy.Load(ctx, data)
	if err != nil {
		return nil, err
	}
	if b.Sparse != nil {
		return fromBoundary(b.Sparse, nil, guessed)
	}
	var f *parsed.File
	first, cells := b.Arrays[0], cmp.Or(b.Find(polygonNames...), b.Find(simplexNames...))
	sameShape := !slices.ContainsFunc(b.Arrays, func(a *npy.Array) bool { return !slices.Equal(a.Shape, first.Shape) })
	switch {
	case cells != nil && cells.IsInteger && b.Find(pointNames...) != nil:
		f, err = meshOf(ctx, b, b.Find(pointNames...), cells)
	case len(b.Arrays) == 1 || sameShape && len(first.Shape) > 1:
		f, err = raster.FromArrays(ctx, b.Arrays)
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
	rows, width, values := a.Shape[0], a.Shape[1], f.Fields[0].Signal.Values
	var advice string
	switch {
	case rows == width && isGraphLike(values, width):
		advice = "--format adjacency reads it as a graph"
	case width > widest:
		return
	case !slices.ContainsFunc(values, func(v float64) bool { return v != math.Trunc(v) }):
		advice = "--format facets reads its rows as simplices"
	case width < widest && rows > width:
		advice = "--format points reads its rows as points, and --format edges as links"
	default:
		return
	}
	f.Warnf("an array of shape %d×%d is read as an image; %s, and --format npy confirms this reading", rows, width, advice)
}

// isGraphLike reports whether an n×n matrix is symmetric with a zero diagonal, and not zero.
func isGraphLike(values []float64, n int) bool {
	for i := range n {
		if values[i*n+i] != 0 {
			return false
		}
		for j := range i {
			if values[i*n+j] != values[j*n+i] {
				return false
			}
		}
	}
	return slices.ContainsFunc(values, func(v float64) bool { return v != 0 })
}

// meshOf returns the mesh of points and cells. The other arrays are its fields.
func meshOf(ctx context.Context, b *npy.Bundle, points, cells *npy.Array) (*parsed.File, error) {
	if len(points.Shape) != 2 || points.Shape[1] < 2 || points.Shape[1] > 3 || len(cells.Shape) != 2 || cells.Shape[1] == 0 {
		return nil, fmt.Errorf("arrays of shapes %v and %v are not a row for each point and a row for each cell", points.Shape, cells.Shape)
	}
	m := mesh.Mesh{Vertices: points.Shape[0], Points: make([][3]float64, points.Shape[0])}
	for i, x := range points.Values() {
		if x-x != 0 {
			return nil, fmt.Errorf("point %d is not finite", i/points.Shape[1])
		}
		m.Points[i/points.Shape[1]][i%points.Shape[1]] = x
	}
	kind, width := polyhedral.Polygon, cells.Shape[1]
	if width > 3 && cells != b.Find(polygonNames...) {
		kind = polyhedral.Tetrahedron
		if slices.Contains([]string{"cells", "elements"}, strings.ToLower(cells.Name)) {
			m.Warnf("the rows of %s are read as tetrahedra; name the array faces if they are polygons", textio.Quote(cells.Name))
		}
	}
	var corners []int32
	for row := range slices.Chunk(cells.Values(), width) {
		corners = corners[:0]
		for _, v := range row {
			if v < 0 || v >= float64(m.Vertices) {
				return nil, fmt.Errorf("vertex %.0f is not among the %d points, which are numbered from 0", v, m.Vertices)
			}
			corners = append(corners, int32(v))
		}
		m.Elements.Add(kind, corners...)
	}
	for _, a := range b.Arrays {
		switch {
		case a == points || a == cells:
		case len(a.Shape) == 0 || slices.Contains(a.Shape, 0) || a.Shape[0] != m.Vertices && a.Shape[0] != cells.Shape[0]:
			m.Warnf("array %s has a row neither for each point nor for each cell, and is left out", textio.Quote(a.Name))
		default:
			if m.Vertices == cells.Shape[0] {
				m.Warnf("array %s is taken to lie on the points, though there are as many cells", textio.Quote(a.Name))
			}
			values := a.Values()
			m.Fields = append(m.Fields, mesh.Field{Name: a.Name, OnElements: a.Shape[0] != m.Vertices, Width: len(values) / a.Shape[0], Values: values})
		}
	}
	return m.Build(ctx)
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
	a := b.Find(simplexNames...)
	if a == nil {
		a, err = b.Only()
		if err != nil {
			return nil, err
		}
	}
	return facets.FromArray(ctx, a)
}

// readEdges reads an edge list, or an array with a row for each link.
func readEdges(ctx context.Context, data []byte, ends []string) (*parsed.File, error) {
	if !npy.Sniff(data) {
		return network.ReadEdges(ctx, data, ends)
	}
	a, err := npy.LoadOne(ctx, data)
	if err != nil {
		return nil, err
	}
	if len(a.Shape) != 2 || a.Shape[1] < 2 || a.Shape[1] > max(a.Shape[0], 3) {
		return nil, fmt.Errorf("an array of shape %v does not have a row for each link", a.Shape)
	}
	var text []byte
	for row := range slices.Chunk(a.Values(), a.Shape[1]) {
		for _, v := range row {
			text = append(textio.AppendFloat(text, v), ',')
		}
		text[len(text)-1] = '\n'
	}
	return network.ReadEdges(ctx, text, ends)
}
