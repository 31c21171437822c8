package grid

import (
	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/sys/mem"
)

// Prefetch implements [backend.Prefetcher]. Each ring of lines is requested as
// a whole before the next is read from it, so that the waits overlap.
func (g *Grid) Prefetch(pairs []backend.Pair, lowers, uppers []int32) (newLowers, newUppers []int32) {
	cols, rows := g.Ahead[:0], g.aheadRows[:0]
	for _, p := range pairs {
		if uint(p.Upper) < uint(g.Count(Cols)) && uint(p.Lower) < uint(g.Count(Rows)) {
			cols, rows = append(cols, p.Upper), append(rows, p.Lower)
		}
	}
	mem.Prefetch(g.lines[Cols], cols)
	mem.Prefetch(g.lines[Rows], rows)

	// The columns that change are those in the pivots' rows.
	for n, row := range rows {
		for _, e := range g.head(Rows, row) {
			if e.Cell != cols[n] {
				cols = append(cols, e.Cell)
			}
		}
	}
	pivots, changed := cols[:len(rows)], cols[len(rows):]
	mem.Prefetch(g.lines[Cols], changed)
	g.prefetchRuns(pivots)

	first := len(lowers)
	lowers = g.ring(Cols, pivots, lowers)
	faces := lowers[first:]
	mem.Prefetch(g.lines[Rows], faces)
	g.prefetchRuns(changed)
	g.Ahead, g.aheadRows = cols, rows
	uppers = g.ring(Rows, faces, uppers)
	return g.ring(Cols, changed, lowers), uppers
}

// PrefetchCrossing requests the lines that cross a few entries just read from
// the given side, which a caller that works locally is likely to want next.
func (g *Grid) PrefetchCrossing(side int, cells []int32) {
	if len(cells) <= shortList {
		mem.Prefetch(g.lines[1-side], cells)
	}
}

// prefetchRuns requests the start and the end of the columns that are in the pool.
func (g *Grid) prefetchRuns(cols []int32) {
	for _, j := range cols {
		l := &g.lines[Cols][j]
		if l.cap != 0 {
			g.aheadAt = [3]int32{0, l.len / 2, l.len}
			mem.Prefetch(g.entries(l), g.aheadAt[:])
		}
	}
}

// head returns the first few entries of a line.
func (g *Grid) head(side int, i int32) []Entry {
	const few = 24
	entries := g.Line(side, i)
	return entries[:min(len(entries), few)]
}

// ring appends to dst the first few cells of each listed line.
func (g *Grid) ring(side int, list, dst []int32) []int32 {
	for _, i := range list {
		for _, e := range g.head(side, i) {
			dst = append(dst, e.Cell)
		}
	}
	return dst
}
