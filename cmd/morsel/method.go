package main

import (
	"context"
	"fmt"
	"math"

	"github.com/spf13/cobra"

	"github.com/morsel/morsel/cmd/morsel/internal/job"
	"github.com/morsel/morsel/morse"
)

// strategies returns the built-in strategies and their names, the default first.
func strategies() (all []morse.Strategy, names []string) {
	all = morse.Strategies()
	for _, s := range all {
		names = append(names, s.Name())
	}
	return all, names
}

func addKeep(cmd *cobra.Command, dst *morse.Keep) {
	addChoice(cmd, "keep", morse.Cocycles.String(), []string{morse.Cocycles.String(), morse.Cycles.String()},
		"the part of the signal to keep exactly", func(i int) { *dst = []morse.Keep{morse.Cocycles, morse.Cycles}[i] })
}

func addLift(cmd *cobra.Command, dst *morse.Lift) {
	addChoice(cmd, "lift", morse.Orthogonal.String(), []string{morse.Orthogonal.String(), morse.Morse.String()},
		"the way back", func(i int) { *dst = []morse.Lift{morse.Orthogonal, morse.Morse}[i] })
}

func addSeed(cmd *cobra.Command, dst *uint64) {
	cmd.Flags().Var(seed(dst), "seed", "the seed of all random choices (default 0)")
}

// addLimits adds the flags that say when to stop pairing.
func (a *app) addLimits(cmd *cobra.Command, dst *morse.Limit) {
	var pairs int
	var ratio float64
	f := cmd.Flags()
	f.Var(integer("K", &pairs, 0).then(func() { *dst = morse.Pairs(pairs) }), "pairs", "stop after K pairs")
	f.Var(portion("R", &ratio, 1, "from 0 to 1").then(func() { *dst = morse.Ratio(ratio) }),
		"ratio", "drop this share of the signal's cells, as 0.4 or 40%")
	f.Var(portion("REL", &a.maxLoss, math.MaxFloat64, "from 0 up").then(func() {
		*dst = morse.MaxLoss(a.maxLoss)
		if a.maxLoss > 1 {
			a.console.Warn(fmt.Sprintf("--max-loss allows a loss of %g times the signal's whole norm; for a percentage, write 5%% or 0.05", a.maxLoss))
		}
	}), "max-loss", "lose at most this share of the signal's norm, as 0.05 or 5%")
	cmd.MarkFlagsMutuallyExclusive("pairs", "ratio", "max-loss")
}

// addOptions adds the flags of [morse.Options]. The strategy may also be one of
// the others, which leaves it nil.
func (a *app) addOptions(cmd *cobra.Command, o *morse.Options, others ...string) {
	if cmd.Flags().Lookup("keep") == nil {
		addKeep(cmd, &o.Keep)
	}
	a.addLimits(cmd, &o.Limit)
	all, names := strategies()
	o.Strategy = all[0]
	names = append(names, others...)
	addChoice(cmd, "strategy", names[0], names, "how to choose pairs", func(i int) { o.Strategy, _ = morse.StrategyByName(names[i]) })
	addLift(cmd, &o.Lift)
	addSeed(cmd, &o.Seed)
	a.addMemoryLimit(cmd)
}

func (a *app) addMemoryLimit(cmd *cobra.Command) {
	cmd.Flags().Var(byteSize(&a.engine.MaxBytes), "memory-limit", "the most memory for a strategy that fills in, such as 2GiB (default: 4GiB more than at its start)")
}

// methodFlags say how to compress.
type methodFlags struct {
	job.Method
	matching string
	bounds   boundFlags
}

func (m *methodFlags) addMatching(cmd *cobra.Command) {
	cmd.Flags().Var(text("FILE", &m.matching), "matching", "take the pairs from a table degree,upper,lower or from an archive")
	cmd.Flags().BoolVar(&m.Strict, "check-matching", false, "require a Morse matching, not only a valid sequence of pairs")
}

func (a *app) addMethodFlags(cmd *cobra.Command, m *methodFlags) {
	cmd.SetUsageFunc(groupedUsage)
	a.addBoundFlags(cmd, m)
	a.addOptions(cmd, &m.Options, "optimal")
	cmd.Flags().BoolVar(&m.Exchange, "exchange", false, "then exchange pairs while that lowers the loss of --lift morse")
	m.addMatching(cmd)
	for _, other := range []string{"pairs", "ratio", "max-loss", "exchange"} {
		cmd.MarkFlagsMutuallyExclusive("matching", other)
	}
}

// readMethod checks that the flags agree, and reads the matching. An archive
// also gives the degree, the mode and the lift that no flag does.
func (a *app) readMethod(ctx context.Context, m *methodFlags) (err error) {
	if err := a.checkBounds(&m.bounds); err != nil {
		return err
	}
	a.source.Componentwise = m.bounds.on
	m.Optimal = a.flags.Changed("strategy") && m.Strategy == nil && m.matching == ""
	switch {
	case m.Exchange && m.Lift != morse.Morse:
		return usagef("--exchange needs --lift morse: it does not change the loss of the orthogonal lift")
	case m.Optimal && (m.Exchange || a.flags.Changed("max-loss")):
		return usagef("--strategy optimal goes with neither --exchange nor --max-loss")
	case m.Strict && m.matching == "":
		return usagef("--check-matching needs --matching")
	case m.matching == "":
		if m.Lift == morse.Morse && a.flags.Lookup("strategy") != nil && a.given("strategy", "exchange") == "" {
			a.console.Warn("the default strategy chooses for the orthogonal lift; with --lift morse, --strategy cumulative or greedy usually loses far less")
		}
		return nil
	}
	m.Matching, err = a.source.ReadMatching(ctx, m.matching)
	if err != nil || m.Matching.Archive == nil {
		return err
	}
	h := m.Matching.Archive.Header()
	if !a.flags.Changed("keep") {
		m.Keep = h.Keep
	}
	if !a.flags.Changed("lift") {
		m.Lift = h.Lift
	}
	if a.source.Degree == nil {
		a.source.Degree = &h.Degree
	}
	return nil
}
