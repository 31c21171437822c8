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
	lastFace   []int32    // of each cell, or −1
	faceBefore [][2]int32 // for each face, the one before it of its owner and of its neighbour

	like    int32   // the face that the next one is expected to be like
	likes   []int32 // by the hash of the differences of the three faces before
	run     int     // the number of faces since the last that was unlike
	repeats [16][16]entropy.Bit
	misses  int

	guess struct {
		owner, neighbour int32
		points           []int32
	}

	rim, cells, options       []option
	owners, neighbours, fresh sequences
	history                   int // how the last few labels were found
}

// codeFaces codes all lists of a mesh but its points, in place.
// It fails only when it decodes labels that are out of range.
func (m *mixer) codeFaces(mesh *mesh) bool {
	mesh.newest, mesh.links = slices.Repeat([]int32{-1}, mesh.pointCount()), make([]link, len(mesh.corners))
	fm := &faceModel{
		mixer: m, mesh: mesh, lastFace: slices.Repeat([]int32{-1}, mesh.cellCount()),
		faceBefore: make([][2]int32, len(mesh.owner)), likes: make([]int32, 1<<14),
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
		g.owner < 0 || g.neighbour < -1 || int(max(g.owner, g.neighbour)) >= m.cellCount() {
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
	for c := m.offsets[f]; c < m.offsets[f+1]; c++ {
		m.links[c], m.newest[m.corners[c]] = link{m.newest[m.corners[c]], f}, c
	}
	for side, cell := range [2]int32{m.owner[f], m.across(f)} {
		if cell >= 0 {
			m.faceBefore[f][side], m.lastFace[cell] = m.lastFace[cell], f
		}
	}
}

// codeFace codes a face that is not as guessed, and reports whether its labels are in range.
func (m *faceModel) codeFace(f int32) bool {
	inner := int(f) < len(m.neighbour)
	var owner int32
	if f > 0 {
		owner = m.owner[f-1]
	}
	// The owner stays the same until it lacks no face, or only those on the boundary.
	describe := func() int { faces := m.findRim(owner); return int(hash(number(inner), faces, len(m.rim))) }
	state := describe()
	m.given(aboutOwner, hash(state), hash(state, octave(int(m.guess.owner-owner)), m.history&0xff))
	if !m.bit(0, m.owner[f] == owner) {
		owner = m.owners.code(m.mixer, m.owner[f], [2]int32{owner, m.guess.owner}, number(inner), 0)
		if owner < 0 || int(owner) >= m.cellCount() {
			return false
		}
		state = describe()
	}
	m.owner[f] = owner

	m.given(aboutSize, hash(state), hash(state, len(m.guess.points), m.history&0xff))
	size := 4 + m.integer(int(m.offsets[f+1]-m.offsets[f])-4)
	if size < 1 || size > maxFace || int(m.offsets[f])+size > len(m.corners) {
		return false
	}
	m.offsets[f+1] = m.offsets[f] + int32(size)
	for j := range size {
		m.face(f)[j] = m.codePoint(f, j, state)
		if !within(m.face(f)[j:j+1], 0, m.pointCount()) {
			return false
		}
	}
	if inner {
		m.neighbour[f] = m.codeNeighbour(f, state)
	}
	return m.across(f) >= -1 && int(m.across(f)) < m.cellCount()
}
