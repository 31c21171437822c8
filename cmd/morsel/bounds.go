package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/spf13/cobra"

	"github.com/morsel/morsel/archive"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format"
	"github.com/morsel/morsel/cmd/morsel/internal/input"
	"github.com/morsel/morsel/morse"
	"github.com/morsel/morsel/morse/codec"
	"github.com/morsel/morsel/openfoam"
)

// scaleBySize is the value of --error-scale that names no file.
const scaleBySize = "size"

// boundFlags ask for error-bounded coding in the place of pairing.
type boundFlags struct {
	on     bool // whether --max-error was given
	keep   codec.Keep
	limits codec.Limits
	scale  string // a path
}

func (a *app) addBoundFlags(cmd *cobra.Command, m *methodFlags) {
	b, f := &m.bounds, cmd.Flags()
	f.Var(value{kind: "E", set: func(text string) (err error) {
		b.on = true
		b.limits.MaxError, err = codec.ParseBound(text)
		return err
	}}, "max-error", "change no value by more than this: a number, or a share of the signal's range such as 0.1%; 0 is lossless")
	f.Var(localError(&b.limits.LocalError), "local-error", "also keep each value within this share of its own size, such as 1%, down to E/1000 (default off)")
	f.Var(value{kind: "K", set: func(text string) error {
		kept, err := codec.ParseBound(text)
		b.limits.KeptError = &kept
		return err
	}}, "kept-error", "the same bound for the kept part; 0 keeps it to rounding (default: E/10000)")
	f.Var(text("FILE", &b.scale).then(func() {
		b.limits.BySize = b.scale == scaleBySize
		if b.limits.BySize {
			b.scale = ""
		}
	}), "error-scale", "give each cell its own multiple of E: from a file, or 'size' for its size over the largest")
	var names []string
	for keep := codec.Cocycles; keep <= codec.Nothing; keep++ {
		names = append(names, keep.String())
	}
	addChoice(cmd, "keep", "", names, "the part of the signal to keep (default cocycles, or cycles for an OpenFOAM flux)", func(i int) {
		b.keep, m.Keep = codec.Keep(i), morse.Cocycles
		if b.keep == codec.Cycles {
			m.Keep = morse.Cycles
		}
	})
}

// checkBounds refuses flags that belong to the other way of compressing, or warns of them.
func (a *app) checkBounds(b *boundFlags) error {
	pairing := a.given(pairingChoices()...)
	bounded := a.given(boundOptions()...)
	switch {
	case b.on && pairing != "":
		return usagef("--%s does not go with --max-error, which chooses its own pairs and bounds every value", pairing)
	case b.on && a.source.VectorField:
		return usagef("--max-error cannot bound the vectors of a --vector-field; without that flag it bounds each component")
	case !b.on && bounded != "":
		return usagef("--%s needs --max-error", bounded)
	case !b.on && b.keep > codec.Cycles:
		return usagef("--keep %v needs --max-error", b.keep)
	case b.on:
		a.warnUnused("with --max-error", pairingOptions()...)
	}
	return nil
}

// warnUnused warns of each of the flags that was given.
func (a *app) warnUnused(where string, flags ...string) {
	for _, name := range flags {
		if a.flags.Changed(name) {
			a.console.Warn(fmt.Sprintf("--%s has no effect %s", name, where))
		}
	}
}

// followCase gives the fields of an OpenFOAM case their own defaults. The balance
// of a flux is that of its cells.
func (a *app) followCase(m *methodFlags, p *input.Problem) {
	chosen := a.flags.Changed("keep") || m.Matching != nil
	if p.IsFlux() && (!chosen || m.bounds.keep == codec.Balance) {
		m.Keep, m.bounds.keep = morse.Cycles, codec.Cycles
	}
	if p.Case != nil && !chosen {
		m.bounds.keep = keepOfCase(p)
	}
}

// request returns what the flags ask for the problem's signal.
func (a *app) request(ctx context.Context, b *boundFlags, p *input.Problem) (r archive.Request, err error) {
	r = archive.Request{Options: codec.Options{Keep: b.keep.Primal(p.Complex)}, Limits: b.limits, Origin: p.Origin}
	r.Signs = p.Signs
	if p.IsFlux() {
		r.Conditions = openfoam.Conditions(p.Case, p.Signal)
		if b.keep == codec.Nothing {
			r.Totals, r.Opposite = nil, nil
		}
	}
	r.Scale, err = a.readScale(ctx, b.scale, p)
	return r, err
}

