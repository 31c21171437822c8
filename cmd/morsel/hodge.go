package main

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/morsel/morsel/chain/format"
	"github.com/morsel/morsel/cmd/morsel/internal/input"
	"github.com/morsel/morsel/cmd/morsel/internal/job"
	"github.com/morsel/morsel/hodge"
	"github.com/morsel/morsel/morse"
)

type hodgeCommand struct {
	*app
	residual                 float64
	potential, curlPotential string
}

func (a *app) hodge() *cobra.Command {
	x := &hodgeCommand{app: a, residual: hodge.DefaultTolerance}
	cmd := &cobra.Command{
		Use:   "hodge COMPLEX [--signal FILE] [-o FILE]",
		Short: "Split a signal into its gradient, harmonic and curl parts",
		Long: `Hodge prints the norms of the three orthogonal parts of a signal, and writes the
parts and their potentials. It solves to the residual, or as near as rounding
allows, and warns if that leaves a weak direction in the harmonic part.`,
		Example: `  morsel hodge mesh.off --signal flow.csv -o parts.csv
  morsel hodge wind.vtk --vector-field -o parts.vtk --curl-potential stream.vtk
  morsel hodge margins.csv --fill triangles --cochain --weights 1=games.csv --potential scores.csv`,
		Args: arguments("COMPLEX"),
		RunE: a.action(x.run),
	}
	f := cmd.Flags()
	a.addOutput(cmd, "FILE", "the parts to write: "+signalFormats)
	f.Var(text("FILE", &x.potential), "potential", "write the potential of the gradient: the scores of a ranking, or a scalar potential")
	f.Var(text("FILE", &x.curlPotential), "curl-potential", "write the potential of the curl: a stream function, or a vector potential")
	a.addSignalFlags(cmd)
	a.addKindFlags(cmd)
	f.Var(fraction("REL", &x.residual), "residual", "the relative residual to solve to")
	a.addComplexFlags(cmd)
	return cmd
}

func (x *hodgeCommand) options() hodge.Options {
	return hodge.Options{Backend: x.engine.Backend, Tolerance: x.residual, RankTolerance: x.engine.Tolerance}
}

func (x *hodgeCommand) run(ctx context.Context, args []string) error {
	if err := x.reads(args[0]); err != nil {
		return err
	}
	if err := x.writesSignals(x.out, x.potential, x.curlPotential); err != nil {
		return err
	}
	p, err := x.loadProblem(ctx, nil)
	if err != nil {
		return err
	}
	c, s := p.Complex.Primal(), p.Complex.PrimalSignal(p.Signal)
	switch {
	case x.potential != "" && c.Size(s.Degree-1) == 0:
		return fmt.Errorf("--potential: a signal of degree %d has no cells below it, and so no gradient", s.Degree)
	case x.curlPotential != "" && c.Size(s.Degree+1) == 0:
		return fmt.Errorf("--curl-potential: the complex has no cells of degree %d, and so the signal has no curl", s.Degree+1)
	}
	if err := morse.CheckMemory(c, morse.EstimateMemory(c).Hodge); err != nil {
		return err
	}
	x.console.Stage("solving")
	d, err := hodge.Decompose(ctx, p.Complex, p.Signal, x.options())
	if err != nil {
		return err
	}
	for _, warning := range d.Warnings {
		x.console.Warn(warning)
	}
	d = d.Primal(p.Complex)
	if err := x.addParts(ctx, p, d); err != nil {
		return err
	}
	if err := x.addPotential(ctx, p, d.Gradient, x.potential, "potential"); err != nil {
		return err
	}
	if err := x.addCurlPotential(ctx, p, d.Curl); err != nil {
		return err
	}
	trip, err := measureTrip(ctx, p)
	if err != nil {
		return err
	}
	return x.finish(ctx, hodgeResult{
		Gradient: d.Gradient.Norm, Harmonic: d.Harmonic.Norm, Curl: d.Curl.Norm, SignalNorm: job.Norm(c, s),
		Degree: s.Degree, Signals: s.Width, Residual: d.Harmonic.Residual, Iterations: max(d.Gradient.Iterations, d.Curl.Iterations),
		tripResult: trip, Axes: gridAxes(p), meanings: partMeanings(p, s.Degree),
	})
}

