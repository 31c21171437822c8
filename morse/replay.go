package morse

import (
	"cmp"
	"context"
	"errors"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/morse/internal/loss"
	"github.com/morsel/morsel/morse/internal/pivot"
	"github.com/morsel/morsel/morse/internal/workspace"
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
	_, err = m.sets(c)
	if err := cmp.Or(err, p.admits(m)); err != nil {
		return nil, err
	}
	return p.steps(ctx, m)
}

func (p *problem) steps(ctx context.Context, m Matching) ([]Step, error) {
	d := m.diagonal(p.complex, p.pairDegree())
	if p.keep == Cycles {
		d.rows, d.cols = d.cols, d.rows
	}
	// The unpaired rows carry the error, so they take part too.
	for i, at := range spmat.Positions(d.rows, p.job.Matrix.Rows) {
		if at < 0 {
			d.rows = append(d.rows, int32(i))
		}
	}
	steps := make([]Step, 0, len(d.dims))
	var tracker *loss.Tracker
	var bound float64
	err := m.replay(ctx, p.engine.Backend, p.complex, p.job, d, func(w *workspace.Workspace, faces []int32, blocks []float64) {
		n := len(steps)
		if n == 0 {
			tracker = loss.NewTracker(&w.Job, w.Job.Signal)
		}
		tracker.Add(faces, blocks, w.Multiplier)
		conditional := loss.Conditional(tracker.Gram, w.Multiplier, d.dims[n]) * p.unit
		bound += conditional
		steps = append(steps, Step{m[d.index[n]], conditional, bound, tracker.Loss() * p.unit})
	})
	return steps, err
}

// checkSequence returns a [*PairError] for the first pair of the degree that is
// not valid when its turn comes.
func (e Engine) checkSequence(ctx context.Context, c *chain.Complex, m Matching, degree int) error {
	job := e.job(c.Boundary(degree), c.Layout(degree-1), c.Layout(degree))
	job.Signal, job.Width = make([]float64, job.Matrix.Rows), 1
	return m.replay(ctx, e.Backend, c, job, m.diagonal(c, degree), func(*workspace.Workspace, []int32, []float64) {})
}

// replay eliminates the pairs of m on a diagonal of a job's operator, within the
// diagonal's rows. It applies each pair to the signal, and then shows its column
// to visit. A pivot below the tolerance is a [*PairError].
func (m Matching) replay(ctx context.Context, b backend.Backend, c *chain.Complex, job *backend.Job, d diagonal,
	visit func(w *workspace.Workspace, faces []int32, blocks []float64)) error {
	part := *job
	part.Matrix, part.Signal = spmat.Select(job.Matrix, d.rows, d.cols), spmat.Gather(job.Signal, job.Width, d.rows)
	if job.Gram != nil {
		part.Gram = spmat.Select(job.Gram, d.rows, d.rows)
	}
	part.Lower, part.Upper = d.layout(len(d.rows)), d.layout(len(d.cols))
	w, err := workspace.Open(ctx, b, &part, pivot.NewScale(job.Matrix, job.Lower, job.Upper, job.Tolerance).Select(d.rows, d.cols))
	if err != nil {
		return err
	}
	defer w.Close()
	done, err := eliminateDiagonal(ctx, w.Op, 0, 0, len(d.dims), func(p backend.Pair, faces []int32, blocks []float64) error {
		size := w.Apply(p, faces, blocks)
		if size <= job.Tolerance {
			return backend.ErrPivot
		}
		visit(w, faces, blocks)
		return nil
	})
	if errors.Is(err, backend.ErrPivot) {
		return m.singular(c, d.index[done], " after the pairs before it")
	}
	return err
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
		if failure != nil || described < len(batch) {
			return done, cmp.Or(failure, errors.New("the backend described fewer pairs than it eliminated"))
		}
	}
	return done, nil
}
