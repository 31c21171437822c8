package geometry

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/sys/par"
)

const (
	// grain is the number of cells in one piece of parallel work.
	grain = 2048

	// cancelled bounds an entry of an element's matrix, relative to the diagonal,
	// that is zero but for rounding. Dropping it leaves a grid's matrix diagonal.
	cancelled = 1e-12
)

// Inner returns the inner product of the cochains of degree n. If an element is
// so flat that rounding makes the matrix singular, the error is a
// [*DegenerateError] for the flattest.
func (m *Mesh) Inner(ctx context.Context, n int) (*chain.InnerProduct, error) {
	if n < 0 || n > m.dim {
		return nil, fmt.Errorf("a mesh of dimension %d has no degree %d", m.dim, n)
	}
	terms := make([][]spmat.Triplet, len(m.elements)/grain+1)
	par.For(len(m.elements), grain, func(from, to int) {
		e := element{Mesh: m}
		for i := from; i < to && ctx.Err() == nil; i++ {
			e.load(m.elements[i], n)
			terms[from/grain] = e.appendMass(terms[from/grain])
		}
	})
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	w, err := chain.Gram(spmat.FromTriplets(m.c.Size(n), m.c.Size(n), slices.Concat(terms...)))
	if err == nil {
		return w, nil
	}
	flattest := slices.MinFunc(m.elements, func(a, b cell) int { return cmp.Compare(m.fullness(a), m.fullness(b)) })
	if flattest.degree == 0 {
		return nil, err
	}
	return nil, fmt.Errorf("%w, and so the %w", m.degenerate(flattest), err)
}

// An element is a cell with its forms of one degree. Its storage is reused.
type element struct {
	*Mesh
	cell

	n        int     // the degree of the forms
	carriers []int32 // the element's cells of that degree, each with a form
	vertices []int32

	values []r3.Vec  // of the forms
	mass   []float64 // the matrix, of which the lower triangle is filled in
}

func (e *element) load(c cell, n int) {
	e.cell, e.n = c, n
	e.carriers = e.closure(e.carriers[:0], c, n)
}

// appendMass appends the element's terms of the mass matrix.
func (e *element) appendMass(terms []spmat.Triplet) []spmat.Triplet {
	k := len(e.carriers)
	e.mass = zeroed(e.mass, k*k)
	e.vertices = e.closure(e.vertices[:0], e.cell, 0)
	switch size := e.size(e.cell); {
	case k == 0:
	case e.n == e.degree:
		e.mass[0] = 1 / size
	case len(e.vertices) == e.degree+1:
		e.whitney()
	case e.n == 0:
		for i := range k {
			e.mass[i*k+i] = size / float64(k)
		}
	default:
		e.mimetic()
	}
	for i, row := range e.carriers {
		terms = append(terms, spmat.Triplet{Row: row, Col: row, Value: e.mass[i*k+i]})
		for j, col := range e.carriers[:i] {
			v := e.mass[i*k+j]
			if math.Abs(v) > cancelled*math.Sqrt(e.mass[i*k+i])*math.Sqrt(e.mass[j*k+j]) {
				terms = append(terms, spmat.Triplet{Row: row, Col: col, Value: v}, spmat.Triplet{Row: col, Col: row, Value: v})
			}
		}
	}
	return terms
}

// zeroed returns n zero values, in the storage of s if it has room.
func zeroed[T float64 | r3.Vec](s []T, n int) []T {
	return append(s[:0], make([]T, n)...)
}
