package sweep

import (
	"context"
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/small"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/sys/mem"
)

// maxSearch bounds the vertices that the search for one cycle reaches.
const maxSearch = 4000

// Cycles returns vectors that are orthogonal to every law. Each starts in a row
// of its own, in which none of the reduced laws, from [Echelon], ends.
func Cycles(ctx context.Context, laws, reduced *backend.Matrix) (*backend.Matrix, error) {
	byRow := spmat.Transpose(laws)
	ending := mem.Filled(laws.Rows, int32(-1))
	for j := range reduced.Cols {
		ending[reduced.Index[reduced.Start[j+1]-1]] = int32(j)
	}
	find := (&substitution{byRow, reduced, spmat.Transpose(reduced), ending, spmat.NewAccumulator(laws.Cols)}).cycle
	if isGraph(byRow) {
		find = (&pathSearch{laws: laws, byRow: byRow, visits: make([]visit, laws.Cols)}).cycle
	}
	b := spmat.NewBuilder(laws.Rows, laws.Rows)
	for row := range int32(laws.Rows) {
		if row%256 == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if ending[row] < 0 {
			find(b, row)
			b.End()
		}
	}
	return b.Matrix(), nil
}

// isGraph reports whether each column is the boundary of an edge.
func isGraph(m *backend.Matrix) bool {
	for j := range m.Cols {
		_, v := m.Column(j)
		if len(v) != 0 && (len(v) != 2 || v[0] != -v[1] || v[0]*v[0] != 1) {
			return false
		}
	}
	return true
}

// A pathSearch finds shortest cycles in a graph, whose vertices are the laws and
// whose edges are the rows, by bidirectional breadth-first search.
type pathSearch struct {
	laws, byRow *backend.Matrix
	visits      []visit
	queue       []int32
}

// A visit says how the search for a row's cycle reached a vertex.
type visit struct {
	search int32 // the row plus one
	root   int32 // the end of the row from which it came
	edge   int32 // by which it came
}

// cycle adds the edge row, and a shortest path of later edges between its ends.
func (s *pathSearch) cycle(b *spmat.Builder, row int32) {
	ends, _ := s.byRow.Column(int(row))
	if len(ends) == 0 {
		b.Add(row, 1)
	}
	s.queue = append(s.queue[:0], ends...)
	for _, v := range ends {
		s.visits[v] = visit{row + 1, v, row}
	}
	for next := 0; next < len(s.queue) && len(s.queue) < maxSearch; next++ {
		v := s.queue[next]
		edges, _ := s.laws.Column(int(v))
		later, _ := slices.BinarySearch(edges, row+1)
		for _, edge := range edges[max(later, len(edges)-maxSearch):] {
			w, sign := s.across(edge, v)
			switch {
			case s.visits[w].search != row+1:
				s.visits[w] = visit{row + 1, s.visits[v].root, edge}
				s.queue = append(s.queue, w)
			case s.visits[w].root != s.visits[v].root:
				// The flow runs from v's root to v, on to w and its root, and back.
				b.Add(edge, sign)
				s.addPath(b, v, -1, row)
				s.addPath(b, w, 1, row)
				_, sign = s.across(row, s.visits[w].root)
				b.Add(row, sign)
				return
			}
		}
	}
}

// across returns the other end of an edge at v, and the sign of a flow towards it.
func (s *pathSearch) across(edge, v int32) (w int32, sign float64) {
	ends, signs := s.byRow.Column(int(edge))
	if ends[0] == v {
		return ends[1], signs[1]
	}
	return ends[0], signs[0]
}

// addPath adds a flow from v back to its root.
func (s *pathSearch) addPath(b *spmat.Builder, v int32, flow float64, row int32) {
	for s.visits[v].edge != row {
		edge := s.visits[v].edge
		w, sign := s.across(edge, v)
		b.Add(edge, flow*sign)
		v = w
	}
}

// A substitution finds fundamental cycles: a 1 in one row, and in the rows where
// the reduced laws end whatever makes those laws hold.
type substitution struct {
	byRow, reduced, reducedByRow *backend.Matrix
	ending                       []int32
	residual                     *spmat.Accumulator
}

func (s *substitution) cycle(b *spmat.Builder, row int32) {
	var cycle column
	excess := map[int32]float64{} // of the reduced laws that do not hold yet
	for value := 1.0; len(cycle.rows) < maxEntries; {
		cycle = column{append(cycle.rows, row), append(cycle.values, value)}
		laws, coefficients := s.reducedByRow.Column(int(row))
		for p, law := range laws {
			excess[law] += float64(coefficients[p] * value)
		}
		delete(excess, s.ending[row])
		next := int32(s.reduced.Cols)
		for law, v := range excess {
			if v*v > residue*residue {
				next = min(next, law)
			}
		}
		if int(next) == s.reduced.Cols {
			break
		}
		last := s.reduced.Start[next+1] - 1
		row, value = s.reduced.Index[last], -excess[next]/s.reduced.Value[last]
	}
	if s.holds(cycle) {
		for p, i := range cycle.rows {
			b.Add(i, cycle.values[p])
		}
	}
}

// residue is the excess that rounding may leave in a law.
const residue = 0x1p-44

// holds reports whether every law holds, also those that the reduction passed over.
func (s *substitution) holds(cycle column) bool {
	var size float64
	for p, i := range cycle.rows {
		s.residual.AddColumn(s.byRow, int(i), cycle.values[p])
		_, coefficients := s.byRow.Column(int(i))
		size = max(size, small.MaxAbs(coefficients))
	}
	ok := true
	s.residual.Drain(func(_ int32, v float64) { ok = ok && max(v, -v) <= residue*size })
	return ok
}
