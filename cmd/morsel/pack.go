package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/morsel/morsel/cmd/morsel/internal/pack"
)

// A packCommand is pack or unpack.
type packCommand struct {
	*app
	job    pack.Job
	bounds pack.Bounds
}

func (a *app) pack() *cobra.Command {
	x := &packCommand{app: a, bounds: pack.Bounds{Fields: map[string]pack.Bound{}}}
	cmd := &cobra.Command{
		Use:   "pack CASE -o FOLDER --max-error E",
		Short: "Shrink a whole OpenFOAM case",
		Long: `Pack stores every field of every time within the bound, keeps each cell's balance of
the face fluxes, and stores all other files without loss. It never changes the case.
Run again, it does only what is missing. Under mpirun or srun, each rank takes a share.`,
		Example: `  morsel pack pitzDaily -o pitzDaily.pack --max-error 0.1%
  morsel pack damBreak -o damBreak.pack --max-error 0.1% --field alpha.water=1e-6 --field p=0
  srun morsel pack motorBike -o motorBike.pack --max-error 0.1% --time 100:`,
		Args: arguments("CASE"),
		RunE: a.action(x.runPack),
	}
	a.requireOutput(cmd, "FOLDER", "the pack to write or to complete")
	f := cmd.Flags()
	f.Var(value{kind: "E", set: func(text string) error {
		return x.bounds.MaxError.UnmarshalText([]byte(text))
	}}, "max-error", "the most that a value may change: a number, or a share of its field's range such as 0.1%")
	must(cmd.MarkFlagRequired("max-error"))
	f.Var(value{kind: "NAME=E", set: x.setField}, "field", "another bound for one field; may be repeated")
	f.Var(value{kind: "K", set: func(text string) error {
		x.bounds.KeptError = new(pack.Bound)
		return x.bounds.KeptError.UnmarshalText([]byte(text))
	}}, "kept-error", "the most that a cell's net flux may change for each of its faces (default E/10000)")
	x.addFlags(cmd)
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
  morsel unpack damBreak.pack -o restart --time 0.5`,
		Args: arguments("FOLDER"),
		RunE: a.action(x.runUnpack),
	}
	a.requireOutput(cmd, "CASE", "the case to write or to complete")
	x.addFlags(cmd)
	return cmd
}

func (x *packCommand) addFlags(cmd *cobra.Command) {
	cmd.Flags().Var(value{kind: "FROM:TO", set: func(text string) (err error) {
		x.job.Times, err = pack.ParseRange(text)
		return err
	}}, "time", "only these times, or one time; either end may be left out")
	cmd.Flags().Var(value{kind: "RANK/SIZE", set: func(text string) (err error) {
		x.job.Rank, err = pack.ParseRank(text)
		return err
	}}, "rank", "the share to take, such as 2/8 (default: as mpirun or srun says, or else all)")
	x.addJSON(cmd)
}

func (x *packCommand) setField(text string) error {
	name, limit, ok := strings.Cut(text, "=")
	if !ok || name == "" {
		return errors.New("want NAME=E, such as p=0.01%")
	}
	if _, ok := x.bounds.Fields[name]; ok {
		return fmt.Errorf("%s has a bound already", name)
	}
	var bound pack.Bound
	err := bound.UnmarshalText([]byte(limit))
	x.bounds.Fields[name] = bound
	return err
}

func (x *packCommand) runPack(ctx context.Context, args []string) error {
	if err := x.useBackend(ctx, "csr"); err != nil {
		return err
	}
	return x.carryOut(ctx, args[0], x.out, func() (*pack.Summary, error) { return x.job.Write(ctx, x.bounds) })
}

func (x *packCommand) runUnpack(ctx context.Context, args []string) error {
	return x.carryOut(ctx, x.out, args[0], func() (*pack.Summary, error) { return x.job.Unpack(ctx) })
}

// carryOut completes the job, does the work and prints the summary.
func (x *packCommand) carryOut(ctx context.Context, caseFolder, packFolder string, work func() (*pack.Summary, error)) (err error) {
	if x.out == "-" {
		return usagef("the output is a folder, and cannot be standard output")
	}
	x.job.Case, x.job.Pack, x.job.Engine = caseFolder, packFolder, x.engine
	if x.job.Rank == (pack.Rank{}) {
		x.job.Rank, err = pack.LaunchedRank(os.Getenv)
		if err != nil {
			return err
		}
	}
	summary, err := work()
	if err != nil {
		return err
	}
	r := packResult{Summary: summary, rank: x.job.Rank}
	if err := x.finish(ctx, r); err != nil || len(r.Faults) == 0 {
		return err
	}
	return fmt.Errorf("the pack fails with %s", plural(len(r.Faults), "fault"))
}

// describePack is info for a pack.
func (a *app) describePack(ctx context.Context, folder string) error {
	job := pack.Job{Pack: folder, Engine: a.engine}
	summary, err := job.Describe(ctx)
	if err != nil {
		return err
	}
	if len(summary.Faults) > 0 {
		a.console.Warn("the pack is not complete; run pack again to finish it")
	}
	return a.finish(ctx, packResult{Summary: summary})
}

// verifyPack is verify for a case and its pack, in either order.
func (a *app) verifyPack(ctx context.Context, args []string) error {
	if len(args) < 2 {
		return usagef("a pack is checked against its case: morsel verify CASE %s", args[0])
	}
	caseFolder, packFolder := args[0], args[1]
	if pack.Is(caseFolder) {
		caseFolder, packFolder = packFolder, caseFolder
	}
	x := &packCommand{app: a}
	return x.carryOut(ctx, caseFolder, packFolder, func() (*pack.Summary, error) { return x.job.Verify(ctx) })
}

type packResult struct {
	*pack.Summary
	rank pack.Rank
}

func (r packResult) print(t *table) {
	pieces := plural(r.Pieces, "piece")
	if r.Skipped > 0 {
		pieces += fmt.Sprintf(", of which %d were done already", r.Skipped)
	}
	if r.rank.Alone() {
		r.printHead(t, pieces)
		r.printRows(t)
	} else {
		// A table from each of a thousand ranks would help nobody.
		t.row(fmt.Sprintf("rank %d of %d: %s; %d bytes in the case and %d in the pack", r.rank.Index, r.rank.Size, pieces, r.CaseBytes, r.PackBytes))
	}
	for _, fault := range r.Faults {
		t.row("FAIL " + fault)
	}
}

func (r packResult) printHead(t *table, pieces string) {
	t.field("pack", "version %d, %s", r.Version, pieces)
	t.row("bounds", r.Bounds.String())
	if n := len(r.Times); n > 0 {
		t.field("times", "%d, from %s to %s", n, r.Times[0], r.Times[n-1])
	}
	if r.Subdomains > 0 {
		t.field("subdomains", "%d", r.Subdomains)
	}
	t.row()
}

func (r packResult) printRows(t *table) {
	total := pack.Row{Name: "total", CaseBytes: r.CaseBytes, PackBytes: r.PackBytes}
	add := func(row pack.Row, largest string) {
		ratio := fmt.Sprintf("%.1f", share(float64(row.CaseBytes), float64(row.PackBytes)))
		t.row(row.Name, fmt.Sprint(row.Files), fmt.Sprint(row.CaseBytes), fmt.Sprint(row.PackBytes), ratio, largest)
		total.Files += row.Files
	}
	t.row("field", "files", "bytes before", "bytes after", "ratio", "largest error")
	for _, row := range append(r.Fields, r.Mesh, r.Other) {
		if row.Files > 0 {
			add(row, fmt.Sprintf("%.3g", row.MaxError))
		}
	}
	add(total, "")
}
