package sheaf

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/spmat"
)

// A builder is the one way in which sheaves are made and validated. It takes
// the levels from degree 0 up, and the maps of a level in the order of their cofaces.
type builder struct {
	Sheaf
	ctx   context.Context
	steps int

	// trusted means that the restrictions are those of a sheaf, and need no check.
	trusted bool
}

// poll looks at the context now and then.
func (b *builder) poll() error {
	b.steps++
	if b.steps%256 != 1 {
		return nil
	}
	return b.ctx.Err()
}

func checkStalk(dim int) error {
	if dim < 0 || dim > maxStalk {
		return fmt.Errorf("stalk has dimension %d, but must have 0 to %d", dim, maxStalk)
	}
	return nil
}

func (b *builder) addLevel(names []string, dims []int) error {
	total := 0
	for i, d := range dims {
		total += d
		if total > maxCoordinates {
			return cellErrorf(names[i], "the stalks of degree %d pass the limit of %d coordinates", len(b.levels), maxCoordinates)
		}
	}
	layout, err := backend.NewLayout(dims)
	b.levels = append(b.levels, level{names: names, layout: layout})
	return err
}

// setInner gives each n-cell its Gram matrix, which may be nil.
func (b *builder) setInner(n int, gramOf func(cell int) mat.Matrix) error {
	l := &b.levels[n]
	first := 0
	for first < len(l.names) && gramOf(first) == nil {
		first++
	}
	if first == len(l.names) {
		return nil
	}
	whole := spmat.NewBuilder(l.layout.Size(), l.layout.Size())
	for cell, name := range l.names {
		if err := b.poll(); err != nil {
			return err
		}
		w, err := stalkGram(gramOf(cell), l.layout.Dim(cell))
		if err != nil {
			return &cellError{id: name, err: err}
		}
		for j := range w.Cols {
			rows, values := w.Column(j)
			for p, i := range rows {
				whole.Add(int32(l.layout.Start(cell))+i, values[p])
			}
			whole.End()
		}
	}
	var err error
	l.inner, err = chain.Gram(whole.Matrix())
	return err
}

// stalkGram returns m, made exactly symmetric, if it is an inner product on a stalk.
func stalkGram(m mat.Matrix, dim int) (*backend.Matrix, error) {
	if m == nil {
		return spmat.Diagonal(slices.Repeat([]float64{1}, dim)), nil
	}
	t, err := tableOf(m, dim, dim)
	if err != nil {
		return nil, fmt.Errorf("inner product %w", err)
	}
	w, err := chain.Gram(t)
	return w.Matrix(), err
}

// addMap adds a restriction into an n-cell. The error does not name the cells.
func (b *builder) addMap(n, cell int, face int32, sign int, m mat.Matrix) error {
	l := &b.levels[n]
	t, err := tableOf(m, l.layout.Dim(cell), b.levels[n-1].layout.Dim(int(face)))
	if err != nil {
		return fmt.Errorf("matrix %w", err)
	}
	if len(l.values)+len(t.values) > maxEntries {
		return errTooLarge(n)
	}
	l.skipTo(cell + 1)
	l.arrows = append(l.arrows, arrow{face, int32(len(l.values)), int8(sign)})
	l.values = append(l.values, t.values...)
	l.ends[cell]++
	return nil
}

func errTooLarge(n int) error {
	return fmt.Errorf("the restrictions into degree %d pass the limit of %d entries", n, maxEntries)
}

// skipTo notes that the cells below the given one have all their arrows so far.
func (l *level) skipTo(cell int) {
	for len(l.ends) < cell {
		l.ends = append(l.ends, int32(len(l.arrows)))
	}
}

