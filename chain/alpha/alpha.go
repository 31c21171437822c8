package alpha

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/internal/delaunay"
	"github.com/morsel/morsel/chain/polyhedral"
	"github.com/morsel/morsel/chain/simplicial"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/sys/headroom"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/internal/sys/par"
)

// slack is the relative amount by which a cell may exceed the radius. It keeps
// rounding from splitting the equal cells of a grid.
const slack = 1e-9

// New returns the alpha complex of the points. A radius of 0 stands for one and
// a half times the median length of the Delaunay edges, and +Inf gives the whole
// triangulation.
func New(ctx context.Context, points [][2]float64, radius float64) (*chain.Complex, error) {
	whole, err := triangulate(ctx, points)
	if err != nil {
		return nil, err
	}
	if radius == 0 {
		radius = defaultRadius(whole)
	}
	return cut(ctx, whole, radius)
}

// triangulate returns the Delaunay triangulation of the points.
func triangulate(ctx context.Context, points [][2]float64) (*chain.Complex, error) {
	if err := headroom.Check(160 * int64(len(points))); err != nil {
		return nil, err
	}
	places := mem.Make[[3]float64](len(points))
	for i, p := range points {
		if p[0]-p[0] != 0 || p[1]-p[1] != 0 {
			return nil, fmt.Errorf("point %d is (%v, %v), which is not finite", i, p[0], p[1])
		}
		places[i] = [3]float64{p[0], p[1]}
	}
	t, err := delaunay.New(ctx, places, 2)
	if err != nil {
		return nil, err
	}
	edges := t.Repeats
	if len(t.Cells) == 0 {
		edges = path(points)
	}
	return build(ctx, places, t.Cells, edges)
}

// path returns the edges between neighbours among points on a line.
func path(points [][2]float64) (edges []int32) {
	order := spmat.Range(len(points))
	slices.SortFunc(order, func(a, b int32) int { return cmp.Or(slices.Compare(points[a][:], points[b][:]), cmp.Compare(a, b)) })
	for i, last := 1, 0; i < len(order); i++ {
		edges = append(edges, order[last], order[i])
		if points[order[i]] != points[order[last]] {
			last = i
		}
	}
	return edges
}

func build(ctx context.Context, places [][3]float64, triangles, edges []int32) (*chain.Complex, error) {
	facets := polyhedral.Elements{Shapes: chain.Shapes{Vertices: triangles, Width: 3}}
	for edge := range slices.Chunk(edges, 2) {
		facets.Add(polyhedral.Polygon, edge...)
	}
	return simplicial.FromShapes(ctx, len(places), facets.Shapes, chain.Vertices{Points: places})
}

// defaultRadius returns one and a half times the median length of the edges
// between distinct points, or 0 if there are none. That fills an evenly sampled
// region nearly everywhere and leaves gaps of a few spacings open.
func defaultRadius(whole *chain.Complex) float64 {
	lengths := make([]float64, 0, whole.Cells(1))
	for e := range whole.Cells(1) {
		l := edgeLength(whole, e)
		if l > 0 {
			lengths = append(lengths, l)
		}
	}
	if len(lengths) == 0 {
		return 0
	}
	slices.Sort(lengths)
	return 1.5 * lengths[len(lengths)/2]
}

// cut returns the alpha complex within a whole triangulation. It has the triangles
// whose circumcircles are no larger, their edges, and each edge that is the
// diameter of a disc that is no larger and has no point inside.
func cut(ctx context.Context, whole *chain.Complex, radius float64) (*chain.Complex, error) {
	if !(radius >= 0) {
		return nil, fmt.Errorf("radius is %v, but must be 0 or more", radius)
	}
	if math.IsInf(radius, 1) || whole.Dim() < 1 {
		return whole, nil
	}
	diameter := 2 * radius * (1 + slack)
	shapes, sides := whole.Degree(2).Shapes, whole.Boundary(2)
	small, obtuse := make([]bool, sides.Cols), make([]int8, sides.Cols)
	par.For(sides.Cols, 1<<14, func(from, to int) {
		for j := from; j < to; j++ {
			var d float64
			d, obtuse[j] = measure(whole.Vertices().Points, shapes.Cell(j))
			small[j] = d <= diameter
		}
	})
	// An edge is settled if it comes with a triangle or has a point in its disc.
	settled := make([]bool, sides.Rows)
	triangles := mem.Make[int32](3 * sides.Cols)[:0]
	for j := range sides.Cols {
		edges, _ := sides.Column(j)
		if small[j] {
			triangles = append(triangles, shapes.Cell(j)...)
			settled[edges[0]], settled[edges[1]], settled[edges[2]] = true, true, true
		} else if obtuse[j] >= 0 {
			settled[edges[2-obtuse[j]]] = true
		}
	}
	var edges []int32
	for e, done := range settled {
		if !done && edgeLength(whole, e) <= diameter {
			edges = append(edges, whole.Degree(1).Shapes.Cell(e)...)
		}
	}
	return build(ctx, whole.Vertices().Points, triangles, edges)
}

func edgeLength(whole *chain.Complex, edge int) float64 {
	ends, places := whole.Degree(1).Shapes.Cell(edge), whole.Vertices().Points
	a, b := &places[ends[0]], &places[ends[1]]
	return math.Hypot(b[0]-a[0], b[1]-a[1])
}

// measure returns the diameter of a triangle's circumcircle, and its corner
// with an obtuse angle or −1.
func measure(places [][3]float64, corners []int32) (diameter float64, obtuse int8) {
	var x, y, length [3]float64 // of the side opposite each corner
	widest := 0
	for i := range 3 {
		a, b := &places[corners[(i+1)%3]], &places[corners[(i+2)%3]]
		x[i], y[i] = b[0]-a[0], b[1]-a[1]
		length[i] = math.Hypot(x[i], y[i])
		x[i], y[i] = x[i]/length[i], y[i]/length[i]
		if length[i] > length[widest] {
			widest = i
		}
	}
	u, v := (widest+1)%3, (widest+2)%3
	obtuse = -1
	if x[u]*x[v]+y[u]*y[v] > 0 {
		obtuse = int8(widest)
	}
	return length[widest] / math.Abs(x[u]*y[v]-y[u]*x[v]), obtuse
}
