package predict

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"
	"sync"

	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/internal/sys/par"
)

// Patterns hold what a [Learner] knows from the sites alone: for each site, a list
// of earlier neighbours with their weights. Like sites share one list, so a
// structured mesh needs few. Patterns are safe for concurrent use.
type Patterns struct {
	of         []int32 // the pattern of each site
	width      int     // the neighbours in a pattern
	neighbours []neighbour
	reach      int // how far back the farthest is

	// The patterns of a class have their neighbours in the same directions, in the
	// same order. Class 0 has all others, whose neighbours are nearest first.
	class   []uint8
	classes int

	// Bit a of opposites[i] says whether site i is neighbour a of the site that is as far
	// on as its own neighbour a is back. It is nil unless the patterns are affine.
	opposites []uint8

	affine bool // whether a constant signal must be predicted exactly
}

// A neighbour is so many sites back. The assembly depends on this layout.
type neighbour struct {
	back int32

	// The weights of the local mean add up what the nearest neighbours say of the
	// site. Kriging gives a sharper guess, with the weights mean + sharp.
	mean, sharp float32

	// gain carries a number at the neighbour over to the site. It is zero if the
	// neighbour only fills a position that the class has for another direction.
	gain float32
}

func (p *Patterns) pattern(g int32) []neighbour { return p.neighbours[int(g)*p.width:][:p.width] }

// Nearest returns a near site before i, if there is one.
func (p *Patterns) Nearest(i int) (j int, ok bool) {
	back := int(p.pattern(p.of[i])[0].back)
	return i - back, back > 0
}

// Fingerprint returns a hash of which sites are alike, of their classes, and of their labels.
func (p *Patterns) Fingerprint(labels []int32) uint64 {
	h := uint64(p.classes)
	for _, v := range slices.Concat(p.of, labels) {
		h = scramble(h, uint64(v))
	}
	return h
}

const mostNeighbours = 14

// patternEffort trades bits for time and memory where few sites are alike.
func patternEffort(s *Sites, method Method, patterns int) effort {
	const many = 150_000
	switch {
	case method == Adjacency:
		return effort{neighbours: 8, candidates: 8}
	case s.Solid:
		return effort{neighbours: 12, candidates: 36}
	case patterns <= many:
		return effort{neighbours: mostNeighbours, candidates: 42}
	}
	return effort{neighbours: 8, candidates: 12}
}

// NewPatterns returns the patterns of the sites by a method that they allow. Like
// [NewModel], it uses them up.
func NewPatterns(ctx context.Context, s *Sites, method Method) (*Patterns, error) {
	rounds := 4 // about as far as the neighbours reach
	if s.Solid || method == Adjacency {
		rounds = 3
	}
	of, first := s.findLike(rounds)
	e := patternEffort(s, method, len(first))
	p := &Patterns{of: of, width: e.neighbours, affine: method == Samples, class: make([]uint8, len(first))}
	p.neighbours = mem.Make[neighbour](len(first) * p.width)
	layouts := make([]layout, len(first))
	tracers := sync.Pool{New: func() any { return newTracer(s, method, e) }} // each has arrays as long as the sites
	par.For(len(first), 2048, func(from, to int) {
		t := tracers.Get().(*tracer)
		defer tracers.Put(t)
		for g := from; g < to && ctx.Err() == nil; g++ {
			layouts[g] = t.trace(first[g], p.pattern(int32(g)))
		}
	})
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	stencils := p.findClasses(layouts)
	for g, class := range p.class {
		if class > 0 {
			s.align(first[g], p.pattern(int32(g)), &layouts[g], stencils[class], method)
		}
	}
	*s = Sites{}
	for _, n := range p.neighbours {
		p.reach = max(p.reach, int(n.back))
	}
	if p.affine {
		p.findOpposites()
	}
	return p, nil
}

func (p *Patterns) findOpposites() {
	p.opposites = make([]uint8, len(p.of))
	for i, g := range p.of {
		for a, n := range p.pattern(g)[:tapsAhead] {
			if j := i + int(n.back); j < len(p.of) && p.pattern(p.of[j])[a].back == n.back {
				p.opposites[i] |= 1 << a
			}
		}
	}
}

// A bearing says roughly where a neighbour lies, in coordinates in which the
// neighbourhood is round. The zero value is that of no neighbour.
type bearing uint8

// A bearing counts 27 directions, then the 3 axes along which a cell may point,
// and then up to 3 neighbours that agree in both, by nearness.
const (
	directions = 27
	bearings   = 3 * directions
	centre     = directions / 2
)

func (b bearing) axis() int { return int(b-1) % bearings / directions }

// A layout describes the geometry of a pattern.
type layout struct {
	kind     kind
	bearings [mostNeighbours]bearing
}

// A kind is the axis along which a site points, and the directions along the axes
// in which it has a neighbour that points likewise, as a set.
type kind struct{ axis, sides uint8 }

// A tracer finds the patterns of sites.
type tracer struct {
	*kriging
	index                   []int32
	weights, gains, uniform []float32
}

