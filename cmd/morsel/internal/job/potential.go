package job

import (
	"context"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format"
	"github.com/morsel/morsel/cmd/morsel/internal/input"
	"github.com/morsel/morsel/hodge"
)

// FieldPotential returns the potential of the curl of a vector field, on the
// cells of the highest degree. On a surface it is the stream function ψ, with
// curl = (∂ψ/∂y, −∂ψ/∂x). In a volume it is the vector potential A without
// divergence, with curl = ∇ × A.
func FieldPotential(ctx context.Context, p *input.Problem, curl hodge.Component, o hodge.Options) (format.Field, error) {
	// The problem has no weights on the faces, so its potential is W₂ times the
	// 2-form that is wanted.
	w, err := p.Mesh.Inner(ctx, 2)
	if err != nil {
		return format.Field{}, err
	}
	c, err := p.Complex.WithInner(p.Complex.PrimalDegree(2), w)
	if err != nil {
		return format.Field{}, err
	}
	form := chain.NewSignal(2, make([]float64, w.Size()))
	if err := w.Solve(ctx, form.Values, curl.Potential.Values, 1); err != nil {
		return format.Field{}, err
	}
	curl.Potential = form
	if form, err = hodge.LeastPotential(ctx, c, curl, o); err != nil {
		return format.Field{}, err
	}
	if p.Mesh.Dim() == 2 {
		form.Names = []string{"stream_function"}
		stream, err := p.Mesh.Density(form)
		return format.Field{Name: form.Names[0], Signal: stream}, err
	}
	vectors, err := p.Mesh.Vectors(ctx, form, 3, 3)
	if err != nil {
		return format.Field{}, err
	}
	return format.Field{Name: "vector_potential", Signal: vectors[0]}, nil
}
