package lossless

import (
	"iter"
	"path"
	"slices"
)

const (
	maxFace   = 1024 // the most points of a face
	maxAround = 96   // the most faces that are looked at around a point or a cell
)

// A mesh is the lists of a polyMesh folder. A corner is a place in the list of
// the faces' points. Face f has the corners from offsets[f] up to offsets[f+1].
type mesh struct {
	offsets, corners, owner, neighbour []int32
	points                             table

	// The corners at each point form a chain, from the newest back to −1.
	newest []int32
	links  []link
}

type link struct{ older, face int32 }

// meshLists returns the offsets, corners, owners, neighbours and points of each mesh.
func meshLists(documents []*document) (meshes [][]*list) {
	byName := map[string][]*list{}
	for _, d := range documents {
		byName[d.name] = d.lists
	}
	for _, d := range documents {
		folder, name := path.Split(d.name)
		if name != "faces" {
			continue
		}
		l := slices.Concat(d.lists, byName[folder+"owner"], byName[folder+"neighbour"], byName[folder+"points"])
		if len(l) == 5 && l[0].reals+l[1].reals+l[2].reals+l[3].reals == 0 && l[4].width() == 3 &&
			l[0].rows == l[2].rows+1 && l[3].rows <= l[2].rows {
			meshes = append(meshes, l)
		}
	}
	return meshes
}

func newMesh(l []*list) *mesh {
	return &mesh{offsets: l[0].ints, corners: l[1].ints, owner: l[2].ints, neighbour: l[3].ints, points: table{l[4].values, 3}}
}

func (m *mesh) pointCount() int { return len(m.points.values) / 3 }

// cellCount is a bound: a cell has at least four faces, and a face at most two cells.
func (m *mesh) cellCount() int { return len(m.owner)/2 + 1 }

func (m *mesh) face(f int32) []int32 { return m.corners[m.offsets[f]:m.offsets[f+1]] }

// across returns the neighbour of a face, or −1 on the boundary.
func (m *mesh) across(f int32) int32 {
	if int(f) < len(m.neighbour) {
		return m.neighbour[f]
	}
	return -1
}

// valid reports whether every label is in range, as the models need.
func (m *mesh) valid() bool {
	for f := range m.owner {
		if size := int(m.offsets[f+1]) - int(m.offsets[f]); size < 1 || size > maxFace {
			return false
		}
	}
	return m.offsets[0] == 0 && int(m.offsets[len(m.owner)]) == len(m.corners) &&
		within(m.corners, 0, m.pointCount()) && within(m.owner, 0, m.cellCount()) && within(m.neighbour, -1, m.cellCount())
}

func within(labels []int32, least int32, end int) bool {
	return !slices.ContainsFunc(labels, func(v int32) bool { return v < least || int(v) >= end })
}

// A corner is a face as seen from one of its points.
type corner struct {
	face           int32
	previous, next int32 // the points before and after it
}

// around yields the corners at a point, of the faces that have been coded.
func (m *mesh) around(p int32) iter.Seq[corner] {
	return func(yield func(corner) bool) {
		for c, n := m.newest[p], 0; c >= 0 && n < maxAround; c, n = m.links[c].older, n+1 {
			f := m.links[c].face
			previous, next := c-1, c+1
			if c == m.offsets[f] {
				previous = m.offsets[f+1] - 1
			}
			if next == m.offsets[f+1] {
				next = m.offsets[f]
			}
			if !yield(corner{f, m.corners[previous], m.corners[next]}) {
				return
			}
		}
	}
}