func newTracer(s *Sites, method Method, e effort) *tracer {
	n := e.neighbours
	t := &tracer{newKriging(s, method, e), make([]int32, n), make([]float32, n), make([]float32, n), make([]float32, n)}
	t.local = true
	return t
}

// trace fills in the pattern of site i, and returns its layout.
func (t *tracer) trace(i int32, pattern []neighbour) (l layout) {
	for a := range pattern {
		t.index[a], t.weights[a], t.gains[a], t.uniform[a] = i, 0, 0, 0
	}
	if t.method == Adjacency {
		t.smoothest(i, t.index, t.weights, t.gains, nil)
	} else {
		t.weigh(i, t.index, t.weights, t.gains, t.uniform)
		l = t.layout(i)
	}
	for a, j := range t.index {
		pattern[a] = neighbour{back: i - t.index[0]} // a repeat of the nearest, which counts for nothing
		if j != i {
			pattern[a] = neighbour{i - j, t.weights[a] + t.uniform[a], -t.uniform[a], t.gains[a]}
		}
	}
	return l
}

// layout returns that of the neighbours that were just chosen for site i.
func (t *tracer) layout(i int32) (l layout) {
	l.kind.axis = uint8(t.axisOf(i))
	for a, r := range t.nearest {
		// An offset counts along an axis if it is over 0.29 of that along the main one.
		place := &r.sample.place
		least := 0.29 * math.Abs(place[place.mainAxis()])
		direction := centre
		for axis, stride := range [3]int{1, 3, 9} {
			if math.Abs(place[axis]) > least {
				direction += stride * int(math.Copysign(1, place[axis]))
			}
		}
		axis := t.axisOf(r.sample.site)
		if side := slices.Index([]int{-1, 1, -3, 3, -9, 9}, direction-centre); side >= 0 && axis == int(l.kind.axis) {
			l.kind.sides |= 1 << side
		}
		for b := 1 + axis*directions + direction; b <= 3*bearings && l.bearings[a] == 0; b += bearings {
			if !slices.Contains(l.bearings[:a], bearing(b)) {
				l.bearings[a] = bearing(b)
			}
		}
	}
	return l
}

func (t *tracer) axisOf(i int32) int {
	if t.method == Samples {
		return 0
	}
	return t.Directions[i].mainAxis()
}

// mainAxis returns the position of the largest entry.
func (a *Vector) mainAxis() (axis int) {
	for k, v := range a {
		if math.Abs(v) > math.Abs(a[axis]) {
			axis = k
		}
	}
	return axis
}

// findClasses makes a class of each kind that many sites have. It returns the
// stencil of each: the bearings that its nearest neighbours have most often.
func (p *Patterns) findClasses(layouts []layout) (stencils [][]bearing) {
	members := make([]int, len(layouts))
	for _, g := range p.of {
		members[g]++
	}
	sizes, votes := map[kind]int{}, map[kind]*[256]int{}
	for g, l := range layouts {
		if votes[l.kind] == nil {
			votes[l.kind] = new([256]int)
		}
		sizes[l.kind] += members[g]
		tally := votes[l.kind]
		for rank, b := range l.bearings[:p.width] {
			tally[b] += members[g] * (2*p.width - rank)
		}
	}
	kinds := slices.SortedFunc(maps.Keys(sizes), func(a, b kind) int {
		return cmp.Or(cmp.Compare(a.axis, b.axis), cmp.Compare(a.sides, b.sides))
	})
	classOf, stencils := map[kind]uint8{}, [][]bearing{nil}
	for _, k := range kinds {
		// A class has a filter of its own, which needs enough sites to learn from.
		if k.sides == 0 || sizes[k] < max(300, len(p.of)/50) {
			continue
		}
		stencil := make([]bearing, 3*bearings)
		for b := range stencil {
			stencil[b] = bearing(b + 1)
		}
		slices.SortStableFunc(stencil, func(a, b bearing) int { return cmp.Compare(votes[k][b], votes[k][a]) })
		classOf[k] = uint8(len(stencils))
		stencils = append(stencils, stencil[:min(p.width, mostTaps)])
	}
	for g, l := range layouts {
		p.class[g] = classOf[l.kind]
	}
	p.classes = len(stencils)
	return stencils
}

// align moves the neighbours of site i to the positions of their bearings in a stencil.
func (s *Sites) align(i int32, pattern []neighbour, l *layout, stencil []bearing, method Method) {
	found := l.bearings[:len(pattern)]
	for a, b := range stencil {
		if at := slices.Index(found, b); at >= 0 {
			pattern[a], pattern[at] = pattern[at], pattern[a]
			found[a], found[at] = found[at], found[a]
		}
	}
	for a, b := range stencil {
		n := &pattern[a]
		switch {
		case found[a] != b:
			n.gain = 0
		case method != Samples:
			// Each integral stands for the field's component along its cell's axis.
			n.gain = finite(s.Directions[i][l.kind.axis] / s.Directions[i-n.back][b.axis()])
		}
	}
}
