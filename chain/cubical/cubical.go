package cubical

import (
	"context"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/internal/limit"
	"github.com/morsel/morsel/internal/sys/headroom"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/internal/sys/par"
)

// maxCorners bounds the corners of all cells of a grid, taken together.
const maxCorners = 1 << 30

// ErrTooLarge reports a grid that is over the limits. All builders share it.
var ErrTooLarge = limit.ErrTooLarge

// New returns the grid with the given number of vertices along each axis. If
// it has at most three axes longer than 1, its vertices have points: x counts
// along the last of them, y along the one before, and z along the first.
func New(ctx context.Context, shape ...int) (*chain.Complex, error) {
	if slices.ContainsFunc(shape, func(n int) bool { return n < 0 }) {
		return nil, fmt.Errorf("grid has shape %v", shape)
	}
	if slices.Contains(shape, 0) {
		return new(chain.Complex), nil
	}
	vertices, corners := 1.0, 1.0
	for _, n := range shape {
		vertices, corners = vertices*float64(n), corners*(3*float64(n)-2)
	}
	most := math.Min(maxCorners, 1<<25+1024*vertices)
	if corners > most {
		return nil, fmt.Errorf("%w: the cells of a grid of shape %v have %.3g corners, and the limit is %.3g", ErrTooLarge, shape, corners, most)
	}
	// A cell has no more faces than corners, and takes 12 bytes for a face and 4 for a corner.
	if err := headroom.Check(int64(16*corners + 32*vertices)); err != nil {
		return nil, fmt.Errorf("grid of shape %v: %w", shape, err)
	}
	g := newGrid(shape)
	degrees := []chain.Degree{{Layout: backend.Scalars(len(g.free))}}
	below := g.cells(0)
	for k := 1; k <= len(g.strides); k++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		cells := g.cells(k)
		degrees, below = append(degrees, g.degree(k, cells, below)), cells
	}
	return chain.Assemble(degrees, chain.Vertices{Points: g.points})
}

// A grid has only the axes longer than 1, fastest first. A set of axes is a bit mask.
type grid struct {
	strides []int32
	free    []uint16 // the axes along which each vertex has a successor
	points  [][3]float64
}

func newGrid(shape []int) *grid {
	g, n := new(grid), 1
	var lengths []int
	for _, length := range slices.Backward(shape) {
		if length > 1 {
			g.strides, lengths = append(g.strides, int32(n)), append(lengths, length)
			n *= length
		}
	}
	g.free = make([]uint16, n)
	if len(lengths) <= 3 {
		g.points = mem.Make[[3]float64](n)
	}
	at := make([]int, max(len(lengths), 3))
	for v := range n {
		for a, length := range lengths {
			if at[a] < length-1 {
				g.free[v] |= 1 << a
			}
		}
		if g.points != nil {
			g.points[v] = [3]float64{float64(at[0]), float64(at[1]), float64(at[2])}
		}
		for a, length := range lengths {
			at[a]++
			if at[a] < length {
				break
			}
			at[a] = 0
		}
	}
	return g
}

// A cellList gives the axes of the cells of one degree. Those from first[v] up
// to first[v+1] have the least vertex v.
type cellList struct {
	first []int32
	axes  []uint16
}

func (l cellList) find(v int32, axes uint16) int32 {
	return l.first[v] + int32(slices.Index(l.axes[l.first[v]:], axes))
}

func (g *grid) cells(k int) cellList {
	var sets []uint16
	for set := range 1 << len(g.strides) {
		if bits.OnesCount(uint(set)) == k {
			sets = append(sets, uint16(set))
		}
	}
	slices.SortFunc(sets, func(a, b uint16) int { return int(bits.Reverse16(b)) - int(bits.Reverse16(a)) })
	l := cellList{mem.Make[int32](len(g.free) + 1), make([]uint16, 0, len(g.free)*min(len(sets), 6))}
	for v, free := range g.free {
		for _, set := range sets {
			if set&^free == 0 {
				l.axes = append(l.axes, set)
			}
		}
		l.first[v+1] = int32(len(l.axes))
	}
	return l
}

func (g *grid) degree(k int, cells, below cellList) chain.Degree {
	n := len(cells.axes)
	m := &backend.Matrix{
		Rows: len(below.axes), Cols: n,
		Start: mem.Make[int32](n + 1), Index: mem.Make[int32](2 * k * n), Value: mem.Make[float64](2 * k * n),
	}
	shapes := &chain.Shapes{Vertices: mem.Make[int32](n << k), Width: 1 << k}
	par.For(len(g.free), 1<<14, func(from, to int) {
		for v := int32(from); v < int32(to); v++ {
			for j := int(cells.first[v]); j < int(cells.first[v+1]); j++ {
				m.Start[j+1] = int32(2 * k * (j + 1))
				faces, signs, corners := m.Index[2*k*j:], m.Value[2*k*j:], shapes.Cell(j)
				corners[0] = v
				axes, sign := cells.axes[j], 1.0
				for i, rest := 0, axes; i < k; i, rest, sign = i+1, rest&(rest-1), -sign {
					stride, others := g.strides[bits.TrailingZeros16(rest)], axes&^(rest&-rest)
					faces[k-1-i], signs[k-1-i] = below.find(v, others), -sign
					faces[k+i], signs[k+i] = below.find(v+stride, others), sign
					for p := range 1 << i {
						corners[1<<i+p] = corners[p] + stride
					}
					if i == 1 {
						corners[2], corners[3] = corners[3], corners[2]
					}
				}
			}
		}
	})
	return chain.Degree{Layout: backend.Scalars(n), Boundary: m, Shapes: shapes}
}
