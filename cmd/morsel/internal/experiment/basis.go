package experiment

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/hodge"
	"github.com/morsel/morsel/morse"
)

// maxBasis is the size of the largest degree for which a Hodge basis takes about a minute.
const maxBasis = 2500

// partNames are those of the parts of a Hodge basis, in its order.
var partNames = []string{"curl", "harmonic", "gradient"}

type basis struct {
	hodge.BasisDegree
	inner *chain.InnerProduct
}

// ends returns where each part begins, and where the last ends.
func (b *basis) ends() []int {
	return []int{0, b.Curl, b.Curl + b.Harmonic, b.Curl + b.Harmonic + b.Gradient}
}

// coefficients returns the inner product of a single vector with each of b's.
func (b *basis) coefficients(x *chain.Signal) []float64 {
	weighted, k := slices.Clone(x.Values), b.Vectors.Width
	b.inner.Mul(weighted, weighted, 1)
	sums := make([]float64, k)
	for i, v := range weighted {
		floats.AddScaled(sums, v, b.Vectors.Values[i*k:][:k])
	}
	return sums
}

// project finds the coefficients of every signal and reconstruction, if the
// complex is small enough.
func (r *Results) project(ctx context.Context, dense backend.Backend) error {
	c := r.plan.Complex
	for n := range c.Dim() + 1 {
		if c.Size(n) > maxBasis {
			r.notef("The projections are left out: a Hodge basis is dense, and degree %d has more than %d coordinates.", n, maxBasis)
			return nil
		}
	}
	all, err := hodge.NewBasis(ctx, dense, c)
	if err != nil {
		return err
	}
	r.basis = &basis{all.Degrees[r.plan.Degree], c.Inner(r.plan.Degree)}
	ends := r.basis.ends()
	from, to := ends[1], ends[3]
	if r.plan.Keep == morse.Cycles {
		from, to = ends[0], ends[2]
	}
	for i := range r.Trials {
		t := &r.Trials[i]
		t.coefficients = r.basis.coefficients(t.signal)
		for j := range t.Outcomes {
			o := &t.Outcomes[j]
			o.coefficients = r.basis.coefficients(o.back)
			o.Change = new(floats.Distance(o.coefficients[from:to], t.coefficients[from:to], math.Inf(1)))
		}
	}
	return nil
}
