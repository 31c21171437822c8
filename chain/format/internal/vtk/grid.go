package vtk

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/cubical"
	"github.com/morsel/morsel/chain/format/internal/parsed"
	"github.com/morsel/morsel/internal/sys/headroom"
)

// maxBarePoints bounds a grid that has neither points nor data, since the
// length of its file does not.
const maxBarePoints = 1 << 20

// A grid describes a structured dataset. The x axis comes first and runs fastest.
type grid struct {
	size, first     [3]int
	origin, spacing [3]float64
	direction       [3][3]float64
	ticks           [3][]float64
}

func newGrid() grid {
	return grid{spacing: [3]float64{1, 1, 1}, direction: [3][3]float64{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}}
}

func (r *reader) gridStatement(word string) {
	g := &r.grid
	triple := func() [3]float64 { return [3]float64{r.Float(), r.Float(), r.Float()} }
	switch word {
	case "DIMENSIONS", "EXTENT":
		for a := range g.size {
			first, n := int64(0), r.Int()
			if word == "EXTENT" {
				first, n = n, r.Int()-n+1
			}
			if n < 1 || n > math.MaxInt32 {
				r.Failf("grid claims %d points along an axis", n)
			}
			g.first[a], g.size[a] = int(first), int(n)
		}
	case "ORIGIN":
		g.origin = triple()
	case "SPACING", "ASPECT_RATIO":
		g.spacing = triple()
	case "DIRECTION":
		g.direction = [3][3]float64{triple(), triple(), triple()}
	default: // the coordinates along one axis
		n, t := r.Int(), r.numberType(r.keyword())
		ticks := make([]float64, r.Claim(n, "coordinates", 1, t))
		for i := 0; i < len(ticks) && r.OK(); i++ {
			ticks[i] = r.Coordinate(t)
		}
		g.ticks[word[0]-'X'], r.components = ticks, 1
	}
}

// buildGrid returns a cubical complex, whose vertices and top cells are in VTK's order.
func (c *content) buildGrid(ctx context.Context) (*parsed.File, error) {
	g := &c.grid
	if err := c.checkGrid(); err != nil {
		return nil, err
	}
	if c.hasGhosts() {
		return c.buildBlanked(ctx)
	}
	c.takeGhosts()
	cubes, err := cubical.New(ctx, g.size[2], g.size[1], g.size[0])
	if err != nil {
		return nil, err
	}
	if err := c.placeGrid(cubes.Vertices().Points); err != nil { // no one else has the complex yet
		return nil, err
	}
	file := &parsed.File{Complex: cubes, Warnings: c.m.Warnings}
	for _, f := range c.m.Fields {
		s := &chain.Signal{Width: f.Width, Values: f.Values}
		if f.OnElements {
			s.Degree = cubes.Dim()
		}
		file.Fields = append(file.Fields, parsed.Field{Name: f.Name, Signal: s})
	}
	return file, nil
}

// placeGrid fills in the points of the grid.
func (c *content) placeGrid(points [][3]float64) error {
	if c.m.Points != nil {
		copy(points, c.m.Points)
		return nil
	}
	for v := range points {
		p := c.grid.point(v)
		if math.IsNaN(0*p[0] + 0*p[1] + 0*p[2]) {
			return fmt.Errorf("point %d of the grid is not finite", v)
		}
		points[v] = p
	}
	return nil
}

// buildBlanked returns a grid that lacks some cells, by listing them as an
// unstructured grid would.
func (c *content) buildBlanked(ctx context.Context) (*parsed.File, error) {
	size := c.grid.size
	const bytesPerPoint = 128 // a place, and a cube's corners twice
	if err := headroom.Check(bytesPerPoint * int64(size[0]*size[1]*size[2])); err != nil {
		return nil, err
	}
	points := make([][3]float64, size[0]*size[1]*size[2])
	if err := c.placeGrid(points); err != nil {
		return nil, err
	}
	c.m.Vertices, c.m.Points = len(points), points

	// Each axis that is longer than 1 doubles the corners of a cell.
	corners, stride := []int{0}, 1
	for _, n := range size {
		if n > 1 {
			for _, corner := range corners {
				corners = append(corners, corner+stride)
			}
		}
		stride *= n
	}
	kind := [...]int32{1: vertex, 2: line, 4: pixel, 8: voxel}[len(corners)]
	cells := &chain.Shapes{Width: len(corners)}
	for z := range max(size[2]-1, 1) {
		for y := range max(size[1]-1, 1) {
			for x := range max(size[0]-1, 1) {
				for _, corner := range corners {
					cells.Vertices = append(cells.Vertices, int32((z*size[1]+y)*size[0]+x+corner))
				}
				c.types = append(c.types, kind)
			}
		}
	}
	c.lists["CELLS"] = cells
	if err := c.addCells(); err != nil {
		return nil, err
	}
	return c.m.Build(ctx)
}

// checkGrid compares the grid's size with what the file holds.
func (c *content) checkGrid() error {
	g := &c.grid
	points, cells := g.counts()
	for a, n := range g.size {
		if c.dataset == "RECTILINEAR_GRID" && len(g.ticks[a]) != n {
			return fmt.Errorf("grid has %d coordinates for the %d points along %c", len(g.ticks[a]), n, 'x'+a)
		}
	}
	switch listed := c.dataset == "STRUCTURED_GRID"; {
	case points == 0:
		return errors.New("grid has no DIMENSIONS")
	case listed && float64(c.m.Vertices) != points:
		return fmt.Errorf("grid of %v lists %d points", g.size, c.m.Vertices)
	case points > math.MaxInt32, !listed && len(c.m.Fields) == 0 && points > maxBarePoints:
		return fmt.Errorf("%w: grid of %v has %.0f points, and without data the limit is %d", cubical.ErrTooLarge, g.size, points, maxBarePoints)
	}
	return c.checkRows(int(points), int(cells))
}

// counts returns the numbers of points and of cells, which may not fit an integer.
func (g *grid) counts() (points, cells float64) {
	points, cells = 1, 1
	for _, n := range g.size {
		points, cells = points*float64(n), cells*float64(max(n-1, 1))
	}
	return points, cells
}

func (g *grid) point(v int) [3]float64 {
	p := g.origin
	for a, n := range g.size {
		along := float64(g.first[a]+v%n) * g.spacing[a]
		if g.ticks[a] != nil {
			along = g.ticks[a][v%n]
		}
		for b := range p {
			p[b] += float64(g.direction[b][a] * along) // not fused: an archive needs the same places everywhere
		}
		v /= n
	}
	return p
}
