package morse

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/internal/sys/par"
	"github.com/morsel/morsel/morse/internal/pivot"
)

// Reduce pairs cells until no pair is left, taking free faces and cofaces first
// and then the pairs of least fill. The reduced complex has zero boundaries and
// is the homology of c: the columns of Φ are generators.
//
// The matching is (n,n−1)-free for each n in free, so that those boundaries
// keep their rank and all others vanish.
func (e Engine) Reduce(ctx context.Context, c *chain.Complex, free ...int) (*Retraction, error) {
	if err := e.readyFor(c); err != nil {
		return nil, err
	}
	m := Matching{}
	exhausted := make([]bool, c.Dim()+1)
	var below *backend.Outcome
	for n := 1; n <= c.Dim(); n++ {
		if slices.Contains(free, n) {
			below = nil
			continue
		}
		var err error
		below, err = e.exhaust(ctx, c, n, below, n < c.Dim())
		if err != nil {
			return nil, err
		}
		e.warnDoubtful(n, below)
		m, exhausted[n] = m.appendOutcome(below, n, false), true
	}
	r, err := e.retractValid(ctx, c, m)
	if err != nil {
		return nil, err
	}
	r.exhausted = exhausted
	return r, nil
}

// Betti returns the dimensions of the real homology of c. They are exact if the
// boundaries have integer entries, or entries of one magnitude.
func (e Engine) Betti(ctx context.Context, c *chain.Complex) ([]int, error) {
	if err := e.readyFor(c); err != nil {
		return nil, err
	}
	outs := make([]*backend.Outcome, c.Dim()+1)
	var err, topErr error
	if c.Dim() == 2 && standsAlone(c.Boundary(2)) {
		quiet := e
		quiet.Progress = nil // which need not be safe for two callers
		par.Do(
			func() { outs[1], err = e.exhaust(ctx, c, 1, nil, false) },
			func() { outs[2], topErr = quiet.exhaust(ctx, c, 2, nil, false) },
		)
	} else {
		for n := 1; n <= c.Dim() && err == nil; n++ {
			outs[n], err = e.exhaust(ctx, c, n, outs[n-1], n < c.Dim())
		}
	}
	if err := errors.Join(err, topErr); err != nil {
		return nil, err
	}
	betti := make([]int, c.Dim()+1)
	for n := range betti {
		betti[n] = c.Size(n)
		if n > 0 {
			e.warnDoubtful(n, outs[n])
			rank := rankOf(outs[n], c.Layout(n))
			betti[n] -= rank
			betti[n-1] -= rank
		}
	}
	return betti, nil
}

// standsAlone reports whether m is the incidence matrix of a graph or of a dual
// graph, whose pairs are found at once without help from the degree below.
func standsAlone(m *backend.Matrix) bool {
	return pivot.IsUniform(m) && (spmat.LongestColumn(m) <= 2 || slices.Max(spmat.RowCounts(m)) <= 2)
}

// exhaust returns the cheapest pairs that use up the rank of ∂ₙ, leaving out
// the cells that below, if not nil, has paired. Those rows depend on the
// others, so no rank is lost. If more, the next degree will do the same.
func (e Engine) exhaust(ctx context.Context, c *chain.Complex, n int, below *backend.Outcome, more bool) (*backend.Outcome, error) {
	e.progress("reducing", n-1, c.Dim())
	p := pivot.Problem{Backend: e.Backend, Matrix: c.Boundary(n), Lower: c.Layout(n - 1), Upper: c.Layout(n), Tolerance: e.Tolerance}
	p.Shallow = more && n == 1 && !standsAlone(c.Boundary(2))
	if below != nil {
		p.Rows = mem.Filled(c.Size(n-1), true)
		eachUpper(below, p.Lower, func(r run) { clear(p.Rows[r.first:][:r.dim]) })
	}
	return pivot.Select(ctx, p)
}

// exhaustCleared is exhaust with clearing, as in Chen and Kerber's twist: it
// first pairs the degree below, whose upper cells are dependent rows of ∂ₙ.
// That saves fill and costs accuracy, so it is skipped where the rank is found
// at once anyway, and for real boundaries of degree 2.
func (e Engine) exhaustCleared(ctx context.Context, c *chain.Complex, n int, more bool) (*backend.Outcome, error) {
	var below *backend.Outcome
	m := c.Boundary(n)
	if (n > 2 || n == 2 && spmat.IsInteger(m)) && !standsAlone(m) {
		var err error
		below, err = e.exhaustCleared(ctx, c, n-1, true)
		if err != nil {
			return nil, err
		}
	}
	return e.exhaust(ctx, c, n, below, more)
}

// eachUpper calls fn with the upper coordinates of each pair.
func eachUpper(out *backend.Outcome, upper backend.Layout, fn func(run)) {
	for n, p := range out.Pairs {
		if n < out.Whole {
			fn(runOf(upper, int(p.Upper)))
		} else {
			fn(run{int(p.Upper), 1})
		}
	}
}

// rankOf returns the number of coordinates that out pairs on either side.
func rankOf(out *backend.Outcome, upper backend.Layout) (rank int) {
	if upper.IsScalar() {
		return len(out.Pairs)
	}
	eachUpper(out, upper, func(r run) { rank += r.dim })
	return rank
}

// Class returns the coordinates of a cycle's homology class in the generators
// of a retraction from [Engine.Reduce]. That is Ψ of the cycle. It is an error
// if the signal has a boundary, or if r leaves a pair between the cycle's degree
// and a neighbouring one, since its critical cells are then no basis of homology.
func (r *Retraction) Class(ctx context.Context, cycle *chain.Signal) (*chain.Signal, error) {
	if err := r.check(); err != nil {
		return nil, err
	}
	c := r.complex
	if err := c.CheckSignal(cycle); err != nil {
		return nil, err
	}
	for _, n := range []int{cycle.Degree, cycle.Degree + 1} {
		if err := r.checkExhausted(ctx, n); err != nil {
			return nil, err
		}
	}
	d, k := c.Boundary(cycle.Degree), cycle.Width
	boundary, weight, largest := make([]float64, d.Rows*k), make([]float64, d.Rows), make([]float64, k)
	spmat.Mul(boundary, d, cycle.Values, k)
	d.DoNonZero(func(i, _ int, v float64) { weight[i] += math.Abs(v) })
	for i, v := range cycle.Values {
		largest[i%k] = max(largest[i%k], math.Abs(v))
	}
	for i, v := range boundary {
		if math.Abs(v) > r.engine.Tolerance*weight[i/k]*largest[i%k] {
			n := cycle.Degree - 1
			return nil, fmt.Errorf("the chain is no cycle: its boundary is %g on %d-cell %s", v, n, c.CellName(n, c.Layout(n).Cell(i/k)))
		}
	}
	return r.Psi(cycle.Degree).Apply(ctx, cycle)
}

// checkExhausted returns an error unless r's pairs use up the rank of ∂ₙ.
func (r *Retraction) checkExhausted(ctx context.Context, n int) error {
	if n < 1 || n > r.complex.Dim() || r.exhausted != nil && r.exhausted[n] {
		return nil
	}
	all, err := r.engine.exhaustCleared(ctx, r.complex, n, false)
	if err != nil {
		return err
	}
	left := rankOf(all, r.complex.Layout(n)) - r.rank(n)
	if left > 0 {
		return fmt.Errorf("the retraction is partial: boundary %d has rank %d on its critical cells, so they are no basis of homology", n, left)
	}
	return nil
}
