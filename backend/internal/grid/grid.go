// Package grid is the sparse workspace of elimination: a matrix that can be
// read by rows and by columns, and gains or loses an entry in constant time.
package grid

import (
	"errors"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/sys/mem"
)

// An Entry is stored twice, in its row and in its column.
type Entry struct {
	Cell  int32 // the crossing line
	twin  int32 // the position of the other copy in that line
	Value float64
}

// inline is the number of entries that fit beside a line's header.
const inline = 3

// A line fills one cache line. Longer lines move their entries to the pool.
type line struct {
	len, cap, offset int32
	mark             int32 // used by Locate; zero between calls
	short            [inline]Entry
}

// Sides of a grid.
const (
	Rows = iota
	Cols
)

// A Grid is a sparse matrix whose lines hold their entries in no order.
type Grid struct {
	lines [2][]line
	pool  pool

	// Ahead lists the columns that the last Prefetch asked for.
	Ahead     []int32
	aheadRows []int32
	aheadAt   [3]int32
}

// New returns an empty grid.
func New(rows, cols int) *Grid {
	return &Grid{lines: [2][]line{mem.Make[line](rows), mem.Make[line](cols)}}
}

// Count returns the number of rows or of columns.
func (g *Grid) Count(side int) int { return len(g.lines[side]) }

// Len returns the number of entries in a line.
func (g *Grid) Len(side int, i int32) int32 { return g.lines[side][i].len }

// Line returns the entries of a line. They are valid until the next change.
func (g *Grid) Line(side int, i int32) []Entry { return g.entries(&g.lines[side][i]) }

func (g *Grid) entries(l *line) []Entry {
	if l.cap == 0 {
		return l.short[:l.len]
	}
	return g.pool.run(l.offset, l.len)
}

// Room returns an error if the pool may not be able to take that many more entries.
func (g *Grid) Room(entries int) error {
	if len(g.pool.chunks)+4*entries/chunkLen > maxChunks/2 {
		return errors.New("elimination has filled in more entries than 32-bit indices can hold")
	}
	return nil
}

// Insert adds an entry that the grid does not have yet.
func (g *Grid) Insert(row, col int32, v float64) {
	r, c := &g.lines[Rows][row], &g.lines[Cols][col]
	inRow, inCol := r.len, c.len
	if inRow >= max(r.cap, inline) {
		g.grow(r)
	}
	if inCol >= max(c.cap, inline) {
		g.grow(c)
	}
	r.len++
	c.len++
	g.entries(r)[inRow] = Entry{col, inCol, v}
	g.entries(c)[inCol] = Entry{row, inRow, v}
}

func (g *Grid) grow(l *line) {
	size := max(2*l.cap, 8)
	offset := g.pool.take(size)
	copy(g.pool.run(offset, size), g.entries(l))
	g.release(l)
	l.cap, l.offset = size, offset
}

func (g *Grid) release(l *line) {
	if l.cap != 0 {
		g.pool.put(l.offset, l.cap)
		l.cap = 0
	}
}

// Set changes the value of the entry at position p of a row.
func (g *Grid) Set(row, p int32, v float64) {
	e := &g.Line(Rows, row)[p]
	e.Value = v
	g.Line(Cols, e.Cell)[e.twin].Value = v
}

// Remove takes out the entry at position p of a row. The row's last entry
// moves to p, and no other position in any row changes.
func (g *Grid) Remove(row, p int32) {
	e := g.Line(Rows, row)[p]
	g.cut(Cols, e.Cell, e.twin)
	g.cut(Rows, row, p)
}

// Clear takes out every entry of a line.
func (g *Grid) Clear(side int, i int32) {
	l := &g.lines[side][i]
	for _, e := range g.entries(l) {
		g.cut(1-side, e.Cell, e.twin)
	}
	l.len = 0
	g.release(l)
}

// cut takes one copy of an entry out of its line.
func (g *Grid) cut(side int, i, p int32) {
	l := &g.lines[side][i]
	entries := g.entries(l)
	l.len--
	if p != l.len {
		moved := entries[l.len]
		entries[p] = moved
		g.Line(1-side, moved.Cell)[moved.twin].twin = p
	}
}

// Load inserts the entries of m into an empty grid.
func (g *Grid) Load(m *backend.Matrix) {
	for j := range m.Cols {
		spmat.FetchAhead(g.lines[Rows], m, j)
		rows, values := m.Column(j)
		for p, i := range rows {
			g.Insert(i, int32(j), values[p])
		}
	}
}
