package scene

import (
	"image/color"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/morsel/morsel/chain"
)

// A Field is a value for each mark of a scene, and the scale that colours it.
type Field struct {
	Title   string
	Values  []float64    // NaN where a mark has none, and nil if there are only vectors
	Vectors [][3]float64 // nil, or one for each of the scene's sites
	Scale
}

// A Scale turns values into colours.
type Scale struct {
	Label     string  `json:"label"`
	Ramp      Ramp    `json:"ramp"`
	Low       float64 `json:"low"`
	High      float64 `json:"high"`
	Absolute  bool    `json:"absolute"`  // the sign has no colour
	Root      bool    `json:"root"`      // colours follow the square root, since most values are small
	Saturated bool    `json:"saturated"` // some values lie beyond the ends
	Directed  bool    `json:"directed"`  // the sign is a direction along a line
	Cyclic    bool    `json:"cyclic"`    // the values are angles, and the vectors their directions
	Binary    bool    `json:"binary"`    // the ends are "paired" and "critical", with nothing between
}

// Color returns the colour of a value that is not NaN.
func (s Scale) Color(v float64) color.RGBA {
	if s.Absolute {
		v = math.Abs(v)
	}
	t := max((v/2-s.Low/2)/(s.High/2-s.Low/2), 0)
	if s.Root {
		t = math.Sqrt(t)
	}
	return s.Ramp.At(t)
}

// Signal returns the field of one vector of x, or of the [Whole].
func (s *Scene) Signal(x *chain.Signal, vector int) Field { return s.like("Signal", x, x, vector) }

// like returns the field of one vector of a signal that was made from the original.
func (s *Scene) like(title string, x, original *chain.Signal, vector int) Field {
	if vector == Whole {
		return s.whole(title, x)
	}
	return s.field(title, column(x, vector), column(original, vector), nil)
}

// column returns one vector of x.
func column(x *chain.Signal, vector int) []float64 {
	values := make([]float64, len(x.Values)/x.Width)
	for i := range values {
		values[i] = x.Values[i*x.Width+vector]
	}
	return values
}

// field returns the field of a vector that was made from the original, less the
// coordinates that are dropped.
func (s *Scene) field(title string, x, original []float64, dropped []bool) Field {
	scale := Scale{Label: "value", Ramp: s.Palette.values}
	switch {
	case s.options.Headings:
		return s.headings(title, x, original, dropped)
	case s.isFlux():
		return s.implied(title, x)
	case s.IsCut(): // whose values keep their signs, even if it is merged
	case !s.complex.Layout(s.degree).IsScalar():
		scale = Scale{Label: "stalk norm", Ramp: magnitudes, Absolute: true}
	case s.Merged && s.degree > 0:
		scale = Scale{Label: "root mean square", Ramp: magnitudes, Absolute: true}
	case s.degree == 1:
		scale = Scale{Label: "magnitude", Ramp: magnitudes, Absolute: true, Directed: s.Detailed}
	}
	if s.options.Signs != nil {
		x = floats.MulTo(make([]float64, len(x)), x, s.options.Signs)
	}
	f := Field{Title: title, Values: s.sample(x, dropped, scale.Absolute), Scale: scale}
	f.fit()
	switch {
	case s.options.Grey:
		f.Ramp, f.Root = scale.Ramp, f.Root && dropped != nil // a picture keeps its levels
	case f.High <= 0:
		f.Ramp = f.Ramp.reversed()
	}
	return f
}

// sample returns the value of each mark: that of its cell or the norm of its
// stalk, averaged if s is merged.
func (s *Scene) sample(x []float64, dropped []bool, absolute bool) []float64 {
	layout := s.complex.Layout(s.degree)
	unit := math.SmallestNonzeroFloat64 // keeps squares in range
	for _, v := range x {
		unit = max(unit, math.Abs(v))
	}
	weighted := x
	if !layout.IsScalar() {
		weighted = slices.Clone(x)
		s.complex.Inner(s.degree).Mul(weighted, weighted, 1)
	}
	squares := !layout.IsScalar() || (s.Merged || s.IsCut()) && absolute
	values, counts := make([]float64, s.Marks()), make([]float64, s.Marks())
	for i, cell := range s.cells {
		first, mark, present := layout.Start(int(cell)), s.marks[i], false
		for j := first; j < first+layout.Dim(int(cell)); j++ {
			if dropped != nil && dropped[j] {
				continue
			}
			term := x[j] / unit
			present = true
			if squares {
				term *= weighted[j] / unit
			}
			values[mark] += term
		}
		if present {
			counts[mark]++
		}
	}
	for mark := range values {
		values[mark] /= counts[mark]
		if squares {
			values[mark] = math.Sqrt(max(values[mark], 0))
		}
		values[mark] *= unit
	}
	return values
}

// fit sets the ends of the scale. Among many values, the few most extreme do
// not count, lest they take all the colours.
func (f *Field) fit() {
	sorted := make([]float64, 0, len(f.Values))
	for _, v := range f.Values {
		if f.Absolute {
			v = math.Abs(v)
		}
		if !math.IsNaN(v) {
			sorted = append(sorted, v)
		}
	}
	slices.Sort(sorted)
	if len(sorted) == 0 {
		sorted = []float64{0}
	}
	least, most, spare := sorted[0], sorted[len(sorted)-1], len(sorted)/500
	f.Low, f.High = sorted[spare], sorted[len(sorted)-1-spare]
	if f.Low == f.High {
		f.Low, f.High = least, most
	}
	size := max(-f.Low, f.High)
	switch {
	case size < 1e-300:
		f.Low, f.High = 0, 1
	case f.Absolute:
		typical := sorted[(sort.SearchFloat64s(sorted, 1e-9*size)+len(sorted)-1)/2] // of those that are not zero
		f.Low, f.Root = 0, typical < size/8
	case min(-f.Low, f.High) > size/4:
		f.Low, f.High, f.Ramp = -size, size, diverging
	case f.High-f.Low < 1e-9*size:
		f.Low, f.High = min(f.Low, 0), max(f.High, 0)
	case f.Low > 0:
		f.Root = sorted[len(sorted)/2]-f.Low < (f.High-f.Low)/8
	}
	f.Saturated = least < f.Low || most > f.High
}

// adopt gives f the scale of another field, for comparison, unless more than a
// quarter of its values would lie beyond that.
func (f *Field) adopt(scale Scale) {
	slack, present, beyond := 1e-6*scale.High-1e-6*scale.Low, 0, 0
	for _, v := range f.Values {
		if scale.Absolute {
			v = math.Abs(v)
		}
		if !math.IsNaN(v) {
			present++
		}
		if v < scale.Low-slack || v > scale.High+slack {
			beyond++
		}
	}
	if 4*beyond <= present {
		f.Scale, f.Saturated = scale, beyond > 0
	}
}
