package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/morsel/morsel/archive"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/cmd/morsel/internal/console"
	"github.com/morsel/morsel/cmd/morsel/internal/input"
	"github.com/morsel/morsel/cmd/morsel/internal/output"
	"github.com/morsel/morsel/morse"
)

type compressCommand struct {
	*app
	method              methodFlags
	pairs, steps, curve string
	curvePoints         int
}

func (a *app) compress() *cobra.Command {
	x := &compressCommand{app: a, curvePoints: 21}
	cmd := &cobra.Command{
		Use:   "compress COMPLEX [--signal FILE] [--max-error E] -o ARCHIVE",
		Short: "Compress a signal into an archive, within --max-error or by dropping values",
		Long: `With --max-error, compress changes no value by more than that bound, and keeps a
part of the signal ten thousand times as closely: the net flux of every cell of an
OpenFOAM case, or what --keep names. --keep cocycles is the gradient and harmonic
parts, cycles the curl and harmonic parts, and balance the net flow at each vertex.

Without it, compress pairs cells of the complex away, and stores the values on those
that are left. The kept part is then exact, but the rest may be lost whole. It pairs
until no pair is left, or as --pairs, --ratio, --max-loss or --matching say.`,
		Example: `  morsel compress case --signal case/281/phi --max-error 0.1% -o phi.morsel
  morsel compress roads.tntp --keep balance --max-error 5 -o roads.morsel
  morsel compress mesh.off --signal flow.csv --ratio 0.5 -o flow.morsel
  morsel compress mesh.off --signal later.csv --matching flow.morsel -o later.morsel`,
		Args: arguments("COMPLEX"),
		RunE: a.action(x.run),
	}
	a.requireOutput(cmd, "ARCHIVE", "the archive to write")
	a.addSignalFlags(cmd)
	a.addKindFlags(cmd)
	a.addMethodFlags(cmd, &x.method)
	f := cmd.Flags()
	f.Var(text("FILE", &x.pairs), "save-matching", "write the pairs as CSV")
	f.Var(text("FILE", &x.steps), "steps", "write each pair's conditional loss, their sum and the true loss as CSV")
	f.Var(text("FILE", &x.curve), "curve", "write the loss against the number of pairs as CSV")
	f.Var(integer("N", &x.curvePoints, 2), "curve-points", "the most points on that curve")
	a.addComplexFlags(cmd)
	return cmd
}

func (x *compressCommand) prepare(ctx context.Context, path string) error {
	m := &x.method
	switch {
	case x.curve != "" && (m.matching != "" || m.Strategy == nil):
		return usagef("--curve needs a strategy other than optimal; --steps follows any pairs")
	case output.IsStdout(x.out) && console.IsTerminal(x.stdout):
		return usagef("an archive is binary, and is not written to a terminal")
	}
	if err := x.reads(path, m.matching, m.bounds.scale); err != nil {
		return err
	}
	if err := x.readMethod(ctx, m); err != nil {
		return err
	}
	return x.writes(x.out, x.pairs, x.steps, x.curve)
}

func (x *compressCommand) run(ctx context.Context, args []string) error {
	if err := x.prepare(ctx, args[0]); err != nil {
		return err
	}
	x.admitArray(x.method.bounds.on)
	p, err := x.loadProblem(ctx, x.method.Matching)
	if err != nil {
		return err
	}
	if p.Array != nil {
		return x.runArray(ctx, p.Array)
	}
	x.followCase(&x.method, p)
	if x.method.bounds.on {
		return x.runBounded(ctx, p)
	}
	return x.runPairing(ctx, p)
}

func (x *compressCommand) runBounded(ctx context.Context, p *input.Problem) error {
	z, err := x.encode(ctx, &x.method.bounds, p)
	if err != nil {
		return err
	}
	x.files.Add(x.out, output.Bytes(z.stored.Bytes()))
	r := measureError(p.Complex, p.Signal, z.back)
	r.Backend, r.Promises, r.archiveResult = x.engine.Backend.Name(), z.promises, x.describe(z.stored)
	r.leaveOutEmptyFaces(p.Case)
	return x.finish(ctx, r)
}

