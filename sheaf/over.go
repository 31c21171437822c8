package sheaf

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/small"
	"github.com/morsel/morsel/internal/linalg/spmat"
)

// Constant returns the sheaf on an ordinary complex whose stalks have the given
// dimension and whose restrictions are the identity.
//
// Here and wherever a sheaf is built on a complex, the cells keep their order
// and their names. Those without one are called v0, e0, f0, c3_0 and so on, by
// degree and position. A cell's weight scales the inner product of its stalk.
func Constant(ctx context.Context, base *chain.Complex, dim int) (*Sheaf, error) {
	b, err := uniformOver(ctx, base, dim)
	if err != nil {
		return nil, err
	}
	identity := scalar(dim, 1)
	return b.restrictEach(func(int, int, int32) table { return identity })
}

// Connection returns the sheaf of a parallel transport on an ordinary complex.
// For an edge from vertex i to vertex j, transport returns the dim×dim matrix R
// for which the coboundary is R x(j) − x(i). It is called once for each edge,
// in order. The connection must be flat: around each 2-cell, the transports
// compose to the identity.
func Connection(ctx context.Context, base *chain.Complex, dim int, transport func(edge int) mat.Matrix) (*Sheaf, error) {
	return Options{}.Connection(ctx, base, dim, transport)
}

// Connection is [Connection] with options.
func (o Options) Connection(ctx context.Context, base *chain.Complex, dim int, transport func(edge int) mat.Matrix) (*Sheaf, error) {
	if transport == nil {
		return nil, errors.New("the transport is nil")
	}
	b, err := uniformOver(ctx, base, dim)
	if err != nil {
		return nil, err
	}
	b.opt = o
	return b.connect(dim, transport)
}

func (b *overBuilder) connect(dim int, transport func(edge int) mat.Matrix) (*Sheaf, error) {
	identity := scalar(dim, 1)
	return b.restrict(func(n, cell int, faces []int32, signs []float64) ([]table, error) {
		if n > 1 {
			return b.extend(n, faces, identity)
		}
		_, head, err := endsOf(signs)
		if err != nil {
			return nil, err
		}
		r, err := tableOf(transport(cell), dim, dim)
		if err != nil {
			return nil, fmt.Errorf("transport %w", err)
		}
		maps := []table{identity, identity}
		maps[head] = r
		return maps, nil
	})
}

// endsOf returns the places of an edge's two vertices among its faces.
func endsOf(signs []float64) (tail, head int, err error) {
	tail, head = slices.Index(signs, -1), slices.Index(signs, 1)
	if len(signs) != 2 || tail < 0 || head < 0 {
		err = errors.New("a connection needs an edge to run from one vertex to another")
	}
	return tail, head, err
}

// extend returns the restrictions from the faces of an n-cell. One of them is
// the identity, and each of the others is the one that makes a square with an
// earlier one commute.
func (b *overBuilder) extend(n int, faces []int32, identity table) ([]table, error) {
	maps, below := make([]table, len(faces)), &b.levels[n-1]
	composite := map[int32]table{} // from each cell two degrees down, once known
	var inverter small.Inverter
	for left, stuck := len(faces), true; left > 0; {
		before := left
		for f, face := range faces {
			arrows := below.into(int(face))
			shared := slices.IndexFunc(arrows, func(a arrow) bool { return composite[a.face].values != nil })
			switch {
			case maps[f].values != nil || shared < 0 && !stuck:
				continue
			case shared < 0 || identity.rows == 0:
				maps[f], stuck = identity, false
			default:
				r := b.restriction(n-1, int(face), arrows[shared])
				if !inverter.Pivot(r.values, r.rows) {
					return nil, fmt.Errorf("the transport on its face %q is not invertible", below.names[face])
				}
				maps[f] = composite[arrows[shared].face].times(table{r.rows, r.rows, inverter.Inverse})
			}
			for _, a := range arrows {
				composite[a.face] = maps[f].times(b.restriction(n-1, int(face), a))
			}
			left--
		}
		stuck = left == before
	}
	return maps, nil
}

// An overBuilder makes a sheaf on the cells of an ordinary complex.
type overBuilder struct {
	builder
	base *chain.Complex
}

func uniformOver(ctx context.Context, base *chain.Complex, dim int) (*overBuilder, error) {
	if err := checkStalk(dim); err != nil {
		return nil, err
	}
	return over(ctx, base, dim, func() int { return dim })
}

