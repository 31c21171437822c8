package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/morsel/morsel/archive"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format"
	"github.com/morsel/morsel/cmd/morsel/internal/input"
	"github.com/morsel/morsel/morse"
	"github.com/morsel/morsel/morse/verify"
	"github.com/morsel/morsel/openfoam/pack"
)

// defaultThreshold is the largest relative residual that passes for rounding.
const defaultThreshold = verify.Threshold

type verifyCommand struct {
	*app
	method    methodFlags
	threshold float64
	promises  promises // as measured, of an OpenFOAM field
}

func (a *app) verify() *cobra.Command {
	x := &verifyCommand{app: a, threshold: defaultThreshold}
	cmd := &cobra.Command{
		Use:   "verify COMPLEX [ARCHIVE] [--signal FILE]",
		Short: "Measure each guarantee on your own complex, signal and archive",
		Long: `Verify prints the relative residual of each guarantee, and exits with 1 if one is
over the threshold. It checks the archive if there is one, and against the signal
if there is one too. Given a signal alone, it compresses it as the flags say and
checks that. Given neither, it checks the retraction of --matching or of reduce.
Given an OpenFOAM case and its pack, it checks every file and promise. Given a pack
alone, it fails on any damage, even one that repair can mend.`,
		Example: `  morsel verify mesh.off flow.morsel --signal flow.csv
  morsel verify mesh.off --signal flow.csv --strategy greedy --lift morse
  morsel verify mesh.off --matching pairs.csv --check-matching
  morsel verify pitzDaily pitzDaily.pack
  morsel verify pitzDaily.pack`,
		Args: arguments("COMPLEX", "[ARCHIVE]"),
		RunE: a.action(x.run),
	}
	a.addSignalFlags(cmd)
	a.addKindFlags(cmd)
	cmd.Flags().Var(fraction("REL", &x.threshold), "threshold", "the largest residual that passes")
	a.addMethodFlags(cmd, &x.method)
	a.addComplexFlags(cmd)
	a.addPackChecks(cmd)
	return cmd
}

func (x *verifyCommand) run(ctx context.Context, args []string) error {
	if slices.ContainsFunc(args, pack.Is) {
		return x.verifyPack(ctx, args)
	}
	path := append(args, "")[1]
	settled := x.given("keep", "lift", "strategy", "pairs", "ratio", "exchange", "matching", "max-error", "kept-error", "local-error")
	if settled != "" && path != "" {
		return usagef("--%s is settled by the archive", settled)
	}
	if err := x.reads(args[0], path, x.method.matching, x.method.bounds.scale); err != nil {
		return err
	}
	x.method.bounds.on = x.method.bounds.on || path != "" && x.method.bounds.scale != "" // which the archive lacks
	if err := x.readMethod(ctx, &x.method); err != nil {
		return err
	}
	report, err := x.measure(ctx, path)
	if err != nil {
		return err
	}
	r, failed := verifyResult{Threshold: x.threshold, Loss: report.Loss, Checks: []verdict{}, Promises: x.promises}, 0
	for _, check := range report.Checks {
		r.Checks = append(r.Checks, verdict{check, check.Residual <= x.threshold})
		if check.Residual > x.threshold {
			failed++
		}
	}
	r.Passed = failed == 0
	if err := x.finish(ctx, r); err != nil || r.Passed {
		return err
	}
	return fmt.Errorf("%d of %d checks failed", failed, len(r.Checks))
}

