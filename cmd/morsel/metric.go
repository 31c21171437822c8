package main

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format"
	"github.com/morsel/morsel/cmd/morsel/internal/input"
	"github.com/morsel/morsel/cmd/morsel/internal/output"
)

// addMetricFlags adds the flag that gives inner products.
func (a *app) addMetricFlags(cmd *cobra.Command) {
	cmd.Flags().Var(filesByDegree(a.source.Weights), "weights", "the inner product of a degree, as weights or a matrix; may be repeated")
}

func (a *app) addCochain(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&a.source.Cochain, "cochain", false, "hold the coboundary fixed under weights, as finite elements and HodgeRank do")
}

func (a *app) addGeometric(cmd *cobra.Command) {
	a.addCochain(cmd)
	cmd.Flags().BoolVar(&a.source.Geometric, "geometric", false, "take the inner products from the places of the vertices; implies --cochain")
}

// addKindFlags adds the flags that say what kind of thing a signal is.
func (a *app) addKindFlags(cmd *cobra.Command) {
	a.addGeometric(cmd)
	cmd.Flags().BoolVar(&a.source.VectorField, "vector-field", false, "take 2 or 3 columns on vertices or cells as a vector field; implies --geometric")
}

// addReconstruction adds a signal on the problem's complex in the form in which
// the user gave theirs.
func (a *app) addReconstruction(ctx context.Context, path string, p *input.Problem, s *chain.Signal) error {
	c := p.Complex.Primal()
	field := format.Field{Name: "field", Signal: p.Complex.PrimalSignal(s)}
	if p.Origin.Field != nil {
		vectors, err := p.Expand(ctx, s)
		if err != nil {
			return err
		}
		field.Signal = vectors[0]
		field.Signal.Names = p.Origin.Field.Components
		if s.Names != nil {
			field.Name = s.Names[0]
		}
	}
	switch {
	case p.Case != nil && !slices.Contains(format.SignalFormats(), output.Extension(path)):
		a.addCaseField(path, p, field.Signal)
	case p.Origin.Field != nil:
		a.files.AddFields(path, c, field)
	default:
		a.files.AddSignal(path, c, field.Signal)
	}
	return nil
}

// addCaseField adds a signal as an OpenFOAM field.
func (a *app) addCaseField(path string, p *input.Problem, s *chain.Signal) {
	a.files.Add(path, func(_ context.Context, w io.Writer) error {
		frame := []byte(p.Origin.Frame)
		if len(frame) == 0 {
			frame = p.Case.FluxFrame()
		}
		if err := p.Case.WriteField(w, frame, s); err != nil {
			return fmt.Errorf("%w; a name that ends in .csv or .npy takes any signal", err)
		}
		return nil
	})
}

// A tripResult tells what it costs to take a vector field to the edges and back.
type tripResult struct {
	RoundTrip *float64 `json:"round_trip,omitempty"`
}

func measureTrip(ctx context.Context, p *input.Problem) (tripResult, error) {
	if p.Field == nil {
		return tripResult{}, nil
	}
	back, err := p.Expand(ctx, p.Signal)
	if err != nil {
		return tripResult{}, err
	}
	change := p.Mesh.Change(p.Field, back[0])
	return tripResult{&change}, nil
}

func (r tripResult) print(t *table) {
	if r.RoundTrip != nil {
		t.field("vectors", "the trip to the edges and back changes the field by %.2g%% of its norm; the norms here are those on the edges", 100**r.RoundTrip)
		t.row("boundary", "the gradient carries all flow through it, and the curl and harmonic parts run along it")
	}
}
