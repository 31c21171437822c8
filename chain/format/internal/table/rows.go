package table

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/morsel/morsel/internal/files/textio"
	"github.com/morsel/morsel/internal/sys/par"
)

// A Selection is the columns of a table that are to be parsed.
type Selection struct {
	// Chunks hold the rows, and can be parsed side by side.
	Chunks []textio.Chunk

	// Texts must be set before [Rows.Text] is used.
	Texts bool

	// Optional is the number of final float columns in which a field that is
	// no number reads as NaN.
	Optional int

	// Positive makes the first float column one of weights.
	Positive bool

	table        *Table
	ints, floats []int
	mark         byte
	grouping     func() bool // hasGroups, found when first needed
	inOrder      bool        // the rows hold the integers, then the floats, and no more
}

// Select prepares to parse some columns as integers and some as floats.
func (t *Table) Select(ints, floats []int) (*Selection, error) {
	s := &Selection{table: t, ints: ints, floats: floats, Chunks: textio.Split(t.body, t.line)}
	n := len(s.Chunks)
	if n > 0 && int64(s.Chunks[n-1].Line+s.Chunks[n-1].Lines-t.line)*int64(len(floats)) > 1<<20+4*int64(len(t.body)) {
		return nil, fmt.Errorf("nearly all rows lack values for its %d columns", len(floats))
	}
	var quotes, cutInQuotes atomic.Bool
	par.For(len(s.Chunks), 1, func(i, _ int) {
		n := bytes.Count(s.Chunks[i].Text, []byte{'"'})
		if n > 0 {
			quotes.Store(true)
			cutInQuotes.CompareAndSwap(false, n%2 == 1)
		}
	})
	if cutInQuotes.Load() {
		s.Chunks = []textio.Chunk{textio.NewChunk(t.body, t.line)}
	}
	var err error
	s.mark, err = t.decimalMark(s.Chunks, quotes.Load(), floats)
	if err != nil {
		return nil, err
	}
	s.grouping = sync.OnceValue(s.hasGroups)
	cols := slices.Concat(ints, floats)
	s.inOrder = s.mark != t.sep && len(cols) == t.Width
	for i, j := range cols {
		s.inOrder = s.inOrder && i == j
	}
	return s, nil
}

// Rows walks the rows of one chunk, passing over blank ones and comments.
type Rows struct {
	Line   int
	Ints   []int64
	Floats []float64

	s       *Selection
	text    []byte
	next    int // the line at which text starts
	fields  [][]byte
	scratch [64]byte
	err     error
}

// Rows returns a cursor that stands before the first row of a chunk.
func (s *Selection) Rows(chunk textio.Chunk) *Rows {
	// Spare room keeps the cursors of different cores out of each other's cache lines.
	const pad = 16
	return &Rows{
		Ints: make([]int64, len(s.ints), len(s.ints)+pad), Floats: make([]float64, len(s.floats), len(s.floats)+pad),
		s: s, text: chunk.Text, next: chunk.Line,
	}
}

// Next parses the next row, and reports whether there is one and it is sound.
func (r *Rows) Next() bool {
	for len(r.text) > 0 && r.err == nil {
		r.Line = r.next
		if r.s.inOrder && !r.s.Texts && r.plain() {
			r.next++
		} else if !r.split() || !r.parse() {
			continue
		}
		if r.s.Positive && r.Floats[0] <= 0 {
			r.Failf("weight %v is not positive", r.Floats[0])
		}
		return r.err == nil
	}
	return false
}

// plain consumes the next line if it is nothing but the numbers and single separators.
func (r *Rows) plain() bool {
	text, sep, left := r.text, r.s.table.sep, r.s.table.Width
	var n int
	ends := func() bool {
		left--
		if left == 0 {
			sep = '\n'
		}
		if n == 0 || n == len(text) || text[n] != sep {
			return false
		}
		text = text[n+1:]
		return true
	}
	for i := range r.Ints {
		r.Ints[i], n = textio.IntPrefix(text)
		if !ends() {
			return false
		}
	}
	for i := range r.Floats {
		r.Floats[i], n = textio.DecimalPrefix(text, r.s.mark)
		if !ends() {
			return false
		}
	}
	r.text = text
	return true
}

