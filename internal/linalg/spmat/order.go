package spmat

import (
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/internal/sys/par"
)

// LocalOrder returns all rows and all columns of m in breadth-first order of
// the graph that joins a row and a column by each entry. In that order the
// entries of a mesh's matrix lie near the diagonal. Empty rows come last.
func LocalOrder(m *backend.Matrix) (rows, cols []int32) {
	byRow := &backend.Matrix{}
	byRow.Start, byRow.Index = transposePattern(m)
	return BreadthFirst(m, byRow)
}

// BreadthFirst is [LocalOrder] for a matrix whose transpose is at hand. The
// decoder of stored signals repeats this order, so it must never change.
func BreadthFirst(m, byRow *backend.Matrix) (rows, cols []int32) {
	r, c := newFrontier(m.Rows), newFrontier(m.Cols)
	for seed := range int32(m.Cols) {
		for c.add(seed); c.done < c.found; {
			c.expand(m, r)
			r.expand(byRow, c)
		}
	}
	for i := range int32(m.Rows) {
		r.add(i)
	}
	return r.queue[:m.Rows], c.queue[:m.Cols]
}

// transposePattern returns the Start and Index of the transpose of m.
func transposePattern(m *backend.Matrix) (start, index []int32) {
	next := rowCursors(m)
	index = mem.Make[int32](len(m.Index))
	for j := range m.Cols {
		for _, i := range m.Index[m.Start[j]:m.Start[j+1]] {
			index[next[i+1]] = int32(j)
			next[i+1]++
		}
	}
	return next[:m.Rows+1], index
}

// A frontier is the queue of a breadth-first search on one side of a matrix.
type frontier struct {
	queue       []int32
	seen        []uint64
	done, found int
}

func newFrontier(n int) *frontier {
	return &frontier{queue: mem.Make[int32](n + 1), seen: make([]uint64, n/64+1)}
}

// add queues i unless it was seen, without a branch that would be mispredicted.
func (f *frontier) add(i int32) {
	word := f.seen[i>>6]
	f.queue[f.found] = i
	f.found += int(^word >> (i & 63) & 1)
	f.seen[i>>6] = word | 1<<(i&63)
}

// expand adds the rows of the queued columns of m to other. It works in
// batches so that their cache misses overlap.
func (f *frontier) expand(m *backend.Matrix, other *frontier) {
	var starts [64]int32
	for f.done < f.found {
		batch := f.queue[f.done:min(f.found, f.done+len(starts))]
		for p, j := range batch {
			starts[p] = m.Start[j]
		}
		mem.Prefetch(m.Index, starts[:len(batch)])
		for _, j := range batch {
			for _, i := range m.Index[m.Start[j]:m.Start[j+1]] {
				other.add(i)
			}
		}
		f.done += len(batch)
	}
}

// Permute is [Select] for a list of all rows, on all cores.
func Permute(m *backend.Matrix, rows, cols []int32) *backend.Matrix {
	var at []int32
	var s *backend.Matrix
	par.Do(func() { at = Positions(rows, m.Rows) }, func() { s = Columns(m, cols) })
	start := s.Start
	par.For(len(cols), 1<<12, func(first, end int) {
		index := s.Index[start[first]:start[end]]
		for p, i := range index {
			index[p] = at[i]
		}
		for q := first; q < end; q++ {
			sortColumn(s.Column(q))
		}
	})
	return s
}

// Scaled returns m with entry (i, j) multiplied by left[i] and right[j], of
// which either may be nil. It shares the pattern of m.
func Scaled(m *backend.Matrix, left, right []float64) *backend.Matrix {
	s := *m
	s.Value = slices.Clone(m.Value)
	for j := range s.Cols {
		rows, values := s.Column(j)
		for p, i := range rows {
			if left != nil {
				values[p] *= left[i]
			}
			if right != nil {
				values[p] *= right[j]
			}
		}
	}
	return &s
}
