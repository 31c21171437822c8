package scene

import (
	"fmt"
	"math"
	"slices"
)

// maxMerged is the most points of a merged scene.
const maxMerged = MaxMarks / 4

// merge replaces the points in each box of a grid by their mean, and makes
// these the marks. Each cell adds to the marks of its corners.
func (s *Scene) merge() {
	box, count := s.boxes(s.Points, maxMerged)
	points, members := make([][3]float64, count), make([]float64, count)
	for _, b := range box {
		members[b]++
	}
	for p, b := range box {
		for a, x := range s.Points[p] {
			points[b][a] += x / members[b]
		}
	}
	var cells, marks, solids []int32
	for i, cell := range s.cells {
		for _, p := range s.outline(s.Carrier, int(s.marks[i])) {
			cells, marks = append(cells, cell), append(marks, box[p])
			if s.IsCut() {
				solids = append(solids, s.solids[i])
			}
		}
	}

	var triangles [][]int32
	var lines [][2]int32
	seen := map[[3]int32]bool{}
	isNew := func(corners ...int32) bool {
		key := [3]int32(corners)
		slices.Sort(key[:])
		fresh := key[0] != key[1] && key[1] != key[2] && !seen[key]
		if fresh {
			seen[key] = true
		}
		return fresh
	}
	for _, polygon := range s.Polygons {
		for i := 2; i < len(polygon); i++ {
			a, b, c := box[polygon[0]], box[polygon[i-1]], box[polygon[i]]
			if isNew(a, b, c) {
				triangles = append(triangles, []int32{a, b, c})
			}
		}
	}
	for _, line := range s.Lines[:s.Loose] {
		a, b := box[line[0]], box[line[1]]
		if isNew(-1, a, b) {
			lines = append(lines, [2]int32{a, b})
		}
	}

	average := "root mean square"
	if s.IsCut() || s.degree == 0 && s.complex.Layout(0).IsScalar() {
		average = "mean (for the error, the root mean square)"
	}
	s.Notes = append(s.Notes, fmt.Sprintf("The drawing merges %d vertices into %d, and colours each by the %s of the cells there.", len(box), count, average))
	shapes := len(triangles) + len(lines)
	if shapes > MaxMarks {
		stride := 1 + shapes/MaxMarks
		triangles, lines = thin(triangles, stride), thin(lines, stride)
		s.Notes = append(s.Notes, fmt.Sprintf("Of the triangles and lines between them, one in %d is drawn.", stride))
	}
	s.Points, s.Polygons, s.Lines, s.Loose = points, triangles, lines, len(lines)
	s.Carrier, s.Merged, s.cells, s.marks, s.solids, s.shown = Point, true, cells, marks, solids, [3][]int32{}
	s.Dots = s.bare()
}

// boxes returns the box of each point, on the finest grid that has at most
// that many. The boxes are numbered as they are met.
func (s *Scene) boxes(points [][3]float64, most int) (box []int32, count int) {
	extent := max(s.High[0]-s.Low[0], s.High[1]-s.Low[1], s.High[2]-s.Low[2], math.SmallestNonzeroFloat64)
	box = make([]int32, len(points))
	for side := 512.0; ; {
		numbers := map[int32]int32{}
		for p, point := range points {
			var key int32
			for a, x := range point {
				key = key<<10 | int32((x-s.Low[a])/extent*side)
			}
			number, ok := numbers[key]
			if !ok {
				number = int32(len(numbers))
				numbers[key] = number
			}
			box[p] = number
		}
		if len(numbers) <= most {
			return box, len(numbers)
		}
		side *= 0.95 * math.Sqrt(float64(most)/float64(len(numbers)))
	}
}

// outline returns the points of a shape.
func (s *Scene) outline(kind Kind, i int) []int32 {
	switch kind {
	case Line:
		return s.Lines[i][:]
	case Polygon:
		return s.Polygons[i]
	}
	return []int32{int32(i)}
}

func thin[T any](list []T, stride int) (kept []T) {
	for i := 0; i < len(list); i += stride {
		kept = append(kept, list[i])
	}
	return kept
}
