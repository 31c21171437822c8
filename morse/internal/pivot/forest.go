package pivot

import (
	"math"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/sys/mem"
)

// A forest eliminates a uniform matrix in which every line of one side, an
// edge, has at most two entries. Elimination then only merges lines of the
// other side, the nodes, with a sign: it is union-find.
type forest struct {
	// A node links to twice its parent, plus one if the sign flips. A root
	// holds minus its size. The last node is the ground, which stands for zero.
	link  []int32
	pairs []backend.Pair // with the edge as Upper
}

// An end is twice an edge's node, plus one if the entry is negative.
type end = int32

func endAt(node int32, v float64) end { return 2*node + int32(math.Float64bits(v)>>63) }

// maxNodes keeps ends within 32 bits.
const maxNodes = 1<<30 - 1

func newForest(nodes int) *forest {
	return &forest{link: mem.Filled[int32](nodes+1, -1), pairs: make([]backend.Pair, 0, nodes)}
}

func (f *forest) ground() end { return 2 * int32(len(f.link)-1) }

// find follows an end to its root, and halves the path.
func (f *forest) find(e end) end {
	for {
		up := f.link[e>>1]
		if up < 0 {
			return e
		}
		if further := f.link[up>>1]; further >= 0 {
			up = further ^ up&1
			f.link[e>>1] = up
		}
		e = up ^ e&1
	}
}

// join eliminates an edge unless the earlier ones have cancelled it.
func (f *forest) join(edge int32, a, b end) {
	a, b = f.find(a), f.find(b)
	ground := f.ground()
	switch {
	case a == b^1 || a >= ground && b >= ground:
		return
	case a == b:
		b = ground
	case a >= ground || b < ground && f.link[a>>1] < f.link[b>>1]:
		a, b = b, a
	}
	f.link[b>>1] += f.link[a>>1]
	f.link[a>>1] = b ^ a&1 ^ 1
	f.pairs = append(f.pairs, backend.Pair{Upper: edge, Lower: a >> 1})
}

// columnForest pairs all that it can if no live column has more than two live
// entries. It takes the columns in the given order, or in their own if that is nil.
func columnForest(m *backend.Matrix, liveRows, liveCols []bool, order []int32) (pairs []backend.Pair, ok bool) {
	if m.Rows > maxNodes {
		return nil, false
	}
	var f *forest
	for n := range int32(m.Cols) {
		j := n
		if order != nil {
			j = order[n]
		}
		if !liveCols[j] {
			continue
		}
		ends, count := [2]end{2 * int32(m.Rows), 2 * int32(m.Rows)}, 0
		for p := m.Start[j]; p < m.Start[j+1]; p++ {
			if i := m.Index[p]; liveRows[i] {
				if count == 2 {
					return nil, false
				}
				ends[count] = endAt(i, m.Value[p])
				count++
			}
		}
		if f == nil {
			f = newForest(m.Rows)
		}
		f.join(j, ends[0], ends[1])
	}
	if f == nil {
		return nil, true
	}
	return f.pairs, true
}

// rowForest is columnForest for a matrix whose live rows are the short lines.
func rowForest(m *backend.Matrix, liveRows, liveCols []bool) (pairs []backend.Pair, ok bool) {
	if m.Cols > maxNodes {
		return nil, false
	}
	ground := 2 * int32(m.Cols)
	ends := mem.Filled(m.Rows, [2]end{ground, ground})
	for j, live := range liveCols {
		if !live {
			continue
		}
		for p := m.Start[j]; p < m.Start[j+1]; p++ {
			i := m.Index[p]
			e := &ends[i]
			if e[1] != ground && liveRows[i] {
				return nil, false
			}
			e[0], e[1] = endAt(int32(j), m.Value[p]), e[0]
		}
	}
	f := newForest(m.Cols)
	for i, e := range ends {
		if liveRows[i] {
			f.join(int32(i), e[0], e[1])
		}
	}
	return Swap(f.pairs), true
}

// Swap exchanges the two cells of each pair, in place, which turns pivots of a
// matrix into those of its transpose.
func Swap(pairs []backend.Pair) []backend.Pair {
	for n, p := range pairs {
		pairs[n] = backend.Pair{Upper: p.Lower, Lower: p.Upper}
	}
	return pairs
}
