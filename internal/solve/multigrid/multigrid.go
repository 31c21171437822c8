// Package multigrid solves dᵀd x = b in near-linear time where d is like the
// incidence matrix of a graph with any signs and weights.
//
// The method is algebraic multigrid by aggregation, with a hierarchy of ever
// smaller graphs. There are two ways from one level to the next:
//
//   - Nodes of low degree are eliminated exactly, as in LAMG (Livne and Brandt,
//     2012).
//   - Double pairwise aggregation joins nodes in about fours (Notay, 2010), and
//     a test of each aggregate's quality undoes the poor ones (Napov and Notay,
//     2012). Symmetric Gauss–Seidel smooths what the aggregates cannot express.
//
// Each aggregated level takes up to two steps of flexible conjugate gradients
// on the next, which is the K-cycle (Notay and Vassilevski, 2008). The last
// level is factored. The result is the same at any thread count.
package multigrid

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/solve/cholesky"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/internal/sys/par"
)

const (
	// coarsest is the size of a level that is factored.
	coarsest = 300

	// factorWork bounds the multiplications, for each entry of d, that go
	// into factoring a larger level that cannot be coarsened.
	factorWork = 2000

	// leastPivot is the relative size below which a pivot of the last level
	// belongs to its kernel.
	leastPivot = 1e-11

	// A level is made by elimination if that keeps at most the share
	// eliminationKeeps of the nodes. Aggregation has stalled if it keeps more
	// than aggregationKeeps.
	eliminationKeeps, aggregationKeeps = 0.8, 0.9

	// Rows that are not edges may give dᵀd up to oddShare entries for each of d.
	oddShare = 0.1

	// leastLength keeps products of several lengths clear of underflow.
	leastLength = 1e-60

	// maxEntries keeps the positions of all arcs within 32 bits.
	maxEntries = math.MaxInt32 / 8

	// decay is the most work that a level may take, as a share of what the
	// level before may.
	decay = 0.8
)

// A Solver is a hierarchy of levels. It is safe for concurrent use.
type Solver struct {
	levels  []level
	rescale []float64 // from the caller's scaling to that of the first level
	scratch sync.Pool // of *[]vectors
}

// A level is a matrix scaled to a unit diagonal. One of lower, eliminated and
// factor is set, and says how it is solved.
type level struct {
	n     int
	up    *split // the prolongation from the next level
	lower *split // minus the strict lower triangle
	steps int    // of conjugate gradients, when a finer level calls

	eliminated []int32
	factor     *cholesky.Factor
}

// Suits reports whether nearly all of the matrix with the transpose dt comes
// from edges: rows with at most two entries, of one magnitude once the columns
// are multiplied by lengths.
func Suits(dt *backend.Matrix, lengths []float64) bool {
	var odd float64
	for e := range dt.Cols {
		ends, v := dt.Column(e)
		if len(ends) < 2 {
			continue
		}
		u := math.Abs(v[0]) * lengths[ends[0]]
		if len(ends) > 2 || !negligible(u-math.Abs(v[1])*lengths[ends[1]], u) {
			odd += float64(len(ends)) * float64(len(ends))
		}
	}
	tiny := func(l float64) bool { return l != 0 && l < leastLength }
	return odd <= oddShare*float64(len(dt.Index)) && len(dt.Index) < maxEntries && !slices.ContainsFunc(lengths, tiny)
}

// New returns the solver for d, which has the transpose dt and columns of
// length 1 or 0. The lengths, about 1 at most, are those for which it [Suits].
// It is quick only if columns that meet have numbers close to each other.
// It fails with [backend.ErrCostly] if too much of d is unlike a graph after all.
func New(ctx context.Context, d, dt *backend.Matrix, lengths []float64) (*Solver, error) {
	g := normal(d, dt, lengths)
	g.ground()
	scales := g.scales()
	s := &Solver{rescale: mem.Make[float64](g.len())}
	for i, f := range scales {
		s.rescale[i] = f * lengths[i]
	}
	for g.len() > coarsest && !g.mostlySeam() {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		var l level
		l, g, scales = coarsen(g, scales)
		s.levels = append(s.levels, l)
	}
	f, err := cholesky.New(ctx, g.matrix(scales), factorWork*float64(len(d.Index))+coarsest*coarsest*coarsest, leastPivot)
	if err != nil {
		return nil, err
	}
	s.levels = append(s.levels, level{n: g.len(), factor: f})
	s.schedule()
	s.scratch.New = func() any { return s.newVectors() }
	return s, nil
}

// coarsen returns the level of g, and the next graph with its scales.
func coarsen(g *graph, scales []float64) (level, *graph, []float64) {
	coarse, kept := g.independent()
	if float64(len(kept)) <= eliminationKeeps*float64(g.len()) {
		return byElimination(g, scales, coarse, kept)
	}
	return byAggregation(g, scales)
}