// describe is describeArchive with the size of the input.
func (x *compressCommand) describe(stored *archive.Archive) archiveResult {
	r := describeArchive(stored)
	r.InputBytes = x.source.SignalBytes()
	return r
}

func (x *compressCommand) runPairing(ctx context.Context, p *input.Problem) error {
	c, s := p.Complex, p.Signal
	if p.IsFlux() {
		x.console.Warn("dropping values lets flux through walls and empty patches, which a field file may not hold; --max-error keeps them closed")
	}
	if err := morse.CheckMemory(c, morse.EstimateMemory(c).LeastEnergy); err != nil {
		return err
	}
	x.console.Stage("pairing")
	r, err := x.method.Compress(ctx, x.engine, c, s)
	if err != nil {
		return err
	}
	stored, err := archive.NewFrom(c, r.Compressed, p.Origin)
	if err != nil {
		return err
	}
	if x.given(pairingChoices()...) == "" {
		x.console.Warn(fmt.Sprintf("no limit was given, so all values that can be dropped are, which loses %.3g%% of the signal's norm; "+
			"--max-error 0.1%% bounds every value, often in less room, and --ratio or --max-loss drop fewer", 100*share(r.Loss, r.Norm)))
	}
	trip, err := measureTrip(ctx, p)
	if err != nil {
		return err
	}
	x.files.Add(x.out, output.Bytes(stored.Bytes()))
	x.files.Add(x.pairs, output.Matching(r.Retraction.PrimalMatching()))
	if err := x.addLosses(ctx, c, s, r); err != nil {
		return err
	}
	described := x.describe(stored)
	described.leaveOutEmptyFaces(p.Case)
	return x.finish(ctx, compressResult{
		Pairs: len(r.Retraction.Matching()), Loss: r.Loss, SignalNorm: r.Norm, Critical: r.Retraction.PrimalSizes(),
		RelativeLoss: share(r.Loss, r.Norm), Strategy: x.method.Name(), Backend: x.engine.Backend.Name(),
		archiveResult: described, tripResult: trip,
	})
}

func (x *compressCommand) addLosses(ctx context.Context, c *chain.Complex, s *chain.Signal, r *morse.Result) error {
	if x.steps != "" {
		if x.method.Lift != morse.Morse {
			x.console.Warn("the steps are those of --lift morse, whose loss differs from that of the orthogonal lift")
		}
		steps, err := x.engine.Steps(ctx, c, s, x.method.On(c).Keep, r.Retraction.Matching())
		if err != nil {
			return err
		}
		for i := range steps {
			steps[i].Pair = steps[i].Pair.Primal(c)
		}
		x.files.Add(x.steps, output.Steps(steps))
	}
	if x.curve != "" {
		points, err := x.engine.Curve(ctx, c, s, x.method.On(c), x.curvePoints)
		if err != nil {
			return err
		}
		x.files.Add(x.curve, output.Curve(points))
	}
	return nil
}

type compressResult struct {
	Pairs        int     `json:"pairs"`
	Loss         float64 `json:"loss"`
	SignalNorm   float64 `json:"signal_norm"`
	Critical     []int   `json:"critical"`
	RelativeLoss float64 `json:"relative_loss"`
	Strategy     string  `json:"strategy"`
	Backend      string  `json:"backend"`
	archiveResult
	tripResult
}

func (r compressResult) print(t *table) {
	r.archiveResult.print(t)
	t.field("pairs", "%d by %s on %s", r.Pairs, r.Strategy, r.Backend)
	t.row("critical", list("%d", r.Critical))
	t.field("loss", "%.9g, %.3g%% of the norm %.9g", r.Loss, 100*r.RelativeLoss, r.SignalNorm)
	r.tripResult.print(t)
}
