// Package delaunay triangulates points in the plane or in space.
//
// It inserts one point at a time and refills the cavity of the cells whose
// circumspheres strictly hold it (Bowyer and Watson). Every sign is exact, so
// points on a common line, plane, circle or sphere need no special care and no
// cell is flat.
package delaunay

import (
	"context"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/morsel/morsel/internal/sys/mem"
)

// MaxPoints is the most points that can be triangulated.
const MaxPoints = 1 << 27

// A Triangulation is the result of [New].
type Triangulation struct {
	// Cells has dim+1 points for each cell. It is empty if the points all
	// lie on a line in the plane, or on a plane in space.
	Cells []int32

	// Repeats pairs each point that repeats an earlier one with the first of
	// them, if there are cells. Repeats are in no cell.
	Repeats []int32
}

// New triangulates finite points by their first dim coordinates, where dim is
// 2 or 3. In the plane, the third coordinate must be 0.
func New(ctx context.Context, points [][3]float64, dim int) (Triangulation, error) {
	if len(points) > MaxPoints {
		return Triangulation{}, fmt.Errorf("%d points are over the limit of %d", len(points), MaxPoints)
	}
	m := mesh{geometry: newGeometry(points, dim)}
	insertionOrder(m.sites)
	if !m.start() {
		return Triangulation{}, ctx.Err()
	}
	for p := dim + 1; p < len(points); p++ {
		if p%1024 == 0 && ctx.Err() != nil {
			break
		}
		m.insert(int32(p))
	}
	if err := ctx.Err(); err != nil {
		return Triangulation{}, err
	}
	t := Triangulation{Cells: mem.Make[int32]((dim + 1) * len(m.cells))[:0], Repeats: m.repeats}
	for i := range m.cells {
		c := &m.cells[i]
		if c.vertex[0] != unused && c.outerCorner() < 0 {
			for _, v := range c.vertex[:dim+1] {
				t.Cells = append(t.Cells, m.sites[v].id)
			}
		}
	}
	for i := 1; i < len(t.Repeats); i += 2 {
		t.Repeats[i] = m.sites[t.Repeats[i]].id
	}
	return t, nil
}

const (
	infinite = -1 // the vertex that closes each facet of the hull to a cell
	unused   = -2
)

// A cell is positively oriented. Its neighbour i lies opposite its vertex i.
type cell struct{ vertex, neighbour [4]int32 }

// outerCorner returns the position of the infinite vertex, or −1.
func (c *cell) outerCorner() int {
	if c.vertex[0]|c.vertex[1]|c.vertex[2]|c.vertex[3] >= 0 {
		return -1
	}
	return slices.Index(c.vertex[:], infinite)
}

type mesh struct {
	*geometry
	cells   []cell
	seen    []int32 // p if the cell is in the cavity of site p, −p if it is known not to be
	free    []int32
	last    int32 // a cell near the last site
	turn    uint32
	repeats []int32 // pairs of a point and the site that it repeats

	cavity []int32
	walls  []wall
	open   []openFacet
}

// A wall is a facet of the cavity: the one of an inner cell opposite a corner.
type wall struct{ cell, corner int32 }

// An openFacet is a facet of a new cell that waits for the cell on its other
// side. All have the new site, so their other one or two vertices name them.
type openFacet struct {
	name uint64
	site int32
	wall
}

// start moves dim+1 sites in general position to the front and makes their
// cell. It reports false if there are none.
func (m *mesh) start() bool {
	for k := range int32(m.dim + 1) {
		p := k
		for int(p) < len(m.sites) && !m.extendsFirst(k, p) {
			p++
		}
		if int(p) == len(m.sites) {
			return false
		}
		m.sites[k], m.sites[p] = m.sites[p], m.sites[k]
	}
	var first cell
	for i := range int32(m.dim + 1) {
		first.vertex[i], first.neighbour[i] = i, i+1
	}
	if m.orient(&first.vertex) < 0 {
		m.sites[0], m.sites[1] = m.sites[1], m.sites[0]
	}
	room := 16 + len(m.sites)*[]int{2: 2, 3: 7}[m.dim]
	m.cells, m.seen = append(mem.Make[cell](room)[:0], first), mem.Make[int32](room)[:m.dim+2]
	for i := range m.dim + 1 {
		outer := first
		outer.vertex[i], outer.neighbour[i] = infinite, 0
		outer.vertex[0], outer.vertex[1] = outer.vertex[1], outer.vertex[0]
		outer.neighbour[0], outer.neighbour[1] = outer.neighbour[1], outer.neighbour[0]
		m.cells = append(m.cells, outer)
	}
	return true
}

