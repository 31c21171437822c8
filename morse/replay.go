package morse

import (
	"context"
	"errors"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/small"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/morse/internal/pivot"
)

// replayBatch is the number of known pairs that go to a backend in one call.
const replayBatch = 256

// A Step is one pair of a compression with the Morse lift.
type Step struct {
	Pair Pair

	// Conditional is the loss of this pair on what the earlier ones left of
	// the signal, and Bound the sum of those so far. Loss is the true loss
	// so far, which never exceeds the bound.
	Conditional, Bound, Loss float64
}

// Steps follows a signal through the pairs of m that touch its degree.
//
// When cycles are kept, a conditional loss is the change that its pair makes to
// the reconstruction. That is the loss within the reduced complex only if the
// base is orthogonal. It needs the inverse of the inner product, so a large one
// that is not diagonal, or not of small blocks, is refused.
func (e Engine) Steps(ctx context.Context, c *chain.Complex, s *chain.Signal, keep Keep, m Matching) ([]Step, error) {
	p, err := e.newProblem(c, s, Options{Keep: keep, Lift: Morse})
	if err != nil {
		return nil, err
	}
	if p.approximate {
		return nil, errors.New("the conditional losses of kept cycles need an orthogonal base, or an inner product small enough to invert")
	}
	if _, err := m.sets(c); err != nil {
		return nil, err
	}
	if err := p.admits(m); err != nil {
		return nil, err
	}
	return p.steps(ctx, m)
}

func (p *problem) steps(ctx context.Context, m Matching) ([]Step, error) {
	d := m.diagonal(p.complex, p.pairDegree())
	if p.keep == Cycles {
		d.rows, d.cols = d.cols, d.rows
	}
	steps := make([]Step, 0, len(d.dims))
	var sum *total
	var bound float64
	done, err := replay(ctx, p.engine.Backend, p.job, d, func(w *Workspace, faces []int32, blocks []float64) {
		n := len(steps)
		if n == 0 {
			sum = emptyTotal(w)
		}
		sum.add(int32(n), faces, blocks)
		conditional := w.loss(sum.gram, w.multiplier, sum.dim) * p.unit
		bound += conditional
		steps = append(steps, Step{m[d.index[n]], conditional, bound, sum.loss() * p.unit})
	})
	if errors.Is(err, backend.ErrPivot) {
		return nil, m.singular(p.complex, d.index[done], " after the pairs before it")
	}
	return steps, err
}

// replay eliminates given pairs of a job's operator, and returns how many were
// valid. If visit is nil, only the paired rows take part. Otherwise it sees each
// pair's column, once the pair has been applied to the job's signal.
func replay(ctx context.Context, b backend.Backend, job *backend.Job, d diagonal, visit func(w *Workspace, faces []int32, blocks []float64)) (done int, err error) {
	if err := backend.Fits(b, job.Matrix); err != nil {
		return 0, err
	}
	rows, rowDims := d.rows, d.dims
	if visit != nil {
		for i, at := range spmat.Positions(d.rows, job.Matrix.Rows) {
			if at < 0 {
				rows, rowDims = append(rows, int32(i)), append(rowDims, 1)
			}
		}
	}
	sub := *job
	sub.Matrix, sub.Signal = spmat.Select(job.Matrix, rows, d.cols), spmat.Gather(job.Signal, job.Width, rows)
	if job.Gram != nil {
		sub.Gram = spmat.Select(job.Gram, rows, rows)
	}
	if sub.Lower, err = backend.NewLayout(rowDims); err != nil {
		return 0, err
	}
	if sub.Upper, err = backend.NewLayout(d.dims); err != nil {
		return 0, err
	}
	w, err := openWorkspace(ctx, b, &sub, pivot.NewScale(job.Matrix, job.Lower, job.Upper, job.Tolerance).Select(rows, d.cols))
	defer w.close()
	if err != nil {
		return 0, err
	}
	return eliminateDiagonal(ctx, w.op, 0, 0, len(d.dims), func(p backend.Pair, faces []int32, blocks []float64) error {
		if w.negligible(p, faces, blocks) {
			return backend.ErrPivot
		}
		if visit == nil {
			return nil
		}
		if err := w.record(p, faces, blocks); err != nil {
			return err
		}
		visit(w, faces, blocks)
		return nil
	})
}

// eliminateDiagonal eliminates the n pairs on the diagonal of op that starts at
// the given row and column. If visit is not nil, it is given each pair with the
// column that it had at its turn. The result counts the pairs before any error.
func eliminateDiagonal(ctx context.Context, op backend.Operator, row, col, n int, visit func(p backend.Pair, faces []int32, blocks []float64) error) (done int, err error) {
	var changes backend.Changes
	var batch []backend.Pair
	for done < n {
		batch = batch[:0]
		for i := done; i < min(done+replayBatch, n); i++ {
			batch = append(batch, backend.Pair{Upper: int32(col + i), Lower: int32(row + i)})
		}
		// At a singular pivot the backend still describes the pairs before it.
		failure := errors.Join(ctx.Err(), op.Eliminate(&changes, batch))
		if failure != nil && !errors.Is(failure, backend.ErrPivot) {
			return done, failure
		}
		described := min(len(batch), changes.Columns.Len())
		for i, p := range batch[:described] {
			if visit != nil {
				faces, blocks := changes.Columns.Line(i)
				if err := visit(p, faces, blocks); err != nil {
					return done, err
				}
			}
			done++
		}
		if failure != nil {
			return done, failure
		}
		if described < len(batch) {
			return done, errors.New("the backend described fewer pairs than it eliminated")
		}
	}
	return done, nil
}

// checkSequence returns a [*PairError] for the first pair of the degree that is
// not valid when its turn comes.
func (e Engine) checkSequence(ctx context.Context, c *chain.Complex, m Matching, degree int) error {
	job := e.job(c.Boundary(degree), c.Layout(degree-1), c.Layout(degree))
	d := m.diagonal(c, degree)
	done, err := replay(ctx, e.Backend, job, d, nil)
	if errors.Is(err, backend.ErrPivot) {
		return m.singular(c, d.index[done], " after the pairs before it")
	}
	return err
}

// negligible reports whether a pair's block is singular within the tolerance.
func (w *Workspace) negligible(p backend.Pair, faces []int32, blocks []float64) bool {
	dim := w.job.Upper.Dim(int(p.Upper))
	block := w.block(faces, blocks, p.Lower, dim)
	if block == nil {
		return true
	}
	if smallest, _ := w.inverter.Invert(block, dim); smallest == 0 {
		return true
	}
	return w.rowScale(p.Lower)*w.colScale(p.Upper) <= w.scale.Tolerance*small.MaxAbs(w.inverter.Inverse)
}
