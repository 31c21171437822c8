package spmat

import (
	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/internal/sys/par"
)

// Transpose returns the transpose of m.
func Transpose(m *backend.Matrix) *backend.Matrix {
	next := rowCursors(m)
	index, value := mem.Make[int32](len(m.Index)), mem.Make[float64](len(m.Index))
	for j := range m.Cols {
		FetchAhead(next[1:], m, j)
		rows, values := m.Column(j)
		for p, i := range rows {
			q := next[i+1]
			next[i+1]++
			index[q], value[q] = int32(j), values[p]
		}
	}
	return &backend.Matrix{Rows: m.Cols, Cols: m.Rows, Start: next[:m.Rows+1], Index: index, Value: value}
}

// rowCursors returns, one place up, where each row starts in the transpose of m.
// Advancing next[i+1] past each entry of row i turns it into the transpose's Start.
func rowCursors(m *backend.Matrix) (next []int32) {
	next = mem.Make[int32](m.Rows + 2)
	for _, i := range m.Index {
		next[i+2]++
	}
	for i := 2; i < len(next); i++ {
		next[i] += next[i-1]
	}
	return next
}

// Range returns the indices from 0 up to n.
func Range(n int) []int32 {
	r := mem.Make[int32](n)
	for i := range r {
		r[i] = int32(i)
	}
	return r
}

// Positions returns, for each index below n, its position in list or −1.
func Positions(list []int32, n int) []int32 {
	at := mem.Filled[int32](n, -1)
	for p, i := range list {
		at[i] = int32(p)
	}
	return at
}

// Where returns the indices at which flags has the given value.
// The result is never nil.
func Where(flags []bool, value bool) []int32 {
	n := 0
	for _, f := range flags {
		if f == value {
			n++
		}
	}
	list := make([]int32, 0, n)
	for i, f := range flags {
		if f == value {
			list = append(list, int32(i))
		}
	}
	return list
}

// Columns returns the matrix of the listed columns of m, in that order.
func Columns(m *backend.Matrix, cols []int32) *backend.Matrix {
	from, start := mem.Make[int32](len(cols)), mem.Make[int32](len(cols)+1)
	for q, j := range cols {
		from[q], start[q+1] = m.Start[j], start[q]+m.Start[j+1]-m.Start[j]
	}
	n := int(start[len(cols)])
	s := &backend.Matrix{Rows: m.Rows, Cols: len(cols), Start: start, Index: mem.Make[int32](n), Value: mem.Make[float64](n)}
	par.For(len(cols), 1<<13, func(first, end int) {
		for q := first; q < end; q++ {
			if q%fetchBatch == 0 {
				ahead := from[min(q+fetchBatch, end):min(q+2*fetchBatch, end)]
				mem.Prefetch(m.Index, ahead)
				mem.Prefetch(m.Value, ahead)
			}
			for p, source := start[q], from[q]; p < start[q+1]; p, source = p+1, source+1 {
				s.Index[p], s.Value[p] = m.Index[source], m.Value[source]
			}
		}
	})
	return s
}

// fetchBatch is the number of columns whose cache misses are overlapped.
const fetchBatch = 16

// FetchAhead is for a loop over the columns of m that reads s by their rows.
// Called with each column j, it keeps the coming ones' part of s in the cache.
func FetchAhead[T comparable](s []T, m *backend.Matrix, j int) {
	if j%fetchBatch == 0 && j+2*fetchBatch <= m.Cols {
		mem.Prefetch(s, m.Index[m.Start[j+fetchBatch]:m.Start[j+2*fetchBatch]])
	}
}

// FetchColumns is for a loop over listed columns of m. Called with each place q in
// the list, it keeps the coming columns in the cache.
func FetchColumns(m *backend.Matrix, cols []int32, q int) {
	if q%fetchBatch != 0 || q+3*fetchBatch > len(cols) {
		return
	}
	mem.Prefetch(m.Start, cols[q+2*fetchBatch:][:fetchBatch])
	var starts [fetchBatch]int32
	for p, j := range cols[q+fetchBatch:][:fetchBatch] {
		starts[p] = m.Start[j]
	}
	mem.Prefetch(m.Index, starts[:])
	mem.Prefetch(m.Value, starts[:])
}

// Select returns the matrix of the listed rows and columns of m, in those
// orders. No row may be listed twice.
func Select(m *backend.Matrix, rows, cols []int32) *backend.Matrix {
	at := Positions(rows, m.Rows)
	s := Columns(m, cols)
	s.Rows = len(rows)
	var from, n int32
	for j := range cols {
		first, to := n, s.Start[j+1]
		for p := from; p < to; p++ {
			i := at[s.Index[p]]
			if i >= 0 {
				s.Index[n], s.Value[n] = i, s.Value[p]
				n++
			}
		}
		sortColumn(s.Index[first:n], s.Value[first:n])
		from, s.Start[j+1] = to, n
	}
	s.Index, s.Value = s.Index[:n], s.Value[:n]
	return s
}

// Stack returns the rows of top followed by those of bottom.
func Stack(top, bottom *backend.Matrix) *backend.Matrix {
	out := NewBuilder(top.Rows+bottom.Rows, len(top.Index)+len(bottom.Index))
	add := func(m *backend.Matrix, j, firstRow int) {
		rows, values := m.Column(j)
		for p, i := range rows {
			out.Add(int32(firstRow)+i, values[p])
		}
	}
	for j := range top.Cols {
		add(top, j, 0)
		add(bottom, j, top.Rows)
		out.End()
	}
	return out.Matrix()
}

// Gather returns the listed rows of the k vectors in x.
func Gather(x []float64, k int, rows []int32) []float64 {
	y := mem.Make[float64](len(rows) * k)
	if k == 1 {
		for p, i := range rows {
			y[p] = x[i]
		}
		return y
	}
	for p, i := range rows {
		copy(y[p*k:(p+1)*k], x[int(i)*k:])
	}
	return y
}

// Scatter undoes Gather: it copies the rows of x to the listed rows of dst.
func Scatter(dst, x []float64, k int, rows []int32) {
	if k == 1 {
		for p, i := range rows {
			dst[i] = x[p]
		}
		return
	}
	for p, i := range rows {
		copy(dst[int(i)*k:], x[p*k:(p+1)*k])
	}
}
