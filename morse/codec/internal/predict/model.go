// Package predict guesses each value of a signal from those before it.
//
// A [Predictor] does that for version 1 of the codec's data, and a [Learner] for version 2.
//
// Either guess has two stages. The first is a weighted sum of earlier neighbours,
// whose weights depend on the mesh alone: kriging where there are places, and
// the smoothest continuation where there are none. The second learns, from the
// values decoded so far, how the first one's errors repeat between neighbours
// and between signals.
//
// A decoder repeats all of this, so it must give the same bits everywhere. It
// uses only +, −, ×, / and square roots, and converts each product with float64,
// which keeps the compiler from fusing it with an addition.
package predict

import (
	"context"
	"math"
	"sync"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/internal/sys/par"
)

// A Method is a way to weigh neighbours, which suits one kind of signal.
type Method int

const (
	// Adjacency needs no places.
	Adjacency Method = iota

	// Samples are the values of a function at the places.
	Samples

	// Integrals are those of a vector field over the cells: along edges, or
	// across faces.
	Integrals

	// Conserved integrals nearly cancel around a closed loop or surface, since
	// the field has little curl or divergence.
	Conserved
)

// Sites are the carriers of a signal's values, numbered in the order of coding.
type Sites struct {
	// A hub is a place where sites touch, as the faces of one cell do, or the edges at one
	// vertex. Each column of Hubs lists the sites of one. For a smooth signal, its
	// product with the column is small. BySite is the transpose,
	// with the rows of each column in any order.
	Hubs, BySite *backend.Matrix

	// Cell, if not nil, tells which sites are coordinates of the same cell.
	Cell []int32

	// Places may be nil. Directions are as long as their cells are large, and
	// nil for vertices. They are tangents, unless they are the Normals of faces.
	Places, Directions []Vector
	Normals            bool

	// Solid means that the sites fill a volume that is more than one cell thick,
	// and Curved that they lie on a surface or on lines in space.
	Solid, Curved bool

	// Label is each site's position in the user's mesh. A structured mesh shows
	// in that sites of one Kind have neighbours at the same differences of labels.
	Label, Kind []int32
}

// A Model holds all that depends on the sites alone. It is safe for concurrent use.
type Model struct {
	sites  int
	stride int  // of learning
	affine bool // whether a constant signal must be predicted exactly

	// Each site has as many neighbours and taps, nearest first. Those that it
	// lacks point past the last site, where all values are zero.
	neighbours, taps table

	// uniform has the weights of [Predictor.Uniform]. It is empty on a large mesh,
	// and for signals that are no integrals.
	uniform table

	// The sites of a class share a filter, which takes so many of their taps.
	class     []uint8
	classTaps []int
}

// A table gives each site a list of earlier ones, with a factor for each.
type table struct {
	width, stride int // of the factors and of the indices, of which two tables may share the first
	index         []int32
	factor        []float32
}

func newTable(sites, width int) table {
	return table{width, width, mem.Filled(sites*width, int32(sites)), mem.Make[float32](sites * width)}
}

func (t *table) row(i int) ([]int32, []float32) {
	return t.index[i*t.stride:][:t.width], t.factor[i*t.width:][:t.width]
}

// An effort says how much work goes into a site.
type effort struct {
	// The neighbours are the best of so many candidates.
	neighbours, candidates, taps int

	// After their warm-up the filters learn from one sample in stride. It is prime,
	// so as not to fall in step with the two or three faces of each cell.
	stride int
}

// largeMesh is the number of sites above which time counts for more than bits.
const largeMesh = 300_000

// effortFor trades bits for time on a large mesh, since kriging takes time cubic
// in the neighbours. A volume has more sites at any distance.
func effortFor(s *Sites, method Method) effort {
	switch small := s.Hubs.Rows <= largeMesh; {
	case method == Adjacency && small:
		return effort{12, 12, 8, 1}
	case method == Adjacency:
		return effort{5, 5, 3, 7}
	case s.Solid && small:
		return effort{28, 84, 28, 1}
	case s.Solid:
		return effort{16, 40, 14, 5}
	case small:
		return effort{20, 60, 20, 1}
	}
	return effort{8, 12, 4, 7}
}

// Allows reports whether the sites have what the method needs.
func (s *Sites) Allows(method Method) bool {
	return method == Adjacency || method == Samples && s.Places != nil || s.Directions != nil
}

// NewModel returns the model of the sites by a method that they allow. To save
// memory it uses them up: they serve no other model afterwards.
func NewModel(ctx context.Context, s *Sites, method Method) (*Model, error) {
	n := s.Hubs.Rows
	if method != Adjacency {
		s.Hubs.Value, s.BySite.Value = nil, nil
	}
	e := effortFor(s, method)
	m := &Model{sites: n, stride: e.stride, affine: method == Samples, class: make([]uint8, n)}
	m.neighbours = newTable(n, e.neighbours)
	m.taps = table{e.taps, e.neighbours, m.neighbours.index, mem.Make[float32](n * e.taps)}
	if s.Hubs.Rows <= largeMesh && method >= Integrals {
		m.uniform = table{e.neighbours, e.neighbours, m.neighbours.index, mem.Make[float32](n * e.neighbours)}
	}
	weighers := sync.Pool{New: func() any { return s.weigher(method) }} // each has arrays as long as the sites
	par.For(n, 4096, func(from, to int) {
		if ctx.Err() != nil {
			return
		}
		weigh := weighers.Get().(weigher)
		defer weighers.Put(weigh)
		for i := from; i < to; i++ {
			index, weights := m.neighbours.row(i)
			_, gains := m.taps.row(i)
			_, uniform := m.uniform.row(i)
			weigh(int32(i), index, weights, gains, uniform)
		}
	})
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	m.findStencils(s, method >= Integrals)
	*s = Sites{}
	return m, nil
}

// A weigher fills in a site's neighbours, their weights, and for the first few
// the gains, which carry their errors over to the site. It also fills in
// the site's row of Model.uniform, which may be empty.
type weigher func(i int32, index []int32, weights, gains, uniform []float32)

func (s *Sites) weigher(method Method) weigher {
	if method == Adjacency {
		return newSearch(s).smoothest
	}
	return newKriging(s, method, effortFor(s, method)).weigh
}

// combine returns the weighted sum of the listed values. If affine, the first of
// them gets whatever weight makes the total 1.
func combine(index []int32, weights []float32, values []float64, affine bool) float64 {
	var base, sum float64
	if affine {
		base = values[index[0]]
	}
	for a, j := range index {
		sum += float64(float64(weights[a]) * (values[j] - base))
	}
	return base + sum
}

// Nearest returns the nearest site before i, if there is one.
func (m *Model) Nearest(i int) (j int, ok bool) {
	index, _ := m.neighbours.row(i)
	return int(index[0]), int(index[0]) < i
}

// finite returns v as a float32, or zero if a degenerate cell made it huge or undefined.
func finite(v float64) float32 {
	if !(math.Abs(v) < 1e30) {
		return 0
	}
	return float32(v)
}
