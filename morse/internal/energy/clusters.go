package energy

import (
	"math"
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/small"
	"github.com/morsel/morsel/internal/linalg/vec"
)

// negligible is the share of an edge's length below which a direction of it
// counts as spanned.
const negligible = 1e-12

// clusters are the connected components of the edges taken so far.
//
// What is orthogonal to the edges of a cluster is its space of sections. With
// an orthonormal basis K of those, the residual of a signal s is K·a for
// a = Kᵀs, and an edge d has d′ = K·Kᵀd. So all that is needed of K is its rows
// at the ends of an edge. They are a product of small matrices along a path in
// a union-find forest, whose leaves are the vertices.
type clusters struct {
	d            *backend.Matrix
	lower, upper backend.Layout
	k            int // signals

	nodes    []node
	sections int // of all clusters together

	ends       []end
	work, temp []float64
}

// A node is a cluster, or was one before it was joined to its parent.
type node struct {
	parent   int32 // the node itself for a cluster
	dim      int32 // the number of its sections
	vertices int32

	// A cluster holds a, which is dim×k. Any other node holds the dim×dim(parent)
	// matrix that gives its parent's basis, on its vertices, in terms of its own.
	matrix []float64
}

// An end is a cluster that an edge touches, with its first row in the work matrix.
type end struct {
	cluster int32
	row     int
}

// An effect is what taking an edge would do.
type effect struct {
	rank     int     // the dimension that it adds to the span
	sections int     // of the cluster that results
	cost     float64 // what it adds to the squared projection, for each of those dimensions

	// strength is the least length of a new direction of d′, relative to d,
	// times √n for the n vertices of the smaller cluster. That makes it about 1
	// for an edge between clusters whose sections do not decay.
	strength float64
}

func newClusters(s *system, lower, upper backend.Layout) *clusters {
	c := &clusters{d: s.d, lower: lower, upper: upper, k: s.k, sections: lower.Size(), nodes: make([]node, lower.Cells())}
	signals := slices.Clone(s.residual)
	for v := range c.nodes {
		from, to := s.k*lower.Start(v), s.k*lower.Start(v+1)
		c.nodes[v] = node{int32(v), int32(lower.Dim(v)), 1, signals[from:to:to]}
	}
	return c
}

// find returns the cluster of a node. By path compression, it makes that the node's parent.
func (c *clusters) find(v int32) int32 {
	n := &c.nodes[v]
	if n.parent == v {
		return v
	}
	root := c.find(n.parent)
	if n.parent != root {
		parent, dim := &c.nodes[n.parent], int(c.nodes[root].dim)
		c.temp = zeroed(c.temp, int(n.dim)*dim)
		small.Mul(c.temp, n.matrix, parent.matrix, int(n.dim), int(parent.dim), dim)
		n.parent, n.matrix = root, append(n.matrix[:0], c.temp...)
	}
	return root
}

// try returns the effect of an edge. It leaves Qᵀ[Kᵀd | a] in c.work, column by
// column, followed by Qᵀ itself if asked. There Kᵀd = QR is the factorisation of
// the edge in the sections of its clusters.
func (c *clusters) try(edge int, withQ bool) effect {
	first, m := c.upper.Start(edge), c.upper.Dim(edge)
	height, smaller := c.findEnds(edge)
	width := m + c.k
	if withQ {
		width += height
	}
	c.work = zeroed(c.work, width*height)
	column := func(j int) []float64 { return c.work[j*height:][:height] }

	var longest float64 // squared
	for j := range m {
		rows, values := c.d.Column(first + j)
		longest = max(longest, dot(values, values))
		for p, i := range rows {
			c.addRow(column(j), int(i), values[p])
		}
	}
	for _, e := range c.ends {
		for n, v := range c.nodes[e.cluster].matrix {
			column(m + n%c.k)[e.row+n/c.k] = v
		}
	}
	for i := range width - m - c.k {
		column(m + c.k + i)[i] = 1
	}

	length := math.Sqrt(longest)
	rank, weakest := triangularize(c.work, height, m, width, negligible*length)
	var lost float64
	for j := m; j < m+c.k; j++ {
		lost += dot(column(j)[:rank], column(j)[:rank])
	}
	return effect{rank, height - rank, lost / float64(rank), weakest / length * math.Sqrt(float64(smaller))}
}

