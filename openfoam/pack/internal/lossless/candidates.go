package lossless

import (
	"cmp"
	"slices"
)

// An option is a candidate for a label, with the evidence for it.
type option struct {
	label int32
	faces int32 // that it has on the edge, or in the owner
	turn  int32 // the owner's faces that run along the edge backwards, less those that run forwards
	cell  int32 // a neighbour that could take the edge
	score int
}

// find returns the option for a label, which it adds if need be.
func find(options *[]option, label int32) *option {
	for i := range *options {
		if (*options)[i].label == label {
			return &(*options)[i]
		}
	}
	*options = append(*options, option{label: label})
	return &(*options)[len(*options)-1]
}

// lookUp returns the option for a label, or one with no evidence.
func lookUp(options []option, label int32) option {
	for _, o := range options {
		if o.label == label {
			return o
		}
	}
	return option{label: label}
}

// findRim lists the points at which a cell's known faces do not yet close up.
func (m *faceModel) findRim(c int32) {
	m.rim = m.rim[:0]
	for f, n := m.cells[c].newest-1, 0; f >= 0 && n < maxAround && len(m.rim) < maxAround; n++ {
		side := number(m.owner[f] != c)
		face := m.face(f)
		a := face[len(face)-1]
		from := find(&m.rim, a)
		for _, b := range face {
			// At a point, Σ (next − previous) over the cell's faces is zero once they close up.
			from.turn += (b + 1) * int32(1-2*side)
			from = find(&m.rim, b)
			from.turn -= (a + 1) * int32(1-2*side)
			from.faces++
			a = b
		}
		f = m.earlier[f][side] - 1
	}
	m.rim = slices.DeleteFunc(m.rim, func(o option) bool { return o.turn == 0 })
}

// findEdges lists the known edges from point a, as the next face of cell o sees them.
func (m *faceModel) findEdges(a, o int32) {
	m.edges = m.edges[:0]
	for c := range m.around(a) {
		n := m.across(c.face)
		turn := int32(number(m.owner[c.face] == o) - number(n == o))
		e := find(&m.edges, c.next)
		e.faces++
		e.turn -= turn
		e = find(&m.edges, c.previous)
		e.faces++
		e.turn += turn
		if n > o {
			e.cell = n
		}
	}
}

// codePoint codes the j-th point of a face.
func (m *faceModel) codePoint(f int32, j, state int) int {
	face, o := m.face(f), m.owner[f]
	a, guess := int32(0), int32(-1)
	if j < len(m.guess.points) {
		guess = m.guess.points[j]
	}
	m.options = m.options[:0]
	if j == 0 {
		for _, r := range m.rim {
			m.options = append(m.options, option{label: r.label, score: int(min(r.faces, 3))})
		}
		if f > 0 {
			a = m.face(f - 1)[0]
		}
	} else {
		a = face[j-1]
		cell := int32(0)
		if j > 1 {
			cell = lookUp(m.edges, a).cell
		}
		m.findEdges(a, o)
		if j == 1 {
			m.first = append(m.first[:0], m.edges...)
		}
		m.scoreEdges(face, j, cell)
	}

	place := int(hash(j, len(face)))
	topic := aboutPoint
	if j == 0 {
		topic = aboutStart
	}
	i := m.pick(face[j], topic, place, state, a, guess)
	if i >= 0 {
		m.last = m.last<<4 | min(i, 7)
		return int(m.options[i].label)
	}
	p := m.fresh.code(m.mixer, int(face[j]), [2]int{int(a), int(guess)}, m.unused, hash(1, place, state), m.last&0xfff)
	m.last = m.last<<4 | 15
	return p
}

// scoreEdges lists the points that may come after the first j of a face: the ends of
// known edges, and the owner's rim. The strongest evidence has the highest bits of a score.
func (m *faceModel) scoreEdges(face []int32, j int, cell int32) {
	for _, r := range m.rim {
		find(&m.edges, r.label)
	}
	for _, e := range m.edges {
		if e.turn < 0 || slices.Contains(face[:j], e.label) {
			continue
		}
		rim := lookUp(m.rim, e.label)
		closing := lookUp(m.first, e.label)
		if j < len(face)-1 {
			closing = option{faces: min(closing.faces, 1) * int32(number(j > 1))}
		}
		// In order: the owner lacks a face on the edge; it lacks one on the edge that would
		// close this face; the edge before had the same neighbour; the face closes just in time.
		e.score = number(e.turn > 0)<<10 | number(closing.turn < 0)<<9 | number(e.cell > 0 && e.cell == cell)<<8 |
			number(closing.faces > 0 == (j == len(face)-1))<<7 | int(min(rim.faces, 3))<<5 | number(e.cell > 0)<<4 |
			number(closing.cell > 0)<<3 | int(min(e.faces, 7))
		m.options = append(m.options, e)
	}
}

// pick codes which of the options has a label, and returns −1 for none.
// After the first, one choice says whether the rest are worth going through.
func (m *faceModel) pick(label int32, t topic, place, state int, from, guess int32) int {
	slices.SortFunc(m.options, func(x, y option) int { return cmp.Or(y.score-x.score, int(x.label-y.label)) })
	for i, o := range m.options {
		if i == 1 {
			listed := slices.ContainsFunc(m.options, func(o option) bool { return o.label == label })
			m.given(aboutListed, hash(place, o.score, m.options[0].score), hash(place, state, len(m.options)), hash(place, m.last&0xffff))
			if !m.bit(0, listed) {
				break
			}
		}
		if i > 0 && i == len(m.options)-1 {
			return i
		}
		rival := -1
		if i+1 < len(m.options) {
			rival = m.options[i+1].score
		}
		m.given(t, hash(place, o.score, rival, min(i, 2)), hash(place, state, i, o.score), hash(place, i, m.last&0xffff, number(o.label == guess)),
			hash(place, o.score, octave(int(o.label-from)), number(o.label == guess)))
		if m.bit(0, o.label == label) {
			return i
		}
	}
	return -1
}

// codeNeighbour codes the cell behind a face whose points are known. The candidates
// are the cells that lack a face on one of its edges, with a vote for each such edge.
func (m *faceModel) codeNeighbour(f int32, state int) int {
	face, least := m.face(f), m.owner[f]
	if f > 0 && m.owner[f-1] == least {
		least = m.neighbour[f-1] // the faces of an owner are sorted by their neighbours
	}
	m.options = m.options[:0]
	a := face[len(face)-1]
	for _, b := range face {
		m.edges = m.edges[:0]
		faces := 0
		for c := range m.around(a) {
			if c.previous == b || c.next == b {
				faces++
				find(&m.edges, m.across(c.face)).turn += int32(number(c.previous == b) - number(c.next == b))
			}
		}
		for _, e := range m.edges {
			if e.turn > 0 && e.label > least {
				// Four cells to an edge are the rule, so a vote grows with the faces that the edge has.
				find(&m.options, e.label).score += 1 << (2 * min(faces, 4))
			}
		}
		a = b
	}
	if i := m.pick(m.neighbour[f], aboutNeighbour, len(face), state, least, m.guess.neighbour); i >= 0 {
		m.last = m.last<<4 | 8
		return int(m.options[i].label)
	}
	m.last = m.last<<4 | 9
	return m.neighbours.code(m.mixer, int(m.neighbour[f]), [2]int{int(least), int(m.guess.neighbour)}, m.open, hash(2, state, number(least == m.owner[f])), m.last&0xfffff)
}
