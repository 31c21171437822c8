package scene

import (
	"math"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/small"
)

// maxSites is the most arrows that a drawing can choose among.
const maxSites = 2000

// placeSites spreads the sites of arrows evenly over the visible cells of a
// degree. A solid shows its arrow on its face.
func (s *Scene) placeSites(degree int, faces, solids []int32) {
	var places [][3]float64
	var cells []int32
	if degree == 3 {
		for _, face := range faces {
			places = append(places, middle(s.points, s.corners(2, int(face))))
		}
		cells = solids
	} else {
		cells = s.shown[degree]
		for i := range cells {
			places = append(places, middle(s.Points, s.outline(Kind(degree), i)))
		}
	}
	s.spreadSites(places, cells)
}

// spreadSites takes an even sample of the places of some cells.
func (s *Scene) spreadSites(places [][3]float64, cells []int32) {
	box, _ := s.boxes(places, maxSites)
	for i, b := range box {
		if int(b) == len(s.Sites) { // the first in its box
			s.Sites, s.siteCells = append(s.Sites, places[i]), append(s.siteCells, cells[i])
		}
	}
}

// Arrows returns the drawing of a vector field on the cells that [Options] named.
// It takes the scale of another field if one is given.
func (s *Scene) Arrows(title string, field *chain.Signal, like *Field) Field {
	f := Field{Title: title, Scale: Scale{Label: "magnitude", Ramp: s.Palette.values, Absolute: true}}
	for _, cell := range s.siteCells {
		var v [3]float64
		copy(v[:], field.Values[int(cell)*field.Width:][:field.Width])
		f.Vectors, f.Values = append(f.Vectors, v), append(f.Values, Length(v))
	}
	f.fit()
	if like != nil {
		f.adopt(like.Scale)
	}
	f.Values = nil
	return f
}

// PartArrows returns the drawing of a Hodge part of a field, whose own is given.
// A part that is little more than noise keeps the scale of the whole.
func (s *Scene) PartArrows(title string, part *chain.Signal, signal Field) Field {
	const faint = 0.02
	if small.MaxAbs(part.Values) < faint*signal.High {
		return s.Arrows(title, part, &signal)
	}
	return s.Arrows(title, part, nil)
}

// ErrorArrows returns the drawing of field less back, where signal is that of the field.
func (s *Scene) ErrorArrows(signal Field, field, back *chain.Signal) Field {
	lost := &chain.Signal{Width: field.Width, Values: make([]float64, len(field.Values))}
	for i, v := range field.Values {
		lost.Values[i] = v - back.Values[i]
	}
	f := s.Arrows("Error", lost, nil)
	f.Ramp = s.Palette.errors
	f.ignoreRounding(lost.Values, signal)
	return f
}

// Longest returns the length of a vector that gets a whole arrow.
func (f Field) Longest() float64 {
	if f.Cyclic {
		return 1
	}
	return f.High
}

// Length returns that of a vector.
func Length(v [3]float64) float64 { return distance(v, [3]float64{}) }

// hasHeadings reports whether each vertex has a stalk that can hold a direction.
func hasHeadings(c *chain.Complex) bool {
	return c.Size(0) == 2*c.Cells(0) || c.Size(0) == 3*c.Cells(0)
}

// headings returns the drawing of a signal on the poses of a pose graph. A stalk
// holds one fixed direction as the pose sees it, so a pose that has turned by θ
// from that direction holds a multiple of (cos θ, −sin θ). In space, θ is the
// turn about the pose's own third axis. The direction is arbitrary, so θ counts
// from the heading that the first pose has in the original signal.
func (s *Scene) headings(title string, x, original []float64, dropped []bool) Field {
	const negligible = 1e-6 // a share of the largest value that has no direction
	layout, largest := s.complex.Layout(0), small.MaxAbs(x)
	first := math.Atan2(-original[1], original[0])
	heading := func(cell int32) float64 {
		j := layout.Start(int(cell))
		if layout.Dim(int(cell)) < 2 || math.Hypot(x[j], x[j+1]) <= negligible*largest || dropped != nil && (dropped[j] || dropped[j+1]) {
			return math.NaN()
		}
		return math.Remainder(math.Atan2(-x[j+1], x[j])-first, 2*math.Pi)
	}
	f := Field{Title: title, Values: make([]float64, s.Marks()), Scale: Scale{Label: "heading, in degrees from the first pose's", Ramp: hues, Low: -180, High: 180, Cyclic: true}}
	for i, cell := range s.cells {
		f.Values[s.marks[i]] = heading(cell) * 180 / math.Pi
	}
	for _, cell := range s.siteCells {
		var v [3]float64
		if !math.IsNaN(heading(cell)) {
			j := layout.Start(int(cell))
			sin, cos := math.Sincos(heading(cell))
			size := math.Hypot(x[j], x[j+1]) / largest
			v[0], v[1] = size*cos, size*sin
		}
		f.Vectors = append(f.Vectors, v)
	}
	return f
}
