package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/morsel/morsel/chain/generate"
	"github.com/morsel/morsel/cmd/morsel/internal/experiment"
	"github.com/morsel/morsel/cmd/morsel/internal/job"
)

type experimentCommand struct {
	*app
	plan    experiment.Plan
	drawing drawingFlags
	family  string
	size    int
}

func (a *app) experiment() *cobra.Command {
	x := &experimentCommand{app: a, plan: experiment.Plan{Degree: 1, Seeds: 10}, family: "alpha", size: 250}
	cmd := &cobra.Command{
		Use:   "experiment [COMPLEX] [-o FOLDER]",
		Short: "Rerun the experiments of the paper",
		Long: `Experiment reruns the experiments of Ebli, Hacker and Maggs, on COMPLEX or else on
a generated one. For each of four signals it traces the loss of greedy and of
random pairs over ten seeds, beside that of the default method, and projects the
reconstructions on a Hodge basis. It prints a summary, and -o writes the tables
as CSV and the figures as SVG and PNG.`,
		Example: `  morsel experiment -o results
  morsel experiment --family torus --size 1000 --seeds 5
  morsel experiment complex.txt --points points.csv --pairs 120 -o results`,
		Args: arguments("[COMPLEX]"),
		RunE: a.action(x.run),
	}
	f, p := cmd.Flags(), &x.plan
	a.addOutput(cmd, "FOLDER", "where to write the tables and figures")
	addChoice(cmd, "family", x.family, generate.Families(), "the complex to generate", func(i int) { x.family = generate.Families()[i] })
	f.Var(integer("N", &x.size, 1), "size", "about how many cells its top degree has")
	f.Var(integer("N", &p.Degree, 0), "degree", "the degree of the signals")
	addKeep(cmd, &p.Keep)
	f.Var(integer("K", &p.Pairs, 1), "pairs", "the pairs at which to compare and project (default: half of all)")
	f.Var(integer("N", &p.Seeds, 1), "seeds", "the runs of greedy and of random pairs")
	addSeed(cmd, &p.Seed)
	cmd.Flags().Var(byteSize(&a.engine.MaxBytes), "memory-limit", "the workspace at which a curve ends (default: a few times the boundary)")
	x.drawing.add(cmd)
	a.addComplexFlags(cmd)
	return cmd
}

// setComplex gives the plan the complex that args name, or else a generated one.
func (x *experimentCommand) setComplex(ctx context.Context, args []string) (err error) {
	foreign, reason := []string{"points", "weights", "format", "fill", "radius"}, "needs a COMPLEX"
	if len(args) > 0 {
		foreign, reason = []string{"family", "size"}, "is for a generated complex, not a given one"
	}
	for _, name := range foreign {
		if x.flags.Changed(name) {
			return usagef("--%s %s", name, reason)
		}
	}
	if len(args) == 0 {
		if err := x.useBackend(ctx, "csr"); err != nil {
			return err
		}
		x.plan.Complex, err = generate.New(ctx, x.family, x.size, generate.Options{Seed: x.plan.Seed})
		return err
	}
	if err := x.reads(args[0]); err != nil {
		return err
	}
	f, err := x.load(ctx)
	if err != nil {
		return err
	}
	if err := x.source.UseWeights(ctx, f, x.plan.Degree); err != nil {
		return err
	}
	x.plan.Complex, x.plan.Drawing = f.Complex, x.drawingOf(f)
	return nil
}

func (x *experimentCommand) run(ctx context.Context, args []string) error {
	if err := x.files.AddFolder(x.out); err != nil {
		return err
	}
	if err := x.setComplex(ctx, args); err != nil {
		return err
	}
	c := x.plan.Complex
	if job.Advice(c, x.plan.Degree, x.plan.Keep) != "" || c.Size(x.plan.Degree) == 0 {
		return errors.New("there is nothing to pair; another --degree or --keep may help, or --fill on a network")
	}
	x.plan.View = x.drawing.view
	r, err := experiment.Run(ctx, x.engine, x.plan)
	if err != nil {
		return err
	}
	result := experimentResult{Cells: byDegree(c.Dim(), c.Cells), Seeds: x.plan.Seeds, Results: r, folder: x.out}
	if x.out != "" {
		result.Files = x.addFiles(x.out, r.Files(x.drawing.dpi))
	}
	return x.finish(ctx, result)
}

type experimentResult struct {
	Cells []int `json:"cells"`
	Seeds int   `json:"seeds"`
	*experiment.Results
	Files []string `json:"files,omitempty"`

	folder string
}

func (r experimentResult) print(t *table) {
	t.row(fmt.Sprintf("Loss at %s, as mean ± standard deviation over %s, on %s cells:", plural(r.Pairs, "pair"), plural(r.Seeds, "seed"), list("%d", r.Cells)))
	t.row()
	head := []string{"signal", "norm"}
	for _, o := range r.Trials[0].Outcomes {
		head = append(head, o.Name)
	}
	t.row(head...)
	change := -1.0
	for _, trial := range r.Trials {
		row := []string{trial.Name, fmt.Sprintf("%.4g", trial.Norm)}
		for _, o := range trial.Outcomes {
			cell := fmt.Sprintf("%.4g", o.Mean)
			if o.SD > 1e-9*o.Mean {
				cell += fmt.Sprintf(" ± %.2g", o.SD)
			}
			row = append(row, cell)
			if o.Change != nil {
				change = max(change, *o.Change)
			}
		}
		t.row(row...)
	}
	t.row()
	if change >= 0 {
		t.row(fmt.Sprintf("On the kept part of the Hodge basis, no coefficient changed by more than %.1g.", change))
	}
	for _, note := range r.Notes {
		t.row(note)
	}
	if r.folder != "" {
		t.row(fmt.Sprintf("Wrote %s in %s.", plural(len(r.Files), "file"), r.folder))
	}
}
