package sheaf

import (
	"context"
	"errors"
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/spmat"
)

// FromComplex returns a sheaf whose complex is c, such as a reduced complex
// that is to be written as JSON. Each block of ∂† becomes a map of sign 1.
// The inner products of c must not couple different cells.
func FromComplex(ctx context.Context, c *chain.Complex) (*Sheaf, error) {
	return Options{}.FromComplex(ctx, c)
}

// FromComplex is [FromComplex] with options.
func (o Options) FromComplex(ctx context.Context, c *chain.Complex) (*Sheaf, error) {
	b := builder{Sheaf: Sheaf{opt: o}, ctx: ctx}
	return b.copyComplex(c)
}

// Weigh is [Sheaf.WithInner] for c, the complex of a sheaf, such as a [Readers]
// format gives. It keeps the coboundary, where [chain.Complex.WithInner] keeps the boundary.
func Weigh(ctx context.Context, c *chain.Complex, n int, w *chain.InnerProduct) (*chain.Complex, error) {
	b := builder{ctx: ctx, trusted: true}
	s, err := b.copyComplex(c)
	if err != nil {
		return nil, err
	}
	s, err = s.WithInner(ctx, n, w)
	if err != nil {
		return nil, err
	}
	return s.Complex(), nil
}

var errNilComplex = errors.New("the complex is nil")

func (b *builder) copyComplex(c *chain.Complex) (*Sheaf, error) {
	if c == nil {
		return nil, errNilComplex
	}
	for n, names := range cellNames(c) {
		if err := b.copyLevel(names, c.Degree(n)); err != nil {
			return nil, err
		}
		if n == 0 {
			continue
		}
		coboundary, err := adjoint(&b.levels[n], spmat.Transpose(c.Boundary(n)), &b.levels[n-1])
		if err != nil {
			return nil, err
		}
		if err := b.copyMaps(n, spmat.Transpose(coboundary)); err != nil {
			return nil, err
		}
		if c.Degree(n).Native != nil {
			b.levels[n].native = func() *backend.Matrix {
				return spmat.Transpose(nativeAdjoint(c.Inner(n), spmat.Transpose(c.Degree(n).Native()), c.Inner(n-1)))
			}
		}
	}
	return b.finish(c.Vertices())
}

func (b *builder) copyLevel(names []string, d chain.Degree) error {
	dims := make([]int, len(names))
	for cell, name := range names {
		dims[cell] = d.Layout.Dim(cell)
		if err := checkStalk(dims[cell]); err != nil {
			return &cellError{id: name, err: err}
		}
	}
	if err := b.addLevel(names, dims); err != nil {
		return err
	}
	l := &b.levels[len(b.levels)-1]
	l.shapes = d.Shapes
	return l.useInner(d.Inner)
}

// useInner gives l an inner product of its size, unless that couples two stalks.
func (l *level) useInner(w *chain.InnerProduct) error {
	if !w.IsDiagonal() {
		gram := w.Matrix()
		for cell, name := range l.names {
			if len(cellsIn(gram, l.layout, l.layout, cell)) > 1 {
				return cellErrorf(name, "the inner product couples it to another cell, which that of a sheaf cannot")
			}
		}
	}
	l.inner = w
	return nil
}

// WithInner returns s with the inner product w on the stalks of degree n, which
// it must keep orthogonal to each other. The restrictions stay, and with them
// the sections. So the boundary δ† changes, as it does not under
// [chain.Complex.WithInner].
func (s *Sheaf) WithInner(ctx context.Context, n int, w *chain.InnerProduct) (*Sheaf, error) {
	if _, err := s.Complex().WithInner(n, w); err != nil {
		return nil, err
	}
	b := builder{Sheaf: Sheaf{opt: s.opt, levels: slices.Clone(s.levels)}, ctx: ctx, trusted: true}
	if err := b.levels[n].useInner(w); err != nil {
		return nil, err
	}
	return b.finish(s.complex.Vertices())
}

// copyMaps adds the blocks of δ into degree n, given its transpose.
func (b *builder) copyMaps(n int, transposed *backend.Matrix) error {
	lower, upper := b.levels[n-1].layout, b.levels[n].layout
	for cell, name := range b.levels[n].names {
		if err := b.poll(); err != nil {
			return err
		}
		for _, face := range cellsIn(transposed, lower, upper, cell) {
			if err := b.addMap(n, cell, int32(face), 1, cut(transposed, lower, upper, face, cell).T()); err != nil {
				return &cellError{id: name, err: err}
			}
		}
	}
	return nil
}

// cellsIn returns, in order, the lower cells that m joins to an upper cell.
func cellsIn(m *backend.Matrix, lower, upper backend.Layout, cell int) []int {
	var cells []int
	for _, i := range m.Index[m.Start[upper.Start(cell)]:m.Start[upper.Start(cell+1)]] {
		cells = append(cells, lower.Cell(int(i)))
	}
	slices.Sort(cells)
	return slices.Compact(cells)
}
