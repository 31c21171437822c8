package format

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/morsel/morsel/chain/format/internal/mesh"
	"github.com/morsel/morsel/chain/format/internal/npy"
	"github.com/morsel/morsel/chain/format/internal/parsed"
	"github.com/morsel/morsel/chain/polyhedral"
	"github.com/morsel/morsel/internal/files/textio"
)

// The names under which a .npz file may hold a mesh.
var (
	pointNames   = []string{"points", "vertices", "verts", "nodes", "coords", "coordinates", "v"}
	polygonNames = []string{"faces", "f"}
	cellNames    = []string{"simplices", "facets", "cells", "elements"}

	// namedShapes holds further names, which tell the number of corners.
	namedShapes = map[string]cellShape{
		"edges": {polyhedral.Polygon, 2}, "triangles": {polyhedral.Polygon, 3}, "quads": {polyhedral.Polygon, 4},
		"tetrahedra": {polyhedral.Tetrahedron, 4}, "tets": {polyhedral.Tetrahedron, 4},
		"hexahedra": {polyhedral.Hexahedron, 8}, "hexes": {polyhedral.Hexahedron, 8},
	}
)

type cellShape struct {
	kind    polyhedral.Kind
	corners int
}

// isCells reports whether an array of a mesh lists cells by their vertices.
func isCells(a *npy.Array) bool {
	name := strings.ToLower(a.Name)
	return a.IsInteger && (namedShapes[name].corners > 0 || slices.Contains(polygonNames, name) || slices.Contains(cellNames, name))
}

// An arrayMesh is a mesh that is put together from arrays.
type arrayMesh struct {
	mesh.Mesh
	lists []cellList
}

// A cellList is the run of elements that one array gave.
type cellList struct {
	name        string
	first, rows int
}

// meshOf returns the mesh of the points and all arrays of cells. The other arrays are its fields.
func meshOf(ctx context.Context, b *npy.Bundle, points *npy.Array) (*parsed.File, error) {
	var m arrayMesh
	if err := m.addPoints(points); err != nil {
		return nil, err
	}
	var fields []*npy.Array
	for _, a := range b.Arrays {
		if a == points {
			continue
		}
		if !isCells(a) {
			fields = append(fields, a)
		} else if err := m.addCells(a); err != nil {
			return nil, fmt.Errorf("array %s: %w", textio.Quote(a.Name), err)
		}
	}
	for _, a := range fields {
		m.addField(a)
	}
	return m.Build(ctx)
}

func (m *arrayMesh) addPoints(a *npy.Array) error {
	if len(a.Shape) != 2 || a.Shape[1] < 2 || a.Shape[1] > 3 {
		return fmt.Errorf("array %s of shape %v does not have a row for each point", textio.Quote(a.Name), a.Shape)
	}
	m.Vertices, m.Points = a.Shape[0], make([][3]float64, a.Shape[0])
	for i, x := range a.Values() {
		if x-x != 0 {
			return fmt.Errorf("point %d is not finite", i/a.Shape[1])
		}
		m.Points[i/a.Shape[1]][i%a.Shape[1]] = x
	}
	return nil
}

func (m *arrayMesh) addCells(a *npy.Array) error {
	if len(a.Shape) != 2 || a.Shape[1] == 0 {
		return fmt.Errorf("its shape %v is not a row for each cell", a.Shape)
	}
	values, width := a.Values(), a.Shape[1]
	skipped := 0
	if startsWithCounts(values, width) {
		m.Warnf("the first column of %s is taken as the number of corners, as VTK lists cells", textio.Quote(a.Name))
		skipped = 1
	}
	kind, err := m.kindOf(strings.ToLower(a.Name), width-skipped)
	if err != nil {
		return err
	}
	m.lists = append(m.lists, cellList{a.Name, m.Elements.Len(), a.Shape[0]})
	var corners []int32
	for row := range slices.Chunk(values, width) {
		corners = corners[:0]
		for _, v := range row[skipped:] {
			if v < 0 || v >= float64(m.Vertices) {
				return fmt.Errorf("vertex %.0f is not among the %d points, which are numbered from 0", v, m.Vertices)
			}
			corners = append(corners, int32(v))
		}
		m.Elements.Add(kind, corners...)
	}
	return nil
}

// startsWithCounts reports whether each of several rows starts with the number of
// its other entries. Rows of up to three are left alone: a few edges or triangles
// may well share their first vertex.
func startsWithCounts(values []float64, width int) bool {
	for row := range slices.Chunk(values, width) {
		if row[0] != float64(width-1) {
			return false
		}
	}
	return width > 3 && len(values) > width
}

// kindOf returns the kind of the cells in an array with that name and so many corners.
func (m *arrayMesh) kindOf(name string, corners int) (polyhedral.Kind, error) {
	shape, named := namedShapes[name]
	switch {
	case named && corners == shape.corners:
		return shape.kind, nil
	case named:
		return 0, fmt.Errorf("it has %d columns, not %d; save any others as an array of their own", corners, shape.corners)
	case corners <= 3 || slices.Contains(polygonNames, name):
		return polyhedral.Polygon, nil
	case corners > 4:
		return 0, fmt.Errorf("its name does not tell what a cell of %d corners is; name it faces or hexahedra", corners)
	case name == "simplices":
		return polyhedral.Tetrahedron, nil
	case m.isInPlane():
		return polyhedral.Polygon, nil
	}
	m.Warnf("the rows of %s are read as tetrahedra; name the array faces if they are polygons", textio.Quote(name))
	return polyhedral.Tetrahedron, nil
}

// isInPlane reports whether all points have the same z.
func (m *arrayMesh) isInPlane() bool {
	return !slices.ContainsFunc(m.Points, func(p [3]float64) bool { return p[2] != m.Points[0][2] })
}

// addField adds an array to the points, or else to the first list of cells that has as many rows.
func (m *arrayMesh) addField(a *npy.Array) {
	var fitting []cellList
	for _, l := range slices.Insert(slices.Clone(m.lists), 0, cellList{"points", -1, m.Vertices}) {
		if len(a.Shape) > 0 && !slices.Contains(a.Shape, 0) && a.Shape[0] == l.rows {
			fitting = append(fitting, l)
		}
	}
	if len(fitting) == 0 {
		m.Warnf("array %s has a row neither for each point nor for each cell, and is left out", textio.Quote(a.Name))
		return
	}
	on, values := fitting[0], a.Values()
	if len(fitting) > 1 {
		m.Warnf("array %s is taken to lie on the %s, though there are as many %s", textio.Quote(a.Name), on.name, fitting[1].name)
	}
	m.Fields = append(m.Fields, mesh.Field{Name: a.Name, OnElements: on.first >= 0, First: max(on.first, 0), Width: len(values) / on.rows, Values: values})
}