// measure checks the archive at path, or else what the flags ask for.
func (x *verifyCommand) measure(ctx context.Context, path string) (verify.Report, error) {
	if path != "" {
		return x.measureArchive(ctx, path)
	}
	if err := x.followMatching(x.method.Matching); err != nil {
		return verify.Report{}, err
	}
	x.admitArray(x.method.bounds.on)
	f, err := x.load(ctx)
	if e, ok := errors.AsType[*input.ArchiveError](err); ok && e.Archive.Header().Array != nil {
		return x.measureArray(ctx, nil, e.Archive)
	} else if err != nil {
		return verify.Report{}, err
	} else if f.Array != nil {
		return x.measureArray(ctx, f.Array, nil)
	}
	given, err := x.signal(ctx, f, nil)
	if err != nil {
		return verify.Report{}, err
	}
	if given == nil {
		return x.measureRetract(ctx, f)
	}
	p, err := x.source.ProblemOf(ctx, f, given)
	if err != nil {
		return verify.Report{}, err
	}
	x.followCase(&x.method, p)
	if x.method.bounds.on {
		z, err := x.encode(ctx, &x.method.bounds, p)
		if err != nil {
			return verify.Report{}, err
		}
		return x.measureBounded(ctx, p, z.stored)
	}
	r, err := x.method.Compress(ctx, x.engine, p.Complex, p.Signal)
	if err != nil {
		return verify.Report{}, err
	}
	return x.measureCase(ctx, p, r.Compressed)
}

func (x *verifyCommand) measureArchive(ctx context.Context, path string) (verify.Report, error) {
	stored, f, err := x.loadArchive(ctx, path, true)
	if err != nil {
		return verify.Report{}, err
	} else if f.Array != nil {
		return x.measureArray(ctx, f.Array, stored)
	}
	h := stored.Header()
	x.source.Componentwise = h.Bounds != nil
	p, err := x.source.Pose(ctx, f, h.Degree)
	if err != nil {
		return verify.Report{}, err
	}
	if err := x.source.UseOrigin(p, h); err != nil {
		return verify.Report{}, explain(path, h, err)
	}
	var z *morse.Compressed
	if h.Bounds == nil {
		x.warnUnused("on an archive that was made without --max-error", "error-scale")
		z, err = stored.Compressed(p.Complex)
	} else {
		x.warnUnused("on an archive that was made with --max-error", "seed", "memory-limit", "max-loss")
		_, err = stored.Options(p.Complex)
	}
	if err != nil {
		return verify.Report{}, explain(path, h, err)
	}
	shape := &chain.Signal{Degree: h.Degree, Width: h.Width, Names: h.Names}
	if h.Field != nil {
		shape = &chain.Signal{Degree: h.Field.Degree, Width: len(h.Field.Components), Names: h.Field.Components}
	}
	x.source.Degree = cmp.Or(x.source.Degree, &shape.Degree)
	given, err := x.signal(ctx, f, shape)
	if err == nil && given != nil {
		err = x.source.Take(p, given)
	}
	if err != nil {
		return verify.Report{}, err
	}
	if h.Bounds != nil {
		return x.measureBounded(ctx, p, stored)
	}
	return x.measureCase(ctx, p, z)
}

// measureBounded decodes an error-bounded archive, and compares it with the problem's signal.
func (x *verifyCommand) measureBounded(ctx context.Context, p *input.Problem, stored *archive.Archive) (report verify.Report, err error) {
	x.console.Stage("verifying")
	back, err := stored.Reconstruct(ctx, x.engine, p.Complex)
	if err != nil {
		return report, err
	}
	report.Checks = []verify.Check{{Name: "decodes", Claim: "the archive decodes to the very values that the encoder checked"}}
	if p.Signal == nil {
		report.Checks = append(report.Checks, verify.Check{Name: "max-error", Claim: "each value is within its bound", Skipped: "it needs --signal"})
		return report, nil
	}
	checks, err := x.checkBounded(ctx, p, stored, back)
	report.Checks, report.Loss = append(report.Checks, checks...), new(measureError(p.Complex, p.Signal, back).Loss)
	return report, err
}