// findEnds sets c.ends. It returns their number of sections, and the vertices of the smaller.
func (c *clusters) findEnds(edge int) (sections int, smaller int32) {
	c.ends, smaller = c.ends[:0], math.MaxInt32
	previous := -1
	for _, i := range c.d.Index[c.d.Start[c.upper.Start(edge)]:c.d.Start[c.upper.Start(edge+1)]] {
		v := c.lower.Cell(int(i))
		if v == previous {
			continue
		}
		previous = v
		cluster := c.find(int32(v))
		if !slices.ContainsFunc(c.ends, func(e end) bool { return e.cluster == cluster }) {
			c.ends = append(c.ends, end{cluster, sections})
			sections += int(c.nodes[cluster].dim)
			smaller = min(smaller, c.nodes[cluster].vertices)
		}
	}
	return sections, smaller
}

// addRow adds a multiple of row i of K to dst. The row's vertex must have just been found.
func (c *clusters) addRow(dst []float64, i int, factor float64) {
	v := c.lower.Cell(i)
	n, coordinate := &c.nodes[v], i-c.lower.Start(v)
	if n.parent != c.ends[0].cluster {
		dst = dst[c.ends[1].row:]
	}
	if int(n.parent) == v {
		dst[coordinate] += factor // a lone vertex has K = 1
		return
	}
	dim := int(c.nodes[n.parent].dim)
	for j, x := range n.matrix[coordinate*dim:][:dim] {
		dst[j] += factor * x
	}
}

// join takes an edge. The columns of Q beyond the rank are the new cluster's
// sections, in terms of the old ones.
func (c *clusters) join(edge int) {
	e := c.try(edge, true)
	m, height := c.upper.Dim(edge), e.rank+e.sections
	tail := func(j int) []float64 { return c.work[j*height:][e.rank:height] }
	joined := node{parent: int32(len(c.nodes)), dim: int32(e.sections), matrix: make([]float64, e.sections*c.k)}
	for j := range c.k {
		vec.SetColumn(joined.matrix, tail(m+j), c.k, j)
	}
	for _, end := range c.ends {
		n := &c.nodes[end.cluster]
		n.parent, n.matrix = joined.parent, make([]float64, 0, int(n.dim)*e.sections)
		for i := range int(n.dim) {
			n.matrix = append(n.matrix, tail(m+c.k+end.row+i)...)
		}
		joined.vertices += n.vertices
	}
	c.nodes = append(c.nodes, joined)
	c.sections -= e.rank
}

// triangularize is Householder QR with column pivoting (Businger and Golub) on
// the first m of the columns in a, which applies Qᵀ to the others as well. It
// stops at columns no longer than tolerance, and returns the rank and the last
// diagonal entry of R. It does not leave R itself.
func triangularize(a []float64, height, m, width int, tolerance float64) (rank int, last float64) {
	below := func(j int) []float64 { return a[j*height:][rank:height] }
	for ; rank < min(m, height); rank++ {
		best, longest := 0, 0.0
		for j := range m {
			square := dot(below(j), below(j))
			if square > longest {
				best, longest = j, square
			}
		}
		length := math.Sqrt(longest)
		if length <= tolerance {
			break
		}
		// The reflection in v = x ± ‖x‖e₁ takes x to a multiple of e₁, and ‖v‖²/2 = ‖x‖·|v₁|.
		v := below(best)
		v[0] += math.Copysign(length, v[0])
		scale := 1 / (length * math.Abs(v[0]))
		for j := range width {
			if j == best {
				continue
			}
			x := below(j)
			factor := scale * dot(v, x)
			for i := range v {
				x[i] -= factor * v[i]
			}
		}
		clear(v)
		last = length
	}
	return rank, last
}

// dot is [vec.Dot] for a few values, where a call would cost more than the sum.
func dot(x, y []float64) (sum float64) {
	for i, v := range x {
		sum += v * y[i]
	}
	return sum
}

// zeroed returns n zeros, in the storage of s if they fit.
func zeroed(s []float64, n int) []float64 { return append(s[:0], make([]float64, n)...) }
