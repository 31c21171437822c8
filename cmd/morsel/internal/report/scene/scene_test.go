package scene

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/cubical"
	"github.com/morsel/morsel/chain/generate"
	"github.com/morsel/morsel/chain/simplicial"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/sheaf"
)

// area returns the total area of the polygons, which must be flat.
func area(s *Scene) (total float64) {
	for _, polygon := range s.Polygons {
		var normal [3]float64
		for i, p := range polygon {
			a, b := s.Points[p], s.Points[polygon[(i+1)%len(polygon)]]
			for k := range normal {
				normal[k] += a[(k+1)%3]*b[(k+2)%3] - a[(k+2)%3]*b[(k+1)%3]
			}
		}
		total += distance(normal, [3]float64{}) / 2
	}
	return total
}

func TestSignsTurnTheDrawnValues(t *testing.T) {
	s := trial.Must(New(trial.Must(cubical.New(t.Context(), 2, 3)), 2, Options{Signs: []float64{1, -1}}))
	if got := s.Signal(chain.NewSignal(2, []float64{4, -8}), 0).Values; !slices.Equal(got, []float64{4, 8}) {
		t.Errorf("the values are drawn as %v", got)
	}
}

func TestBoundariesTellTheShapes(t *testing.T) {
	c := trial.Must(cubical.New(t.Context(), 4, 5))
	bare := trial.Must(chain.New(c.Boundary(1), c.Boundary(2)))
	s := trial.Must(New(bare, 1, Options{Points: c.Vertices().Points}))
	if len(s.Polygons) != 12 || area(s) != 12 || len(s.Lines) != c.Cells(1) {
		t.Errorf("%d polygons of area %v and %d lines", len(s.Polygons), area(s), len(s.Lines))
	}
	for i, line := range s.Lines {
		ends := c.Degree(1).Shapes.Cell(int(s.cells[i]))
		if got := []int32{s.shown[Point][line[0]], s.shown[Point][line[1]]}; !slices.Equal(got, ends) {
			t.Errorf("edge %v is drawn as %v", ends, got)
		}
	}
	backwards := trial.Must(chain.New(mat.NewDense(2, 1, []float64{1, -1})))
	if s = trial.Must(New(backwards, 1, Options{Points: [][3]float64{{0}, {7}}})); s.Points[s.Lines[0][0]][0] != 7 {
		t.Error("an edge does not start where its boundary is negative")
	}
}

// A box with a corner cut away has the area of the box.
func TestVolumeIsCutOpen(t *testing.T) {
	c := trial.Must(cubical.New(t.Context(), 6, 6, 6))
	s := trial.Must(New(c, 3, Options{}))
	if area(s) != 6*25 || slices.Contains(s.Points, [3]float64{5, 5, 5}) || !slices.Contains(s.Points, [3]float64{2, 2, 2}) {
		t.Errorf("the surface has the area %v", area(s))
	}
	heights := s.Signal(trial.Must(generate.Signal(c, "height", 3, 0)), 0).Values
	for i, polygon := range s.Polygons {
		if y := middle(s.Points, polygon)[1]; math.Abs(y-heights[i]) > 0.5 {
			t.Errorf("a face at the height %v shows a cube at %v", y, heights[i])
		}
	}
}

func TestMerging(t *testing.T) {
	if testing.Short() {
		t.Skip("needs a large complex")
	}
	c := trial.Must(cubical.New(t.Context(), 530, 530))
	for degree := range 3 {
		s := trial.Must(New(c, degree, Options{}))
		if !s.Merged || len(s.Points) > maxMerged || len(s.Polygons) > MaxMarks || math.Abs(area(s)/(529*529)-1) > 0.01 {
			t.Fatalf("degree %d: %d points and %d polygons of area %v", degree, len(s.Points), len(s.Polygons), area(s))
		}
		if len(s.Notes) != 1 || !strings.Contains(s.Notes[0], "merges 280900 vertices") {
			t.Errorf("degree %d: the notes are %q", degree, s.Notes)
		}
		// Orientations must not cancel.
		x := trial.Must(generate.Signal(c, "height", degree, 0))
		for i := 0; degree > 0 && i < len(x.Values); i += 2 {
			x.Values[i] *= -1
		}
		for mark, v := range s.Signal(x, 0).Values {
			if y := s.Points[mark][1]; !(math.Abs(v-y) <= 1) {
				t.Fatalf("degree %d: the height %v shows as %v", degree, y, v)
			}
		}
	}
}

