package morse

import (
	"context"
	"errors"

	"github.com/morsel/morsel/morse/internal/linop"
)

// Orthogonal returns r with the orthogonal lift for signals of the given degree.
// It is again a deformation retract onto the same reduced complex. For Cocycles
// it has the same Ψ, and a Φ whose image is orthogonal to Ker Ψ in that degree;
// for Cycles the same holds of the adjoints. The matching must keep that part.
func (r *Retraction) Orthogonal(ctx context.Context, degree int, keep Keep) (*Retraction, error) {
	if err := r.check(); err != nil {
		return nil, err
	}
	m := mode{r.complex, degree, keep}
	if err := errors.Join(m.admits(r.matching), ctx.Err()); err != nil {
		return nil, err
	}
	dropped, partners := m.marks(r.sets)
	return r.lifted(r.engine.newProjection(m, dropped, partners, false, r.itself)), nil
}

// itself is for a caller that could wait for a retraction.
func (r *Retraction) itself() (*Retraction, error) { return r, nil }

// lifted returns r with the orthogonal lift of p, or with the Morse lift for nil.
func (r *Retraction) lifted(p *projection) *Retraction {
	o := *r
	o.orthogonal = p
	return &o
}

// orthogonal corrects f by the projection p on Ker Ψ in degree n. With
// Q = −hp, which solves ∂Q = p in the paired cells, the new lift is
// (1 − ∂Q − Q∂)Φ and the new homotopy h − QΦΨ, which is hp.
func (f family) orthogonal(n int, p linop.Op) family {
	g := f
	g.phi = func(degree int) linop.Op {
		phi := f.phi(degree)
		switch degree {
		case n:
			return linop.Identity(p.Rows).Plus(-1, p).After(phi)
		case n + 1:
			return phi.Plus(1, f.homotopy(n).After(p).After(f.boundary(n+1)).After(phi))
		}
		return phi
	}
	g.homotopy = func(degree int) linop.Op {
		if degree == n {
			return f.homotopy(n).After(p)
		}
		return f.homotopy(degree)
	}
	return g
}
