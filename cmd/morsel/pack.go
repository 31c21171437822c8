package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"runtime/debug"
	"runtime/metrics"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/morsel/morsel/internal/sys/headroom"
	"github.com/morsel/morsel/morse/codec"
	"github.com/morsel/morsel/openfoam/pack"
)

// A packCommand is any command on a pack.
type packCommand struct {
	*app
	bounds  pack.Bounds
	options pack.Options
}

func (a *app) pack() *cobra.Command {
	x := &packCommand{app: a, bounds: pack.Bounds{LocalError: pack.DefaultLocalError, Fields: map[string]codec.Bound{}}}
	cmd := &cobra.Command{
		Use:   "pack CASE -o FOLDER --max-error E",
		Short: "Shrink a whole OpenFOAM case",
		Long: `Pack stores every field of every time within the bound, keeps each cell's balance of
the face fluxes, and stores all other files without loss. It never changes the case,
and never destroys what the pack holds. Run again, it adds what is missing or has
changed, also beside a running solver. Under mpirun or srun, each rank takes a share.`,
		Example: `  morsel pack pitzDaily -o pitzDaily.pack --max-error 0.1%
  morsel pack damBreak -o damBreak.pack --max-error 0.1% --field alpha.water=1e-6 --field p=0
  srun morsel pack motorBike -o motorBike.pack --max-error 0.1% --time 100:`,
		Args: arguments("CASE"),
		RunE: a.action(x.runPack),
	}
	a.requireOutput(cmd, "FOLDER", "the pack to write or to complete")
	f := cmd.Flags()
	f.Var(value{kind: "E", set: func(text string) (err error) {
		x.bounds.MaxError, err = codec.ParseBound(text)
		return err
	}}, "max-error", "the most that a value may change: a number, or a share of its field's range such as 0.1%")
	must(cmd.MarkFlagRequired("max-error"))
	f.Var(localError(&x.bounds.LocalError), "local-error", "a tighter bound where a field is small, as a share of its size there, or off (default 1%)")
	f.Var(value{kind: "NAME=E", set: x.setField}, "field", "another bound for one field and its old times; may be repeated")
	f.Var(value{kind: "K", set: func(text string) error {
		bound, err := codec.ParseBound(text)
		x.bounds.KeptError = &bound
		return err
	}}, "kept-error", "the most that a cell's net flux may change for each of its faces (default E/10000)")
	addTimeFlag(cmd, "take")
	addRankFlag(cmd)
	a.addJSON(cmd)
	return cmd
}

func (a *app) unpack() *cobra.Command {
	x := &packCommand{app: a}
	cmd := &cobra.Command{
		Use:   "unpack FOLDER -o CASE",
		Short: "Give back a packed OpenFOAM case",
		Long: `Unpack writes a case that OpenFOAM can go on from. It replaces no file, and run
again it does only what is missing. Under mpirun or srun, each rank takes a share.`,
		Example: `  morsel unpack pitzDaily.pack -o pitzDaily
  morsel unpack damBreak.pack -o restart --time 0.5
  morsel unpack damBreak.pack -o water --field alpha.water`,
		Args: arguments("FOLDER"),
		RunE: a.action(x.runUnpack),
	}
	a.requireOutput(cmd, "CASE", "the case to write or to complete")
	addTimeFlag(cmd, "take")
	cmd.Flags().Var(value{kind: "NAME", set: func(name string) error {
		x.options.Fields = append(x.options.Fields, name)
		return nil
	}}, "field", "only this field of each time; may be repeated")
	cmd.Flags().Var(integer("N", &x.options.Revision, 1), "revision", "of each file that has changed, this revision and not the current one; 1 is the first")
	addRankFlag(cmd)
	a.addJSON(cmd)
	return cmd
}

func (a *app) repair() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "repair FOLDER",
		Short: "Mend a damaged pack",
		Long: `Repair restores damaged pieces from their parity, and rebuilds a lost index from the
pieces. It leaves alone what it cannot mend, names what that costs, and exits with 1.`,
		Example: "  morsel repair damBreak.pack",
		Args:    arguments("FOLDER"),
		RunE: a.action(func(ctx context.Context, args []string) error {
			x := &packCommand{app: a}
			return x.check(ctx, func(o pack.Options) (*pack.Summary, error) { return pack.Repair(ctx, args[0], o) })
		}),
	}
	addRankFlag(cmd)
	a.addJSON(cmd)
	return cmd
}

// addPackChecks adds the flags that verify has for a pack.
func (a *app) addPackChecks(cmd *cobra.Command) {
	addTimeFlag(cmd, "of a pack, check")
	addRankFlag(cmd)
}

func addTimeFlag(cmd *cobra.Command, lead string) {
	cmd.Flags().String("time", "", lead+" only the times `FROM:TO`, or one time; either end may be left out")
}

func addRankFlag(cmd *cobra.Command) {
	cmd.Flags().String("rank", "", "the share `RANK/SIZE` of a pack to take, such as 2/8 (default: as mpirun or srun says, or else all)")
}

