package sheaf

import (
	"iter"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
)

// Limits on the size of a sheaf, which are checked before anything is allocated.
const (
	maxStalk  = 1024 // the dimension of a stalk
	maxDegree = 64   // the degree of a cell

	maxCoordinates = 1 << 26 // in one degree
	maxEntries     = 1 << 29 // of the restrictions into one degree
)

// A Cell is a cell of the underlying complex, with its stalk.
type Cell struct {
	ID     string // not empty, and unique among the cells of all degrees
	Degree int    // from 0 to 64
	Stalk  int    // the dimension, from 0 to 1024

	// Inner is the Gram matrix of the stalk. Nil is the identity.
	Inner mat.Matrix

	// Point optionally places a vertex in the plane or in space.
	// Points are kept if every vertex has one.
	Point []float64
}

// A Map is the restriction from the stalk of a cell to that of a cell one
// degree up. Two cells have at most one map between them, except that a loop
// has one of each sign from its vertex. A map that is left out is zero.
type Map struct {
	Face, Coface string
	Sign         int // the incidence number, 1 or −1

	// Matrix has a row for each coordinate of the coface and a column for each
	// of the face. It may be nil if either has none.
	Matrix mat.Matrix
}

// A Sheaf is a cellular sheaf whose restrictions are known to commute.
// The zero value is the sheaf without cells.
type Sheaf struct {
	opt     Options
	levels  []level
	complex *chain.Complex
}

// A level holds the cells of one degree and the restrictions into them.
type level struct {
	names  []string
	layout backend.Layout
	shapes *chain.Shapes
	inner  *chain.InnerProduct

	arrows []arrow
	ends   []int32   // of each cell's arrows
	values []float64 // the arrows' matrices, row by row

	// native returns the transpose of δ into this level as the libraries' arithmetic
	// would have it. It is nil if the restrictions were not computed.
	native func() *backend.Matrix
}

type arrow struct {
	face, offset int32
	sign         int8
}

// into returns the arrows into a cell.
func (l *level) into(cell int) []arrow {
	if cell == 0 {
		return l.arrows[:l.ends[0]]
	}
	return l.arrows[l.ends[cell-1]:l.ends[cell]]
}

// restriction returns the matrix of an arrow into an n-cell.
func (s *Sheaf) restriction(n, cell int, a arrow) table {
	rows, cols := s.levels[n].layout.Dim(cell), s.levels[n-1].layout.Dim(int(a.face))
	return table{rows, cols, s.levels[n].values[a.offset:][:rows*cols]}
}

// Complex returns the sheaf as a chain complex with a cell for each stalk.
// Its inner products are those of the stalks and its boundary is δ†.
func (s *Sheaf) Complex() *chain.Complex {
	if s.complex == nil {
		return new(chain.Complex)
	}
	return s.complex
}

// Cells yields the cells in order of degree and then of position.
func (s *Sheaf) Cells() iter.Seq[Cell] {
	return func(yield func(Cell) bool) {
		points := s.Complex().Vertices().Points
		for n, l := range s.levels {
			gram := l.inner.Matrix()
			for i, name := range l.names {
				c := Cell{ID: name, Degree: n, Stalk: l.layout.Dim(i)}
				if gram != nil {
					w := cut(gram, l.layout, l.layout, i, i)
					if !w.isIdentity() {
						c.Inner = w
					}
				}
				if n == 0 && points != nil {
					c.Point = slices.Clone(points[i][:])
				}
				if !yield(c) {
					return
				}
			}
		}
	}
}

// Maps yields the restrictions in the order of their cofaces.
func (s *Sheaf) Maps() iter.Seq[Map] {
	return func(yield func(Map) bool) {
		for n := 1; n < len(s.levels); n++ {
			for i, name := range s.levels[n].names {
				for _, a := range s.levels[n].into(i) {
					if !yield(Map{s.levels[n-1].names[a.face], name, int(a.sign), s.restriction(n, i, a)}) {
						return
					}
				}
			}
		}
	}
}
