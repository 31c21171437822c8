package sweep

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sort"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/small"
	"github.com/morsel/morsel/internal/linalg/spmat"
)

const (
	// maxMoves is the most columns that are kept for one row.
	maxMoves = 3

	// A pivot is at least minPivot of the largest entry that its column has, and
	// minRemainder of the largest that it had, below which it may be mere rounding.
	minPivot     = 0.02
	minRemainder = 1e-3

	// The backend holds a segment of rows at a time: minSegment, or as many as
	// segmentSpans columns span. What elimination would carry from one segment to
	// the next is lost, which leaves a few rows critical.
	minSegment, segmentSpans = 1 << 14, 8

	// Elimination may update workShare entries for each that a segment has, and minWork in any case.
	workShare, minWork = 4, 1 << 20
)

// Moves are combinations of the columns of D that start with a 1 in some row,
// and so change that row and only later ones.
type Moves struct {
	*backend.Matrix

	// The moves of row i are the columns from First[i] up to First[i+1].
	First []int32
}

// Match pairs the rows of d in their order, except those marked to skip, by
// elimination on the backend. Each column of relations is a combination of the
// columns of d that is zero.
//
// A row's moves are the columns of d that start there, and the pivot that
// elimination finds for it. Where that fills in too much, the first must do.
func Match(ctx context.Context, b backend.Backend, d, relations *backend.Matrix, skip []bool) (*Moves, error) {
	m := matcher{d: d, skip: skip, starting: sortByStart(d)}
	m.First = make([]int32, 1, d.Rows+1)
	columns := independent(m.starting, relations)
	m.builder = spmat.NewBuilder(d.Rows, len(d.Index)*5/4)
	length := max(minSegment, segmentSpans*medianSpan(d, columns))
	for from := 0; from < d.Rows; from += length {
		to := min(from+length, d.Rows)
		count := sort.Search(len(columns), func(n int) bool { return int(firstRow(d, columns[n])) >= to })
		if err := m.segment(ctx, b, int32(from), int32(to), columns[:count]); err != nil {
			return nil, err
		}
		columns = columns[count:]
	}
	return &Moves{m.builder.Matrix(), m.First}, nil
}

func firstRow(d *backend.Matrix, j int32) int32 { return d.Index[d.Start[j]] }

// medianSpan returns the usual distance from the first row of a column to its last.
func medianSpan(d *backend.Matrix, columns []int32) int {
	const samples = 100
	spans := []int{0}
	for n := 0; n < len(columns); n += 1 + len(columns)/samples {
		rows, _ := d.Column(int(columns[n]))
		spans = append(spans, int(rows[len(rows)-1]-rows[0]))
	}
	slices.Sort(spans)
	return spans[len(spans)/2]
}

// sortByStart returns the columns of d that are not empty, in the order of their first rows.
func sortByStart(d *backend.Matrix) []int32 {
	starts := make([]spmat.Triplet, 0, d.Cols)
	for j := range int32(d.Cols) {
		if d.Start[j] < d.Start[j+1] {
			starts = append(starts, spmat.Triplet{Row: j, Col: firstRow(d, j), Value: 1})
		}
	}
	return spmat.FromTriplets(d.Cols, d.Rows, starts).Index
}

// independent returns the listed columns less those that a relation gives in
// terms of later ones. Eliminating those would only reduce them to zero, after
// much fill. This is clearing (Chen and Kerber, "Persistent homology computation
// with a twist", 2011).
func independent(columns []int32, relations *backend.Matrix) []int32 {
	backwards := slices.Clone(columns)
	slices.Reverse(backwards)
	reduced, _ := Echelon(spmat.Select(relations, backwards, spmat.Range(relations.Cols)))
	cleared := make([]bool, relations.Rows)
	for _, end := range reduced.Start[1:] {
		cleared[backwards[reduced.Index[end-1]]] = true
	}
	return slices.DeleteFunc(slices.Clone(columns), func(j int32) bool { return cleared[j] })
}

