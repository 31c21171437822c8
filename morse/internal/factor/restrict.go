package factor

import (
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/linalg/vec"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/internal/sys/par"
)

const (
	manyVectors = 8  // from which Restrict avoids a copy of its input
	stripe      = 32 // vectors that one core sweeps together
	lookahead   = 8  // steps whose rows are fetched together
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

// restrictMany is bound by memory traffic, so it reads x once and writes little
// but the result. A paired row needs room only from its first update to its own
// step, and those rooms are few enough to stay in the cache.
func (t *triangle) restrictMany(x []float64, k int, rows []int32) []float64 {
	targets, pivots, size := t.rooms(rows)
	work := mem.Make[float64](size * k)
	par.For(len(rows), 1<<12, func(from, to int) {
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

// rooms gives each entry and each step's pivot a row of working storage, which
// starts with the listed rows, and returns the number of those rows.
func (t *triangle) rooms(rows []int32) (targets, pivots []int32, size int) {
	const unplaced = -1
	unused := int32(len(rows)) // takes the updates of rows that are neither listed nor paired
	room := mem.Filled(t.columns.Rows, unused)
	for p, i := range rows {
		room[i] = int32(p)
	}
	for _, i := range t.rows {
		room[i] = unplaced
	}
	targets, pivots, size = mem.Make[int32](len(t.columns.Index)), mem.Make[int32](len(t.rows)), len(rows)+1
	var free []int32
	for j, row := range t.rows {
		for p := t.columns.Start[j]; p < t.columns.Start[j+1]; p++ {
			r := &room[t.columns.Index[p]]
			if *r == unplaced {
				if len(free) == 0 {
					free, size = append(free, int32(size)), size+1
				}
				*r, free = free[len(free)-1], free[:len(free)-1]
			}
			targets[p] = *r
		}
		pivots[j] = room[row]
		free = append(free, room[row])
	}
	return targets, pivots, size
}
