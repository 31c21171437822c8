package main

import (
	"context"
	"errors"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/cmd/morsel/internal/input"
	"github.com/morsel/morsel/cmd/morsel/internal/output"
	"github.com/morsel/morsel/morse"
)

type morsifyCommand struct {
	*app
	method methodFlags
	maps   string
}

func (a *app) morsify() *cobra.Command {
	x := &morsifyCommand{app: a}
	cmd := &cobra.Command{
		Use:   "morsify COMPLEX (--matching FILE | --maps FOLDER) [-o FOLDER]",
		Short: "Present a deformation retract as a Morse matching in a new base",
		Long: `Morsify checks a deformation retract, and finds a base in which it is that of a
Morse matching. The retract is given by a table of pairs, by an archive with its
lift, or by matrices psiN.mtx and phiN.mtx. The work is dense.

The folder gets the new base baseN.mtx, its inverse coordinatesN.mtx, the complex
in that base as dN.mtx and gramN.mtx, and matching.csv.`,
		Example: `  morsel morsify mesh.off --matching flow.morsel -o morsified
  morsel morsify mesh.off --maps reduced --json`,
		Args: arguments("COMPLEX"),
		RunE: a.action(x.run),
	}
	a.addOutput(cmd, "FOLDER", "where to write the base, the complex and the matching")
	x.method.addMatching(cmd)
	cmd.Flags().Var(text("FOLDER", &x.maps), "maps", "take the retract from the matrices psiN and phiN in this folder")
	addLift(cmd, &x.method.Lift)
	x.method.Lift, cmd.Flag("lift").DefValue = morse.Morse, "morse, or the archive's"
	addKeep(cmd, &x.method.Keep)
	a.addDegree(cmd, "the degree in which the lift is orthogonal")
	a.addMatrixFormat(cmd)
	a.addComplexFlags(cmd)
	cmd.MarkFlagsOneRequired("matching", "maps")
	for _, other := range []string{"matching", "lift", "keep", "degree"} {
		cmd.MarkFlagsMutuallyExclusive("maps", other)
	}
	return cmd
}

func (x *morsifyCommand) run(ctx context.Context, args []string) error {
	if err := x.reads(args[0], x.method.matching); err != nil {
		return err
	}
	if err := x.readMethod(ctx, &x.method); err != nil {
		return err
	}
	if x.method.Lift == morse.Orthogonal && x.source.Degree == nil {
		return usagef("--lift orthogonal needs --degree")
	}
	name := x.given("degree", "keep")
	if name != "" && x.method.Lift == morse.Morse {
		return usagef("--%s needs --lift orthogonal", name)
	}
	if err := x.files.AddFolder(x.out); err != nil {
		return err
	}
	f, err := x.load(ctx)
	if err != nil {
		return err
	}
	m, err := x.compute(ctx, f.Complex)
	if err != nil {
		return err
	}
	if x.out != "" {
		x.files.AddComplex(x.out, m.Complex)
		x.files.Add(filepath.Join(x.out, "matching.csv"), output.Matching(m.Matching))
		for n := range m.Base {
			x.files.AddMatrix(x.out, "base", n, m.Base[n])
			x.files.AddMatrix(x.out, "coordinates", n, m.Coordinates[n])
		}
	}
	return x.finish(ctx, morsifyResult{append([]int{}, m.Critical...), len(m.Matching), append([]int{}, m.Pairs...)})
}

func (x *morsifyCommand) compute(ctx context.Context, c *chain.Complex) (*morse.Morsification, error) {
	if x.maps != "" {
		psi, phi, err := input.ReadMaps(ctx, x.maps)
		if err != nil {
			return nil, err
		}
		m, err := x.engine.Morsify(ctx, c, psi, phi)
		if errors.Is(err, morse.ErrNotRetract) {
			err = input.In(x.maps, err)
		}
		return m, err
	}
	method := x.method
	stored := method.Matching.Archive
	if stored != nil && method.Lift == morse.Orthogonal && !x.flags.Changed("lift") {
		if stored.Header().Cochain {
			return nil, input.In(method.matching, errors.New("the archive's lift is orthogonal for cochains, and morsify works on chains; --lift morse takes its pairs alone"))
		}
		// The archive's own lift is orthogonal in the archive's own weights.
		if _, err := stored.Compressed(c); err != nil {
			err = explain(method.matching, stored.Header(), err)
			return nil, err
		}
	}
	r, err := method.Retract(ctx, x.engine, c)
	if err == nil && method.Lift == morse.Orthogonal {
		r, err = r.Orthogonal(ctx, *x.source.Degree, method.Keep)
	}
	if err != nil {
		return nil, method.Matching.Locate(err)
	}
	return r.Morsify(ctx)
}

type morsifyResult struct {
	Critical []int `json:"critical"`
	Pairs    int   `json:"pairs"`
	ByDegree []int `json:"pairs_by_degree"`
}

func (r morsifyResult) print(t *table) {
	t.row("critical", list("%d", r.Critical))
	t.field("pairs", "%d, by the degree of the upper cell %s", r.Pairs, list("%d", r.ByDegree))
}
