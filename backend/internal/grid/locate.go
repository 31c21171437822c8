package grid

import "slices"

// shortList is the most cells for which a visit to each costs less than bookkeeping.
const shortList = 6

// Locate finds the entries at which the listed rows cross the listed columns.
// It returns, in the storage of at, the position in rows[i] of its entry in
// cols[j] as element i*len(cols)+j, or −1 where there is none. It scans the
// rows or the columns, whichever are shorter, so that merging a short line
// into a long one does not cost the long one's length.
func (g *Grid) Locate(at, rows, cols []int32) []int32 {
	at = at[:0]
	for range len(rows) * len(cols) {
		at = append(at, -1)
	}
	if len(at) == 0 {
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
	marked, crossing := len(wanted) > shortList, g.lines[1-side]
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
			if w >= 0 {
				inRow := [2]int32{Rows: int32(p), Cols: e.twin}[side]
				at[l*listStride+w*wantedStride] = inRow
			}
		}
	}
	if marked {
		for _, cell := range wanted {
			crossing[cell].mark = 0
		}
	}
}
