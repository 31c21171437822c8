package keys

import (
	"slices"
	"sync/atomic"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/internal/graph"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/internal/sys/par"
)

// Simplices finds the cells of one degree by their vertices.
type Simplices struct {
	width int
	keys  []int32 // the sorted vertices of the cells, in lexicographic order
	start []int32 // the first key that starts with each vertex
	cells []Match // of each key; nil if that is cell order and orientation
}

// A Match is a cell and the orientation in which a key names it.
type Match uint32

// None is the match of a key that names no cell.
const None = ^Match(0)

// NewMatch returns the match of a cell in its own orientation, or None for −1.
func NewMatch(cell int32) Match {
	if cell < 0 {
		return None
	}
	return Match(cell) << 1
}

// Reversed returns the match of the same cell in the other orientation.
func (m Match) Reversed() Match { return m ^ 1 }

// Cell returns the cell's position.
func (m Match) Cell() int { return int(m >> 1) }

// Sign returns −1 if the key is an odd permutation of the cell's vertices, and else 1.
func (m Match) Sign() float64 { return float64(1 - 2*int(m&1)) }

// NewSimplices indexes degree n of c. It returns nil if vertices do not tell
// its cells: if they are not listed, not n+1 to a cell, or the same for two.
func NewSimplices(c *chain.Complex, n int) *Simplices {
	x := &Simplices{width: n + 1}
	shapes := c.Degree(n).Shapes
	switch {
	case !c.IsScalar() || c.Cells(1) > 0 && c.Degree(1).Shapes == nil:
		return nil
	case n == 0 || c.Cells(n) == 0:
		x.start = make([]int32, c.Cells(0)+1)
		return x
	case shapes == nil || len(shapes.Vertices) != x.width*c.Cells(n):
		return nil
	}
	for i, from := range shapes.Start {
		if int(from) != i*x.width {
			return nil
		}
	}
	x.keys = shapes.Vertices
	if !x.isOrdered() {
		x.sort(c.Cells(0))
		if !x.isOrdered() {
			return nil
		}
	}
	x.start = graph.Starts(c.Cells(0), c.Cells(n), func(i int) int32 { return x.keys[i*x.width] })
	return x
}

// isOrdered reports whether the keys are sorted within and rise strictly.
func (x *Simplices) isOrdered() bool {
	var unordered atomic.Bool
	w := x.width
	par.For(len(x.keys)/w, 1<<16, func(from, to int) {
		for p := from * w; p < to*w; p += w {
			// From the last vertex back, so that the first difference decides.
			rise := int32(0)
			for i := p + w - 1; i >= p; i-- {
				if i > p && x.keys[i-1] > x.keys[i] {
					unordered.Store(true)
				}
				step := x.keys[i] - x.keys[max(i-w, 0)]
				if step != 0 {
					rise = step
				}
			}
			if p > 0 && rise <= 0 {
				unordered.Store(true)
				return
			}
		}
	})
	return !unordered.Load()
}

// sort replaces the keys by an ordered copy, and records where they came from.
func (x *Simplices) sort(vertices int) {
	w := x.width
	keys, odd := slices.Clone(x.keys), make([]Match, len(x.keys)/w)
	for i := range odd {
		odd[i] = sortKey(keys[i*w : (i+1)*w])
	}
	order := graph.Order(vertices, len(odd), func(i int) int32 { return keys[i*w] }, func(a, b int32) int {
		return slices.Compare(keys[int(a)*w:][:w], keys[int(b)*w:][:w])
	})
	x.keys, x.cells = make([]int32, 0, len(keys)), make([]Match, len(order))
	for p, i := range order {
		x.keys = append(x.keys, keys[int(i)*w:][:w]...)
		x.cells[p] = NewMatch(i) | odd[i]
	}
}

// sortKey sorts a key and returns the parity of that permutation.
func sortKey(key []int32) (odd Match) {
	for end := len(key); end > 1; end-- {
		for i := 1; i < end; i++ {
			a, b := key[i-1], key[i]
			key[i-1], key[i] = min(a, b), max(a, b)
			odd ^= Match(uint32(b-a) >> 31)
		}
	}
	return odd
}

// Batch is the most keys that [Simplices.Find] takes at once.
const Batch = 128

// Find appends the match of each key to dst. It sorts the keys, in which a
// vertex of −1 is unknown. Taking many at once lets their cache misses overlap.
func (x *Simplices) Find(dst []Match, keys []int32) []Match {
	w := x.width
	if w == 1 {
		for _, v := range keys {
			dst = append(dst, NewMatch(v))
		}
		return dst
	}
	// Rows in cell order are common, and one comparison confirms them.
	if len(keys) > 0 && x.cells == nil {
		p := x.search(keys[:w])
		if p >= 0 && slices.Equal(keys, x.keys[p*w:min(p*w+len(keys), len(x.keys))]) {
			for i := range len(keys) / w {
				dst = append(dst, NewMatch(int32(p+i)))
			}
			return dst
		}
	}
	var buffer [Batch]int32
	places, first := buffer[:len(keys)/w], len(dst)
	for i := range places {
		dst = append(dst, sortKey(keys[i*w:(i+1)*w]))
		places[i] = max(keys[i*w], 0)
	}
	mem.Prefetch(x.start, places)
	for i, v := range places {
		places[i] = x.start[v] * int32(w)
	}
	mem.Prefetch(x.keys, places)
	for i := range places {
		switch p := x.search(keys[i*w : (i+1)*w]); {
		case p < 0:
			dst[first+i] = None
		case x.cells != nil:
			dst[first+i] ^= x.cells[p]
		default:
			dst[first+i] |= NewMatch(int32(p))
		}
	}
	return dst
}

// search returns the place of a sorted key, or −1.
func (x *Simplices) search(key []int32) int {
	if key[0] < 0 {
		return -1
	}
	w := x.width
	low, high := int(x.start[key[0]]), int(x.start[key[0]+1])
	if w == 2 && high-low <= 16 {
		// Most vertices have few edges. A scan takes no branch that depends on them.
		place := -1
		for p := low; p < high; p++ {
			if x.keys[2*p+1] == key[1] {
				place = p
			}
		}
		return place
	}
	for low < high {
		middle := int(uint(low+high) >> 1)
		switch order := slices.Compare(x.keys[middle*w+1:(middle+1)*w], key[1:]); {
		case order == 0:
			return middle
		case order < 0:
			low = middle + 1
		default:
			high = middle
		}
	}
	return -1
}
