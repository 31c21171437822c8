package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/morsel/morsel/archive"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format"
	"github.com/morsel/morsel/cmd/morsel/internal/input"
	"github.com/morsel/morsel/morse"
)

func (a *app) reconstruct() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "reconstruct COMPLEX ARCHIVE -o FILE",
		Short: "Lift an archive back to a signal",
		Long: `Reconstruct lifts an archive back to the complex, by the lift that it records.
The complex must be read as it was for compress, with the same --fill, --weights and
--points. The archive tells whether it holds a cochain or a vector field.`,
		Example: `  morsel reconstruct mesh.off flow.morsel -o back.csv
  morsel reconstruct mesh.off flow.morsel --weights 1=lengths.csv -o back.vtk`,
		Args: arguments("COMPLEX", "ARCHIVE"),
		RunE: a.action(a.runReconstruct),
	}
	a.requireOutput(cmd, "FILE", "the signal to write: "+signalFormats)
	a.addKindFlags(cmd)
	a.addComplexFlags(cmd)
	return cmd
}

func (a *app) runReconstruct(ctx context.Context, args []string) error {
	if err := a.reads(args[0], args[1]); err != nil {
		return err
	}
	if err := a.writesSignals(a.out); err != nil {
		return err
	}
	stored, f, err := a.loadArchive(ctx, args[1])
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
	p.Origin = h.Origin
	z, err := unpack(args[1], stored, p.Complex)
	if err != nil {
		return err
	}
	if err := morse.CheckMemory(p.Complex, morse.EstimateMemory(p.Complex).LeastEnergy); err != nil {
		return err
	}
	s, err := a.engine.Reconstruct(ctx, p.Complex, z)
	if err != nil {
		return err
	}
	if err := a.addReconstruction(ctx, a.out, p, s); err != nil {
		return err
	}
	return a.finish(ctx, describeArchive(stored))
}

// loadArchive reads an archive, and then the complex for its kind of signal.
func (a *app) loadArchive(ctx context.Context, path string) (*archive.Archive, *format.File, error) {
	stored, archiveErr := a.source.ReadArchive(ctx, path)
	if archiveErr == nil {
		archiveErr = input.In(path, a.source.Follow(stored.Header()))
	}
	// With the arguments in the wrong order, the complex's error says so.
	f, err := a.load(ctx)
	return stored, f, cmp.Or(err, archiveErr)
}

// unpack expands the archive from path on c. Its errors name the flags that may help.
func unpack(path string, stored *archive.Archive, c *chain.Complex) (*morse.Compressed, error) {
	z, err := stored.Compressed(c)
	switch h := stored.Header(); {
	case errors.Is(err, archive.ErrWeights) && h.Geometric:
		err = fmt.Errorf("%w; give the mesh or the --points that compress had, and no --weights %d=", err, h.Degree)
	case errors.Is(err, archive.ErrWeights) && h.Weighted:
		err = fmt.Errorf("%w; give the --weights %d=FILE that compress had", err, h.Degree)
	case errors.Is(err, archive.ErrComplex):
		err = fmt.Errorf("%w; give the complex that compress had, with the same --fill, --radius or, for a sheaf, --weights", err)
	}
	return z, input.In(path, err)
}

// An archiveResult describes an archive.
type archiveResult struct {
	Degree       int      `json:"degree"`
	Signals      int      `json:"signals"`
	Names        []string `json:"names,omitempty"`
	Keep         string   `json:"keep"`
	Lift         string   `json:"lift"`
	Complete     bool     `json:"complete"`
	Weighted     bool     `json:"weighted"`
	Cochain      bool     `json:"cochain,omitempty"`
	Geometric    bool     `json:"geometric,omitempty"`
	VectorField  bool     `json:"vector_field,omitempty"`
	SignalValues int      `json:"signal_values"`
	StoredValues int      `json:"stored_values"`
	SignalBytes  int      `json:"signal_bytes"`
	ArchiveBytes int      `json:"archive_bytes"`
}

func describeArchive(a *archive.Archive) archiveResult {
	h := a.Header()
	return archiveResult{
		Cochain: h.Cochain, Geometric: h.Geometric, VectorField: h.Field != nil,
		Degree: h.Degree, Signals: h.Width, Names: h.Names,
		Keep: h.Keep.String(), Lift: h.Lift.String(), Complete: h.Complete, Weighted: h.Weighted,
		SignalValues: h.Size * h.Width, StoredValues: (h.Size - h.Dropped) * h.Width,
		SignalBytes: 8 * h.Size * h.Width, ArchiveBytes: len(a.Bytes()),
	}
}

func (r archiveResult) print(t *table) {
	t.field("signal", "%s of degree %d in %s", plural(r.SignalValues, "value"), r.Degree, plural(r.Signals, "column"))
	t.field("archive", "%s in %d bytes, %.1f%% of the signal's %d",
		plural(r.StoredValues, "value"), r.ArchiveBytes, 100*share(r.ArchiveBytes, r.SignalBytes), r.SignalBytes)
	weights := ""
	if r.Weighted {
		weights = " and weights"
	}
	t.field("keeps", "%s, with the %s lift%s", r.Keep, r.Lift, weights)
	switch {
	case r.VectorField:
		t.row("kind", "a vector field, integrated along the edges")
	case r.Geometric:
		t.row("kind", "a cochain with the mesh's own inner product")
	case r.Cochain:
		t.row("kind", "a cochain")
	}
}
