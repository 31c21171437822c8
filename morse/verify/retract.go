package verify

import (
	"context"
	"errors"
	"fmt"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/morse"
)

var errNoComplex = errors.New("the complex is nil")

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
	if r == nil || r.Complex() == nil {
		return nil, errNoComplex
	}
	c := r.Complex()
	m := newMeter(ctx, c, seed)
	psi := func(x value) value { return m.apply(r.Psi(x.Degree), x.Degree, x) }
	phi := func(x value) value { return m.apply(r.Phi(x.Degree), x.Degree, x) }
	h := func(x value) value { return m.apply(r.Homotopy(x.Degree), x.Degree+1, x) }
	for n := range max(c.Dim(), 0) + 1 {
		critical, size := r.Psi(n).Dims()
		if size != c.Size(n) {
			return nil, fmt.Errorf("the map Ψ takes %d coordinates of degree %d, but the complex has %d", size, n, c.Size(n))
		}
		x, y := m.probe(n, size), m.probe(n, critical)
		dx := m.boundary(x)
		m.vanishes("complex", "∂∂ = 0", m.boundary(dx))

		lifted := phi(y)
		m.equal("inverse", "ΨΦ = 1", psi(lifted), y)

		back := phi(psi(x))
		m.equal("psi", "Ψ is a chain map", psi(dx), psi(m.boundary(back)))

		dLifted := m.boundary(lifted)
		m.equal("phi", "Φ is a chain map", dLifted, phi(psi(dLifted)))

		m.equal("homotopy", "ΦΨ − 1 = ∂h + h∂", m.plus(back, -1, x), m.plus(m.boundary(h(x)), 1, h(dx)))
	}
	return m.checks, m.err
}