type matcher struct {
	Moves
	d        *backend.Matrix
	skip     []bool
	starting []int32 // the columns, in the order of their first rows
	started  int     // how many of them start in the rows so far
	builder  *spmat.Builder

	// The segment at hand, whose rows are counted from offset.
	op       backend.Operator
	original *backend.Matrix
	offset   int32
	length   []int32 // of each column as it stands
	changed  []bool
	work     int // updates left

	lines   backend.Lines
	changes backend.Changes
	cells   []int32
	pairs   [1]backend.Pair
}

// segment finds the moves of the rows from one up to another, in which the given columns start.
func (m *matcher) segment(ctx context.Context, b backend.Backend, from, to int32, columns []int32) (err error) {
	m.original, m.offset = spmat.Columns(m.d, columns), from
	m.original.Rows = int(to - from)
	for p := range m.original.Index {
		m.original.Index[p] -= from
		m.original.Rows = max(m.original.Rows, int(m.original.Index[p])+1)
	}
	m.length, m.changed = make([]int32, len(columns)), make([]bool, len(columns))
	for j := range m.length {
		m.length[j] = m.original.Start[j+1] - m.original.Start[j]
	}
	m.work = workShare*len(m.original.Index) + minWork
	m.op, err = b.Open(ctx, m.original)
	if err != nil {
		return err
	}
	defer m.op.Close()
	for row := from; row < to; row++ {
		m.First = append(m.First, m.First[row])
		for ; m.started < len(m.starting) && firstRow(m.d, m.starting[m.started]) == row; m.started++ {
			spmat.FetchColumns(m.d, m.starting, m.started)
			rows, values := m.d.Column(int(m.starting[m.started]))
			if !m.skip[row] && m.First[row+1]-m.First[row] < maxMoves && len(rows) <= maxEntries && isPivot(values, 0) {
				m.add(rows, 0, values, values[0])
			}
		}
		if m.skip[row] || m.work <= 0 {
			continue
		}
		if err := m.pair(row - from); err != nil {
			return err
		}
	}
	return ctx.Err()
}

func isPivot(values []float64, at int) bool {
	return math.Abs(values[at]) >= minPivot*small.MaxAbs(values)
}

// add records a column, over its pivot, as a move of the latest row.
func (m *matcher) add(rows []int32, offset int32, values []float64, pivot float64) {
	for p, i := range rows {
		m.builder.Add(offset+i, values[p]/pivot)
	}
	m.builder.End()
	m.First[len(m.First)-1]++
}

// pair eliminates a row of the segment with the shortest column that now starts
// there, if any. A column that elimination has changed is a new move.
func (m *matcher) pair(row int32) error {
	m.cells = append(m.cells[:0], row)
	if err := m.op.Cofaces(&m.lines, m.cells); err != nil || len(m.lines.Cells) > maxEntries {
		return err
	}
	m.cells = append(m.cells[:0], m.lines.Cells...)
	slices.SortFunc(m.cells, func(a, b int32) int { return cmp.Or(cmp.Compare(m.length[a], m.length[b]), cmp.Compare(a, b)) })
	for n, j := range m.cells {
		if m.length[j] > maxEntries {
			break
		}
		rows, values := m.original.Column(int(j))
		size := small.MaxAbs(values)
		if m.changed[j] {
			if err := m.op.Faces(&m.lines, m.cells[n:n+1]); err != nil {
				return err
			}
			rows, values = m.lines.Line(0)
		}
		at := slices.Index(rows, row)
		if at < 0 || slices.Min(rows) < row || !isPivot(values, at) || math.Abs(values[at]) < minRemainder*size {
			continue
		}
		if m.changed[j] {
			m.add(rows, m.offset, values, values[at])
		}
		m.work -= len(rows) * (len(m.cells) - 1)
		return m.eliminate(backend.Pair{Upper: j, Lower: row})
	}
	return nil
}

func (m *matcher) eliminate(pair backend.Pair) error {
	m.pairs[0] = pair
	if err := m.op.Eliminate(&m.changes, m.pairs[:]); err != nil {
		return err
	}
	for p, j := range m.changes.Rows.Cells {
		m.length[j], m.changed[j] = m.changes.FaceCount[p], true
	}
	return nil
}
