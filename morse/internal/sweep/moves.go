package sweep

import (
	"cmp"
	"context"
	"math"
	"slices"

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

	// Elimination may update workShare entries for each of the matrix, and minWork in any case.
	workShare, minWork = 6, 1 << 22
)

// Moves are combinations of the columns of D that start with a 1 in some row,
// and so change that row and only later ones.
type Moves struct {
	*backend.Matrix
	ByRow *backend.Matrix // the transpose

	// The moves of row i are the columns from First[i] up to First[i+1].
	First []int32

	// Pairs is the matching: rows that have a move, each with a column of D.
	Pairs []backend.Pair
}

// Match pairs the rows of d in their order, except those marked to skip, by
// elimination on the backend. Each column of relations is a combination of the
// columns of d that is zero.
//
// A row's moves are the columns of d that start there, and the pivot that
// elimination finds for it. Where that fills in too much, the first must do.
func Match(ctx context.Context, b backend.Backend, d, relations *backend.Matrix, skip []bool) (*Moves, error) {
	byStart := sortByStart(d)
	columns := independent(byStart, relations)
	m := matcher{original: spmat.Columns(d, columns), moves: spmat.NewBuilder(d.Rows, len(d.Index)), work: workShare*len(d.Index) + minWork}
	var err error
	if m.op, err = b.Open(ctx, m.original); err != nil {
		return nil, err
	}
	defer m.op.Close()
	m.length, m.changed = make([]int32, len(columns)), make([]bool, len(columns))
	for j := range m.length {
		m.length[j] = m.original.Start[j+1] - m.original.Start[j]
	}
	moves := &Moves{First: make([]int32, d.Rows+1)}
	for row := range int32(d.Rows) {
		if row%4096 == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		var count int32
		for ; len(byStart) > 0 && d.Index[d.Start[byStart[0]]] == row; byStart = byStart[1:] {
			rows, values := d.Column(int(byStart[0]))
			if !skip[row] && count < maxMoves && len(rows) <= maxEntries && m.add(rows, values, 0) {
				count++
			}
		}
		if !skip[row] && m.work > 0 {
			pivot, isNew, err := m.pair(row)
			if err != nil {
				return nil, err
			}
			if pivot >= 0 {
				moves.Pairs = append(moves.Pairs, backend.Pair{Upper: columns[pivot], Lower: row})
			}
			if isNew {
				count++
			}
		}
		moves.First[row+1] = moves.First[row] + count
	}
	moves.Matrix = m.moves.Matrix()
	moves.ByRow = spmat.Transpose(moves.Matrix)
	return moves, nil
}

// sortByStart returns the columns of d that are not empty, in the order of their first rows.
func sortByStart(d *backend.Matrix) []int32 {
	starts := make([]spmat.Triplet, 0, d.Cols)
	for j := range int32(d.Cols) {
		if d.Start[j] < d.Start[j+1] {
			starts = append(starts, spmat.Triplet{Row: j, Col: d.Index[d.Start[j]], Value: 1})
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
	op       backend.Operator
	original *backend.Matrix
	length   []int32 // of each column as it stands
	changed  []bool
	work     int // updates left
	moves    *spmat.Builder

	lines   backend.Lines
	changes backend.Changes
	cells   []int32
	pairs   [1]backend.Pair
}

// add records a column as a move of the row in its given entry, unless that is too small.
func (m *matcher) add(rows []int32, values []float64, at int) bool {
	if math.Abs(values[at]) < minPivot*small.MaxAbs(values) {
		return false
	}
	for p, i := range rows {
		m.moves.Add(i, values[p]/values[at])
	}
	m.moves.End()
	return true
}

// pair eliminates a row with the shortest column that now starts there, and
// returns that or −1. It reports whether the column has made a new move.
func (m *matcher) pair(row int32) (pivot int32, isNew bool, err error) {
	m.cells = append(m.cells[:0], row)
	if err := m.op.Cofaces(&m.lines, m.cells); err != nil || len(m.lines.Cells) > maxEntries {
		return -1, false, err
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
				return -1, false, err
			}
			rows, values = m.lines.Line(0)
		}
		at := slices.Index(rows, row)
		if at < 0 || slices.Min(rows) < row || math.Abs(values[at]) < max(minPivot*small.MaxAbs(values), minRemainder*size) {
			continue
		}
		isNew = m.changed[j] && m.add(rows, values, at)
		m.work -= len(rows) * (len(m.cells) - 1)
		return j, isNew, m.eliminate(backend.Pair{Upper: j, Lower: row})
	}
	return -1, false, nil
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
