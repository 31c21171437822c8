package lossless

import (
	"slices"

	"github.com/morsel/morsel/internal/entropy"
)

// A faceModel codes the faces of a mesh in their order, each with its two cells.
//
// In a block of a structured mesh, a face differs from the one before as an earlier
// face did from its own, and one choice says so. Any other face is coded as its owner,
// its points and its neighbour, each among the candidates that the known faces leave.
type faceModel struct {
	*mixer
	*mesh
	cells   []cell
	earlier [][2]int32 // for each face, the face before it of its owner and of its neighbour

	like    int32   // the face that the next one is expected to be like
	likes   []int32 // by the hash of the differences of the three faces before
	run     int     // the number of faces since the last that was unlike
	repeats [16][16]entropy.Bit
	misses  int

	guess                      guess
	rim, first, edges, options []option
	owners, neighbours, fresh  recent
	last                       int // how the last few points were found
}

type cell struct {
	newest int32 // its last face, plus one
	faces  int32
	// gap is the sum of an antisymmetric hash over the edges of its faces, all turned
	// outwards. The edges cancel once the cell is closed.
	gap uint32
}

type guess struct {
	owner, neighbour int32
	points           []int32
}

// codeFaces codes all lists of a mesh but its points, in place.
// It fails only when it decodes labels that are out of range.
func (m *mixer) codeFaces(mesh *mesh) bool {
	mesh.newest, mesh.links = slices.Repeat([]int32{-1}, mesh.pointCount()), make([]link, len(mesh.corners))
	fm := &faceModel{
		mixer: m, mesh: mesh, cells: make([]cell, mesh.cellCount()),
		earlier: make([][2]int32, len(mesh.owner)), likes: make([]int32, 1<<14),
	}
	var before, twoBefore uint32
	for f := range int32(len(mesh.owner)) {
		repeated := fm.codeRepeat(f)
		if !repeated && !fm.codeFace(f) {
			return false
		}
		fm.attach(f)

		// After a miss, follow the last face that came after three with the same differences.
		differences := uint32(0)
		if f > 0 {
			differences = hash(int(fm.owner[f]-fm.owner[f-1]), int(fm.across(f)-fm.across(f-1)),
				int(fm.face(f)[0]-fm.face(f - 1)[0]), int(fm.corners[fm.offsets[f+1]-1]-fm.corners[fm.offsets[f]-1]))
		}
		like := &fm.likes[hash(int(differences), int(before), int(twoBefore))>>18]
		fm.like = min(fm.like+1, f)
		if !repeated && *like > 0 {
			fm.like = *like
		}
		*like, before, twoBefore = f+1, differences, before
	}
	return int(mesh.offsets[len(mesh.owner)]) == len(mesh.corners)
}

// codeRepeat codes whether face f − face f−1 = face like − face like−1, label by label.
func (m *faceModel) codeRepeat(f int32) bool {
	g := &m.guess
	g.points = g.points[:0]
	if m.like == 0 {
		return false
	}
	g.owner = m.owner[f-1] + m.owner[m.like] - m.owner[m.like-1]
	g.neighbour = -1
	if int(f) < len(m.neighbour) {
		g.neighbour = m.neighbour[f-1] + m.neighbour[m.like] - m.neighbour[m.like-1]
	}
	shift := m.corners[m.offsets[f-1]] - m.corners[m.offsets[m.like-1]]
	for _, p := range m.face(m.like) {
		g.points = append(g.points, p+shift)
	}
	if !within(g.points, 0, m.pointCount()) || int(m.offsets[f])+len(g.points) > len(m.corners) ||
		g.owner < 0 || g.neighbour < -1 || int(max(g.owner, g.neighbour)) >= len(m.cells) {
		m.run = 0
		return false
	}
	right := !m.decoding && g.owner == m.owner[f] && g.neighbour == m.across(f) && slices.Equal(g.points, m.face(f))
	right = m.coder.Bit(&m.repeats[min(octave(m.run), 15)][m.misses&15], right)
	m.run, m.misses = (m.run+1)*number(right), m.misses<<1|number(!right)
	if right {
		m.owner[f], m.offsets[f+1] = g.owner, m.offsets[f]+int32(len(g.points))
		copy(m.face(f), g.points)
		if int(f) < len(m.neighbour) {
			m.neighbour[f] = g.neighbour
		}
	}
	return right
}

// attach adds a coded face to the chains of its points and cells.
func (m *faceModel) attach(f int32) {
	var gap uint32
	face := m.face(f)
	a := face[len(face)-1]
	for i, b := range face {
		c := m.offsets[f] + int32(i)
		m.links[c], m.newest[b] = link{m.newest[b], f}, c
		gap += hash(int(a), int(b)) - hash(int(b), int(a))
		a = b
	}
	for side, label := range [2]int32{m.owner[f], m.across(f)} {
		if label >= 0 {
			c := &m.cells[label]
			m.earlier[f][side] = c.newest
			c.newest, c.faces, c.gap = f+1, c.faces+1, c.gap+gap
		}
		gap = -gap
	}
}

// open reports whether a cell lacks faces.
func (m *faceModel) open(c int) bool {
	return 0 <= c && c < len(m.cells) && (m.cells[c].gap != 0 || m.cells[c].faces == 0)
}

func (m *faceModel) unused(p int) bool { return 0 <= p && p < len(m.newest) && m.newest[p] < 0 }

func (m *faceModel) codeFace(f int32) bool {
	inner := int(f) < len(m.neighbour)
	before := int(m.owner[max(f, 1)-1]) * number(f > 0)
	o, faces := before, int(m.cells[before].faces)
	m.given(aboutOwner, hash(number(inner), faces, number(m.open(o))), hash(number(inner), faces, octave(int(m.guess.owner)-o), m.last&0xff, number(m.open(o))))
	if !m.bit(0, int(m.owner[f]) == o) {
		o = m.owners.code(m.mixer, int(m.owner[f]), [2]int{before, int(m.guess.owner)}, m.open, hash(0, number(inner)), 0)
	}
	if o < 0 || o >= len(m.cells) {
		return false
	}
	m.owner[f] = int32(o)

	m.findRim(int32(o))
	state := int(hash(number(inner), int(m.cells[o].faces), len(m.rim)))
	m.given(aboutSize, uint32(state), hash(state, len(m.guess.points), m.last&0xff), hash(len(m.face(max(f, 1)-1))*number(f > 0)))
	size := 4 + m.integer(int(m.offsets[f+1]-m.offsets[f])-4)
	if size < 1 || size > maxFace || int(m.offsets[f])+size > len(m.corners) {
		return false
	}
	m.offsets[f+1] = m.offsets[f] + int32(size)
	for j := range size {
		p := m.codePoint(f, j, state)
		if p < 0 || p >= m.pointCount() {
			return false
		}
		m.face(f)[j] = int32(p)
	}
	if inner {
		n := m.codeNeighbour(f, state)
		if n < -1 || n >= len(m.cells) {
			return false
		}
		m.neighbour[f] = int32(n)
	}
	return true
}
