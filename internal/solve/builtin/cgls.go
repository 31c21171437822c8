package builtin

import (
	"context"
	"math"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/linalg/vec"
	"github.com/morsel/morsel/internal/solve/krylov"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/internal/sys/par"
)

// A matrix gets two strips from firstSplit entries, and twice as many each time
// that it grows by splitGrowth, up to maxStrips.
const firstSplit, splitGrowth, maxStrips = 1 << 15, 8, 8

// A strip is a run of columns that one core multiplies. It adds up its
// products apart from the others, over the few rows that it reaches.
type strip struct {
	from, to int
	firstRow int
	sum      []float64
	square   float64
}

func newStrips(d *backend.Matrix) []strip {
	count := 1
	for size := firstSplit; size <= len(d.Index) && count < maxStrips; size *= splitGrowth {
		count *= 2
	}
	strips := make([]strip, count)
	for p := range strips {
		from, to := p*d.Cols/count, (p+1)*d.Cols/count
		first, end := int32(d.Rows), int32(0)
		for _, i := range d.Index[d.Start[from]:d.Start[to]] {
			first, end = min(first, i), max(end, i+1)
		}
		strips[p] = strip{from: from, to: to, firstRow: int(first), sum: mem.Make[float64](int(max(end-first, 0)))}
	}
	return strips
}

// sweep sets its part of r to b + dᵀy and its sum to d times that part,
// reading each entry of d once.
func (s *strip) sweep(d *backend.Matrix, r, b, y []float64) {
	sum := s.sum
	clear(sum)
	r, b = r[s.from:s.to], b[s.from:s.to]
	start, first := d.Start[s.from:s.to+1], int32(s.firstRow)
	index, value := d.Index, d.Value[:len(d.Index)]
	for j := range r {
		from, to := start[j], start[j+1]
		dot := b[j]
		if to-from == 3 { // a triangle
			i, v := index[from:from+3:from+3], value[from:from+3:from+3]
			dot += v[0]*y[i[0]] + v[1]*y[i[1]] + v[2]*y[i[2]]
			sum[i[0]-first] += v[0] * dot
			sum[i[1]-first] += v[1] * dot
			sum[i[2]-first] += v[2] * dot
		} else {
			rows, values := index[from:to], value[from:to]
			dot += spmat.Dot(rows, values, y)
			for p, i := range rows {
				sum[i-first] += values[p] * dot
			}
		}
		r[j] = dot
	}
	s.square = vec.Dot(r, r)
}

// cgls is conjugate gradients on dᵀd x = b in the form of CGLS (Hestenes and
// Stiefel, 1952). It keeps y = −dx and takes the residual r = b + dᵀy from that,
// which is more accurate than updating r. A step is
//
//	β = ‖r‖² / ‖last r‖²,  p ← r + βp,  q ← dr + βq,  α = ‖r‖² / ‖q‖²,
//	x ← x + αp,  y ← y − αq,
//
// and since q = dp follows from dr, it needs just one pass over d.
type cgls struct{ d *backend.Matrix }

func (s cgls) solve(ctx context.Context, x, b []float64, target float64, limit int) (int, error) {
	strips := newStrips(s.d)
	y, q := mem.Make[float64](s.d.Rows), mem.Make[float64](s.d.Rows)
	r, p := mem.Make[float64](s.d.Cols), mem.Make[float64](s.d.Cols)
	clear(x)
	watch := krylov.Watch{Target: target, Limit: limit}
	var alpha, beta, square float64
	// x and p feed back into nothing, so they follow one step behind.
	follow := func(t *strip) {
		vec.Xpay(p[t.from:t.to], beta, r[t.from:t.to])
		vec.Axpy(x[t.from:t.to], alpha, p[t.from:t.to])
	}
	for step := 0; ; step++ {
		par.For(len(strips), 1, func(t, _ int) {
			follow(&strips[t])
			strips[t].sweep(s.d, r, b, y)
		})
		previous := square
		square = 0
		for _, t := range strips {
			square += t.square
		}
		done, err := watch.Done(ctx, step, square)
		if done {
			return step, err
		}
		if step > 0 {
			beta = square / previous
		}
		alpha = square / krylov.Sum(len(q), func(from, to int) float64 {
			vec.Scale(q[from:to], beta)
			for _, t := range strips {
				lo, hi := max(from, t.firstRow), min(to, t.firstRow+len(t.sum))
				if lo < hi {
					vec.Axpy(q[lo:hi], 1, t.sum[lo-t.firstRow:hi-t.firstRow])
				}
			}
			return vec.Dot(q[from:to], q[from:to])
		})
		if !(alpha < math.Inf(1)) {
			return step, krylov.ErrBreakdown
		}
		vec.Axpy(y, -alpha, q)
	}
}
