package morse

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/morse/internal/factor"
)

// exchangeRounds bounds the refinement, each round of which forms Ψ as a matrix.
const exchangeRounds = 64

// A swap makes a dropped coordinate critical and a critical one dropped.
type swap struct {
	dropped, critical int32 // the latter among the critical coordinates
	gain              float64
}

// exchange lowers the loss of the Morse lift by swaps. The span of the paired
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
	job, k := p.job, p.job.Width
	w := &Workspace{job: *job, metric: newMetric(job.Gram), signal: make([]float64, len(job.Signal))}
	w.job.Lower, w.job.Upper = backend.Scalars(job.Matrix.Rows), backend.Scalars(1)
	spmat.Scatter(w.signal, values, k, critical)
	sum := newTotal(w)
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
		sum.load(0, faces, vector)
		best := swap{dropped: row, gain: 1e-12 * sum.loss()}
		found := false
		for n, i := range support {
			if math.Abs(entries[n]) < blockStability*largest {
				continue
			}
			var gain float64
			for s, square := range sum.squares {
				y[s] = -values[int(i)*k+s] / entries[n]
				gain += math.Sqrt(square) - math.Sqrt(max(0, square+sum.growth(y, s)))
			}
			if gain > best.gain {
				best.critical, best.gain, found = i, gain, true
			}
		}
		if found {
			swaps = append(swaps, best)
		}
	}
	slices.SortFunc(swaps, func(a, b swap) int { return cmp.Or(cmp.Compare(b.gain, a.gain), cmp.Compare(a.dropped, b.dropped)) })
	return swaps
}
