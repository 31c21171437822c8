package polyhedral

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/internal/limit"
	"github.com/morsel/morsel/chain/simplicial"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/sys/headroom"
	"github.com/morsel/morsel/internal/sys/mem"
)

// MaxCorners bounds the vertices of all elements of a mesh, taken together.
const MaxCorners = 1 << 28

// ErrTooLarge reports a complex that is over the package's limits.
// All builders share it.
var ErrTooLarge = limit.ErrTooLarge

// FromPolygons returns the complex of the polygons on the vertices 0 to n−1.
func FromPolygons(ctx context.Context, n int, polygons [][]int) (*chain.Complex, error) {
	var e Elements
	var corners []int32
	for i, polygon := range polygons {
		corners = corners[:0]
		for _, v := range polygon {
			if v != int(int32(v)) {
				return nil, fmt.Errorf("element %d: vertex %d does not fit 32 bits", i, v)
			}
			corners = append(corners, int32(v))
		}
		e.Add(Polygon, corners...)
	}
	return New(ctx, n, &e, chain.Vertices{})
}

// New returns the complex of the elements on the vertices 0 to n−1, all of
// which belong to it whether or not an element has them. The complex keeps the
// storage of vertices, but not that of e.
func New(ctx context.Context, n int, e *Elements, vertices chain.Vertices) (*chain.Complex, error) {
	simplices, err := e.check(n)
	if err != nil {
		return nil, err
	}
	if simplices {
		c, err := simplicial.FromShapes(ctx, n, e.Shapes, vertices)
		degenerate := new(simplicial.FacetError)
		if !errors.As(err, &degenerate) {
			return c, err
		}
	}
	polygons, ends, err := e.polygons(ctx, n)
	if err != nil {
		return nil, err
	}
	graph, err := simplicial.FromShapes(ctx, n, chain.Shapes{Vertices: ends, Width: 2}, vertices)
	if err != nil || polygons.Len() == 0 {
		return graph, err
	}
	if err := headroom.Check(24*int64(len(polygons.Vertices)) + 32*int64(len(e.Kinds))*int64(len(solids[Hexahedron].faces))); err != nil {
		return nil, err
	}
	x := NewIndex(graph)
	degrees := []chain.Degree{graph.Degree(0), graph.Degree(1), x.polygonDegree(polygons)}
	if e.Kinds != nil {
		top, err := x.solidDegree(ctx, e)
		if err != nil {
			return nil, err
		}
		if top.Layout.Cells() > 0 {
			degrees = append(degrees, top)
		}
	}
	return chain.Assemble(degrees, vertices)
}

// check validates the elements, and reports whether all are of a simplex's kind.
func (e *Elements) check(n int) (simplices bool, err error) {
	switch size, start := len(e.Vertices), e.Start; {
	case n < 0:
		return false, fmt.Errorf("mesh has %d vertices", n)
	case max(n, size) > MaxCorners:
		return false, fmt.Errorf("%w: %d vertices and %d corners, and the limit is %d of each", ErrTooLarge, n, size, MaxCorners)
	case start == nil && e.Len()*e.Width != size,
		start != nil && (len(start) == 0 || start[0] != 0 || int(start[len(start)-1]) != size || !slices.IsSorted(start)):
		return false, fmt.Errorf("the elements do not span their %d vertices in order", size)
	case e.Kinds != nil && len(e.Kinds) != e.Len():
		return false, fmt.Errorf("%d kinds for %d elements", len(e.Kinds), e.Len())
	}
	simplices = true
	for i := range e.Len() {
		kind, vertices := e.Kind(i), e.Cell(i)
		if err := checkElement(n, kind, vertices); err != nil {
			return false, fmt.Errorf("element %d: %w", i, err)
		}
		simplices = simplices && (len(vertices) <= 3 || kind == Tetrahedron)
	}
	return simplices, nil
}