func (x *packCommand) setField(text string) (err error) {
	name, limit, ok := strings.Cut(text, "=")
	if !ok || name == "" {
		return errors.New("want NAME=E, such as p=0.01%")
	}
	if _, ok := x.bounds.Fields[name]; ok {
		return fmt.Errorf("%s has a bound already", name)
	}
	x.bounds.Fields[name], err = codec.ParseBound(limit)
	return err
}

func (x *packCommand) runPack(ctx context.Context, args []string) error {
	if err := x.useBackend(ctx, "csr"); err != nil {
		return err
	}
	return x.carryOut(ctx, func(o pack.Options) (*pack.Summary, error) { return pack.Write(ctx, x.out, args[0], x.bounds, o) })
}

func (x *packCommand) runUnpack(ctx context.Context, args []string) error {
	return x.carryOut(ctx, func(o pack.Options) (*pack.Summary, error) { return pack.Unpack(ctx, args[0], x.out, o) })
}

type packWork func(pack.Options) (*pack.Summary, error)

// readShare completes the options from the flags that the command has, and from the launcher.
func (x *packCommand) readShare() (err error) {
	o := &x.options
	o.Engine = x.engine
	if x.flags.Changed("time") {
		o.Times, err = pack.ParseRange(x.flags.Lookup("time").Value.String())
		if err != nil {
			return usagef("--time: %v", err)
		}
	}
	switch {
	case x.flags.Changed("rank"):
		o.Rank, err = pack.ParseRank(x.flags.Lookup("rank").Value.String())
		if err != nil {
			return usagef("--rank: %v", err)
		}
	case x.flags.Lookup("rank") != nil:
		o.Rank, err = launchedRank(os.Getenv)
	}
	return err
}

// share does the rank's share of the work.
func (x *packCommand) share(work packWork) (*pack.Summary, error) {
	if err := x.readShare(); err != nil {
		return nil, err
	}
	switch room := headroom.Share(x.options.Rank.Local).Bytes(); {
	case os.Getenv("GOGC") == "":
		defer paceCollector(room)()
	case debug.SetMemoryLimit(-1) == math.MaxInt64:
		// The work counts on garbage being collected before memory runs out, which a generous GOGC would undo.
		defer debug.SetMemoryLimit(debug.SetMemoryLimit(room / 2))
	}
	return work(x.options)
}

// paceCollector fits the collector to the heap, until the function that it returns is called.
// A large heap is the arrays of one mesh, which cost little to collect, so that is done often.
// A small one may grow further, if there is plenty of room.
func paceCollector(room int64) (stop func()) {
	const largeHeap, often, seldom = 256 << 20, 6, 50
	ctx, stop := context.WithCancel(context.Background())
	go func() {
		samples := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/gogc:percent"}}
		for ; ctx.Err() == nil; time.Sleep(50 * time.Millisecond) {
			metrics.Read(samples)
			switch live, percent := samples[0].Value.Uint64(), samples[1].Value.Uint64(); {
			case live > largeHeap:
				debug.SetGCPercent(often)
				return
			case percent == gcPercent && room > 16*largeHeap:
				debug.SetGCPercent(seldom)
			}
		}
	}()
	return stop
}

// carryOut does work that writes a folder, and prints the summary unless it fails.
func (x *packCommand) carryOut(ctx context.Context, work packWork) error {
	if x.out == "-" {
		return usagef("the output is a folder, and cannot be standard output")
	}
	summary, err := x.share(work)
	if err != nil {
		return err
	}
	return x.finish(ctx, packResult{Summary: summary, rank: x.options.Rank})
}

// check does work that looks for faults, and prints the summary with them.
func (x *packCommand) check(ctx context.Context, work packWork) error {
	summary, err := x.share(work)
	if summary == nil {
		return err
	}
	if err := x.finish(ctx, packResult{Summary: summary, rank: x.options.Rank}); err != nil || len(summary.Faults) == 0 {
		return err
	}
	return fmt.Errorf("the pack fails with %s", plural(len(summary.Faults), "fault"))
}

// describePack is info for a pack. It describes all of it, under a launcher too.
func (a *app) describePack(ctx context.Context, folder string) error {
	x := &packCommand{app: a}
	return x.check(ctx, func(o pack.Options) (*pack.Summary, error) { return pack.Describe(ctx, folder, o) })
}

// verifyPack is verify for a pack alone, or for a case and its pack in either order.
func (a *app) verifyPack(ctx context.Context, args []string) error {
	caseFolder, packFolder := append(args, "")[1], args[0]
	if !pack.Is(packFolder) {
		caseFolder, packFolder = packFolder, caseFolder
	}
	x := &packCommand{app: a}
	return x.check(ctx, func(o pack.Options) (*pack.Summary, error) { return pack.Verify(ctx, packFolder, caseFolder, o) })
}
