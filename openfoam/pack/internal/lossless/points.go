package lossless

import (
	"math"
	"slices"
)

// pointStencil predicts the points of a mesh from those that share edges and faces with them.
type pointStencil struct {
	*mesh
	order []int32 // the points that are still to come
	known []bool
	point int32
	near  []int32 // known points at the other ends of its edges

	// A quad is a face whose other three points are known: two beside the point, and one opposite.
	quads [][3]int32

	// behind[k] is the point before near[k], on the line that leads to this point,
	// and lines[k] is a line beside it. They are looked for only when needed.
	behind [3]int32
	lines  [3][3]int32
}

const unsought = -2

func newPointStencil(m *mesh) *pointStencil {
	return &pointStencil{mesh: m, order: m.pointOrder(), known: make([]bool, m.pointCount()), point: -1}
}

// pointOrder returns an order in which nearly every point has an edge to an earlier
// one: that of the file if it will do, or else that of a breadth-first search.
func (m *mesh) pointOrder() []int32 {
	order := make([]int32, 0, m.pointCount())
	seen := make([]bool, m.pointCount())
	for f := range m.owner {
		face := m.face(int32(f))
		a := face[len(face)-1]
		for _, b := range face {
			seen[max(a, b)], a = true, b
		}
	}
	alone := 0
	for p := range seen {
		alone += number(!seen[p])
		order = append(order, int32(p))
	}
	if alone < len(order)/200+8 {
		return order
	}
	clear(seen)
	order = order[:0]
	visit := func(p int32) {
		if !seen[p] {
			seen[p], order = true, append(order, p)
		}
	}
	for start, done := 0, 0; start < len(seen); start++ {
		for visit(int32(start)); done < len(order); done++ {
			for c := range m.around(order[done]) {
				visit(c.next)
				visit(c.previous)
			}
		}
	}
	return order
}

func (s *pointStencil) next() (int, []int32) {
	if s.point >= 0 {
		s.known[s.point] = true
	}
	s.point, s.order = s.order[0], s.order[1:]
	s.near, s.quads, s.behind = s.near[:0], s.quads[:0], [3]int32{unsought, unsought, unsought}
	for c := range s.around(s.point) {
		for _, p := range [2]int32{c.previous, c.next} {
			if s.known[p] && !slices.Contains(s.near, p) {
				s.near = append(s.near, p)
			}
		}
		if face := s.face(c.face); len(face) == 4 && s.known[c.previous] && s.known[c.next] {
			if opposite := face[slices.Index(face, s.point)^2]; s.known[opposite] {
				s.quads = append(s.quads, [3]int32{c.previous, c.next, opposite})
			}
		}
	}
	// In a block, this puts the three directions in the same order at every point.
	slices.Sort(s.near)
	slices.Reverse(s.near)
	return int(s.point), s.near[:min(len(s.near), 3)]
}

// beyond returns a known point that goes on with the line from p to a, or −1.
// Its edge to a is one that shares no face with p.
func (s *pointStencil) beyond(p, a int32) int32 {
	var room [16]int32
	beside := append(room[:0], p)
	for c := range s.around(a) {
		if c.previous == p || c.next == p {
			beside = append(beside, c.previous^c.next^p)
		}
	}
	for c := range s.around(a) {
		for _, q := range [2]int32{c.previous, c.next} {
			if s.known[q] && !slices.Contains(beside, q) {
				return q
			}
		}
	}
	return -1
}

// seek fills in behind[k] and lines[k], and reports whether there is a point behind.
func (s *pointStencil) seek(k int) bool {
	if k >= len(s.near) || s.behind[k] != unsought {
		return k < len(s.near) && s.behind[k] >= 0
	}
	a := s.near[k]
	s.behind[k] = s.beyond(s.point, a)
	if s.behind[k] < 0 {
		return false
	}
	for _, q := range s.quads {
		if q[0] == a || q[1] == a {
			c := q[0] ^ q[1] ^ a
			s.lines[k] = [3]int32{s.beyond(c, q[2]), q[2], c}
			return true
		}
	}
	// With no line beside it, the line's own last steps give the ratio.
	s.lines[k] = [3]int32{s.beyond(a, s.behind[k]), s.behind[k], a}
	return true
}

// predict has rules that each apply in up to three directions.
func (s *pointStencil) predict(k, column int) float64 {
	at := func(p int32) float64 { return s.points.at(p, column) }
	rule, k := k/3, k%3
	switch {
	case rule == 0 && k < len(s.near):
		return at(s.near[k])
	case rule == 1 && s.seek(k): // equal steps along a line
		return at(s.near[k]) + (at(s.near[k]) - at(s.behind[k]))
	case rule == 2 && s.seek(k) && s.lines[k][0] >= 0:
		// The steps along the line grow as those beside it do. That is exact for a graded block.
		line := s.lines[k]
		growth := (at(line[2]) - at(line[1])) / (at(line[1]) - at(line[0]))
		return at(s.near[k]) + float64(growth*(at(s.near[k])-at(s.behind[k])))
	case rule == 3 && k == 0 && column > 0 && s.seek(k):
		return s.parabola(s.beyond(s.near[k], s.behind[k]), s.behind[k], s.near[k], column)
	case rule == 3 && k == 1 && len(s.quads) > 0:
		// The parallelogram rule (C. Touma and C. Gotsman, "Triangle mesh compression", 1998).
		sum := 0.0
		for _, q := range s.quads {
			sum += at(q[0]) + (at(q[1]) - at(q[2]))
		}
		return sum / float64(len(s.quads))
	case rule == 3 && k == 1 && len(s.near) > 0:
		sum := 0.0
		for _, p := range s.near {
			sum += at(p)
		}
		return sum / float64(len(s.near))
	}
	return math.NaN()
}

// parabola takes a column as a quadratic in x through three points, in Newton's form.
// That is exact for a block whose edges are graded differently.
func (s *pointStencil) parabola(c, b, a int32, column int) float64 {
	if c < 0 {
		return math.NaN()
	}
	dx := func(p, q int32) float64 { return s.points.at(p, 0) - s.points.at(q, 0) }
	slope := func(p, q int32) float64 { return (s.points.at(p, column) - s.points.at(q, column)) / dx(p, q) }
	bend := (slope(a, b) - slope(b, c)) / dx(a, c)
	return s.points.at(a, column) + float64(dx(s.point, a)*(slope(a, b)+float64(dx(s.point, b)*bend)))
}
