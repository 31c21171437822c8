package factor

import (
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/linalg/vec"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/internal/sys/par"
)

const (
	manyVectors = 8       // from which Restrict avoids a copy of its input
	stripe      = 32      // vectors that one core sweeps together
	copyGrain   = 1 << 12 // rows that one core copies together
	lookahead   = 8       // steps whose rows are fetched together
)

// Restrict returns the listed rows, none of which may be paired, of what Push
// leaves of x. It leaves x alone.
func (f *Factor) Restrict(x []float64, k int, rows []int32) []float64 {
	if k >= manyVectors && f.core == nil && f.peeled.groups.IsScalar() {
		return f.peeled.restrictMany(x, k, rows)
	}
	x = mem.Clone(x)
	f.Push(x, k, false)
	return spmat.Gather(x, k, rows)
}

// restrictMany is push followed by a gather, for scalar pivots. That is bound by
// memory traffic, so it reads x once and writes little but the result. It holds
// only the sum of the updates to a paired row, and only from the first of them
// to the row's own step. As in register allocation, rows whose lifetimes do not
// overlap share a slot, and the slots are few enough to stay in the cache.
func (t *triangle) restrictMany(x []float64, k int, rows []int32) []float64 {
	targets, pivots, size := t.slots(rows)
	work := mem.Make[float64](size * k)
	par.For(len(rows), copyGrain, func(from, to int) {
		for p := from; p < to; p++ {
			copy(at(work, p, k), at(x, int(rows[p]), k))
		}
	})
	start := t.columns.Start
	par.For(k, stripe, func(from, to int) {
		x, work, width := x[min(from, len(x)):], work[min(from, len(work)):], to-from
		for j, row := range t.rows {
			if j%lookahead == 0 && j+2*lookahead <= len(t.rows) {
				mem.PrefetchRows(x, k, width, t.rows[j+lookahead:j+2*lookahead])
				mem.PrefetchRows(work, k, width, targets[start[j+lookahead]:start[j+2*lookahead]])
			}
			c := work[int(pivots[j])*k:][:width]
			vec.Axpy(c, 1, x[int(row)*k:][:width])
			for p := start[j]; p < start[j+1]; p++ {
				if targets[p] != pivots[j] {
					vec.Axpy(work[int(targets[p])*k:][:width], -t.columns.Value[p]*t.inverse[j], c)
				}
			}
			clear(c)
		}
	})
	return work[: len(rows)*k : len(rows)*k]
}

// slots gives each entry and each step's pivot a row of working storage, and
// returns the number of those. The first ones belong to the listed rows.
func (t *triangle) slots(rows []int32) (targets, pivots []int32, size int) {
	const unplaced = -1
	unused := int32(len(rows)) // takes the updates of rows that are neither listed nor paired
	slot := mem.Filled(t.columns.Rows, unused)
	for p, i := range rows {
		slot[i] = int32(p)
	}
	for _, i := range t.rows {
		slot[i] = unplaced
	}
	targets, pivots, size = mem.Make[int32](len(t.columns.Index)), mem.Make[int32](len(t.rows)), len(rows)+1
	var free []int32
	for j, row := range t.rows {
		for p := t.columns.Start[j]; p < t.columns.Start[j+1]; p++ {
			r := &slot[t.columns.Index[p]]
			if *r == unplaced {
				if len(free) == 0 {
					free, size = append(free, int32(size)), size+1
				}
				*r, free = free[len(free)-1], free[:len(free)-1]
			}
			targets[p] = *r
		}
		pivots[j] = slot[row]
		free = append(free, slot[row])
	}
	return targets, pivots, size
}
