package foam

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/spmat"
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
	d3, d2, d1 := m.cellBoundary(), m.faceBoundary(first, heads), edgeBoundary(first, heads)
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
	for p := range m.Points {
		first[p+1] += first[p]
	}
	next := slices.Clone(first)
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

func edgeBoundary(first, heads []int32) *backend.Matrix {
	d := spmat.NewBuilder(len(first)-1, 2*len(heads))
	for tail := range int32(len(first) - 1) {
		for _, head := range heads[first[tail]:first[tail+1]] {
			d.Add(tail, -1)
			d.Add(head, 1)
			d.End()
		}
	}
	return d.Matrix()
}

// faceBoundary returns ∂₂. A face with a slit passes along an edge twice, which cancels.
func (m *Mesh) faceBoundary(first, heads []int32) *backend.Matrix {
	d := spmat.NewBuilder(len(heads), len(m.Faces.Vertices))
	for f := range m.Owner {
		m.eachSide(f, func(a, b int32) {
			tail := min(a, b)
			k, _ := slices.BinarySearch(heads[first[tail]:first[tail+1]], max(a, b))
			d.Add(first[tail]+int32(k), float64(cmp.Compare(b, a)))
		})
		d.End()
	}
	return d.Matrix()
}

// withoutCopies returns ∂₂ with an empty column for each boundary face that has
// the owner, edges and direction of an earlier one.
func (m *Mesh) withoutCopies(d2 *backend.Matrix) *backend.Matrix {
	kept := slices.Repeat([]float64{1}, d2.Cols)
	seen := map[string]bool{}
	for f := len(m.Neighbour); f < d2.Cols; f++ {
		edges, directions := d2.Column(f)
		key := fmt.Sprint(m.Owner[f], edges, directions)
		if seen[key] {
			kept[f] = 0
		}
		seen[key] = true
	}
	return spmat.Product(d2, spmat.Diagonal(kept))
}

func (m *Mesh) cellBoundary() *backend.Matrix {
	transposed := spmat.NewBuilder(m.Cells, len(m.Owner)+len(m.Neighbour))
	for f, owner := range m.Owner {
		transposed.Add(owner, 1)
		if f < len(m.Neighbour) {
			transposed.Add(m.Neighbour[f], -1)
		}
		transposed.End()
	}
	return spmat.Transpose(transposed.Matrix())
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
