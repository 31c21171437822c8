package verify

import (
	"context"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/morse"
)

// Maps are those of a deformation retract, as a [morse.Retraction] has them.
type Maps interface {
	Complex() *chain.Complex
	Psi(n int) *morse.Map
	Phi(n int) *morse.Map
	Homotopy(n int) *morse.Map
}

// Retract measures the identities of a deformation retract on a random vector
// of each degree, on which a linear map that is not zero almost surely shows.
// The reduced boundary is Ψ∂Φ, since its matrix may not fit in memory.
func Retract(ctx context.Context, r Maps, seed uint64) ([]Check, error) {
	c := r.Complex()
	m := newMeter(ctx, c, seed)
	psi := func(x *chain.Signal) *chain.Signal { return m.apply(r.Psi(x.Degree), x.Degree, x) }
	phi := func(x *chain.Signal) *chain.Signal { return m.apply(r.Phi(x.Degree), x.Degree, x) }
	h := func(x *chain.Signal) *chain.Signal { return m.apply(r.Homotopy(x.Degree), x.Degree+1, x) }
	for n := range max(c.Dim(), 0) + 1 {
		critical, size := r.Psi(n).Dims()
		x, y := m.probe(n, size), m.probe(n, critical)
		dx, _ := boundary(c, x)
		ddx, ddTerms := boundary(c, dx)
		m.equal("complex", "∂∂ = 0", ddx, zero(n-2, c.Size(n-2), 1), ddTerms)

		lifted := phi(y)
		m.equal("inverse", "ΨΦ = 1", psi(lifted), y, lifted)

		back := phi(psi(x))
		dBack, backTerms := boundary(c, back)
		m.equal("psi", "Ψ is a chain map", psi(dx), psi(dBack), dx, backTerms)

		dLifted, liftedTerms := boundary(c, lifted)
		m.equal("phi", "Φ is a chain map", dLifted, phi(psi(dLifted)), liftedTerms)

		dhx, hTerms := boundary(c, h(x))
		hdx := h(dx)
		m.equal("homotopy", "ΦΨ − 1 = ∂h + h∂", plus(back, -1, x), plus(dhx, 1, hdx), x, back, hdx, hTerms)
	}
	return m.checks, m.err
}
