package main

import (
	"context"
	"maps"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/morsel/morsel/chain/format"
	"github.com/morsel/morsel/cmd/morsel/internal/input"
	"github.com/morsel/morsel/cmd/morsel/internal/job"
	"github.com/morsel/morsel/cmd/morsel/internal/output"
	"github.com/morsel/morsel/morse"
	"github.com/morsel/morsel/sheaf"
)

type reduceCommand struct {
	*app
	method     methodFlags
	free       []int
	homotopy   bool
	generators map[int]string
}

func (a *app) reduce() *cobra.Command {
	x := &reduceCommand{app: a, generators: map[int]string{}}
	cmd := &cobra.Command{
		Use:   "reduce COMPLEX [-o FOLDER]",
		Short: "Reduce a complex to its homology, with maps, generators and classes",
		Long: `Reduce pairs cells until no pair is left, which leaves the homology. With --free N
it pairs no N-cell with a face, and with --matching it takes the given pairs.

The folder gets the reduced boundaries dN.mtx, which read back as a complex, the
maps psiN.mtx and phiN.mtx, and matching.csv.`,
		Example: `  morsel reduce mesh.off -o reduced
  morsel reduce mesh.off --free 1 --homotopy -o reduced
  morsel reduce mesh.off --generators 1=loops.csv --class cycle.csv`,
		Args: arguments("COMPLEX"),
		RunE: a.action(x.run),
	}
	f := cmd.Flags()
	a.addOutput(cmd, "FOLDER", "where to write the reduced complex and the maps")
	f.Var(value{kind: "N", set: func(text string) error {
		n, err := parseInteger(text, 0)
		x.free = append(x.free, n)
		return err
	}}, "free", "keep the matching (N,N-1)-free; may be repeated")
	x.method.addMatching(cmd)
	f.BoolVar(&x.homotopy, "homotopy", false, "also write the homotopy hN.mtx, which can be far larger than the rest")
	f.Var(filesByDegree(x.generators), "generators", "write a degree's homology generators as a signal; may be repeated")
	f.Var(text("FILE", &a.source.Signal), "class", "print the coordinates of this cycle in the generators")
	a.addDegree(cmd, "the cycle's degree, where its keys or its length do not tell")
	f.BoolVar(&a.source.Cochain, "cochain", false, "make the generators and the class those of cohomology")
	a.addMatrixFormat(cmd)
	a.addComplexFlags(cmd)
	for _, homology := range []string{"generators", "class"} {
		cmd.MarkFlagsMutuallyExclusive("free", "matching", homology)
	}
	return cmd
}

func (x *reduceCommand) prepare(ctx context.Context, path string) error {
	switch {
	case x.homotopy && x.out == "":
		return usagef("--homotopy needs -o FOLDER")
	case x.source.Degree != nil && x.source.Signal == "":
		return usagef("--degree needs --class")
	case x.source.Cochain && x.given("generators", "class") == "":
		return usagef("--cochain needs --generators or --class; the maps of cochains are the transposes of those in the folder")
	}
	if err := x.reads(path, x.method.matching); err != nil {
		return err
	}
	if err := x.readMethod(ctx, &x.method); err != nil {
		return err
	}
	if err := x.files.AddFolder(x.out); err != nil {
		return err
	}
	return x.writesSignals(slices.Collect(maps.Values(x.generators))...)
}

func (x *reduceCommand) run(ctx context.Context, args []string) error {
	if err := x.prepare(ctx, args[0]); err != nil {
		return err
	}
	f, err := x.load(ctx)
	if err != nil {
		return err
	}
	c := f.Complex
	r, err := x.method.Retract(ctx, x.engine, c, x.free...)
	if err != nil {
		return err
	}
	x.warnOfLift()
	result := reduceResult{Cells: byDegree(c.Dim(), c.Cells), Critical: r.Sizes(), Pairs: len(r.Matching())}
	if result.Class, err = x.homology(ctx, f, r); err != nil {
		return err
	}
	// Weights shape the cycles of a sheaf, and otherwise only the reduced inner product.
	if x.out != "" {
		err = x.addFolder(ctx, r, x.source.IsSheaf(f))
	} else if !x.source.IsSheaf(f) {
		err = x.source.UseWeights(ctx, f)
	}
	if err != nil {
		return err
	}
	return x.finish(ctx, result)
}

// warnOfLift says so if the matching's archive is not reconstructed by Φ.
func (x *reduceCommand) warnOfLift() {
	m := x.method.Matching
	if m != nil && m.Archive != nil && m.Archive.Header().Lift != morse.Morse {
		x.console.Warn("the archive has the orthogonal lift, but reduce takes only its pairs: Φ is the Morse lift, " +
			"so the maps do not give what reconstruct gives")
	}
}

// homology adds the generators, and returns the coordinates in them of each of
// the user's cycles. For cochains, it takes the same pairs on the dual complex.
func (x *reduceCommand) homology(ctx context.Context, f *format.File, r *morse.Retraction) (classes [][]float64, err error) {
	c := f.Complex
	if x.source.Cochain {
		c = c.Dual()
		if r, err = x.engine.Retract(ctx, c, r.Matching().Primal(c)); err != nil {
			return nil, err
		}
	}
	x.console.Stage("forming the maps")
	for _, n := range slices.Sorted(maps.Keys(x.generators)) {
		generators, err := job.Generators(ctx, c, r, n)
		if err != nil {
			return nil, err
		}
		x.files.AddSignal(x.generators[n], f.Complex, generators)
	}
	if x.source.Signal == "" {
		return nil, nil
	}
	s, err := x.source.ReadSignal(ctx, f)
	if err != nil {
		return nil, err
	}
	if s, err = r.Class(ctx, c.PrimalSignal(s)); err != nil {
		return nil, input.In(x.source.Signal, err)
	}
	return job.Columns(s), nil
}

func (x *reduceCommand) addFolder(ctx context.Context, r *morse.Retraction, isSheaf bool) error {
	reduced, err := r.Reduced(ctx)
	if err != nil {
		return err
	}
	x.files.AddComplex(x.out, reduced)
	x.files.Add(filepath.Join(x.out, "matching.csv"), output.Matching(r.Matching()))
	if isSheaf {
		s, err := sheaf.Options{Tolerance: x.engine.Tolerance}.FromComplex(ctx, reduced)
		if err != nil {
			return err
		}
		x.files.Add(filepath.Join(x.out, "sheaf.json"), s.WriteJSON)
	}
	for n := range reduced.Dim() + 1 {
		x.files.AddMap(x.out, "psi", n, r.Psi(n))
		x.files.AddMap(x.out, "phi", n, r.Phi(n))
		if x.homotopy && n < reduced.Dim() {
			x.files.AddMap(x.out, "h", n, r.Homotopy(n))
		}
	}
	return nil
}

type reduceResult struct {
	Cells    []int       `json:"cells"`
	Critical []int       `json:"critical"`
	Pairs    int         `json:"pairs"`
	Class    [][]float64 `json:"class,omitzero"`
}

func (r reduceResult) print(t *table) {
	t.row("cells", list("%d", r.Cells))
	t.row("critical", list("%d", r.Critical))
	t.field("pairs", "%d", r.Pairs)
	for _, class := range r.Class {
		t.row("class", list("%.12g", class))
	}
}
