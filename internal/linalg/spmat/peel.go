package spmat

import (
	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/sys/mem"
)

// Peel makes elementary collapses, which need no arithmetic: while a row has one entry
// left, it pairs that row with its column. Only the rows and columns marked
// live take part, and Peel unmarks those that it pairs. It skips a pair that
// accept, which may be nil, refuses.
func Peel(m *backend.Matrix, liveRows, liveCols []bool, accept func(backend.Pair) bool) []backend.Pair {
	// With one entry left, the exclusive or of a row's columns is that column.
	type tally struct{ count, xor int32 }
	rows := mem.Make[tally](m.Rows)
	live := 0
	for j, ok := range liveCols {
		FetchAhead(rows, m, j)
		if ok {
			live++
			for _, i := range m.Index[m.Start[j]:m.Start[j+1]] {
				rows[i].count++
				rows[i].xor ^= int32(j)
			}
		}
	}
	var free, next, upcoming []int32
	for i, ok := range liveRows {
		if !ok {
			rows[i].count = 0 // it can only fall from here
		} else if rows[i].count == 1 {
			free = append(free, int32(i))
		}
	}
	pairs := make([]backend.Pair, 0, min(live, m.Rows))
	for len(free) > 0 {
		for n, i := range free {
			if n%peelBatch == 0 {
				upcoming = upcoming[:0]
				for _, i := range free[n:min(len(free), n+peelBatch)] {
					upcoming = append(upcoming, rows[i].xor)
				}
				upcoming = fetchHeads(m, upcoming)
				mem.Prefetch(rows, upcoming)
			}
			p := backend.Pair{Upper: rows[i].xor, Lower: i}
			if rows[i].count != 1 || accept != nil && !accept(p) {
				continue
			}
			pairs = append(pairs, p)
			for _, i := range m.Index[m.Start[p.Upper]:m.Start[p.Upper+1]] {
				r := &rows[i]
				r.xor ^= p.Upper
				r.count--
				if r.count == 1 {
					next = append(next, i)
				}
			}
		}
		free, next = next, free[:0]
	}
	for _, p := range pairs {
		liveRows[p.Lower], liveCols[p.Upper] = false, false
	}
	return pairs
}

const (
	peelBatch = 64 // columns whose cache misses are overlapped
	fetchRows = 3  // rows that are fetched for each of them
)

// fetchHeads brings the start of the listed columns into the cache, and
// returns their first few rows in the storage behind cols.
func fetchHeads(m *backend.Matrix, cols []int32) []int32 {
	mem.Prefetch(m.Start, cols)
	for n, j := range cols {
		cols[n] = m.Start[j]
	}
	mem.Prefetch(m.Index, cols)
	n := len(cols)
	for _, p := range cols[:n] {
		cols = append(cols, m.Index[p:min(int(p)+fetchRows, len(m.Index))]...)
	}
	return cols[:copy(cols, cols[n:])]
}
