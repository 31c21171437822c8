package generate

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/internal/sys/par"
)

// Signals returns the names that [Signal] accepts.
func Signals() []string { return []string{"height", "center", "normal", "uniform"} }

// Signal returns one of the signals of Ebli, Hacker and Maggs on the cells of
// any degree:
//
//   - height: the y coordinate of the mean of a cell's vertices
//   - center: that mean's distance from the middle of the unit square, or of
//     the unit cube if some point is off the plane
//   - normal: random, with mean 0.5 and standard deviation 0.1
//   - uniform: random, from 0 up to 1
//
// The first two need a complex with points. The others work on any complex,
// sheaves included.
func Signal(c *chain.Complex, name string, degree int, seed uint64) (*chain.Signal, error) {
	if !slices.Contains(Signals(), name) {
		return nil, fmt.Errorf("unknown signal %q (known: %s)", name, strings.Join(Signals(), ", "))
	}
	if c == nil {
		return nil, errors.New("complex is nil")
	}
	if degree < 0 {
		return nil, fmt.Errorf("signal of degree %d", degree)
	}
	values := mem.Make[float64](c.Size(degree))
	rng := rand.New(rand.NewPCG(seed, signalStream))
	switch name {
	case "normal":
		for i := range values {
			values[i] = 0.5 + 0.1*rng.NormFloat64()
		}
	case "uniform":
		for i := range values {
			values[i] = rng.Float64()
		}
	default:
		if err := geometric(values, c, name, degree); err != nil {
			return nil, err
		}
	}
	return &chain.Signal{Degree: degree, Width: 1, Values: values, Names: []string{name}}, nil
}

func geometric(dst []float64, c *chain.Complex, name string, degree int) error {
	points, shapes := c.Vertices().Points, c.Degree(degree).Shapes
	switch {
	case len(dst) == 0:
	case !c.IsScalar():
		return fmt.Errorf("signal %q has one value for each cell, so it does not fit a sheaf; use normal or uniform", name)
	case points == nil:
		return fmt.Errorf("signal %q needs a complex whose vertices have coordinates", name)
	case degree > 0 && shapes == nil:
		return fmt.Errorf("signal %q needs a complex that lists the vertices of its %d-cells", name, degree)
	}
	depth := 0.0
	if slices.ContainsFunc(points, func(p [3]float64) bool { return p[2] != 0 }) {
		depth = 0.5
	}
	height := name == "height"
	par.For(len(dst), 1<<14, func(from, to int) {
		for i := from; i < to; i++ {
			corners := []int32{int32(i)}
			if degree > 0 {
				corners = shapes.Cell(i)
			}
			var x, y, z float64
			for _, v := range corners {
				x, y, z = x+points[v][0], y+points[v][1], z+points[v][2]
			}
			k := float64(len(corners))
			if height {
				dst[i] = y / k
			} else {
				dst[i] = math.Hypot(math.Hypot(x/k-0.5, y/k-0.5), z/k-depth)
			}
		}
	})
	return nil
}
