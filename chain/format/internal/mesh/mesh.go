// Package mesh holds what the readers of mesh files share: a [Stream] of text
// or binary numbers, parsing on all cores, and the step from points, elements
// and their fields to a complex with signals.
package mesh

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format/internal/keys"
	"github.com/morsel/morsel/chain/format/internal/parsed"
	"github.com/morsel/morsel/chain/polyhedral"
	"github.com/morsel/morsel/internal/files/textio"
)

// A Mesh is the content of a file, in the file's order.
type Mesh struct {
	Vertices int
	Points   [][3]float64 // nil if the file gives no coordinates
	Elements polyhedral.Elements
	Fields   []Field

	Polyhedra []Polyhedron

	// Midpoints lists the nodes of curved elements that are not their
	// corners. Those that are no element's corner do not become vertices.
	Midpoints []int32

	// Hidden lists more nodes that become vertices only if they are corners.
	Hidden []int32

	parsed.File // the warnings so far

	position []int32            // of each node among the vertices, if some were dropped
	placed   []polyhedral.Place // of each element, if there are polyhedra
}

// A Field has a row of values for each of some vertices or elements.
type Field struct {
	Name       string
	OnElements bool
	Width      int
	Values     []float64

	// Row i belongs to vertex or element Targets[i], or to First+i if
	// Targets is nil.
	First   int
	Targets []int32
}

func (f *Field) target(row int) int {
	if f.Targets != nil {
		return int(f.Targets[row])
	}
	return f.First + row
}

// Build returns the complex and its signals.
func (m *Mesh) Build(ctx context.Context) (*parsed.File, error) {
	if m.Vertices == 0 {
		return nil, errors.New("mesh has no vertices")
	}
	n, vertices, position := m.dropMidpoints()
	var err error
	m.Complex, err = polyhedral.New(ctx, n, &m.Elements, vertices)
	if err != nil {
		return nil, err
	}
	if m.Polyhedra != nil {
		m.placed, err = m.fillPolyhedra(ctx)
		if err != nil {
			return nil, err
		}
	}
	m.position = position
	m.Listing = m.Built().listing
	return m.WithFields(ctx, m.Fields)
}

// Built returns as much of m, after [Mesh.Build], as it takes to place values on its cells.
func (m *Mesh) Built() *Mesh {
	return &Mesh{Elements: m.Elements, File: parsed.File{Complex: m.Complex}, Polyhedra: m.Polyhedra, position: m.position, placed: m.placed}
}

// WithFields returns the file of a mesh that is built, with the given fields.
func (m *Mesh) WithFields(ctx context.Context, fields []Field) (*parsed.File, error) {
	var places []polyhedral.Place
	if slices.ContainsFunc(fields, func(f Field) bool { return f.OnElements }) {
		var err error
		places, err = m.places(ctx)
		if err != nil {
			return nil, err
		}
	}
	m.Signs = map[*chain.Signal][]float64{}
	for _, f := range fields {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		m.addSignals(&f, func(row int) polyhedral.Place {
			switch t := f.target(row); {
			case f.OnElements:
				return places[t]
			case m.position != nil:
				return polyhedral.Place{Cell: int(m.position[t]), Sign: 1}
			default:
				return polyhedral.Place{Cell: t, Sign: 1}
			}
		})
	}
	file := m.File
	return &file, nil
}

// dropMidpoints returns the vertices that stay. If some go, it renumbers the
// elements and also returns each old vertex's new position, or −1.
func (m *Mesh) dropMidpoints() (n int, kept chain.Vertices, position []int32) {
	if len(m.Midpoints)+len(m.Hidden) == 0 {
		return m.Vertices, chain.Vertices{Points: m.Points}, nil
	}
	position = make([]int32, m.Vertices)
	for _, v := range slices.Concat(m.Midpoints, m.Hidden) {
		position[v] = -1
	}
	for _, v := range m.Elements.Vertices {
		position[v] = 0
	}
	for v := range position {
		if position[v] == 0 {
			position[v] = int32(len(kept.Labels))
			kept.Labels, kept.Points = append(kept.Labels, int64(v)), append(kept.Points, m.Points[v])
		}
	}
	for p, v := range m.Elements.Vertices {
		m.Elements.Vertices[p] = position[v]
	}
	if len(m.Midpoints) > 0 {
		m.Warnf("elements of higher order are read by their corners, which leaves out %d nodes", m.Vertices-len(kept.Labels))
	}
	return len(kept.Labels), kept, position
}

