package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/morsel/morsel/cmd/morsel/internal/job"
	"github.com/morsel/morsel/hodge"
	"github.com/morsel/morsel/morse"
)

type hodgeCommand struct {
	*app
	residual float64
}

func (a *app) hodge() *cobra.Command {
	x := &hodgeCommand{a, hodge.DefaultTolerance}
	cmd := &cobra.Command{
		Use:   "hodge COMPLEX [--signal FILE] -o FILE",
		Short: "Split a signal into its gradient, harmonic and curl parts",
		Long: `Hodge writes the three orthogonal parts of a signal, and prints their norms.
It fails if a solve does not reach the residual.`,
		Example: `  morsel hodge mesh.off --signal flow.csv -o parts.csv
  morsel hodge roads.tntp --fill triangles -o parts.csv --json`,
		Args: arguments("COMPLEX"),
		RunE: a.action(x.run),
	}
	a.requireOutput(cmd, "FILE", "the parts to write: .csv, .tsv, .npy, .mtx or .vtk")
	a.addSignalFlags(cmd)
	cmd.Flags().Var(fraction("REL", &x.residual), "residual", "the relative residual to solve to")
	a.addComplexFlags(cmd)
	return cmd
}

func (x *hodgeCommand) run(ctx context.Context, args []string) error {
	if err := x.reads(args[0]); err != nil {
		return err
	}
	if err := x.writesSignals(x.out); err != nil {
		return err
	}
	c, s, err := x.loadSignal(ctx)
	if err != nil {
		return err
	}
	if err := morse.CheckMemory(c, morse.EstimateMemory(c).Hodge); err != nil {
		return err
	}
	x.console.Stage("solving")
	d, err := hodge.Decompose(ctx, c, s, hodge.Options{Backend: x.engine.Backend, Tolerance: x.residual})
	if err != nil {
		return err
	}
	x.files.AddSignal(x.out, c, job.Parts(s, d))
	return x.finish(ctx, hodgeResult{
		Gradient: d.Gradient.Norm, Harmonic: d.Harmonic.Norm, Curl: d.Curl.Norm, SignalNorm: job.Norm(c, s),
		Degree: s.Degree, Signals: s.Width, Residual: d.Harmonic.Residual, Iterations: max(d.Gradient.Iterations, d.Curl.Iterations),
	})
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
}

func (r hodgeResult) print(t *table) {
	t.field("signal", "%.10g, of degree %d in %s", r.SignalNorm, r.Degree, plural(r.Signals, "column"))
	t.field("gradient", "%.10g", r.Gradient)
	t.field("harmonic", "%.10g", r.Harmonic)
	t.field("curl", "%.10g", r.Curl)
	t.field("residual", "%.1e after %s", r.Residual, plural(r.Iterations, "iteration"))
}
