package pivot

import (
	"math"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/sys/mem"
)

// A forest eliminates a uniform matrix in which every line of one side, an
// edge, has at most two entries. An edge ±u ± v then only says that the node u
// is ∓v from now on. So elimination is Kruskal's algorithm on a signed graph,
// with Tarjan's union-find: union by size, and path halving.
type forest struct {
	// A node that is no root equals the signed node that it links to. A root
	// holds minus the size of its tree. The last node is the ground, which
	// stands for zero and stays a root.
	link  []signed
	pairs []backend.Pair // with the edge as Upper

	unbalanced bool // some cycle has changed the sign
}

// A signed is a node with a sign, which is the lowest bit.
type signed int32

// maxNodes keeps signed nodes within 32 bits.
const maxNodes = 1<<30 - 1

func plus(node int) signed { return signed(2 * node) }

// withSignOf returns a node with the sign of v.
func withSignOf(node int32, v float64) signed {
	return signed(2*node) | signed(math.Float64bits(v)>>63)
}

func (s signed) node() int32                 { return int32(s >> 1) }
func (s signed) negated() signed             { return s ^ 1 }
func (s signed) timesSignOf(t signed) signed { return s ^ t&1 }

func newForest(nodes int) *forest {
	return &forest{link: mem.Filled[signed](nodes+1, -1), pairs: make([]backend.Pair, 0, nodes)}
}

func (f *forest) isRoot(s signed) bool   { return f.link[s.node()] < 0 }
func (f *forest) size(root signed) int32 { return -int32(f.link[root.node()]) }

// parent returns what s, which is no root, equals.
func (f *forest) parent(s signed) signed { return f.link[s.node()].timesSignOf(s) }

// equate records that s equals t.
func (f *forest) equate(s, t signed) { f.link[s.node()] = t.timesSignOf(s) }

// find returns the signed root that s equals.
func (f *forest) find(s signed) signed {
	for !f.isRoot(s) {
		up := f.parent(s)
		if !f.isRoot(up) {
			up = f.parent(up)
			f.equate(s, up)
		}
		s = up
	}
	return s
}

// join eliminates the edge a + b, unless the earlier ones have cancelled it.
func (f *forest) join(edge int32, a, b signed) {
	a, b = f.find(a), f.find(b)
	ground := plus(len(f.link) - 1)
	aZero, bZero := a.node() == ground.node(), b.node() == ground.node()
	switch {
	case a == b.negated() || aZero && bZero:
		return
	case a == b: // 2a = 0
		b, f.unbalanced = ground, true
	case aZero || !bZero && f.size(a) > f.size(b):
		a, b = b, a
	}
	f.link[b.node()] -= signed(f.size(a))
	f.equate(a, b.negated())
	f.pairs = append(f.pairs, backend.Pair{Upper: edge, Lower: a.node()})
}

// spanningForest pairs all that can be paired, if the live columns or the live
// rows have at most two live entries each. Columns are taken in the given
// order, or in their own if that is nil.
func spanningForest(m *backend.Matrix, liveRows, liveCols []bool, order []int32) (pairs []backend.Pair, ok bool) {
	f := columnForest(m, liveRows, liveCols, order)
	if f != nil {
		return f.pairs, true
	}
	f = rowForest(m, liveRows, liveCols)
	if f != nil {
		return Swap(f.pairs), true
	}
	return nil, false
}

// IsBalanced reports whether the uniform matrix m, whose columns have at most
// two entries, is a graph's incidence matrix up to the signs of its rows. In
// other words, no column that closes a cycle adds to the rank.
func IsBalanced(m *backend.Matrix) bool {
	edges := make([]bool, m.Cols)
	for j := range edges {
		edges[j] = m.Start[j+1]-m.Start[j] == 2
	}
	f := columnForest(m, mem.Filled(m.Rows, true), edges, nil)
	return f == nil || !f.unbalanced
}

// columnForest returns the forest whose edges are the columns, or nil if one is too long.
func columnForest(m *backend.Matrix, liveRows, liveCols []bool, order []int32) *forest {
	if m.Rows > maxNodes {
		return nil
	}
	f := new(forest) // given its storage only once a column has turned out short
	ground := plus(m.Rows)
	for n := range int32(m.Cols) {
		j := n
		if order != nil {
			j = order[n]
		}
		if !liveCols[j] {
			continue
		}
		ends, count := [2]signed{ground, ground}, 0
		for p := m.Start[j]; p < m.Start[j+1]; p++ {
			i := m.Index[p]
			if !liveRows[i] {
				continue
			}
			if count == len(ends) {
				return nil
			}
			ends[count] = withSignOf(i, m.Value[p])
			count++
		}
		if f.link == nil {
			f = newForest(m.Rows)
		}
		f.join(j, ends[0], ends[1])
	}
	return f
}

// rowForest returns the forest whose edges are the rows, or nil if one is too long.
func rowForest(m *backend.Matrix, liveRows, liveCols []bool) *forest {
	if m.Cols > maxNodes {
		return nil
	}
	ground := plus(m.Cols)
	ends := mem.Filled(m.Rows, [2]signed{ground, ground})
	for j, live := range liveCols {
		if !live {
			continue
		}
		for p := m.Start[j]; p < m.Start[j+1]; p++ {
			i := m.Index[p]
			e := &ends[i]
			if e[1] != ground && liveRows[i] {
				return nil
			}
			e[0], e[1] = withSignOf(int32(j), m.Value[p]), e[0]
		}
	}
	f := newForest(m.Cols)
	for i, e := range ends {
		if liveRows[i] {
			f.join(int32(i), e[0], e[1])
		}
	}
	return f
}

// Swap exchanges the two cells of each pair, in place, which turns pivots of a
// matrix into those of its transpose.
func Swap(pairs []backend.Pair) []backend.Pair {
	for n, p := range pairs {
		pairs[n] = backend.Pair{Upper: p.Lower, Lower: p.Upper}
	}
	return pairs
}

// IsGraph reports whether no upper cell of m has more than two faces.
func IsGraph(m *backend.Matrix, lower, upper backend.Layout) bool {
	if !lower.IsScalar() || !upper.IsScalar() {
		m = BlockSizes(m, lower, upper)
	}
	return spmat.LongestColumn(m) <= 2
}