// places returns the place of each element, with the cell −1 if it has none.
func (m *Mesh) places(ctx context.Context) ([]polyhedral.Place, error) {
	if m.placed != nil {
		return m.placed, nil
	}
	index, places := polyhedral.NewIndex(m.Complex), make([]polyhedral.Place, m.Elements.Len())
	for i := range places {
		if i%4096 == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		var found bool
		places[i], found = index.Find(m.Elements.Kind(i), m.Elements.Cell(i)...)
		if !found {
			places[i] = polyhedral.Place{Cell: -1}
		}
	}
	return places, nil
}

// listing returns the elements of degree n as cells.
func (m *Mesh) listing(ctx context.Context, n int) ([]keys.Match, error) {
	count := 0
	for i := range m.Elements.Len() {
		degree := min(len(m.Elements.Cell(i))-1, 2)
		if m.Elements.Kind(i) != polyhedral.Polygon {
			degree = 3
		}
		if degree == n {
			count++
		}
	}
	if count < m.Complex.Cells(n) && m.placed == nil {
		return nil, nil
	}
	places, err := m.places(ctx)
	if err != nil {
		return nil, err
	}
	matches := make([]keys.Match, 0, count)
	repeats := make([]bool, len(places)) // a polyhedron is listed once, by its first face
	for _, solid := range m.Polyhedra {
		for i := solid.First + 1; i < solid.End; i++ {
			repeats[i] = true
		}
	}
	for i, p := range places {
		if p.Cell < 0 || p.Degree != n || repeats[i] {
			continue
		}
		match := keys.NewMatch(int32(p.Cell))
		if p.Sign < 0 {
			match = match.Reversed()
		}
		matches = append(matches, match)
	}
	return matches, nil
}

// addSignals adds a signal for each degree in which f gives every cell a value,
// highest first. NaN throughout a degree stands for no values in it. Only the
// highest degree with values earns a warning, since files often list a few
// cells of lower degree to mark a boundary.
func (m *Mesh) addSignals(f *Field, place func(row int) polyhedral.Place) {
	var given [4]bool
	var rows [4]int
	for row := range len(f.Values) / f.Width {
		p := place(row)
		if p.Cell >= 0 {
			rows[p.Degree]++
			given[p.Degree] = given[p.Degree] || !math.IsNaN(f.Values[row*f.Width])
		}
	}
	highest := true
	for degree := len(rows) - 1; degree >= 0; degree-- {
		if !given[degree] {
			continue
		}
		s, err := m.signal(f, degree, rows[degree], place)
		if err == nil {
			m.File.Fields = append(m.File.Fields, parsed.Field{Name: f.Name, Signal: s})
		} else if highest {
			m.Warnf("field %s is not a signal of degree %d: %v", textio.Quote(f.Name), degree, err)
		}
		highest = false
	}
}

func (m *Mesh) signal(f *Field, degree, rows int, place func(row int) polyhedral.Place) (*chain.Signal, error) {
	cells, w := m.Complex.Cells(degree), f.Width
	if rows < cells {
		return nil, fmt.Errorf("it has values for only %d of the %d cells", rows, cells)
	}
	s := &chain.Signal{Degree: degree, Width: w, Values: make([]float64, cells*w)}
	signs := make([]float64, cells) // zero until a cell has its value
	for row := range len(f.Values) / w {
		p := place(row)
		if p.Cell < 0 || p.Degree != degree {
			continue
		}
		for j, v := range f.Values[row*w:][:w] {
			if v != 0 { // no −0
				v *= p.Sign
			}
			old := s.Values[p.Cell*w+j]
			if signs[p.Cell] != 0 && old != v && !(math.IsNaN(old) && math.IsNaN(v)) {
				return nil, fmt.Errorf("cell %s is listed twice with different values", m.Complex.CellName(degree, p.Cell))
			}
			s.Values[p.Cell*w+j] = v
		}
		signs[p.Cell] = p.Sign
	}
	cell := slices.Index(signs, 0)
	if cell >= 0 {
		return nil, fmt.Errorf("it has no value for cell %s", m.Complex.CellName(degree, cell))
	}
	if degree > 0 {
		m.Signs[s] = signs
	}
	return s, nil
}

// AddStrip adds the triangles of a strip, all oriented like the first.
func AddStrip(e *polyhedral.Elements, strip []int32) {
	for i := 0; i+2 < len(strip); i++ {
		e.Add(polyhedral.Polygon, strip[i+i%2], strip[i+1-i%2], strip[i+2])
	}
}

// AddRuns adds each run of n consecutive vertices: the points of a list for 1,
// and the segments of a path for 2.
func AddRuns(e *polyhedral.Elements, vertices []int32, n int) {
	for i := 0; i+n <= len(vertices); i++ {
		e.Add(polyhedral.Polygon, vertices[i:i+n]...)
	}
}
