package lossless

import "slices"

// An option is a candidate for a label, with the evidence for it.
type option struct {
	label int32
	turn  int32 // not zero where the faces of a cell do not cancel, so that it lacks one
	score int32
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

// findRim lists the points at which a cell's known faces do not yet close up,
// scored by their number of faces. It returns the number of the cell's faces.
func (m *faceModel) findRim(c int32) (faces int) {
	m.rim = m.rim[:0]
	for f := m.lastFace[c]; f >= 0 && faces < maxAround && len(m.rim) < maxAround; faces++ {
		side := number(m.owner[f] != c)
		face := m.face(f)
		a := face[len(face)-1]
		from := find(&m.rim, a)
		for _, b := range face {
			// At a point, Σ (next − previous) over the cell's faces is zero once they close up.
			from.turn += b * int32(1-2*side)
			from = find(&m.rim, b)
			from.turn -= a * int32(1-2*side)
			from.score = min(from.score+1, 3)
			a = b
		}
		f = m.faceBefore[f][side]
	}
	m.rim = slices.DeleteFunc(m.rim, func(o option) bool { return o.turn == 0 })
	return faces
}

// codePoint codes the j-th point of a face. The candidates are the owner's rim,
// and the ends of the known edges from the point before.
func (m *faceModel) codePoint(f int32, j, state int) int32 {
	face, owner := m.face(f), m.owner[f]
	m.options = m.options[:0]
	for _, r := range m.rim {
		m.options = append(m.options, option{label: r.label, score: r.score << 8})
	}
	a := m.corners[max(m.offsets[f]+int32(j)-1, 0)] * int32(number(f > 0 || j > 0))
	if j > 0 {
		for c := range m.around(a) {
			// The faces of a closed cell run along each edge once in each direction.
			outwards := int32(number(m.owner[c.face] == owner) - number(m.across(c.face) == owner))
			next := find(&m.options, c.next)
			next.score, next.turn = next.score+1, next.turn-outwards
			previous := find(&m.options, c.previous)
			previous.score, previous.turn = previous.score+1, previous.turn+outwards
		}
		m.options = slices.DeleteFunc(m.options, func(o option) bool { return o.turn < 0 || slices.Contains(face[:j], o.label) })
	}
	for i, o := range m.options {
		m.options[i].score += o.turn << 10
	}
	guess := int32(-1)
	if j < len(m.guess.points) {
		guess = m.guess.points[j]
	}
	return m.pick(face[j], aboutPoint, &m.fresh, int(hash(j, len(face))), state, [2]int32{a, guess})
}

// codeNeighbour codes the cell behind a face whose points are known. The candidates
// are the cells that lack a face on one of its edges, with a vote for each such edge.
func (m *faceModel) codeNeighbour(f int32, state int) int32 {
	face, least := m.face(f), m.owner[f]
	if f > 0 && m.owner[f-1] == least {
		least = m.neighbour[f-1] // the faces of an owner are sorted by their neighbours
	}
	m.options = m.options[:0]
	a := face[len(face)-1]
	for _, b := range face {
		m.cells = m.cells[:0]
		faces := 0
		for c := range m.around(a) {
			if c.previous == b || c.next == b {
				faces++
				find(&m.cells, m.across(c.face)).turn += int32(number(c.previous == b) - number(c.next == b))
			}
		}
		for _, cell := range m.cells {
			if cell.turn > 0 && cell.label > least {
				// Four cells to an edge are the rule, so a vote grows with the faces that the edge has.
				find(&m.options, cell.label).score += 1 << (2 * min(faces, 4))
			}
		}
		a = b
	}
	return m.pick(m.neighbour[f], aboutNeighbour, &m.neighbours, number(least == m.owner[f]), state, [2]int32{least, m.guess.neighbour})
}

// pick codes a label as one of the options, the best first, or else as a step in a sequence.
// The place and the state are contexts. The hints are the label before, and a guess.
func (m *faceModel) pick(label int32, t topic, others *sequences, place, state int, hints [2]int32) int32 {
	options := m.options
	for i := range options {
		// A selection sort, which is seldom needed beyond its first step.
		for j, o := range options[i:] {
			if best := options[i]; o.score > best.score || o.score == best.score && o.label < best.label {
				options[i], options[i+j] = o, best
			}
		}
		o, score := options[i], int(options[i].score)
		if i == 1 { // one choice says whether the rest are worth going through
			m.given(aboutListed, hash(place, score, int(options[0].score)), hash(place, state, len(options)), hash(place, m.history&0xffff))
			if !m.bit(0, slices.ContainsFunc(options, func(o option) bool { return o.label == label })) {
				break
			}
		}
		guessed := number(o.label == hints[1])
		m.given(t, hash(place, state, i, score), hash(place, i, m.history&0xffff, guessed), hash(place, score, octave(int(o.label-hints[0])), guessed))
		if m.bit(0, o.label == label) {
			m.history = m.history<<4 | min(i, 7) | 8*number(t == aboutNeighbour)
			return o.label
		}
	}
	label = others.code(m.mixer, label, hints, int(hash(int(t), place, state)), m.history&0xffff)
	m.history = m.history<<4 | 15
	return label
}
