package generate

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/alpha"
	"github.com/morsel/morsel/chain/cubical"
	"github.com/morsel/morsel/chain/internal/delaunay"
	"github.com/morsel/morsel/chain/polyhedral"
	"github.com/morsel/morsel/chain/simplicial"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/sys/headroom"
	"github.com/morsel/morsel/internal/sys/mem"
)

// MaxSize is the largest size of any family.
const MaxSize = 50_000_000

// Options choose one member of a family.
type Options struct {
	Seed uint64

	// Shuffle numbers the vertices at random, and changes nothing else.
	// Without it, vertices that are near each other have near numbers.
	Shuffle bool
}

// The random streams of a seed.
const (
	pointStream = iota + 1
	orderStream
	edgeStream
	signalStream
)

var families = []struct {
	name  string
	build func(context.Context, int, Options) (*chain.Complex, error)
}{
	{"alpha", Alpha}, {"delaunay", Delaunay}, {"torus", Torus}, {"tetrahedral", Tetrahedral},
	{"cubical", Cubical}, {"voxels", Voxels}, {"cliques", Cliques},
}

// Families returns the names that [New] accepts.
func Families() []string {
	var names []string
	for _, f := range families {
		names = append(names, f.name)
	}
	return names
}

// New calls the family's function, given its name in lower case.
func New(ctx context.Context, family string, size int, o Options) (*chain.Complex, error) {
	for _, f := range families {
		if f.name == family {
			return f.build(ctx, size, o)
		}
	}
	return nil, fmt.Errorf("unknown family %q (known: %s)", family, strings.Join(Families(), ", "))
}

func checkSize(size int) error {
	if size < 1 || size > MaxSize {
		return fmt.Errorf("size is %d, but must be from 1 to %d", size, MaxSize)
	}
	return headroom.Check(128 * int64(size))
}

// Alpha returns the alpha complex of uniformly random points in the unit
// square. Its radius leaves out about one Delaunay triangle in forty, so it has
// holes.
func Alpha(ctx context.Context, triangles int, o Options) (*chain.Complex, error) {
	// Among random points, the expected number of them in a circumcircle's
	// area follows a gamma law of shape 2.
	const area = 5.5
	kept := 1 - (1+area)*math.Exp(-area)
	n := float64(triangles) / (2 * kept)
	n = math.Ceil(n + 1.7*math.Sqrt(n) + 1) // the border has fewer triangles
	return planar(ctx, triangles, int(n), math.Sqrt(area/(math.Pi*n)), o)
}

// Delaunay returns the Delaunay triangulation of uniformly random points in the
// unit square.
func Delaunay(ctx context.Context, triangles int, o Options) (*chain.Complex, error) {
	hull := 8.0 / 3 * math.Log(float64(triangles)/2+1)
	return planar(ctx, triangles, max(3, (triangles+int(hull)+2)/2), math.Inf(1), o)
}

func planar(ctx context.Context, size, n int, radius float64, o Options) (*chain.Complex, error) {
	if err := checkSize(size); err != nil {
		return nil, err
	}
	points := mem.Make[[2]float64](n)
	for i, p := range o.renumber(o.points(n, 2), nil) {
		points[i] = [2]float64{p[0], p[1]}
	}
	return alpha.New(ctx, points, radius)
}

// Tetrahedral returns the Delaunay triangulation of uniformly random points in
// the unit cube. It has about 6.7 tetrahedra for each point.
func Tetrahedral(ctx context.Context, tetrahedra int, o Options) (*chain.Complex, error) {
	if err := checkSize(tetrahedra); err != nil {
		return nil, err
	}
	n := float64(tetrahedra) / (24 * math.Pi * math.Pi / 35)
	return TetrahedralOn(ctx, max(4, int(n+1.9*math.Sqrt(n)+2)), o)
}

// TetrahedralOn is like [Tetrahedral] with a given number of points, at least 4.
func TetrahedralOn(ctx context.Context, n int, o Options) (*chain.Complex, error) {
	if n < 4 || n > MaxSize/6 {
		return nil, fmt.Errorf("%d points, but there must be from 4 to %d", n, MaxSize/6)
	}
	points := o.points(n, 3)
	t, err := delaunay.New(ctx, points, 3)
	if err != nil {
		return nil, err
	}
	return o.simplices(ctx, points, chain.Shapes{Vertices: t.Cells, Width: 4})
}

