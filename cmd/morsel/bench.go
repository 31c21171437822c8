package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/backend/block"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format"
	"github.com/morsel/morsel/chain/generate"
	"github.com/morsel/morsel/cmd/morsel/internal/input"
	"github.com/morsel/morsel/cmd/morsel/internal/job"
	"github.com/morsel/morsel/internal/meter"
	"github.com/morsel/morsel/morse"
)

type benchCommand struct {
	*app
	options    morse.Options
	specs      []string
	strategies []morse.Strategy
	repeats    int
	timeLimit  time.Duration
}

func (a *app) bench() *cobra.Command {
	x := &benchCommand{app: a, repeats: 3, timeLimit: time.Minute}
	cmd := &cobra.Command{
		Use:   "bench COMPLEX [--signal FILE]",
		Short: "Compare backends and strategies on your own complex",
		Long: `Bench times the compression with each strategy on each backend, without reading or
writing. A method that is refused or runs out of time gets a row that says so.
Without a signal, it takes a uniformly random one on the edges.`,
		Example: `  morsel bench mesh.off
  morsel bench mesh.off --signal flow.csv --backend csr,example --strategy greedy --json`,
		Args: arguments("COMPLEX"),
		RunE: a.action(x.run),
	}
	f := cmd.Flags()
	f.StringSliceVar(&x.specs, "backend", nil, "the `NAMES` of the backends to compare (default: those built in)")
	all, names := strategies()
	f.Var(value{kind: "NAMES", set: func(text string) error {
		for name := range strings.SplitSeq(text, ",") {
			if !slices.Contains(names, name) {
				return notAmong(name, names)
			}
			x.strategies = append(x.strategies, all[slices.Index(names, name)])
		}
		return nil
	}}, "strategy", "the strategies to compare (default "+strings.Join(names, ",")+")")
	complete(cmd, "strategy", func() []string { return names })
	f.Var(integer("N", &x.repeats, 1), "repeats", "take the best time of this many runs")
	f.Var(duration(&x.timeLimit), "time-limit", "give up on a row after this long")
	a.addSignalFlags(cmd)
	addKeep(cmd, &x.options.Keep)
	a.addLimits(cmd, &x.options.Limit)
	addLift(cmd, &x.options.Lift)
	addSeed(cmd, &x.options.Seed)
	a.addMemoryLimit(cmd)
	a.addComplexFlags(cmd)
	return cmd
}

func (x *benchCommand) run(ctx context.Context, args []string) error {
	if err := x.reads(args[0]); err != nil {
		return err
	}
	if len(x.specs) == 0 {
		x.specs = backend.Names()
	}
	if x.strategies == nil {
		x.strategies, _ = strategies()
	}
	backends := make([]backend.Backend, len(x.specs))
	for i, spec := range x.specs {
		var err error
		backends[i], err = x.open(ctx, spec)
		if err != nil {
			return err
		}
	}
	f, err := x.load(ctx)
	if err != nil {
		return err
	}
	s, err := x.signal(ctx, f)
	if err != nil {
		return err
	}
	if err := x.source.UseWeights(ctx, f, s.Degree); err != nil {
		return err
	}
	c := f.Complex
	advice := job.Advice(c, s.Degree, x.options.Keep)
	if advice != "" {
		x.console.Warn(advice)
	}
	r := benchResult{Cells: byDegree(c.Dim(), c.Cells), Degree: s.Degree}
	x.engine.Progress = nil
	for _, x.options.Strategy = range x.strategies {
		r.Runs = append(r.Runs, x.measure(ctx, c, s, backends)...)
	}
	if err := x.finish(ctx, r); err != nil || slices.ContainsFunc(r.Runs, func(r benchRun) bool { return r.Error == "" }) {
		return err
	}
	return errors.New("no method ran to its end")
}

func (x *benchCommand) signal(ctx context.Context, f *format.File) (*chain.Signal, error) {
	s, err := x.source.ReadSignal(ctx, f)
	if errors.Is(err, input.ErrNoSignal) {
		return generate.Signal(f.Complex, "uniform", *cmp.Or(x.source.Degree, new(min(1, max(f.Complex.Dim(), 0)))), x.options.Seed)
	}
	return s, err
}

