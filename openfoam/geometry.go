package openfoam

import (
	"math"
	"slices"
	"strings"

	"github.com/morsel/morsel/chain/format/foam"
)

// A decoder repeats this file, so it converts each product with float64. That keeps
// the compiler from fusing it with a sum, which only some processors do.

type vector [3]float64

func (a *vector) dot(b *vector) float64 {
	return float64(a[0]*b[0]) + float64(a[1]*b[1]) + float64(a[2]*b[2])
}

// add adds f·b to a.
func (a *vector) add(f float64, b *vector) {
	a[0] += float64(f * b[0])
	a[1] += float64(f * b[1])
	a[2] += float64(f * b[2])
}

// between returns the vector from one point to another.
func between(from, to [3]float64) vector {
	return vector{to[0] - from[0], to[1] - from[1], to[2] - from[2]}
}

// faceShape returns the centroid of a face and its normal, which is as long as the face
// is large. As in the finite volume method, a face is a fan of triangles around its mean point.
func faceShape(m *foam.Mesh, f int) (centre, area vector) {
	points := m.Faces.Cell(f)
	for _, p := range points {
		centre.add(1/float64(len(points)), (*vector)(&m.Points[p]))
	}
	var moment vector
	var size float64
	a := between(centre, m.Points[points[len(points)-1]])
	for _, p := range points {
		b := between(centre, m.Points[p])
		normal := vector{float64(a[1]*b[2]) - float64(a[2]*b[1]), float64(a[2]*b[0]) - float64(a[0]*b[2]), float64(a[0]*b[1]) - float64(a[1]*b[0])}
		length := math.Sqrt(normal.dot(&normal))
		area.add(0.5, &normal)
		moment.add(length/3, &a)
		moment.add(length/3, &b)
		size, a = size+length, b
	}
	if size > 0 {
		centre.add(1/size, &moment)
	}
	return centre, area
}

// A geometry is what the fields of a mesh need of its shape.
type geometry struct {
	centres [][3]float64 // of the cells: the mean of the centres of their faces
	masses  []float64    // each cell's share of the volume
	areas   []vector     // the normals of the faces

	// weights has the owner's share in a linear interpolation to each internal face.
	weights []float32
}

func newGeometry(m *foam.Mesh) *geometry {
	g := &geometry{centres: make([][3]float64, m.Cells), masses: make([]float64, m.Cells), areas: make([]vector, len(m.Owner))}
	centres, faces := make([]vector, len(m.Owner)), make([]float64, m.Cells)
	for f := range m.Owner {
		centres[f], g.areas[f] = faceShape(m, f)
	}
	eachSide(m, func(_ int, cell int32, _ float64) { faces[cell]++ })
	eachSide(m, func(f int, cell int32, _ float64) { (*vector)(&g.centres[cell]).add(1/faces[cell], &centres[f]) })

	// A cell is a sum of pyramids over its faces, each a third of base times height.
	pyramid := func(f int, cell int32) float64 {
		offset := between(g.centres[cell], centres[f])
		return g.areas[f].dot(&offset) / 3
	}
	seen := map[vector]int32{} // a cyclicACMI patch shares its faces with another, and they count once
	doubled := slices.ContainsFunc(m.Patches, func(p foam.Patch) bool { return strings.HasSuffix(p.Type, "ACMI") })
	eachSide(m, func(f int, cell int32, sign float64) {
		if doubled && f >= len(m.Neighbour) {
			if seen[centres[f]] == cell+1 {
				return
			}
			seen[centres[f]] = cell + 1
		}
		g.masses[cell] += float64(sign * pyramid(f, cell))
	})
	normalise(g.masses)

	g.weights = make([]float32, len(m.Neighbour))
	for f, neighbour := range m.Neighbour {
		behind, ahead := math.Abs(pyramid(f, m.Owner[f])), math.Abs(pyramid(f, neighbour))
		if both := behind + ahead; both > 0 {
			g.weights[f] = float32(ahead / both)
		}
	}
	return g
}

// normalise turns volumes into positive shares of their sum, which are equal if that is undefined.
func normalise(volumes []float64) {
	var total float64
	for _, v := range volumes {
		total += math.Abs(v)
	}
	for cell, v := range volumes {
		volumes[cell] = max(math.Abs(v)/total, 0x1p-100)
		if math.IsNaN(volumes[cell]) {
			volumes[cell] = 1 / float64(len(volumes))
		}
	}
}

// eachSide calls fn for each face with its owner and 1, and with any neighbour and −1.
func eachSide(m *foam.Mesh, fn func(f int, cell int32, sign float64)) {
	for f, owner := range m.Owner {
		fn(f, owner, 1)
		if f < len(m.Neighbour) {
			fn(f, m.Neighbour[f], -1)
		}
	}
}
