package figure

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/morsel/morsel/cmd/morsel/internal/report/scene"
)

// Arrows are at least leastGap apart on the canvas, and at most longestArrow long.
const leastGap, longestArrow = 10, 26

// dark is the level of green below which ink does not show on a colour.
const dark = 140

// A spread accepts places on the canvas that keep their distance from each other.
type spread []r3.Vec

func (taken *spread) accept(p r3.Vec) bool {
	if slices.ContainsFunc(*taken, func(q r3.Vec) bool { return r3.Norm(r3.Sub(p, q)) < leastGap }) {
		return false
	}
	*taken = append(*taken, p)
	return true
}

// vectors returns the shapes of the field's arrows for which there is room.
func (s *stage) vectors() (shapes []shape) {
	var taken spread
	for i := range s.matching.Vectors {
		at := s.project(s.Sites[i])
		if taken.accept(at) {
			shapes = append(shapes, shape{vector, int32(i), at.Z + s.spacing + leastGap})
		}
	}
	return shapes
}

// vector draws an arrow about its site, whose length follows the square root of the vector's.
func (s *stage) vector(i int32) {
	f := s.matching.Field
	v, size := f.Vectors[i], scene.Length(f.Vectors[i])
	if size == 0 {
		return
	}
	paint, length := scene.RGB(scene.InkColor), min(max(s.spacing, 1.5*leastGap), longestArrow)
	length *= math.Sqrt(min(size/f.Longest(), 1))
	switch {
	case f.Values == nil:
		paint = f.Color(size)
	case !f.Cyclic && f.Color(size).G < dark: // over a dark cell
		paint = scene.RGB(0xffffff)
	}
	ahead := s.Sites[i]
	for a := range ahead {
		ahead[a] += v[a] / size * length / 2 / s.zoom
	}
	tip := s.project(ahead)
	tail := mix(tip, s.project(s.Sites[i]), 2)
	head := math.Min(4, length/2)
	s.stroke(paint, tail, mix(tail, tip, 0.8), head/4)
	s.head(paint, tail, tip, 0.8, head)
}
