package morse

import (
	"context"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/morse/internal/energy"
	"github.com/morsel/morsel/morse/internal/pivot"
)

// LeastEnergy chooses for the orthogonal lift, whose loss depends on the upper
// cells alone. It takes the upper cells that add least to that loss, by a local
// estimate, and pairs them with the lower cells that cause the least fill. At
// full collapse every choice has the same loss, and it takes the cheapest.
// If those lower cells would blow up the critical values, as uneven coefficients
// can, [Greedy] chooses them instead. Only then does the seed matter.
type LeastEnergy struct{}

// Name returns "least-energy".
func (LeastEnergy) Name() string { return "least-energy" }

// Choose implements [Strategy], for use inside other strategies. It leaves cells
// with several coordinates to the last call. Given to [Engine.Compress]
// directly, the strategy needs no workspace and is much faster.
func (LeastEnergy) Choose(w *Workspace) error {
	return w.takePlanned(func(ctx context.Context, b backend.Backend, rest *backend.Job) ([]backend.Pair, error) {
		plan := energyPlan{backend: b, job: rest, relations: spmat.Zero(rest.Matrix.Cols, 0)}
		chosen, err := plan.first(ctx, bounds{rest.MaxPairs, rest.MaxRank})
		if err != nil {
			return nil, err
		}
		return chosen.Pairs, nil
	})
}

// An energyPlan pairs a prefix of the upper cells in their order by energy.
type energyPlan struct {
	backend   backend.Backend
	job       *backend.Job
	relations *backend.Matrix
	cheapest  func(context.Context) (*backend.Outcome, error) // may be nil

	full    *backend.Outcome
	ranking *energy.Ranking
	known   *energy.Closure
	ranked  int     // cells of the ranking that have been sifted
	order   []int32 // those of them that are not known to depend on earlier ones
}

// complete returns the cheapest full collapse.
func (p *energyPlan) complete(ctx context.Context) (selection, error) {
	var err error
	switch {
	case p.full != nil:
	case p.cheapest != nil:
		p.full, err = p.cheapest(ctx)
	default:
		p.full, err = p.pairs(ctx, spmat.Range(p.job.Upper.Cells()))
	}
	return selection{p.full, true}, err
}

func (p *energyPlan) first(ctx context.Context, b bounds) (selection, error) {
	job := p.job
	most := min(job.Matrix.Rows, job.Matrix.Cols)
	if b.pairs >= most && b.rank >= most {
		return p.complete(ctx)
	}
	if b.pairs == 0 || b.rank == 0 {
		return selection{new(backend.Outcome), false}, nil
	}
	// Dependent cells make no pair, so the prefix grows until there are enough.
	var out *backend.Outcome
	for n, before, reached := min(b.pairs, b.rank*job.Upper.Cells()/job.Matrix.Cols+1), 0, 0.0; ; {
		cells, err := p.prefix(ctx, n)
		if err != nil {
			return selection{}, err
		}
		if out, err = p.pairs(ctx, cells); err != nil {
			return selection{}, err
		}
		share := b.share(out, job.Upper)
		if share >= 1 {
			break
		}
		if all, err := p.complete(ctx); err != nil || b.share(all.Outcome, job.Upper) <= 1 {
			return all, err
		}
		if len(cells) < n {
			return selection{out, true}, nil // all cells together make fewer pairs than their cheapest order
		}
		more := n
		if share > reached {
			more = min(n, int(1.5*(1-share)/(share-reached)*float64(n-before)))
		}
		n, before, reached = n+more+8, n, share
	}
	return p.trim(ctx, out, b)
}

// trim cuts a surplus of pairs down to b, dropping the cells that rank last.
func (p *energyPlan) trim(ctx context.Context, out *backend.Outcome, b bounds) (selection, error) {
	upper := p.job.Upper
	if b.share(out, upper) == 1 {
		return selection{b.cut(out, upper), false}, nil
	}
	made := make([]bounds, upper.Cells())
	eachUpper(out, upper, func(r run) {
		m := &made[upper.Cell(r.first)]
		m.pairs, m.rank = m.pairs+1, m.rank+r.dim
	})
	var cells []int32
	var sum bounds
	for _, cell := range p.order {
		if m := made[cell]; m.pairs > 0 && sum.pairs < b.pairs && sum.rank < b.rank {
			cells, sum = append(cells, cell), bounds{sum.pairs + m.pairs, sum.rank + m.rank}
		}
	}
	fewer, err := p.pairs(ctx, cells)
	if err != nil {
		return selection{}, err
	}
	if b.share(fewer, upper) >= 1 {
		out = fewer
	}
	cut := b.cut(out, upper)
	if b.share(cut, upper) < 1 {
		// The bound falls inside a block, so take coordinates.
		job := *p.job
		job.Lower, job.Upper = backend.Scalars(job.Matrix.Rows), backend.Scalars(job.Matrix.Cols)
		marks := make([]bool, job.Matrix.Cols)
		eachUpper(out, upper, func(r run) { r.mark(marks) })
		if out, err = pivot.Select(ctx, p.problem(&job, marks)); err != nil {
			return selection{}, err
		}
		if out.Whole = 0; len(out.Pairs) <= b.pairs || b.rank <= b.pairs {
			cut = b.cut(out, upper)
		}
	}
	return selection{cut, false}, nil
}

// prefix returns the first n cells of the order, or all if there are fewer.
func (p *energyPlan) prefix(ctx context.Context, n int) ([]int32, error) {
	job := p.job
	if p.ranking == nil {
		p.ranking, p.known = energy.New(job.Matrix, job.Upper, job.Signal, job.Width, job.Gram), energy.NewClosure(p.relations)
	}
	for len(p.order) < n && p.ranked < job.Upper.Cells() {
		cells, err := p.ranking.First(ctx, p.ranked+n-len(p.order))
		if err != nil {
			return nil, err
		}
		for _, cell := range cells[p.ranked:] {
			fresh := false
			for j := job.Upper.Start(int(cell)); j < job.Upper.Start(int(cell)+1); j++ {
				fresh = p.known.Add(int32(j)) || fresh
			}
			if fresh {
				p.order = append(p.order, cell)
			}
		}
		p.ranked = len(cells)
	}
	return p.order[:min(n, len(p.order))], nil
}

// pairs returns the cheapest pairs that use up the rank of the given cells.
func (p *energyPlan) pairs(ctx context.Context, cells []int32) (*backend.Outcome, error) {
	marks := make([]bool, p.job.Matrix.Cols)
	for _, cell := range cells {
		runOf(p.job.Upper, int(cell)).mark(marks)
	}
	return pivot.Select(ctx, p.problem(p.job, marks))
}

func (p *energyPlan) problem(job *backend.Job, cols []bool) pivot.Problem {
	return pivot.Problem{Backend: p.backend, Matrix: job.Matrix, Lower: job.Lower, Upper: job.Upper, Tolerance: job.Tolerance, Cols: cols}
}
