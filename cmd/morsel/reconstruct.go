package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/morsel/morsel/archive"
	"github.com/morsel/morsel/chain/format"
	"github.com/morsel/morsel/chain/format/foam"
	"github.com/morsel/morsel/cmd/morsel/internal/input"
	"github.com/morsel/morsel/morse"
	"github.com/morsel/morsel/morse/codec"
)

func (a *app) reconstruct() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "reconstruct [COMPLEX] ARCHIVE -o FILE",
		Short: "Turn an archive back into a signal",
		Long: `Reconstruct writes the signal that an archive holds. On an OpenFOAM case that is
a field file, unless the name has one of the usual extensions.

The complex must be read as it was for compress, with the same --fill, --weights and
--points. The archive tells whether it holds a cochain or a vector field.

The archive of an array or an image that was compressed with --max-error needs no
complex. Given alone, it comes back with its shape and type.`,
		Example: `  morsel reconstruct case phi.morsel -o case/281/phi
  morsel reconstruct volume.morsel -o back.npy
  morsel reconstruct mesh.off flow.morsel -o back.csv
  morsel reconstruct mesh.off flow.morsel --weights 1=lengths.csv -o back.vtk`,
		Args: arguments("COMPLEX", "[ARCHIVE]"),
		RunE: a.action(a.runReconstruct),
	}
	a.requireOutput(cmd, "FILE", "the signal to write: "+signalFormats)
	a.addKindFlags(cmd)
	a.addComplexFlags(cmd)
	return cmd
}

func (a *app) runReconstruct(ctx context.Context, args []string) error {
	if len(args) == 1 {
		return a.reconstructArray(ctx, args[0])
	}
	if err := a.reads(args[0], args[1]); err != nil {
		return err
	}
	if err := a.writesSignals(a.out); err != nil {
		return err
	}
	stored, f, err := a.loadArchive(ctx, args[1], false)
	if err != nil {
		return err
	}
	h := stored.Header()
	var weighted []int
	if h.UsesInner() || a.source.IsSheaf(f) {
		weighted = []int{h.Degree}
	}
	p, err := a.source.Pose(ctx, f, weighted...)
	if err != nil {
		return err
	}
	if err := a.source.UseOrigin(p, h); err != nil {
		return explain(args[1], h, err)
	}
	if err := morse.CheckMemory(p.Complex, morse.EstimateMemory(p.Complex).LeastEnergy); err != nil {
		return err
	}
	s, err := stored.Reconstruct(ctx, a.engine, p.Complex)
	if err != nil {
		return explain(args[1], h, err)
	}
	if err := a.addReconstruction(ctx, a.out, p, s); err != nil {
		return err
	}
	r := describeArchive(stored)
	r.leaveOutEmptyFaces(p.Case)
	return a.finish(ctx, r)
}

// loadArchive reads an archive, and then the complex for its kind of signal.
// If gridless is set, an array's archive gets the array without its grid.
func (a *app) loadArchive(ctx context.Context, path string, gridless bool) (*archive.Archive, *format.File, error) {
	stored, archiveErr := a.source.ReadArchive(ctx, path)
	if archiveErr == nil {
		a.admitArray(gridless && stored.Header().Array != nil)
		a.source.FollowMesh(stored.Header().Mesh)
		archiveErr = input.In(path, a.source.Follow(stored.Header()))
	}
	// With the arguments in the wrong order, the complex's error says so.
	f, err := a.load(ctx)
	return stored, f, cmp.Or(err, archiveErr)
}

// explain adds to an error about the archive at path the flags that may help.
func explain(path string, h archive.Header, err error) error {
	switch {
	case errors.Is(err, archive.ErrPlaces):
		err = fmt.Errorf("%w; give the mesh or the --points that compress had", err)
	case errors.Is(err, archive.ErrWeights) && h.Geometric:
		err = fmt.Errorf("%w; give no --weights %d=", err, h.Degree)
	case errors.Is(err, archive.ErrWeights) && h.Weighted:
		err = fmt.Errorf("%w; give the --weights %d=FILE that compress had", err, h.Degree)
	case errors.Is(err, archive.ErrComplex):
		err = fmt.Errorf("%w; give the complex that compress had, with the same --fill, --radius or, for a sheaf, --weights", err)
	}
	return input.In(path, err)
}

