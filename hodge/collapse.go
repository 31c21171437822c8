package hodge

import (
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/sys/mem"
)

// A collapse shows that the edges of a surface carry no harmonic part, as on a
// disc or a sphere. The curl is then all that the gradient leaves, and its
// potential follows by substitution, which saves the larger of the two solves.
//
// Each pair is a face and an edge that no later face has. So the pairs form a
// triangular block of ∂₂, and rank ∂₂ is at least their number.
type collapse struct {
	faces   int
	pairs   []backend.Pair
	columns *backend.Matrix // of the paired faces, in order
}

// newCollapse returns nil unless down is the boundary of a graph and a collapse
// of up has as many pairs as that graph has independent cycles.
func newCollapse(down, up *backend.Matrix) *collapse {
	// A connected graph has this many cycles, and each further component adds one.
	cycles := down.Cols - down.Rows + 1
	if up.Cols == 0 || up.Cols < cycles || up.Cols > down.Cols || !spmat.IsExact(up) {
		return nil
	}
	rank, ok := graphRank(down)
	cycles = down.Cols - rank
	components := down.Rows - rank
	if !ok || up.Cols < cycles || up.Cols > cycles+components {
		return nil
	}
	pairs := freePairs(up, up.Cols-cycles)
	if len(pairs) != cycles {
		return nil
	}
	uppers := mem.Make[int32](len(pairs))
	for n, p := range pairs {
		uppers[n] = p.Upper
	}
	return &collapse{up.Cols, pairs, spmat.Columns(up, uppers)}
}

// graphRank returns the edges in a spanning forest of a graph, by union-find,
// and whether every column of m is an edge: a head less a tail.
func graphRank(m *backend.Matrix) (rank int, ok bool) {
	parent := spmat.Range(m.Rows)
	root := func(i int32) int32 {
		for parent[i] != i {
			parent[i] = parent[parent[i]]
			i = parent[i]
		}
		return i
	}
	for j := range m.Cols {
		ends, values := m.Column(j)
		if len(ends) != 2 || values[0] != -values[1] {
			return 0, false
		}
		a, b := root(ends[0]), root(ends[1])
		if a != b {
			parent[max(a, b)] = min(a, b)
			rank++
		}
	}
	return rank, true
}

// freePairs takes away columns of m, each with a row that only it still has.
// Where there is no such row, as on a closed surface, it drops a column without
// a partner, up to spare times.
func freePairs(m *backend.Matrix, spare int) []backend.Pair {
	// The columns left in a row, and the exclusive or of their numbers, which
	// is the number of the last one.
	type row struct{ count, last int32 }
	rows := mem.Make[row](m.Rows)
	for j := range int32(m.Cols) {
		for _, i := range m.Index[m.Start[j]:m.Start[j+1]] {
			rows[i].count++
			rows[i].last ^= j
		}
	}
	pairs, taken := mem.Make[backend.Pair](m.Cols)[:0], make([]bool, m.Cols)
	offer := func(i int32) {
		r := rows[i]
		if r.count == 1 && !taken[r.last] {
			taken[r.last] = true
			pairs = append(pairs, backend.Pair{Upper: r.last, Lower: i})
		}
	}
	remove := func(j int32) {
		for _, i := range m.Index[m.Start[j]:m.Start[j+1]] {
			rows[i].count--
			rows[i].last ^= j
			offer(i)
		}
	}
	for i := range int32(m.Rows) {
		offer(i)
	}
	removed := 0
	for next := range int32(m.Cols) {
		for ; removed < len(pairs); removed++ {
			remove(pairs[removed].Upper)
		}
		if !taken[next] && spare > 0 {
			spare--
			taken[next] = true
			remove(next)
		}
	}
	return pairs
}

// potential returns the p for which ∂₂p agrees with the k vectors in x on the
// paired edges, and leaves x − ∂₂p in x.
func (c *collapse) potential(x []float64, k int) []float64 {
	p := mem.Make[float64](c.faces * k)
	for n, pair := range c.pairs {
		if k == 1 {
			spmat.FetchAhead(x, c.columns, n)
		}
		rows, values := c.columns.Column(n)
		pivot := values[slices.Index(rows, pair.Lower)]
		for j := range k {
			v := x[int(pair.Lower)*k+j] / pivot
			p[int(pair.Upper)*k+j] = v
			for q, i := range rows {
				x[int(i)*k+j] -= values[q] * v
			}
		}
	}
	return p
}
