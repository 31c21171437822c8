package morse

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/morse/internal/factor"
	"github.com/morsel/morsel/morse/internal/loss"
	"github.com/morsel/morsel/morse/internal/workspace"
)

const (
	exchangeRounds = 64    // at most; each forms Ψ as a matrix
	leastGain      = 1e-12 // of the loss; a swap that gains less gains only rounding
)

// A swap makes a dropped coordinate critical and a critical one dropped.
type swap struct {
	dropped, critical int32 // the latter among the critical coordinates
	gain              float64
}

// exchange lowers the loss of the Morse lift by basis exchanges, as in the
// simplex method. The span of the paired
// columns holds one vector that is 1 on a dropped coordinate β and 0 on the
// others, namely β − Ψβ. A multiple of it clears any critical coordinate that
// it touches, in place of β. Each round makes the best swaps whose vectors do
// not meet, and is kept only if the measured loss fell.
func (p *problem) exchange(ctx context.Context, best *Result) (*Result, error) {
	e, job := p.engine, p.job
	e.Progress = nil
	for round := range exchangeRounds {
		p.engine.progress("exchanging pairs", round, exchangeRounds)
		z := best.Compressed
		f, err := factor.New(ctx, e.Backend, job.Matrix, job.Lower, job.Upper, z.Dropped, z.Partners)
		if err != nil {
			return nil, err
		}
		critical := spmat.Where(z.Dropped, false)
		psi, err := f.Restriction(ctx, critical)
		if err != nil {
			return nil, err
		}
		swaps := p.swaps(psi, critical, f.Rows, f.Restrict(job.Signal, job.Width, critical))
		if len(swaps) == 0 {
			break
		}
		marks := z.sets(p.mode)
		dropped, _ := p.marks(marks)
		used := make([]bool, len(critical))
		for _, s := range swaps {
			support, _ := psi.Column(int(s.dropped))
			if slices.ContainsFunc(support, func(i int32) bool { return used[i] }) {
				continue
			}
			for _, i := range support {
				used[i] = true
			}
			dropped[s.dropped], dropped[critical[s.critical]] = false, true
		}
		next, err := e.compress(ctx, p.mode, Morse, p.signal, marks, z.Complete, func() (*Retraction, error) {
			return e.retraction(ctx, p.complex, nil, marks)
		})
		if err != nil {
			return nil, err
		}
		if next.Loss >= best.Loss {
			break
		}
		best = next
	}
	return best, nil
}

// swaps returns the best swap of each dropped coordinate, if it gains, from the
// largest gain down. The values are those of the signal on the critical coordinates.
func (p *problem) swaps(psi *backend.Matrix, critical, dropped []int32, values []float64) []swap {
	job, k := *p.job, p.job.Width
	job.Lower = backend.Scalars(job.Matrix.Rows)
	lifted := make([]float64, len(job.Signal))
	spmat.Scatter(lifted, values, k, critical)
	tracker := loss.NewTracker(&job, lifted)
	var swaps []swap
	var faces []int32
	var vector []float64
	y := make([]float64, k)
	for _, row := range dropped {
		support, entries := psi.Column(int(row))
		faces, vector = append(faces[:0], row), append(vector[:0], 1)
		largest := 1.0
		for n, i := range support {
			faces, vector = append(faces, critical[i]), append(vector, -entries[n])
			largest = max(largest, math.Abs(entries[n]))
		}
		tracker.Load(faces, vector, 1)
		best := swap{dropped: row, critical: -1, gain: leastGain * tracker.Loss()}
		for n, i := range support {
			if math.Abs(entries[n]) < workspace.BlockStability*largest {
				continue
			}
			var gain float64
			for s, square := range tracker.Squares {
				y[s] = -values[int(i)*k+s] / entries[n]
				gain += math.Sqrt(square) - math.Sqrt(max(0, square+tracker.Growth(y, s)))
			}
			if gain > best.gain {
				best.critical, best.gain = i, gain
			}
		}
		if best.critical >= 0 {
			swaps = append(swaps, best)
		}
	}
	slices.SortFunc(swaps, func(a, b swap) int { return cmp.Or(cmp.Compare(b.gain, a.gain), cmp.Compare(a.dropped, b.dropped)) })
	return swaps
}
