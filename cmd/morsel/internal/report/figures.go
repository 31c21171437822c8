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
	var figures []figure.Figure
	if s, view := r.scene, *r.in.View; s != nil {
		figures = append(figures,
			figure.Field(s, view, r.signals[0]).Named("signal"),
			figure.Field(s, view, f.outcomes[0].Compressed).Named("compressed"),
			figure.Field(s, view, f.outcomes[0].Reconstruction).Named("reconstruction"),
			figure.Matching(s, view, f.matching).Named("pairs"),
			figure.Field(s, view, f.outcomes[0].Error).Named("error"))
	}
	figures = append(figures, figure.Loss("Loss", r.curves, plotter.XY{X: float64(f.Pairs), Y: f.Loss}).Named("loss"))
	if r.scene != nil {
		figures = append(figures,
			figure.Grid(3, figures...).Named("overview"),
			figure.Grid(3, figures[0], figures[3], figures[2]).Named("strip"))
	}
	if r.parts != nil {
		figures = append(figures, figure.Bars("Hodge parts", "part", "norm", r.partNames(),
			figure.Series{Name: "signal", Values: r.parts},
			figure.Series{Name: "reconstruction", Values: f.After},
			figure.Series{Name: "error", Values: f.Change}).Named("hodge"))
	}
	for i, part := range r.partFields {
		figures = append(figures, figure.Field(r.scene, *r.in.View, part).Named(r.partNames()[i]))
	}
	figures = append(figures, figure.Bars("Size", "stored as", "bytes", []string{"8-byte floats", "archive"},
		figure.Series{Values: []float64{float64(r.rawBytes()), float64(f.Bytes)}}).Named("sizes"))
	return figures
}

// rawBytes returns the size of the signal, or of the vector field, as it is.
func (r *Report) rawBytes() int { return 8 * len(cmp.Or(r.in.Field, r.in.Signal).Values) }
