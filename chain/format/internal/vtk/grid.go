package vtk

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/cubical"
	"github.com/morsel/morsel/chain/format/internal/parsed"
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
func (r *reader) buildGrid(ctx context.Context) (*parsed.File, error) {
	g := &r.grid
	if err := r.checkGrid(); err != nil {
		return nil, err
	}
	c, err := cubical.New(ctx, g.size[2], g.size[1], g.size[0])
	if err != nil {
		return nil, err
	}
	points := c.Vertices().Points // no one else has c yet
	for v := range points {
		if r.m.Points != nil {
			points[v] = r.m.Points[v]
		} else if points[v] = g.point(v); math.IsNaN(0*points[v][0] + 0*points[v][1] + 0*points[v][2]) {
			return nil, fmt.Errorf("point %d of the grid is not finite", v)
		}
	}
	file := &parsed.File{Complex: c, Warnings: r.m.Warnings}
	for _, f := range r.m.Fields {
		s := &chain.Signal{Width: f.Width, Values: f.Values}
		if f.OnElements {
			s.Degree = c.Dim()
		}
		file.Fields = append(file.Fields, parsed.Field{Name: f.Name, Signal: s})
	}
	return file, nil
}

// checkGrid compares the grid's size with what the file holds.
func (r *reader) checkGrid() error {
	g := &r.grid
	points, cells := 1.0, 1.0
	for a, n := range g.size {
		if r.dataset == "RECTILINEAR_GRID" && len(g.ticks[a]) != n {
			return fmt.Errorf("grid has %d coordinates for the %d points along %c", len(g.ticks[a]), n, 'x'+a)
		}
		points, cells = points*float64(n), cells*float64(max(n-1, 1))
	}
	switch listed := r.dataset == "STRUCTURED_GRID"; {
	case points == 0:
		return errors.New("grid has no DIMENSIONS")
	case listed && float64(r.m.Vertices) != points:
		return fmt.Errorf("grid of %v lists %d points", g.size, r.m.Vertices)
	case points > math.MaxInt32, !listed && len(r.m.Fields) == 0 && points > maxBarePoints:
		return fmt.Errorf("%w: grid of %v has %.0f points, and without data the limit is %d", cubical.ErrTooLarge, g.size, points, maxBarePoints)
	}
	return r.checkRows(int(points), int(cells))
}

func (g *grid) point(v int) [3]float64 {
	p := g.origin
	for a, n := range g.size {
		along := float64(g.first[a]+v%n) * g.spacing[a]
		if g.ticks[a] != nil {
			along = g.ticks[a][v%n]
		}
		for b := range p {
			p[b] += g.direction[b][a] * along
		}
		v /= n
	}
	return p
}
