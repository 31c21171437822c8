package cholesky

import (
	"context"
	"math"
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/linalg/vec"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/internal/sys/par"
)

const (
	// stripHeight is the number of rows of a panel that a core takes at a time.
	stripHeight = 2 * vec.TileHeight

	// sharedWork is the number of multiplications from which the update of a
	// panel is worth sharing among cores.
	sharedWork = 1 << 20
)

// A Factor is a Cholesky factor. It is safe for concurrent use.
type Factor struct {
	// Lifted lists the columns whose pivot was too small. The factor is that
	// of the matrix with those pivots raised to the size of the diagonal.
	// If the matrix is semidefinite and they were zero, solving still gives
	// a solution wherever there is one.
	Lifted []int32

	order   []int32
	panels  []panel
	values  []float64
	tallest int // the most rows of a panel
}

// New is [Analyze] without cells, followed by [Plan.Factor].
func New(ctx context.Context, a *backend.Matrix, maxWork, tiny float64) (*Factor, error) {
	p, err := Analyze(ctx, a, backend.Layout{}, maxWork)
	if err != nil {
		return nil, err
	}
	return p.Factor(ctx, tiny)
}

// Factor computes the factor. A pivot is too small unless it exceeds tiny
// times its diagonal entry.
func (p *Plan) Factor(ctx context.Context, tiny float64) (*Factor, error) {
	f := &Factor{order: p.order, panels: p.panels, values: mem.Make[float64](p.entries)}
	w := workspace{Factor: f, slot: make([]int32, len(p.order)), columns: spmat.Range(maxWidth)}

	// A finished panel waits in the list of the next panel that it updates.
	head, next := mem.Filled[int32](len(p.panels), -1), make([]int32, len(p.panels))
	used := make([]int, len(p.panels)) // rows of each panel that are dealt with
	wait := func(s int32) {
		rows := p.panels[s].rows[used[s]:]
		if len(rows) > 0 {
			t := p.panelOf[rows[0]]
			next[s], head[t] = head[t], s
		}
	}
	var updates []update
	for t := range p.panels {
		target := &p.panels[t]
		if (t%pollEvery == 0 || target.width == maxWidth) && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		updates = updates[:0]
		last := target.rows[target.width-1]
		for s := head[t]; s >= 0; {
			source, following := &p.panels[s], next[s]
			u := update{source: source, from: used[s], to: used[s]}
			for u.to < len(source.rows) && source.rows[u.to] <= last {
				u.to++
			}
			updates = append(updates, u)
			used[s] = u.to
			wait(s)
			s = following
		}
		f.tallest = max(f.tallest, len(target.rows))
		w.load(p, target)
		w.applyAll(target, updates)
		w.finish(target, tiny)
		used[t] = target.width
		wait(int32(t))
	}
	return f, nil
}

// A workspace serves the panel at hand, the target.
type workspace struct {
	*Factor
	slot     []int32           // where each row lies in the target
	diagonal [maxWidth]float64 // of the target, before any update
	columns  []int32           // 0, 1, 2, ...
	scratch  scratch
}

// scratch is what one core needs to apply an update.
type scratch struct {
	factors [maxWidth][vec.TileWidth]float64
	product vec.Tile
}

// An update is the share of a finished panel in the target. Its rows from and
// up to to are columns of the target, and each such j loses L[j:,source]·L[j,source]ᵀ.
type update struct {
	source   *panel
	from, to int
}

// load copies the lower triangle of the target's columns from the matrix.
func (w *workspace) load(p *Plan, target *panel) {
	values, height := w.values[target.offset:], len(target.rows)
	for q, i := range target.rows {
		w.slot[i] = int32(q)
	}
	for c, j := range target.rows[:target.width] {
		rows, entries := p.a.Column(int(p.order[j]))
		for q, row := range rows {
			i := p.at[row]
			if i >= j {
				values[c*height+int(w.slot[i])] = entries[q]
			}
		}
		w.diagonal[c] = values[c*height+c]
	}
}

// applyAll applies the updates in order. Cores share the rows of the target,
// so each entry gets its terms in the same order whatever their number.
func (w *workspace) applyAll(target *panel, updates []update) {
	work := 0
	for _, u := range updates {
		work += u.source.width * (u.to - u.from) * (len(u.source.rows) - u.from)
	}
	if work < sharedWork {
		for _, u := range updates {
			w.apply(&w.scratch, target, u, u.from, len(u.source.rows))
		}
		return
	}
	par.For(len(target.rows), stripHeight, func(from, to int) {
		var s scratch
		for _, u := range updates {
			top, _ := slices.BinarySearch(u.source.rows, target.rows[from])
			bottom, _ := slices.BinarySearch(u.source.rows, target.rows[to-1]+1)
			w.apply(&s, target, u, top, bottom)
		}
	})
}

// apply applies the part of an update in the source's rows from top up to
// bottom. Whole tiles spill above the target's diagonal, where nothing is read.
func (w *workspace) apply(s *scratch, target *panel, u update, top, bottom int) {
	rows, values, height := u.source.rows, w.values[u.source.offset:], len(u.source.rows)
	factors := s.factors[:u.source.width]
	for row := u.from; row < min(u.to, bottom); row += vec.TileWidth {
		columns := rows[row:min(row+vec.TileWidth, u.to)]
		for p := range factors {
			for j := range columns {
				factors[p][j] = values[p*height+row+j]
			}
		}
		for first := max(top, row); first < bottom; first += vec.TileHeight {
			tile := rows[first:min(first+vec.TileHeight, bottom)]
			s.product.Mul(len(tile), factors, values[first:], height)
			for j, column := range columns {
				w.subtract(target, column, tile, s.product[j][:len(tile)])
			}
		}
	}
}

// subtract takes the values from the given rows of a column of the target.
func (w *workspace) subtract(target *panel, column int32, rows []int32, values []float64) {
	dst := w.values[target.offset+int(w.slot[column])*len(target.rows):]
	landing := dst[w.slot[rows[0]] : w.slot[rows[len(rows)-1]]+1]
	if len(landing) == len(rows) { // the target has no other rows between these
		vec.Axpy(landing, -1, values)
		return
	}
	for q, i := range rows {
		dst[w.slot[i]] -= values[q]
	}
}

// finish factors the target once it has had all its updates.
func (w *workspace) finish(target *panel, tiny float64) {
	values, height := w.values[target.offset:], len(target.rows)
	var factors [maxWidth]float64
	for c := range target.width {
		rows, column := w.column(target, c)
		for p := range c {
			factors[p] = -values[p*height+c]
		}
		vec.Combine(column, factors[:c], w.columns[:c], values[c:], height)
		if !(column[0] > tiny*w.diagonal[c]) {
			w.Lifted = append(w.Lifted, w.order[rows[0]])
			column[0] = w.diagonal[c]
			if column[0] <= 0 {
				column[0] = 1
			}
		}
		vec.Scale(column, 1/math.Sqrt(column[0]))
	}
}