// finish checks that the restrictions commute, and forms the complex.
func (b *builder) finish(vertices chain.Vertices) (*Sheaf, error) {
	if err := b.opt.check(); err != nil {
		return nil, err
	}
	s := &Sheaf{opt: b.opt, levels: b.levels}
	for n := range s.levels {
		s.levels[n].skipTo(len(s.levels[n].names))
	}
	s.settleShapes()
	plain, err := s.plain(b.ctx)
	if err == nil && !b.trusted {
		err = cmp.Or(plain.CheckWithin(b.opt.Tolerance), b.ctx.Err())
	}
	if square, ok := errors.AsType[*chain.SquareError](err); ok {
		err = s.explain(square)
	}
	if err != nil {
		return nil, err
	}
	degrees := make([]chain.Degree, len(s.levels))
	for n, l := range s.levels {
		degrees[n] = chain.Degree{Layout: l.layout, Inner: l.inner, Shapes: l.shapes, Names: l.names}
		if n == 0 {
			continue
		}
		degrees[n].Native = s.nativeBoundary(n)
		degrees[n].Boundary, err = adjoint(&s.levels[n-1], plain.Boundary(n), &l)
		if err != nil {
			return nil, err
		}
		if err := s.checkFinite(n, degrees[n].Boundary); err != nil {
			return nil, err
		}
	}
	s.complex, err = chain.Assemble(degrees, vertices)
	if err != nil {
		return nil, err
	}
	return s, nil
}

// nativeBoundary returns the [chain.Degree.Native] of degree n. It is nil where
// no entry of the boundary is a sum of products, since only those round in two ways.
func (s *Sheaf) nativeBoundary(n int) func() *backend.Matrix {
	below, above, transposed := s.levels[n-1].inner, s.levels[n].inner, s.levels[n].native
	if transposed == nil {
		if below.IsDiagonal() && above.IsDiagonal() {
			return nil
		}
		transposed = func() *backend.Matrix { return s.transposedCoboundary(n) }
	}
	return func() *backend.Matrix { return nativeAdjoint(below, transposed(), above) }
}

// settleShapes gives the edges their ends if the maps tell them, for drawing.
// A sheaf of lines keeps no shapes: it would pass for an ordinary complex,
// whose signals are keyed by vertices and not by name.
func (s *Sheaf) settleShapes() {
	if !slices.ContainsFunc(s.levels, func(l level) bool { return !l.layout.IsScalar() }) {
		for n := range s.levels {
			s.levels[n].shapes = nil
		}
		return
	}
	if len(s.levels) < 2 || s.levels[1].shapes != nil {
		return
	}
	edges := &s.levels[1]
	ends := make([]int32, 2*len(edges.names))
	for edge := range edges.names {
		arrows := edges.into(edge)
		if len(arrows) != 2 || arrows[0].sign == arrows[1].sign {
			return
		}
		for _, a := range arrows {
			ends[2*edge+int(a.sign+1)/2] = a.face
		}
	}
	edges.shapes = &chain.Shapes{Vertices: ends, Width: 2}
}

// plain returns the complex that s would have with the standard inner products.
func (s *Sheaf) plain(ctx context.Context) (*chain.Complex, error) {
	degrees := make([]chain.Degree, len(s.levels))
	for n, l := range s.levels {
		degrees[n] = chain.Degree{Layout: l.layout, Names: l.names}
		if n == 0 {
			continue
		}
		degrees[n].Boundary = s.transposedCoboundary(n)
		if err := cmp.Or(ctx.Err(), s.checkFinite(n, degrees[n].Boundary)); err != nil {
			return nil, err
		}
	}
	return chain.Assemble(degrees, chain.Vertices{})
}

// transposedCoboundary returns the transpose of δ from degree n−1 to degree n.
func (s *Sheaf) transposedCoboundary(n int) *backend.Matrix {
	l, below := &s.levels[n], s.levels[n-1].layout
	m := spmat.NewBuilder(below.Size(), len(l.values))
	for cell := range l.names {
		for i := range l.layout.Dim(cell) {
			for _, a := range l.into(cell) {
				top := below.Start(int(a.face))
				for j, v := range s.restriction(n, cell, a).row(i) {
					m.Add(int32(top+j), float64(a.sign)*v)
				}
			}
			m.End()
		}
	}
	return m.Matrix()
}

func (s *Sheaf) checkFinite(n int, boundary *backend.Matrix) error {
	p := slices.IndexFunc(boundary.Value, func(v float64) bool { return v-v != 0 })
	if p < 0 {
		return nil
	}
	after, _ := slices.BinarySearch(boundary.Start, int32(p+1))
	return cellErrorf(s.levels[n].names[s.levels[n].layout.Cell(after-1)], "its boundary overflows; scale its maps or inner products")
}