// checkBounded measures what an archive promises of back, to which it decodes.
func (x *verifyCommand) checkBounded(ctx context.Context, p *input.Problem, stored *archive.Archive, back *chain.Signal) (_ []verify.Check, err error) {
	h := stored.Header()
	b := h.Bounds
	if b.Listed != (x.method.bounds.scale != "") {
		return nil, usagef("give --error-scale FILE if, and only if, compress had it")
	}
	if h.Promised && p.Case != nil || isPromised(p, b.Keep, b.Listed || b.BySize) {
		x.promises, err = checkField(x.engine, p, h, back)
		return x.promises.checks(), err
	}
	limits := storedLimits(b)
	limits.BySize, limits.Signs = b.BySize, p.Signs
	if limits.Scale, err = x.readScale(ctx, x.method.bounds.scale, p); err != nil {
		return nil, err
	}
	options, err := stored.Options(p.Complex)
	if err != nil {
		return nil, err
	}
	return verify.Bounded(ctx, x.engine, p.Complex, p.Signal, back, options, limits)
}

func (x *verifyCommand) measureCase(ctx context.Context, p *input.Problem, z *morse.Compressed) (verify.Report, error) {
	v := verify.Case{Engine: x.engine, Complex: p.Complex, Compressed: z, Signal: p.Signal, Seed: x.method.Seed}
	if x.flags.Changed("max-loss") {
		v.MaxLoss = &x.maxLoss
	}
	v.Engine.Progress = nil
	x.console.Stage("verifying")
	return v.Run(ctx)
}

// measureRetract checks the retraction of the matching or of reduce.
func (x *verifyCommand) measureRetract(ctx context.Context, f *format.File) (report verify.Report, err error) {
	if !x.source.IsSheaf(f) { // whose boundary depends on them
		if err := x.source.UseWeights(ctx, f); err != nil {
			return report, err
		}
	}
	r, err := x.method.Retract(ctx, x.engine, f.Complex)
	if err == nil {
		x.console.Stage("verifying")
		report.Checks, err = verify.Retract(ctx, r, x.method.Seed)
	}
	return report, err
}

// signal returns the signal to check against. Unless a flag asks for one, that is
// nil if the complex carries none, or another than the archive's, of which stored
// has the degree, the width and the names.
func (x *verifyCommand) signal(ctx context.Context, f *format.File, stored *chain.Signal) (*chain.Signal, error) {
	wanted := x.given("signal", "column", "strategy", "lift", "keep", "pairs", "ratio", "max-loss", "exchange", "vector-field", "max-error", "error-scale") != ""
	s, err := x.source.ReadGiven(ctx, f)
	if err == nil && stored != nil {
		switch {
		case s.Degree != stored.Degree || s.Width != stored.Width:
			err = fmt.Errorf("the signal has %s of degree %d, but the archive %d of degree %d", plural(s.Width, "column"), s.Degree, stored.Width, stored.Degree)
		case !wanted && !slices.Equal(s.Names, stored.Names):
			s = nil
		}
	}
	switch {
	case err == nil:
		return s, nil
	case wanted || errors.Is(err, context.Canceled):
		return nil, err
	case !errors.Is(err, input.ErrNoSignal):
		x.console.Warn("no signal is checked: " + err.Error())
	}
	return nil, nil
}

type verifyResult struct {
	Passed    bool      `json:"passed"`
	Threshold float64   `json:"threshold"`
	Loss      *float64  `json:"loss,omitempty"`
	Checks    []verdict `json:"checks"`
	Promises  promises  `json:"promises,omitempty"`
}

type verdict struct {
	verify.Check
	Passed bool `json:"passed"`
}

func (r verifyResult) print(t *table) {
	for _, v := range r.Checks {
		switch residual := strconv.FormatFloat(v.Residual, 'e', 1, 64); {
		case v.Skipped != "":
			t.row("skip", "", v.Claim+": "+v.Skipped)
		case v.Passed:
			t.row("ok", residual, v.Claim)
		default:
			t.row("FAIL", residual, v.Claim)
		}
	}
	if r.Promises != nil {
		t.row("", "", "the promises are "+r.Promises.String())
	}
	if r.Loss != nil {
		t.row("", "", fmt.Sprintf("the loss is %.9g", *r.Loss))
	}
}