func TestOverlappingFacesAreThinned(t *testing.T) {
	const n = 40
	var facets [][]int
	points := make([][3]float64, n)
	for i := range points {
		points[i][0], points[i][1] = math.Sincos(float64(i))
		for j := range i {
			facets = append(facets, []int{j, i})
		}
	}
	c := trial.Must(simplicial.Cliques(t.Context(), trial.Must(simplicial.New(t.Context(), facets)), 2))
	s := trial.Must(New(c, 1, Options{Points: points}))
	if len(s.Lines) != c.Cells(1) || area(s) > 4*maxLayers || len(s.Notes) != 1 || !strings.Contains(s.Notes[0], "overlap") {
		t.Errorf("%d lines, and polygons of area %v, with the notes %q", len(s.Lines), area(s), s.Notes)
	}
}

func TestStalkNorms(t *testing.T) {
	c := trial.Must(sheaf.New(t.Context(), []sheaf.Cell{
		{ID: "a", Stalk: 2, Point: []float64{0, 0}},
		{ID: "b", Stalk: 0, Point: []float64{1, 0}},
		{ID: "c", Stalk: 2, Point: []float64{2, 0}, Inner: mat.NewDense(2, 2, []float64{2, 1, 1, 5})},
	}, nil)).Complex()
	s := trial.Must(New(c, 0, Options{}))
	f := s.Signal(&chain.Signal{Width: 2, Values: []float64{9, 3, 9, -4, 9, 1, 9, 1}}, 1)
	if math.Abs(f.Values[0]-5) > 1e-14 || f.Has(1) || math.Abs(f.Values[2]-3) > 1e-14 || !slices.Equal(s.Names(), []string{"a", "b", "c"}) {
		t.Errorf("%q have the norms %v", s.Names(), f.Values)
	}
}

func TestNothingToDraw(t *testing.T) {
	c := trial.Must(chain.Assemble([]chain.Degree{{Layout: backend.Scalars(1)}, {Layout: backend.Scalars(1)}}, chain.Vertices{}))
	for want, try := range map[string]struct {
		degree int
		points [][3]float64
	}{
		"no coordinates":    {0, nil},
		"not numbers":       {0, [][3]float64{{math.NaN()}}},
		"do not tell where": {1, [][3]float64{{}}},
		"no cells":          {2, [][3]float64{{}}},
	} {
		if _, err := New(c, try.degree, Options{Points: try.points}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want %q", err, want)
		}
	}
}

func TestScales(t *testing.T) {
	for _, test := range []struct {
		values    []float64
		low, high float64
		saturated bool
	}{
		{[]float64{2, math.NaN(), 5}, 2, 5, false},
		{[]float64{-2, 5}, -5, 5, false},
		{[]float64{-3, -3}, -3, 0, false},
		{[]float64{0, 0}, 0, 1, false},
		{append(slices.Repeat([]float64{1, 2}, 500), 1e9), 1, 2, true},
		{append(make([]float64, 1000), 7), 0, 7, false},
	} {
		f := Field{Values: test.values}
		if f.fit(); f.Low != test.low || f.High != test.high || f.Saturated != test.saturated {
			t.Errorf("got %+v, want %v to %v", f.Scale, test.low, test.high)
		}
	}
}

// Lightness alone must order the colours, for those who see little else.
func TestRampsAreMonotone(t *testing.T) {
	for i, ramp := range []Ramp{magnitudes, mistakes, imagePalette.values, imagePalette.errors, diverging[:4], diverging[3:]} {
		var lights []float64
		for step := range 21 {
			c := ramp.At(float64(step) / 20)
			linear := func(v uint8) float64 { return math.Pow(float64(v)/255, 2.2) }
			lights = append(lights, 0.2126*linear(c.R)+0.7152*linear(c.G)+0.0722*linear(c.B))
		}
		if lights[0] > lights[20] {
			slices.Reverse(lights)
		}
		if !slices.IsSorted(lights) {
			t.Errorf("ramp %d has the luminances %.2f", i, lights)
		}
	}
}