// measure runs one strategy on each backend.
func (x *benchCommand) measure(ctx context.Context, c *chain.Complex, s *chain.Signal, backends []backend.Backend) (rows []benchRun) {
	var fill *float64
	for _, b := range backends {
		row := benchRun{Backend: b.Name(), Strategy: x.options.Strategy.Name()}
		x.console.Stage("timing " + row.Strategy + " on " + row.Backend)
		limited, cancel := context.WithTimeout(ctx, x.timeLimit)
		figures, err := x.fastest(limited, b, c, s)
		row.benchFigures, row.Error = figures, message(err)
		if err != nil && limited.Err() != nil {
			row.Error = fmt.Sprintf("over the time limit of %v", x.timeLimit)
		}
		cancel()
		if err == nil {
			if fill == nil {
				fill = x.fill(ctx, c, s)
			}
			row.Fill = fill
		}
		rows = append(rows, row)
	}
	return rows
}

// fastest returns the figures of the fastest of the repeats on one backend.
func (x *benchCommand) fastest(ctx context.Context, b backend.Backend, c *chain.Complex, s *chain.Signal) (*benchFigures, error) {
	e := x.engine
	e.Backend = b
	var best *benchFigures
	for range x.repeats {
		var before, after runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&before)
		start := time.Now()
		result, err := e.Compress(ctx, c, s, x.options)
		if err != nil {
			return nil, err
		}
		seconds := time.Since(start).Seconds()
		runtime.ReadMemStats(&after)
		if best == nil || seconds < best.Seconds {
			pairs := len(result.Retraction.Matching())
			best = &benchFigures{
				Pairs: pairs, Loss: result.Loss, Seconds: seconds, PerPair: 1e9 * seconds / float64(max(pairs, 1)),
				Allocations: after.Mallocs - before.Mallocs, Bytes: after.TotalAlloc - before.TotalAlloc,
			}
		}
	}
	return best, nil
}

// fill returns the blocks that a pair creates or changes, which are the same on
// every backend, or nil if the run that counts them fails.
func (x *benchCommand) fill(ctx context.Context, c *chain.Complex, s *chain.Signal) *float64 {
	m := &meter.Backend{Backend: block.Backend{}}
	e := x.engine
	e.Backend = m
	result, err := e.Compress(ctx, c, s, x.options)
	if err != nil {
		return nil
	}
	return new(m.Fill(len(result.Retraction.Matching())))
}

type benchResult struct {
	Cells  []int      `json:"cells"`
	Degree int        `json:"degree"`
	Runs   []benchRun `json:"runs"`
}

type benchRun struct {
	Backend  string `json:"backend"`
	Strategy string `json:"strategy"`
	Error    string `json:"error,omitempty"`
	*benchFigures
}

type benchFigures struct {
	Pairs       int      `json:"pairs"`
	Loss        float64  `json:"loss"`
	Seconds     float64  `json:"seconds"`
	PerPair     float64  `json:"ns_per_pair"`
	Allocations uint64   `json:"allocations"`
	Bytes       uint64   `json:"allocated_bytes"`
	Fill        *float64 `json:"fill,omitempty"`
}

func (r benchResult) print(t *table) {
	t.row("strategy", "backend", "pairs", "loss", "seconds", "ns/pair", "allocations", "MB", "fill")
	for _, run := range r.Runs {
		if run.Error != "" {
			t.row(run.Strategy, run.Backend, "-", "-", "-", "-", "-", "-", run.Error)
			continue
		}
		fill := "-"
		if run.Fill != nil {
			fill = fmt.Sprintf("%.1f", *run.Fill)
		}
		t.row(run.Strategy, run.Backend, strconv.Itoa(run.Pairs), fmt.Sprintf("%.6g", run.Loss), fmt.Sprintf("%.4f", run.Seconds),
			fmt.Sprintf("%.0f", run.PerPair), strconv.FormatUint(run.Allocations, 10), fmt.Sprintf("%.1f", float64(run.Bytes)/1e6), fill)
	}
}
