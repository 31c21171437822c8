package arraycodec

import (
	"cmp"
	"iter"
	"math/bits"
	"slices"

	"github.com/morsel/morsel/chain/array"
)

const (
	// axes is the number of axes of a lattice. An array's slower ones are merged.
	axes = 4

	// A last axis up to maxComponents long holds components, like those of a vector.
	maxComponents = 4

	// reach is the most places along an axis that a neighbour is away.
	reach = 2
)

// A point has a coordinate for each axis, the slowest first.
type point [axes]int

// A lattice is the layout of an array in memory, with width components at each point.
type lattice struct {
	lengths, strides point
	width            int
}

func newLattice(a *array.Array) lattice {
	shape, width := a.Grid()
	shape = slices.DeleteFunc(slices.Clone(shape), func(n int) bool { return n == 1 })
	if !a.Fortran {
		slices.Reverse(shape)
	}
	if width == 1 && len(shape) > 1 && shape[0] <= maxComponents {
		shape, width = shape[1:], shape[0]
	}
	l := lattice{lengths: point{1, 1, 1, 1}, width: width}
	for k, n := range shape {
		l.lengths[max(axes-1-k, 0)] *= n
	}
	for axis := axes - 1; axis >= 0; axis-- {
		l.strides[axis], width = width, width*l.lengths[axis]
	}
	return l
}

// A pass halves the spacing of the known points along one axis. Its own points lie
// midway between them: they are at odd multiples of gap along that axis.
type pass struct {
	axis, gap     int
	counts, steps point // how many points it has along each axis, and how far apart in memory
}

// passes returns those that reach every point but the first, from coarse to fine.
func (l lattice) passes() (passes []pass) {
	for gap := 1 << bits.Len(uint(slices.Max(l.lengths[:]))); gap > 0; gap /= 2 {
		for axis := range axes {
			p := pass{axis: axis, gap: gap}
			for k, n := range l.lengths {
				spacing := 2 * gap
				if k < axis {
					spacing = gap
				} else if k == axis {
					n -= gap
				}
				p.counts[k], p.steps[k] = (n+spacing-1)/spacing, spacing*l.strides[k]
			}
			if gap < l.lengths[axis] {
				passes = append(passes, p)
			}
		}
	}
	return passes
}

// points yields each point below the counts, with the last axis running fastest.
func points(counts point) iter.Seq[point] {
	return func(yield func(point) bool) {
		for at := (point{}); at[0] < counts[0] && yield(at); {
			axis := axes - 1
			for ; axis > 0 && at[axis] == counts[axis]-1; axis-- {
				at[axis] = 0
			}
			at[axis]++
		}
	}
}

// A neighbour is a point of a pass near another.
type neighbour struct {
	offset int   // in memory
	needs  sides // the room that must be there for it
}

// A sides has one bit for each axis, direction and distance up to reach.
type sides uint32

// side returns the bit for so many places along an axis, and none for zero.
func side(axis, places int) sides {
	if places == 0 {
		return 0
	}
	return 1 << (axis*(2*reach+1) + reach + places)
}

// walls returns the sides on which a point of the pass has no neighbour.
func (p *pass) walls(at point) (walls sides) {
	for axis, count := range p.counts {
		for places := at[axis] + 1; places <= reach; places++ {
			walls |= side(axis, -places)
		}
		for places := count - at[axis]; places <= reach; places++ {
			walls |= side(axis, places)
		}
	}
	return walls
}

// neighboursAcross returns those next to a point on the other axes than the pass's.
func (l lattice) neighboursAcross(p pass) (neighbours []neighbour) {
	for axis, length := range l.lengths {
		if axis != p.axis && length > 1 {
			neighbours = append(neighbours, neighbour{-p.steps[axis], side(axis, -1)}, neighbour{p.steps[axis], side(axis, 1)})
		}
	}
	return neighbours
}

// earlierNeighbours returns the nearest that the pass visits earlier, n at most.
func (l lattice) earlierNeighbours(p pass, n int) (neighbours []neighbour) {
	var places []point
	for at := range points(point{2*reach + 1, 2*reach + 1, 2*reach + 1, 2*reach + 1}) {
		inside := true
		for axis := range at {
			at[axis] -= reach
			inside = inside && (at[axis] == 0 || l.lengths[axis] > 1)
		}
		if at == (point{}) {
			break
		} else if inside {
			places = append(places, at)
		}
	}
	square := func(at point) (sum int) {
		for axis, v := range at {
			if axis < p.axis {
				sum += v * v
			} else {
				sum += 4 * v * v
			}
		}
		return sum
	}
	slices.SortStableFunc(places, func(a, b point) int { return cmp.Compare(square(a), square(b)) })
	for _, at := range places[:min(n, len(places))] {
		var b neighbour
		for axis, v := range at {
			b.offset += v * p.steps[axis]
			b.needs |= side(axis, v)
		}
		neighbours = append(neighbours, b)
	}
	return neighbours
}