// over starts a sheaf whose stalks have dimensions, of at most largest, from nextDim.
func over(ctx context.Context, base *chain.Complex, largest int, nextDim func() int) (*overBuilder, error) {
	if base == nil {
		return nil, errNilComplex
	}
	if !base.IsScalar() {
		return nil, errors.New("a sheaf needs a base whose cells have one coordinate each")
	}
	b := &overBuilder{builder{ctx: ctx}, base}
	for n := range base.Dim() + 1 {
		if float64(len(base.Boundary(n).Index))*float64(largest*largest) > maxEntries {
			return nil, errTooLarge(n)
		}
	}
	for n, names := range cellNames(base) {
		dims := make([]int, len(names))
		for i := range dims {
			dims[i] = nextDim()
		}
		if err := b.addLevel(names, dims); err != nil {
			return nil, err
		}
		b.levels[n].shapes = base.Degree(n).Shapes
		if err := b.weigh(n); err != nil {
			return nil, err
		}
	}
	return b, nil
}

// weigh gives each coordinate of degree n the weight of its cell.
func (b *overBuilder) weigh(n int) (err error) {
	l, w := &b.levels[n], b.base.Inner(n)
	if w == nil {
		return nil
	}
	if !w.IsDiagonal() {
		return fmt.Errorf("the base's inner product couples cells of degree %d, which that of a sheaf cannot", n)
	}
	weights := make([]float64, l.layout.Size())
	for i := range weights {
		weights[i] = w.Weights()[l.layout.Cell(i)]
	}
	l.inner, err = chain.Diagonal(weights)
	return err
}

// cellNames returns names by degree that are unique across all degrees.
func cellNames(c *chain.Complex) [][]string {
	made, own := make([][]string, c.Dim()+1), make([][]string, c.Dim()+1)
	named := false
	for n := range made {
		prefix := fmt.Sprintf("c%d_", n)
		if n < 3 {
			prefix = "vef"[n : n+1]
		}
		made[n] = make([]string, c.Cells(n))
		for i := range made[n] {
			made[n][i] = prefix + strconv.Itoa(i)
		}
		own[n] = c.Degree(n).Names
		if own[n] != nil {
			named = true
		} else {
			own[n] = made[n]
		}
	}
	if named {
		all := slices.Concat(own...)
		slices.Sort(all)
		if !slices.ContainsFunc(all, func(id string) bool { return checkID(id) != nil }) && len(slices.Compact(all)) == len(all) {
			return own
		}
	}
	return made
}

// restrict finishes the sheaf. It asks mapsInto, degree by degree, for the
// restrictions into each cell from its faces, which have the given coefficients.
func (b *overBuilder) restrict(mapsInto func(n, cell int, faces []int32, signs []float64) ([]table, error)) (*Sheaf, error) {
	for n := 1; n < len(b.levels); n++ {
		l := &b.levels[n]
		for cell, name := range l.names {
			if err := b.poll(); err != nil {
				return nil, err
			}
			faces, signs := b.facesOf(n, cell)
			maps, err := mapsInto(n, cell, faces, signs)
			for f := 0; err == nil && f < len(faces); f++ {
				// A complex that is not regular may have other coefficients than ±1.
				if math.Abs(signs[f]) != 1 {
					maps[f] = maps[f].scaled(math.Abs(signs[f]))
				}
				err = b.addMap(n, cell, faces[f], int(math.Copysign(1, signs[f])), maps[f])
			}
			if err != nil {
				return nil, &cellError{id: name, err: err}
			}
		}
		l.skipTo(len(l.names))
	}
	return b.finish(b.base.Vertices())
}

// restrictEach is like restrict for maps that are made one at a time.
func (b *overBuilder) restrictEach(mapInto func(n, cell int, face int32) table) (*Sheaf, error) {
	var maps []table
	return b.restrict(func(n, cell int, faces []int32, _ []float64) ([]table, error) {
		maps = maps[:0]
		for _, face := range faces {
			maps = append(maps, mapInto(n, cell, face))
		}
		return maps, nil
	})
}

// facesOf returns a column of the base's boundary, with the two ends of a loop kept apart.
func (b *overBuilder) facesOf(n, cell int) (faces []int32, signs []float64) {
	faces, signs = b.base.Boundary(n).Column(cell)
	shapes := b.levels[n].shapes
	if n == 1 && len(faces) == 0 && shapes != nil && len(shapes.Cell(cell)) == 2 {
		return shapes.Cell(cell), []float64{-1, 1}
	}
	return faces, signs
}

// graph returns the complex of the edges from ends[0] to ends[1], from ends[2] to ends[3] and so on.
func graph(vertices int, ends []int32, names [2][]string, facts chain.Vertices) (*chain.Complex, error) {
	boundary := spmat.NewBuilder(vertices, len(ends))
	for edge := range slices.Chunk(ends, 2) {
		boundary.Add(edge[0], -1)
		boundary.Add(edge[1], 1)
		boundary.End()
	}
	return chain.Assemble([]chain.Degree{
		{Layout: backend.Scalars(vertices), Names: names[0]},
		{Layout: backend.Scalars(len(ends) / 2), Names: names[1], Boundary: boundary.Matrix(), Shapes: &chain.Shapes{Vertices: ends, Width: 2}},
	}, facts)
}
