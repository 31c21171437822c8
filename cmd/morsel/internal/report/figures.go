package report

import (
	"cmp"

	"gonum.org/v1/plot/plotter"

	"github.com/morsel/morsel/cmd/morsel/internal/report/figure"
)

// Figures returns the figures of the compression that was asked for. Of a set
// of signals they draw the first.
func (r *Report) Figures() []figure.Figure {
	f := r.frames[r.chosen]
	figures := r.pairingFigures
	if r.in.Bounded != nil {
		figures = r.boundedFigures
	}
	return append(figures(f), r.sharedFigures(f)...)
}

func (r *Report) pairingFigures(f frame) []figure.Figure {
	loss := figure.Loss("Loss", r.curves, plotter.XY{X: float64(f.Pairs), Y: f.Loss}).Named("loss")
	if r.scene == nil {
		return []figure.Figure{loss}
	}
	s, view := r.scene, *r.in.View
	figures := []figure.Figure{
		figure.Field(s, view, r.signals[0]).Named("signal"),
		figure.Field(s, view, f.outcomes[0].Compressed).Named("compressed"),
		figure.Field(s, view, f.outcomes[0].Reconstruction).Named("reconstruction"),
		figure.Matching(s, view, f.matching).Named("pairs"),
		figure.Field(s, view, f.outcomes[0].Error).Named("error"),
		loss,
	}
	return append(figures, figure.Grid(3, figures...).Named("overview"), figure.Grid(3, figures[0], figures[3], figures[2]).Named("strip"))
}

func (r *Report) boundedFigures(f frame) (figures []figure.Figure) {
	if r.scene != nil {
		s, view := r.scene, *r.in.View
		figures = append(figures,
			figure.Field(s, view, r.signals[0]).Named("signal"),
			figure.Field(s, view, f.outcomes[0].Reconstruction).Named("reconstruction"),
			figure.Field(s, view, f.outcomes[0].Error).Named("error"))
		figures = append(figures, figure.Grid(3, figures...).Named("strip"))
		if leaks := f.outcomes[0].Leaks; leaks != nil {
			leak, rounding := figure.Field(s, view, leaks[0]).Named("leak"), figure.Field(s, view, leaks[1]).Named("rounding")
			figures = append(figures, leak, rounding, figure.Grid(2, figures[0], figures[1], leak, rounding).Named("flow"))
		}
	}
	var bounds []string
	var sizes figure.Series
	for i, other := range r.frames {
		if len(r.frames) < 8 || i%2 == r.chosen%2 { // as many as have room for their names
			bounds, sizes.Values = append(bounds, other.Bound), append(sizes.Values, float64(other.Bytes))
		}
	}
	return append(figures, figure.Bars("Size by bound", "bound", "bytes", bounds, sizes).Named("bounds"))
}

func (r *Report) sharedFigures(f frame) (figures []figure.Figure) {
	if r.parts != nil {
		figures = append(figures, figure.Bars("Hodge parts", "part", "norm", r.partNames(),
			figure.Series{Name: "signal", Values: r.parts},
			figure.Series{Name: "reconstruction", Values: f.After},
			figure.Series{Name: "error", Values: f.Change}).Named("hodge"))
	}
	for i, part := range r.partFields {
		figures = append(figures, figure.Field(r.scene, *r.in.View, part).Named(r.partNames()[i]))
	}
	var names []string
	var sizes figure.Series
	for _, size := range append(r.plainSizes(), plainSize{"archive", int64(f.Bytes)}) {
		names, sizes.Values = append(names, size.Name), append(sizes.Values, float64(size.Bytes))
	}
	return append(figures, figure.Bars("Size", "stored as", "bytes", names, sizes).Named("sizes"))
}

// A plainSize is the size of the signal in a form that needs no archive.
type plainSize struct {
	Name  string `json:"name"`
	Bytes int64  `json:"bytes"`
}

func (r *Report) plainSizes() (sizes []plainSize) {
	if r.in.InputBytes > 0 {
		sizes = append(sizes, plainSize{"input file", r.in.InputBytes})
	}
	values := int64(len(cmp.Or(r.in.Field, r.in.Signal).Values) - r.unused()*r.signal.Width)
	return append(sizes, plainSize{"float64", 8 * values}, plainSize{"float32", 4 * values})
}
