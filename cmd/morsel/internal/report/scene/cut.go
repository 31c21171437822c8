package scene

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// A Plane lies across one axis. What it leaves open is chosen to suit the mesh.
type Plane struct {
	Axis string   // "x", "y", "z", or empty
	At   *float64 // its place on that axis
}

// A Cut asks for the section of a volume mesh by a plane. Each solid that the
// plane meets is a mark, and shows the mean of the values on it or around it.
type Cut struct {
	Plane

	// Flat lists, in rising order, the faces that only close a mesh of two dimensions.
	Flat []int32

	// Flux says that the signal is a flux through the faces, to be shown as a velocity.
	Flux bool
}

var axisNames = []string{"x", "y", "z"}

// normal returns the axis across the plane: the one asked for, that of the flat
// faces, or else the last in which the mesh is thinnest.
func (s *Scene) normal(cut *Cut) int {
	if cut.Axis != "" {
		return slices.Index(axisNames, cut.Axis)
	}
	size := []float64{s.High[2] - s.Low[2], s.High[1] - s.Low[1], s.High[0] - s.Low[0]}
	if len(cut.Flat) > 0 {
		area := s.area(cut.Flat[0])
		size = []float64{-math.Abs(area.Z), -math.Abs(area.Y), -math.Abs(area.X)}
	}
	least := slices.Min(size)
	return 2 - slices.IndexFunc(size, func(v float64) bool { return v <= least+1e-6*math.Abs(least) })
}

// collectCut makes a polygon of each solid that the plane meets. It first renames
// the axes so that the plane is across the third.
func (s *Scene) collectCut(cut *Cut) error {
	order := [3][3]int{{1, 2, 0}, {0, 2, 1}, {0, 1, 2}}[s.normal(cut)]
	s.Axes, s.mirrored = [2]string{axisNames[order[0]], axisNames[order[1]]}, order[2] == 1
	s.points = slices.Clone(s.points)
	for i, p := range s.points {
		s.points[i] = [3]float64{p[order[0]], p[order[1]], p[order[2]]}
	}
	level := s.level(cut)
	crossings := map[[2]int32]int32{} // the point in which an edge meets the plane
	for solid := range int32(s.complex.Cells(3)) {
		polygon := s.section(solid, level, crossings)
		if len(polygon) < 3 {
			continue
		}
		for _, cell := range s.carriers(solid, cut.Flat) {
			s.cells, s.marks, s.solids = append(s.cells, cell), append(s.marks, int32(len(s.Polygons))), append(s.solids, solid)
		}
		s.Polygons, s.shown[Polygon] = append(s.Polygons, polygon), append(s.shown[Polygon], solid)
	}
	plane := fmt.Sprintf("%s = %.4g", axisNames[order[2]], level)
	if len(s.Polygons) == 0 {
		return fmt.Errorf("the plane %s misses the mesh, which reaches from %.4g to %.4g", plane, s.Low[order[2]], s.High[order[2]])
	}
	if len(s.Polygons) < s.complex.Cells(3) {
		s.Notes = append(s.Notes, fmt.Sprintf("The drawings show the %d cells that the plane %s cuts; --cut moves it. Figures are those of all cells.", len(s.Polygons), plane))
	}
	s.Low, s.High = bounds(s.Points)
	s.Carrier, s.Planar = Polygon, true
	s.spreadSites(s.inner())
	return nil
}

// inner returns the places and the solids of the polygons that lie off the rim,
// where an arrow would hang over. A point of the rim is in at most two polygons.
func (s *Scene) inner() (places [][3]float64, solids []int32) {
	uses := make([]int, len(s.Points))
	for _, p := range slices.Concat(s.Polygons...) {
		uses[p]++
	}
	for i, polygon := range s.Polygons {
		if !slices.ContainsFunc(polygon, func(p int32) bool { return uses[p] <= 2 }) {
			places, solids = append(places, middle(s.Points, polygon)), append(solids, s.shown[Polygon][i])
		}
	}
	return places, solids
}

// level returns the place of the plane. Unless it is given, it goes through the
// median solid, and so to where the mesh is fine.
func (s *Scene) level(cut *Cut) float64 {
	if cut.At != nil {
		return *cut.At
	}
	const sample = 10_000
	var levels []float64
	for solid := 0; solid < s.complex.Cells(3); solid += 1 + s.complex.Cells(3)/sample {
		levels = append(levels, middle(s.points, s.corners(3, solid))[2])
	}
	slices.Sort(levels)
	return levels[len(levels)/2]
}

// section returns the polygon in which the plane meets a solid, and adds its points.
func (s *Scene) section(solid int32, level float64, crossings map[[2]int32]int32) (polygon []int32) {
	for _, face := range s.boundary(3, int(solid)) {
		corners := s.corners(2, int(face))
		for i, from := range corners {
			to := corners[(i+1)%len(corners)]
			p, q := s.points[from], s.points[to]
			// A vertex in the plane counts as below it, so a layer of faces there belongs to one side.
			if p[2] > level == (q[2] > level) {
				continue
			}
			edge := [2]int32{min(from, to), max(from, to)}
			if _, ok := crossings[edge]; !ok {
				t := (level - p[2]) / (q[2] - p[2])
				crossings[edge] = int32(len(s.Points))
				s.Points = append(s.Points, [3]float64{p[0] + t*(q[0]-p[0]), p[1] + t*(q[1]-p[1])})
			}
			polygon = append(polygon, crossings[edge])
		}
	}
	// The section is convex, or nearly so, and its corners go by their angle about its middle.
	mid := middle(s.Points, polygon)
	angle := func(p int32) float64 { return math.Atan2(s.Points[p][1]-mid[1], s.Points[p][0]-mid[0]) }
	slices.SortFunc(polygon, func(p, q int32) int { return cmp.Or(cmp.Compare(angle(p), angle(q)), cmp.Compare(p, q)) })
	return slices.Compact(polygon)
}

// carriers returns the cells whose values a solid shows.
func (s *Scene) carriers(solid int32, flat []int32) []int32 {
	switch s.degree {
	case 0:
		return s.corners(3, int(solid))
	case 2:
		return slices.DeleteFunc(slices.Clone(s.boundary(3, int(solid))), func(face int32) bool {
			_, found := slices.BinarySearch(flat, face)
			return found
		})
	}
	return []int32{solid}
}

// area returns the area vector of a face, ½ Σ pᵢ × pᵢ₊₁, in the axes of the drawing.
func (s *Scene) area(face int32) (sum r3.Vec) {
	corners := s.corners(2, int(face))
	at := func(i int) r3.Vec { return r3.Sub(toVec(s.points[corners[i]]), toVec(s.points[corners[0]])) }
	for i := 2; i < len(corners); i++ {
		sum = r3.Add(sum, r3.Cross(at(i-1), at(i)))
	}
	if s.mirrored { // swapping two axes reverses a cross product
		return r3.Scale(-0.5, sum)
	}
	return r3.Scale(0.5, sum)
}

func toVec(p [3]float64) r3.Vec { return r3.Vec{X: p[0], Y: p[1], Z: p[2]} }