// polygons returns the cells of degree 2, and the ends of all edges with repeats.
func (e *Elements) polygons(ctx context.Context, n int) (cells *chain.Shapes, ends []int32, err error) {
	size := len(e.Vertices)
	if e.Kinds != nil {
		size *= 3
	}
	if err := headroom.Check(24 * int64(size)); err != nil {
		return nil, nil, err
	}
	all := &chain.Shapes{Vertices: mem.Make[int32](size)[:0]}
	var p polygon
	var corners [4]int32
	collect := func(face []int32) {
		p.set(face)
		if len(p.cycle) > 0 {
			add(all, p.cycle)
		}
		if len(p.cycle) < len(face) {
			ends = appendSides(ends, face)
		}
	}
	for i := range e.Len() {
		if i%4096 == 0 && ctx.Err() != nil {
			return nil, nil, ctx.Err()
		}
		kind := e.Kind(i)
		if kind == Polygon {
			collect(e.Cell(i))
		} else {
			eachFace(kind, e.Cell(i), &corners, collect)
		}
	}
	cells = pick(all, cellOrder(n, all, func(i, j int) int { return slices.Compare(all.Cell(i), all.Cell(j)) }))
	ends = append(mem.Make[int32](len(ends) + 2*len(cells.Vertices))[:0], ends...)
	for i := range cells.Len() {
		ends = appendSides(ends, cells.Cell(i))
	}
	return cells, ends, nil
}

func (x *Index) polygonDegree(polygons *chain.Shapes) chain.Degree {
	x.polygons = polygons
	b := spmat.NewBuilder(x.tables[1].keys.Len(), len(polygons.Vertices))
	for i := range polygons.Len() {
		cycle := polygons.Cell(i)
		u := cycle[len(cycle)-1]
		for _, v := range cycle {
			edge, sign := x.findEdge(u, v)
			b.Add(int32(edge), sign)
			u = v
		}
		b.End()
	}
	return chain.Degree{Layout: backend.Scalars(polygons.Len()), Boundary: b.Matrix(), Shapes: polygons}
}

func (x *Index) solidDegree(ctx context.Context, e *Elements) (chain.Degree, error) {
	x.learn(2, x.polygons)
	b := spmat.NewBuilder(x.polygons.Len(), len(e.Vertices))
	all := &chain.Shapes{Vertices: mem.Make[int32](len(e.Vertices))[:0]}
	var shape []int32
	for i, kind := range e.Kinds {
		if i%4096 == 0 && ctx.Err() != nil {
			return chain.Degree{}, ctx.Err()
		}
		if kind == Polygon {
			continue
		}
		vertices := e.Cell(i)
		terms, sign := x.boundary(kind, vertices)
		if len(terms) == 0 {
			continue
		}
		for _, t := range terms {
			b.Add(t.face, t.value)
		}
		b.End()
		shape = x.solidShape(shape[:0], kind, vertices, terms, sign)
		add(all, shape)
	}
	m := b.Matrix()
	order := cellOrder(x.vertices, all, func(i, j int) int {
		p, _ := m.Column(i)
		q, _ := m.Column(j)
		return slices.Compare(p, q)
	})
	return chain.Degree{Layout: backend.Scalars(len(order)), Boundary: spmat.Columns(m, order), Shapes: pick(all, order)}, nil
}

// solidShape appends the vertices of a solid in an order that has its cell's
// orientation. Whatever collapses to a tetrahedron becomes one.
func (x *Index) solidShape(dst []int32, kind Kind, vertices []int32, terms []term, sign float64) []int32 {
	dst = append(dst, vertices...)
	if len(terms) == 4 && !slices.ContainsFunc(terms, func(t term) bool { return len(x.polygons.Cell(int(t.face))) > 3 }) {
		slices.Sort(dst)
		dst = slices.Compact(dst)
		if len(dst) == 4 {
			return dst
		}
		dst = append(dst[:0], vertices...)
	}
	if sign < 0 {
		for p, q := range solids[kind].mirror {
			dst[p] = vertices[q]
		}
	}
	return dst
}
