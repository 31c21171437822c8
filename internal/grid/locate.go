package grid

import (
	"slices"

	"github.com/morsel/morsel/internal/mem"
)

// Locate finds the entries at which the listed rows cross the listed columns.
// It returns, in the storage of at, the position in rows[i] of its entry in
// cols[j] as element i*len(cols)+j, or −1 where there is none. It scans the
// rows or the columns, whichever are shorter, so that merging a short line
// into a long one does not cost the long one's length.
func (g *Grid) Locate(at, rows, cols []int32) []int32 {
	n := len(rows) * len(cols)
	at = slices.Grow(at[:0], n)[:n]
	for p := range at {
		at[p] = -1
	}
	if n == 0 {
		return at
	}
	if g.total(Rows, rows) <= g.total(Cols, cols) {
		g.scan(Rows, at, rows, cols, len(cols), 1)
	} else {
		g.scan(Cols, at, cols, rows, 1, len(cols))
	}
	return at
}

func (g *Grid) total(side int, list []int32) (n int) {
	for _, i := range list {
		n += int(g.lines[side][i].len)
	}
	return n
}

// scan looks for the wanted cells in the listed lines of one side.
func (g *Grid) scan(side int, at, list, wanted []int32, listStride, wantedStride int) {
	// Marks cost a visit to every crossing line, which a short search avoids.
	marked, crossing := len(wanted) > 6, g.lines[1-side]
	if marked {
		for w, cell := range wanted {
			crossing[cell].mark = int32(w) + 1
		}
	}
	for l, i := range list {
		for p, e := range g.Line(side, i) {
			var w int
			if marked {
				w = int(crossing[e.Cell].mark) - 1
			} else {
				w = slices.Index(wanted, e.Cell)
			}
			if w < 0 {
				continue
			}
			inRow := e.twin
			if side == Rows {
				inRow = int32(p)
			}
			at[l*listStride+w*wantedStride] = inRow
		}
	}
	if marked {
		for _, cell := range wanted {
			crossing[cell].mark = 0
		}
	}
}

// Prefetch implements backend.Prefetcher. Each ring of lines is requested as
// a whole before the next is read from it, so that the waits overlap.
func (g *Grid) Prefetch(cols, faces, neighbours []int32) (newFaces, newNeighbours []int32) {
	f, n := len(faces), len(neighbours)
	faces = g.ring(Cols, cols, faces)
	neighbours = g.ring(Rows, faces[f:], neighbours)
	mem.Prefetch(g.lines[Cols], neighbours[n:])
	return faces, neighbours
}

// ring appends to dst the first few cells of each listed line.
func (g *Grid) ring(side int, list, dst []int32) []int32 {
	const few = 8
	lines := g.lines[side]
	mem.Prefetch(lines, list)
	for _, i := range list {
		if uint(i) < uint(len(lines)) {
			entries := g.entries(&lines[i])
			for _, e := range entries[:min(len(entries), few)] {
				dst = append(dst, e.Cell)
			}
		}
	}
	return dst
}
