package scene

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/cubical"
	"github.com/morsel/morsel/internal/testutil/trial"
)

// box returns a block of 6 × 5 × 4 unit cubes.
func box(t *testing.T) (c *chain.Complex, size [3]float64) {
	c = trial.Must(cubical.New(t.Context(), 5, 6, 7))
	_, size = bounds(c.Vertices().Points)
	return c, size
}

func TestACutCoversItsPlaneOnce(t *testing.T) {
	c, size := box(t)
	for a, axis := range axisNames {
		for _, at := range []*float64{nil, new(1.25), new(2.0), new(0.0)} { // the last two lie in faces
			s := trial.Must(New(c, 3, Options{Cut: &Cut{Plane: Plane{axis, at}}}))
			want := size[0] * size[1] * size[2] / size[a]
			if area(s) != want || s.Marks() != int(want) || len(s.Names()) != s.Marks() || slices.Contains(s.Axes[:], axis) {
				t.Errorf("across %s: %d polygons of area %v along %v, want %v", axis, s.Marks(), area(s), s.Axes, want)
			}
		}
	}
	if _, err := New(c, 3, Options{Cut: &Cut{Plane: Plane{"x", new(99.0)}}}); err == nil || !strings.Contains(err.Error(), "x = 99 misses") {
		t.Errorf("a plane beside the mesh gives %v", err)
	}
}

func TestACutLiesAlongFlatFacesOrAcrossTheThinnestAxis(t *testing.T) {
	c, size := box(t)
	thinnest := axisNames[slices.Index(size[:], 4)]
	if s := trial.Must(New(c, 3, Options{Cut: &Cut{}})); slices.Contains(s.Axes[:], thinnest) {
		t.Errorf("a block of %v is drawn along %v", size, s.Axes)
	}
	for face := 0; face < c.Cells(2); face += 37 {
		s := trial.Must(New(c, 2, Options{Cut: &Cut{Flat: []int32{int32(face)}}}))
		corners := s.corners(2, face)
		if s.points[corners[0]][2] != s.points[corners[2]][2] {
			t.Errorf("face %d does not lie along %v", face, s.Axes)
		}
	}
}

func TestAUniformFlowIsImpliedByItsFlux(t *testing.T) {
	c, _ := box(t)
	points := slices.Clone(c.Vertices().Points)
	for i, p := range points { // graded and sheared, with flat faces
		points[i] = [3]float64{p[0]*p[0]/4 + 0.3*p[1], p[1] + 0.2*p[2], 2*p[2] - 0.1*p[1]}
	}
	u := [3]float64{2, -3, 6}
	flux := &chain.Signal{Degree: 2, Width: 1}
	for face := range c.Cells(2) {
		// The area vector of a quadrilateral is half the cross product of its diagonals.
		k, through := geometry{c, points}.corners(2, face), 0.0
		diagonal := func(i, a int) float64 { return points[k[i+2]][a%3] - points[k[i]][a%3] }
		for a := range 3 {
			through += u[a] * (diagonal(0, a+1)*diagonal(1, a+2) - diagonal(0, a+2)*diagonal(1, a+1)) / 2
		}
		flux.Values = append(flux.Values, through)
	}
	cells := &chain.Signal{Degree: 3, Width: 3, Values: slices.Repeat(u[:], c.Cells(3))}
	for axis, want := range map[string][3]float64{"x": {-3, 6, 2}, "y": {2, 6, -3}, "z": u} {
		onFaces := trial.Must(New(c, 2, Options{Points: points, Cut: &Cut{Plane: Plane{Axis: axis}, Flux: true}}))
		onCells := trial.Must(New(c, 3, Options{Points: points, Cut: &Cut{Plane: Plane{Axis: axis}}}))
		fields := []Field{onFaces.Signal(flux, 0), onCells.Signal(cells, Whole)}
		onFaces.merge()
		for _, f := range append(fields, onFaces.Signal(flux, 0)) {
			if len(f.Vectors) == 0 || slices.ContainsFunc(f.Vectors, func(v [3]float64) bool { return !(distance(v, want) < 1e-12) }) {
				t.Errorf("across %s, %s: the arrows are %v, want %v", axis, f.Label, f.Vectors, want)
			}
			if !(math.Abs(slices.Min(f.Values)-7) < 1e-12 && math.Abs(slices.Max(f.Values)-7) < 1e-12) {
				t.Errorf("across %s, %s: the speeds are %v, want 7", axis, f.Label, f.Values)
			}
		}
	}
}
