package experiment

import (
	"encoding/csv"
	"fmt"
	"io"
	"strconv"

	"github.com/morsel/morsel/cmd/morsel/internal/report/curve"
	"github.com/morsel/morsel/cmd/morsel/internal/report/figure"
	"github.com/morsel/morsel/internal/files/atomicfile"
)

// maxShown is the most vectors of each part of the basis that a figure shows.
const maxShown = 30

// Files returns the tables and the figures, with paths that are bare names.
func (r *Results) Files(dpi int) []atomicfile.File {
	files := []atomicfile.File{{Path: "loss.csv", Write: r.writeLosses}}
	if r.basis != nil {
		files = append(files, atomicfile.File{Path: "projections.csv", Write: r.writeProjections})
	}
	var losses, figures []figure.Figure
	for _, t := range r.Trials {
		var curves []curve.Curve
		for _, o := range t.Outcomes {
			curves = append(curves, o.curve)
		}
		losses = append(losses, figure.Loss(t.Name, curves))
		if r.basis != nil {
			figures = append(figures, r.projections(t).Named("projections-"+t.Name))
		}
		if r.scene != nil {
			figures = append(figures, r.drawing(t).Named("greedy-"+t.Name))
		}
	}
	return append(files, figure.Files(dpi, append(figures, figure.Grid(2, losses...).Named("loss"))...)...)
}

func text(v float64) string { return strconv.FormatFloat(v, 'g', -1, 64) }

func (r *Results) writeLosses(w io.Writer) error {
	rows := [][]string{{"signal", "strategy", "lift", "pairs", "mean", "sd", "runs"}}
	for _, t := range r.Trials {
		for i, m := range r.plan.methods() {
			c := t.Outcomes[i].curve
			for j, pairs := range c.Pairs {
				rows = append(rows, []string{t.Name, m.Strategy.Name(), m.Lift.String(), strconv.Itoa(pairs), text(c.Mean[j]), text(c.SD[j]), strconv.Itoa(c.Runs)})
			}
		}
	}
	return csv.NewWriter(w).WriteAll(rows)
}

func (r *Results) writeProjections(w io.Writer) error {
	rows, ends := [][]string{{"signal", "part", "eigenvalue", "original"}}, r.basis.ends()
	for _, m := range r.plan.methods() {
		rows[0] = append(rows[0], m.Strategy.Name())
	}
	for _, t := range r.Trials {
		for part, name := range partNames {
			for j := ends[part]; j < ends[part+1]; j++ {
				row := []string{t.Name, name, text(r.basis.Values[j]), text(t.coefficients[j])}
				for _, o := range t.Outcomes {
					row = append(row, text(o.coefficients[j]))
				}
				rows = append(rows, row)
			}
		}
	}
	return csv.NewWriter(w).WriteAll(rows)
}

// projections returns the chart of coefficients on evenly spread vectors of each part.
func (r *Results) projections(t Trial) figure.Figure {
	var shown, lengths []int
	ends := r.basis.ends()
	for part := range partNames {
		size := ends[part+1] - ends[part]
		lengths = append(lengths, min(size, maxShown))
		for i := range lengths[part] {
			shown = append(shown, ends[part]+i*size/lengths[part])
		}
	}
	series := func(name string, coefficients []float64) figure.Series {
		s := figure.Series{Name: name}
		for _, j := range shown {
			s.Values = append(s.Values, coefficients[j])
		}
		return s
	}
	var reconstructions []figure.Series
	for _, o := range t.Outcomes {
		reconstructions = append(reconstructions, series(o.Name, o.coefficients))
	}
	title := fmt.Sprintf("%s, reconstructed after %d pairs", t.Name, r.Pairs)
	return figure.Coefficients(title, partNames, lengths, series("signal", t.coefficients), reconstructions...)
}

// drawing returns the greedy compression of a signal, drawn on the complex.
func (r *Results) drawing(t Trial) figure.Figure {
	s, view, o := r.scene, r.plan.View, t.Outcomes[greedy]
	signal := s.Signal(t.signal, 0)
	fields := s.Outcome(signal, t.signal, o.result.Compressed, o.back, 0)
	return figure.Grid(2,
		figure.Field(s, view, signal), figure.Matching(s, view, s.Matching(o.result)),
		figure.Field(s, view, fields.Reconstruction), figure.Field(s, view, fields.Error))
}
