package main

import (
	"context"
	"fmt"
	"io"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/morsel/morsel/chain/generate"
	"github.com/morsel/morsel/cmd/morsel/internal/job"
	"github.com/morsel/morsel/cmd/morsel/internal/report"
	"github.com/morsel/morsel/morse"
	"github.com/morsel/morsel/morse/codec"
)

// demoRatio is the share of the values that the demonstration drops.
const demoRatio = 0.3

type demoCommand struct {
	*app
	size int
	seed uint64
}

func (a *app) demo() *cobra.Command {
	x := &demoCommand{app: a, size: 2000}
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Compress a generated signal, and measure what was lost and kept",
		Long: `Demo needs no files. It stores a flow on a random planar complex within a bound
of 0.1%, and measures how well each triangle still balances. Then it drops 30% of
another signal in three ways, and measures the loss and the kept part.`,
		Example: `  morsel demo
  morsel demo --size 500 --seed 7 --report demo.html`,
		Args: arguments(),
		RunE: a.action(x.run),
	}
	cmd.Flags().Var(integer("N", &x.size, 1), "size", "about how many triangles")
	addSeed(cmd, &x.seed)
	cmd.Flags().Var(text("PAGE", &a.out), "report", "also write the report of the first method, as HTML")
	a.addBackendFlags(cmd)
	a.addJSON(cmd)
	return cmd
}

func (x *demoCommand) run(ctx context.Context, _ []string) error {
	if err := x.writes(x.out); err != nil {
		return err
	}
	if err := x.useBackend(ctx, "csr"); err != nil {
		return err
	}
	x.console.Stage("generating")
	c, err := generate.Alpha(ctx, x.size, generate.Options{Seed: x.seed})
	if err != nil {
		return err
	}
	s, err := generate.Signal(c, "height", 1, x.seed)
	if err != nil {
		return err
	}
	r := demoResult{Cells: byDegree(c.Dim(), c.Cells), SignalNorm: job.Norm(c, s), SignalBytes: 8 * len(s.Values), Passed: true}
	if r.Flow, err = job.StoreFlow(ctx, x.engine, c, codec.Bound{Value: 0.1, Percent: true}); err != nil {
		return err
	}
	for _, o := range []morse.Options{
		{Strategy: morse.LeastEnergy{}, Lift: morse.Orthogonal},
		{Strategy: morse.Greedy{}, Lift: morse.Morse},
		{Strategy: morse.Random{}, Lift: morse.Morse},
	} {
		o.Limit, o.Seed = morse.Ratio(demoRatio), x.seed
		trip, err := job.RoundTrip(ctx, x.engine, c, s, o)
		if err != nil {
			return err
		}
		r.Methods, r.Passed = append(r.Methods, trip), r.Passed && trip.KeptChange <= defaultThreshold
	}
	if x.out != "" {
		o := morse.Options{Limit: morse.Ratio(demoRatio), Seed: x.seed}
		page, err := report.New(ctx, x.engine, report.Input{Title: "Height on a random planar complex", Complex: c, Signal: s, Options: o})
		if err != nil {
			return err
		}
		x.files.Add(x.out, func(_ context.Context, w io.Writer) error { return page.WritePage(w) })
	}
	if err := x.finish(ctx, r); err != nil || r.Passed {
		return err
	}
	return fmt.Errorf("the cocycle part changed by more than %g", defaultThreshold)
}

type demoResult struct {
	Cells       []int      `json:"cells"`
	SignalNorm  float64    `json:"signal_norm"`
	SignalBytes int        `json:"signal_bytes"`
	Flow        job.Flow   `json:"flow"`
	Methods     []job.Trip `json:"methods"`
	Passed      bool       `json:"passed"`
}

func (r demoResult) print(t *table) {
	t.field("complex", "random and planar, with %s cells", list("%d", r.Cells))
	t.row()
	t.row("flow", "a flux across the edges, with --max-error 0.1% --keep cycles")
	t.field("archive", "%d bytes: %s of float64, %s of float32", r.Flow.ArchiveBytes, percent(r.Flow.ArchiveBytes, r.SignalBytes), percent(r.Flow.ArchiveBytes, r.SignalBytes/2))
	t.field("error", "at most %.3g in any value, within the bound of %.3g", r.Flow.LargestError, r.Flow.MaxError)
	t.field("leak", "at most %.1e out of any triangle; plain rounding within that bound leaks %.1e", r.Flow.Leak, r.Flow.RoundedLeak)
	t.row()
	t.field("signal", "the height of each edge, with --ratio 0.3: norm %.4g, %d bytes", r.SignalNorm, r.SignalBytes)
	t.row()
	t.row("strategy", "lift", "pairs", "archive", "loss", "change in the cocycle part")
	for _, m := range r.Methods {
		t.row(m.Strategy, m.Lift, strconv.Itoa(m.Pairs), plural(m.ArchiveBytes, "byte"),
			fmt.Sprintf("%.4g (%.0f%%)", m.Loss, 100*share(m.Loss, r.SignalNorm)), fmt.Sprintf("%.1e", m.KeptChange))
	}
	if r.Passed {
		t.row()
		t.row("The cocycle part, gradient plus harmonic, came back unchanged to rounding.")
	}
}
