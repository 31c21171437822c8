package cholesky

import (
	"context"
	"math"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/linalg/vec"
	"github.com/morsel/morsel/internal/sys/mem"
)

// A Factor is a Cholesky factor. It is safe for concurrent use.
type Factor struct {
	// Lifted lists the columns whose pivot was too small. The factor is that
	// of the matrix with those pivots raised to the size of the diagonal.
	// If the matrix is semidefinite and they were zero, solving still gives
	// a solution wherever there is one.
	Lifted []int32

	order  []int32
	panels []panel
	values []float64
}

// New is [Analyze] followed by [Plan.Factor].
func New(ctx context.Context, a *backend.Matrix, maxWork, tiny float64) (*Factor, error) {
	p, err := Analyze(ctx, a, maxWork)
	if err != nil {
		return nil, err
	}
	return p.Factor(ctx, tiny)
}

// Factor computes the factor. A pivot is too small unless it exceeds tiny
// times its diagonal entry.
func (p *Plan) Factor(ctx context.Context, tiny float64) (*Factor, error) {
	n := len(p.order)
	f := &Factor{order: p.order, panels: p.panels, values: mem.Make[float64](p.entries)}
	w := workspace{slot: make([]int32, n), sum: make([]float64, n), columns: spmat.Range(maxWidth)}

	// A finished panel waits in the list of the next panel that it updates.
	head, next := mem.Filled[int32](len(p.panels), -1), make([]int32, len(p.panels))
	used := make([]int, len(p.panels)) // rows of each panel that are dealt with
	wait := func(s int32) {
		if rows := p.panels[s].rows[used[s]:]; len(rows) > 0 {
			t := p.panelOf[rows[0]]
			next[s], head[t] = head[t], s
		}
	}
	for t, target := range p.panels {
		if (t%256 == 0 || target.width == maxWidth) && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		values, height := f.values[target.offset:], len(target.rows)
		for q, i := range target.rows {
			w.slot[i] = int32(q)
		}
		var diagonal [maxWidth]float64
		for c, j := range target.rows[:target.width] {
			rows, entries := p.a.Column(int(p.order[j]))
			for q, i := range rows {
				if i = p.at[i]; i >= j {
					values[c*height+int(w.slot[i])] = entries[q]
				}
			}
			diagonal[c] = values[c*height+c]
		}
		for s := head[t]; s >= 0; {
			following := next[s]
			used[s] = f.update(target, p.panels[s], used[s], &w)
			wait(s)
			s = following
		}
		f.finish(target, &diagonal, tiny, &w)
		used[t] = target.width
		wait(int32(t))
	}
	return f, nil
}

type workspace struct {
	slot    []int32 // where each row lies in the panel at hand
	sum     []float64
	columns []int32 // 0, 1, 2, ...
}

// subtract takes from dst the products of the first columns of a panel, from
// the given row down, with their entries in that row.
func (w *workspace) subtract(dst, values []float64, height, columns, row int) {
	var factors [maxWidth]float64
	for c := range columns {
		factors[c] = -values[c*height+row]
	}
	vec.Combine(dst, factors[:columns], w.columns[:columns], values[row:], height)
}

// update applies source to the columns of target that its rows from the given
// one on name, and returns its first row beyond them.
func (f *Factor) update(target, source panel, row int, w *workspace) int {
	height, first := len(source.rows), target.rows[0]
	for ; row < height && int(source.rows[row]-first) < target.width; row++ {
		c := int(source.rows[row] - first)
		column := f.values[target.offset+c*len(target.rows):][:len(target.rows)]
		if height-row == len(column)-c { // the same rows
			w.subtract(column[c:], f.values[source.offset:], height, source.width, row)
			continue
		}
		sum := w.sum[:height-row]
		clear(sum)
		w.subtract(sum, f.values[source.offset:], height, source.width, row)
		for q, i := range source.rows[row:] {
			column[w.slot[i]] += sum[q]
		}
	}
	return row
}

// finish factors a panel that has had all its updates.
func (f *Factor) finish(p panel, diagonal *[maxWidth]float64, tiny float64, w *workspace) {
	values, height := f.values[p.offset:], len(p.rows)
	for c := range p.width {
		column := values[c*height+c : (c+1)*height]
		w.subtract(column, values, height, c, c)
		if !(column[0] > tiny*diagonal[c]) {
			f.Lifted = append(f.Lifted, f.order[p.rows[c]])
			if column[0] = diagonal[c]; column[0] <= 0 {
				column[0] = 1
			}
		}
		vec.Scale(column, 1/math.Sqrt(column[0]))
	}
}

// Solve sets dst to the solutions for the k vectors in b, which it may be.
func (f *Factor) Solve(dst, b []float64, k int) {
	x := spmat.Gather(b, k, f.order)
	if k == 1 {
		f.solveOne(x)
	} else {
		f.solveMany(x, k)
	}
	spmat.Scatter(dst, x, k, f.order)
}

// column returns the rows and values of a panel's column from the diagonal down.
func (f *Factor) column(p *panel, c int) ([]int32, []float64) {
	return p.rows[c:], f.values[p.offset+c*len(p.rows):][c:len(p.rows)]
}

func (f *Factor) solveOne(x []float64) {
	for s := range f.panels {
		for c := range f.panels[s].width {
			rows, values := f.column(&f.panels[s], c)
			v := x[rows[0]] / values[0]
			x[rows[0]] = v
			for q := 1; q < len(rows); q++ {
				x[rows[q]] -= values[q] * v
			}
		}
	}
	for s := len(f.panels) - 1; s >= 0; s-- {
		for c := f.panels[s].width - 1; c >= 0; c-- {
			rows, values := f.column(&f.panels[s], c)
			v := x[rows[0]]
			for q := 1; q < len(rows); q++ {
				v -= values[q] * x[rows[q]]
			}
			x[rows[0]] = v / values[0]
		}
	}
}

func (f *Factor) solveMany(x []float64, k int) {
	for s := range f.panels {
		for c := range f.panels[s].width {
			rows, values := f.column(&f.panels[s], c)
			v := x[int(rows[0])*k:][:k]
			vec.Scale(v, 1/values[0])
			for q := 1; q < len(rows); q++ {
				vec.Axpy(x[int(rows[q])*k:][:k], -values[q], v)
			}
		}
	}
	for s := len(f.panels) - 1; s >= 0; s-- {
		for c := f.panels[s].width - 1; c >= 0; c-- {
			rows, values := f.column(&f.panels[s], c)
			v := x[int(rows[0])*k:][:k]
			vec.Scale(v, -1)
			vec.Combine(v, values[1:], rows[1:], x, k)
			vec.Scale(v, -1/values[0])
		}
	}
}