func (m *mesh) insert(p int32) {
	at := m.locate(p)
	for _, v := range m.cells[at].vertex[:m.dim+1] {
		if v != infinite && m.sites[v].at == m.sites[p].at && m.points[m.sites[v].id] == m.points[m.sites[p].id] {
			a, b := m.sites[v].id, m.sites[p].id
			m.sites[v].id, m.repeats = min(a, b), append(m.repeats, max(a, b), v)
			return
		}
	}
	m.dig(at, p)
	m.fill(p)
}

// locate walks to a cell that holds p, or to an outer cell that p lies beyond.
// It tries the facets from a varying start, which rules out endless loops.
func (m *mesh) locate(p int32) int32 {
	at, from := m.last, int32(-1)
	i := m.cells[at].outerCorner()
	if i >= 0 {
		at = m.cells[at].neighbour[i]
	}
walk:
	for c := &m.cells[at]; c.outerCorner() < 0; c = &m.cells[at] {
		m.turn = m.turn*1664525 + 1013904223
		i := int(m.turn>>16) * (m.dim + 1) >> 16
		for range m.dim + 1 {
			i++
			if i > m.dim {
				i = 0
			}
			if c.neighbour[i] != from && m.side(c, i, p) < 0 {
				at, from = c.neighbour[i], at
				continue walk
			}
		}
		break
	}
	return at
}

// side returns the orientation of c with p in place of its vertex i.
func (m *mesh) side(c *cell, i int, p int32) int {
	v := c.vertex
	v[i] = p
	return m.orient(&v)
}

// conflicts reports whether p lies strictly inside the circumsphere of c.
func (m *mesh) conflicts(c *cell, p int32) bool {
	i := c.outerCorner()
	if i >= 0 {
		side := m.side(c, i, p)
		if side != 0 {
			return side > 0
		}
		c = &m.cells[c.neighbour[i]]
	}
	return m.inSphere(&c.vertex, p) > 0
}

// dig finds the cavity of p and its walls, from one cell in it.
func (m *mesh) dig(from, p int32) {
	m.cavity, m.walls = append(m.cavity[:0], from), m.walls[:0]
	m.seen[from] = p
	for k := 0; k < len(m.cavity); k++ {
		at := m.cavity[k]
		for i, next := range m.cells[at].neighbour[:m.dim+1] {
			switch seen := m.seen[next]; {
			case seen == p:
			case seen != -p && m.conflicts(&m.cells[next], p):
				m.seen[next], m.cavity = p, append(m.cavity, next)
			default:
				m.seen[next], m.walls = -p, append(m.walls, wall{at, int32(i)})
			}
		}
	}
}

// fill replaces the cavity by a cell from each wall to p.
func (m *mesh) fill(p int32) {
	size := 8 << bits.Len(uint(len(m.walls)))
	if size > len(m.open) {
		m.open = make([]openFacet, size)
	}
	for _, w := range m.walls {
		at := m.allocate()
		c := &m.cells[at]
		*c = m.cells[w.cell]
		c.vertex[w.corner] = p
		outside := &m.cells[c.neighbour[w.corner]].neighbour
		outside[slices.Index(outside[:], w.cell)] = at
		for i := range int32(m.dim + 1) {
			if i != w.corner {
				m.join(m.open[:size], wall{at, i}, p)
			}
		}
		m.last = at
	}
	for _, at := range m.cavity {
		m.cells[at].vertex[0] = unused
	}
	m.free = append(m.free, m.cavity...)
}

func (m *mesh) allocate() int32 {
	n := len(m.free) - 1
	if n >= 0 {
		at := m.free[n]
		m.free = m.free[:n]
		return at
	}
	m.cells, m.seen = append(m.cells, cell{}), append(m.seen, 0)
	return int32(len(m.cells) - 1)
}

// join links a facet of a new cell to its twin, or leaves it in the hash table
// for the twin to find.
func (m *mesh) join(table []openFacet, w wall, p int32) {
	c := &m.cells[w.cell]
	low, high := int32(math.MaxInt32), int32(infinite)
	for i, v := range c.vertex[:m.dim+1] {
		if int32(i) != w.corner && v != p {
			low, high = min(low, v), max(high, v)
		}
	}
	name := uint64(uint32(low))<<32 | uint64(uint32(high))
	for h := int(name * 0x9e3779b97f4a7c15 >> 34); ; h++ {
		switch twin := &table[h&(len(table)-1)]; {
		case twin.site != p:
			*twin = openFacet{name, p, w}
			return
		case twin.name == name:
			c.neighbour[w.corner], m.cells[twin.cell].neighbour[twin.corner] = twin.cell, w.cell
			return
		}
	}
}