// Torus returns a torus made of a square grid, with each square cut in two.
// The smallest has 18 triangles.
func Torus(ctx context.Context, triangles int, o Options) (*chain.Complex, error) {
	if err := checkSize(triangles); err != nil {
		return nil, err
	}
	rows := max(3, int(math.Sqrt(float64(triangles)/2)))
	cols := max(3, (triangles+rows)/(2*rows))
	at := func(i, j int) int32 { return int32(i%rows*cols + j%cols) }
	points, corners := mem.Make[[3]float64](rows*cols), mem.Make[int32](6 * rows * cols)[:0]
	for i := range rows {
		y, x := math.Sincos(2 * math.Pi * float64(i) / float64(rows))
		for j := range cols {
			up, out := math.Sincos(2 * math.Pi * float64(j) / float64(cols))
			r := 0.35 + 0.15*out
			points[at(i, j)] = [3]float64{0.5 + r*x, 0.5 + r*y, 0.5 + 0.15*up}
			corners = append(corners, at(i, j), at(i+1, j), at(i+1, j+1), at(i, j), at(i+1, j+1), at(i, j+1))
		}
	}
	return o.simplices(ctx, points, chain.Shapes{Vertices: corners, Width: 3})
}

// Cubical returns a grid of squares on the unit square.
func Cubical(ctx context.Context, squares int, o Options) (*chain.Complex, error) {
	return grid(ctx, squares, 2, polyhedral.Polygon, o)
}

// Voxels returns a grid of cubes on the unit cube.
func Voxels(ctx context.Context, cubes int, o Options) (*chain.Complex, error) {
	return grid(ctx, cubes, 3, polyhedral.Hexahedron, o)
}

func grid(ctx context.Context, size, dim int, kind polyhedral.Kind, o Options) (*chain.Complex, error) {
	if err := checkSize(size); err != nil {
		return nil, err
	}
	shape, rest := make([]int, dim), float64(size)
	for a := range shape {
		side := max(1, math.Round(math.Pow(rest, 1/float64(dim-a))))
		shape[a], rest = int(side)+1, rest/side
	}
	c, err := cubical.New(ctx, shape...)
	if err != nil {
		return nil, err
	}
	points := c.Vertices().Points // no one else has c yet
	for i := range points {
		for a := range dim {
			points[i][a] /= float64(shape[dim-1-a] - 1)
		}
	}
	if !o.Shuffle {
		return c, nil
	}
	e := polyhedral.Elements{Shapes: *c.Degree(dim).Shapes}
	if kind != polyhedral.Polygon {
		e.Kinds = mem.Filled(e.Len(), kind)
	}
	return polyhedral.New(ctx, len(points), &e, chain.Vertices{Points: o.renumber(points, e.Vertices)})
}

// Cliques returns the clique complex, up to triangles, of a random graph. Its
// vertices are random points of the unit square, listed by place. Each is joined
// to each of the next 16 with probability ½, so it has 15 triangles on average
// and edges lie in any number of them.
func Cliques(ctx context.Context, triangles int, o Options) (*chain.Complex, error) {
	if err := checkSize(triangles); err != nil {
		return nil, err
	}
	const reach, trianglesPerVertex = 16, 15
	n := triangles/trianglesPerVertex + 2*(reach+1)/3
	rng := rand.New(rand.NewPCG(o.Seed, edgeStream))
	var ends []int32
	for u := range n {
		for v := u + 1; v < min(n, u+reach+1); v++ {
			if rng.IntN(2) == 0 {
				ends = append(ends, int32(u), int32(v))
			}
		}
	}
	g, err := o.simplices(ctx, o.points(n, 2), chain.Shapes{Vertices: ends, Width: 2})
	if err != nil {
		return nil, err
	}
	return simplicial.Cliques(ctx, g, 2)
}

// points returns uniformly random points in their natural order.
func (o Options) points(n, dim int) [][3]float64 {
	rng := rand.New(rand.NewPCG(o.Seed, pointStream))
	points := mem.Make[[3]float64](n)
	for i := range points {
		for a := range dim {
			points[i][a] = rng.Float64()
		}
	}
	delaunay.SortByPlace(points)
	return points
}

// renumber returns the points in the order that o asks for, and changes the
// vertices in corners to match.
func (o Options) renumber(points [][3]float64, corners []int32) [][3]float64 {
	if !o.Shuffle {
		return points
	}
	number := spmat.Range(len(points))
	rand.New(rand.NewPCG(o.Seed, orderStream)).Shuffle(len(number), func(i, j int) { number[i], number[j] = number[j], number[i] })
	moved := mem.Make[[3]float64](len(points))
	for v, p := range points {
		moved[number[v]] = p
	}
	for p, v := range corners {
		corners[p] = number[v]
	}
	return moved
}

func (o Options) simplices(ctx context.Context, points [][3]float64, facets chain.Shapes) (*chain.Complex, error) {
	return simplicial.FromShapes(ctx, len(points), facets, chain.Vertices{Points: o.renumber(points, facets.Vertices)})
}