// An archiveResult describes an archive.
type archiveResult struct {
	Degree       int      `json:"degree"`
	Signals      int      `json:"signals"`
	Names        []string `json:"names,omitempty"`
	Keep         string   `json:"keep"`
	Lift         string   `json:"lift,omitempty"`
	Complete     bool     `json:"complete"`
	Weighted     bool     `json:"weighted"`
	Cochain      bool     `json:"cochain,omitempty"`
	Geometric    bool     `json:"geometric,omitempty"`
	VectorField  bool     `json:"vector_field,omitempty"`
	SignalValues int      `json:"signal_values"`
	StoredValues int      `json:"stored_values"`
	SignalBytes  int      `json:"signal_bytes"`
	ArchiveBytes int      `json:"archive_bytes"`
	Float32Bytes int      `json:"float32_bytes"`
	InputBytes   int64    `json:"input_bytes,omitempty"`
	boundsResult
	arrayResult
}

func describeArchive(a *archive.Archive) archiveResult {
	h := a.Header()
	given := h.Size * h.Width
	if h.Field != nil {
		given = h.Field.Cells * len(h.Field.Components)
	}
	r := archiveResult{
		Cochain: h.Cochain, Geometric: h.Geometric, VectorField: h.Field != nil,
		Degree: h.Degree, Signals: h.Width, Names: h.Names,
		Keep: h.Keep.String(), Lift: h.Lift.String(), Complete: h.Complete, Weighted: h.Weighted,
		SignalValues: given, StoredValues: (h.Size - h.Dropped) * h.Width,
		SignalBytes: 8 * given, Float32Bytes: 4 * given, ArchiveBytes: len(a.Bytes()),
	}
	r.arrayResult = describeArray(h.Array)
	if h.Bounds != nil {
		r.Keep, r.Lift, r.boundsResult = h.Bounds.Keep.String(), "", describeBounds(h.Bounds)
	}
	return r
}

// leaveOutEmptyFaces corrects the sizes of a signal on the faces of an OpenFOAM mesh,
// which may be nil. The faces of empty patches hold no value.
func (r *archiveResult) leaveOutEmptyFaces(m *foam.Mesh) {
	if m == nil || r.Degree != 2 {
		return
	}
	for _, patch := range m.Patches {
		if patch.Type == "empty" {
			r.SignalValues -= patch.Size * r.Signals
		}
	}
	r.SignalBytes, r.Float32Bytes = 8*r.SignalValues, 4*r.SignalValues
	if r.MaxError != "" {
		r.StoredValues = r.SignalValues
	}
}

func (r archiveResult) print(t *table) {
	if r.VectorField {
		t.field("signal", "%s of a vector field", plural(r.SignalValues, "value"))
	} else {
		t.field("signal", "%s of degree %d in %s", plural(r.SignalValues, "value"), r.Degree, plural(r.Signals, "column"))
	}
	r.arrayResult.print(t)
	t.field("archive", "%s in %d bytes", plural(r.StoredValues, "value"), r.ArchiveBytes)
	sizes := fmt.Sprintf("%s of float64, %s of float32", percent(r.ArchiveBytes, r.SignalBytes), percent(r.ArchiveBytes, r.Float32Bytes))
	if r.InputBytes > 0 {
		sizes = fmt.Sprintf("%s of the input file's %d bytes, %s", percent(r.ArchiveBytes, int(r.InputBytes)), r.InputBytes, sizes)
	}
	t.row("size", sizes)
	weights := ""
	if r.Weighted {
		weights = " and weights"
	}
	switch r.MaxError {
	case "":
		t.field("keeps", "%s, with the %s lift%s", r.Keep, r.Lift, weights)
	case "0":
		t.row("keeps", "every value exactly")
	default:
		scale := map[string]string{"file": ", times each cell's scale", scaleBySize: ", times each cell's size over the largest"}[r.ErrorScale]
		t.field("bound", "%s on each value%s", r.MaxError, scale)
		if r.LocalError != "" {
			t.field("local", "%s where the signal is small, down to a thousandth of the bound", r.LocalError)
		}
		if r.Keep != codec.Nothing.String() {
			t.field("keeps", "%s%s, within %s", r.Keep, weights, r.KeptError)
		}
	}
	switch {
	case r.VectorField:
		t.row("kind", "a cochain of the field's integrals along the edges")
	case r.Geometric:
		t.row("kind", "a cochain with the mesh's own inner product")
	case r.Cochain:
		t.row("kind", "a cochain")
	}
}