// split consumes the next row and reports whether it has fields.
func (r *Rows) split() bool {
	if isComment(r.text) {
		_, r.text = textio.CutLine(r.text)
		r.next++
		return false
	}
	t := r.s.table
	fields, rest, err := split(r.fields[:0], r.text, t.sep)
	r.next += bytes.Count(r.text[:len(r.text)-len(rest)], []byte{'\n'})
	r.fields, r.text = fields, rest
	switch {
	case err != nil:
		r.Failf("%w", err)
	case len(fields) > t.Width && t.sep == ',':
		r.Failf("row has %d fields, but the table has %d columns; decimal commas need semicolons between fields", len(fields), t.Width)
	case len(fields) > t.Width:
		r.Failf("row has %d fields, but the table has %d columns", len(fields), t.Width)
	}
	return r.err == nil && len(fields) > 0
}

func (r *Rows) parse() bool {
	var err error
	for i, j := range r.s.ints {
		r.Ints[i], err = parseInt(r.Text(j), r.scratch[:])
		if err != nil {
			r.Failf("%s: %w", r.s.table.describe(j), err)
		}
	}
	for i, j := range r.s.floats {
		switch r.Floats[i], err = r.parseFloat(j); {
		case err == nil:
		case i >= len(r.Floats)-r.s.Optional:
			r.Floats[i] = math.NaN()
		default:
			r.Failf("%s: %w", r.s.table.describe(j), err)
		}
	}
	return r.err == nil
}

// Text returns the current row's field in a column.
func (r *Rows) Text(col int) []byte {
	if col >= len(r.fields) {
		return nil
	}
	return r.fields[col]
}

// Name is [ParseName] of the field in a column. An empty one is a fault.
func (r *Rows) Name(col int) []byte {
	name := r.Text(col)
	if len(bytes.TrimSpace(name)) == 0 {
		r.Failf("%s: the name is missing", r.s.table.describe(col))
	}
	return ParseName(name)
}

// Failf records a fault in the current row, unless there is one already.
func (r *Rows) Failf(format string, args ...any) {
	if r.err == nil {
		r.err = textio.Errorf(r.Line, format, args...)
	}
}

// Err returns the first fault.
func (r *Rows) Err() error { return r.err }

// Room returns a bound on the number of rows in a chunk. Unlike the number of
// lines, it is in step with the chunk's size when multiplied by the columns.
func (s *Selection) Room(chunk textio.Chunk) int {
	return min(chunk.Lines, len(chunk.Text)/max(1, len(s.ints)+len(s.floats))+1)
}

// Each calls visit on the rows in turn, up to the first fault.
func (s *Selection) Each(ctx context.Context, visit func(r *Rows)) error {
	for _, chunk := range s.Chunks {
		r := s.Rows(chunk)
		for r.Next() {
			visit(r)
		}
		if err := cmp.Or(r.Err(), ctx.Err()); err != nil {
			return err
		}
	}
	return nil
}

// All parses every row, and returns the integers and the floats row by row.
func (s *Selection) All(ctx context.Context) ([]int64, []float64, error) {
	ints, floats := make([][]int64, len(s.Chunks)), make([][]float64, len(s.Chunks))
	err := textio.Each(ctx, len(s.Chunks), func(c int) error {
		r, room := s.Rows(s.Chunks[c]), s.Room(s.Chunks[c])
		is, fs := make([]int64, 0, room*len(s.ints)), make([]float64, 0, room*len(s.floats))
		for r.Next() {
			is, fs = append(is, r.Ints...), append(fs, r.Floats...)
		}
		ints[c], floats[c] = is, fs
		return r.Err()
	})
	if err != nil {
		return nil, nil, err
	}
	return slices.Concat(ints...), slices.Concat(floats...), nil
}

// Gaps returns, by the name of each optional column, where it first has a field
// that is no number, given the floats of all rows.
func (s *Selection) Gaps(floats []float64) map[string]error {
	if !slices.ContainsFunc(floats, math.IsNaN) {
		return nil
	}
	gaps, found := make(map[string]error), make([]bool, len(s.floats))
	for _, chunk := range s.Chunks {
		for r := s.Rows(chunk); r.Next(); {
			for i, j := range s.floats {
				if math.IsNaN(r.Floats[i]) && !found[i] {
					_, err := r.parseFloat(j)
					gaps[s.table.Name(j)], found[i] = textio.Errorf(r.Line, "%s: %w", s.table.describe(j), err), true
				}
			}
		}
	}
	return gaps
}

// Line returns the line of a row of sound data, counted from 0. It parses the
// rows before that one again, so it is for error messages only.
func (s *Selection) Line(row int) int {
	for _, chunk := range s.Chunks {
		for r := s.Rows(chunk); r.Next(); row-- {
			if row == 0 {
				return r.Line
			}
		}
	}
	return 0
}
