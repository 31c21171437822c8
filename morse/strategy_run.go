package morse

import (
	"context"
	"errors"
	"fmt"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/sys/footprint"
	"github.com/morsel/morsel/morse/internal/workspace"
)

// A sequencePlan runs a strategy pair by pair, and keeps its longest run.
type sequencePlan struct {
	*problem
	longest *backend.Outcome
	ended   bool // of its own accord
}

func (s *sequencePlan) first(ctx context.Context, b bounds) (selection, error) {
	if s.longest == nil || !s.ended && len(s.longest.Pairs) < b.pairs {
		job := *s.job
		held := footprint.Complex(s.complex) + footprint.Value*int64(len(s.signal.Values))
		start, limit := held+footprint.Job(&job), s.engine.MaxBytes
		if limit == 0 {
			limit = start + DefaultMaxBytes
		} else if limit < start {
			return selection{}, fmt.Errorf("%w: the memory limit of %.4g MiB is below the %.4g MiB that the %s strategy needs before any fill",
				ErrMemory, float64(limit)/(1<<20), float64(start)/(1<<20), job.Strategy)
		}
		job.MaxPairs, job.MaxRank, job.MaxBytes = b.pairs, b.rank, limit-held
		out, err := s.run(ctx, &job)
		if err != nil {
			return selection{}, err
		}
		if out.Filled && b.share(out, job.Upper) < 1 {
			return selection{}, &FillError{job.Strategy, len(out.Pairs), limit}
		}
		s.longest, s.ended = out, b.share(out, job.Upper) < 1
	}
	out := b.cut(s.longest, s.job.Upper)
	// Another's strategy may stop while pairs are left.
	return selection{out, s.ended && len(out.Pairs) == len(s.longest.Pairs) && isJob(s.options.Strategy)}, nil
}

func (s *sequencePlan) run(ctx context.Context, job *backend.Job) (*backend.Outcome, error) {
	total := min(job.MaxPairs, job.MaxRank, s.most())
	progress := func(pairs int) { s.engine.progress("pairing", pairs, total) }
	runner, ok := s.engine.Backend.(backend.Runner)
	if ok && isJob(s.options.Strategy) {
		out, err := runner.Run(ctx, job, progress)
		if !errors.Is(err, errors.ErrUnsupported) {
			return out, err
		}
	}
	return choose(ctx, s.engine.Backend, s.options.Strategy, job, progress)
}

// isJob reports whether s is a strategy that a [backend.Job] can name, and not
// just one of the same name.
func isJob(s Strategy) bool {
	switch s.(type) {
	case Greedy, Cumulative, Random:
		return true
	}
	return false
}

// RunJob runs a job through the storage calls of b. It is all that a backend in
// another process needs to be a [backend.Runner].
func RunJob(ctx context.Context, b backend.Backend, job *backend.Job, progress func(pairs int)) (*backend.Outcome, error) {
	if isNil(b) || job == nil || job.Matrix == nil {
		return nil, errors.New("a job needs a backend and a matrix")
	}
	m, gram := job.Matrix, job.Gram
	if job.Lower.Size() != m.Rows || job.Upper.Size() != m.Cols || job.Width < 1 || len(job.Signal) != m.Rows*job.Width ||
		job.MaxPairs < 0 || job.MaxRank < 0 || gram != nil && (gram.Rows != m.Rows || gram.Cols != m.Rows) {
		return nil, errors.New("the job's cells, signal, inner product or limits do not fit its matrix")
	}
	err := m.Validate()
	if err == nil && gram != nil {
		err = gram.Validate()
	}
	if err != nil {
		return nil, err
	}
	s, err := StrategyByName(job.Strategy)
	if err != nil || !isJob(s) {
		return nil, fmt.Errorf("strategy %q: %w", job.Strategy, errors.ErrUnsupported)
	}
	return choose(ctx, b, s, job, progress)
}

// job returns a job without a signal or a limit on its pairs.
func (e Engine) job(m *backend.Matrix, lower, upper backend.Layout) *backend.Job {
	return &backend.Job{Matrix: m, Lower: lower, Upper: upper, MaxPairs: unbounded, MaxRank: unbounded, Tolerance: e.Tolerance}
}

// choose runs a strategy on a job, in this process.
func choose(ctx context.Context, b backend.Backend, s Strategy, job *backend.Job, progress func(int)) (*backend.Outcome, error) {
	return workspace.Run(ctx, b, job, progress, func(w *workspace.Workspace) error { return s.Choose(&Workspace{state: w}) })
}