func (x *hodgeCommand) addParts(ctx context.Context, p *input.Problem, d *hodge.Decomposition) error {
	if x.out == "" {
		return nil
	}
	c, parts := p.Complex.Primal(), job.Parts(p.Signal, d)
	if p.Field == nil {
		x.files.AddSignal(x.out, c, parts)
		return nil
	}
	vectors, err := p.Mesh.Vectors(ctx, parts, p.Field.Degree, p.Field.Width)
	if err != nil {
		return err
	}
	var fields []format.Field
	for j, name := range parts.Names {
		fields = append(fields, format.Field{Name: name, Signal: vectors[j]})
	}
	x.files.AddFields(x.out, c, fields...)
	return nil
}

// addPotential adds the least potential of a part to the file at path, if one is asked for.
func (x *hodgeCommand) addPotential(ctx context.Context, p *input.Problem, part hodge.Component, path, name string) error {
	if path == "" {
		return nil
	}
	potential, err := hodge.LeastPotential(ctx, p.Complex, part, x.options())
	if err != nil {
		return err
	}
	potential.Names = job.Names(p.Signal, name)
	x.files.AddSignal(path, p.Complex.Primal(), potential)
	return nil
}

func (x *hodgeCommand) addCurlPotential(ctx context.Context, p *input.Problem, curl hodge.Component) error {
	if x.curlPotential == "" || p.Field == nil {
		return x.addPotential(ctx, p, curl, x.curlPotential, "curl_potential")
	}
	field, err := job.FieldPotential(ctx, p, curl, x.options())
	if err != nil {
		return err
	}
	x.files.AddFields(x.curlPotential, p.Complex.Primal(), field)
	return nil
}

// gridAxes says which axis of an array is which, for a vector field on a grid
// whose places are the indices of its entries.
func gridAxes(p *input.Problem) string {
	c := p.Complex.Primal()
	points, top := c.Vertices().Points, c.Degree(c.Dim()).Shapes
	if p.Field == nil || top == nil || len(top.Cell(0)) != 1<<c.Dim() || points[0] != [3]float64{} || points[1] != [3]float64{1} {
		return ""
	}
	order := "[y, x]"
	if c.Dim() == 3 {
		order = "[z, y, x]"
	}
	return "x runs along the last axis of an array, which is indexed " + order + `; transpose one from meshgrid(indexing="ij")`
}

// meanings say what the three parts are, where their names would mislead.
type meanings struct{ gradient, harmonic, curl string }

func partMeanings(p *input.Problem, degree int) meanings {
	c := p.Complex.Primal()
	isPlain := c.IsScalar() && c.Degree(1).Shapes != nil
	switch {
	case degree == 0 && isPlain && (p.Complex.IsDual() || c.Inner(0) == nil):
		return meanings{harmonic: "the mean on each connected piece", curl: "all that differs from those means"}
	case degree == 0 && isPlain:
		return meanings{harmonic: "the total of each connected piece, spread with the least norm", curl: "the rest, which sums to zero on each piece"}
	case degree == 0:
		return meanings{harmonic: "the nearest signal on which all neighbours agree", curl: "the rest, which is their disagreement"}
	case degree == 2 && c.Dim() == 3 && p.Complex.IsDual():
		return meanings{gradient: "as a flux, the curl of a vector potential", curl: "as a flux, the part with all the divergence"}
	}
	return meanings{}
}

type hodgeResult struct {
	Gradient   float64 `json:"gradient"`
	Harmonic   float64 `json:"harmonic"`
	Curl       float64 `json:"curl"`
	SignalNorm float64 `json:"signal_norm"`
	Degree     int     `json:"degree"`
	Signals    int     `json:"signals"`
	Residual   float64 `json:"residual"`
	Iterations int     `json:"iterations"`
	Axes       string  `json:"axes,omitempty"`
	tripResult

	meanings meanings
}

func (r hodgeResult) print(t *table) {
	part := func(name string, norm float64, meaning string) {
		t.row(name, strings.TrimSuffix(fmt.Sprintf("%.10g, %s", norm, meaning), ", "))
	}
	t.field("signal", "%.10g, of degree %d in %s", r.SignalNorm, r.Degree, plural(r.Signals, "column"))
	if r.Degree == 0 {
		part("harmonic", r.Harmonic, r.meanings.harmonic)
		part("variation", r.Curl, r.meanings.curl+"; files and JSON list it as curl")
	} else {
		part("gradient", r.Gradient, r.meanings.gradient)
		part("harmonic", r.Harmonic, r.meanings.harmonic)
		part("curl", r.Curl, r.meanings.curl)
	}
	t.field("residual", "%.1e after %s", r.Residual, plural(r.Iterations, "iteration"))
	if r.Axes != "" {
		t.row("axes", r.Axes)
	}
	r.tripResult.print(t)
}
