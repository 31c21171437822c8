package sweep

import (
	"context"
	"math"
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/spmat"
)

const (
	// maxMoves is the most columns that are kept for one row.
	maxMoves = 3

	// A pivot is at least minPivot of the largest entry that its column has, and
	// minRemainder of the largest that it had, below which it may be mere rounding.
	minPivot     = 0.02
	minRemainder = 1e-3
)

// Moves are combinations of the columns of D that start with a 1 in some row,
// and so change that row and only later ones.
type Moves struct {
	*backend.Matrix

	// The moves of row i are the columns from First[i] up to First[i+1].
	First []int32

	ByRow *backend.Matrix

	// Pairs is the matching: the rows that have a move, each with a column of D.
	Pairs []backend.Pair
}

// Match pairs the rows of d in their order, except those marked to skip, by
// elimination on the backend. A row's moves are its cofaces when its turn comes.
func Match(ctx context.Context, b backend.Backend, d *backend.Matrix, skip []bool) (*Moves, error) {
	op, err := b.Open(ctx, d)
	if err != nil {
		return nil, err
	}
	defer op.Close()
	m := matcher{op: op, d: d, length: make([]int32, d.Cols), moves: spmat.NewBuilder(d.Rows, len(d.Index))}
	for j := range m.length {
		m.length[j] = d.Start[j+1] - d.Start[j]
	}
	moves := &Moves{First: make([]int32, d.Rows+1)}
	for row := range int32(d.Rows) {
		moves.First[row+1] = moves.First[row]
		if row%4096 == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if skip[row] {
			continue
		}
		found, err := m.findMoves(row)
		if err != nil {
			return nil, err
		}
		if len(found) == 0 {
			continue
		}
		moves.First[row+1] += int32(len(found))
		moves.Pairs = append(moves.Pairs, backend.Pair{Upper: found[0], Lower: row})
		if err := m.eliminate(moves.Pairs[len(moves.Pairs)-1:]); err != nil {
			return nil, err
		}
	}
	moves.Matrix = m.moves.Matrix()
	moves.ByRow = spmat.Transpose(moves.Matrix)
	return moves, nil
}

type matcher struct {
	op     backend.Operator
	d      *backend.Matrix
	length []int32 // of each column as it stands
	moves  *spmat.Builder

	lines   backend.Lines
	changes backend.Changes
	cells   []int32
}

// findMoves records the moves of a row, and returns their columns, shortest first.
func (m *matcher) findMoves(row int32) ([]int32, error) {
	m.cells = append(m.cells[:0], row)
	if err := m.op.Cofaces(&m.lines, m.cells); err != nil || len(m.lines.Cells) > maxEntries {
		return nil, err
	}
	m.cells = append(m.cells[:0], m.lines.Cells...)
	m.cells = slices.DeleteFunc(m.cells, func(j int32) bool { return m.length[j] > maxEntries })
	slices.SortFunc(m.cells, func(a, b int32) int {
		if m.length[a] == m.length[b] {
			return int(a - b)
		}
		return int(m.length[a] - m.length[b])
	})
	// A column far longer than the shortest would seldom have room to move.
	for len(m.cells) > 1 && m.length[m.cells[len(m.cells)-1]] > 2*m.length[m.cells[0]] {
		m.cells = m.cells[:len(m.cells)-1]
	}
	if err := m.op.Faces(&m.lines, m.cells); err != nil {
		return nil, err
	}
	found := m.cells[:0]
	for n, j := range m.cells {
		rows, values := m.lines.Line(n)
		at := slices.Index(rows, row)
		if at < 0 || slices.Min(rows) < row || len(found) == maxMoves {
			continue
		}
		_, original := m.d.Column(int(j))
		if math.Abs(values[at]) < max(minPivot*largest(values), minRemainder*largest(original)) {
			continue
		}
		for p, i := range rows {
			m.moves.Add(i, values[p]/values[at])
		}
		m.moves.End()
		found = append(found, j)
	}
	return found, nil
}

func (m *matcher) eliminate(pairs []backend.Pair) error {
	if err := m.op.Eliminate(&m.changes, pairs); err != nil {
		return err
	}
	for p, j := range m.changes.Rows.Cells {
		m.length[j] = m.changes.FaceCount[p]
	}
	return nil
}

func largest(values []float64) (size float64) {
	for _, v := range values {
		size = max(size, math.Abs(v))
	}
	return size
}
