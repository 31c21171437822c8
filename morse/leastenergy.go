package morse

import (
	"context"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/morse/internal/energy"
	"github.com/morsel/morsel/morse/internal/pivot"
)

// LeastEnergy chooses for the orthogonal lift, whose loss depends on the upper
// cells alone. It takes the upper cells that add least to that loss. On a sheaf
// over a graph it knows that amount exactly, and puts off the cells that would
// make the lift ill-conditioned. Elsewhere it goes by a local estimate. At full
// collapse every choice has the same loss, and it takes the cheapest.
//
// It pairs those cells with the lower cells that cause the least fill, among
// those that do not blow up the critical values. The seed plays no part.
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
	lengths   []float64 // see [pivot.Problem]

	// cleared, if not nil, finds a full collapse of an integer operator sooner
	// than its matrix alone allows.
	cleared func(context.Context) (*backend.Outcome, error)

	full    *backend.Outcome
	ranking *energy.Ranking
}

func (p *problem) leastEnergy() *energyPlan {
	plan := &energyPlan{backend: p.engine.Backend, job: p.job, relations: p.relations()}
	if !p.evenlyScaled {
		plan.lengths = p.lengths()
	}
	if p.evenlyScaled || spmat.IsInteger(p.job.Matrix) {
		plan.cleared = func(ctx context.Context) (*backend.Outcome, error) {
			out, err := p.engine.exhaustCleared(ctx, p.complex, p.pairDegree(), false)
			if err == nil && p.keep == Cycles {
				pivot.Swap(out.Pairs)
			}
			return out, err
		}
	}
	return plan
}

// problem returns the search for pairs of the marked upper coordinates, or of all for nil.
func (p *energyPlan) problem(cols []bool) pivot.Problem {
	job := p.job
	return pivot.Problem{Backend: p.backend, Matrix: job.Matrix, Lower: job.Lower, Upper: job.Upper, Tolerance: job.Tolerance, Cols: cols, Lengths: p.lengths}
}

// complete returns the cheapest full collapse.
func (p *energyPlan) complete(ctx context.Context) (selection, error) {
	var err error
	switch {
	case p.full != nil:
	case p.cleared == nil:
		p.full, err = pivot.Select(ctx, p.problem(nil))
	default:
		p.full, err = p.cleared(ctx)
		if err == nil {
			p.full, err = pivot.Stabilize(ctx, p.problem(nil), p.full)
		}
	}
	return selection{p.full, true}, err
}

// first looks for a prefix that makes enough pairs. Cells that depend on earlier
// ones make none, so its length is the root of share(n) = 1, for the share of b
// that n cells reach.
func (p *energyPlan) first(ctx context.Context, b bounds) (selection, error) {
	job := p.job
	most := min(job.Matrix.Rows, job.Matrix.Cols)
	if b.pairs >= most && b.rank >= most {
		return p.complete(ctx)
	}
	if b.pairs == 0 || b.rank == 0 {
		return selection{new(backend.Outcome), false}, nil
	}
	if p.ranking == nil {
		p.ranking = energy.New(job, p.relations)
	}
	n := min(b.pairs, b.rank*job.Upper.Cells()/job.Matrix.Cols+1) // enough if none is dependent
	var previous prefix
	for {
		cells, err := p.ranking.First(ctx, n)
		if err != nil {
			return selection{}, err
		}
		marks := make([]bool, job.Matrix.Cols)
		for _, cell := range cells {
			runOf(job.Upper, int(cell)).mark(marks)
		}
		out, err := pivot.Select(ctx, p.problem(marks))
		if err != nil {
			return selection{}, err
		}
		current := prefix{n, b.share(out, job.Upper)}
		if current.share >= 1 {
			return p.trim(ctx, cells, out, b)
		}
		all, err := p.complete(ctx)
		if err != nil || b.share(all.Outcome, job.Upper) <= 1 {
			return all, err
		}
		if len(cells) < n {
			return selection{out, true}, nil // all cells together make fewer pairs than their cheapest order
		}
		n, previous = secant(previous, current), current
	}
}

// A prefix is a number of cells, with the share of the bounds that they reach.
type prefix struct {
	cells int
	share float64
}

// secant returns the next number of cells to try, by the secant method. Later
// cells are more often dependent, and a surplus is cheaper to trim than another
// try is to make, so it aims beyond the root. It at most about doubles.
func secant(a, b prefix) int {
	const overshoot, leastStep = 1.5, 8
	step := b.cells
	if b.share > a.share {
		slope := (b.share - a.share) / float64(b.cells-a.cells)
		step = min(step, int(overshoot*(1-b.share)/slope))
	}
	return b.cells + step + leastStep
}

// trim cuts the pairs of the listed cells down to b, dropping the cells that
// rank last. A bound on the rank may fall inside a cell, which is then split.
func (p *energyPlan) trim(ctx context.Context, cells []int32, out *backend.Outcome, b bounds) (selection, error) {
	upper := p.job.Upper
	if b.share(out, upper) == 1 {
		return selection{b.cut(out, upper), false}, nil
	}
	paired, pairs := make([]bool, upper.Size()), make([]int32, upper.Cells())
	eachUpper(out, upper, func(r run) {
		r.mark(paired)
		pairs[upper.Cell(r.first)]++
	})
	marks := make([]bool, upper.Size())
	var taken bounds
	for _, cell := range cells {
		if taken.pairs >= b.pairs {
			break
		}
		taken.pairs += int(pairs[cell])
		for j := upper.Start(int(cell)); j < upper.Start(int(cell)+1); j++ {
			if paired[j] && taken.rank < b.rank {
				marks[j] = true
				taken.rank++
			}
		}
	}
	fewer, err := pivot.Select(ctx, p.problem(marks))
	if err != nil {
		return selection{}, err
	}
	if b.share(fewer, upper) >= 1 {
		out = fewer
	}
	return selection{b.cut(out, upper), false}, nil
}
