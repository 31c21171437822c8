package morse

import (
	"context"
	"errors"
	"fmt"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/sys/footprint"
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
		start, limit := held+startBytes(&job), s.engine.MaxBytes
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
	if runner, ok := s.engine.Backend.(backend.Runner); ok && isJob(s.options.Strategy) {
		if out, err := runner.Run(ctx, job, progress); !errors.Is(err, errors.ErrUnsupported) {
			return out, err
		}
	}
	return choose(ctx, s.engine.Backend, s.options.Strategy, job, progress)
}
