package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/cmd/morsel/internal/input"
	"github.com/morsel/morsel/hodge"
	"github.com/morsel/morsel/morse"
	"github.com/morsel/morsel/openfoam/pack"
)

type infoCommand struct {
	*app
	noBetti     bool
	eigenvalues int
	vectors     string
}

func (a *app) info() *cobra.Command {
	x := &infoCommand{app: a}
	cmd := &cobra.Command{
		Use:   "info COMPLEX",
		Short: "Describe a complex, a sheaf or an archive",
		Long: `Info prints the cells and the Betti numbers by degree, the signals stored with the
complex, and an estimate of the memory that a run needs. For a sheaf, the Betti
numbers are the dimensions of its cohomology. For an archive, it prints the header,
and for a pack its fields and sizes.`,
		Example: `  morsel info mesh.off
  morsel info roads.tntp --fill triangles --json
  morsel info poses.g2o --eigenvalues 4 --eigenvectors sections.csv`,
		Args: arguments("COMPLEX"),
		RunE: a.action(x.run),
	}
	f := cmd.Flags()
	f.BoolVar(&x.noBetti, "no-betti", false, "leave out the Betti numbers, and only read the complex")
	f.Var(integer("K", &x.eigenvalues, 1), "eigenvalues", "also find the K lowest eigenvalues of a Laplacian")
	f.Var(text("FILE", &x.vectors), "eigenvectors", "write their eigenvectors as a signal")
	a.addDegree(cmd, "the degree of that Laplacian (default 0)")
	a.addGeometric(cmd)
	a.addComplexFlags(cmd)
	return cmd
}

func (x *infoCommand) run(ctx context.Context, args []string) error {
	if pack.Is(args[0]) {
		return x.describePack(ctx, args[0])
	}
	if x.eigenvalues == 0 && (x.vectors != "" || x.source.Degree != nil) {
		return usagef("--eigenvectors and --degree need --eigenvalues")
	}
	if err := x.reads(args[0]); err != nil {
		return err
	}
	if err := x.writesSignals(x.vectors); err != nil {
		return err
	}
	f, err := x.load(ctx)
	if e, ok := errors.AsType[*input.ArchiveError](err); ok && x.eigenvalues == 0 {
		if err := x.source.UseWeights(ctx, nil); err != nil {
			return err
		}
		return x.finish(ctx, describeArchive(e.Archive))
	} else if err != nil {
		return err
	}
	n, weighted := 0, []int(nil)
	if x.source.Degree != nil {
		n = *x.source.Degree
	}
	if x.eigenvalues > 0 {
		weighted = []int{n - 1, n, n + 1}
	}
	p, err := x.source.Pose(ctx, f, weighted...)
	if err != nil {
		return err
	}
	x.source.HintCochain(f, weighted...)
	c := f.Complex
	r := infoResult{Cells: byDegree(c.Dim(), c.Cells), Format: f.Format, Fields: []fieldResult{}, Memory: morse.EstimateMemory(c)}
	if x.source.IsSheaf(f) {
		r.Coordinates = byDegree(c.Dim(), c.Size)
	}
	for _, field := range f.Fields {
		r.Fields = append(r.Fields, fieldResult{field.Name, field.Signal.Degree, field.Signal.Width})
	}
	if !x.noBetti {
		if r.Betti, err = x.engine.Betti(ctx, c); err != nil {
			return err
		}
	}
	if r.Eigenvalues, err = x.spectrum(ctx, p.Complex, n); err != nil {
		return err
	}
	return x.finish(ctx, r)
}

// spectrum returns the eigenvalues on the user's cells of degree n. c may be a dual.
func (x *infoCommand) spectrum(ctx context.Context, c *chain.Complex, n int) ([]float64, error) {
	if x.eigenvalues == 0 {
		return nil, nil
	}
	if c.Primal().Size(n) == 0 {
		return nil, fmt.Errorf("the complex has nothing in degree %d", n)
	}
	x.console.Stage("finding eigenvalues")
	spectrum, err := hodge.Full(c, c.PrimalDegree(n)).Lowest(ctx, x.eigenvalues, hodge.Options{Backend: x.engine.Backend})
	if err != nil {
		return nil, err
	}
	for _, warning := range spectrum.Warnings {
		x.console.Warn(warning)
	}
	x.files.AddSignal(x.vectors, c.Primal(), c.PrimalSignal(spectrum.Vectors))
	return spectrum.Values, nil
}

type infoResult struct {
	Cells       []int         `json:"cells"`
	Betti       []int         `json:"betti,omitzero"`
	Coordinates []int         `json:"coordinates,omitzero"`
	Eigenvalues []float64     `json:"eigenvalues,omitzero"`
	Format      string        `json:"format"`
	Fields      []fieldResult `json:"fields"`
	Memory      morse.Memory  `json:"memory_bytes"`
}

type fieldResult struct {
	Name    string `json:"name"`
	Degree  int    `json:"degree"`
	Columns int    `json:"columns"`
}

func (r infoResult) print(t *table) {
	t.row("format", r.Format)
	t.row("cells", list("%d", r.Cells))
	if r.Coordinates != nil {
		t.row("coordinates", list("%d", r.Coordinates))
	}
	if r.Betti != nil {
		t.row("betti", list("%d", r.Betti))
	}
	if r.Eigenvalues != nil {
		t.row("eigenvalues", list("%.6g", r.Eigenvalues))
	}
	for _, f := range r.Fields {
		t.field("field", "%s, of degree %d in %s", f.Name, f.Degree, plural(f.Columns, "column"))
	}
	const megabyte = 1_000_000
	t.field("memory", "about %d MB to compress, %d MB with greedy before any fill, %d MB for hodge",
		r.Memory.LeastEnergy/megabyte, r.Memory.Greedy/megabyte, r.Memory.Hodge/megabyte)
}
