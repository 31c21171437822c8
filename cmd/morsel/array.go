package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/morsel/morsel/archive"
	"github.com/morsel/morsel/chain/array"
	"github.com/morsel/morsel/chain/cubical"
	"github.com/morsel/morsel/chain/format"
	"github.com/morsel/morsel/cmd/morsel/internal/console"
	"github.com/morsel/morsel/cmd/morsel/internal/input"
	"github.com/morsel/morsel/cmd/morsel/internal/output"
	"github.com/morsel/morsel/morse/codec/arraycodec"
	"github.com/morsel/morsel/morse/verify"
)

// admitArray lets the next load return an array without its grid, if it is to
// be coded within a bound and no flag needs the grid.
func (a *app) admitArray(bounded bool) {
	onVertices := a.source.Degree == nil || *a.source.Degree == 0
	if bounded && onVertices && a.given("column", "weights", "points", "fill", "cochain", "geometric", "vector-field", "error-scale") == "" {
		a.source.Options.Array = &a.source.Signal
	}
}

func (a *app) encodeArray(ctx context.Context, original *array.Array, b *boundFlags) (*archive.Archive, *arraycodec.Result, error) {
	a.console.Stage("encoding")
	stored, result, err := archive.EncodeArray(ctx, original, b.keep, b.limits)
	if err != nil {
		return nil, nil, input.In(a.source.Complex, err)
	}
	for _, warning := range result.Warnings() {
		a.console.Warn(warning)
	}
	return stored, result, nil
}

func (x *compressCommand) runArray(ctx context.Context, original *array.Array) error {
	stored, result, err := x.encodeArray(ctx, original, &x.method.bounds)
	if err != nil {
		return err
	}
	x.files.Add(x.out, output.Bytes(stored.Bytes()))
	r := encodeResult{
		LargestError: result.LargestError, Loss: result.Loss, SignalNorm: result.Norm, RelativeLoss: result.Loss / cmp.Or(result.Norm, 1),
		Backend: x.engine.Backend.Name(), archiveResult: x.describe(stored),
	}
	r.FillValues = result.Fills
	return x.finish(ctx, r)
}

// reconstructArray writes the array of the archive at path, which needs no complex.
func (a *app) reconstructArray(ctx context.Context, path string) error {
	if output.IsStdout(a.out) && console.IsTerminal(a.stdout) {
		return usagef("an array is binary, and is not written to a terminal")
	}
	if err := cmp.Or(a.reads(path), a.writesSignals(a.out)); err != nil {
		return err
	}
	stored, err := a.source.ReadArchive(ctx, path)
	switch {
	case errors.Is(err, archive.ErrFormat):
		return usagef("the argument ARCHIVE is missing: %v", err)
	case err != nil:
		return err
	case stored.Header().Array == nil:
		return usagef("the argument COMPLEX is missing: only the archive of an array opens alone")
	}
	a.console.Stage("decoding")
	back, err := stored.Array(ctx)
	if err != nil {
		return input.In(path, err)
	}
	name := output.Extension(a.out)
	if !slices.Contains(format.SignalFormats(), name) {
		name = "npy"
	}
	if name == "npy" || name == "png" {
		a.files.Add(a.out, func(_ context.Context, w io.Writer) error { return format.WriteArray(w, name, back) })
		return a.finish(ctx, describeArchive(stored))
	}
	shape, _ := back.Grid()
	grid, err := cubical.New(ctx, shape...)
	if err != nil {
		return input.In(path, err)
	}
	a.console.Warn(fmt.Sprintf("a .%s file gets a float64 for each vertex of the grid; .npy keeps the array's shape and type", name))
	a.files.AddSignal(a.out, grid, back.Signal())
	return a.finish(ctx, describeArchive(stored))
}

// measureArray checks an array's archive against the original. Without an archive, it
// makes the one that the flags ask for. Without an original, it only decodes.
func (x *verifyCommand) measureArray(ctx context.Context, original *array.Array, stored *archive.Archive) (report verify.Report, err error) {
	if stored == nil {
		if stored, _, err = x.encodeArray(ctx, original, &x.method.bounds); err != nil {
			return report, err
		}
	}
	x.console.Stage("verifying")
	back, err := stored.Array(ctx)
	if err != nil {
		return report, err
	}
	report.Checks = []verify.Check{{Name: "decodes", Claim: "the archive decodes to the very values that the encoder checked"}}
	if original == nil {
		report.Checks = append(report.Checks, verify.Check{Name: "max-error", Claim: "each value is within its bound", Skipped: "it needs the original before the archive"})
		return report, nil
	}
	b := stored.Header().Bounds
	r, err := arraycodec.Measure(original, back, b.Keep, storedLimits(b))
	return verify.Report{Checks: append(report.Checks, r.Checks...), Loss: &r.Loss}, input.In(x.source.Complex, err)
}

// An arrayResult describes the array of an archive, if it holds one.
type arrayResult struct {
	Dtype        array.Type `json:"dtype,omitempty"`
	Shape        []int      `json:"shape,omitzero"`
	FortranOrder bool       `json:"fortran_order,omitempty"`
	FillValues   []string   `json:"fill_values,omitempty"`
}

func describeArray(a *array.Array) arrayResult {
	if a == nil {
		return arrayResult{}
	}
	return arrayResult{Dtype: a.Type, Shape: append([]int{}, a.Shape...), FortranOrder: a.Fortran}
}

func (r arrayResult) print(t *table) {
	if r.Dtype != "" {
		t.field("array", "%v, which opens without a complex", &array.Array{Type: r.Dtype, Shape: r.Shape, Fortran: r.FortranOrder})
	}
}
