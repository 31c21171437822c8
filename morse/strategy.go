package morse

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/morse/internal/pivot"
)

// A Strategy chooses the pairs of a compression.
type Strategy interface {
	// Name returns the name by which users know the strategy.
	Name() string

	// Choose takes pairs in w until w is done or no wanted pair is left. For
	// cells with several coordinates it is called twice more: with weaker
	// blocks allowed, and then with each coordinate as a cell. It must choose
	// the same pairs for the same seed, since it may be run more than once.
	Choose(w *Workspace) error
}

// Strategies returns the built-in strategies, the default first.
func Strategies() []Strategy { return []Strategy{LeastEnergy{}, Greedy{}, Cumulative{}, Random{}} }

// StrategyByName returns the built-in strategy of that name.
func StrategyByName(name string) (Strategy, error) {
	var names []string
	for _, s := range Strategies() {
		if s.Name() == name {
			return s, nil
		}
		names = append(names, s.Name())
	}
	return nil, fmt.Errorf("unknown strategy %q: the choices are %s", name, strings.Join(names, ", "))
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
	if err := checkJob(job); err != nil {
		return nil, err
	}
	s, err := StrategyByName(job.Strategy)
	if err != nil || !isJob(s) {
		return nil, fmt.Errorf("strategy %q: %w", job.Strategy, errors.ErrUnsupported)
	}
	return choose(ctx, b, s, job, progress)
}

func checkJob(job *backend.Job) error {
	m := job.Matrix
	if err := m.Validate(); err != nil {
		return err
	}
	if job.Lower.Size() != m.Rows || job.Upper.Size() != m.Cols || job.Width < 1 || len(job.Signal) != m.Rows*job.Width ||
		job.MaxPairs < 0 || job.MaxRank < 0 {
		return errors.New("the job's cells, signal or limits do not fit its matrix")
	}
	if g := job.Gram; g != nil {
		if g.Rows != m.Rows || g.Cols != m.Rows {
			return errors.New("the job's inner product does not fit its matrix")
		}
		return g.Validate()
	}
	return nil
}

// job returns a job without a signal or a limit on its pairs.
func (e Engine) job(m *backend.Matrix, lower, upper backend.Layout) *backend.Job {
	return &backend.Job{Matrix: m, Lower: lower, Upper: upper, MaxPairs: math.MaxInt32, MaxRank: math.MaxInt32, Tolerance: e.Tolerance}
}

// choose runs a strategy on whole cells, and then on their coordinates.
func choose(ctx context.Context, b backend.Backend, s Strategy, job *backend.Job, progress func(int)) (*backend.Outcome, error) {
	w, err := openWorkspace(ctx, b, job, pivot.NewScale(job.Matrix, job.Lower, job.Upper, job.Tolerance))
	defer w.close()
	if err != nil {
		return nil, err
	}
	w.progress = progress
	if err := s.Choose(w); err != nil {
		return nil, err
	}
	if !w.scalar && !w.Done() {
		w.blockStability = weakStability
		if err := s.Choose(w); err != nil {
			return nil, err
		}
	}
	w.out.Whole = len(w.out.Pairs)
	if w.Done() || w.scalar && w.scale.Uniform {
		return w.out, ctx.Err()
	}
	blocks := !w.scalar
	left, err := w.split()
	if err == nil && left && blocks {
		err = s.Choose(w)
	}
	return w.out, err
}