// readScale returns the multiples of the bound in the file at path, or nil for no path.
func (a *app) readScale(ctx context.Context, path string, p *input.Problem) ([]float64, error) {
	if path == "" {
		return nil, nil
	}
	w, err := format.ReadWeights(ctx, path, p.Complex.Primal(), p.Complex.PrimalDegree(p.Signal.Degree), a.source.ValueOptions())
	switch {
	case err != nil:
		return nil, fmt.Errorf("--error-scale: %w", err)
	case !w.IsDiagonal():
		return nil, input.In(path, fmt.Errorf("--error-scale takes one number for each cell, not a matrix"))
	}
	return w.Weights(), nil
}

// An encoded signal is its error-bounded archive, what that decodes to, and for an
// OpenFOAM field what it is promised.
type encoded struct {
	stored   *archive.Archive
	back     *chain.Signal
	promises promises
}

// encode stores the problem's signal as the flags ask.
func (a *app) encode(ctx context.Context, b *boundFlags, p *input.Problem) (*encoded, error) {
	request, err := a.request(ctx, b, p)
	if err != nil {
		return nil, err
	}
	if err := morse.CheckMemory(p.Complex, morse.EstimateMemory(p.Complex).LeastEnergy); err != nil {
		return nil, err
	}
	a.console.Stage("encoding")
	return encodeRequest(ctx, a.engine, p, request)
}

func encodeRequest(ctx context.Context, e morse.Engine, p *input.Problem, r archive.Request) (*encoded, error) {
	if isPromised(p, r.Keep, r.Scale != nil || r.BySize) {
		return encodeField(ctx, e, p, r)
	}
	stored, back, err := archive.Encode(ctx, e, p.Complex, p.Signal, r)
	return &encoded{stored: stored, back: back}, err
}

// A boundsResult describes the limits of an error-bounded archive.
type boundsResult struct {
	MaxError   string `json:"max_error,omitempty"`
	KeptError  string `json:"kept_error,omitempty"`
	LocalError string `json:"local_error,omitempty"`
	ErrorScale string `json:"error_scale,omitempty"`
	UsesPlaces bool   `json:"uses_places,omitempty"`
}

func describeBounds(b *archive.Bounds) (r boundsResult) {
	r = boundsResult{MaxError: b.MaxError.String(), KeptError: b.KeptError.String(), UsesPlaces: b.UsesPlaces}
	if b.LocalError > 0 {
		r.LocalError = fmt.Sprintf("%.12g%%", 100*b.LocalError)
	}
	if b.BySize {
		r.ErrorScale = scaleBySize
	} else if b.Listed {
		r.ErrorScale = "file"
	}
	return r
}

// An encodeResult is what compress prints of an error-bounded archive.
type encodeResult struct {
	LargestError float64  `json:"largest_error"`
	Loss         float64  `json:"loss"`
	SignalNorm   float64  `json:"signal_norm"`
	RelativeLoss float64  `json:"relative_loss"`
	Backend      string   `json:"backend"`
	Promises     promises `json:"promises,omitempty"`
	archiveResult
}

// measureError compares a signal with its reconstruction.
func measureError(c *chain.Complex, s, back *chain.Signal) (r encodeResult) {
	difference := slices.Clone(back.Values)
	for i, v := range s.Values {
		difference[i] -= v
		r.LargestError = max(r.LargestError, math.Abs(difference[i]))
	}
	norm := func(values []float64) (sum float64) {
		for _, v := range c.Inner(s.Degree).Norms(values, s.Width) {
			sum = min(sum+v, math.MaxFloat64)
		}
		return sum
	}
	r.Loss, r.SignalNorm = norm(difference), norm(s.Values)
	r.RelativeLoss = r.Loss / cmp.Or(r.SignalNorm, 1)
	return r
}

func (r encodeResult) print(t *table) {
	r.archiveResult.print(t)
	t.field("error", "at most %.4g in any value, and %.3g%% of the norm in all", r.LargestError, 100*r.RelativeLoss)
	if r.Promises != nil {
		t.row("promises", r.Promises.String())
	}
}