// byElimination is coarsen for an independent set. The prolongation copies a
// kept node, and gives an eliminated node i the value −Σ aᵢⱼxⱼ / aᵢᵢ.
func byElimination(g *graph, scales []float64, coarse, kept []int32) (level, *graph, []float64) {
	next := g.eliminate(coarse, kept)
	nextScales := next.scales()
	l := level{n: g.len(), eliminated: make([]int32, 0, g.len()-len(kept))}
	for i, c := range coarse {
		if c == none {
			l.eliminated = append(l.eliminated, int32(i))
		}
	}
	room := func(b *block) int { return b.rows.len() * (1 + lowDegree) / 2 }
	l.up = newSplit(follow(coarse), room, func(i int32, b *block) {
		c := coarse[i]
		if c != none {
			b.add(i, c, nextScales[c]/scales[i])
			return
		}
		to, values := g.arcs(i)
		for p, j := range to {
			b.add(i, coarse[j], -values[p]*scales[i]*nextScales[coarse[j]])
		}
	})
	return l, next, nextScales
}

// byAggregation is coarsen for aggregates. The prolongation gives each node the
// value of its aggregate, times its sign.
func byAggregation(g *graph, scales []float64) (level, *graph, []float64) {
	l := level{n: g.len()}
	var a grouping
	var next *graph
	par.Do(func() { a, next = g.aggregate() }, func() { l.lower = g.lower(scales) })
	if float64(a.count) > aggregationKeeps*float64(g.len()) { // so smoothing has to do
		a.coarse, next = mem.Filled[int32](g.len(), none), new(graph)
	}
	nextScales := next.scales()
	room := func(b *block) int { return b.rows.len() }
	l.up = newSplit(follow(a.coarse), room, func(i int32, b *block) {
		c := a.coarse[i]
		if c != none {
			b.add(i, c, a.sign[i]*nextScales[c]/scales[i])
		}
	})
	return l, next, nextScales
}

// follow cuts a prolongation into blocks. Coarse nodes are numbered in the
// order of fine ones, so a block takes those that begin in its rows.
func follow(coarse []int32) []block {
	blocks := cut(len(coarse))
	var begun int32
	for p := range blocks {
		b := &blocks[p]
		b.cols.from = begun
		for _, c := range coarse[b.rows.from:b.rows.to] {
			if c == begun {
				begun++
			}
		}
		b.cols.to = begun
	}
	return blocks
}

// lower returns minus the strict lower triangle of the scaled matrix, for an
// order in which the nodes that border on an earlier block come last. Their
// rows are the cross links, so blocks can be smoothed side by side.
func (g *graph) lower(scales []float64) *split {
	blocks, late := cut(g.len()), make([]bool, g.len())
	(&split{blocks: blocks}).each(func(b *block) {
		for i := b.rows.from; i < b.rows.to; i++ {
			to, _ := g.arcs(i)
			first := i
			for _, j := range to {
				first = min(first, j)
			}
			late[i] = first < b.rows.from
		}
	})
	room := func(b *block) (arcs int) {
		for i := b.rows.from; i < b.rows.to; i++ {
			arcs += g.degree(i)
		}
		return arcs / 2
	}
	return newSplit(blocks, room, func(i int32, b *block) {
		to, values := g.arcs(i)
		for p, j := range to {
			if late[i] && (j < i || !late[j]) {
				b.cross = append(b.cross, link{i, j, -values[p] * scales[i] * scales[j]})
			} else if j < i && !late[j] {
				b.links = append(b.links, link{i, j, -values[p] * scales[i] * scales[j]})
			}
		}
	})
}

// matrix returns the scaled matrix, exactly symmetric.
func (g *graph) matrix(scales []float64) *backend.Matrix {
	var terms []spmat.Triplet
	for i := range int32(g.len()) {
		terms = append(terms, spmat.Triplet{Row: i, Col: i, Value: 1})
		to, values := g.arcs(i)
		for p, j := range to {
			v := values[p] * scales[i] * scales[j]
			if j < i {
				terms = append(terms, spmat.Triplet{Row: i, Col: j, Value: v}, spmat.Triplet{Row: j, Col: i, Value: v})
			}
		}
	}
	return spmat.FromTriplets(g.len(), g.len(), terms)
}

// schedule gives a level two steps where its work, which is its size times its
// visits, then still falls geometrically. So a cycle takes linear time.
func (s *Solver) schedule() {
	visits, allowance := 1, 0.0
	for p := range s.levels {
		l := &s.levels[p]
		if l.lower == nil {
			continue
		}
		l.steps = 1
		size := float64(l.lower.size())
		if allowance == 0 {
			allowance = size
			continue
		}
		allowance *= decay
		if 2*float64(visits)*size <= allowance {
			l.steps = 2
			visits *= 2
		}
	}
}
