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

func (a vector) dot(b vector) float64 {
	return float64(a[0]*b[0]) + float64(a[1]*b[1]) + float64(a[2]*b[2])
}

// plus returns a + f·b.
func (a vector) plus(f float64, b vector) vector {
	return vector{a[0] + float64(f*b[0]), a[1] + float64(f*b[1]), a[2] + float64(f*b[2])}
}

func (a vector) cross(b vector) vector {
	return vector{float64(a[1]*b[2]) - float64(a[2]*b[1]), float64(a[2]*b[0]) - float64(a[0]*b[2]), float64(a[0]*b[1]) - float64(a[1]*b[0])}
}

// faceShape returns the centroid of a face and its normal, which is as long as the face
// is large. As in the finite volume method, a face is a fan of triangles around its mean point.
func faceShape(m *foam.Mesh, f int) (centre, area vector) {
	points := m.Faces.Cell(f)
	var mean, moment vector
	for _, p := range points {
		mean = mean.plus(1/float64(len(points)), m.Points[p])
	}
	var size float64
	from := vector(m.Points[points[len(points)-1]]).plus(-1, mean)
	for _, p := range points {
		to := vector(m.Points[p]).plus(-1, mean)
		normal := from.cross(to)
		length := math.Sqrt(normal.dot(normal))
		area, size = area.plus(0.5, normal), size+length
		moment = moment.plus(length/3, from.plus(1, to))
		from = to
	}
	if !(size > 0) {
		return mean, area
	}
	return mean.plus(1/size, moment), area
}

// A geometry is what the fields of a mesh need of its shape.
type geometry struct {
	centres [][3]float64 // of the cells: the mean of the centres of their faces
	masses  []float64    // each cell's share of the volume
	volume  float64
	areas   []vector // the normals of the faces

	// weights has the owner's share in a linear interpolation to each internal face.
	weights []float32
}

func newGeometry(m *foam.Mesh) *geometry {
	g := &geometry{centres: make([][3]float64, m.Cells), masses: make([]float64, m.Cells), areas: make([]vector, len(m.Owner))}
	centres, faces := make([]vector, len(m.Owner)), make([]float64, m.Cells)
	for f := range m.Owner {
		centres[f], g.areas[f] = faceShape(m, f)
	}
	eachSide(m, func(f int, cell int32, _ float64) {
		g.centres[cell] = vector(g.centres[cell]).plus(1, centres[f])
		faces[cell]++
	})
	for cell, sum := range g.centres {
		g.centres[cell] = vector{}.plus(1/max(faces[cell], 1), sum)
	}
	// A cell is a sum of pyramids over its faces, each a third of base times height.
	eachSide(m, func(f int, cell int32, sign float64) {
		g.masses[cell] += float64(sign * g.areas[f].dot(centres[f].plus(-1, g.centres[cell])))
	})
	g.volume = normalise(g.masses) / 3
	g.weights = make([]float32, len(m.Neighbour))
	for f, neighbour := range m.Neighbour {
		behind := math.Abs(g.areas[f].dot(centres[f].plus(-1, g.centres[m.Owner[f]])))
		ahead := math.Abs(g.areas[f].dot(centres[f].plus(-1, g.centres[neighbour])))
		if behind+ahead > 0 {
			g.weights[f] = float32(ahead / (behind + ahead))
		}
	}
	return g
}

// normalise turns volumes into positive shares of their sum, which are equal if that is undefined.
func normalise(volumes []float64) (total float64) {
	for _, v := range volumes {
		total += math.Abs(v)
	}
	for cell, v := range volumes {
		volumes[cell] = max(math.Abs(v)/total, 0x1p-100)
		if math.IsNaN(volumes[cell]) {
			volumes[cell] = 1 / float64(len(volumes))
		}
	}
	return total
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

// withoutDoubles returns m, with each face that doubles one of a cyclicACMI patch shrunk
// to a point. Such a patch shares its faces with another, and so its cells would not close.
func withoutDoubles(m *foam.Mesh) *foam.Mesh {
	type key struct{ owner, least, greatest, count int32 }
	keyOf := func(f int) key {
		points := m.Faces.Cell(f)
		return key{m.Owner[f], slices.Min(points), slices.Max(points), int32(len(points))}
	}
	coupled := map[key]int{}
	for _, p := range m.Patches {
		for f := p.Start; f < p.Start+p.Size && strings.HasSuffix(p.Type, "ACMI"); f++ {
			coupled[keyOf(f)] = f
		}
	}
	if len(coupled) == 0 {
		return m
	}
	single := *m
	single.Faces.Vertices = slices.Clone(m.Faces.Vertices)
	for f := len(m.Neighbour); f < len(m.Owner); f++ {
		points := single.Faces.Cell(f)
		twin, ok := coupled[keyOf(f)]
		if ok && twin != f && !slices.ContainsFunc(points, func(p int32) bool { return !slices.Contains(m.Faces.Cell(twin), p) }) {
			copy(points, slices.Repeat(points[:1], len(points)))
		}
	}
	return &single
}
