package simplicial

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/internal/limit"
	"github.com/morsel/morsel/internal/sys/headroom"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/internal/sys/par"
)

// Facets lists simplices by their vertex labels, one after another.
type Facets struct {
	Labels []int64

	// Every facet has Width labels if Start is nil. Otherwise facet i has
	// the labels from Start[i] up to Start[i+1].
	Width int
	Start []int32
}

// New returns the complex with the given facets, each a list of vertex labels.
func New(ctx context.Context, facets [][]int) (*chain.Complex, error) {
	flat := Facets{Start: make([]int32, 1, len(facets)+1)}
	for _, facet := range facets {
		for _, label := range facet {
			flat.Labels = append(flat.Labels, int64(label))
		}
		flat.Start = append(flat.Start, int32(len(flat.Labels)))
	}
	return FromFacets(ctx, flat)
}

// FromFacets returns the complex with the given facets. Its vertices are the
// labels that occur, in rising order. A facet that is too large or repeats a
// vertex gives a [*FacetError]; an empty one is ignored.
func FromFacets(ctx context.Context, f Facets) (*chain.Complex, error) {
	positions, labels := number(f.Labels)
	return FromShapes(ctx, len(labels), chain.Shapes{Vertices: positions, Width: f.Width, Start: f.Start}, chain.Vertices{Labels: labels})
}

// FromShapes is like [FromFacets] for the vertices 0 to n−1, all of which
// belong to the complex whether or not a facet has them. The complex keeps the
// storage of vertices, but not that of facets.
func FromShapes(ctx context.Context, n int, facets chain.Shapes, vertices chain.Vertices) (*chain.Complex, error) {
	if n < 0 || n >= math.MaxInt32 || len(facets.Vertices) >= math.MaxInt32 {
		return nil, fmt.Errorf("%w: %d vertices and %d uses of them do not fit 32-bit indices", ErrTooLarge, n, len(facets.Vertices))
	}
	byWidth, err := group(facets)
	if err != nil {
		return nil, err
	}
	degrees, err := closure(ctx, n, byWidth, limit.For(len(facets.Vertices)))
	if errors.Is(err, errBadFacet) {
		err = findBadFacet(n, facets, vertices.Labels)
	}
	if err != nil {
		return nil, err
	}
	return chain.Assemble(degrees, vertices)
}

// group returns the vertices of the facets of each width, up to the largest.
func group(facets chain.Shapes) ([][]int32, error) {
	size, start := len(facets.Vertices), facets.Start
	var counts [MaxFacet + 1]int
	tooWide := func(facet, width int) error {
		return &FacetError{facet, fmt.Errorf("%w: a facet of %d vertices is over the limit of %d", ErrTooLarge, width, MaxFacet)}
	}
	switch {
	case size == 0:
		return nil, nil
	case start == nil && (facets.Width < 1 || size%facets.Width != 0):
		return nil, fmt.Errorf("%d vertices do not make facets of %d", size, facets.Width)
	case start == nil && facets.Width > MaxFacet:
		return nil, tooWide(0, facets.Width)
	case start == nil:
		counts[facets.Width] = size / facets.Width
	case len(start) == 0 || start[0] != 0 || int(start[len(start)-1]) != size || !slices.IsSorted(start):
		return nil, fmt.Errorf("facet starts do not span the %d vertices in order", size)
	}
	for i := 1; i < len(start); i++ {
		width := int(start[i] - start[i-1])
		if width > MaxFacet {
			return nil, tooWide(i-1, width)
		}
		counts[width]++
	}
	top := MaxFacet
	for counts[top] == 0 {
		top--
	}
	byWidth := make([][]int32, top+1)
	if counts[top]*top == size {
		byWidth[top] = facets.Vertices
		return byWidth, nil
	}
	for width := range byWidth {
		byWidth[width] = make([]int32, 0, width*counts[width])
	}
	for i := range facets.Len() {
		facet := facets.Cell(i)
		byWidth[len(facet)] = append(byWidth[len(facet)], facet...)
	}
	return byWidth, nil
}

// errBadFacet tells that some facet is bad. The fast loops do not track which.
var errBadFacet = errors.New("bad facet")

func findBadFacet(n int, facets chain.Shapes, labels []int64) error {
	for i := range facets.Len() {
		facet := facets.Cell(i)
		for p, v := range facet {
			if v < 0 || int(v) >= n {
				return &FacetError{i, fmt.Errorf("vertex %d is not among the %d vertices", v, n)}
			}
			if slices.Contains(facet[:p], v) {
				label := int64(v)
				if len(labels) == n {
					label = labels[v]
				}
				return &FacetError{i, fmt.Errorf("vertex %d is repeated", label)}
			}
		}
	}
	return errBadFacet
}

// closure returns the degrees of the complex on n vertices with the given facets.
func closure(ctx context.Context, n int, byWidth [][]int32, room limit.Budget) ([]chain.Degree, error) {
	if len(byWidth) > 1 && slices.ContainsFunc(byWidth[1], func(v int32) bool { return v < 0 || int(v) >= n }) {
		return nil, errBadFacet
	}
	if n == 0 && len(byWidth) == 0 {
		return nil, ctx.Err()
	}
	degrees := make([]chain.Degree, max(len(byWidth)-1, 1))
	degrees[0].Layout = backend.Scalars(n)
	faces := make([][]int32, len(degrees)+1)
	d := descent{vertices: n}
	for width := len(degrees); width >= 2; width-- {
		var err error
		faces[width], err = d.step(ctx, width, byWidth[width], &room)
		if err != nil {
			return nil, err
		}
		shapes := &chain.Shapes{Vertices: d.cells, Width: width}
		degrees[width-1] = chain.Degree{Layout: backend.Scalars(shapes.Len()), Shapes: shapes}
	}
	faces[1] = d.cells // the faces of an edge are its vertices
	for dim := 1; dim < len(degrees); dim++ {
		if err := headroom.Check(10 * int64(len(faces[dim]))); err != nil {
			return nil, err
		}
		degrees[dim].Boundary = boundary(degrees[dim-1].Layout.Cells(), dim, faces[dim])
	}
	return degrees, ctx.Err()
}

// boundary returns ∂ for simplices whose faces are listed in rising order.
// The last face lacks the first vertex, and the signs alternate from there.
func boundary(rows, dim int, faces []int32) *backend.Matrix {
	width := dim + 1
	m := &backend.Matrix{Rows: rows, Cols: len(faces) / width, Index: faces}
	m.Start, m.Value = mem.Make[int32](m.Cols+1), mem.Make[float64](len(faces))
	signs := make([]float64, width*min(m.Cols, 256))
	for p := range signs {
		signs[p] = float64(1 - 2*((dim-p%width)&1))
	}
	par.For(m.Cols, 1<<17, func(from, to int) {
		for j := from + 1; j <= to; j++ {
			m.Start[j] = int32(j * width)
		}
		for rest := m.Value[from*width : to*width]; len(rest) > 0; {
			rest = rest[copy(rest, signs):]
		}
	})
	return m
}
