package scene

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/small"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/morse"
)

// maxRings is the most critical cells that are ringed, so that they can be found.
const maxRings = 40

// An Outcome is what compression made of one vector of a signal.
type Outcome struct {
	Compressed, Reconstruction, Error Field

	// Leaks, for a flux, are those of the archive and of plain rounding.
	Leaks []Field
}

// Outcome returns the fields of one vector of x, whose own field is given,
// after its compression to z and its reconstruction as back.
func (s *Scene) Outcome(signal Field, x *chain.Signal, z *morse.Compressed, back *chain.Signal, vector int) Outcome {
	kept := make([]float64, len(z.Dropped))
	spmat.Scatter(kept, column(z.Values, vector), 1, spmat.Where(z.Dropped, false))
	original, lifted := column(x, vector), column(back, vector)
	lost := floats.SubTo(make([]float64, len(original)), original, lifted)
	o := Outcome{
		Compressed:     s.field("Compressed signal", kept, original, z.Dropped),
		Reconstruction: s.field("Reconstruction", lifted, original, nil),
		Error:          Field{Title: "Error", Values: s.sample(lost, nil, true), Scale: Scale{Label: signal.Label, Ramp: s.Palette.errors, Absolute: true}},
	}
	if s.isFlux() {
		o.Error.Values = s.implied("", lost).Values
	}
	o.Compressed.adopt(signal.Scale)
	o.Reconstruction.adopt(signal.Scale)
	if !signal.Absolute {
		o.Error.Label = "magnitude"
	}
	o.Error.fit()
	if signal.Cyclic {
		signal.Low, signal.High = 0, small.MaxAbs(x.Values)
	}
	o.Error.ignoreRounding(lost, signal)
	return o
}

// BoundedOutcome is [Scene.Outcome] for an error-bounded archive, which has no
// compressed signal to show. The errors are given as shares of their bounds.
func (s *Scene) BoundedOutcome(signal Field, x, back *chain.Signal, shares []float64, vector int) Outcome {
	o := Outcome{Reconstruction: s.like("Reconstruction", back, x, vector)}
	o.Reconstruction.adopt(signal.Scale)
	o.Error = Field{Title: "Error", Values: make([]float64, s.Marks()), Scale: Scale{Label: "share of the bound", Ramp: s.Palette.errors, High: 1, Absolute: true}}
	layout := s.complex.Layout(s.degree)
	for i, cell := range s.cells {
		worst := small.MaxAbs(shares[layout.Start(int(cell)):][:layout.Dim(int(cell))])
		o.Error.Values[s.marks[i]] = max(o.Error.Values[s.marks[i]], worst)
	}
	return o
}

// ignoreRounding keeps an error that is only rounding from taking the whole ramp.
func (f *Field) ignoreRounding(lost []float64, signal Field) {
	size := max(-signal.Low, signal.High)
	if small.MaxAbs(lost) < 1e-11*size {
		f.High, f.Root, f.Saturated = size, false, false
	}
}

// A Matching is the drawing of pairs and critical cells.
type Matching struct {
	// Field holds the share of each mark's coordinates that is critical.
	Field

	// Partners are the polygons that are paired with the signal's cells.
	Partners []int32

	// Arrows lead from the middle of each pair's lower cell to that of its
	// upper one, and Rings are the places of critical cells if they are few.
	Arrows [][2][3]float64
	Rings  [][3]float64
}

// Matching returns the drawing of the pairs that a compression used. Only a
// detailed scene has arrows.
func (s *Scene) Matching(r *morse.Result) Matching {
	z, layout := r.Compressed, s.complex.Layout(s.degree)
	m := Matching{Field: Field{Title: "Critical cells and pairs", Values: make([]float64, s.Marks()),
		Scale: Scale{Label: "share that is critical", Ramp: Ramp{s.Palette.Paired, s.Palette.Critical}, High: 1, Binary: len(s.cells) == s.Marks() && !s.Merged && layout.IsScalar()}}}
	counts, visible := make([]float64, s.Marks()), make([]bool, layout.Cells())
	for i, cell := range s.cells {
		visible[cell] = true
		for j := range layout.Dim(int(cell)) {
			counts[s.marks[i]]++
			if !z.Dropped[layout.Start(int(cell))+j] {
				m.Values[s.marks[i]]++
			}
		}
	}
	for mark, count := range counts {
		m.Values[mark] /= count
	}
	place := func(n, cell int) [3]float64 { return middle(s.points, s.corners(n, cell)) }
	critical := spmat.Where(z.Dropped, false)
	if len(critical) <= min(maxRings, len(z.Dropped)/20) {
		for _, j := range critical {
			cell := layout.Cell(int(j))
			if visible[cell] {
				m.Rings = append(m.Rings, place(s.degree, cell))
			}
		}
	}
	if !s.Detailed {
		return m
	}
	paired, seen := map[int]bool{}, map[[2]int]bool{}
	for _, pair := range r.Retraction.PrimalMatching() {
		n, upper, lower := pair.Degree, pair.Upper, pair.Lower
		if pair.Split {
			upper, lower = s.complex.Layout(n).Cell(upper), s.complex.Layout(n-1).Cell(lower)
		}
		own, degree := lower, n-1
		if n == s.degree {
			own, degree = upper, n
		}
		if degree != s.degree || !visible[own] || seen[[2]int{upper, lower}] {
			continue
		}
		seen[[2]int{upper, lower}] = true
		if n == 2 && s.degree == 1 {
			paired[upper] = true
		}
		if len(s.corners(n, upper)) > 0 && len(s.corners(n-1, lower)) > 0 {
			m.Arrows = append(m.Arrows, [2][3]float64{place(n-1, lower), place(n, upper)})
		}
	}
	for polygon, cell := range s.shown[Polygon] {
		if paired[int(cell)] {
			m.Partners = append(m.Partners, int32(polygon))
		}
	}
	return m
}

// Has reports whether a mark has a value.
func (f Field) Has(mark int32) bool { return f.Values != nil && !math.IsNaN(f.Values[mark]) }
