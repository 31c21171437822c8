package foam

import (
	"context"
	"fmt"
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
)

// The degrees on which fields live.
const (
	pointDegree = 0
	faceDegree  = 2
	cellDegree  = 3
)

// Complex returns the mesh as a complex that shares its storage. Points, faces
// and cells keep their order, and faces their orientation. Edges run from their
// lower point to their higher, in lexicographic order. ∂₃ is +1 between a face
// and its owner, and −1 between a face and its neighbour.
//
// ACMI couplings list some boundary faces twice. The second copy has no edges in ∂₂.
//
// It fails if the faces of a cell do not close, for then ∂∂ ≠ 0.
func (m *Mesh) Complex(ctx context.Context) (*chain.Complex, error) {
	first, heads := m.edges()
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	d1, d2, d3 := edgeBoundary(first, heads), m.faceBoundary(first, heads), m.cellBoundary()
	if checkClosed(d2, d3) != nil {
		d2 = m.withoutCopies(d2)
		if err := checkClosed(d2, d3); err != nil {
			return nil, err
		}
	}
	return chain.Assemble([]chain.Degree{
		{Layout: backend.Scalars(len(m.Points))},
		{Layout: backend.Scalars(d1.Cols), Boundary: d1, Shapes: &chain.Shapes{Vertices: d1.Index, Width: 2}},
		{Layout: backend.Scalars(d2.Cols), Boundary: d2, Shapes: &m.Faces},
		{Layout: backend.Scalars(d3.Cols), Boundary: d3},
	}, chain.Vertices{Points: m.Points})
}

// eachSide calls fn for every step round face f that joins two distinct points.
func (m *Mesh) eachSide(f int, fn func(from, to int32)) {
	points := m.Faces.Cell(f)
	from := points[len(points)-1]
	for _, to := range points {
		if from != to {
			fn(from, to)
		}
		from = to
	}
}

// edges returns the edges by lower point: those from p go to the points
// heads[first[p]:first[p+1]], which rise.
func (m *Mesh) edges() (first, heads []int32) {
	first = make([]int32, len(m.Points)+1)
	for f := range m.Owner {
		m.eachSide(f, func(a, b int32) { first[min(a, b)+1]++ })
	}
	next := accumulate(first)
	heads = make([]int32, first[len(m.Points)])
	for f := range m.Owner {
		m.eachSide(f, func(a, b int32) {
			tail := min(a, b)
			heads[next[tail]] = max(a, b)
			next[tail]++
		})
	}
	kept := 0
	for p := range m.Points {
		run := heads[first[p]:next[p]]
		slices.Sort(run)
		first[p] = int32(kept)
		kept += copy(heads[kept:], slices.Compact(run))
	}
	first[len(m.Points)] = int32(kept)
	return first, heads[:kept]
}

// accumulate turns counts into their running sums, and returns a copy.
func accumulate(counts []int32) []int32 {
	for i := 1; i < len(counts); i++ {
		counts[i] += counts[i-1]
	}
	return slices.Clone(counts)
}

func newMatrix(rows, cols, entries int) *backend.Matrix {
	return &backend.Matrix{
		Rows: rows, Cols: cols,
		Start: make([]int32, cols+1),
		Index: make([]int32, 0, entries),
		Value: make([]float64, 0, entries),
	}
}

func edgeBoundary(first, heads []int32) *backend.Matrix {
	d := newMatrix(len(first)-1, len(heads), 2*len(heads))
	for tail := range d.Rows {
		for e := first[tail]; e < first[tail+1]; e++ {
			d.Index = append(d.Index, int32(tail), heads[e])
			d.Value = append(d.Value, -1, 1)
			d.Start[e+1] = 2 * (e + 1)
		}
	}
	return d
}

func (m *Mesh) faceBoundary(first, heads []int32) *backend.Matrix {
	d := newMatrix(len(heads), len(m.Owner), len(m.Faces.Vertices))
	var sides []int // twice the edge, plus 1 if the face runs against it
	for f := range m.Owner {
		sides = sides[:0]
		m.eachSide(f, func(a, b int32) {
			tail := min(a, b)
			k, _ := slices.BinarySearch(heads[first[tail]:first[tail+1]], max(a, b))
			side := 2 * (int(first[tail]) + k)
			if a > b {
				side++
			}
			sides = append(sides, side)
		})
		slices.Sort(sides)
		sum := 0 // a face with a slit passes along an edge twice
		for i, side := range sides {
			sum += 1 - 2*(side%2)
			last := i+1 == len(sides) || sides[i+1]/2 != side/2
			if last && sum != 0 {
				d.Index = append(d.Index, int32(side/2))
				d.Value = append(d.Value, float64(sum))
				sum = 0
			}
		}
		d.Start[f+1] = int32(len(d.Index))
	}
	return d
}

// withoutCopies returns ∂₂ with an empty column for each boundary face that has
// the owner, edges and direction of an earlier one.
func (m *Mesh) withoutCopies(d2 *backend.Matrix) *backend.Matrix {
	d := newMatrix(d2.Rows, d2.Cols, len(d2.Index))
	seen := map[string]bool{}
	for f := range d2.Cols {
		edges, directions := d2.Column(f)
		if f >= len(m.Neighbour) {
			key := fmt.Sprint(m.Owner[f], edges, directions)
			if seen[key] {
				edges, directions = nil, nil
			}
			seen[key] = true
		}
		d.Index, d.Value = append(d.Index, edges...), append(d.Value, directions...)
		d.Start[f+1] = int32(len(d.Index))
	}
	return d
}

func (m *Mesh) cellBoundary() *backend.Matrix {
	entries := len(m.Owner) + len(m.Neighbour)
	d := newMatrix(len(m.Owner), m.Cells, entries)
	d.Index, d.Value = d.Index[:entries], d.Value[:entries]
	for _, cells := range [][]int32{m.Owner, m.Neighbour} {
		for _, cell := range cells {
			d.Start[cell+1]++
		}
	}
	next := accumulate(d.Start)
	add := func(f int, cell int32, sign float64) {
		d.Index[next[cell]], d.Value[next[cell]] = int32(f), sign
		next[cell]++
	}
	for f, owner := range m.Owner {
		add(f, owner, 1)
		if f < len(m.Neighbour) {
			add(f, m.Neighbour[f], -1)
		}
	}
	return d
}

// checkClosed verifies that ∂₂∂₃ = 0.
func checkClosed(d2, d3 *backend.Matrix) error {
	turns := make([]int32, d2.Rows) // all zero after each closed cell
	for cell := range d3.Cols {
		faces, signs := d3.Column(cell)
		open := 0
		for i, f := range faces {
			edges, directions := d2.Column(int(f))
			for k, e := range edges {
				if turns[e] == 0 {
					open++
				}
				turns[e] += int32(signs[i] * directions[k])
				if turns[e] == 0 {
					open--
				}
			}
		}
		if open > 0 {
			return fmt.Errorf("the faces of cell %d do not close along %d edges; try checkMesh -allTopology", cell, open)
		}
	}
	return nil
}
